"""What a caller may tell a corrector: checked, filled in from the band, and put on record."""

import json
import math
from dataclasses import asdict, dataclass

from twinband.clean import CleanSettings
from twinband.correct.hildebrand import DROP_SIZES
from twinband.correct.methods import Method
from twinband.correct.rays import Parameters
from twinband.errors import InputError
from twinband.radar.bands import BANDS
from twinband.settings.values import check_freezing_level
from twinband.storage.zdr_law import ZdrLaw

ASSUMED_FREEZING_LEVEL_M = 4500.0
# Wide enough for any rain, narrow enough to catch a slip of unit or decimal point.
LIMITS = {
    "alpha": (0.001, 1.0),
    "gamma": (0.0, 0.5),
    "a": (1e-9, 0.1),
    "b": (0.3, 1.5),
    "freezing_level_m": (-1000.0, 100_000.0),
    "temperature_c": (-20.0, 45.0),
    "max_pia_db": (0.1, 100.0),
    "light_rain_zdr_db": (-10.0, 10.0),
    "system_phase_deg": (-360.0, 360.0),
}
_COEFFICIENTS = ("alpha", "gamma", "a", "b")


@dataclass(frozen=True)
class Options:
    """As `correct_sweep` describes them."""

    alpha: float | None = None
    gamma: float | None = None
    a: float | None = None
    b: float | None = None
    freezing_level_m: float | None = None
    temperature_c: float | None = None
    drop_sizes: str = "marshall-palmer"
    max_pia_db: float = 20.0
    light_rain_zdr_db: float | None = None
    zdr_law: ZdrLaw | None = None
    clean: CleanSettings | None = None
    origin: str = "given"

    @property
    def level_m(self) -> float:
        given = self.freezing_level_m
        return ASSUMED_FREEZING_LEVEL_M if given is None else float(given)

    def check(self, method: Method, band: str) -> None:
        """Refuse values that no rain has."""
        if law := self.zdr_law:
            if "zdr_law" not in method.uses:
                raise InputError(f"A law in ZDR is for the method linear, not {method.name}.")
            if law.band != band:
                raise InputError(
                    f"The law in ZDR was measured at {law.band} band, not {band} band."
                )
            if self.alpha is not None or self.gamma is not None:
                raise InputError("Give either a law in ZDR or alpha and gamma, not both.")
        for name in LIMITS:
            check_limits(name, self._given(name))
        try:
            # A level far above any storm is how a caller says that there is no ice.
            check_freezing_level(min(self.level_m, ASSUMED_FREEZING_LEVEL_M))
        except ValueError as error:
            raise InputError(f"freezing_level_m: {error}") from None
        alpha, gamma = self._filled("alpha", band), self._filled("gamma", band)
        if method.uses_coefficients and gamma > alpha:
            has_both = law or None not in (self.alpha, self.gamma)
            raise InputError(
                f"gamma, {gamma:g}, exceeds alpha, {alpha:g}, but α is for Z and γ for ZDR. "
                + ("Are they swapped?" if has_both else "Give both.")
            )
        if "a" in method.uses and (self.a is None) != (self.b is None):
            raise InputError("a and b of A = a·Z^b belong together; give both or neither.")
        if self.drop_sizes not in (None, *DROP_SIZES):
            known = " or ".join(DROP_SIZES)
            raise InputError(f"Unknown drop_sizes {self.drop_sizes!r}. Use {known}.")

    def parameters(self, band: str) -> Parameters:
        alpha, gamma, a, b = (self._filled(name, band) for name in _COEFFICIENTS)
        others = self.drop_sizes, self.max_pia_db, self.light_rain_zdr_db, self.zdr_law
        return Parameters(band, alpha, gamma, a, b, *others)

    def record(self, method: Method, band: str) -> dict[str, object]:
        """What the method uses and where that came from, as attributes."""
        record: dict[str, object] = {"method": method.name, "source": method.source, "band": band}
        for name in method.uses:
            if name in _COEFFICIENTS:
                given, value = self._given(name), self._filled(name, band)
                record[name] = value
                source = BANDS[band].law_source if name in ("a", "b") else BANDS[band].source
                stated = "missing" if math.isnan(value) else self.origin
                record[f"{name}_origin"] = f"band default: {source}" if given is None else stated
            elif (option := getattr(self, name)) is not None:
                record[name] = json.dumps(asdict(option)) if name == "zdr_law" else option
        origin = "assumed" if self.freezing_level_m is None else "given"
        return record | {"freezing_level_m": self.level_m, "freezing_level_origin": origin}

    def _given(self, name: str) -> float | None:
        """A law in ZDR brings its own α and γ."""
        return getattr(self.zdr_law, name, getattr(self, name, None))

    def _filled(self, name: str, band: str) -> float:
        given = self._given(name)
        return getattr(BANDS[band], name) if given is None else float(given)


def check_limits(name: str, value: float | None) -> None:
    if value is None or (name == "gamma" and math.isnan(value)):
        return
    low, high = LIMITS[name]
    if not low <= value <= high:
        raise InputError(f"{name} is {value:g}; give a value from {low:g} to {high:g}.")
