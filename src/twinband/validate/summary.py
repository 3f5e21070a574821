"""Errors by kind of storm or network, and changes by fault. What is not in dB is in per cent."""

import pandas as pd

from twinband.validate.wet_ice import wet_ice_rmse

ALL = "all"
_COEFFICIENTS = ("alpha", "gamma")


def summarise_storms(storms: pd.DataFrame) -> pd.DataFrame:
    """One row per kind of storm seen by sound radars, and one for all."""
    sound = storms[storms["fault"] == ""]
    groups = [*sound.groupby("kind", sort=False), (ALL, sound)]
    return pd.DataFrame([{"kind": kind} | _summary(group) for kind, group in groups])


def summarise_faults(storms: pd.DataFrame) -> pd.DataFrame:
    """One row per fault, and one for all. A change is from the same storm seen by sound radars."""
    twins = storms.loc[storms["fault"] == "", ["kind", "seed", *_COEFFICIENTS]]
    faulty = storms[storms["fault"] != ""].merge(
        twins, on=["kind", "seed"], suffixes=("", "_sound")
    )
    groups = [*faulty.groupby("fault", sort=False), (ALL, faulty)] if len(faulty) else []
    return pd.DataFrame([{"kind": fault} | _changes(group) for fault, group in groups])


def summarise_references(rows: pd.DataFrame) -> pd.DataFrame:
    """One row per kind of network and choice of references."""
    return pd.DataFrame(
        {"kind": f"{kind}, {references}", "targets": len(group)} | _accuracy(group)
        for (kind, references), group in rows.groupby(["kind", "references"], sort=False)
    )


def summarise_mosaics(rows: pd.DataFrame) -> pd.DataFrame:
    """Means over the storms. ``net`` is less the radars' common level."""
    lines = []
    for kind, group in rows[rows["references"].isna()].groupby("kind", sort=False):
        net = (group["bias_after_db"] - group["common_level_db"]).abs()
        line = {"kind": kind, "storms": len(group), "size_db": group["bias_after_db"].abs().mean()}
        line |= {"net_size_db": net.mean(), "net_worst_db": net.max()}
        lines.append(line | group.filter(regex="^(bias|rmse)_").astype(float).mean().to_dict())
    return pd.DataFrame(lines)


def _accuracy(storms: pd.DataFrame) -> dict[str, float]:
    row: dict[str, float] = {}
    for name in _COEFFICIENTS:
        ends = ("_true", "", "_low", "_high", "_published")
        known = storms.dropna(subset=[f"{name}_true", name])
        true, found, low, high, published = (known[name + end].astype(float) for end in ends)
        row[f"{name}_measured"] = len(known)
        row[f"{name}_error"] = 100 * (found / true - 1).abs().mean()
        row[f"{name}_published_error"] = 100 * (published / true - 1).abs().mean()
        row[f"{name}_coverage"] = 100 * true.between(low, high).mean()
        row[f"{name}_half_width"] = 100 * ((high - low) / 2 / true).mean()
    return row


def _summary(storms: pd.DataFrame) -> dict[str, float]:
    row = {"storms": len(storms), "measured": storms["alpha"].notna().sum()} | _accuracy(storms)
    row["uncertain"] = (storms["status"] == "uncertain").sum()
    row["with_findings"] = (storms["findings"] != "").sum()
    for name in ("z_offset_db_error", "zdr_offset_db_error"):
        row[name] = storms[name].astype(float).mean()
    # Against a C- or X-band reference nothing is split.
    split = storms.dropna(subset="ice_count") if "ice_count" in storms else storms[:0]
    ice = wet_ice_rmse(split.to_dict("records"))
    return row | {f"{name}_rmse_db": value for name, value in ice.items()}


def _changes(storms: pd.DataFrame) -> dict[str, float]:
    ok = storms["status"] == "ok"
    row = _summary(storms) | {
        "ok": 100 * ok.mean(),
        "named": 100 * storms["named"].astype(float).mean(),
    }
    of_ok = _accuracy(storms[ok])
    for name in _COEFFICIENTS:
        change = (storms[name] - storms[f"{name}_sound"]) / storms[f"{name}_true"]
        row[f"{name}_change"] = 100 * change.astype(float).abs().mean()
        row[f"{name}_coverage"] = of_ok[f"{name}_coverage"]
    return row
