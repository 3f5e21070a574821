"""The target's gates as the reference radar sees them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import xarray as xr

from twinband.errors import InputError
from twinband.radar.geometry import beam_height, ground_distance, look_at
from twinband.radar.sites import EARTH, Site
from twinband.radar.sweep import Array


def site_of(sweep: xr.Dataset) -> Site:
    latitude, longitude, altitude = (
        float(sweep.variables[name].values) for name in ("latitude", "longitude", "altitude")
    )
    site = latitude, longitude, altitude
    if not np.isfinite(site).all():
        raise InputError("The sweep does not say where its radar stands. Give the radar's `site`.")
    return site


@dataclass(frozen=True)
class ScanPattern:
    """What fixes a sweep's geometry. Sweeps with equal patterns share it through caches."""

    azimuth: bytes
    elevation: bytes
    range_m: bytes

    @classmethod
    def of(cls, sweep: xr.Dataset) -> "ScanPattern":
        names = ("azimuth", "elevation", "range")
        return cls(*(sweep.variables[name].values.astype(float).tobytes() for name in names))

    def axes(self) -> tuple[Array, Array, Array]:
        azimuth, elevation = np.frombuffer(self.azimuth), np.frombuffer(self.elevation)
        return azimuth, elevation, np.frombuffer(self.range_m)

    def distance_and_height(self) -> tuple[Array, Array]:
        """Ground distance and height above the antenna of every gate."""
        _, elevation, range_m = self.axes()
        angles, ray = np.unique(elevation, return_inverse=True)
        distance, height = (
            along(range_m, angles[:, None]).astype(np.float32)[ray]
            for along in (ground_distance, beam_height)
        )
        return distance, height


@dataclass(frozen=True, eq=False)
class Viewpoint:
    """Per target gate. Positions are east + i·north in the reference's own plane, in metres."""

    position: Array
    slant_m: Array
    elevation_deg: Array
    target_position: complex
    reference_altitude_m: float

    def at(self, gates: tuple[Array, ...] | tuple[slice, ...]) -> "Viewpoint":
        """The same view of some of the gates."""
        return Viewpoint(
            self.position[gates],
            self.slant_m[gates],
            self.elevation_deg[gates],
            self.target_position,
            self.reference_altitude_m,
        )


def view_from(reference: Site, target: xr.Dataset) -> Viewpoint:
    return _view(reference, site_of(target), ScanPattern.of(target))


def seen_by(reference: Site, target: xr.Dataset, azimuth_deg: Array, distance_m: Array) -> Array:
    """Places given from the target, as positions in the reference's plane."""
    reach_m = float(target["range"].values[-1])
    origin, per_east, per_north = map(complex, _plane_map(reference, site_of(target), reach_m))
    radians = np.radians(azimuth_deg)
    return origin + distance_m * (per_east * np.sin(radians) + per_north * np.cos(radians))


@lru_cache(maxsize=8)
def _view(reference: Site, target: Site, pattern: ScanPattern) -> Viewpoint:
    azimuth, _, range_m = pattern.axes()
    distance, height = pattern.distance_and_height()
    origin, per_east, per_north = _plane_map(reference, target, float(range_m[-1]))
    radians = np.radians(azimuth)[:, None]
    direction = (per_east * np.sin(radians) + per_north * np.cos(radians)).astype(np.complex64)
    position = complex(origin) + distance * direction
    slant, elevation = look_at(np.abs(position), height + float(target[2] - reference[2]))
    return Viewpoint(position, slant, elevation, complex(origin), reference[2])


@lru_cache(maxsize=16)
def _plane_map(reference: Site, target: Site, reach_m: float) -> Array:
    """Affine map between the radars' planes, fitted to geodesics and good to tens of metres."""
    azimuth, distance = np.meshgrid(np.arange(0.0, 360, 30), np.linspace(0, reach_m, 5))
    azimuth, distance, ones = azimuth.ravel(), distance.ravel(), np.ones(azimuth.size)
    longitude, latitude, _ = EARTH.fwd(target[1] * ones, target[0] * ones, azimuth, distance)
    bearing, _, length = EARTH.inv(reference[1] * ones, reference[0] * ones, longitude, latitude)
    seen = length * 1j * np.exp(-1j * np.radians(bearing))
    east, north = distance * np.sin(np.radians(azimuth)), distance * np.cos(np.radians(azimuth))
    return np.linalg.lstsq(np.column_stack([ones, east, north]), seen)[0]
