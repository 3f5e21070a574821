"""How far the reference is out of calibration, judged from its own rain.

The fit needs no calibration, but classes and thresholds do. Light rain has a known ZDR, and Z and
ZDR together foretell the phase. Rain itself varies, so only a clear departure is taken out.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import ndimage

from twinband.radar.bands import BANDS, rough_loss
from twinband.radar.geometry import gate_heights
from twinband.radar.sweep import Array, gate_length_m
from twinband.radar.units import decibels, linear

# T-matrix values at S band for Beard–Chuang drops: ZDR in dB, and KDP/Z in deg/km per mm⁶/m³.
_ZDR_DB = (0.41, 0.6, 0.82, 1.17, 1.68, 2.18, 2.66)
_KDP_PER_Z = (3.82e-5, 3.23e-5, 2.73e-5, 2.15e-5, 1.62e-5, 1.28e-5, 1.05e-5)
# The usual ZDR of light rain. The lighter it is, the less that varies from storm to storm.
_LIGHT_RAIN_DBZ, _LIGHT_RAIN_ZDR_DB = (8.0, 15.0, 20.0, 28.0), (0.17, 0.3, 0.43, 0.72)
# The share of a departure that is taken out. Few large drops raise ZDR, but nothing lowers it.
_Z_SHARE = (-3.0, -1.5, 1.5, 3.0), (1, 0, 0, 1)
_ZDR_SHARE = (-0.35, -0.2, 0.65, 0.9), (1, 0, 0, 1)
# A blocked sector can pass for more.
_LARGEST_Z_DB = 3.0
_BELOW_FREEZING_LEVEL_M = 1000.0
_SMOOTHING_M = 1500.0
_MIN_RHOHV = 0.97
# A C- or X-band reference is judged only until it has lost this much.
_HARMLESS_LOSS_DB = 1.5
_HEAVIEST_RAIN_DBZ = 53.0
_MIN_PHASE_DEG = 4.0
_MIN_GATES, _MIN_RAYS = 300, 8
# Where rain fills more gates than these, up to every fourth ray is enough.
_AMPLE_GATES, _SPARSEST_RAYS = 50_000, 4


@dataclass(frozen=True)
class Bias:
    """How much too high the reference reads, in dB."""

    z_db: float = 0.0
    zdr_db: float = 0.0

    @classmethod
    def of(cls, pair: xr.Dataset) -> "Bias":
        return cls(*(pair.attrs.get(f"reference_{n}_bias_db", 0.0) for n in ("z", "zdr")))


def self_calibration(sweep: xr.Dataset, freezing_level_m: float, band: str = "S") -> Bias:
    """The bias of a cleaned sweep. Zero where it has too little rain, or no polarimetry."""
    if not {"ZDR", "RHOHV"} <= set(sweep.data_vars):
        return Bias()
    below = gate_heights(sweep, beam_top=True) < freezing_level_m - _BELOW_FREEZING_LEVEL_M
    if rough_loss(band)[0]:
        if "DPHIDP" not in sweep:
            return Bias()
        below &= rough_loss(band)[0] * sweep["DPHIDP"].values < _HARMLESS_LOSS_DB
    reach = int(below.sum(axis=1).max())
    below &= sweep["ECHO"].values
    every = int(np.clip(np.count_nonzero(below) // _AMPLE_GATES, 1, _SPARSEST_RAYS))
    judged = np.s_[::every, :reach]
    dbz, zdr, rhohv = (sweep[name].values[judged] for name in ("DBZH", "ZDR", "RHOHV"))
    seen = below[judged] & np.isfinite(dbz + zdr)
    if seen.sum() < _MIN_GATES:
        return Bias()
    gates = max(round(_SMOOTHING_M / gate_length_m(sweep)), 1)
    zh, zv = (
        ndimage.uniform_filter1d(np.where(seen, linear(values), 0), gates, axis=1).clip(1e-6)
        for values in (dbz, dbz - zdr)
    )
    dbz, zdr = decibels(zh), decibels(zh / zv)
    light = seen & (dbz > _LIGHT_RAIN_DBZ[0]) & (dbz < _LIGHT_RAIN_DBZ[-1]) & (rhohv > _MIN_RHOHV)
    if light.sum() < _MIN_GATES:
        return Bias()
    light &= dbz <= np.quantile(dbz[light], max(0.2, _MIN_GATES / light.sum()))
    usual = np.interp(dbz[light], _LIGHT_RAIN_DBZ, _LIGHT_RAIN_ZDR_DB)
    zdr_db = _beyond_doubt(float(np.median(zdr[light] - usual)), _ZDR_SHARE)
    if "DPHIDP" not in sweep:
        return Bias(0.0, zdr_db)
    step = 2 * gate_length_m(sweep) / 1000 * zh * np.interp(zdr - zdr_db, _ZDR_DB, _KDP_PER_Z)
    step *= BANDS[band].frequency_hz / BANDS["S"].frequency_hz
    # Hail has Z without phase, so cores and their rims are left out.
    cores = ndimage.maximum_filter(
        dbz > _HEAVIEST_RAIN_DBZ, (1 + 2 * round(3 / every), 4 * gates + 1)
    )
    rain = seen & ~cores
    measured = np.diff(sweep["DPHIDP"].values[judged], axis=1, prepend=np.float32(0))
    by_ray = (step * rain).sum(axis=1), np.nansum(measured * rain, axis=1)
    return Bias(_z_bias(*by_ray, max(_MIN_RAYS / every, _MIN_RAYS / 2)), zdr_db)


def _z_bias(foretold: Array, measured: Array, min_rays: float) -> float:
    """As much as three rays in four agree on."""
    enough = (foretold * measured > _MIN_PHASE_DEG**2) & (measured > 0)
    if enough.sum() < min_rays:
        return 0.0
    low, high = np.quantile(decibels(foretold[enough] / measured[enough]), (0.25, 0.75))
    agreed = _beyond_doubt(float(np.clip(0, low, high)), _Z_SHARE)
    return float(np.clip(agreed, -_LARGEST_Z_DB, _LARGEST_Z_DB))


def _beyond_doubt(departure: float, share: tuple[tuple[float, ...], ...]) -> float:
    return departure * float(np.interp(departure, share[0], share[1])) + 0.0


def calibrated_classes(pair: xr.Dataset) -> Array:
    return pair["HID_CALIBRATED" if "HID_CALIBRATED" in pair else "HID"].values
