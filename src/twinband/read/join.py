"""Join sweeps that come as one file, or one part of a file, per moment."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from twinband.radar.units import Array
from twinband.read.info import FileInfo, SweepInfo
from twinband.read.names import choose_fields, is_unfiltered, moment_of
from twinband.read.volume import Label, Scan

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
            and _kinds(a).isdisjoint(_kinds(b))
            for a, b in zip(one.sweeps, other.sweeps, strict=True)
        )
    )


def main_file(group: Sequence[FileInfo]) -> FileInfo:
    """The file that a product is named after: the one whose reflectivity is read."""
    owners, labels = {}, {}
    for info in group:
        if sweep := next((sweep for sweep in info.sweeps if "DBZH" in sweep.fields), None):
            owners[sweep.fields["DBZH"]] = info
            labels[sweep.fields["DBZH"]] = Label(corrected="DBZH" in sweep.already_corrected)
    name = choose_fields(labels, {}).fields.get("DBZH", "")
    return owners.get(name) or next(iter(owners.values()), group[0])


def join_scans(scans: Sequence[Scan]) -> list[Scan]:
    """Make one scan of those in a file that hold different fields of the same sweep."""
    groups: list[list[Scan]] = []
    for scan in scans:
        fitting = (group for group in groups if all(_are_parts(scan, part) for part in group))
        if group := next(fitting, None):
            group.append(scan)
        else:
            groups.append([scan])
    return [_joined(group) if len(group) > 1 else group[0] for group in groups]


def _are_parts(one: Scan, other: Scan) -> bool:
    return (
        one.rhi == other.rhi
        and abs(one.fixed_angle - other.fixed_angle) <= _ANGLE_TOLERANCE_DEG
        and abs(one.time.min() - other.time.min()) <= _TIME_TOLERANCE_S
        and one.labels.keys() != other.labels.keys()
        and _moment_names(one).isdisjoint(_moment_names(other))
    )


def _joined(parts: Sequence[Scan]) -> Scan:
    owners = {name: part for part in parts for name in part.labels}
    labels = {name: part.labels[name] for name, part in owners.items()}
    base = finest([part for part in parts if _moment_names(part)] or parts)
    with_z = owners.get(choose_fields(labels, {}).fields.get("DBZH", ""), base)
    return replace(
        base,
        labels=labels,
        load=lambda name: on_gates_of(base, owners[name], owners[name].values(name)),
        stated_time=None,
        in_transition=None,
        gas_db_per_km=with_z.gas_db_per_km,
        malfunction=any(part.malfunction for part in parts),
        notes=[note for part in parts for note in part.notes],
        doubts=[doubt for part in parts for doubt in part.doubts],
    )


def _moment_names(scan: Scan) -> set[str]:
    return {name for name, label in scan.labels.items() if moment_of(name, label)}


def _kinds(sweep: SweepInfo) -> set[tuple[str, bool, bool]]:
    """Files that share one of these are copies of a sweep, whatever they call their fields."""
    return {
        (moment, is_unfiltered(name), moment in sweep.already_corrected)
        for moment, name in sweep.fields.items()
    }


def finest(scans: Sequence[Scan]) -> Scan:
    """The scan with the shortest gates, and of those the first with the most rays."""
    if all(scan is scans[0] for scan in scans):
        return scans[0]
    return min(scans, key=lambda scan: (round(_spacing(scan.range_m)), -scan.time.size))


def on_gates_of(base: Scan, scan: Scan, values: Array) -> Array:
    """Give each gate of ``base`` the value of the gate of ``scan`` that covers it, or NaN."""
    axes = ("azimuth", "elevation", "range_m")
    if scan is base or all(
        np.array_equal(getattr(base, axis), getattr(scan, axis)) for axis in axes
    ):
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
