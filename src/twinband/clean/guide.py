"""Where along a ray the phase is expected to grow, judged from reflectivity.

All arrays are (ray, block), and a rise is the phase gained over one block.
"""

import numpy as np
from numba import njit

from twinband.clean.windows import half_window, only, window_mean
from twinband.radar.sweep import Array
from twinband.radar.units import linear

Z_EXPONENT = 0.75
NEPERS_PER_DB = 0.1 * float(np.log(10))
MAX_LOSS_DB_PER_DEG = 0.4
MAX_GAIN_NEPERS = 12.0
PHASE_BIN_DEG = 5.0
# (window in metres, degrees by which the rough phase may disagree over it, besides its noise)
CHECKS = ((25000.0, 1.0), (5000.0, 1.5))
CHANCE_SIGMAS = 2.0
PLAIN_RISE_DEG = 5.0
CONFIRMING_M = 4000.0
LONE_ECHO_M = 2500.0
MAX_RESCALING = 100.0
MAX_RISE_DEG_PER_KM = 60.0


def strength_of(dbzh: Array, echo: Array, bridge: int) -> Array:
    """Z^0.75 per gate on an arbitrary scale. Holes of up to ``bridge`` gates in echo are filled."""
    relative = dbzh - only(dbzh, echo, 0).sum() / np.float32(np.count_nonzero(echo))
    return _bridge(only(linear(Z_EXPONENT * relative), echo, 0), echo, bridge)


@njit(cache=True, nogil=True)
def _bridge(strength: Array, echo: Array, longest: int) -> Array:
    """Rain goes on shifting phase where clutter hides it."""
    for ray in range(strength.shape[0]):
        last = -1
        for gate in range(strength.shape[1]):
            if not echo[ray, gate]:
                continue
            if last >= 0 and 0 < gate - last - 1 <= longest:
                for hole in range(last + 1, gate):
                    strength[ray, hole] = min(strength[ray, last], strength[ray, gate])
            last = gate
    return strength


def typical_rise(strength: Array, phase: Array, gained: Array, seen: Array) -> Array:
    """The rise that each block's reflectivity suggests in this sweep: c·Z^0.75·exp(k·Φ).

    The last factor undoes attenuation. c and k make the sum of the rises, and the mean phase at
    which they occur, equal those ``gained`` in the blocks where phase was ``seen``.
    """
    phase = np.maximum(phase, 0)
    bins = (phase[seen] / np.float32(PHASE_BIN_DEG)).astype(np.intp)
    gain, supply = np.bincount(bins, gained[seen]), np.bincount(bins, strength[seen])
    level = PHASE_BIN_DEG * (np.arange(gain.size) + 0.5)
    # Falling phase in ice aloft must not cancel the rays that plainly rise.
    plain = np.maximum(gained.sum(axis=1) - PLAIN_RISE_DEG, 0).sum()
    total = max(float(gain.sum()), float(plain), 1e-3)
    rates = np.linspace(0, MAX_LOSS_DB_PER_DEG, 41) * Z_EXPONENT * NEPERS_PER_DB
    offered = supply * np.exp(np.minimum(rates[:, None] * level, MAX_GAIN_NEPERS))
    rate = np.interp(gain @ level / total, offered @ level / offered.sum(axis=1), rates)
    # Over a few degrees the noise of the phase would set k, and attenuation is nil anyway.
    rate *= min(1.0, (max(float(gain @ level), 0.0) / total / 10) ** 2)
    restored = strength * np.exp(np.minimum(np.float32(rate) * phase, MAX_GAIN_NEPERS))
    return restored * np.float32(total / restored[seen].sum(dtype=float))


def rescale(typical: Array, gained: Array, variance: Array, block_m: float) -> Array:
    """Follow the phase where it plainly disagrees: behind hail or a blockage, or in ice."""
    seen = np.isfinite(variance)
    noise = np.sqrt(only(variance, seen))
    # The edges of a lone short echo bend its phase by more than its rain does.
    half = half_window(CONFIRMING_M, block_m)
    confirmed = window_mean(seen, 2 * half) * (4 * half + 1) * block_m > LONE_ECHO_M
    rise = typical
    for window_m, chance_deg in CHECKS:
        half = half_window(window_m, block_m)
        measured = np.maximum(window_mean(gained, half), 0)
        suggested = np.maximum(window_mean(rise * seen, half), np.float32(1e-9))
        chance = (chance_deg + CHANCE_SIGMAS * np.fmax(window_mean(noise, half), 0)) / (
            2 * half + 1
        )
        least = np.where(confirmed, measured - chance, 0)
        rise = rise * (np.clip(suggested, least, 2 * measured + chance) / suggested)
    # Past the last measurement nothing would check the guess.
    reached = np.logical_or.accumulate(seen[:, ::-1], axis=1)[:, ::-1]
    steepest = np.float32(MAX_RISE_DEG_PER_KM * block_m / 1000)
    return np.minimum(np.minimum(rise, MAX_RESCALING * typical), steepest) * reached


def jumps_after_gaps(level: Array, variance: Array, block_m: float) -> Array:
    """Phase gained across a gap that ends after this block, as where rain was masked.

    Only a jump well beyond noise, with plenty of measured phase after it, counts.
    """
    seen = np.isfinite(variance)
    rays, ends = np.nonzero(seen[:, 1:] & ~seen[:, :-1])
    index = np.arange(seen.shape[1], dtype=np.int32)
    last = np.maximum.accumulate(seen * index, axis=1)[rays, ends]
    half = half_window(CONFIRMING_M, block_m)
    following = window_mean(seen, half)
    confirmed = following[rays, np.minimum(ends + 1 + half, index[-1])] > 0.5
    chance = PLAIN_RISE_DEG + np.sqrt(variance[rays, ends + 1])
    jumps = np.zeros_like(level)
    jumps[rays, ends] = (
        np.maximum(level[rays, ends + 1] - level[rays, last] - chance, 0) * confirmed
    )
    return jumps
