"""Signal-to-noise ratio from the floor that a sweep shows."""

import numpy as np

from twinband.sweep import Array

NO_FLOOR_SNR_DB = 200.0
MIN_FLOOR_GATES = 30
FAR_BELOW_DB = 40.0


def estimate_snr(
    dbzh: Array, range_m: Array, incoherent: Array, noise_dbz_at_1km: float | None
) -> Array:
    """SNR = Z − 20·log10(r / 1 km) − noise at 1 km, or a huge value if no floor shows."""
    power = dbzh - (20 * np.log10(np.maximum(range_m, 1.0) / 1000)).astype(np.float32)
    floor = _find_floor(power, incoherent) if noise_dbz_at_1km is None else noise_dbz_at_1km
    if floor is None:
        return np.where(np.isnan(dbzh), dbzh, np.float32(NO_FLOOR_SNR_DB))
    return power - np.float32(floor)


def _find_floor(power: Array, incoherent: Array) -> float | None:
    """The level of unmasked noise or, in a file masked by power, of the mask's threshold."""
    coherent = power[~incoherent & ~np.isnan(power)]
    # Some processors mark noise by a value far below anything measured.
    lowest = (
        np.quantile(coherent[:: 1 + coherent.size // 20000], 0.01) if coherent.size else -np.inf
    )
    missing = ~(power > lowest - FAR_BELOW_DB)
    beside_gap = np.zeros_like(missing)
    beside_gap[:, 1:] = missing[:, :-1]
    beside_gap[:, :-1] |= missing[:, 1:]
    faint = power[(beside_gap | incoherent) & ~missing]
    if faint.size < MIN_FLOOR_GATES:
        return None
    # Clutter and the rims of its holes are in the sample too, all on the strong side.
    floor = float(np.quantile(faint, 0.25))
    if np.count_nonzero((power < floor - 6) & ~missing) > 0.2 * np.count_nonzero(~missing):
        return None
    return floor
