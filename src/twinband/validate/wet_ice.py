"""Score the wet-ice split against a simulation's truth."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from twinband.errors import InputError
from twinband.split import IceFlag

ICE_DB = 1.0
NO_ICE_DB = 0.05


def wet_ice_errors(split: xr.Dataset, truth: xr.Dataset) -> dict[str, float]:
    """Sums of squared PIA_ICE errors, and counts, which add up over sweeps.

    ``truth`` holds PIA_ICE on the same rays and gates, missing where the signal is weak. ``ice_*``
    cover gates where it exceeds 1 dB, and ``clear_*`` those with no ice before them (< 0.05 dB).
    ``ignored_sum_squares`` is the error at the former of leaving ice out. Flags excuse no gate,
    except in ``anchored_*``, which is ``ice_*`` without the gates flagged unknown.
    """
    true, found = truth["PIA_ICE"].values.astype(float), split["PIA_ICE"].values
    if true.shape != found.shape:
        raise InputError(f"The truth has {true.shape} gates, but the sweep has {found.shape}.")
    squares = (found - true) ** 2
    ice = true > ICE_DB
    known = ice & (split["PIA_ICE_FLAG"].values != IceFlag.UNKNOWN)
    sums = {}
    for name, gates in {"ice": ice, "clear": true < NO_ICE_DB, "anchored": known}.items():
        sums[f"{name}_sum_squares"] = float(squares[gates].sum())
        sums[f"{name}_count"] = int(gates.sum())
    return sums | {"ignored_sum_squares": float((true[ice] ** 2).sum())}


def wet_ice_rmse(errors: Iterable[dict[str, float]]) -> dict[str, float]:
    """Pool `wet_ice_errors` into an RMSE in dB for each measure; NaN if it has no gate."""
    errors = list(errors)

    def rmse(squares: str, count: str) -> float:
        gates = sum(error[f"{count}_count"] for error in errors)
        total = sum(error[f"{squares}_sum_squares"] for error in errors)
        return float(np.sqrt(total / gates)) if gates else np.nan

    own = {name: rmse(name, name) for name in ("ice", "clear", "anchored")}
    return own | {"ignored": rmse("ignored", "ice")}
