"""The cleaning of one sweep, step by step."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from twinband.clean import unfold
from twinband.clean.artefacts import pulse_steps, rain_under_pin, settling_range_m, unpin
from twinband.clean.checks import check_moments, check_outcome
from twinband.clean.echo import find_decorrelated, find_echo, find_spikes, phase_texture
from twinband.clean.noise import estimate_snr
from twinband.clean.propagation import fit_propagation
from twinband.clean.windows import only, wrap
from twinband.errors import InputError
from twinband.radar.sweep import Array, gate_length_m, is_rhi, require_fields, with_fields
from twinband.read.given import RadarData
from twinband.read.one_sweep import one_sweep
from twinband.read.volume import FINEST_GATE_M
from twinband.settings.clean import CleanSettings

STRAY_PHASE_DEG = 40.0


class _Gates(NamedTuple):
    """The (ray, gate) arrays that the phase processing needs."""

    phidp: Array
    dbzh: Array
    snr: Array
    texture: Array
    echo: Array
    rhohv: Array | None


def clean_sweep(sweep: RadarData, settings: CleanSettings | None = None) -> xr.Dataset:
    """Add the echo mask and the propagation phase to one PPI or RHI, in any form that is read.

    The measured phase is taken to be ``PHIDP = system + sign·(DPHIDP + δ) + noise``, folded, with
    δ the backscatter phase. Only ``DBZH`` is required. Measured fields are left as they are,
    unless they are plainly in other units, which are converted, or unusable, which are blanked.
    The attributes ``notes`` and ``doubts`` say so, and name what may make a result wrong.

    Added fields are ``ECHO`` and ``SNR`` and, if the sweep has ``PHIDP``:

    - ``DPHIDP``: finite, never negative, never falling, and held across gaps;
    - ``KDP`` = ½·d``DPHIDP``/dr, in degrees/km;
    - ``DPHIDP_RAW``: unfolded and less the system phase, but unfiltered; NaN off echo.

    The attributes ``system_phase_deg``, ``system_phase_error_deg``, ``phase_period_deg`` and
    ``phase_sign`` say what was found. The first two are NaN if no gate had a usable phase.

    >>> from twinband.radar.sweep import make_sweep
    >>> range_m = np.arange(50.0, 20000.0, 100.0)
    >>> folded = (170 + 2 * 1.5 * range_m / 1000 + 180) % 360 - 180
    >>> sweep = make_sweep(
    ...     {"DBZH": np.full((1, 200), 42.0), "PHIDP": [folded]},
    ...     time=["2021-07-12T21:00"], azimuth=[90], elevation=[1], range_m=range_m,
    ...     latitude=40, longitude=-104, altitude_m=1400, fixed_angle=1,
    ... )
    >>> round(float(clean_sweep(sweep)["KDP"].median()), 1)
    1.5
    """
    sweep, settings = one_sweep(sweep), settings or CleanSettings()
    require_fields(sweep, "DBZH", purpose="Cleaning")
    range_m = sweep["range"].values
    if (
        range_m.size < 2
        or not np.all(np.diff(range_m) > 0)
        or gate_length_m(sweep) <= FINEST_GATE_M
    ):
        raise InputError("Cleaning needs two gates or more, and `range` rising in metres.")
    sweep, moments = check_moments(sweep, settings)
    return check_outcome(_clean(sweep, moments, settings), moments["DBZH"])


def _clean(sweep: xr.Dataset, moments: dict[str, Array], settings: CleanSettings) -> xr.Dataset:
    range_m, gate_m, dbzh = sweep["range"].values, gate_length_m(sweep), moments["DBZH"]
    phidp, rhohv, snr = (_measured(moments.get(name)) for name in ("PHIDP", "RHOHV", "SNRH"))

    condemned = find_spikes(dbzh, gate_m)
    if rhohv is not None:
        condemned |= find_decorrelated(rhohv, settings.min_rhohv)
    period, texture = float(settings.phase_period_deg or 360), None
    as_stored = phidp
    if phidp is not None:
        period = float(settings.phase_period_deg or unfold.find_period(phidp))
        phidp = unpin(phidp, condemned, period)
        texture = phase_texture(phidp, condemned, period, gate_m, settings)
        condemned |= texture > settings.max_phase_texture_deg
    if snr is None or settings.noise_dbz_at_1km is not None:
        polarimetric = phidp is not None or rhohv is not None
        snr = estimate_snr(dbzh, range_m, condemned, polarimetric, settings.noise_dbz_at_1km)
    echo = find_echo(dbzh, rhohv, texture, snr, condemned, gate_m, settings)
    if phidp is not None and as_stored is not None and phidp is not as_stored:
        echo |= rain_under_pin(echo, np.isnan(phidp) & ~np.isnan(as_stored), dbzh)
    if "PHIDP" not in sweep:
        return with_fields(sweep, ECHO=echo, SNR=snr)

    raw, phase, kdp = np.full_like(dbzh, np.nan), np.zeros_like(dbzh), np.zeros_like(dbzh)
    found = {
        "system_phase_deg": np.nan,
        "system_phase_error_deg": np.nan,
        "phase_period_deg": period,
        "phase_sign": settings.phase_sign or 1,
    }
    if phidp is not None and texture is not None and echo.any():
        # Long-range radars spend most of their gates beyond the last echo.
        reach = int(np.flatnonzero(echo.any(axis=0))[-1]) + 2
        near = np.s_[:, :reach]
        if rhohv is not None:
            rhohv = _without_gaps(rhohv, echo)
        gates = _Gates._make(
            None if values is None else np.ascontiguousarray(values[near])
            for values in (phidp, dbzh, snr, texture, echo, rhohv)
        )
        fitted = _process_phase(gates, sweep, range_m[:reach], gate_m, period, settings)
        if fitted is not None:
            phase[near], raw[near], foreign, attrs = fitted
            found |= attrs
            phase[:, reach:] = phase[near][:, -1:]
            kdp[near] = np.gradient(phase[near], axis=1) * np.float32(500 / gate_m)
            # Second trip and clutter that passed for rain are betrayed by their phase.
            echo[near] &= ~foreign & ~(np.abs(raw[near] - phase[near]) > STRAY_PHASE_DEG)
            raw = only(raw, echo)
    cleaned = with_fields(sweep, ECHO=echo, SNR=snr, DPHIDP_RAW=raw, DPHIDP=phase, KDP=kdp)
    return cleaned.assign_attrs(found)


def _process_phase(
    gates: _Gates,
    sweep: xr.Dataset,
    range_m: Array,
    gate_m: float,
    period: float,
    settings: CleanSettings,
) -> tuple[Array, Array, Array, dict[str, float]] | None:
    """The filtered and unfiltered phase, foreign gates, and what was found; None if no phase."""
    phidp, dbzh, snr, texture, echo, rhohv = gates
    usable = echo & ~np.isnan(texture)
    settled_m = settings.min_phase_range_m
    segments = unfold.find_segments(phidp, usable & (range_m >= (settled_m or 0)), period, gate_m)
    if (offsets := pulse_steps(segments.phase)).any():
        phidp = phidp - offsets
        segments = unfold.find_segments(
            phidp, usable & (range_m >= (settled_m or 0)), period, gate_m
        )
    if settled_m is None:
        settled_m = settling_range_m(segments.phase, dbzh, range_m, gate_m, period)
        if settled_m:
            segments = unfold.find_segments(phidp, usable & (range_m >= settled_m), period, gate_m)
    if not segments.ray.size:
        return None
    sign = settings.phase_sign or unfold.find_sign(segments, sweep["elevation"].values, range_m)
    origin = settings.system_phase_deg
    if origin is None:
        origin = unfold.first_guess(segments, period, gate_m)
    may_shift = echo | (dbzh > dbzh[echo].mean())
    unfolded = unfold.unfold(segments, may_shift, origin, sign, period, gate_m)
    if np.isnan(unfolded).all():
        return None
    angle_deg = sweep["elevation" if is_rhi(sweep) else "azimuth"].values
    phase, system, foreign = fit_propagation(
        unfolded, dbzh, rhohv, snr, texture, echo, angle_deg, range_m, gate_m, settings
    )
    stored = (origin + sign * system.per_ray).astype(np.float32)
    raw = phase + wrap(np.float32(sign) * (phidp - stored[:, None]) - phase, period)
    raw[:, range_m < settled_m] = np.nan
    lowest = -period / 2 if np.fmin.reduce(gates.phidp, axis=None) < 0 else 0.0
    attrs = {
        "system_phase_deg": (float(np.median(stored)) - lowest) % period + lowest,
        "system_phase_error_deg": system.error_deg,
        "phase_sign": sign,
    }
    return phase, raw, foreign, attrs


def _measured(values: Array | None) -> Array | None:
    """None for a field that is absent or empty, as on the Doppler half of a split cut."""
    return None if values is None or np.isnan(values).all() else values


def _without_gaps(rhohv: Array, echo: Array) -> Array:
    """Echo without a ρhv of its own is taken to be like the sweep's other echo."""
    gaps = echo & np.isnan(rhohv)
    if not gaps.any():
        return rhohv
    known = rhohv[echo & ~gaps]
    return np.where(gaps, np.float32(np.median(known) if known.size else 1), rhohv)
