"""Choose which of a file's fields stands for each canonical moment."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import takewhile

from twinband.errors import InputError
from twinband.radar.fields import MOMENTS
from twinband.read.corrected import is_corrected, sign_of_correction
from twinband.read.volume import Label

Overrides = Mapping[str, str | None]
# Whether the field of this name, read as this moment, is empty or constant.
IsBlank = Callable[[str, str], bool]

# Best first; case is ignored. Clutter-filtered power comes before total power, and raw phase
# before the signal processor's smoothed phase.
PREFERENCE = {
    "DBZH": "uncorrected_reflectivity uncorrected_reflectivity_h DBZH DBZ reflectivity "
    "reflectivity_horizontal equivalent_reflectivity_factor DBZHC ZH Z DZ REF DB_DBZ2 DB_DBZ "
    "DBTH TH DBT total_power unfiltered_reflectivity UH UZ dBuZ ZT DB_DBT2 DB_DBT",
    "ZDR": "uncorrected_differential_reflectivity ZDR differential_reflectivity "
    "DifferentialReflectivity ZD DR DB_ZDR2 DB_ZDR UZDR ZDRU ZDRM "
    "unfiltered_differential_reflectivity",
    "PHIDP": "uncorrected_differential_phase UPHIDP PSIDP PHIDP differential_phase "
    "DifferentialPhase PHI PH DP DB_PHIDP2 DB_PHIDP unfolded_differential_phase",
    "RHOHV": "uncorrected_cross_correlation_ratio RHOHV cross_correlation_ratio "
    "CrossPolCorrelation copol_correlation_coeff copol_coeff RHO RH DB_RHOHV2 DB_RHOHV URHOHV",
    "SNRH": "SNRH SNR SNRHC signal_to_noise_ratio signal_to_noise_ratio_hh "
    "signal_to_noise_ratio_copolar_h SignalToNoiseRatio DB_SNR16 DB_SNR8",
}
_RANKS = {m: {n: i for i, n in enumerate(s.lower().split())} for m, s in PREFERENCE.items()}

# Unlisted fields are recognised by how their name or their standard name begins.
_LOOKS_LIKE = {
    "DBZH": r"dbz|db_dbz|cz$|(equivalent_?)?reflectivity",
    "ZDR": r"zdr|db_zdr|(log_)?differential_?reflectivity",
    "PHIDP": r"phidp|(total_)?differential_?phase",
    "RHOHV": r"rhohv|cross_correlation_ratio|correlation_coefficient_hv",
    "SNRH": r"snr|signal_(to_)?noise_ratio",
}
_PREFIX = r"(radar_)?((attenuation_?)?corrected_?|att_)?(radar_)?"
_OTHER_QUANTITY = re.compile(
    r"^(dbz|snr)_?(v|hx)|(^|_)(v|vv|vertical|xpol|sd|std|sdev)(_|$)"
    r"|clut|texture|flag|mask|bias|offset|correction|crosspolar"
)
# Power before the clutter filter, and the raw forms of the other moments.
_UNFILTERED = re.compile(r"u|th$|total|zt$|(db_)?dbt|dbuz|psidp|zdr[um]$")
_ATTENUATED = ("DBZH", "ZDR")


@dataclass
class Choice:
    """``ambiguous`` holds, per moment, the message with which reading it is refused."""

    fields: dict[str, str] = field(default_factory=dict)
    corrected: list[str] = field(default_factory=list)
    ambiguous: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def check_moments(names: Mapping[str, object] | list[str], what: str) -> None:
    if unknown := [str(name) for name in names if name not in MOMENTS]:
        raise InputError(f"`{what}` names {', '.join(unknown)}. Use {', '.join(MOMENTS)}.")


def choose_fields(
    labels: Mapping[str, Label], overrides: Overrides, is_blank: IsBlank | None = None
) -> Choice:
    """Map moments to names, favouring fields that are not corrected for attenuation.

    >>> choose_fields({"TH": Label(), "DBZH_CORR": Label(), "ZDR": Label()}, {"ZDR": None}).fields
    {'DBZH': 'TH'}
    """
    choice = Choice()
    labels = _with_signs(labels, choice)
    free = {name: label for name, label in labels.items() if name not in overrides.values()}
    for moment in MOMENTS:
        name = overrides[moment] if moment in overrides else _best(moment, free, choice, is_blank)
        if name is None or name not in labels:
            continue
        choice.fields[moment] = name
        if moment in _ATTENUATED and is_corrected(name, labels[name]):
            choice.corrected.append(moment)
            choice.notes.append(f"{moment} is an already corrected field ({name})")
    return choice


def moment_of(name: str, label: Label) -> str | None:
    """The moment that a field could stand for."""
    return next((moment for moment in MOMENTS if _is_candidate(moment, name, label)), None)


def is_unfiltered(name: str) -> bool:
    return bool(_UNFILTERED.match(name.lower()))


def _with_signs(labels: Mapping[str, Label], choice: Choice) -> dict[str, Label]:
    """If a moment was corrected and none of its fields owns up, take it to be the usual one."""
    marked = dict(labels)
    for moment in _ATTENUATED:
        if not (sign := sign_of_correction(moment, labels)):
            continue
        names = [name for name in labels if _is_candidate(moment, name, labels[name])]
        if not any(is_corrected(name, labels[name]) for name in names):
            for name in (name for name in names if not is_unfiltered(name)):
                marked[name] = replace(labels[name], corrected=True)
                choice.notes.append(f"{sign} suggests that {name} is corrected for attenuation")
    return marked


def _best(
    moment: str, labels: Mapping[str, Label], choice: Choice, is_blank: IsBlank | None
) -> str | None:
    ranks = _RANKS[moment]
    names = [name for name in labels if _is_candidate(moment, name, labels[name])]
    choice.notes += [f"{n} ignored: {labels[n].unusable}" for n in names if labels[n].unusable]
    names = [name for name in names if not labels[name].unusable]
    rank = {name: ranks.get(name.lower(), len(ranks)) for name in names}
    if is_blank and len(names) > 1:
        best_first = sorted(names, key=lambda name: (is_corrected(name, labels[name]), rank[name]))
        blank = list(takewhile(lambda name: is_blank(moment, name), best_first))
        if len(blank) < len(names):
            choice.notes += [f"{name} ignored: it is empty or constant" for name in blank]
            names = [name for name in names if name not in blank]

    corrected = [name for name in names if is_corrected(name, labels[name])]
    # A corrected ZDR beside a measured Z would give a plausible α and a γ of zero.
    beside_measured_z = moment == "ZDR" and "DBZH" in choice.fields and not choice.corrected
    if len(corrected) < len(names) or beside_measured_z:
        names = [name for name in names if name not in corrected]
        if moment in _ATTENUATED:
            choice.notes += [f"{name} ignored: it is not as measured" for name in corrected]
    if not names:
        return None

    best = [name for name in names if rank[name] == min(rank[other] for other in names)]
    if len(best) > 1:
        message = (
            f"{moment} is ambiguous: it could be {' or '.join(best)}. "
            f"Choose with `fields: {{{moment}: {best[0]}}}`"
        )
        choice.notes.append(message)
        if moment != "SNRH":  # which can be estimated instead
            choice.ambiguous[moment] = message
        return None
    if unlisted := [name for name in names if rank[name] == len(ranks) and name != best[0]]:
        choice.notes.append(f"{moment} is read from {best[0]}, not {' or '.join(unlisted)}")
    return best[0]


@lru_cache(maxsize=4096)
def _is_candidate(moment: str, name: str, label: Label) -> bool:
    if name.lower() in _RANKS[moment]:
        return True
    names = (name.lower(), label.standard_name.lower())
    if any(_OTHER_QUANTITY.search(text) for text in names):
        return False
    return any(re.match(f"{_PREFIX}({_LOOKS_LIKE[moment]})", text) for text in names)
