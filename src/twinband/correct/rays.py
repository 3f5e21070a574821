"""What every corrector takes and returns: plain (ray, gate) arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntFlag
from functools import cached_property

import numpy as np
import xarray as xr

from twinband.clean.checks import past_last_phase
from twinband.clean.echo import storm_gates
from twinband.radar import geometry
from twinband.radar.rain import alpha_along
from twinband.radar.sweep import Array, gate_length_m
from twinband.storage.zdr_law import ZdrLaw

MAX_SYSTEM_PHASE_ERROR_DEG = 5.0
# Lighter rain loses too little for a missing phase to matter.
_ATTENUATING_DBZ = 35.0


class CorrectionFlag(IntFlag):
    """The bits of ``CORRECTION_FLAG``."""

    ABOVE_FREEZING_LEVEL = 1
    """No attenuation is added here, though what accrued below is still put back."""
    FALLBACK = 2
    """The data did not support the method, and the given α and γ were used."""
    FALLBACK_ZDR = 4
    """α_h was fitted but α_v was not, and the given γ was used."""
    UNSTABLE = 8
    """The solution ran away and was stopped. Do not trust the corrected values."""
    UNCERTAIN_PHASE = 16
    """The system phase is poorly known, or the ray has heavy rain but no more measured phase."""


@dataclass(frozen=True)
class Parameters:
    """Coefficients and options, checked and with their defaults filled in."""

    band: str
    alpha: float
    gamma: float
    a: float
    b: float
    drop_sizes: str
    max_pia_db: float
    light_rain_zdr_db: float | None
    zdr_law: ZdrLaw | None


@dataclass(frozen=True)
class Attenuation:
    """Two-way ``pia`` and ``pida`` in dB, and one-way ``ah`` in dB/km."""

    pia: Array
    pida: Array
    ah: Array
    flags: Array | int = 0
    per_ray: Mapping[str, Array] = field(default_factory=dict)
    attrs: Mapping[str, float] = field(default_factory=dict)


class Rays:
    """A cleaned sweep, seen as paths through rain."""

    def __init__(self, sweep: xr.Dataset, freezing_level_m: float, temperature_c: float | None):
        self.sweep = sweep
        self.gate_km = gate_length_m(sweep) / 1000
        self.dbzh = self.values("DBZH")
        self.echo = (self.values("ECHO") == 1) & np.isfinite(self.dbzh)
        self._heights = geometry.gate_heights(sweep)
        self._freezing_level_m, self._temperature_c = freezing_level_m, temperature_c
        self.warm = self._heights < freezing_level_m
        self.rain = self.echo & self.warm

    def values(self, name: str) -> Array:
        """A field, all missing if the sweep lacks it."""
        if name not in self.sweep:
            return np.full(self.dbzh.shape, np.nan, np.float32)
        return self.sweep[name].variable.transpose(..., "range").values

    def alpha(self, level_alpha: float | Array) -> Array:
        return alpha_along(level_alpha, self.sweep["elevation"].values)

    @cached_property
    def temperature_c(self) -> Array:
        if self._temperature_c is not None:
            return np.full(self.dbzh.shape, self._temperature_c)
        return geometry.temperature_c(self._heights, self._freezing_level_m)

    @cached_property
    def phase_gain(self) -> Array:
        """Propagation phase gained since the previous gate; none above the freezing level."""
        phase = np.fmax.accumulate(np.fmax(self.values("DPHIDP"), 0), axis=1)
        return np.diff(phase, axis=1, prepend=np.float32(0)) * self.warm

    @cached_property
    def phase(self) -> Array:
        """ΔΦDP, less what ice contributed."""
        return np.cumsum(self.phase_gain, axis=1, dtype=float)

    @property
    def uncertain_phase(self) -> Array:
        """The gates from the first rain on, if the phase that corrects them is a guess."""
        if self.sweep.attrs.get("system_phase_error_deg", 0) > MAX_SYSTEM_PHASE_ERROR_DEG:
            return np.logical_or.accumulate(self.rain, axis=1)
        if "DPHIDP_RAW" not in self.sweep:
            return np.zeros(self.rain.shape, bool)
        unmeasured = past_last_phase(self.values("DPHIDP_RAW"))
        heavy = storm_gates(np.where(unmeasured, self.dbzh, np.nan), 1000 * self.gate_km)
        heavy |= unmeasured[:, :1] & self.echo & (self.dbzh > _ATTENUATING_DBZ)
        return np.logical_or.accumulate(heavy & self.warm, axis=1)

    def specific(self, path_integrated: Array) -> Array:
        """One-way rate per km from a two-way path integral."""
        return np.gradient(path_integrated, 2 * self.gate_km, axis=1) * self.warm

    def integrate(self, specific: Array) -> Array:
        """Two-way path integral over the gates before each gate, as the papers sum it."""
        total = np.zeros(specific.shape)
        np.cumsum(specific[:, :-1] * (2 * self.gate_km), axis=1, out=total[:, 1:])
        return total

    def hold_above_rain(self, path_integrated: Array) -> Array:
        """Drop what a sum over earlier gates adds on the step across the freezing level."""
        return np.cumsum(np.diff(path_integrated, axis=1, prepend=0) * self.warm, axis=1)
