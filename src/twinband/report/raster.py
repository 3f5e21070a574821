"""A sweep as a picture: a map for a PPI, a section for an RHI."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from scipy import ndimage

from twinband.radar import geometry
from twinband.radar.sweep import gate_length_m, is_rhi
from twinband.radar.units import Array
from twinband.report.parts import AS_PIXELS, Look
from twinband.storage.figures import PALE

_PIXELS = 520
_SECTION_ASPECT = 0.45
_SMALLEST_SPAN_KM = 5.0
_MARGIN = 0.04


class Raster:
    """Each pixel shows its nearest gate, which draws 2.6 times as fast as ``pcolormesh``.

    The picture is cropped to the radar and the gates marked in ``focus``.
    """

    def __init__(self, sweep: xr.Dataset, focus: Array) -> None:
        self.rhi, self._sweep = is_rhi(sweep), sweep
        self._altitude_m = float(sweep["altitude"])
        self.x_km, self.y_km = self._gate_positions_km()
        focus = focus if focus.any() else np.ones_like(focus)
        self.extent = (
            *_limits(self.x_km[focus], 0.0),
            *_limits(self.y_km[focus], self._altitude_m / 1000 if self.rhi else 0.0),
        )
        left, right, bottom, top = self.extent
        self.aspect = _SECTION_ASPECT if self.rhi else (top - bottom) / (right - left)
        columns = round(_PIXELS / max(self.aspect, 1))
        self._x = _centres(left, right, columns)
        self._y = _centres(bottom, top, round(columns * self.aspect))
        self._ray, self._gate, self._inside = self._nearest_gates()

    def _gate_positions_km(self) -> tuple[Array, Array]:
        if self.rhi:
            elevation = self._sweep["elevation"].values[:, None]
            x = geometry.ground_distance(self._sweep["range"].values, elevation)
            y = geometry.gate_heights(self._sweep)
        else:
            x, y = geometry.gate_positions(self._sweep)
        return x / 1000, y / 1000

    def _nearest_gates(self) -> tuple[Array, Array, Array]:
        x, y = np.meshgrid(1000 * self._x, 1000 * self._y)
        ranges = self._sweep["range"].values
        if self.rhi:
            slant, angle = geometry.look_at(x, y - self._altitude_m)
        else:
            elevation = np.median(self._sweep["elevation"].values)
            slant = np.interp(
                np.hypot(x, y), geometry.ground_distance(ranges, elevation), ranges, right=np.inf
            )
            angle = np.degrees(np.arctan2(x, y))
        angles = self._sweep["elevation" if self.rhi else "azimuth"].values % 360
        order = np.argsort(angles)
        ring = np.concatenate([angles[order] - 360, angles[order], angles[order] + 360])
        nearest = _nearest(ring, angle % 360)
        steps = np.diff(angles[order])
        spacing = np.quantile(steps, 0.75) if steps.size else 1.0
        gate = _nearest(ranges, slant)
        inside = np.abs(ring[nearest] - angle % 360) <= spacing
        inside &= np.abs(ranges[gate] - slant) <= gate_length_m(self._sweep)
        return order[nearest % order.size], gate, inside

    def pixels(self, field: Array) -> Array:
        return np.where(self._inside, field[self._ray, self._gate], np.nan)

    def show(self, axes: Axes, field: Array, units: str, extend: str, **colours: Any) -> None:
        """Draw a field with its colour bar. Grey is outside the scan; white has no value."""
        place: Look = {**AS_PIXELS, "extent": self.extent}
        place["aspect"] = "auto" if self.rhi else "equal"
        axes.set_facecolor(PALE)
        scanned = np.repeat(255 * self._inside.astype(np.uint8)[..., None], 4, axis=2)
        axes.imshow(scanned, **place)
        image = axes.imshow(self.pixels(field), **place, **colours)
        bar = axes.inset_axes((1.02, 0, 0.035, 1))
        axes.figure.colorbar(image, cax=bar, label=units, extend=extend)
        axes.spines[:].set_visible(True)
        axes.set_xlabel("Distance (km)" if self.rhi else "East of the target (km)")
        axes.set_ylabel("Height above sea level (km)" if self.rhi else "North of the target (km)")
        axes.label_outer()

    def outline(self, axes: Axes, field: Array, level: float) -> None:
        values = ndimage.gaussian_filter(np.nan_to_num(self.pixels(field), nan=level - 20), 2.0)
        if values.min() < level < values.max():
            axes.contour(self._x, self._y, values, [level], colors="black", linewidths=0.6)


def _limits(values: Array, radar: float) -> tuple[float, float]:
    low, high = np.quantile(values, [0.001, 0.999])
    low, high = min(low, radar), max(high, radar)
    margin = _MARGIN * (high - low) + max(_SMALLEST_SPAN_KM - (high - low), 0) / 2
    return float(low - margin), float(high + margin)


def _centres(low: float, high: float, count: int) -> Array:
    return low + (np.arange(count) + 0.5) * (high - low) / count


def _nearest(ascending: Array, values: Array) -> Array:
    return np.searchsorted((ascending[1:] + ascending[:-1]) / 2, values)
