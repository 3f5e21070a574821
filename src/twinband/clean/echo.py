"""Which gates hold precipitation.

The tests are blind to calibration and attenuation, except that a lone core of low ρhv must be
strong to count as hail.
"""

import numpy as np
from numba import njit

from twinband.clean.windows import half_window, only, steps, window_mean
from twinband.radar.sweep import Array
from twinband.read.judge import STRONG_DBZ, rays_without
from twinband.settings.clean import CleanSettings

SINGLE_POL_MIN_SNR_DB = 3.0
SPIKE_DB = 7.0
GRADIENT_DB_PER_KM = 12.0
HAIL_DBZ = 40.0
HAIL_RHOHV = 0.8
SURROUNDINGS_M = 3000.0
DIP = 0.05
DIP_FACTOR = 5.0
BRIDGED_GAP_M = 300.0
# Oversampled gates share their noise, so closer ones would look smooth even in pure noise.
TEXTURE_LAG_M = 120.0
# Clutter, insects and interference are not strong and smooth over such a length.
STORM_LENGTH_M = 3000.0
STORM_TEXTURE_DB = 3.0


def storm_gates(dbzh: Array, gate_m: float) -> Array:
    """Gates that reflectivity alone shows to be precipitation."""
    half = half_window(STORM_LENGTH_M, gate_m, 2)
    strong = dbzh >= STRONG_DBZ
    rays = np.count_nonzero(strong, axis=1) > half
    within = window_mean(strong[rays], half) > 0.95
    storm = np.zeros(dbzh.shape, bool)
    storm[rays] = strong[rays] & within & (window_mean(steps(dbzh[rays]), half) < STORM_TEXTURE_DB)
    return storm


def find_spikes(dbzh: Array, gate_m: float) -> Array:
    """Point targets: one or two gates that stand far above the echo on both sides."""
    limit = SPIKE_DB + GRADIENT_DB_PER_KM * gate_m / 1000
    spikes = np.zeros(dbzh.shape, bool)
    spikes[:, 1:-1] = dbzh[:, 1:-1] - np.maximum(dbzh[:, :-2], dbzh[:, 2:]) > limit
    pair = np.minimum(dbzh[:, 1:-2], dbzh[:, 2:-1]) - np.maximum(dbzh[:, :-3], dbzh[:, 3:]) > limit
    spikes[:, 1:-2] |= pair
    spikes[:, 2:-1] |= pair
    return spikes


def find_decorrelated(rhohv: Array, min_rhohv: float) -> Array:
    """Gates of low ρhv, outright or beside the rain on both sides: clutter mixed into rain."""
    before, after = np.fmax(rhohv[:, :-4], rhohv[:, 1:-3]), np.fmax(rhohv[:, 3:-1], rhohv[:, 4:])
    low = rhohv < min_rhohv
    low[:, 2:-2] |= 1 - rhohv[:, 2:-2] > DIP + DIP_FACTOR * (1 - np.minimum(before, after))
    return low


def phase_texture(
    phidp: Array, condemned: Array, period: float, gate_m: float, settings: CleanSettings
) -> Array:
    """Mean gate-to-gate change of phase, leaving out gates that other tests have condemned."""
    lag = max(1, round(TEXTURE_LAG_M / gate_m))
    changes = steps(only(phidp, ~condemned), lag, period)
    return _texture(changes, settings.max_phase_texture_deg, gate_m, settings)


def _texture(changes: Array, limit: float, gate_m: float, settings: CleanSettings) -> Array:
    # The cap keeps one wild gate from condemning the rain around it.
    capped = changes.clip(0, 2 * limit, out=changes)
    return window_mean(capped, half_window(settings.texture_window_m, gate_m, 2))


def find_echo(
    dbzh: Array,
    rhohv: Array | None,
    texture: Array | None,
    snr: Array,
    condemned: Array,
    gate_m: float,
    settings: CleanSettings,
) -> Array:
    """Stretches of passable gates that are long enough and somewhere look like rain or snow."""
    half = half_window(settings.texture_window_m, gate_m, 2)
    passable = ~np.isnan(dbzh) & ~condemned
    min_snr = settings.min_snr_db
    if min_snr is None and rhohv is None and texture is None:
        min_snr = SINGLE_POL_MIN_SNR_DB
    if min_snr is not None:
        passable &= ~(snr < min_snr)
    changes = steps(only(dbzh, passable))
    limit = settings.max_z_texture_db + GRADIENT_DB_PER_KM * gate_m / 1000
    passable &= ~(_texture(changes, limit, gate_m, settings) > limit)

    convincing = passable.copy()
    smooth_enough = settings.max_phase_texture_deg / 2
    if rhohv is not None:
        unrecorded = passable & _unrecorded(rhohv, dbzh, texture, smooth_enough, gate_m)
        if texture is None:
            unrecorded &= ~(snr < SINGLE_POL_MIN_SNR_DB)
        passable &= ~np.isnan(rhohv)
        kept = only(rhohv.clip(-1, 1), passable)
        rain_like = window_mean(kept, half) >= settings.rain_rhohv
        convincing &= rain_like | ((dbzh > HAIL_DBZ) & (rhohv > HAIL_RHOHV))
        # Among insects and clutter a few gates in a row look like rain by chance.
        around = only(rhohv.clip(settings.min_rhohv - 0.1, 1), ~np.isnan(dbzh))
        wide = half_window(SURROUNDINGS_M, gate_m, 2)
        convincing &= window_mean(around, wide) >= settings.rain_rhohv - 0.05
        passable |= unrecorded
        convincing[unrecorded] = True
    if texture is not None:
        convincing &= texture <= smooth_enough if rhohv is None else ~(texture > smooth_enough)
    min_gates = max(3, round(settings.min_echo_length_m / gate_m))
    return _keep_stretches(passable, convincing, min_gates, max(1, round(BRIDGED_GAP_M / gate_m)))


def _unrecorded(
    rhohv: Array, dbzh: Array, texture: Array | None, smooth_enough: float, gate_m: float
) -> Array:
    """Gates whose ρhv was lost, and which the other moments must speak for.

    Files also blank ρhv where it is low, but not along a whole ray, nor where the phase stays
    smooth for long.
    """
    lacking = np.isnan(rhohv)
    whole = lacking & rays_without(rhohv, dbzh)[:, None]
    if texture is None:
        return whole
    smooth = lacking & (texture <= smooth_enough)
    half = half_window(STORM_LENGTH_M, gate_m, 5)
    rays = np.count_nonzero(smooth, axis=1) > 2 * half
    rays[rays] = (window_mean(smooth[rays], half)[:, half:-half] == 1).any(axis=1)
    return (smooth & rays[:, None]) | (whole & ~(texture > smooth_enough))


@njit(cache=True, nogil=True)
def _keep_stretches(passable: Array, convincing: Array, min_gates: int, max_gap: int) -> Array:
    n_rays, n_gates = passable.shape
    echo = np.empty((n_rays, n_gates), np.bool_)
    for ray in range(n_rays):
        start = 0
        while start < n_gates:
            stop, last, count = start, start, 0
            while stop < n_gates and stop - last <= max_gap + 1:
                if passable[ray, stop]:
                    last = stop
                    count += convincing[ray, stop]
                stop += 1
            for gate in range(start, stop):
                echo[ray, gate] = passable[ray, gate] and count >= min_gates
            start = stop
    return echo
