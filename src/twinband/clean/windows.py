"""Small array tools that work along rays."""

import numpy as np
from numba import njit

from twinband.radar.sweep import Array


def half_window(length_m: float, step_m: float, at_least: int = 1) -> int:
    """Steps to either side of the centre of a window that is ``length_m`` long."""
    return max(at_least, round(length_m / step_m / 2))


def wrap(angle: Array, period: float) -> Array:
    """Fold into [−period/2, period/2]."""
    return angle - period * np.rint(angle / period)


def window_mean(values: Array, half: int) -> Array:
    """Mean of the finite values within ``half`` steps along the ray; NaN if there are none."""
    return _window_mean(np.ascontiguousarray(values, dtype=np.float32), half)


@njit(cache=True, nogil=True, error_model="numpy")
def _window_mean(values: Array, half: int) -> Array:
    n_rays, n_gates = values.shape
    means, width = np.empty((n_rays, n_gates), np.float32), 2 * half + 1
    # Running totals, padded so that every window is the difference of two.
    totals, counts = np.zeros(n_gates + width), np.zeros(n_gates + width, np.int32)
    inner_totals, inner_counts = totals[half + 1 :], counts[half + 1 :]
    later_totals, later_counts = totals[width:], counts[width:]
    for ray in range(n_rays):
        total, count = 0.0, 0
        for gate in range(n_gates):
            value = values[ray, gate]
            total += float(value) if value == value else 0.0
            count += value == value
            inner_totals[gate], inner_counts[gate] = total, count
        inner_totals[n_gates:], inner_counts[n_gates:] = total, count
        for gate in range(n_gates):
            present = np.float32(later_counts[gate] - counts[gate])
            means[ray, gate] = np.float32(later_totals[gate] - totals[gate]) / present
    return means


@njit(cache=True, nogil=True)
def running_sum(values: Array) -> Array:
    """NumPy's cumulative sum along each ray, at several times its speed."""
    sums = np.empty(values.shape, np.float32)
    for ray in range(values.shape[0]):
        total = np.float32(0)
        for gate in range(values.shape[1]):
            total += values[ray, gate]
            sums[ray, gate] = total
    return sums


def steps(values: Array, lag: int = 1, period: float | None = None) -> Array:
    """Size of the change over ``lag`` gates, centred; NaN at the ends."""
    change = values[:, lag:] - values[:, :-lag]
    sizes = np.full_like(values, np.nan)
    sizes[:, lag // 2 : lag // 2 + change.shape[1]] = wrap(change, period) if period else change
    return np.abs(sizes, out=sizes)


def only(values: Array, keep: Array, other: float = np.nan) -> Array:
    """``np.where`` for (ray, gate) arrays, in a tenth of its time."""
    values = np.require(values, np.float32, ["C", "W"])
    return _only(values, np.require(keep, bool, ["C", "W"]), np.float32(other))


@njit(cache=True, nogil=True)
def _only(values: Array, keep: Array, other: np.float32) -> Array:
    kept = np.empty(values.shape, np.float32)
    for ray in range(values.shape[0]):
        for gate in range(values.shape[1]):
            kept[ray, gate] = values[ray, gate] if keep[ray, gate] else other
    return kept


@njit(cache=True, nogil=True, error_model="numpy")
def block_mean(values: Array, where: Array, size: int) -> tuple[Array, Array]:
    """Mean and count of the chosen, finite gates in blocks of ``size``. The last may be short."""
    (n_rays, n_gates), n_blocks = values.shape, -(-values.shape[1] // size)
    means = np.empty((n_rays, n_blocks), np.float32)
    counts, chosen = np.empty_like(means), np.zeros(n_blocks * size, np.float32)
    ones = np.zeros_like(chosen)
    for ray in range(n_rays):
        for gate in range(n_gates):
            value = values[ray, gate]
            counted = where[ray, gate] & (value == value)
            chosen[gate], ones[gate] = value if counted else np.float32(0), counted
        for block in range(n_blocks):
            total = count = np.float32(0)
            # Unsigned, so that no index is checked for counting from the end.
            for gate in range(np.uint64(block * size), np.uint64((block + 1) * size)):
                total, count = total + chosen[gate], count + ones[gate]
            means[ray, block], counts[ray, block] = total / count, count
    return means, counts


def weighted_median(values: Array, weights: Array) -> float:
    order = np.argsort(values)
    below = np.cumsum(weights[order]) - weights[order] / 2
    return float(np.interp(weights.sum() / 2, below, values[order]))


@njit(cache=True, nogil=True)
def rising_fit(values: Array, weights: Array) -> Array:
    """Per ray, the weighted least-squares fit that is never negative and never falls.

    Adjacent values that fall are pooled into their mean, so noise averages out where a running
    maximum would pile it up. A value of no weight repeats the fit before it.
    """
    n_rays, n_gates = values.shape
    fit = np.empty((n_rays, n_gates), np.float32)
    level, mass, first = np.empty(n_gates), np.empty(n_gates), np.empty(n_gates, np.int64)
    for ray in range(n_rays):
        pools = 0
        for gate in range(n_gates):
            value, weight, start = float(values[ray, gate]), float(weights[ray, gate]), gate
            if weight <= 0:
                continue
            while pools and level[pools - 1] > value:
                pools -= 1
                value = (value * weight + level[pools] * mass[pools]) / (weight + mass[pools])
                weight += mass[pools]
                start = first[pools]
            level[pools], mass[pools], first[pools] = value, weight, start
            pools += 1
        pool, held = 0, 0.0
        for gate in range(n_gates):
            if pool < pools and first[pool] == gate:
                held = max(level[pool], 0.0)
                pool += 1
            fit[ray, gate] = held
    return fit
