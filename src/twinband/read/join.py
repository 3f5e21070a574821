"""Join products that come as one file per moment."""

from collections.abc import Iterable, Sequence

import numpy as np

from twinband.read.info import FileInfo
from twinband.read.volume import Scan
from twinband.units import Array

_TIME_TOLERANCE_S = 5.0
_ANGLE_TOLERANCE_DEG = 0.05
_SITE_TOLERANCE_DEG = 1e-3


def group_files(infos: Iterable[FileInfo]) -> list[tuple[FileInfo, ...]]:
    """Group files that hold different fields of the same sweeps; others stand alone.

    Groups come in order of time, whatever the order of ``infos``. Pass a group's paths to
    ``read_sweeps``.
    """
    groups: list[list[FileInfo]] = []
    recent: list[list[FileInfo]] = []
    for info in sorted(infos, key=lambda info: (_start(info), info.path)):
        recent = [g for g in recent if _start(info) - _start(g[0]) <= _TIME_TOLERANCE_S]
        for group in recent:
            if all(belong_together(info, member) for member in group):
                group.append(info)
                break
        else:
            groups.append([info])
            recent.append(groups[-1])
    return [tuple(group) for group in groups]


def belong_together(one: FileInfo, other: FileInfo) -> bool:
    if one.site and other.site:
        same_radar = np.allclose(one.site[:2], other.site[:2], rtol=0, atol=_SITE_TOLERANCE_DEG)
    else:
        same_radar = (one.site, one.instrument) == (other.site, other.instrument)
    if one.frequency_hz and other.frequency_hz:
        same_radar &= abs(one.frequency_hz / other.frequency_hz - 1) < 0.05
    return (
        same_radar
        and len(one.sweeps) == len(other.sweeps)
        and all(
            a.rhi == b.rhi
            and abs(a.fixed_angle - b.fixed_angle) <= _ANGLE_TOLERANCE_DEG
            and abs(a.start - b.start) <= _TIME_TOLERANCE_S
            and set(a.available).isdisjoint(b.available)
            for a, b in zip(one.sweeps, other.sweeps, strict=True)
        )
    )


def finest(scans: Sequence[Scan]) -> Scan:
    """The scan with the shortest gates, and of those the first with the most rays."""
    if len(scans) == 1:
        return scans[0]
    return min(scans, key=lambda scan: (round(_spacing(scan.range_m)), -scan.time.size))


def on_gates_of(base: Scan, scan: Scan, values: Array) -> Array:
    """Give each gate of ``base`` the value of the gate of ``scan`` that covers it, or NaN."""
    axes = ("azimuth", "elevation", "range_m")
    if all(np.array_equal(getattr(base, axis), getattr(scan, axis)) for axis in axes):
        return values
    angle = "elevation" if base.rhi else "azimuth"
    angles = getattr(scan, angle)
    around = np.concatenate([angles - 360, angles, angles + 360])
    rays, has_ray = _nearest(around, getattr(base, angle), reach=0.75 * _spacing(angles))
    gates, has_gate = _nearest(scan.range_m, base.range_m, reach=0.501 * _spacing(scan.range_m))
    values = values[np.ix_(rays % angles.size, gates)]
    values[~(has_ray[:, None] & has_gate)] = np.nan
    return values


def _nearest(have: Array, want: Array, reach: float) -> tuple[Array, Array]:
    order = np.argsort(have, kind="stable")
    ordered = have[order]
    index = order[np.searchsorted((ordered[:-1] + ordered[1:]) / 2, want)]
    return index, np.abs(have[index] - want) <= reach


def _spacing(positions: Array) -> float:
    steps = np.diff(np.unique(positions))
    return float(np.median(steps)) if steps.size else 1.0


def _start(info: FileInfo) -> float:
    return min(sweep.start for sweep in info.sweeps)
