"""Name what is wrong with a sweep's repaired moments, but cannot be mended."""

from collections.abc import Mapping

import numpy as np

from twinband.radar.units import Array
from twinband.read.moments import (
    MIN_GATES,
    MIN_RAY_GATES,
    ROUNDING_RAD,
    TURN,
    Findings,
    extremes,
    is_blank,
)
from twinband.read.notes import counted

STRONG_DBZ = 30.0
_RAIN_RHOHV = 0.9
# The best of the rain must clear the limit by this much for the rest to reach it.
_RHOHV_MARGIN = 0.03
# Between its median and its best tenth, rain's ρhv differs by less than this. Clutter's is wider.
_RAIN_SPREAD = 0.05
_SMOOTH_STEP_DEG = 10.0
_PATCHY_SHARE, _HOLE_SHARE = 1 / 3, 0.05
# Strong echo never has a median ZDR beyond this, even after heavy attenuation.
_LARGEST_ZDR_DB = 15.0
# A median is known well enough from this many gates.
_JUDGED_GATES = 20_000


def judge_moments(
    moments: Mapping[str, Array], findings: Findings, rain_rhohv: float = _RAIN_RHOHV
) -> None:
    """Judge the moments where the echo is strong, since all of them have a value there."""
    if "DBZH" not in moments:
        return
    dbzh = moments["DBZH"]
    if "RHOHV" in moments and (blank := np.isnan(dbzh).all(axis=1)).any():
        rain = np.count_nonzero(moments["RHOHV"][blank] > 0.97, axis=1) >= MIN_GATES
        if rain.any():
            findings.notes.append(f"DBZH is missing on {counted(rain.sum(), 'ray')} with rain")
    strong = dbzh >= STRONG_DBZ
    if (n_strong := np.count_nonzero(strong)) < MIN_GATES:
        if np.isfinite(dbzh).any() and is_blank(dbzh):
            findings.notes.append("DBZH is the same at every gate")
        return
    for moment, values in moments.items():
        seen = strong & ~np.isnan(values)
        n_seen = np.count_nonzero(seen)
        lacking = 1 - n_seen / n_strong
        if not n_seen:
            findings.notes.append(f"{moment} is empty where the echo is strong")
        elif n_seen < n_strong and (gaps := np.count_nonzero(rays_without(values, dbzh))):
            findings.notes.append(f"{moment} is missing on {counted(gaps, 'ray')} with strong echo")
        elif lacking > _PATCHY_SHARE or (lacking > _HOLE_SHARE and _has_hole(values, strong)):
            findings.notes.append(
                f"{moment} is missing in {np.ceil(100 * lacking):.0f} % of strong echo"
            )
        if n_seen < MIN_GATES:
            continue
        rays = np.flatnonzero(seen.any(axis=1))[:: 1 + n_seen // _JUDGED_GATES]
        some = values[rays][seen[rays]]
        constant = is_blank(some) and is_blank(values if moment == "DBZH" else values[seen])
        if moment == "RHOHV":
            phidp = moments["PHIDP"][rays] if "PHIDP" in moments and not constant else None
            _judge_rhohv(values[rays], seen[rays], phidp, constant, rain_rhohv, findings)
        elif constant:
            _judge_constant(moment, findings)
        elif moment == "PHIDP" and max(map(abs, extremes(values))) <= TURN + ROUNDING_RAD:
            findings.doubts.append(
                "the phase stays within 2π in strong echo: if it is in radians, convert it"
            )
        elif moment == "ZDR" and abs(np.median(some)) > _LARGEST_ZDR_DB:
            findings.doubts.append("the values of ZDR are too large: check its scale factor")


def rays_without(values: Array, dbzh: Array) -> Array:
    """The rays that have strong echo, but no value of another moment at all."""
    lacking = np.asarray(np.isnan(values).all(axis=1))
    lacking[lacking] = np.count_nonzero(dbzh[lacking] >= STRONG_DBZ, axis=1) >= MIN_RAY_GATES
    return lacking


def _has_hole(values: Array, strong: Array) -> bool:
    """Whether some of the strong echo lies at ranges where no ray has a value."""
    in_hole = np.count_nonzero(strong[:, np.isnan(values).all(axis=0)])
    return bool(in_hole > _HOLE_SHARE * np.count_nonzero(strong))


def _judge_constant(moment: str, findings: Findings) -> None:
    if moment == "SNRH":
        findings.notes.append("SNRH is the same at every gate, and is estimated instead")
        findings.unusable.append(moment)
    elif moment == "PHIDP":
        findings.doubts.append("the phase is unusable: PHIDP is constant through strong echo")
        findings.unusable.append(moment)
    else:
        findings.doubts.append(f"the values of {moment} are constant, so it is not a measurement")


def _judge_rhohv(
    rhohv: Array, seen: Array, phidp: Array | None, constant: bool, limit: float, findings: Findings
) -> None:
    """Clutter has a low ρhv too, but a scattered one, and no smooth phase."""
    rain = seen
    if phidp is not None:
        rain = seen & ~(np.abs(np.diff(phidp, axis=1, append=np.nan)) > _SMOOTH_STEP_DEG)
    if np.count_nonzero(rain) < max(MIN_GATES, np.count_nonzero(seen) / 2):
        return
    usual, best = np.quantile(rhohv[rain], [0.5, 0.9])
    if best < min(limit, _RAIN_RHOHV) + _RHOHV_MARGIN and best - usual < _RAIN_SPREAD:
        findings.notes.append(
            f"RHOHV (ρhv) reaches only {best:.2f} in rain. To use it, set `clean.rain_rhohv`, "
            "`clean.min_rhohv` and `thresholds.min_rhohv` below that"
        )
        findings.doubts.append("ρhv is too low for rain, so clutter and hail are told without it")
        findings.unusable.append("RHOHV")
    elif constant:
        findings.notes.append("RHOHV is the same at every gate")
