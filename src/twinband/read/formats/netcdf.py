"""The NetCDF container, which may hold CfRadial 1, CfRadial 2 or CASA's layout."""

import os
import re

import netCDF4

from twinband.errors import InputError
from twinband.read.formats import casa, cfradial
from twinband.read.formats.netcdf_classic import check_whole
from twinband.read.formats.netcdf_values import Group, Variable
from twinband.read.source import Source
from twinband.read.volume import Volume
from twinband.storage.locks import HDF5_LOCK


def open_volume(source: Source) -> Volume:
    if source.head.startswith(b"CDF"):
        check_whole(source.stream())
    source.stack.enter_context(HDF5_LOCK)
    if source.compressed:
        # netCDF reads headers in blocks, and fails if one runs past the end of the buffer.
        padding = bytes(8192 if source.head.startswith(b"CDF") else 0)
        file = netCDF4.Dataset("memory", memory=source.content + padding)
    else:
        # Latin-1 passes the name's bytes through unchanged, whatever the locale.
        name = os.fsencode(source.path.resolve()).decode("latin-1")
        file = netCDF4.Dataset(name, encoding="latin-1")
    source.stack.enter_context(file)
    file.set_auto_maskandscale(False)
    file.set_auto_chartostring(False)

    root = _group(file)
    sweeps = [g for g in file.groups.values() if {"range", "time"} <= g.variables.keys()]
    if sweeps:
        sweeps.sort(key=lambda group: [int(n) for n in re.findall(r"\d+", group.name)])
        parameters = [_group(g) for name, g in file.groups.items() if name == "radar_parameters"]
        return cfradial.read_version_2([root, *parameters], list(map(_group, sweeps)))
    if file.variables.keys() & {"sweep_start_ray_index", "sweep_end_ray_index", "fixed_angle"}:
        return cfradial.read_version_1(root)
    if {"Radial", "Gate"} <= file.dimensions.keys():
        return casa.read(root, len(file.dimensions["Radial"]), len(file.dimensions["Gate"]))
    raise not_sweeps()


def _group(group: netCDF4.Dataset) -> Group:
    variables = (Variable(name, v, v.dimensions) for name, v in group.variables.items())
    return Group(variables, group.__dict__)


def not_sweeps() -> InputError:
    return InputError(
        "is NetCDF or HDF5, but not CfRadial, ODIM, GAMIC or CASA radar sweeps. "
        "If it holds polar sweeps, convert them to CfRadial."
    )
