"""The cleaning of one sweep, step by step."""

from typing import Any

import numpy as np
import xarray as xr

from twinband.clean import unfold
from twinband.clean.echo import find_decorrelated, find_echo, find_spikes, phase_texture
from twinband.clean.noise import estimate_snr
from twinband.clean.propagation import fit_propagation
from twinband.clean.windows import wrap
from twinband.errors import InputError
from twinband.settings.clean import CleanSettings
from twinband.sweep import Array, gate_length_m, is_rhi, require_fields, with_fields

STRAY_PHASE_DEG = 40.0


def clean_sweep(sweep: xr.Dataset, settings: CleanSettings | None = None) -> xr.Dataset:
    """Add the echo mask and the propagation phase to a sweep."""
    settings = settings or CleanSettings()
    require_fields(sweep, "DBZH", purpose="Cleaning")
    range_m = sweep["range"].values
    if range_m.size < 2 or not np.all(np.diff(range_m) > 0):
        raise InputError("Cleaning needs two gates or more, and `range` rising in metres.")
    gate_m = gate_length_m(sweep)
    dbzh = _values(sweep, "DBZH")
    phidp, rhohv, snr = (_measured(sweep, name) for name in ("PHIDP", "RHOHV", "SNRH"))

    condemned = find_spikes(dbzh, gate_m)
    if rhohv is not None:
        condemned |= find_decorrelated(rhohv, settings.min_rhohv)
    period, texture = float(settings.phase_period_deg or 360), None
    if phidp is not None:
        period = float(settings.phase_period_deg or unfold.find_period(phidp))
        phidp = unfold.unpin(phidp, condemned, period)
        texture = phase_texture(phidp, condemned, period, gate_m, settings)
        condemned |= texture > settings.max_phase_texture_deg
    if snr is None or settings.noise_dbz_at_1km is not None:
        snr = estimate_snr(dbzh, range_m, condemned, settings.noise_dbz_at_1km)
    echo = find_echo(dbzh, rhohv, texture, snr, condemned, gate_m, settings)
    cleaned = with_fields(sweep, ECHO=echo, SNR=snr)
    if "PHIDP" not in sweep:
        return cleaned

    raw, phase = np.full_like(dbzh, np.nan), np.zeros_like(dbzh)
    origin, sign = settings.system_phase_deg, settings.phase_sign or 1
    if phidp is not None and texture is not None:
        segments = unfold.find_segments(phidp, echo & ~np.isnan(texture), period, gate_m)
        if segments.ray.size:
            sign = settings.phase_sign or unfold.find_sign(segments)
            if origin is None:
                origin = unfold.first_guess(segments, period, gate_m)
            unfolded = unfold.unfold(segments, echo, origin, sign, period, gate_m)
            angle = sweep["elevation" if is_rhi(sweep) else "azimuth"].values
            phase, system = fit_propagation(
                unfolded, dbzh, rhohv, texture, echo, angle, range_m, gate_m, settings
            )
            stored = (origin + sign * system.per_ray).astype(np.float32)
            raw = phase + wrap(np.float32(sign) * (phidp - stored[:, None]) - phase, period)
            # Second trip and clutter that passed for rain are betrayed by their phase.
            echo &= ~(np.abs(raw - phase) > STRAY_PHASE_DEG)
            raw[~echo] = np.nan
            origin = float(np.median(stored))
    kdp = np.gradient(phase, axis=1) * np.float32(500 / gate_m)
    attrs: dict[str, Any] = {
        "system_phase_deg": np.nan if origin is None else origin,
        "phase_period_deg": period,
        "phase_sign": sign,
    }
    return with_fields(cleaned, ECHO=echo, DPHIDP_RAW=raw, DPHIDP=phase, KDP=kdp).assign_attrs(
        attrs
    )


def _values(sweep: xr.Dataset, name: str) -> Array:
    values = np.ascontiguousarray(sweep[name].transpose(..., "range").values, dtype=np.float32)
    infinite = np.isinf(values)
    return np.where(infinite, np.float32(np.nan), values) if infinite.any() else values


def _measured(sweep: xr.Dataset, name: str) -> Array | None:
    """A field's values, or None if it is absent or empty, as on the Doppler half of a split cut."""
    if name not in sweep:
        return None
    values = _values(sweep, name)
    return None if np.isnan(values).all() else values
