import numpy as np
import pytest

from twinband.match.overlap import Overlap
from twinband.radar.sites import EARTH
from twinband.radar.sweep import make_sweep
from twinband.settings import MatchSettings

SITE = (40.0, -100.0, 0.0)
# Storms of 40 m/s drift 10 km in this time.
SETTINGS = MatchSettings(max_time_mismatch_s=125, max_shift_m=5000)


def cropped(*targets, azimuth=range(360), rhi=False):
    """``targets`` are (bearing, km away, km of range)."""
    size = len(azimuth)
    sweep = make_sweep(
        {"DBZH": np.zeros((size, 300))},
        time=np.datetime64("2024-06-01") + np.arange(size).astype("m8[s]"),
        azimuth=np.array(azimuth) + 0.5,
        elevation=np.ones(size),
        range_m=500 + 1000 * np.arange(300),
        latitude=SITE[0],
        longitude=SITE[1],
        altitude_m=0,
        fixed_angle=1,
        rhi=rhi,
    )
    discs = []
    for bearing, away_km, reach_km in targets:
        longitude, latitude, _ = EARTH.fwd(SITE[1], SITE[0], bearing, 1000 * away_km)
        discs.append(((latitude, longitude, 0.0), 1000 * reach_km))
    kept = Overlap.of(SITE, discs, SETTINGS).crop(sweep)
    return set(kept["azimuth"].values.astype(int)), kept.sizes["range"]


def test_only_the_rays_and_gates_that_reach_a_target_or_its_drift_are_kept():
    # A radius of 87 km, seen from 100 km, spans ±60°.
    assert cropped((10, 100, 76.6)) == ({*range(310, 360), *range(70)}, 187)


def test_each_target_adds_its_sector_and_none_is_narrower_than_a_quarter():
    assert cropped((90, 200, 20), (270, 100, 20)) == ({*range(45, 135), *range(225, 315)}, 230)


@pytest.mark.parametrize(
    "target, options",
    [
        ((0, 0, 40), {}),
        ((0, 45, 40), {}),
        ((0, 100, 40), {"azimuth": range(170, 190)}),
        ((0, 100, 40), {"azimuth": range(40, 50), "rhi": True}),
    ],
    ids=["colocated", "within-reach", "looking-away", "section"],
)
def test_a_sweep_keeps_all_its_rays(target, options):
    assert cropped(target, **options)[0] == set(options.get("azimuth", range(360)))
