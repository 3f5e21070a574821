"""The two grids: which cell each gate falls in, computed once per scan pattern."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import xarray as xr
from numba import njit

from twinband.match.facts import GridName
from twinband.match.rays import ray_spacing_deg
from twinband.match.viewpoint import ScanPattern
from twinband.radar.sweep import Array, is_rhi

GRIDS: tuple[GridName, ...] = ("polar", "cartesian")


@dataclass(frozen=True)
class Grid:
    """``cell`` is each gate's, in the flattened sweep. The rest has one value per cell.

    Rows and columns count from the radar, but polar rows from the sweep's first ray.
    """

    cell: Array
    n_gates: Array
    row: Array
    column: Array
    azimuth_deg: Array
    distance_m: Array
    # In the scan's own plane, which turns with its first ray: along it + i·across it, in metres.
    position: Array


def grid_for(sweep: xr.Dataset, name: GridName, size_m: float, width_deg: float) -> Grid:
    """For an RHI, the polar grid runs in elevation, and the Cartesian in distance and height."""
    return _grid(ScanPattern.of(sweep), is_rhi(sweep), name, size_m, width_deg)


@lru_cache(maxsize=12)
def _grid(pattern: ScanPattern, rhi: bool, name: GridName, size_m: float, width_deg: float) -> Grid:
    azimuth, elevation, range_m = pattern.axes()
    distance, height = pattern.distance_and_height()
    radians = np.radians(azimuth, dtype=np.float32)[:, None]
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
    first_row, first_column = int(rows.min()), int(columns.min())
    rows, columns = ((index - index.min()).astype(np.int64) for index in (rows, columns))
    slot = (rows * (columns.max() + 1) + columns).ravel()
    count = np.bincount(slot)
    cell = (np.cumsum(count > 0) - 1)[slot]
    n_gates = count[count > 0]
    east, north = (np.bincount(cell, axis.ravel()) / n_gates for axis in (east, north))
    position = (north + 1j * east) * np.exp(-1j * np.radians(azimuth[0]))
    if rhi:
        position = position.real + 1j * np.bincount(cell, height.ravel()) / n_gates
    row, column = np.divmod(np.flatnonzero(count), columns.max() + 1)
    place = row + first_row, column + first_column
    bearing = np.degrees(np.arctan2(east, north)) % 360
    polar = bearing.astype(np.float32), np.hypot(east, north).astype(np.float32)
    return Grid(cell.astype(np.int32), n_gates, *place, *polar, position)


class Average:
    """Means of a field over the ``seen`` gates, for the cells that have any. NaN counts as 0."""

    def __init__(self, grid: Grid, seen: Array) -> None:
        # Neighbouring gates mostly share a cell, so they are summed as runs.
        cell = grid.cell
        changes = np.flatnonzero((cell[1:] != cell[:-1]) | (seen[1:] != seen[:-1])) + 1
        starts, stops = np.append(0, changes), np.append(changes, cell.size)
        starts, stops = starts[seen[starts]], stops[seen[starts]]
        count = np.bincount(cell[starts], stops - starts, grid.n_gates.size)
        self.filled = np.flatnonzero(count)
        self.count = count[self.filled].astype(np.float32)
        self._runs = starts, stops, (np.cumsum(count > 0) - 1)[cell[starts]]

    def __call__(self, field: Array) -> Array:
        values = np.require(field, np.float32, ["C", "W"]).ravel()
        return _sum_runs(values, *self._runs, self.count.size) / self.count


@njit(cache=True, nogil=True)
def _sum_runs(values: Array, starts: Array, stops: Array, cell: Array, n_cells: int) -> Array:
    sums = np.zeros(n_cells, np.float32)
    for run in range(starts.size):
        total = 0.0
        for gate in range(np.uint64(starts[run]), np.uint64(stops[run])):
            value = values[gate]
            total += value if value == value else 0.0
        sums[np.uint64(cell[run])] += total
    return sums
