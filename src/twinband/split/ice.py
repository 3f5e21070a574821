"""The ice part of one sweep: solved on range cells, returned on gates."""

import numpy as np
import xarray as xr

from twinband.radar.sweep import Array
from twinband.settings.split import SplitSettings
from twinband.split.cells import RangeCells, before_last
from twinband.split.constraint import spread_back
from twinband.split.flags import flag_paths
from twinband.split.paths import Paths
from twinband.split.profile import follow_profile
from twinband.split.steps import measure_steps
from twinband.split.totals import pool_steps


def solve_ice(
    pair: xr.Dataset, paths: Paths, settings: SplitSettings
) -> tuple[Array, Array, Array]:
    """The two-way attenuation, the Mie bump and the flag, on (ray, gate)."""
    cells = paths.cells
    added, unclosed = np.zeros(paths.dbz.shape, np.float32), np.zeros(paths.dbz.shape, bool)
    if paths.cores.inside.any():
        added, unclosed = _attenuate(paths, _positions_km(pair, cells), settings)

    remainder = paths.excess - (added.cumsum(axis=1) - added / 2)
    icy = paths.cores.marked | (added > 0)
    rain = np.diff(paths.pia_rain, axis=1, prepend=0)
    doubt_db = paths.alpha_spread * rain * (icy | paths.cores.unjudged)
    flag = flag_paths(paths, unclosed, paths.melting_loss * (added == 0), doubt_db)
    pia = cells.to_gates(added / cells.gates_per_cell).cumsum(axis=1)
    return pia, cells.to_gates(np.maximum(remainder, 0) * icy), cells.to_gates(flag)


def _attenuate(
    paths: Paths, position_km: tuple[Array, ...], settings: SplitSettings
) -> tuple[Array, Array]:
    """Two-way ice attenuation added by each cell, and where cores without a footing begin."""
    weight = _ice_weight(paths, paths.dbz, settings.ice_exponent)
    crossings = measure_steps(paths)
    totals = pool_steps(crossings, paths, weight, position_km, settings)
    if settings.method == "profile":
        added = follow_profile(crossings, totals, paths, weight, settings.min_ice_pia_db)
    else:
        # Only the part of a core that the target still sees has a Z to spread the loss over.
        seen = crossings.total(weight * np.isfinite(paths.target_dbz)) / crossings.total(weight)
        added = spread_back(
            crossings,
            totals.pia * np.where(crossings.closed, 1, seen),
            _ice_weight(paths, paths.target_dbz, settings.ice_exponent),
            settings.ice_exponent,
        )

    unclosed = np.zeros(added.shape, dtype=bool)
    unclosed[crossings.ray[~crossings.closed], crossings.start[~crossings.closed]] = True
    # Nothing is added once the signal is gone for good.
    alive = before_last(np.isfinite(paths.target_dbz))
    return np.maximum(added, 0, dtype=np.float32) * alive, unclosed


def _ice_weight(paths: Paths, dbz: Array, exponent: float) -> Array:
    """Z_ice^b where ice can be, less for dry ice: what A_ice is taken to be proportional to."""
    cores, inside = paths.cores, paths.cores.inside
    ice_z = cores.ice_fraction[inside] * 10 ** (0.1 * dbz[inside].astype(float))
    weight = np.zeros(dbz.shape)
    weight[inside] = np.nan_to_num(ice_z**exponent) * cores.wetness[inside]
    return weight


def _positions_km(pair: xr.Dataset, cells: RangeCells) -> tuple[Array, ...]:
    """East, north and up of each cell, on straight rays: only short distances are taken."""
    slant = pair["range"].values[cells.centre_gates] / 1000
    azimuth, elevation = (np.radians(pair[n].values)[:, None] for n in ("azimuth", "elevation"))
    level = np.cos(elevation)
    directions = level * np.sin(azimuth), level * np.cos(azimuth), np.sin(elevation)
    return tuple(direction * slant for direction in directions)
