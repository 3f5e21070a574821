"""Tell the fields that a file says are already corrected for rain attenuation."""

import re
from collections.abc import Mapping
from functools import lru_cache

from twinband.read.volume import Label

_NAME = re.compile(
    r"(?<!un)corrected|_(corr?|ac|att(en)?_?corr?)(_|$)|^att_|^(db_)?(cz|cd|azh|dbzc|zdrc)2?$"
)
_CORRECTION = re.compile(
    r"(correct|compensat|adjust)\w* (\w+ )?(for|of) (\w+ ){0,3}atten"
    r"|\batt(en\w*)? (correct|compensat|adjust)"
)
_NOT_APPLIED = re.compile(
    r"\b(not?|non|none|never|without|before|prior|removed|undone|uncorrected|off|false)\b"
)
_GAS_ONLY = re.compile(r"(?!.*(rain|precip|hydromet)).*\b(gas|atmos)")
# The fields that hold each moment's path-integrated loss.
_LOSS = {
    "DBZH": ("pia", "piah", "path_integrated_attenuation"),
    "ZDR": ("pida", "path_integrated_differential_attenuation"),
}


@lru_cache(maxsize=1024)
def is_corrected(name: str, label: Label) -> bool:
    """By the header's flag, the field's name or its description."""
    named = any(_NAME.search(one.lower()) for one in (name, label.standard_name))
    return label.corrected or named or declares_correction(label.long_name)


def declares_correction(words: str) -> bool:
    """
    >>> declares_correction("Z after attenuation correction; no clutter filter")
    True
    >>> declares_correction("no attenuation correction"), declares_correction("gas att corrected")
    (False, False)
    """
    clauses = re.split(r"[;,.(\n]| but ", re.sub(r"[_-]", " ", words.lower()))
    return any(
        _CORRECTION.search(clause) and not (_NOT_APPLIED.search(clause) or _GAS_ONLY.match(clause))
        for clause in clauses
    )


def sign_of_correction(moment: str, labels: Mapping[str, Label]) -> str | None:
    """What shows that a moment was corrected, without saying in which of its fields."""
    if moment not in _LOSS:
        return None
    losses = (f"the field {name}" for name in labels if name.lower() in _LOSS[moment])
    return next(losses, None) or next((one.hint for one in labels.values() if one.hint), None)
