"""Errors by kind of storm."""

import pandas as pd

from twinband.validate.wet_ice import wet_ice_rmse

ALL = "all"


def summarise_storms(storms: pd.DataFrame) -> pd.DataFrame:
    """One row per kind, and one for all. Errors, coverages and half-widths are percentages."""
    groups = [*storms.groupby("kind", sort=False), (ALL, storms)]
    return pd.DataFrame([{"kind": kind} | _summary(group) for kind, group in groups])


def _summary(storms: pd.DataFrame) -> dict[str, float]:
    row: dict[str, float] = {"storms": len(storms), "measured": storms["alpha"].notna().sum()}
    row["uncertain"] = (storms["status"] == "uncertain").sum()
    for name in ("alpha", "gamma"):
        ends = ("_true", "", "_low", "_high", "_published")
        known = storms.dropna(subset=[f"{name}_true", name])
        true, found, low, high, published = (known[name + end].astype(float) for end in ends)
        row[f"{name}_error"] = 100 * (found / true - 1).abs().mean()
        row[f"{name}_published_error"] = 100 * (published / true - 1).abs().mean()
        row[f"{name}_coverage"] = 100 * true.between(low, high).mean()
        row[f"{name}_half_width"] = 100 * ((high - low) / 2 / true).mean()
    for name in ("z_offset_db_error", "zdr_offset_db_error"):
        row[name] = storms[name].astype(float).mean()
    ice = wet_ice_rmse(storms.to_dict("records"))
    return row | {f"{name}_rmse_db": value for name, value in ice.items()}
