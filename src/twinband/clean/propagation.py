"""Propagation phase from the unfolded phase.

A window of fixed length either smears cores or lets the noise of light rain through. Here
reflectivity says where phase can grow, and the measured phase says by how much::

    dΦ/dr = c(r)·Z^0.7,      measured = system + Φ + δ + noise

c drifts slowly about a level fitted to the sweep, and the backscatter phase δ follows Z by a
fitted factor. Both fits absorb any calibration offset.
"""

from typing import NamedTuple

import numpy as np

from twinband.clean.smoother import smooth
from twinband.clean.system_phase import pool_system_phase
from twinband.clean.windows import block_sum, half_window, rising_fit, window_mean
from twinband.settings.clean import CleanSettings
from twinband.sweep import Array

BLOCK_M = 400.0
Z_EXPONENT = 0.7
NEPERS_PER_DB = 0.1 * float(np.log(10))
MAX_LOSS_DB_PER_DEG = 0.4
RATE_SPREAD = 0.6
RATE_WINDOW_M = 5000.0
ROUGH_NOISE_DEG = 4.0
BUMP_LENGTH_M = 2500.0
BUMP_EXPONENT = 0.7
BUMP_SPREAD = 0.5
MIXED_BUMP_DEG = 150.0
UNKNOWN_START_DEG2 = 900.0
WANDER_PER_DEG = 0.03


class Propagation(NamedTuple):
    phase: Array  # (ray, gate)
    system: Array  # per ray, on the scale of the unfolded phase


def fit_propagation(
    unfolded: Array,
    dbzh: Array,
    rhohv: Array | None,
    texture: Array,
    echo: Array,
    angle_deg: Array,
    range_m: Array,
    gate_m: float,
    settings: CleanSettings,
) -> Propagation:
    """Fit the model above to ``unfolded``, which is NaN where the phase cannot be trusted."""
    size = max(1, round(BLOCK_M / gate_m))
    block_m = size * gate_m
    seen = ~np.isnan(unfolded)
    count = block_sum(seen, size)

    def block_mean(values: Array) -> Array:
        return block_sum(np.where(seen, values, np.float32(0)), size) / np.maximum(count, 1)

    measured = block_mean(unfolded)
    with np.errstate(divide="ignore"):
        variance = (np.maximum(0.886 * block_mean(texture), 1.5) ** 2) / count + np.float32(0.25)
    rough = rising_fit(measured, 1 / variance)

    strength = np.exp(np.float32(Z_EXPONENT * NEPERS_PER_DB) * (dbzh - dbzh[seen].mean()))
    strength = np.where(echo, strength, np.float32(0))
    block_strength = block_sum(strength, size)
    typical = _typical_rise(block_strength, rough, measured, count > 0)
    rise = _raise_to_measured(typical, rough, block_m)
    expected = np.cumsum(rise, axis=1) - rise / 2
    if count[:, 0].any():  # rain at the first gate began before it
        blind_m = max(float(range_m[0]) - gate_m / 2, 0.0)
        expected += rise[:, :1] * np.float32(blind_m / block_m)

    shape = (typical * np.float32(1000 / block_m)) ** np.float32(BUMP_EXPONENT)
    bump = np.zeros_like(shape)
    if settings.remove_backscatter:
        bump += BUMP_SPREAD * shape
        if rhohv is not None:
            bump += _mixed_phase_bump(block_mean(rhohv), count > 0, block_m)

    between = rise.copy()
    between[:, :-1] = (rise[:, :-1] + rise[:, 1:]) / 2
    spread, wander = RATE_SPREAD * between, WANDER_PER_DEG * between
    memories = np.exp(-block_m / settings.phase_window_m), np.exp(-block_m / BUMP_LENGTH_M)

    def run(values: Array, start_variance: float) -> tuple[Array, Array]:
        return smooth(values, variance, spread, wander, bump, start_variance, *memories)

    residual = measured - expected
    free, _ = run(residual, UNKNOWN_START_DEG2)
    start = free[:, 0]
    if settings.remove_backscatter:
        shape_fit, whitened = run(shape, UNKNOWN_START_DEG2)
        factor = max(float(np.vdot(whitened, residual) / (np.vdot(whitened, shape) + 1)), 0.0)
        residual -= factor * shape
        start = start - factor * shape_fit[:, 0]

    system, ray_variance = np.zeros(start.size), 0.0
    if settings.system_phase_deg is None:
        with np.errstate(divide="ignore"):
            errors = 1 / np.cumsum(1 / variance, axis=1) + (RATE_SPREAD * expected) ** 2
        system, ray_variance = pool_system_phase(
            start, errors.min(axis=1), angle_deg, settings.system_phase_varies
        )
    departure, _ = run(residual - system[:, None].astype(np.float32), ray_variance + 0.01)
    centres = expected + departure - departure[:, :1]
    phase = _to_gates(centres, rise, strength, block_strength, size)
    return Propagation(phase, system + departure[:, 0])


def _typical_rise(strength: Array, rough: Array, measured: Array, seen: Array) -> Array:
    """The rise of phase over each block that its reflectivity suggests in this sweep.

    rise = c·Z^0.7·exp(k·Φ): the last factor undoes attenuation. c and k make the sum of the
    rises, and the mean phase at which they occur, equal those of the rough fit.
    """
    gained = np.diff(rough, axis=1, prepend=np.float32(0))
    gained[:, 1:] *= seen[:, :-1]
    gained[:, 0] = 0
    bins = (rough * np.float32(0.2)).astype(np.intp).ravel()
    gain = np.bincount(bins, gained.ravel())
    supply = np.bincount(bins, strength.ravel())
    level = 5.0 * np.arange(gain.size) + 2.5
    if gain.sum() <= 0 or supply.sum() <= 0:
        return np.zeros_like(strength)
    rates = np.linspace(0, MAX_LOSS_DB_PER_DEG, 41) * Z_EXPONENT * NEPERS_PER_DB
    offered = supply * np.exp(np.minimum(rates[:, None] * level, 12))
    mean_level = offered @ level / offered.sum(axis=1)
    rate = np.float32(np.interp(gain @ level / gain.sum(), mean_level, rates))
    restored = strength * np.exp(np.minimum(rate * rough, 12))
    return restored * np.float32(gain.sum() / restored.sum(dtype=float))


def _raise_to_measured(typical: Array, rough: Array, block_m: float) -> Array:
    """Rescale the rise where the phase plainly disagrees: behind hail or a blockage, or in ice."""
    half = half_window(RATE_WINDOW_M, block_m)
    measured = window_mean(np.diff(rough, axis=1, prepend=np.float32(0)), half)
    suggested = window_mean(typical, half)
    noise = np.float32(ROUGH_NOISE_DEG / (2 * half + 1))
    allowed = np.clip(suggested, measured - noise, 2 * measured + noise)
    return typical * (allowed / np.maximum(suggested, np.float32(1e-9)))


def _mixed_phase_bump(rhohv: Array, seen: Array, block_m: float) -> Array:
    """Likely size of δ in hail and melting snow, which give themselves away by a lower ρhv."""
    mean = window_mean(np.where(seen, rhohv, np.float32(np.nan)), half_window(1200.0, block_m))
    rain = np.nan_to_num(np.quantile(rhohv[seen], 0.7))
    return np.fmin(np.fmax(MIXED_BUMP_DEG * (np.float32(rain - 0.005) - mean), 0), 10)


def _to_gates(
    centres: Array, rise: Array, strength: Array, block_strength: Array, size: int
) -> Array:
    """Spread the phase at block centres over the gates, by their share of the reflectivity."""
    centres = rising_fit(centres, (rise > 0).astype(np.float32))
    # The edge between two blocks divides their difference as their expected rises do.
    edges = np.zeros((centres.shape[0], centres.shape[1] + 1), np.float32)
    share = rise[:, :-1] / np.maximum(rise[:, :-1] + rise[:, 1:], np.float32(1e-30))
    edges[:, 1:-1] = centres[:, :-1] + share * np.diff(centres, axis=1)
    edges[:, -1] = 2 * centres[:, -1] - edges[:, -2]
    rate = np.maximum(np.diff(edges, axis=1), 0) / np.maximum(block_strength, np.float32(1e-30))
    gained = np.repeat(rate, size, axis=1)[:, : strength.shape[1]] * strength
    halves = gained / 2
    halves[:, 1:] += gained[:, :-1] / 2
    return np.cumsum(halves, axis=1)
