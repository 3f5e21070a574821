"""Real radars, with no settings. The expected phases were read off plots of the raw phase."""

import numpy as np
import pytest

from twinband.clean import clean_sweep
from twinband.read import read_sweeps


@pytest.mark.parametrize(
    ("pattern", "system_deg", "period", "peak_deg"),
    [
        ("radar/addison*", -67, 360, (80, 130)),
        ("radar/cleburne*", 35, 360, (40, 80)),
        ("radar/2014*", -79, 360, (45, 90)),
        ("radar/117BRX*", 180, 360, (50, 110)),
        ("radar/MLL*", -1, 360, (80, 140)),
        ("radar/cor-main*", 37, 180, (120, 200)),
        ("radar/swp*", 13, 180, (120, 150)),
        ("radar/MC3E*", 258, 360, (35, 60)),
        ("radar/KFWS*", 42, 360, (80, 150)),
    ],
)
def test_phase_of_real_radars(real_data, pattern, system_deg, period, peak_deg):
    (sweep,) = read_sweeps(real_data(pattern), sweeps=[0])
    cleaned = clean_sweep(sweep)
    phase = cleaned["DPHIDP"].values
    assert cleaned.attrs["system_phase_deg"] == pytest.approx(system_deg, abs=3)
    assert (cleaned.attrs["phase_period_deg"], cleaned.attrs["phase_sign"]) == (period, 1)
    assert peak_deg[0] < phase.max() < peak_deg[1]
    flipped = clean_sweep(sweep.assign(PHIDP=(77 - sweep["PHIDP"]) % period))
    assert np.quantile(np.abs(flipped["DPHIDP"].values - phase), 0.99) < 0.5


def test_ice_aloft_does_not_turn_the_sign(real_data):
    sweeps = read_sweeps(real_data("radar/MC3E*"))
    assert {clean_sweep(sweep).attrs["phase_sign"] for sweep in sweeps} == {1}


def test_a_sector_of_light_rain_does_not_turn_the_sign(real_data):
    (sweep,) = read_sweeps(real_data("cases/klbb/reference/*"), sweeps=[0])
    sweep = sweep.sel(range=slice(130e3))
    sectors = (sweep.isel(time=(sweep["azimuth"].values - first) % 360 < 90) for first in (315, 0))
    assert {clean_sweep(sector).attrs["phase_sign"] for sector in sectors} == {1}


def test_pinned_phase_under_heavy_rain_is_reported_as_uncertain(real_data):
    cleaned = clean_sweep(read_sweeps(real_data("radar/denton*"))[0])
    assert cleaned["DPHIDP_RAW"][:, :40].isnull().mean() > 0.99
    assert 60 < cleaned["DPHIDP"].max() < 200
    assert cleaned.attrs["system_phase_error_deg"] > 3
