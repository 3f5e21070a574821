"""Ready-made scenarios: seeded random ones for validation, and the demo's."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from twinband.errors import InputError
from twinband.scattering import DROP_SHAPES
from twinband.simulate.scenario import Scenario, random_stream

_STEADY_KINDS = ("colocated", "c-band", "network", "hail", "hail-network", "light")
EVOLVING_KINDS = ("evolving", "evolving-network", "evolving-c-network")
# The target's band and the reference's, in an evolving storm.
_NEIGHBOURS = {"x-against-c": ("X", "C"), "x-against-x": ("X", "X"), "c-against-c": ("C", "C")}
KINDS = (*_STEADY_KINDS, *EVOLVING_KINDS, *_NEIGHBOURS)

# The two slopes stand for drops that oscillate more, or less, than the named models allow.
_SHAPES: tuple[str | float, ...] = (*DROP_SHAPES, 0.052, 0.068)
_LOW_MELTING_LAYER_CHANCE = 0.3


def random_scenario(kind: str, seed: int) -> Scenario:
    """Draw a storm, sites, drop shape and radar faults of one of ``KINDS``.

    >>> random_scenario("hail-network", seed=1).colocated
    False
    """
    if kind not in KINDS:
        raise InputError(f"Unknown kind of scenario {kind!r}. Use one of {', '.join(KINDS)}.")
    rng = random_stream(seed, kind)
    altitude_m = float(rng.integers(50, 1200))
    heading, speed = rng.uniform(0, 2 * np.pi), rng.uniform(5, 18)
    scenario = Scenario(
        # Kinds share no storm, so that errors on one say nothing about another.
        seed=_storm_seed(kind, seed),
        start=Scenario.start + timedelta(days=seed % 3650),
        site=(rng.uniform(30, 48), rng.uniform(-105, -85), altitude_m),
        azimuth_deg=rng.uniform(0, 360),
        freezing_level_m=altitude_m + 100 * float(rng.integers(35, 47)),
        stratiform_log_nw=rng.uniform(3.0, 3.9),
        convective_log_nw=rng.uniform(3.7, 4.2),
        dsd_variability=rng.uniform(0.15, 0.3),
        stratiform_dbz=rng.uniform(27, 32),
        coverage=rng.uniform(0.75, 0.98),
        n_cells=int(rng.integers(12, 22)),
        cell_dbz=rng.uniform(51, 56),
        motion_m_s=(float(speed * np.sin(heading)), float(speed * np.cos(heading))),
    )
    scenario = with_random_drops_and_faults(scenario, rng)
    if kind == "colocated" and rng.uniform() < _LOW_MELTING_LAYER_CHANCE:
        level_m = altitude_m + 100 * float(rng.integers(17, 24))
        return replace(scenario, freezing_level_m=level_m, sub_beams=(3, 5))
    if kind in ("c-band", "evolving-c-network"):
        scenario = replace(scenario, band="C")
    if kind not in _STEADY_KINDS:
        scenario = replace(scenario, lean=0.5, growth_db_per_minute=1.0, gradient_db_per_km=1.5)
    if kind in _NEIGHBOURS:
        return _with_neighbour(_with_remote_reference(scenario, rng), *_NEIGHBOURS[kind], rng)
    if kind == "light":
        return replace(scenario, stratiform_dbz=rng.uniform(20, 25), cell_dbz=rng.uniform(32, 38))
    if kind in ("hail", "hail-network"):
        scenario = replace(
            scenario,
            hail_cores=2,
            hail_dbz=rng.uniform(59, 62),
            hail_slope_per_mm=rng.uniform(0.5, 0.68),
            hail_water_fraction=float(rng.choice([0.1, 0.2, 0.3])),
            n_cells=scenario.n_cells - 4,
        )
    return _with_remote_reference(scenario, rng) if kind.endswith("network") else scenario


def _storm_seed(kind: str, seed: int) -> int:
    if kind in _STEADY_KINDS:
        return seed * len(_STEADY_KINDS) + _STEADY_KINDS.index(kind)
    if kind in _NEIGHBOURS:
        return 2 * 10**9 + seed * len(_NEIGHBOURS) + list(_NEIGHBOURS).index(kind)
    return 10**9 + seed * len(EVOLVING_KINDS) + EVOLVING_KINDS.index(kind)


def with_random_drops_and_faults(scenario: Scenario, rng: np.random.Generator) -> Scenario:
    return replace(
        scenario,
        drop_shape=_SHAPES[rng.integers(len(_SHAPES))],
        canting_deg=float(rng.choice([5.0, 10.0])),
        noise_floor_dbz=rng.uniform(-40, -34),
        system_phase_deg=rng.uniform(-180, 180),
        z_bias_db=rng.uniform(-3, 3),
        zdr_bias_db=rng.uniform(-0.6, 0.6),
        radome_db=rng.uniform(0.5, 3),
    )


def _with_remote_reference(scenario: Scenario, rng: np.random.Generator) -> Scenario:
    """A small gap-filling radar beside an operational S-band one."""
    return replace(
        scenario,
        n_rays=120,
        n_gates=450,
        gate_length_m=100.0,
        elevation_deg=2.0,
        beam_width_deg=1.4,
        n_cells=scenario.n_cells * 2 // 3,
        cell_dbz=scenario.cell_dbz - rng.uniform(0, 2),
        pointing_error_deg=rng.normal(0, 0.3),
        reference_distance_m=rng.uniform(55e3, 75e3),
        reference_bearing_deg=rng.uniform(0, 360),
        reference_altitude_m=scenario.site[2] + float(rng.integers(-50, 50)),
        reference_tilts_deg=(0.5, 1.5) if rng.uniform() < 0.7 else (0.5, 1.3, 2.4),
        reference_lead_s=float(rng.integers(20, 220)),
        reference_ray_step_deg=0.5,
    )


def _with_neighbour(
    scenario: Scenario, band: str, reference_band: str, rng: np.random.Generator
) -> Scenario:
    """An operational C-band radar, or a second small X-band one that faces the same rain."""
    scenario = replace(
        scenario,
        band=band,
        reference_band=reference_band,
        reference_distance_m=rng.uniform(40e3, 65e3),
        reference_ray_step_deg=1.0,
    )
    if reference_band == "C":
        return scenario
    return replace(
        scenario,
        reference_distance_m=rng.uniform(25e3, 40e3),
        reference_bearing_deg=(scenario.azimuth_deg + rng.uniform(-90, 90)) % 360,
        reference_max_range_m=scenario.max_range_m,
        reference_tilts_deg=(scenario.elevation_deg,),
        reference_beam_width_deg=scenario.beam_width_deg,
        reference_gate_length_m=scenario.gate_length_m,
        reference_interval_s=scenario.sweep_interval_s,
        reference_lead_s=float(rng.integers(10, 110)),
    )


def demo_scenarios() -> dict[str, Scenario]:
    """Four small events at one S/X-band site: two kinds of rain, hail, and too little rain.

    The target's ZDR steps after the second, and only the last leaves its radome dry.

    >>> list(demo_scenarios())
    ['squall-line', 'showers', 'hailstorm', 'light-rain']
    """
    site = Scenario(n_sweeps=3, n_rays=120, n_gates=330, beam_width_deg=1.0, z_bias_db=-1.5)

    def day(number: int, seed: int, zdr_bias_db: float) -> Scenario:
        start = datetime(2024, 6, number, 18, tzinfo=UTC)
        return replace(site, start=start, seed=seed, zdr_bias_db=zdr_bias_db)

    return {
        "squall-line": replace(day(3, 1, 0.3), drop_shape="andsager"),
        "showers": replace(
            day(6, 2, 0.3), drop_shape="pruppacher-beard", coverage=0.6, freezing_level_m=4100.0
        ),
        "hailstorm": replace(day(9, 3, -0.2), hail_cores=2, n_cells=10, coverage=1.0),
        "light-rain": replace(
            day(12, 11, -0.2), stratiform_dbz=22.0, cell_dbz=34.0, coverage=0.6, radome_db=0.0
        ),
    }
