"""An event's wet-ice table, built one sweep at a time."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import TypedDict

import numpy as np
import xarray as xr

from twinband.radar.sweep import Array, mid_time, require_fields
from twinband.split.flags import IceFlag

AFFECTED_DB = 1.0
# The A–Z law is fitted to the mean attenuation in 1 dB classes of reflectivity.
_LAW_DBZ = np.arange(30.0, 80.0)
_MIN_GATES_PER_CLASS, _MIN_CLASSES = 20, 5


class Peak(TypedDict):
    peak_ice_pia_db: float
    peak_sweep: str
    peak_time: str
    peak_ray: int
    peak_azimuth: float
    peak_elevation: float


class SweepIce(TypedDict):
    method: str
    paths: int
    paths_affected: int
    paths_lower_bound: int
    paths_unknown: int
    ice_db: float
    rain_db: float
    affected_ice_db: float
    law_gates: list[int]
    law_sums: list[float]
    peak: Peak | None


@dataclass(frozen=True)
class EventIce:
    method: str
    n_sweeps: int
    paths: int
    paths_affected: int
    paths_lower_bound: int
    paths_unknown: int
    mean_ice_pia_db: float | None
    ice_share: float | None
    a_ice: float | None
    b_ice: float | None
    peak_ice_pia_db: float | None
    peak_sweep: str | None = None
    peak_time: str | None = None
    peak_ray: int | None = None
    peak_azimuth: float | None = None
    peak_elevation: float | None = None
    peak_index: int | None = None


def summarise(split: xr.Dataset, *, name: str = "") -> SweepIce:
    """Reduce a split sweep to a small, JSON-safe record for `combine`.

    A path is a ray with echo, taken to its last echo. ``name`` identifies the sweep, as its file.
    """
    require_fields(split, "PIA_ICE", "PIA_RAIN", "PIA_ICE_FLAG", purpose="The wet-ice summary")
    dbz = split["DBZH_CORR"].values
    echo = np.isfinite(dbz)
    if "ECHO" in split:
        echo &= split["ECHO"].values.astype(bool)
    rays = np.flatnonzero(echo.any(axis=1))
    last = echo.shape[1] - 1 - echo[rays, ::-1].argmax(axis=1)
    ice, rain = (
        np.nan_to_num(split[part].values[rays, last].astype(float))
        for part in ("PIA_ICE", "PIA_RAIN")
    )
    flag = split["PIA_ICE_FLAG"].values
    affected = ice > AFFECTED_DB

    specific = split["AH_ICE"].values
    in_law = echo & (specific > 0) & (flag == IceFlag.MEASURED)
    edges = np.append(_LAW_DBZ, _LAW_DBZ[-1] + 1)
    record: SweepIce = {
        "method": split.attrs["split_method"],
        "paths": len(rays),
        "paths_affected": int(affected.sum()),
        "paths_lower_bound": int((flag[rays, -1] == IceFlag.LOWER_BOUND).sum()),
        "paths_unknown": int((flag[rays, -1] == IceFlag.UNKNOWN).sum()),
        "ice_db": float(ice.sum()),
        "rain_db": float(rain.sum()),
        "affected_ice_db": float(ice[affected].sum()),
        "law_gates": np.histogram(dbz[in_law], edges)[0].tolist(),
        "law_sums": np.histogram(dbz[in_law], edges, weights=specific[in_law])[0].tolist(),
        "peak": None,
    }
    if ice.any():
        ray = int(rays[ice.argmax()])
        record["peak"] = {
            "peak_ice_pia_db": float(ice.max()),
            "peak_sweep": name,
            "peak_time": f"{np.datetime_as_string(mid_time(split), unit='s')}Z",
            "peak_ray": ray,
            "peak_azimuth": float(split["azimuth"][ray]),
            "peak_elevation": float(split["elevation"][ray]),
        }
    return record


def combine(records: Iterable[SweepIce]) -> dict[str, str | float | None]:
    """One flat table row from the records of an event's sweeps. What is not known is None.

    ``a_ice`` and ``b_ice`` give the one-way A_ice [dB/km] = a·Z^b, with Z the target's corrected
    reflectivity in mm⁶/m³. ``peak_index`` is the place of the most affected sweep in ``records``.

    >>> combine([])["paths_affected"]
    0
    """
    return asdict(event_ice(list(records)))


def event_ice(records: Sequence[SweepIce]) -> EventIce:
    paths, affected = sum(r["paths"] for r in records), sum(r["paths_affected"] for r in records)
    bounded = sum(record["paths_lower_bound"] for record in records)
    unknown = sum(record["paths_unknown"] for record in records)
    ice_db, rain_db = sum(r["ice_db"] for r in records), sum(r["rain_db"] for r in records)
    # Finding no ice says nothing where most paths could not be measured.
    known = 2 * (bounded + unknown) < paths or affected
    ice = EventIce(
        ", ".join(sorted({record["method"] for record in records})),
        *(len(records), paths, affected, bounded, unknown),
        _ratio(sum(record["affected_ice_db"] for record in records), affected),
        _ratio(ice_db, ice_db + rain_db) if known else None,
        *_fit_law(
            np.sum([record["law_gates"] for record in records], axis=0),
            np.sum([record["law_sums"] for record in records], axis=0),
        ),
        peak_ice_pia_db=0.0 if known else None,
    )
    peaks = [replace(ice, peak_index=i, **r["peak"]) for i, r in enumerate(records) if r["peak"]]
    return max(peaks, key=lambda peak: (peak.peak_ice_pia_db, peak.peak_time), default=ice)


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None


def _fit_law(gates: Array, sums: Array) -> tuple[float | None, float | None]:
    """Classes weigh by the attenuation they carry, so that a core's fringe cannot set the law."""
    filled = gates >= _MIN_GATES_PER_CLASS
    if np.count_nonzero(filled) < _MIN_CLASSES:
        return None, None
    log_z, log_a = (_LAW_DBZ[filled] + 0.5) / 10, np.log10(sums[filled] / gates[filled])
    exponent, log_coefficient = np.polyfit(log_z, log_a, 1, w=np.sqrt(sums[filled]))
    return float(10**log_coefficient), float(exponent)
