"""Drops and hail that would explain what a real S-band radar measured."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from twinband.radar.geometry import angle_difference, gate_heights, look_at
from twinband.radar.sites import Site
from twinband.radar.sweep import Array, gate_length_m, is_rhi
from twinband.simulate.beam import two_way
from twinband.simulate.interpolate import bilinear
from twinband.simulate.medium import (
    D0_AXIS_MM,
    MELTING_DEPTH_M,
    MU_AXIS,
    Medium,
    convective_share,
    median_diameter,
    rain_lookup,
    scatter,
    snow_share,
)
from twinband.simulate.scans import placement
from twinband.simulate.scenario import Scenario

_MU = 3.0
_SMOOTHING_M = 750.0
_SMOOTHING_RAYS = 3
_MIN_RHOHV = 0.85
# ZDR sets the drop size only as far as it implies a believable concentration.
_LOG_NW_RANGE = (2.7, 4.5)
_HAIL_ONSET_DBZ = (45.0, 52.0)
_HEAVIEST_RAIN_Z = 10**5.6
_AZIMUTH_STEP_DEG = 0.5


def retrieve(sweep: xr.Dataset, scenario: Scenario, hail: bool) -> Array:
    """Reflectivity of all but hail, its D0, and the reflectivity of hail, on the sweep's gates."""
    z, zdr = _smoothed(sweep)
    height = gate_heights(sweep)
    particles = _partition(z, zdr, height, scenario, hail)
    if scenario.reference_attenuation:
        # The measurement lacks what the S-band path took, which the storm itself must not.
        first_guess = scatter(as_medium(height, particles, scenario), "S", scenario)
        range_m = sweep["range"].values
        z = z * 10 ** (two_way(first_guess.ah_rain + first_guess.ah_ice, range_m) / 10)
        zdr = zdr * 10 ** (two_way(first_guess.adp, range_m) / 10)
        particles = _partition(z, zdr, height, scenario, hail)
    return particles


def as_medium(height_m: Array, particles: Array, scenario: Scenario) -> Medium:
    """The medium whose S-band reflectivity is the retrieved one."""
    z, d0_mm, hail_z = particles
    share = snow_share(height_m, convective_share(z + hail_z), scenario)
    unit = Medium(height_m, np.ones_like(z), d0_mm, np.full_like(z, _MU), share, None)
    if height_m.max() > scenario.freezing_level_m - MELTING_DEPTH_M:
        # The measurement already holds the bright band, which must not be added twice.
        z = z / scatter(unit, "S", scenario).zh
    return replace(unit, rain_z=z, hail_z=hail_z)


class RealStorm:
    """A ``Weather`` interpolated between the tilts of a real volume. It stands still."""

    def __init__(
        self, tilts: Sequence[xr.Dataset], site: Site, scenario: Scenario, hail: bool
    ) -> None:
        self._scenario = scenario
        self._altitude_m = site[2]
        self._origin_m, self._turn_deg = placement(scenario.site, site)
        self._angles = [float(tilt["sweep_fixed_angle"]) for tilt in tilts]
        self._ranges = [tilt["range"].values for tilt in tilts]
        self._grids = [_polar_grid(tilt, retrieve(tilt, scenario, hail)) for tilt in tilts]

    def __call__(self, east: Array, north: Array, height: Array, seconds: Array) -> Medium:
        east, north = east - self._origin_m[0], north - self._origin_m[1]
        row = (np.degrees(np.arctan2(east, north)) - self._turn_deg) / _AZIMUTH_STEP_DEG
        slant_m, elevation = look_at(np.hypot(east, north), height - self._altitude_m)
        position = np.interp(elevation, self._angles, np.arange(len(self._angles)))
        particles = np.zeros((3, *height.shape), dtype=np.float32)
        for index, (grid, range_m) in enumerate(zip(self._grids, self._ranges, strict=True)):
            weight = 1 - abs(position - index)
            near = weight > 0
            if near.any():
                gates = np.arange(range_m.size)
                column = np.interp(slant_m[near], range_m, gates, right=range_m.size)
                particles[:, near] += weight[near] * bilinear(grid, row[near], column)
        return as_medium(height, particles, self._scenario)


def _polar_grid(sweep: xr.Dataset, particles: Array) -> Array:
    """Rays at equal steps round the circle, empty where there are none, and one empty last gate."""
    azimuth = np.arange(0, 360, _AZIMUTH_STEP_DEG)
    recorded = sweep["azimuth"].values
    spacing = np.median(np.diff(np.unique(recorded)))
    gaps = abs(angle_difference(azimuth[:, None], recorded))
    closeness = np.maximum(1 - gaps / (1.2 * spacing), 0).astype(np.float32)
    weights = closeness / np.maximum(closeness.sum(axis=1, keepdims=True), 1e-6)
    return np.pad(np.stack(list(weights @ particles), axis=-1), [(0, 0), (0, 1), (0, 0)])


def _smoothed(sweep: xr.Dataset) -> tuple[Array, Array]:
    """Linear Z and ZDR of precipitation, with most of the sampling noise averaged out."""
    from scipy.ndimage import correlate1d

    order = np.argsort(sweep["elevation" if is_rhi(sweep) else "azimuth"].values)
    gates = 2 * int(_SMOOTHING_M / gate_length_m(sweep) / 2) + 1

    def mean(values: Array) -> Array:
        values = np.nan_to_num(values[order])
        for axis, count in enumerate((_SMOOTHING_RAYS, gates)):
            values = correlate1d(values, np.full(count, 1 / count), axis=axis, mode="nearest")
        return values[np.argsort(order)]

    dbz, zdr = sweep["DBZH"].values, sweep["ZDR"].values
    rain = np.isfinite(dbz)
    if "RHOHV" in sweep:
        rain &= (mean(sweep["RHOHV"].values) > _MIN_RHOHV) | (dbz > _HAIL_ONSET_DBZ[1])
    zh = np.where(rain, 10 ** (dbz / 10), 0)
    zv = zh * 10 ** (-zdr / 10)
    tiny = 1e-6
    return mean(zh) + tiny, (mean(np.where(np.isfinite(zv), zh, 0)) + tiny) / (mean(zv) + tiny)


def _partition(z: Array, zdr: Array, height_m: Array, scenario: Scenario, hail: bool) -> Array:
    # Zh − Zv comes from rain alone, since tumbling hail looks round.
    table = rain_lookup("S", scenario.drop_shape, scenario.canting_deg)
    zh, zv = table[:2, table.shape[1] // 2, np.searchsorted(MU_AXIS, _MU)]
    rain_contrast, contrast = np.maximum.accumulate(1 - zv / zh), 1 - 1 / zdr

    hail_z = np.zeros_like(z)
    if hail:
        dbz = 10 * np.log10(z)
        least = np.interp(median_diameter(dbz, _LOG_NW_RANGE[1]), D0_AXIS_MM, rain_contrast)
        unexplained = np.clip(1 - contrast / np.maximum(least, 0.01), 0, 1)
        share = unexplained * np.interp(dbz, _HAIL_ONSET_DBZ, [0, 1])
        hail_z = np.maximum(z * share, z - _HEAVIEST_RAIN_Z)
    rest = np.maximum(z - hail_z, 1e-6)

    rest_dbz = 10 * np.log10(rest)
    largest, smallest = (median_diameter(rest_dbz, log_nw) for log_nw in _LOG_NW_RANGE)
    d0_mm = np.where(
        height_m < scenario.freezing_level_m - MELTING_DEPTH_M,
        np.clip(np.interp(contrast * z / rest, rain_contrast, D0_AXIS_MM), smallest, largest),
        median_diameter(rest_dbz, scenario.stratiform_log_nw),
    )
    return np.array([rest, d0_mm, hail_z], dtype=np.float32)
