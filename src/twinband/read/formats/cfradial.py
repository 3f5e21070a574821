"""CfRadial 1 and 2, straight through netCDF4: a campaign may hold thousands of these files."""

import re
from functools import partial
from typing import Any

import numpy as np

from twinband.errors import InputError
from twinband.read import limits
from twinband.read.formats.netcdf_values import (
    field_values,
    label,
    numbers,
    posix_seconds,
    typical,
)
from twinband.read.volume import Array, Scan, Volume, make_site, moves_in_elevation, text


def read_version_1(file: Any) -> Volume:
    variables = file.variables
    limits.check_limit(variables["sweep_start_ray_index"].size, limits.MAX_SWEEPS, "sweeps")
    starts = numbers(variables["sweep_start_ray_index"])
    ends = numbers(variables["sweep_end_ray_index"])
    time = posix_seconds(variables["time"])
    azimuth, elevation = numbers(variables["azimuth"]), numbers(variables["elevation"])
    ranges = _metres(variables["range"])
    fixed = numbers(variables["fixed_angle"]) if "fixed_angle" in variables else starts * np.nan
    gated = (variables["time"].dimensions[0], variables["range"].dimensions[-1])
    labels = {n: label(v) for n, v in variables.items() if v.dimensions in (gated, ("n_points",))}

    scans = []
    for index, (start, end) in enumerate(zip(starts, ends, strict=True)):
        # Some writers give the end of the last sweep as one past its last ray.
        if not 0 <= start <= end + 1 <= time.size + 1:
            raise InputError(f"is damaged: sweep {index} lies outside its {time.size} rays.")
        rays = slice(int(start), int(end) + 1)
        range_m = _sweep_range(variables, ranges[index] if ranges.ndim == 2 else ranges, rays)
        mode = text(variables["sweep_mode"][index]) if "sweep_mode" in variables else ""
        scans.append(
            Scan(
                time[rays],
                azimuth[rays],
                elevation[rays],
                range_m,
                fixed[index],
                _is_rhi(mode, azimuth[rays], elevation[rays]),
                labels,
                partial(_load, variables, rays, range_m.size),
            )
        )
    return _volume("CfRadial 1", scans, [file])


def sweep_groups(file: Any) -> list[Any]:
    groups = [g for g in file.groups.values() if {"range", "azimuth"} <= g.variables.keys()]
    return sorted(groups, key=lambda group: [int(n) for n in re.findall(r"\d+", group.name)])


def read_version_2(file: Any) -> Volume:
    groups = sweep_groups(file)
    limits.check_limit(len(groups), limits.MAX_SWEEPS, "sweeps")
    scans = []
    for group in groups:
        variables = group.variables
        azimuth, elevation = numbers(variables["azimuth"]), numbers(variables["elevation"])
        gated = (*variables["azimuth"].dimensions, *variables["range"].dimensions)
        fixed = typical(group, "sweep_fixed_angle", "fixed_angle")
        mode = text(variables["sweep_mode"][...]) if "sweep_mode" in variables else ""
        range_m = _metres(variables["range"])
        scans.append(
            Scan(
                posix_seconds(variables["time"]),
                azimuth,
                elevation,
                range_m,
                np.nan if fixed is None else fixed,
                _is_rhi(mode, azimuth, elevation),
                {name: label(v) for name, v in variables.items() if v.dimensions == gated},
                partial(_load, variables, slice(None), range_m.size),
            )
        )
    parameters = [file.groups[name] for name in ("radar_parameters",) if name in file.groups]
    return _volume("CfRadial 2", scans, [file, *parameters, groups[0]])


def _volume(format_name: str, scans: list[Scan], groups: list[Any]) -> Volume:
    def find(*names: str) -> float | None:
        return next((v for group in groups if (v := typical(group, *names)) is not None), None)

    attrs = groups[0].__dict__
    volume = Volume(
        format_name,
        scans,
        instrument=text(attrs.get("instrument_name")) or text(attrs.get("site_name")),
        site=make_site(find("latitude"), find("longitude"), find("altitude")),
        frequency_hz=find("frequency"),
        beam_width_deg=find("radar_beam_width_h", "radar_beam_width_v"),
        source=text(attrs.get("source")),
    )
    if "frequency" in groups[0].variables:
        frequencies = numbers(groups[0].variables["frequency"])
        frequencies = frequencies[frequencies > 0]
        if frequencies.size and frequencies.max() > 1.2 * frequencies.min():
            # No one frequency is the file's: which applies depends on the fields chosen.
            volume.frequency_hz = None
            listed = " and ".join(f"{hz / 1e9:.2f}" for hz in np.unique(frequencies)[:4])
            volume.notes.append(f"the file holds {listed} GHz: choose each band's `fields`")
    return volume


def _metres(variable: Any) -> Array:
    limits.check_limit(variable.shape[-1], limits.MAX_GATES, "gates in a ray")
    in_km = text(variable.__dict__.get("units")).lower().startswith(("km", "kilom"))
    return numbers(variable) * (1000 if in_km else 1)


def _sweep_range(variables: Any, range_m: Array, rays: slice) -> Array:
    """A sweep may use fewer gates than the range axis has, or a spacing of its own."""
    if "n_points" in {dim for v in variables.values() for dim in v.dimensions}:
        range_m = range_m[: int(variables["ray_n_gates"][rays].max(initial=0))]
    range_m = range_m[: np.count_nonzero(np.isfinite(range_m))]
    if {"ray_start_range", "ray_gate_spacing"} <= variables.keys():
        start = numbers(variables["ray_start_range"])[rays]
        step = numbers(variables["ray_gate_spacing"])[rays]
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


def _load(variables: Any, rays: slice, n_gates: int, name: str) -> Array:
    variable = variables[name]
    if variable.ndim == 2:
        return field_values(variable, (rays, slice(n_gates)))
    # Rays of varying length, stored end to end.
    first = variables["ray_start_index"][rays].astype(np.int64)
    count = variables["ray_n_gates"][rays]
    start, stop = first.min(), (first + count).max()
    limits.check_limit(stop - start, limits.MAX_SWEEP_VALUES, "gates in a sweep")
    points = np.append(field_values(variable, slice(start, stop)), np.float32(np.nan))
    gate = np.arange(n_gates)
    return points[np.where(gate < count[:, None], first[:, None] - start + gate, -1)]
