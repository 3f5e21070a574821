"""A synthetic storm: convective cells and hail cores in stratiform rain, moving and changing."""

import numpy as np

from twinband.radar.sweep import Array
from twinband.simulate.interpolate import bilinear
from twinband.simulate.medium import (
    DB_TO_LOG,
    Medium,
    convective_share,
    median_diameter,
    snow_share,
)
from twinband.simulate.scenario import Scenario, random_stream

# The map wraps round, so rain keeps arriving however long the event lasts.
_MAP_SIZE = 512
_SPACING_M = 300.0
_TEXTURE_DB = 1.5
_TEXTURE_PERIOD_S = 2400.0
_TEXTURE_PERIOD_M = 12_000.0
_CELLS_ELSEWHERE = 12
_LIFE_S = 1500.0


class Storm:
    """A ``Weather`` whose cells stand in the target's view at the middle of the event."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._middle_s = (scenario.n_sweeps - 1) * scenario.sweep_interval_s / 2
        self._map = _storm_map(scenario)
        rng = random_stream(scenario.seed, "profile")
        self._lean = [float(part) for part in rng.normal(0, scenario.lean, 2)]
        self._gradient_db_km = float(rng.uniform(-0.8, 0.4))
        self._life = _life_map(scenario)

    def __call__(self, east: Array, north: Array, height: Array, seconds: Array) -> Medium:
        scenario = self._scenario
        elapsed = seconds - self._middle_s
        aloft = (height - (scenario.site[2] + 1000)) * scenario.vertical_structure
        column, row = (
            (position - speed * elapsed - lean * aloft) / _SPACING_M
            for position, speed, lean in zip(
                (east, north), scenario.motion_m_s, self._lean, strict=True
            )
        )
        dbz, texture_a, texture_b, log_nw, mu, convective, hail_z = bilinear(self._map, row, column)

        # Turning one random pattern into another changes the detail but not its statistics.
        turns = elapsed * (scenario.evolution / _TEXTURE_PERIOD_S) + aloft / _TEXTURE_PERIOD_M
        angle = turns * (2 * np.pi)
        change_db = texture_a * np.cos(angle) + texture_b * np.sin(angle)
        change_db += aloft * (self._gradient_db_km / 1000)
        if self._life is not None:
            waxing, waning, gradient = bilinear(self._life, row, column)
            age = elapsed * (scenario.evolution * 2 * np.pi / _LIFE_S)
            life_db = waxing * np.sin(age) + waning * (np.cos(age) - 1) / 2
            # Stratiform rain changes more slowly than cells, which stop short of hail.
            room = np.clip((scenario.cell_dbz + 2 - dbz) / 6, 0.3, 1)
            change_db += room * ((0.4 + 0.6 * convective) * life_db + gradient * aloft / 1000)
        if scenario.vertical_structure and height.max() > scenario.freezing_level_m:
            cold_km = np.maximum(height - scenario.freezing_level_m, 0) / 1000
            dbz -= cold_km * (4 - 1.5 * convective)
            change_db -= 0.35 * cold_km**2
        dbz += change_db

        dbz = np.maximum(dbz, -60)
        return Medium(
            height_m=height,
            rain_z=np.exp(dbz * DB_TO_LOG),
            d0_mm=median_diameter(dbz, log_nw),
            mu=mu,
            snow_share=snow_share(height, convective, scenario),
            hail_z=hail_z * np.exp(change_db * DB_TO_LOG) if scenario.hail_cores else None,
        )


def _storm_map(scenario: Scenario) -> Array:
    from scipy.special import ndtri

    rng = random_stream(scenario.seed, "patterns")
    envelope, swell = _pattern(rng, 30e3, 3.0), _pattern(rng, 8e3, 2.0)
    texture_a, texture_b = _pattern(rng, 1500, 1.7), _pattern(rng, 1500, 1.7)
    concentration, width = _pattern(rng, 4e3, 2.0), _pattern(rng, 5e3, 2.2)
    dryness = np.clip(float(ndtri(1 - scenario.coverage)) + 0.4 - envelope, 0, 2)
    stratiform_dbz = scenario.stratiform_dbz + 3 * swell - 60 * dryness**1.5
    stratiform_z = np.exp(np.maximum(stratiform_dbz, -60) * DB_TO_LOG)
    cell_z, hail_z = _cells(scenario)
    convective = convective_share(cell_z)
    log_nw = np.interp(convective, [0, 1], [scenario.stratiform_log_nw, scenario.convective_log_nw])
    return np.stack(
        [
            10 * np.log10(stratiform_z + cell_z),
            _TEXTURE_DB * texture_a,
            _TEXTURE_DB * texture_b,
            log_nw + scenario.dsd_variability * concentration,
            2.5 + 5 * scenario.dsd_variability * width,
            convective,
            hail_z,
        ],
        axis=-1,
        dtype=np.float32,
    )


def _life_map(scenario: Scenario) -> Array | None:
    """Two phases of the cells' growth and decay, in dB, and the change with height in dB/km."""
    if not (scenario.growth_db_per_minute or scenario.gradient_db_per_km):
        return None
    rng = random_stream(scenario.seed, "life")
    swing_db = scenario.growth_db_per_minute * _LIFE_S / 60 / (2 * np.pi)
    sizes = swing_db, swing_db, scenario.gradient_db_per_km
    return np.stack([size * _pattern(rng, 3e3, 2.5) for size in sizes], axis=-1, dtype=np.float32)


def _pattern(rng: np.random.Generator, scale_m: float, roughness: float) -> Array:
    """A periodic Gaussian field of unit variance, with power (1 + k²·scale²)^−roughness."""
    from scipy import fft

    rows, columns = fft.fftfreq(_MAP_SIZE, _SPACING_M), fft.rfftfreq(_MAP_SIZE, _SPACING_M)
    squared = ((2 * np.pi * scale_m) ** 2 * (rows[:, None] ** 2 + columns**2)).astype(np.float32)
    white = rng.standard_normal((*squared.shape, 2), dtype=np.float32).view(np.complex64)[..., 0]
    field = fft.irfft2(white * (1 + squared) ** (-roughness / 2))
    return (field - field.mean()) / field.std()


def _cells(scenario: Scenario) -> tuple[Array, Array]:
    """Maps of linear reflectivity: convective rain, and hail."""
    rain, hail = np.zeros((2, _MAP_SIZE, _MAP_SIZE), dtype=np.float32)
    reach_m = min(scenario.max_range_m, _MAP_SIZE * _SPACING_M / 2)

    def in_view(fraction: float, across: float) -> Array:
        azimuth = np.radians(
            scenario.azimuth_deg + across * (2.0 if scenario.rhi else scenario.sector_deg)
        )
        return fraction * reach_m * np.array([np.sin(azimuth), np.cos(azimuth)])

    rng = random_stream(scenario.seed, "cells")
    # Half of the cells form a line, as in a squall; the others are scattered.
    ends = [in_view(rng.uniform(0.2, 0.7), side * rng.uniform(0.0, 0.4)) for side in (-1, 1)]
    for index in range(scenario.n_cells):
        centre = in_view(rng.uniform(0.12, 0.85), rng.uniform(-0.5, 0.5))
        if index % 2:
            centre = ends[0] + rng.uniform() * (ends[1] - ends[0]) + rng.normal(0, 3000, 2)
        peak_dbz = scenario.cell_dbz - rng.uniform(0, 11)
        _add_cell(rain, rng, centre, peak_dbz, rng.uniform(800, 1800))
    for _ in range(_CELLS_ELSEWHERE if scenario.n_cells else 0):
        centre = rng.uniform(0, _MAP_SIZE * _SPACING_M, 2)
        _add_cell(rain, rng, centre, scenario.cell_dbz - rng.uniform(0, 12), 1500)
    # Where cells overlap, rain would otherwise outgrow anything that drops alone can give.
    ceiling = 10 ** ((scenario.cell_dbz + 2) / 10)

    rng = random_stream(scenario.seed, "hail")
    for index in range(scenario.hail_cores):
        across = 0.7 * ((index + rng.uniform(0.2, 0.8)) / scenario.hail_cores - 0.5)
        centre = in_view(rng.uniform(0.25, 0.55), across)
        peak_dbz, radius_m = scenario.hail_dbz - rng.uniform(0, 2), rng.uniform(1500, 2400)
        _add_cell(hail, rng, centre, peak_dbz, radius_m, sharpness=12)
        _add_cell(rain, rng, centre + rng.normal(0, 1000, 2), rng.uniform(44, 49), radius_m)
    return ceiling * np.tanh(rain / ceiling), hail


def _add_cell(
    field: Array,
    rng: np.random.Generator,
    centre: Array,
    peak_dbz: float,
    radius_m: float,
    sharpness: float = 4.0,
) -> None:
    """Add an ellipse that is Gaussian at its heart, with skirts that shrink with sharpness."""
    stretch, heading = rng.uniform(1.0, 1.5), rng.uniform(0, np.pi)
    reach = 7.0
    half_width = int(reach * radius_m * stretch / _SPACING_M) + 1
    columns, rows = (round(x / _SPACING_M) + np.arange(-half_width, half_width + 1) for x in centre)
    east, north = columns * _SPACING_M - centre[0], rows[:, None] * _SPACING_M - centre[1]
    along = (east * np.cos(heading) + north * np.sin(heading)) / (radius_m * stretch)
    across = (north * np.cos(heading) - east * np.sin(heading)) * stretch / radius_m

    def profile(squared: Array | float) -> Array | float:
        return (1 + squared / (2 * sharpness)) ** -sharpness

    cell = np.maximum(profile(along**2 + across**2) - profile(reach**2), 0)
    field[np.ix_(rows % _MAP_SIZE, columns % _MAP_SIZE)] += 10 ** (peak_dbz / 10) * cell
