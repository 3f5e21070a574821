"""Where a gate is: the 4/3-Earth beam model, and geodesics between sites.

The beam equations are wradlib's, and tested against it. They are written out because importing
wradlib would cost every job 1.3 s.
"""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from twinband.radar.units import Array

if TYPE_CHECKING:
    import xarray as xr

EFFECTIVE_EARTH_RADIUS_M = 4 / 3 * 6_371_000.0
LAPSE_RATE_K_PER_M = 6.5e-3


def beam_height(range_m: ArrayLike, elevation_deg: ArrayLike) -> Array:
    """Height of the beam above the antenna, in metres."""
    slant, radius = _floats(range_m), EFFECTIVE_EARTH_RADIUS_M
    rise = slant * (slant + 2 * radius * np.sin(np.radians(_floats(elevation_deg))))
    return rise / (np.sqrt(rise + radius**2) + radius)


def ground_distance(range_m: ArrayLike, elevation_deg: ArrayLike) -> Array:
    """Distance along the ground to the point under the beam, in metres."""
    slant, radius = np.asarray(range_m, dtype=float), EFFECTIVE_EARTH_RADIUS_M
    elevation = np.radians(elevation_deg, dtype=float)
    return radius * np.arctan2(slant * np.cos(elevation), radius + slant * np.sin(elevation))


def look_at(distance_m: ArrayLike, height_m: ArrayLike) -> tuple[Array, Array]:
    """Slant range and elevation of a point, given its ground distance and height above antenna."""
    radius = EFFECTIVE_EARTH_RADIUS_M
    arc, height = _floats(distance_m) / radius, _floats(height_m)
    outer = radius + height
    across, up = outer * np.sin(arc), height - 2 * outer * np.sin(arc / 2) ** 2
    return np.sqrt(across**2 + up**2), np.degrees(np.arctan2(up, across))


def _floats(values: ArrayLike) -> Array:
    """Single precision is kept, for speed: the formulas above subtract no large numbers."""
    array = np.asarray(values)
    return array if array.dtype == np.float32 else array.astype(float, copy=False)


def gate_heights(sweep: "xr.Dataset", *, beam_top: bool = False) -> Array:
    """Height above sea level of each gate's centre, or of the beam's upper half-power edge."""
    from twinband.radar.sweep import beam_width_deg  # The fit needs no xarray.

    elevation = sweep["elevation"].values + (beam_width_deg(sweep) / 2 if beam_top else 0.0)
    angles, ray_angle = np.unique(elevation, return_inverse=True)
    heights = beam_height(sweep["range"].values, angles[:, None]) + float(sweep["altitude"])
    return heights.astype(np.float32)[ray_angle]


def gate_positions(sweep: "xr.Dataset") -> tuple[Array, Array]:
    """Metres east and north of the radar, in its azimuthal equidistant plane."""
    angles, ray_angle = np.unique(sweep["elevation"].values, return_inverse=True)
    distance = ground_distance(sweep["range"].values, angles[:, None])[ray_angle]
    azimuth = np.radians(sweep["azimuth"].values, dtype=float)[:, None]
    return distance * np.sin(azimuth), distance * np.cos(azimuth)


def temperature_c(height_m: ArrayLike, freezing_level_m: float) -> Array:
    """Air temperature from the freezing level and a standard lapse rate."""
    return (freezing_level_m - np.asarray(height_m)) * LAPSE_RATE_K_PER_M


def angle_difference(first_deg: ArrayLike, second_deg: ArrayLike) -> Array:
    """First minus second, in [−180, 180)."""
    return (np.asarray(first_deg) - np.asarray(second_deg) + 180.0) % 360.0 - 180.0
