"""An attenuated target simulated from the storm that a real S-band radar saw."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC
from typing import Any

import numpy as np
import xarray as xr

from twinband.errors import InputError
from twinband.radar.geometry import gate_heights, gate_positions
from twinband.radar.sites import EARTH, Site
from twinband.radar.sweep import beam_width_deg, is_rhi
from twinband.simulate.beam import receive
from twinband.simulate.event import SimulatedEvent, assemble_event
from twinband.simulate.observe import Observed, observe_target, record_target
from twinband.simulate.presets import with_random_drops_and_faults
from twinband.simulate.real_storm import RealStorm, as_medium, retrieve
from twinband.simulate.scans import Scan
from twinband.simulate.scenario import Scenario, random_stream

_SITE_DISTANCE_M = (55e3, 75e3)
_SITES_TRIED, _SITES_KEPT = 40, 8
_SAME_TILT_DEG = 0.2


def simulate_from_reference(
    sweeps: Sequence[xr.Dataset],
    *,
    freezing_level_m: float,
    seed: int = 0,
    same_gates: bool = False,
    hail: bool = True,
    seen_again: Sequence[xr.Dataset] | None = None,
    **changes: Any,
) -> SimulatedEvent:
    """Simulate an X-band target in a real storm. The sweeps become the event's reference.

    Drop sizes follow from the smoothed DBZH and ZDR. With ``hail``, echo above 45 dBZ that is
    too round for rain is hail. ``seed`` draws the drop shape and the radar's faults, and
    ``changes`` sets any field of the ``Scenario`` that is not about the storm or the reference.

    By default the target scans one full PPI from a seeded site in the rain, 55 to 75 km away,
    and ``sweeps`` are the tilts of one volume. With ``same_gates`` it shares the gates of each
    sweep, PPI or RHI. ``seen_again`` is another scan of the same storm. It then becomes the
    reference, so that the truth is known and the two radars' disagreement is real.

    >>> from twinband.simulate import simulate_event
    >>> s_band = simulate_event(Scenario(n_sweeps=1, n_rays=20)).reference[0]
    >>> event = simulate_from_reference(s_band, freezing_level_m=4600, same_gates=True)
    >>> event.target[0]["DBZH"].shape == s_band[0]["DBZH"].shape
    True
    """
    usable = [sweep for sweep in sweeps if "DBZH" in sweep and "ZDR" in sweep]
    if not usable:
        raise InputError("To simulate from a reference, at least one sweep needs DBZH and ZDR.")
    first = usable[0]
    site = (float(first["latitude"]), float(first["longitude"]), float(first["altitude"]))
    if not np.isfinite(site).all():
        raise InputError("The reference's site is unknown. Pass `site` when reading its sweeps.")
    scenario = Scenario(
        seed=seed,
        start=first["time"].values.min().astype("datetime64[s]").item().replace(tzinfo=UTC),
        n_sweeps=len(usable) if same_gates else 1,
        site=site,
        n_rays=360,
        n_gates=500,
        gate_length_m=100.0,
        azimuth_deg=180.0,
        sector_deg=360.0,
        elevation_deg=1.5,
        beam_width_deg=beam_width_deg(first) if same_gates else 1.0,
        freezing_level_m=freezing_level_m,
        hail_slope_per_mm=0.4,
    )
    scenario = with_random_drops_and_faults(scenario, random_stream(seed, "from reference"))
    scenario = replace(scenario, **changes)
    if same_gates:
        observed = [
            _on_same_gates(sweep, index, scenario, hail) for index, sweep in enumerate(usable)
        ]
        return assemble_event(scenario, observed, [[sweep] for sweep in seen_again or usable])

    tilts = _distinct_tilts(usable)
    target = scenario.site if "site" in changes else _rainy_site(tilts[0], site, scenario)
    bearing, _, distance = EARTH.inv(target[1], target[0], site[1], site[0])
    scenario = replace(
        scenario, site=target, reference_distance_m=distance, reference_bearing_deg=bearing % 360
    )
    # The reference's gates beyond the target's view would only cost time.
    reach_m = distance + scenario.max_range_m + 2000
    storm = RealStorm([tilt.sel(range=slice(0, reach_m)) for tilt in tilts], site, scenario, hail)
    return assemble_event(scenario, observe_target(storm, scenario), [list(seen_again or sweeps)])


def _on_same_gates(sweep: xr.Dataset, index: int, scenario: Scenario, hail: bool) -> Observed:
    start = np.datetime64(scenario.start.replace(tzinfo=None))
    scan = Scan(
        site=scenario.site,
        band=scenario.band,
        azimuth=sweep["azimuth"].values,
        elevation=sweep["elevation"].values,
        range_m=sweep["range"].values,
        seconds=(sweep["time"].values - start) / np.timedelta64(1, "s"),
        beam_width_deg=scenario.beam_width_deg,
        rhi=is_rhi(sweep),
    )
    # The real beam has already averaged the storm, so one sub-beam stands for it.
    medium = as_medium(gate_heights(sweep), retrieve(sweep, scenario, hail), scenario)
    return record_target(receive([(1.0, medium)], scan, scenario), scan, index, scenario)


def _distinct_tilts(sweeps: Sequence[xr.Dataset]) -> list[xr.Dataset]:
    """The first PPI at each angle, lowest angle first."""
    tilts: dict[float, xr.Dataset] = {}
    for sweep in sweeps:
        angle = float(sweep["sweep_fixed_angle"])
        if not is_rhi(sweep) and all(abs(angle - other) > _SAME_TILT_DEG for other in tilts):
            tilts[angle] = sweep
    if not tilts:
        raise InputError("A target at another site needs PPIs. For RHIs, pass same_gates=True.")
    return [tilts[angle] for angle in sorted(tilts)]


def _rainy_site(lowest: xr.Dataset, reference: Site, scenario: Scenario) -> Site:
    """One of the random sites that have the most heavy rain in view."""
    rng = random_stream(scenario.seed, "site")
    bearing = rng.uniform(0, 2 * np.pi, _SITES_TRIED)
    distance = rng.uniform(*_SITE_DISTANCE_M, _SITES_TRIED)
    heavy = lowest["DBZH"].values > 40
    east, north = (position[heavy] for position in gate_positions(lowest))
    gate_area = np.hypot(east, north)
    in_view = [
        gate_area[np.hypot(east - x, north - y) < 0.6 * scenario.max_range_m].sum()
        for x, y in zip(distance * np.sin(bearing), distance * np.cos(bearing), strict=True)
    ]
    chosen = rng.choice(np.argsort(in_view)[-_SITES_KEPT:])
    longitude, latitude, _ = EARTH.fwd(
        reference[1], reference[0], np.degrees(bearing[chosen]), distance[chosen]
    )
    return latitude, longitude, reference[2]
