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
    ice, clear = true > ICE_DB, true < NO_ICE_DB
    anchored = ice & (split["PIA_ICE_FLAG"].values != IceFlag.UNKNOWN)
    return {
        "ice_sum_squares": float(squares[ice].sum()),
        "ice_count": int(ice.sum()),
        "clear_sum_squares": float(squares[clear].sum()),
        "clear_count": int(clear.sum()),
        "anchored_sum_squares": float(squares[anchored].sum()),
        "anchored_count": int(anchored.sum()),
        "ignored_sum_squares": float((true[ice] ** 2).sum()),
    }


def wet_ice_rmse(errors: Iterable[dict[str, float]]) -> dict[str, float]:
    """Pool `wet_ice_errors` into an RMSE in dB for each measure; NaN if it has no gate."""
    errors = list(errors)

    def rmse(squares: str, count: str) -> float:
        gates = sum(error[f"{count}_count"] for error in errors)
        total = sum(error[f"{squares}_sum_squares"] for error in errors)
        return float(np.sqrt(total / gates)) if gates else np.nan

    return {
        "ice": rmse("ice", "ice"),
        "clear": rmse("clear", "clear"),
        "anchored": rmse("anchored", "anchored"),
        "ignored": rmse("ignored", "ice"),
    }
