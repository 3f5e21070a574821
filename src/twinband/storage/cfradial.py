"""Write sweeps as one CfRadial 1.4 file."""

import errno
import os
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from twinband import __version__
from twinband.errors import InputError
from twinband.radar.sweep import Array, is_rhi
from twinband.storage.files import atomic_path
from twinband.storage.locks import HDF5_LOCK

__all__ = ["write_cfradial"]

_STRING_LENGTH = 32
_FLOAT_FILL = -9999.0
_PACKED_FILL = -32768
# Steps of packed fields, by their units: far finer than the noise of what is measured in them.
_STEPS = {"dBZ": 0.01, "dB": 0.01, "dB/km": 0.001, "degrees": 0.025, "degrees/km": 0.01, "1": 1e-4}
_RANGE_TOLERANCE_M = 0.5
_FULL_DISK_BYTES = 1 << 20
# A narrower hole in a circle is a few lost rays.
_SECTOR_GAP_DEG = 10.0
# Standard name, long name and units, as the format spells them.
_COORDINATES = {
    "time": ("time", "time_in_seconds_since_volume_start", "seconds"),
    "range": ("projection_range_coordinate", "range_to_measurement_volume", "meters"),
    "azimuth": ("ray_azimuth_angle", "azimuth_angle_from_true_north", "degrees"),
    "elevation": ("ray_elevation_angle", "elevation_angle_from_horizontal_plane", "degrees"),
    "latitude": ("latitude", "latitude", "degrees_north"),
    "longitude": ("longitude", "longitude", "degrees_east"),
    "altitude": ("altitude", "altitude", "meters"),
}
# These describe how the source was packed, and would be wrong for the values written here.
_PACKING = {"scale_factor", "add_offset", "missing_value", "valid_range", "valid_min", "valid_max"}


def write_cfradial(
    path: str | Path,
    sweeps: Sequence[xr.Dataset],
    *,
    attrs: Mapping[str, object] | None = None,
    packed: bool = False,
) -> None:
    """Write every (ray, range) and per-ray variable of one radar's sweeps, whole or not at all.

    Floating-point fields are stored as float32. Integer fields keep their type, and booleans
    become 0 and 1. A sweep that is shorter than the others, or lacks a field, is padded with
    missing values. CfRadial 1 has a single range axis, so sweeps whose gates lie at different
    ranges are refused. ``attrs`` become global attributes.

    With ``packed``, floating-point fields become scaled 16-bit integers, in steps of 0.01 dB,
    0.001 dB/km, 0.025°, 0.01°/km or 0.0001. A field in other units, or with a value beyond
    32,767 steps, stays float32, so nothing is clipped.

    >>> import tempfile
    >>> from twinband.read import describe
    >>> from twinband.radar.sweep import make_sweep
    >>> sweep = make_sweep(
    ...     {"DBZH": [[30.0, 35.0]]}, time=["2020-06-01T12:00"], azimuth=[90], elevation=[1],
    ...     range_m=[50, 150], latitude=40, longitude=-105, altitude_m=1500, fixed_angle=1,
    ... )
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_cfradial(f"{folder}/sweep.nc", [sweep])
    ...     describe(f"{folder}/sweep.nc").site
    (40.0, -105.0, 1500.0)
    """
    if not sweeps:
        raise InputError(f"{path}: there is no sweep to write.")
    longest = max(sweeps, key=lambda sweep: sweep["range"].size)
    for index, sweep in enumerate(sweeps):
        if not _same_gates(sweep, longest):
            raise InputError(
                f"{path}: the gates of sweep {index} lie at other ranges than those of the "
                "longest sweep, and CfRadial 1 has one range axis. Write them to separate files."
            )
    with atomic_path(path) as scratch, HDF5_LOCK:
        # Latin-1 passes the path's bytes through unchanged, whatever the locale.
        raw_path = os.fsencode(scratch.resolve()).decode("latin-1")
        try:
            with netCDF4.Dataset(raw_path, "w", encoding="latin-1") as file:
                _write_header(file, sweeps, attrs or {})
                _write_geometry(file, sweeps, longest["range"].values)
                for name in dict.fromkeys(n for sweep in sweeps for n in _field_names(sweep)):
                    _write_field(file, name, sweeps, packed)
        except (RuntimeError, OSError) as error:
            # netCDF reports a full disk as "HDF error" or "Permission denied".
            if shutil.disk_usage(scratch.parent).free < _FULL_DISK_BYTES:
                raise OSError(errno.ENOSPC, "No space left on device", str(path)) from error
            raise


def by_range_axis(path: Path, sweeps: Sequence[xr.Dataset]) -> dict[Path, list[xr.Dataset]]:
    """Share sweeps among ``path``, ``<stem>.gates2.nc`` and on, so that each has one range axis."""
    groups: list[list[xr.Dataset]] = []
    for sweep in sweeps:
        fitting = (group for group in groups if all(_same_gates(sweep, one) for one in group))
        if group := next(fitting, None):
            group.append(sweep)
        else:
            groups.append([sweep])
    paths = [path, *(path.with_suffix(f".gates{n}.nc") for n in range(2, len(groups) + 1))]
    return dict(zip(paths, groups, strict=False))


def _same_gates(one: xr.Dataset, other: xr.Dataset) -> bool:
    shared = min(one["range"].size, other["range"].size)
    first, second = (sweep["range"].values[:shared] for sweep in (one, other))
    return np.allclose(first, second, rtol=0, atol=_RANGE_TOLERANCE_M)


def _write_header(
    file: netCDF4.Dataset, sweeps: Sequence[xr.Dataset], attrs: Mapping[str, object]
) -> None:
    first = sweeps[0]
    file.setncatts(
        dict.fromkeys(("title", "institution", "references", "source", "comment"), "")
        | {
            "Conventions": "CF/Radial instrument_parameters radar_parameters",
            "version": "1.4",
            "history": f"Written by twinband {__version__}",
            "instrument_name": str(first.attrs.get("instrument_name") or ""),
            "platform_is_mobile": "false",
            "n_gates_vary": "false",
        }
        | _storable(attrs)
    )
    file.createDimension("string_length", _STRING_LENGTH)
    _put(file, "volume_number", np.int32(0), ())
    for name in ("latitude", "longitude", "altitude"):
        _put(file, name, np.median(first[name].values.astype(float)), ())
    file["altitude"].positive = "up"
    if frequency := first.attrs.get("frequency_hz"):
        file.createDimension("frequency", 1)
        group = {"meta_group": "instrument_parameters"}
        _put(file, "frequency", [float(frequency)], ("frequency",), units="s-1", **group)
    if width := first.attrs.get("beam_width_deg"):
        for name in ("radar_beam_width_h", "radar_beam_width_v"):
            _put(file, name, float(width), (), units="degrees", meta_group="radar_parameters")


def _write_geometry(file: netCDF4.Dataset, sweeps: Sequence[xr.Dataset], range_m: Array) -> None:
    time = np.concatenate([sweep["time"].values for sweep in sweeps])
    start, end = time.min().astype("datetime64[s]"), time.max().astype("datetime64[s]")
    for name, size in {"time": time.size, "range": range_m.size, "sweep": len(sweeps)}.items():
        file.createDimension(name, size)

    seconds = (time - start) / np.timedelta64(1, "s")
    _put(file, "time", seconds, ("time",), units=f"seconds since {start}Z", calendar="standard")
    file.ray_times_increase = str((np.diff(seconds) >= 0).all()).lower()
    _put(file, "time_coverage_start", _characters([f"{start}Z"])[0], ("string_length",))
    _put(file, "time_coverage_end", _characters([f"{end}Z"])[0], ("string_length",))
    _put(file, "range", range_m.astype(float), ("range",), **_range_attrs(range_m))
    for name in ("azimuth", "elevation"):
        angles = np.concatenate([sweep[name].values for sweep in sweeps])
        _put(file, name, angles.astype(float), ("time",), axis=f"radial_{name}_coordinate")

    edges = np.cumsum([0, *(sweep["azimuth"].size for sweep in sweeps)]).astype(np.int32)
    fixed = [float(sweep["sweep_fixed_angle"]) for sweep in sweeps]
    modes = [_sweep_mode(sweep) for sweep in sweeps]
    _put(file, "sweep_number", np.arange(len(sweeps), dtype=np.int32), ("sweep",))
    _put(file, "sweep_start_ray_index", edges[:-1], ("sweep",))
    _put(file, "sweep_end_ray_index", edges[1:] - 1, ("sweep",))
    _put(file, "fixed_angle", fixed, ("sweep",), units="degrees")
    _put(file, "sweep_mode", _characters(modes), ("sweep", "string_length"))


def _range_attrs(range_m: Array) -> dict[str, object]:
    evenly, step = np.linspace(range_m[0], range_m[-1], range_m.size, retstep=True)
    is_even = range_m.size > 1 and np.allclose(range_m, evenly, rtol=0, atol=_RANGE_TOLERANCE_M)
    return {
        "axis": "radial_range_coordinate",
        "spacing_is_constant": is_even,
        "meters_to_center_of_first_gate": float(range_m[0]),
        "meters_between_gates": float(step) if is_even else None,
    }


def _sweep_mode(sweep: xr.Dataset) -> str:
    """The rays tell a sector from a circle, since most formats have one mode for both."""
    if is_rhi(sweep):
        return "rhi"
    azimuth = np.unique(sweep["azimuth"].values % 360)
    *steps, widest = np.sort(np.diff(azimuth, append=azimuth[0] + 360))
    is_sector = widest > max(_SECTOR_GAP_DEG, 3 * np.median(steps or [0]))
    return "sector" if is_sector else "azimuth_surveillance"


def _field_names(sweep: xr.Dataset) -> list[str]:
    ray = sweep["azimuth"].dims[0]
    return [
        str(name)
        for name, field in sweep.data_vars.items()
        if set(field.dims) in ({ray}, {ray, "range"})
        and field.dtype.kind in "biuf"
        and name not in _COORDINATES
    ]


def _write_field(
    file: netCDF4.Dataset, name: str, sweeps: Sequence[xr.Dataset], packed: bool
) -> None:
    parts = {
        index: sweep[name].variable.transpose(sweep["azimuth"].dims[0], ...)
        for index, sweep in enumerate(sweeps)
        if name in sweep
    }
    first = next(iter(parts.values()))
    dims = ("time", "range")[: first.ndim]
    shape = tuple(len(file.dimensions[dim]) for dim in dims)
    dtype = np.result_type(*(part.dtype for part in parts.values()))
    if dtype.kind == "b":
        dtype = np.dtype(np.int8)
    elif dtype.kind == "f" and first.ndim == 2:
        dtype = np.dtype(np.float32)

    is_float = dtype.kind == "f"
    fill = _FLOAT_FILL if is_float else netCDF4.default_fillvals[dtype.str[1:]]
    values = np.full(shape, np.nan if is_float else fill, dtype)
    edges = np.cumsum([0, *(sweep["azimuth"].size for sweep in sweeps)])
    for index, part in parts.items():
        rays = values[edges[index] : edges[index + 1]]
        (rays[:, : part.shape[1]] if part.ndim == 2 else rays)[...] = part.values
    attrs = {key: value for key, value in _storable(first.attrs).items() if key not in _PACKING}
    step = _step(values, _STEPS.get(str(attrs.get("units")))) if packed else None
    if step:
        attrs |= {"scale_factor": step, "add_offset": np.float32(0)}
        values, dtype, fill = np.rint(values / step), np.dtype(np.int16), _PACKED_FILL
    if is_float:
        values[np.isnan(values)] = fill

    # A fill value makes xarray decode integers as floats, so whole flag fields go without one.
    has_gaps = is_float or sum(part.size for part in parts.values()) < values.size
    variable = file.createVariable(
        name,
        dtype,
        dims,
        fill_value=fill if has_gaps else False,
        compression="zlib",
        complevel=4 if step else 1,
        shuffle=step is not None,
        chunksizes=(int(np.diff(edges).max()), *shape[1:]),
    )
    variable.set_auto_maskandscale(False)
    for key in attrs.keys() & {"flag_values", "flag_masks"}:
        if not isinstance(attrs[key], str):
            attrs[key] = np.asarray(attrs[key]).astype(dtype)  # CF wants the field's own type.
    variable.setncatts(attrs)
    if first.ndim == 2:
        variable.coordinates = "elevation azimuth range"
    variable[...] = values.astype(dtype, copy=False)


def _step(values: Array, step: float | None) -> np.float32 | None:
    """The step in which a (ray, range) field of floats fits 16 bits, if it has one."""
    if step is None or values.dtype.kind != "f" or values.ndim != 2:
        return None
    overflows = np.rint(np.abs(values) / np.float32(step)) > np.iinfo(np.int16).max
    return None if overflows.any() else np.float32(step)


def _put(file: netCDF4.Dataset, name: str, values: Any, dims: tuple, **attrs: Any) -> None:
    values = np.asarray(values)
    variable = file.createVariable(name, values.dtype, dims)
    fixed = zip(("standard_name", "long_name", "units"), _COORDINATES.get(name, ()), strict=False)
    variable.setncatts(dict(fixed) | _storable(attrs))
    variable[...] = values


def _characters(texts: Sequence[str]) -> Array:
    return np.array(texts, dtype=f"S{_STRING_LENGTH}").view("S1").reshape(len(texts), -1)


def _storable(attrs: Mapping[Any, object]) -> dict[str, object]:
    """NetCDF attributes are numbers, arrays of numbers or text."""

    def stored(value: object) -> object:
        if isinstance(value, bool | np.bool_):
            return str(value).lower()
        is_numeric = not isinstance(value, Mapping) and np.asarray(value).dtype.kind in "iuf"
        return value if is_numeric else str(value)

    return {k: stored(v) for k, v in attrs.items() if v is not None and str(k)[:1] != "_"}
