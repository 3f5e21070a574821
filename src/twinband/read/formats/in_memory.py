"""Py-ART's and xradar's objects. They are CfRadial 1 and 2, so are shown to that reader as files.

Neither library is imported.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from twinband.errors import InputError
from twinband.radar.sweep import remarks
from twinband.read.formats import cfradial
from twinband.read.formats.netcdf_values import Group, Variable
from twinband.read.no_data import PACKING, without_codes
from twinband.read.origin import complete_from
from twinband.read.values import Array, Attributes
from twinband.read.volume import Volume

_PYART_VARIABLES = (
    "time range azimuth elevation latitude longitude altitude fixed_angle sweep_mode "
    "sweep_start_ray_index sweep_end_ray_index antenna_transition"
)
_OWN_NAMES = {"frequency_hz": "frequency", "beam_width_deg": "radar_beam_width_h"}


def _group(variables: Iterable[Variable], attrs: Attributes) -> Group:
    # xradar writes "None" for what it does not know.
    known = {_OWN_NAMES.get(key, key): v for key, v in attrs.items() if str(v) != "None"}
    return Group(variables, known)


def open_object(data: Any) -> Volume:
    volume = _volume(data)
    volume.in_memory = True
    return volume


def _volume(data: Any) -> Volume:
    if isinstance(data, xr.Dataset):
        return _from_xarray([data], [])
    if isinstance(data, xr.DataTree):
        sweeps = [node.to_dataset() for node in data.subtree if _is_sweep(node.dataset)]
        root = data.root
        others = [root, *(node for name, node in root.children.items() if "parameters" in name)]
        return _from_xarray(sweeps, [node.to_dataset() for node in others])
    if hasattr(data, "fields") and hasattr(data, "sweep_start_ray_index"):
        return _from_pyart(data)
    raise InputError(
        "is not radar data. Pass a path, an xradar DataTree or sweep, a Py-ART Radar, "
        "or a list of them."
    )


def _is_sweep(data: xr.Dataset) -> bool:
    return any(field.ndim > 1 and "range" in field.dims for field in data.data_vars.values())


def _from_xarray(sweeps: list[xr.Dataset], shared: list[xr.Dataset]) -> Volume:
    if not sweeps or not all(map(_is_sweep, sweeps)):
        raise InputError("holds no field along `range`. Pass polar sweeps, as xradar opens them.")
    for sweep in sweeps:
        if absent := {"time", "range"} - set(sweep.variables):
            raise InputError(f"lacks `{min(absent)}`. Add it as a coordinate.")
        if sweep["time"].ndim != 1 or "sweep_start_ray_index" in sweep.variables:
            raise InputError(
                "is not one sweep with a time for each ray. Open files with xradar, "
                "and pass several sweeps as a list."
            )
    # A sweep's own site, frequency and beam width come before those of its tree.
    groups = [_as_group(sweep) for sweep in sweeps]
    volume = cfradial.read_version_2([_as_group(*shared, sweeps[0])], groups)
    if len(volume.scans) < len(sweeps):
        raise InputError("has a sweep without rays or gates. Leave it out.")
    for scan, sweep in zip(volume.scans, sweeps, strict=True):
        scan.notes += remarks(sweep, "notes")
        scan.doubts += remarks(sweep, "doubts")
        if sweep.encoding.get("engine") == "iris":
            scan.doubts.append("xradar shifts one IRIS moment by a ray, so pass the file's path")
        scan.load = partial(_load, scan.load, sweep, scan.notes)
    parts = (sweeps[0], *sweeps[0].data_vars.values())
    if source := next((p.encoding["source"] for p in parts if "source" in p.encoding), None):
        complete_from(str(source), volume)
    return volume


def _as_group(*parts: xr.Dataset) -> Group:
    variables = (_variable(str(n), v) for part in parts for n, v in part.variables.items())
    return _group(variables, {key: value for part in parts for key, value in part.attrs.items()})


def _variable(name: str, variable: xr.Variable) -> Variable:
    if variable.ndim == 2 and variable.dims[0] == "range":
        variable = variable.T
    attrs, dims = dict(variable.attrs), tuple(map(str, variable.dims))
    if variable.dtype.kind == "M":
        seconds = (variable.values - np.datetime64(0, "s")) / np.timedelta64(1, "s")
        return Variable(name, seconds, dims, attrs | {"units": "seconds since 1970-1-1"})
    if not attrs.keys() & PACKING:
        attrs.pop("_Undetect", None)  # a raw code, which means nothing among decoded values
    return Variable(name, variable, dims, attrs)


def _load(load: Callable[[str], Array], sweep: xr.Dataset, notes: list[str], name: str) -> Array:
    field = sweep.variables[name]
    stated = {} if field.attrs.keys() & PACKING else field.attrs | field.encoding
    return without_codes(name, load(name), stated, notes)


def _from_pyart(radar: Any) -> Volume:
    described = {name: getattr(radar, name, None) for name in _PYART_VARIABLES.split()}
    described |= radar.instrument_parameters or {}
    variables = []
    for name, entry in (described | radar.fields).items():
        if isinstance(entry, Mapping) and "data" in entry:
            dimensions = ("time", "range") if name in radar.fields else (name,)
            # Py-ART holds decoded values, and keeps a packing only for writing them.
            attrs = {key: entry[key] for key in entry if key not in ("data", *PACKING)}
            variables.append(Variable(name, np.asanyarray(entry["data"]), dimensions, attrs))
    volume = cfradial.read_version_1(_group(variables, radar.metadata or {}))
    for scan in volume.scans:
        # Every sweep lists every field, even the half of a split cut that lacks polarimetry.
        scan.labels = {n: x for n, x in scan.labels.items() if not np.isnan(scan.load(n)).all()}
    if hasattr(radar, "xradar"):  # Py-ART's wrapper of a tree drops what the tree knows of these.
        tree = _volume(radar.xradar)
        volume.frequency_hz = volume.frequency_hz or tree.frequency_hz
        volume.beam_width_deg = volume.beam_width_deg or tree.beam_width_deg
    return volume
