"""CF NetCDF files of fields by time, row and column, written one time after another."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from pyproj import CRS

from twinband import __version__
from twinband.radar.sites import Site
from twinband.radar.units import Array
from twinband.storage.files import atomic_path

# UDUNITS, which defines CF's units, has no "dB". This is how it spells one.
DECIBEL = "0.1 lg(re 1)"
_FILL = -32768
# A file's global attributes. Those that are None are left out.
Attrs = Mapping[str, object]


@dataclass(frozen=True)
class Variable:
    """Stored as 16-bit multiples of ``step``, or with ``meanings`` as flags that count from 0."""

    long_name: str
    units: str = "1"
    step: float = 0.01
    meanings: str = ""


@dataclass(frozen=True)
class Axis:
    name: str
    values: Array
    attrs: Mapping[str, str]


@dataclass(frozen=True)
class Plane:
    """Where the rows and columns lie. A vertical section has no ``crs``."""

    rows: Axis
    columns: Axis
    crs: CRS | None = None
    latitude_longitude: tuple[Array, Array] | None = field(default=None, repr=False)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows.values.size, self.columns.values.size


def projection(centre: Site) -> CRS:
    return CRS(proj="aeqd", lat_0=centre[0], lon_0=centre[1], datum="WGS84", units="m")


def map_plane(centre: Site, north_m: Array, east_m: Array) -> Plane:
    def axis(name: str, values: Array, way: str) -> Axis:
        attrs = {"standard_name": f"projection_{name}_coordinate", "axis": name.upper()}
        return Axis(name, values, attrs | {"long_name": f"Distance {way}", "units": "m"})

    return Plane(axis("y", north_m, "north"), axis("x", east_m, "east"), projection(centre))


@contextmanager
def new_file(path: Path, attrs: Attrs) -> Iterator[netCDF4.Dataset]:
    with atomic_path(path) as scratch, netCDF4.Dataset(scratch, "w") as file:
        made = {"Conventions": "CF-1.10", "history": f"Written by twinband {__version__}"}
        file.setncatts(made | {key: value for key, value in attrs.items() if value is not None})
        yield file


class Stack:
    """The fields of one file or group. ``times_s`` rise, and count from 1970."""

    def __init__(
        self, group: Any, plane: Plane, times_s: Sequence[float], fields: Mapping[str, Variable]
    ) -> None:
        self._group, self._fields = group, fields
        for axis in (_time_axis(times_s), plane.rows, plane.columns):
            group.createDimension(axis.name, axis.values.size)
            self.add(axis.name, (axis.name,), axis.values, **axis.attrs)
        dims, placed = (plane.rows.name, plane.columns.name), {}
        if plane.crs:
            group.createVariable("crs", "i4").setncatts(plane.crs.to_cf())
            placed["grid_mapping"] = "crs"
        if plane.latitude_longitude:
            latitude, longitude = plane.latitude_longitude
            self.add("lat", dims, latitude, standard_name="latitude", units="degrees_north")
            self.add("lon", dims, longitude, standard_name="longitude", units="degrees_east")
            placed["coordinates"] = "lat lon"
        for name, kind in fields.items():
            variable = group.createVariable(
                name,
                "i1" if kind.meanings else "i2",
                ("time", *dims),
                compression="zlib",
                complevel=1,
                chunksizes=(1, *plane.shape),
                fill_value=False if kind.meanings else _FILL,
            )
            # Each chunk is written once, so a cache would only let memory grow with time.
            variable.set_var_chunk_cache(size=1)
            variable.set_auto_maskandscale(False)
            variable.setncatts(_attrs(kind) | placed)

    def add(self, name: str, dims: tuple[str, ...], values: Array, **attrs: str) -> None:
        variable = self._group.createVariable(name, "f8", dims)
        variable.setncatts(attrs)
        variable[:] = values

    def write(self, index: int, name: str, values: Array) -> None:
        kind = self._fields[name]
        if not kind.meanings:
            steps = np.rint(values / kind.step)
            values = np.where(np.abs(steps) < -_FILL, steps, _FILL)
        self._group[name][index] = values.astype(self._group[name].dtype)


def _attrs(kind: Variable) -> dict[str, object]:
    if kind.meanings:
        flags = np.arange(len(kind.meanings.split()), dtype=np.int8)
        return {"long_name": kind.long_name, "flag_values": flags, "flag_meanings": kind.meanings}
    long_name = kind.long_name + ", in dB" * (kind.units == DECIBEL)
    return {"long_name": long_name, "units": kind.units, "scale_factor": np.float32(kind.step)}


def _time_axis(times_s: Sequence[float]) -> Axis:
    """A coordinate must rise strictly, so sweeps of one time are set a millisecond apart."""
    day = int(times_s[0] // 86400)
    count = np.arange(len(times_s))
    elapsed = np.rint(1000 * (np.array(times_s) - 86400 * day))
    attrs = {"standard_name": "time", "axis": "T", "calendar": "standard"}
    units = f"milliseconds since {np.datetime64(day, 'D')} 00:00:00"
    return Axis("time", np.maximum.accumulate(elapsed - count) + count, attrs | {"units": units})
