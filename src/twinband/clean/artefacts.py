"""Phase that the instrument made up, which must be blanked before it is fitted."""

import numpy as np

from twinband.clean.windows import wrap
from twinband.sweep import Array

MIN_PINNED_RUNS = 10
PINNED_EXIT_DEG = 15.0

DRIFT_REACH_M = 20000.0
DRIFT_STEP_M = 1000.0
DRIFT_MIN_RAYS = 15
DRIZZLE_DBZ = 22.0
DRIFTING_DEG_PER_KM = 3.0
SETTLED_DEG_PER_KM = 0.7


def unpin(phidp: Array, condemned: Array, period: float) -> Array:
    """Blank the constant that some processors write where they measure no phase.

    It is the value most often repeated, if the phase jumps on leaving it. Noise-free or coarsely
    stored phase repeats too, but moves on in small steps.
    """
    same = phidp[:, 1:] == phidp[:, :-1]
    repeated = phidp[:, 3:][same[:, 2:] & same[:, 1:-1] & same[:, :-2]]
    if repeated.size < 10 * MIN_PINNED_RUNS:
        return phidp
    values, counts = np.unique(repeated, return_counts=True)
    constant = values[counts.argmax()]
    pinned = phidp == constant
    following = phidp[:, 1:][pinned[:, :-1] & ~pinned[:, 1:] & ~condemned[:, 1:]]
    jumps = np.abs(wrap(following[~np.isnan(following)] - constant, period))
    if jumps.size < MIN_PINNED_RUNS or np.median(jumps) < PINNED_EXIT_DEG:
        return phidp
    return np.where(pinned, np.float32(np.nan), phidp)


def settling_range_m(
    phase: Array, dbzh: Array, range_m: Array, gate_m: float, period: float
) -> float:
    """Range out to which the phase drifts as the receiver recovers from the pulse; mostly 0.

    The drift shows as a steep slope common to rays that have met nothing heavier than drizzle.
    ``phase`` is NaN off echo.
    """
    lag = max(1, round(DRIFT_STEP_M / gate_m))
    near = int(np.searchsorted(range_m, DRIFT_REACH_M))
    phase = phase[:, :near]
    rained = np.logical_or.accumulate((dbzh[:, :near] > DRIZZLE_DBZ) & ~np.isnan(phase), axis=1)
    slopes = wrap(np.diff(np.where(rained, np.nan, phase)[:, ::lag], axis=1), period)
    slopes *= 1000 / (lag * gate_m)
    settled, drifting = 0.0, False
    for step, column in enumerate(slopes.T):
        values = np.sort(column[~np.isnan(column)])
        if values.size < DRIFT_MIN_RAYS:
            continue
        if drifting:
            slope, limit = abs(values[values.size // 2]), SETTLED_DEG_PER_KM
        else:  # three rays in four must agree, which noise does not bring about
            slope, limit = (
                max(values[values.size // 4], -values[-1 - values.size // 4]),
                DRIFTING_DEG_PER_KM,
            )
        if slope > limit:
            settled, drifting = float(range_m[(step + 1) * lag]), True
        elif drifting:
            break
    return settled
