"""CfRadial 1 and 2, straight through netCDF4: a campaign may hold thousands of these files."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from twinband.errors import InputError
from twinband.read import limits, timing
from twinband.read.corrected import declares_correction
from twinband.read.formats.netcdf_values import Group, Variable
from twinband.read.notes import counted
from twinband.read.values import Array, moves_in_elevation, text
from twinband.read.volume import Label, Scan, Volume

_FAKE = re.compile(r"fake|dummy|placeholder", re.IGNORECASE)
_METRES = {"km": 1000.0, "ki": 1000.0, "ft": 0.3048, "fe": 0.3048}
_MOVING_DEG = 0.01
# Météo-France: the radar is off, or its receiver or transmitter has failed.
_BREAKDOWNS = (1, 10, 11)


def read_version_1(file: Group) -> Volume:
    variables = file.variables
    limits.check_limit(variables["sweep_start_ray_index"].data.size, limits.MAX_SWEEPS, "sweeps")
    notes: list[str] = []
    rays = _Rays(file, file, notes)
    ranges = _metres(_coordinate(variables, "range"))
    scans = []
    for index, own in _sweep_slices(variables, rays.time.size, notes):
        range_m = _sweep_range(variables, ranges[index] if ranges.ndim == 2 else ranges, own)
        fixed, breakdown = (
            variables[name].numbers[index] if name in variables else np.nan
            for name in ("fixed_angle", "breakdown_indicator")
        )
        mode = text(variables["sweep_mode"].whole[index]) if "sweep_mode" in variables else ""
        scans.append(rays.scan(own, range_m, fixed, mode, breakdown in _BREAKDOWNS))
    return _volume("CfRadial 1", scans, [file], notes)


def read_version_2(shared: list[Group], sweeps: list[Group]) -> Volume:
    """``shared`` holds the root, and any other group that speaks of the whole radar."""
    limits.check_limit(len(sweeps), limits.MAX_SWEEPS, "sweeps")
    notes: list[str] = []
    scans = []
    for group in sweeps:
        variables = group.variables
        fixed = group.typical("sweep_fixed_angle", "fixed_angle")
        mode = text(variables["sweep_mode"].whole) if "sweep_mode" in variables else ""
        rays, range_m = _Rays(shared[0], group, notes), _metres(variables["range"])
        scans.append(rays.scan(slice(None), range_m, np.nan if fixed is None else fixed, mode))
    return _volume("CfRadial 2", scans, [*shared, sweeps[0]], notes)


class _Rays:
    """What a file, or a group of version 2, holds for each ray."""

    def __init__(self, file: Group, group: Group, notes: list[str]) -> None:
        self.group, variables = group, group.variables
        self.azimuth = _degrees(_coordinate(variables, "azimuth"))
        self.elevation = _degrees(_coordinate(variables, "elevation"))
        clock = _clock(variables, notes)
        self.time = clock.posix_seconds()
        self.labels = _labels(file, group, clock)
        self.doubts = ["the rays' times are declared fake"] * _is_fake(clock)
        if any(_moves(variables[name]) for name in variables.keys() & {"latitude", "longitude"}):
            self.doubts.append("the radar moves, but is taken to stand still")

        start, end = (_coverage(file, which) for which in ("start", "end"))
        end = end if end >= start else start
        # For rays whose own times are junk.
        self.stated_time = np.linspace(start, end, self.time.size)
        known = self.time[timing.sound_rays(self.time)]
        if known.size and (miss := max(start - known.max(), known.min() - end)) > timing.SLACK_S:
            hours = miss / 3600
            notes.append(f"the rays' times are used, though {hours:.1f} h from `time_coverage_*`")

    def scan(
        self, own: slice, range_m: Array, fixed_angle: float, mode: str, malfunction: bool = False
    ) -> Scan:
        time, azimuth, elevation = self.time[own], self.azimuth[own], self.elevation[own]
        moving = self.group.variables.get("antenna_transition")
        moving = moving if moving and moving.data.size == self.time.size else None
        return Scan(
            time,
            azimuth,
            elevation,
            range_m,
            fixed_angle,
            _is_rhi(mode, azimuth, elevation),
            self.labels,
            partial(_load, self.group.variables, own, range_m.size),
            stated_time=None if timing.sound_rays(time).any() else self.stated_time[own],
            in_transition=moving.numbers[own] == 1 if moving else None,
            gas_db_per_km=self.group.typical("gas_correction_db_per_km"),
            malfunction=malfunction,
            doubts=list(self.doubts),
        )


def _clock(variables: dict[str, Variable], notes: list[str]) -> Variable:
    clock = _coordinate(variables, "time")
    for other in variables.values() if _is_fake(clock) else ():
        is_timed = other.dimensions == clock.dimensions and " since " in other.label.units
        if is_timed and not _is_fake(other):
            notes.append(f"`{clock.name}` is declared fake, so `{other.name}` is used")
            return other
    return clock


def _moves(coordinate: Variable) -> bool:
    place = coordinate.numbers[np.abs(coordinate.numbers) <= 360]
    return bool(place.size > 1 and np.ptp(np.quantile(place, [0.1, 0.9])) > _MOVING_DEG)


def _labels(file: Group, group: Group, clock: Variable) -> dict[str, Label]:
    variables = group.variables
    gated = (*clock.dimensions[:1], *_coordinate(variables, "range").dimensions[-1:])
    labels = {n: v.label for n, v in variables.items() if v.dimensions in (gated, ("n_points",))}
    # twinband's own outputs record which of their measured fields came corrected.
    for name in labels.keys() & re.findall(r"\w+", text(file.attrs.get("already_corrected"))):
        labels[name] = replace(labels[name], corrected=True)
    for key in ("comment", "history", "title"):
        if declares_correction(text(file.attrs.get(key))):
            labels = {name: replace(one, hint=f"the file's {key}") for name, one in labels.items()}
    return labels


def _sweep_slices(
    variables: dict[str, Variable], n_rays: int, notes: list[str]
) -> Iterator[tuple[int, slice]]:
    """Each sweep's index and rays. None reaches past the last ray, or into the next sweep."""
    starts, ends = (variables[f"sweep_{which}_ray_index"].numbers for which in ("start", "end"))
    used, overlong, absent = np.zeros(n_rays, bool), 0, 0
    for index, (start, end) in enumerate(zip(starts, ends, strict=True)):
        if not 0 <= start < n_rays or end < start:
            absent += 1
            continue
        limit = starts[starts > start].min(initial=n_rays)
        overlong += not end < limit
        own = slice(int(start), int(np.fmin(end + 1, limit)))
        used[own] = True
        yield index, own
    if overlong:
        notes.append(
            f"`sweep_end_ray_index` is too large in {counted(overlong, 'sweep')}: cut short"
        )
    if not used.all():
        notes.append(f"left out {counted(np.count_nonzero(~used), 'ray')} outside every sweep")
    if absent:
        notes.append(f"left out {counted(absent, 'sweep')} whose ray indices lie outside the file")


def _coordinate(variables: dict[str, Variable], name: str) -> Variable:
    """The variable of this name, or else the only one that is plainly meant for it."""
    if name not in variables:
        alike = [
            variable
            for other, variable in variables.items()
            if len(variable.dimensions) == 1
            and (
                name.startswith(other.lower().removesuffix("s").removesuffix("_angle") or "-")
                or name in variable.label.standard_name.split("_")
            )
            and variable.dimensions != ("sweep",)
        ]
        if len(alike) == 1:
            return alike[0]
    return variables[name]


def _is_fake(clock: Variable) -> bool:
    return bool(_FAKE.search(clock.label.long_name))


def _coverage(file: Group, which: str) -> float:
    name = f"time_coverage_{which}"
    if name in file.variables and file.variables[name].data.size < 1000:
        return timing.posix(text(file.variables[name].whole))
    return timing.posix(text(file.attrs.get(name)))


def _volume(format_name: str, scans: list[Scan], groups: list[Group], notes: list[str]) -> Volume:
    def find(*names: str) -> float | None:
        return next((v for group in groups if (v := group.typical(*names)) is not None), None)

    attrs, variables = groups[0].attrs, groups[0].variables
    altitude, frequency = find("altitude"), find("frequency")
    if altitude and "altitude" in variables:
        altitude *= _metres_per_unit(variables["altitude"])
    if "frequency" in variables:
        frequencies = variables["frequency"].numbers
        frequencies = frequencies[frequencies > 0]
        if frequencies.size and frequencies.max() > 1.2 * frequencies.min():
            # No one frequency is the file's: which applies depends on the fields chosen.
            frequency = None
            listed = " and ".join(f"{hz / 1e9:.2f}" for hz in np.unique(frequencies)[:4])
            notes.append(f"the file holds {listed} GHz: choose each band's `fields`")
    return Volume(
        format_name,
        scans,
        instrument=text(attrs.get("instrument_name")) or text(attrs.get("site_name")),
        site=(find("latitude"), find("longitude"), altitude),
        frequency_hz=frequency,
        beam_width_deg=find("radar_beam_width_h", "radar_beam_width_v"),
        notes=notes,
        source=text(attrs.get("source")),
    )


def _degrees(variable: Variable) -> Array:
    in_radians = variable.label.units.lower().startswith("rad")
    return np.degrees(variable.numbers) if in_radians else variable.numbers


def _metres(variable: Variable) -> Array:
    limits.check_limit(variable.data.shape[-1], limits.MAX_GATES, "gates in a ray")
    return variable.numbers * _metres_per_unit(variable)


def _metres_per_unit(variable: Variable) -> float:
    return _METRES.get(variable.label.units.lower()[:2], 1.0)


def _sweep_range(variables: dict[str, Variable], range_m: Array, rays: slice) -> Array:
    """A sweep may use fewer gates than the range axis has, or a spacing of its own."""
    if "n_points" in {dim for v in variables.values() for dim in v.dimensions}:
        range_m = range_m[: int(variables["ray_n_gates"].whole[rays].max(initial=0))]
    range_m = range_m[: np.count_nonzero(np.isfinite(range_m))]
    if {"ray_start_range", "ray_gate_spacing"} <= variables.keys():
        start = variables["ray_start_range"].numbers[rays]
        step = variables["ray_gate_spacing"].numbers[rays]
        if step.size and (step > 1).all() and np.isfinite(start).all():
            if np.ptp(step) > 0.01 * step[0]:
                raise InputError("changes its gate spacing within a sweep, which is not supported.")
            own = np.median(start) + np.median(step) * np.arange(range_m.size)
            if not np.allclose(own, range_m, rtol=0, atol=0.51 * step[0]):
                return own
    return range_m


def _is_rhi(mode: str, azimuth: Array, elevation: Array) -> bool:
    if mode:
        return "rhi" in mode.lower() or mode.lower() == "elevation_surveillance"
    return moves_in_elevation(azimuth, elevation)


def _load(variables: dict[str, Variable], rays: slice, n_gates: int, name: str) -> Array:
    variable = variables[name]
    if len(variable.dimensions) == 2:
        return variable.field((rays, slice(n_gates)))
    # Rays of varying length, stored end to end.
    first = variables["ray_start_index"].whole[rays].astype(np.int64)
    count = variables["ray_n_gates"].whole[rays]
    start, stop = first.min(), (first + count).max()
    limits.check_limit(stop - start, limits.MAX_SWEEP_VALUES, "gates in a sweep")
    points = np.append(variable.field(slice(start, stop)), np.float32(np.nan))
    gate = np.arange(n_gates)
    return points[np.where(gate < count[:, None], first[:, None] - start + gate, -1)]
