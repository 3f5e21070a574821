"""Which gates hold precipitation.

No test uses an absolute reflectivity or ZDR, so calibration and attenuation do not move the mask.
"""

import numpy as np
from numba import njit

from twinband.clean.windows import half_window, steps, window_mean
from twinband.settings.clean import CleanSettings
from twinband.sweep import Array

SINGLE_POL_MIN_SNR_DB = 3.0
SPIKE_DB = 10.0
BRIDGED_GAP_M = 300.0
# Oversampled gates share their noise, so closer ones would look smooth even in pure noise.
TEXTURE_LAG_M = 120.0


def phase_texture(
    phidp: Array, rhohv: Array | None, period: float, gate_m: float, settings: CleanSettings
) -> Array:
    """Mean gate-to-gate change of phase, leaving out gates that ρhv already condemns."""
    if rhohv is not None:
        phidp = np.where(rhohv < settings.min_rhohv, np.float32(np.nan), phidp)
    lag = max(1, round(TEXTURE_LAG_M / gate_m))
    return window_mean(steps(phidp, lag, period), half_window(settings.texture_window_m, gate_m, 2))


def find_incoherent(
    shape: tuple[int, ...], rhohv: Array | None, texture: Array | None, settings: CleanSettings
) -> Array:
    """Gates whose polarimetry says noise or clutter."""
    incoherent = np.zeros(shape, bool)
    if rhohv is not None:
        incoherent |= rhohv < settings.min_rhohv
    if texture is not None:
        incoherent |= texture > settings.max_phase_texture_deg
    return incoherent


def find_echo(
    dbzh: Array,
    rhohv: Array | None,
    texture: Array | None,
    snr: Array,
    incoherent: Array,
    gate_m: float,
    settings: CleanSettings,
) -> Array:
    """Stretches of passable gates that are long enough and somewhere look like rain or snow."""
    half = half_window(settings.texture_window_m, gate_m, 2)
    passable = ~np.isnan(dbzh) & ~incoherent
    min_snr = settings.min_snr_db
    if min_snr is None and rhohv is None and texture is None:
        min_snr = SINGLE_POL_MIN_SNR_DB
    if min_snr is not None:
        passable &= ~(snr < min_snr)
    passable[:, 1:-1] &= ~(dbzh[:, 1:-1] - np.maximum(dbzh[:, :-2], dbzh[:, 2:]) > SPIKE_DB)
    roughness = window_mean(steps(np.where(passable, dbzh, np.float32(np.nan))), half)
    passable &= ~(roughness > settings.max_z_texture_db)

    convincing = passable.copy()
    if rhohv is not None:
        passable &= ~np.isnan(rhohv)
        kept = np.where(passable, np.minimum(rhohv, 1), np.float32(np.nan))
        convincing &= window_mean(kept, half) >= settings.rain_rhohv
    if texture is not None:
        convincing &= texture <= settings.max_phase_texture_deg / 2
    min_gates = max(3, round(settings.min_echo_length_m / gate_m))
    return _keep_stretches(passable, convincing, min_gates, max(1, round(BRIDGED_GAP_M / gate_m)))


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
