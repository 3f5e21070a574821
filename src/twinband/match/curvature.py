"""How much more smoothing would change each cell.

Where two radars still differ in resolution, their difference is about proportional to this: the
blurrier one reads high beside a core and low inside it.
"""

import numpy as np
from scipy import ndimage

from twinband.radar.units import Array, decibels, linear

_PIXEL_M = 700.0
_SMOOTHING_M = 800.0
_LARGEST_DB = 8.0


def curvatures(position: Array, dbz: Array, zdr: Array) -> tuple[Array, Array]:
    """Z and ZDR around each cell, less its own, in dB. ``position`` is complex, in metres."""
    if not position.size:
        return dbz, dbz
    rows, columns = ((axis - axis.min()) / _PIXEL_M for axis in (position.imag, position.real))
    shape = int(rows.max()) + 2, int(columns.max()) + 2
    pixel = np.rint(rows).astype(int) * shape[1] + np.rint(columns).astype(int)

    zh, has_zdr = linear(dbz), np.isfinite(zdr)
    fields = np.ones_like(zh), zh, zh * has_zdr, np.where(has_zdr, zh * linear(-zdr), 0)
    images = np.array([np.bincount(pixel, values, shape[0] * shape[1]) for values in fields])
    images = ndimage.gaussian_filter(
        images.reshape(-1, *shape), _SMOOTHING_M / _PIXEL_M, mode="constant", axes=(1, 2)
    )
    weight, all_zh, zh_with_zv, zv = decibels(_interpolated(images, rows, columns))
    z_curvature = np.clip(all_zh - weight - dbz, -_LARGEST_DB, _LARGEST_DB)
    return z_curvature, np.nan_to_num(zh_with_zv - zv - zdr)


def _interpolated(images: Array, rows: Array, columns: Array) -> Array:
    """Bilinear. SciPy would work the weights out anew for each image."""
    flat, width = images.reshape(len(images), -1).astype(np.float32), images.shape[2]
    corner = rows.astype(int) * width + columns.astype(int)
    down, right = ((axis - np.floor(axis)).astype(np.float32) for axis in (rows, columns))
    upper, lower = (
        flat.take(start, axis=1) * (1 - right) + flat.take(start + 1, axis=1) * right
        for start in (corner, corner + width)
    )
    return upper + down * (lower - upper)
