"""The phase that rain adds along the target's paths, and the reference's own loss."""

import numpy as np
import xarray as xr

from twinband.bands import BANDS
from twinband.errors import InputError
from twinband.sweep import Array


def target_band(pair: xr.Dataset) -> str:
    return str(pair.attrs.get("band", "X"))


def path_phase(pair: xr.Dataset) -> tuple[Array, str]:
    """Two-way propagation phase at the target's frequency, and the radar that measured it.

    A target without polarimetry borrows the phase of a colocated reference: KDP in rain is
    nearly proportional to frequency.
    """
    if _has(pair, "DPHIDP"):
        return _never_falling(pair["DPHIDP"].values), "target"
    if "REF_DPHIDP" in pair and pair.attrs.get("colocated"):
        return _never_falling(pair["REF_DPHIDP"].values) * _frequency_ratio(pair), "reference"
    raise InputError(
        "Splitting attenuation needs the differential phase along the target's paths, from the "
        "target or from a colocated reference, and neither has it. See how the fields are mapped "
        "with `twinband inspect`, and name PHIDP with `fields`."
    )


def rain_phase(phase: Array, height_m: Array, freezing_level_m: float) -> Array:
    """The part of the phase that was gathered below the freezing level."""
    frozen = height_m > freezing_level_m
    if not frozen.any():
        return phase
    growth = np.diff(phase, axis=1, prepend=np.float32(0))
    growth[frozen] = 0
    return growth.cumsum(axis=1)


def reference_loss(pair: xr.Dataset, phase: Array, reference_alpha: float) -> Array:
    """Two-way attenuation of the reference in dB; zero where nothing tells of it."""
    if _has(pair, "REF_DPHIDP"):
        return reference_alpha * np.fmax(pair["REF_DPHIDP"].values, 0)
    if pair.attrs.get("colocated"):
        return reference_alpha / _frequency_ratio(pair) * phase
    return np.zeros_like(phase)


def _has(pair: xr.Dataset, name: str) -> bool:
    return name in pair and not np.isnan(pair[name].values).all()


def _never_falling(phase: Array) -> Array:
    return np.maximum.accumulate(np.fmax(phase, 0, dtype=np.float32), axis=1)


def _frequency_ratio(pair: xr.Dataset) -> float:
    target = pair.attrs.get("frequency_hz") or BANDS[target_band(pair)].frequency_hz
    return float(target / (pair.attrs.get("reference_frequency_hz") or BANDS["S"].frequency_hz))
