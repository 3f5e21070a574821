"""Propagation phase from the unfolded phase.

A window of fixed length either smears cores or lets the noise of light rain through. Here
reflectivity says where phase can grow, and the measured phase says by how much::

    dΦ/dr = c(r)·Z^0.75,      measured = system + Φ + δ + noise

c drifts slowly about a level fitted to the sweep, and the backscatter phase δ follows Z by a
fitted factor. Both fits absorb any calibration offset. The work is done on blocks of gates.
"""

from typing import NamedTuple

import numpy as np

from twinband.clean import guide
from twinband.clean.smoother import smooth
from twinband.clean.streaks import borrow_phase, find_foreign
from twinband.clean.system_phase import SystemPhase, pool_system_phase
from twinband.clean.windows import (
    block_mean,
    half_window,
    only,
    rising_fit,
    running_sum,
    window_mean,
)
from twinband.radar.sweep import Array
from twinband.radar.units import linear
from twinband.settings.clean import CleanSettings

BLOCK_M = 700.0
HOLE_M = 500.0
MIN_NOISE_DEG = 1.5
BLOCK_NOISE_DEG2 = 0.25  # what averaging within a block does not remove
TEXTURE_TO_SIGMA = 0.886  # √π/2, from the mean absolute difference of two normal values
UNKNOWN_START_DEG2 = 1e4

ROUGH_DEG_PER_KM = 1.8
RATE_SPREAD = 0.6
WANDER_DEG2_PER_DEG = 0.03

BUMP_LENGTH_M = 2500.0
BUMP_EXPONENT = 0.6
BUMP_SPREAD_DEG = 0.9  # these two at a rise of 1°/km
MAX_BUMP_DEG = 2.5
MIXED_BUMP_DEG_PER_RHOHV = 150.0
MAX_MIXED_BUMP_DEG = 10.0

BLIND_RISE_DEG = 3.0
MAX_BLIND_RISE_DEG = 150.0
BLIND_ROUNDS = 6


class Blocks(NamedTuple):
    """A sweep averaged along its rays; arrays are (ray, block)."""

    phase: Array
    variance: Array  # infinite where no phase was measured
    seen: Array
    strength: Array
    mixed_bump: Array
    length_m: float
    lead_in: float  # distance from the radar to the first block, in blocks


def fit_propagation(
    unfolded: Array,
    dbzh: Array,
    rhohv: Array | None,
    snr: Array,
    texture: Array,
    echo: Array,
    angle_deg: Array,
    range_m: Array,
    gate_m: float,
    settings: CleanSettings,
) -> tuple[Array, SystemPhase, Array]:
    """Fit the model above to ``unfolded``, which is NaN where the phase cannot be trusted.

    Returns Φ per gate, the system phase on the scale of ``unfolded``, and the gates whose phase
    belongs to other echo.
    """
    size = max(1, round(BLOCK_M / gate_m))
    usable = ~np.isnan(unfolded)
    measured, count = block_mean(unfolded, usable, size)

    def mean(values: Array) -> Array:
        return block_mean(values, usable, size)[0]

    sigma = np.fmax(TEXTURE_TO_SIGMA * mean(texture), MIN_NOISE_DEG)
    with np.errstate(divide="ignore"):
        variance = sigma**2 / count + BLOCK_NOISE_DEG2
    strength = guide.strength_of(dbzh, echo, max(1, round(HOLE_M / gate_m)))
    seen, block_m = count > 0, size * gate_m
    mixed = np.zeros_like(count)
    if rhohv is not None:
        rhohv, noise_share = mean(rhohv), linear(-np.fmin(mean(snr), 50).clip(0))
        mixed = _mixed_bump(np.minimum(rhohv * (1 + noise_share), 1), seen, block_m)
    lead_in = max(float(range_m[0]) - gate_m / 2, 0.0) / block_m
    total = np.fmax(np.multiply(*block_mean(strength, strength > 0, size)), 0)
    blocks = Blocks(only(measured, seen, 0), variance, seen, total, mixed, block_m, lead_in)

    level, gained = _rough_fit(blocks, settings)
    foreign = np.zeros(seen.shape, bool)
    if rhohv is not None:
        typical = guide.typical_rise(blocks.strength, level, gained, seen)
        if (foreign := find_foreign(level, typical, seen, rhohv, block_m)).any():
            seen = seen & ~foreign
            blocks = blocks._replace(seen=seen, variance=np.where(seen, variance, np.inf))
            level, gained = _rough_fit(blocks, settings)
    jumps = guide.jumps_after_gaps(level, blocks.variance, block_m)
    # Rain ahead of the first measured phase is judged by its reflectivity. That depends on the
    # phase it has itself built up, so a sweep with much of it takes several rounds.
    for _ in range(BLIND_ROUNDS):
        centres, rise, system = _fit(blocks, level, gained, jumps, angle_deg, settings)
        first = centres[np.arange(len(seen)), seen.argmax(axis=1)]
        if np.median(first[seen.any(axis=1)]) < BLIND_RISE_DEG:
            break
        level = np.minimum(centres, MAX_BLIND_RISE_DEG + np.cumsum(gained, axis=1))
    phase = _to_gates(centres, rise, strength, blocks, size)
    borrow_phase(phase, seen.sum(axis=1) > 0, echo, angle_deg)
    return phase, system, np.repeat(foreign, size, axis=1)[:, : phase.shape[1]]


def _rough_fit(blocks: Blocks, settings: CleanSettings) -> tuple[Array, Array]:
    """A first phase, and its rise per block, that know nothing of Z and may fall.

    Being linear in the data, its rises sum to the truth however noisy they are.
    """
    spread = blocks.seen * np.float32(ROUGH_DEG_PER_KM * blocks.length_m / 1000)
    wander = np.where(blocks.seen, spread**2, np.float32(25))
    memory = np.exp(-blocks.length_m / settings.phase_window_m)
    bump = blocks.mixed_bump
    bump_memory = np.exp(-blocks.length_m / BUMP_LENGTH_M)
    level, _ = smooth(
        blocks.phase, blocks.variance, spread, wander, bump, UNKNOWN_START_DEG2, memory, bump_memory
    )
    gained = np.gradient(level, axis=1) if level.shape[1] > 1 else np.zeros_like(level)
    return level, gained * blocks.seen


def _fit(
    blocks: Blocks,
    level: Array,
    gained: Array,
    jumps: Array,
    angle_deg: Array,
    settings: CleanSettings,
) -> tuple[Array, Array, SystemPhase]:
    """Φ at block centres, the rise expected over each block, and the system phase."""
    typical = guide.typical_rise(blocks.strength, level, gained, blocks.seen)
    rise = guide.rescale(typical, gained, blocks.variance, blocks.length_m)
    expected = np.cumsum(rise, axis=1) - rise / 2 + rise[:, :1] * np.float32(blocks.lead_in)
    between = rise.copy()
    between[:, :-1] = (rise[:, :-1] + rise[:, 1:]) / 2
    spread = RATE_SPREAD * between
    wander = WANDER_DEG2_PER_DEG * between + jumps**2
    shape = (typical * np.float32(1000 / blocks.length_m)) ** np.float32(BUMP_EXPONENT)
    bump = (BUMP_SPREAD_DEG * shape + blocks.mixed_bump) * np.float32(settings.remove_backscatter)
    memories = [np.exp(-blocks.length_m / m) for m in (settings.phase_window_m, BUMP_LENGTH_M)]

    def run(values: Array, start_variance: float) -> tuple[Array, Array]:
        return smooth(values, blocks.variance, spread, wander, bump, start_variance, *memories)

    residual = blocks.phase - expected
    start = run(residual, UNKNOWN_START_DEG2)[0][:, 0]
    if settings.remove_backscatter:
        # Generalised least squares: δ has the shape of Z, whereas Φ has that of its integral.
        shape_fit, whitened = run(shape, UNKNOWN_START_DEG2)
        factor = (whitened * residual).sum() / ((whitened * shape).sum() + 1)
        factor = np.float32(np.clip(factor, 0, MAX_BUMP_DEG))
        residual -= factor * shape
        start = start - factor * shape_fit[:, 0]

    system = SystemPhase(np.zeros(start.size), 0.0, 0.0)
    if settings.system_phase_deg is None:
        with np.errstate(divide="ignore"):
            errors = 1 / np.cumsum(1 / blocks.variance, axis=1) + (RATE_SPREAD * expected) ** 2
        system = pool_system_phase(
            start, errors.min(axis=1), angle_deg, settings.system_phase_varies
        )
    residual -= system.per_ray[:, None].astype(np.float32)
    departure, _ = run(residual, system.ray_variance + 0.01)
    own = departure[:, :1]
    return expected + departure - own, rise, system._replace(per_ray=system.per_ray + own[:, 0])


def _mixed_bump(rhohv: Array, seen: Array, block_m: float) -> Array:
    """Likely size of δ in hail and melting snow, which give themselves away by a lower ρhv."""
    mean = window_mean(only(rhohv, seen), half_window(1200.0, block_m))
    rain = np.float32(np.quantile(rhohv[seen], 0.6) - 0.008)
    return np.fmin(np.fmax(MIXED_BUMP_DEG_PER_RHOHV * (rain - mean), 0), MAX_MIXED_BUMP_DEG)


def _to_gates(centres: Array, rise: Array, strength: Array, blocks: Blocks, size: int) -> Array:
    """Spread the phase at block centres over the gates, by their share of the reflectivity."""
    centres = rising_fit(centres, (rise > 0).astype(np.float32))
    # The edge between two blocks divides their difference as their expected rises do.
    edges = np.empty((centres.shape[0], centres.shape[1] + 1), np.float32)
    share = rise[:, :-1] / np.maximum(rise[:, :-1] + rise[:, 1:], np.float32(1e-30))
    edges[:, 0] = centres[:, 0] * (blocks.lead_in / (blocks.lead_in + 0.5))
    edges[:, 1:-1] = centres[:, :-1] + share * np.diff(centres, axis=1)
    edges[:, -1] = 2 * centres[:, -1] - edges[:, -2]
    rate = np.maximum(np.diff(edges, axis=1), 0) / np.maximum(blocks.strength, np.float32(1e-30))
    half_gains = np.repeat(rate / 2, size, axis=1)[:, : strength.shape[1]] * strength
    increments = half_gains.copy()
    increments[:, 1:] += half_gains[:, :-1]
    increments[:, 0] += edges[:, 0]
    return running_sum(increments)
