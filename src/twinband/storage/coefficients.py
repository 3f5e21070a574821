"""One set of measured coefficients, and its keyword arguments for Py-ART and wradlib."""

import warnings
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Self

from twinband.errors import InputError
from twinband.radar.bands import BANDS


def is_usable(value: float | None, low: float | None) -> bool:
    """Whether α or γ may correct data: only if its interval, from ``low``, lies above zero.

    A value that has no interval, such as one typed into a table, need only be positive.

    >>> is_usable(0.25, 0.2), is_usable(0.25, 0.0), is_usable(0.25, None), is_usable(None, None)
    (True, False, True, False)
    """
    return value is not None and value > 0 and (low is None or low > 0)


@dataclass(frozen=True)
class Spread:
    """How a pooled coefficient varies between events. One event has no standard deviation.

    95 % of new events lie from ``next_low`` to ``next_high``, which takes three events to tell.
    """

    n_events: int
    standard_deviation: float | None
    minimum: float
    maximum: float
    next_low: float | None = None
    next_high: float | None = None


@dataclass(frozen=True, kw_only=True)
class Coefficients:
    """α and γ in dB/deg, of one event or pooled over several. No value is None.

    PIA = α·ΔΦDP and PIDA = γ·ΔΦDP, two-way; A = a_hb·Z^b_hb, one-way in dB/km, Z in mm⁶/m³
    on the target's own calibration (``z_offset_db`` not added).
    Intervals are 95 %. A pooled set has ``event`` None, the intervals of the mean, and spreads.

    >>> Coefficients(event="storm", radar="X1", alpha=0.25, gamma=0.04).to_pyart_linear()
    {'pia_coef': 0.25, 'pida_coef': 0.04}
    """

    event: str | None
    radar: str
    alpha: float
    gamma: float | None = None
    status: str = "ok"
    reason: str = ""
    start: datetime | None = None
    end: datetime | None = None
    alpha_low: float | None = None
    alpha_high: float | None = None
    gamma_low: float | None = None
    gamma_high: float | None = None
    z_offset_db: float | None = None
    zdr_offset_db: float | None = None
    band: str | None = None
    a_hb: float | None = None
    b_hb: float | None = None
    freezing_level_m: float | None = None
    pooled_events: tuple[str, ...] = ()
    alpha_spread: Spread | None = None
    gamma_spread: Spread | None = None
    simulated: bool = False

    @property
    def zphi_exponent(self) -> float:
        """``b_hb``, or without it the band's textbook exponent (X band's if that is unknown)."""
        return self.b_hb if self.b_hb is not None else BANDS.get(self.band or "X", BANDS["X"]).b

    def usable(self) -> Self:
        """These coefficients as twinband corrects with them, by the rule of `is_usable`.

        An α that may be zero is an `InputError`. A γ that may be zero is left out.
        """
        if not is_usable(self.alpha, self.alpha_low):
            raise InputError(
                f"{self._name()} has an α of {self.alpha:.3g} whose interval reaches zero, so it "
                "corrects nothing. Use another event's α, or the band's textbook value."
            )
        if self.gamma is None or is_usable(self.gamma, self.gamma_low):
            return self
        reason = f"{self.reason} γ's interval reaches zero, so γ is left out.".strip()
        return replace(self, gamma=None, gamma_low=None, gamma_high=None, reason=reason)

    def to_pyart_linear(self, *, gamma: float | None = None) -> dict[str, float | str]:
        """Keyword arguments of ``pyart.correct.calculate_attenuation_philinear``.

        ``gamma`` is used only where none was measured; 0 leaves ZDR uncorrected.
        """
        return {"pia_coef": self._alpha(), "pida_coef": self._gamma(gamma), **self._pyart_level()}

    def to_pyart_zphi(
        self, *, gamma: float | None = None, b: float | None = None
    ) -> dict[str, float | str]:
        """Keyword arguments of ``pyart.correct.calculate_attenuation_zphi``.

        ``gamma`` and ``b`` are used only where none was measured.
        """
        ratio = self._gamma(gamma) / self.alpha
        law = {"a_coef": self._alpha(), "beta": self._b(b), "c": ratio, "d": 1.0}
        return {**law, **self._pyart_level()}

    def to_wradlib_linear(self) -> dict[str, float]:
        """Keyword arguments of ``wradlib.atten.pia_from_kdp``, whose ``gamma`` is α."""
        return {"gamma": self._alpha()}

    def to_wradlib_zphi(self, *, b: float | None = None) -> dict[str, float]:
        """Keyword arguments of ``wradlib.atten.specific_attenuation_zphi``."""
        return {"alpha": self._alpha(), "b": self._b(b)}

    def to_wradlib_hb(self, *, gate_length_km: float) -> dict[str, dict[str, float]]:
        """Keyword arguments of ``wradlib.atten.correct_attenuation_hb``."""
        a, b = self._law(gate_length_km)
        return {"coefficients": {"a": a, "b": b, "gate_length": gate_length_km}}

    def to_wradlib_constrained(self, *, gate_length_km: float) -> dict[str, float]:
        """Keyword arguments of ``wradlib.atten.correct_attenuation_constrained``.

        It starts from the fitted law, and where one of the caller's ``constraints`` is broken
        lowers a and b in the proportions of wradlib's own defaults.
        """
        a, b = self._law(gate_length_km)
        bounds = {"a_max": a, "a_min": a / 7, "b_max": b, "b_min": b - 0.05}
        return bounds | {"gate_length": gate_length_km}

    def _name(self) -> str:
        return "the pooled set" if self.event is None else f"event {self.event!r}"

    def _alpha(self) -> float:
        self._warn_if_uncertain()
        return self.alpha

    def _warn_if_uncertain(self) -> None:
        doubts = [] if self.status == "ok" else [f"is {self.status}. {self.reason}"]
        if not is_usable(self.alpha, self.alpha_low):
            doubts.append("has an α whose interval reaches zero.")
        if doubts:
            warnings.warn(f"{self._name()} {' It '.join(doubts)}", stacklevel=4)

    def _pyart_level(self) -> dict[str, float | str]:
        if self.freezing_level_m is None:
            return {}
        return {"fzl": self.freezing_level_m, "temp_ref": "fixed_fzl"}

    def _gamma(self, stand_in: float | None) -> float:
        gamma = self.gamma if self.gamma is not None else stand_in
        if gamma is None:
            raise InputError(
                f"{self._name()} has no γ, and without one Py-ART drops α as well. "
                "Pass gamma=0 to leave ZDR uncorrected, or a value of your own."
            )
        if self.gamma is not None and not is_usable(self.gamma, self.gamma_low):
            warnings.warn(f"{self._name()} has a γ whose interval reaches zero.", stacklevel=3)
        return gamma

    def _b(self, stand_in: float | None) -> float:
        if self.b_hb is None:
            if stand_in is not None:
                return stand_in
            message = f"{self._name()} has no fitted exponent: b = {self.zphi_exponent} is assumed."
            warnings.warn(message, stacklevel=3)
        return self.zphi_exponent

    def _law(self, gate_length_km: float) -> tuple[float, float]:
        if not 0 < gate_length_km <= 5:
            raise InputError(f"gate_length_km is {gate_length_km}; give it in kilometres.")
        if self.a_hb is None or self.b_hb is None:
            raise InputError(f"{self._name()} has no fitted A–Z law. Use ZPHI, which needs none.")
        self._warn_if_uncertain()
        return self.a_hb, self.b_hb
