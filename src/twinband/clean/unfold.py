"""Period and sign of the measured phase, and its unfolding.

Each ray is cut into segments of continuous phase. The segments are then chained outwards from the
system phase, leaving out those that do not fit: clutter and second-trip echo have a phase of
their own, and one such segment must not shift the rest of the ray by a period.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from twinband.clean.windows import only, weighted_median, wrap
from twinband.radar.geometry import beam_height
from twinband.radar.sweep import Array

MAX_STEP_DEG = 30.0
MAX_GAP_M = 1000.0
TRACKING_M = 600.0
MIN_SEGMENT_M = 750.0
RAIN_DEPTH_M = 4000.0
LARGE_RISE_DEG = 20.0
# Over a sector with hardly any rain, real segments rise or fall together by up to this on average.
DRIFT_DEG = 1.5
FREE_JUMP_DEG = 5.0
JUMP_SCALE_DEG = 6.0
HIDDEN_RISE_DEG_PER_KM = 15.0
MAX_HIDDEN_RISE_DEG = 120.0


class Segments(NamedTuple):
    """Runs of continuous phase, ordered by ray and range; ``stop`` is exclusive."""

    phase: Array  # (ray, gate), unfolded within each segment; NaN at stray gates
    ray: Array
    start: Array
    stop: Array
    n_gates: Array
    head: Array  # mean phase of the first few gates
    tail: Array  # and of the last few


def find_period(phidp: Array) -> float:
    """180° if the values fill that span and no more, else 360°."""
    span = np.fmax.reduce(phidp, axis=None) - np.fmin.reduce(phidp, axis=None)
    return 180.0 if 160 < span <= 182 else 360.0


def find_segments(phidp: Array, usable: Array, period: float, gate_m: float) -> Segments:
    min_gates = max(3, round(MIN_SEGMENT_M / gate_m))
    phase = only(phidp, usable)
    table = _cut(
        phase,
        period,
        max(2, round(MAX_GAP_M / gate_m)),
        max(2, round(TRACKING_M / gate_m)),
        min_gates,
    )
    ray, start, stop, count = np.ascontiguousarray(table[:, :4].T, dtype=np.int64)
    return Segments(phase, ray, start, stop, count, table[:, 4].copy(), table[:, 5].copy())


@njit(cache=True, nogil=True, error_model="numpy")
def _cut(phase: Array, period: float, max_gap: int, memory: int, min_gates: int) -> Array:
    """Unfold ``phase`` in place against its own running mean, and list the segments."""
    n_rays, n_gates = phase.shape
    table = np.empty((n_rays * (n_gates // min_gates + 1), 6))
    unfolded = np.empty(n_gates, np.float32)
    rows, shares = 0, 1 / np.minimum(np.arange(n_gates + 1), memory)
    for ray in range(n_rays):
        start = 0
        while start < n_gates:
            if np.isnan(phase[ray, start]):
                start += 1
                continue
            level = head = float(phase[ray, start])
            last, count = start, 0
            for gate in range(start, n_gates):
                step = phase[ray, np.uint64(gate)] - level
                if not abs(step) <= MAX_STEP_DEG:
                    step -= period * np.rint(step / period)
                    if not abs(step) <= MAX_STEP_DEG:
                        unfolded[gate] = np.nan
                        if gate - last > min(max_gap, count):
                            break
                        continue
                unfolded[np.uint64(gate)] = level + step
                last, count = gate, count + 1
                level += step * shares[np.uint64(count)]
                if count <= 2 * memory:
                    head += (unfolded[gate] - head) / count
            if count < min_gates:
                phase[ray, start] = np.nan
                start += 1
                continue
            for gate in range(np.uint64(start), np.uint64(last + 1)):
                phase[ray, gate] = unfolded[gate]
            table[rows, 0], table[rows, 1], table[rows, 2] = ray, start, last + 1
            table[rows, 3], table[rows, 4], table[rows, 5] = count, head, level
            rows += 1
            start = last + 1
    return table[:rows]


def find_sign(segments: Segments, elevation_deg: Array, range_m: Array) -> int:
    """−1 if the phase clearly falls along the segments, else 1.

    Large changes decide if there are any, since only rain makes them, whereas aligned ice can
    make the phase fall gently over much of a sweep. Otherwise all low segments vote.
    """
    middle_m = range_m[(segments.start + segments.stop) // 2]
    low = beam_height(middle_m, elevation_deg[segments.ray]) < RAIN_DEPTH_M
    if not low.any():
        return 1
    rise, weights = (segments.tail - segments.head)[low], np.sqrt(segments.n_gates[low])
    large = np.maximum(np.abs(rise) - LARGE_RISE_DEG, 0) ** 2 * weights / weights.mean()
    up, down = large[rise > 0].sum(), large[rise < 0].sum()
    if max(up, down) > 3 * min(up, down) + 4 * LARGE_RISE_DEG**2:
        return 1 if up > down else -1
    chance = 5.0 * np.sqrt(weights @ weights)  # what 5° of noise on each rise would sum to
    return -1 if rise @ weights < -max(3 * chance, DRIFT_DEG * weights.sum()) else 1


def first_guess(segments: Segments, period: float, gate_m: float) -> float:
    """A rough system phase: the circular median of the phase at which rays begin."""
    long = segments.n_gates * gate_m >= min(3000.0, segments.n_gates.max() * gate_m)
    _, first = np.unique(segments.ray[long], return_index=True)
    heads = segments.head[long][first]
    turn = 2 * np.pi / period
    centre = float(np.angle(np.exp(1j * turn * heads).sum())) / turn
    return centre + weighted_median(wrap(heads - centre, period), np.ones(heads.size))


def unfold(
    segments: Segments, may_shift: Array, origin: float, sign: int, period: float, gate_m: float
) -> Array:
    """sign·(ΦDP − origin), unfolded, at the gates of the best chain of segments; else NaN.

    ``may_shift`` marks the gates where phase can have grown unseen between two segments.
    """
    phase = segments.phase
    row = segments.ray * phase.shape[1]
    marked = np.flatnonzero(may_shift)
    before_ray = np.searchsorted(marked, row)
    shifts = _chain(
        segments.ray,
        (np.searchsorted(marked, row + segments.start) - before_ray) * gate_m / 1000,
        (np.searchsorted(marked, row + segments.stop) - before_ray) * gate_m / 1000,
        segments.n_gates * gate_m / 1000,
        sign * (segments.head - origin),
        sign * (segments.tail - origin),
        period,
    )
    # Each shift holds from its segment's start to the next one's, in the flattened sweep.
    lengths = np.diff(row + segments.start, prepend=0, append=phase.size)
    per_gate = np.repeat(np.append(np.nan, shifts - sign * origin).astype(np.float32), lengths)
    return np.float32(sign) * phase + per_gate.reshape(phase.shape)


@njit(cache=True, nogil=True)
def _chain(
    ray: Array, start: Array, stop: Array, length: Array, head: Array, tail: Array, period: float
) -> Array:
    """The whole periods to add to each segment; NaN for those left out. Distances are km of echo.

    A chain earns its length and pays for each jump between segments, the more for a fall.
    """
    n = ray.size
    shift, score, kept = np.empty(n), np.empty(n), np.empty(n)
    parent = np.empty(n, np.int64)
    first = 0
    for this in range(n):
        if ray[this] != ray[first]:
            first = this
        kept[this], score[this] = np.nan, -np.inf
        skipped = 0.0
        for before in range(this - 1, first - 2, -1):
            at_radar = before < first
            level = 0.0 if at_radar else tail[before] + shift[before]
            gap = start[this] - (0.0 if at_radar else stop[before]) - skipped
            turns = -period * np.rint((head[this] - level) / period - 0.1)
            jump = head[this] + turns - level
            # The origin is a guess from where rays begin, so hidden rain blurs it both ways.
            hidden = min(HIDDEN_RISE_DEG_PER_KM * gap, MAX_HIDDEN_RISE_DEG)
            excess = max(-jump - hidden * at_radar, jump - hidden) - FREE_JUMP_DEG
            total = length[this] - (max(excess, 0.0) / JUMP_SCALE_DEG) ** 2
            total += 0.0 if at_radar else score[before]
            if total > score[this]:
                score[this], shift[this] = total, turns
                parent[this] = -1 if at_radar else before
            skipped += 0.0 if at_radar else stop[before] - start[before]
        if this == n - 1 or ray[this + 1] != ray[this]:
            link, best = -1, 0.0
            for end in range(first, this + 1):
                if score[end] > best:
                    link, best = end, score[end]
            while link >= 0:
                kept[link] = shift[link]
                link = parent[link]
    return kept
