"""Interpolate reference sweeps to the target's gates: in the plane, between tilts and in time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr
from numba import njit

from twinband.geometry import EFFECTIVE_EARTH_RADIUS_M, beam_height
from twinband.match.pairing import Scan, seconds
from twinband.match.paths import ice_crossed_km
from twinband.match.rays import STEPS_PER_DEG, RayTable, scan_angles
from twinband.match.viewpoint import Viewpoint
from twinband.sweep import Array, beam_width_deg, gate_length_m
from twinband.units import linear

# Channels of a layer. Zv has its own Zh and weight, since ZDR can be missing where Zh is not.
SEEN, ZH, PHASE, ICE, POLARIMETRIC, ZH_WITH_ZV, ZV, RHOHV = range(8)
_CHANNELS = 8
# A tilt with less weight than this does not set the top of the reference's beam.
_TOP_WEIGHT = 0.15


class Layer:
    """A cleaned and classified reference sweep, prepared once for sampling many times."""

    def __init__(self, sweep: xr.Dataset) -> None:
        self.sweep = sweep
        self.scan = Scan.of(sweep)

    @cached_property
    def rays(self) -> RayTable:
        return RayTable.of(scan_angles(self.sweep))

    @cached_property
    def elevation_deg(self) -> float:
        return float(np.median(self.sweep["elevation"].values))

    @cached_property
    def channels(self) -> Array:
        sweep = self.sweep
        seen = sweep["ECHO"].values & np.isfinite(sweep["DBZH"].values)
        values = np.zeros((int(seen.sum()), _CHANNELS), np.float32)
        values[:, SEEN] = 1
        values[:, ZH] = linear(sweep["DBZH"].values[seen])
        values[:, ICE] = ice_crossed_km(sweep)[seen]
        if "DPHIDP" in sweep:
            values[:, PHASE] = sweep["DPHIDP"].values[seen]
        if "RHOHV" in sweep:
            values[:, RHOHV] = np.nan_to_num(sweep["RHOHV"].values[seen], nan=1.0)
        if "ZDR" in sweep:
            zdr = sweep["ZDR"].values[seen]
            values[:, POLARIMETRIC] = np.isfinite(zdr)
            values[:, ZH_WITH_ZV] = values[:, ZH] * values[:, POLARIMETRIC]
            values[:, ZV] = values[:, ZH_WITH_ZV] * linear(-np.nan_to_num(zdr))
        channels = np.zeros((*seen.shape, _CHANNELS), np.float32)
        channels[seen] = values
        return channels

    @cached_property
    def _lookup(self) -> tuple[Array | float | bool, ...]:
        sweep, rays = self.sweep, self.rays
        classes = np.ascontiguousarray(sweep["HID"].values, dtype=np.int8)
        gates = float(sweep["range"].values[0]), gate_length_m(sweep)
        tilt = float(np.radians(self.elevation_deg))
        rays_by_angle = rays.before, rays.after, rays.weight
        return self.channels, classes, *rays_by_angle, *gates, tilt, self.scan.rhi

    def lag_s(self, view: Viewpoint, gate_seconds: Array) -> float:
        """How much later than the target this sweep typically saw the given gates."""
        angles = view.elevation_deg if self.scan.rhi else 90 - np.angle(view.position, deg=True)
        ray = self.rays.nearest(angles)
        times = self.sweep["time"].values
        elapsed = (times - times[0]) / np.timedelta64(1, "s")
        lags = (seconds(times[0]) + elapsed[ray] - gate_seconds)[ray >= 0]
        return float(np.median(lags if lags.size else self.scan.time - gate_seconds))


@dataclass(frozen=True)
class Sample:
    """Weighted sums of the channels per gate, and the class of the weightiest reference gate."""

    sums: Array
    classes: Array

    def mean(self, channel: int, over: int = SEEN) -> Array:
        """NaN where less than half of the weight fell on echo."""
        weight = self.sums[..., over]
        enough = self.sums[..., POLARIMETRIC if over != SEEN else SEEN] >= 0.5
        missing = np.full(weight.shape, np.nan, np.float32)
        return np.divide(self.sums[..., channel], weight, out=missing, where=enough)


@dataclass(frozen=True)
class Visit:
    """One layer's part in a blend: its lag behind the target, and its weight in time."""

    layer: Layer
    lag_s: float
    weight: float


class Blend:
    """The reference at given target gates. ``tilts`` holds each tilt's visits, lowest first."""

    def __init__(self, tilts: Sequence[Sequence[Visit]], view: Viewpoint) -> None:
        self.tilts, self.view = tilts, view
        self.angles = np.array([visits[0].layer.elevation_deg for visits in tilts])
        self.is_section = tilts[0][0].layer.scan.rhi
        if len(tilts) == 1:
            self.weights = [np.ones(view.slant_m.shape, np.float32)]
        else:
            self.weights = [
                np.interp(view.elevation_deg, self.angles, hat).astype(np.float32)
                for hat in np.eye(len(tilts))
            ]

    def sample(self, position: Array, motion: complex = 0) -> Sample:
        """Sample where the rain at ``position`` was, or will be, as each layer was scanned."""
        view, shape = self.view, position.shape
        sums = np.zeros((position.size, _CHANNELS), np.float32)
        classes, best = np.zeros(position.size, np.int8), np.zeros(position.size, np.float32)
        gates = position.astype(np.complex64).ravel(), view.slant_m.ravel()
        for visits, weight in zip(self.tilts, self.weights, strict=True):
            for visit in visits:
                if visit.weight > 0:
                    _accumulate(
                        *gates,
                        view.elevation_deg.ravel(),
                        complex(motion * visit.lag_s),
                        weight.ravel() * np.float32(visit.weight),
                        *visit.layer._lookup,
                        sums,
                        classes,
                        best,
                    )
        return Sample(sums.reshape(*shape, _CHANNELS), classes.reshape(shape))

    def height_mismatch_m(self) -> Array:
        """Distance from each gate to the axis of the nearest reference beam."""
        view = self.view
        if self.is_section:
            return np.zeros_like(view.slant_m)
        miss = np.min([np.abs(view.elevation_deg - np.float32(a)) for a in self.angles], axis=0)
        return np.radians(miss) * view.slant_m

    def height_gap_m(self) -> Array:
        """How far each gate lies below the lowest beam or above the highest; zero between."""
        view = self.view
        if self.is_section:
            return np.zeros_like(view.slant_m)
        inside = np.clip(
            view.elevation_deg, np.float32(self.angles[0]), np.float32(self.angles[-1])
        )
        return np.radians(np.abs(view.elevation_deg - inside)) * view.slant_m

    def beam_top_m(self) -> Array:
        """Height above sea level of the highest half-power edge that counts at each gate."""
        view, highest = self.view, self.view.elevation_deg
        if not self.is_section:
            for angle, weight in zip(self.angles, self.weights, strict=True):
                highest = np.where(weight > _TOP_WEIGHT, np.float32(angle), highest)
        edge = highest + beam_width_deg(self.tilts[0][0].layer.sweep) / 2
        return (beam_height(view.slant_m, edge) + view.reference_altitude_m).astype(np.float32)


@njit(cache=True, nogil=True, fastmath=True)
def _accumulate(
    position: Array,
    slant: Array,
    elevation: Array,
    drift: complex,
    weight: Array,
    channels: Array,
    layer_classes: Array,
    before: Array,
    after: Array,
    after_weight: Array,
    first_range: float,
    gate_length: float,
    tilt: float,
    is_section: bool,
    sums: Array,
    classes: Array,
    best: Array,
) -> None:
    """Add one layer's bilinear samples to ``sums``."""
    last_gate, cosine, sine = channels.shape[1] - 1, np.cos(tilt), np.sin(tilt)
    for point in range(position.size):
        if weight[point] <= 0:
            continue
        if is_section:
            angle, range_m = float(elevation[point]), float(slant[point])
        else:
            east, north = position[point].real + drift.real, position[point].imag + drift.imag
            distance = np.sqrt(east * east + north * north)
            arc = distance / EFFECTIVE_EARTH_RADIUS_M
            range_m = distance / (cosine * (1 - arc * arc / 3) - sine * arc)
            angle = np.degrees(np.arctan2(east, north))
        step = int((angle + 360) * STEPS_PER_DEG + 0.5) % before.size
        along = (range_m - first_range) / gate_length
        if before[step] < 0 or along < -0.51 or along > last_gate + 0.51:
            continue
        along = min(max(along, 0.0), last_gate)
        near = int(along)
        for corner in range(4):
            ray = after[step] if corner & 1 else before[step]
            share = after_weight[step] if corner & 1 else 1 - after_weight[step]
            gate = min(near + 1, last_gate) if corner & 2 else near
            share *= weight[point] * (along - near if corner & 2 else 1 - along + near)
            if channels[ray, gate, SEEN] > 0:
                for channel in range(_CHANNELS):
                    sums[point, channel] += share * channels[ray, gate, channel]
                if share > best[point]:
                    best[point], classes[point] = share, layer_classes[ray, gate]
