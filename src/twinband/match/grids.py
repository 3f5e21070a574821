"""The two grids: which cell each gate falls in, computed once per scan pattern."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
import xarray as xr
from scipy import sparse

from twinband.match.rays import ray_spacing_deg
from twinband.match.viewpoint import ScanPattern
from twinband.sweep import Array, is_rhi

GridName = Literal["polar", "cartesian"]
GRIDS: tuple[GridName, ...] = ("polar", "cartesian")


@dataclass(frozen=True)
class Grid:
    """``members`` is a cells × gates matrix of ones. The rest has one value per cell."""

    members: sparse.csc_array
    n_gates: Array
    row: Array
    azimuth_deg: Array
    distance_m: Array


def grid_for(sweep: xr.Dataset, name: GridName, size_m: float, width_deg: float) -> Grid:
    """For an RHI, the polar grid runs in elevation, and the Cartesian in distance and height."""
    return _grid(ScanPattern.of(sweep), is_rhi(sweep), name, size_m, width_deg)


@lru_cache(maxsize=12)
def _grid(pattern: ScanPattern, rhi: bool, name: GridName, size_m: float, width_deg: float) -> Grid:
    azimuth, elevation, range_m = pattern.axes()
    distance, height = pattern.distance_and_height()
    radians = np.radians(azimuth)[:, None]
    east, north = distance * np.sin(radians), distance * np.cos(radians)
    if name == "polar":
        angles = elevation if rhi else azimuth
        # Starting half a ray before the first keeps jittering rays off the cell edges.
        start = angles[0] - min(ray_spacing_deg(angles), width_deg) / 2
        rows, columns = ((angles - start) % 360 // width_deg)[:, None], range_m // size_m
    else:
        rows, columns = (
            np.floor(a / size_m) for a in ((height, distance) if rhi else (north, east))
        )
    rows, columns = rows - rows.min(), columns - columns.min()
    slot = (rows * (columns.max() + 1) + columns).astype(np.int64).ravel()
    count = np.bincount(slot)
    cell = (np.cumsum(count > 0) - 1)[slot]
    ones = np.ones(cell.size, np.float32)
    members = sparse.csc_array((ones, cell.astype(np.int32), np.arange(cell.size + 1, dtype="i4")))
    n_gates = count[count > 0]
    east, north = (members @ axis.ravel() / n_gates for axis in (east, north))
    row = np.flatnonzero(count) // (columns.max() + 1)
    return Grid(
        members, n_gates, row, np.degrees(np.arctan2(east, north)) % 360, np.hypot(east, north)
    )
