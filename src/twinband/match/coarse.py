"""Average fine gates along the ray before matching, since the fit needs only cells."""

import numpy as np
import xarray as xr

from twinband.clean.windows import block_mean, running_sum
from twinband.radar.sweep import gate_length_m
from twinband.radar.units import decibels, linear

# The attribute that marks a coarsened sweep.
JOINED = "gates_joined"
# A cell keeps at least this many gates, so that the edges of echo and of cores stay sharp in it.
_GATES_PER_CELL = 4
# Joining two saves hardly more time than it takes.
_FEWEST_JOINED = 3


def for_cells(sweep: xr.Dataset, cell_size_m: float) -> xr.Dataset:
    """The sweep itself, unless its gates are finer than cells of this size need."""
    return coarsened(sweep, gates_joined(sweep, cell_size_m))


def gates_joined(sweep: xr.Dataset, cell_size_m: float) -> int:
    step = int(cell_size_m / _GATES_PER_CELL / gate_length_m(sweep) + 0.01)
    return step if _FEWEST_JOINED <= step <= sweep.sizes["range"] // 2 else 1


def coarsened(sweep: xr.Dataset, step: int) -> xr.Dataset:
    """A cleaned sweep with one gate for every ``step``.

    Moments are means over the echo, Z and ZDR in linear units as in a cell.
    """
    if step == 1:
        return sweep
    dbz, echo = sweep["DBZH"].values, sweep["ECHO"].values
    mean_zh, count = block_mean(zh := linear(dbz), echo, step)
    # One joined gate is given up for every ``step`` that are missing, so a cell keeps its cover.
    given_up = np.floor(running_sum(step - count) / step + 0.5)
    seen = (np.diff(given_up, prepend=np.float32(0)) == 0) & (2 * count >= step)
    fields = {"ECHO": seen, "DBZH": decibels(mean_zh)}
    if "ZDR" in sweep:
        mean_zv = block_mean(zv := linear(dbz - sweep["ZDR"].values), echo, step)[0]
        fields["ZDR"] = decibels(block_mean(zh, echo & ~np.isnan(zv), step)[0] / mean_zv)
    for name in (name for name in ("RHOHV", "SNR", "KDP", "DPHIDP") if name in sweep):
        # The phase is held across gaps, and paths are summed over its steps.
        where = np.ones_like(echo) if name == "DPHIDP" else echo
        fields[name] = block_mean(sweep[name].values, where, step)[0]
    middle_m = sweep["range"].values[::step] + (step - 1) / 2 * gate_length_m(sweep)
    dims = sweep["ECHO"].dims
    others = {name: kept for name, kept in sweep.variables.items() if "range" not in kept.dims}
    moments = {name: xr.Variable(dims, values) for name, values in fields.items()}
    return xr.Dataset(moments, others | {"range": middle_m}, sweep.attrs | {JOINED: step})
