"""Signal-to-noise ratio from the floor that a sweep shows.

"Power" here is Z − 20·log10(r / 1 km), in which noise has one level at every range.
"""

import numpy as np

from twinband.radar.sweep import Array

NO_FLOOR_SNR_DB = 200.0
MIN_FLOOR_GATES = 30
FAR_BELOW_DB = 40.0
MARGIN_DB = 3.0
FLAT_DB = 1.0


def estimate_snr(
    dbzh: Array,
    range_m: Array,
    condemned: Array,
    polarimetric: bool,
    noise_dbz_at_1km: float | None,
) -> Array:
    """Power less the noise, or a huge value if no floor shows. NaN where Z is missing."""
    power = dbzh - (20 * np.log10(np.maximum(range_m, 1.0) / 1000)).astype(np.float32)
    floor = noise_dbz_at_1km
    if floor is None:
        floor = _floor_at_edges(power, condemned, polarimetric)
    if floor is None and not polarimetric:
        floor = _flat_floor(power)
    if floor is None:
        return np.where(np.isnan(dbzh), dbzh, np.float32(NO_FLOOR_SNR_DB))
    return power - np.float32(floor)


def _floor_at_edges(power: Array, condemned: Array, polarimetric: bool) -> float | None:
    """The power at which echo fades into missing or incoherent gates."""
    sample = power[:, ::4][~condemned[:, ::4]]
    sample = np.sort(sample[~np.isnan(sample)])
    if not sample.size:
        return _flat_floor(power)
    weakest, weak, middle = (float(sample[int(q * sample.size)]) for q in (0.01, 0.2, 0.5))
    # Some processors mark noise by a value far below anything measured.
    missing = ~(power > weakest - FAR_BELOW_DB)
    # Ranges that are blank throughout were not measured, and say nothing of noise.
    gap = missing & ~missing.all(axis=0)
    faded = condemned.copy()
    faded[:, 1:] |= gap[:, :-1]
    faded[:, :-1] |= gap[:, 1:]
    # Clutter and the rims of its holes are among these too, on the strong side.
    faint = power[faded & ~missing & (power <= middle + MARGIN_DB)]
    if faint.size < MIN_FLOOR_GATES:
        return None
    floor = float(np.quantile(faint[:: 1 + faint.size // 50_000], 0.25))
    if floor > weak + MARGIN_DB:
        return None
    # A file masked by something other than power has edges well above its weakest rain.
    return min(floor, weakest + MARGIN_DB) if polarimetric else floor


def _flat_floor(power: Array) -> float | None:
    """Unmasked noise, known by the weakest rays having the same power at every range."""
    outer = power[:, power.shape[1] // 3 :]
    lows = np.sort(outer, axis=0)[len(outer) // 10]
    if np.isnan(lows).all():
        return None
    lower, low, upper = np.nanquantile(lows, [0.15, 0.5, 0.85]).tolist()
    if upper - lower > FLAT_DB:
        return None
    return float(np.median(outer[outer < low + MARGIN_DB]))
