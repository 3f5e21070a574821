"""Phase that the instrument made up, which must be taken out before it is fitted."""

import numpy as np

from twinband.clean.unfold import MAX_STEP_DEG
from twinband.clean.windows import only, wrap
from twinband.radar.sweep import Array

MIN_PINNED_RUNS = 10
PINNED_EXIT_DEG = 15.0
LIKE_RAIN_DB = 10.0

STEP_MIN_RAYS = 30
MIN_STEP_DEG = 1.5
STEP_SIGMAS = 5.0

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
    return only(phidp, ~pinned)


def rain_under_pin(echo: Array, pinned: Array, dbzh: Array) -> Array:
    """Pinned gates as strong as the rain that most rays show at their range.

    Only Z tells how much phase grew there. A ray whose rain was dropped for the clutter in it
    would seem dry, and its first measured phase would pass for the system phase.
    """
    rain = np.zeros(echo.shape, bool)
    seen = echo & pinned
    for gate in np.flatnonzero(seen.sum(axis=0) > len(echo) / 2):
        typical = np.median(dbzh[seen[:, gate], gate])
        rain[:, gate] = pinned[:, gate] & (np.abs(dbzh[:, gate] - typical) < LIKE_RAIN_DB)
    return rain


def pulse_steps(phase: Array) -> Array:
    """Per gate, the phase offset that a change of pulse has added; mostly all 0.

    It shows as a step between two gates that most rays share, with a level phase on either side.
    ``phase`` is unfolded, and NaN off echo.
    """
    change = np.diff(phase, axis=1)
    known = np.abs(change) < MAX_STEP_DEG
    count = known.sum(axis=0, dtype=np.int32)
    mean = only(change, known, 0).sum(axis=0) / np.maximum(count, 1)
    offsets = np.zeros(phase.shape[1], np.float32)
    for gate in np.flatnonzero((count >= STEP_MIN_RAYS) & (np.abs(mean) > MIN_STEP_DEG)):
        beside = [gate - 2, gate - 1, gate + 1, gate + 2]
        if gate < 2 or gate + 2 >= mean.size or count[beside].min() < STEP_MIN_RAYS:
            continue
        changes = change[known[:, gate], gate]
        step = np.median(changes) - mean[beside].mean()
        chance = STEP_SIGMAS * changes.std() / np.sqrt(changes.size)
        if abs(step) > max(MIN_STEP_DEG, chance, 3 * np.abs(mean[beside]).max()):
            offsets[gate + 1 :] += step
    return offsets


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
    slopes = wrap(np.diff(only(phase[:, ::lag], ~rained[:, ::lag]), axis=1), period)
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
