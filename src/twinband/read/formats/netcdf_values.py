"""NetCDF's groups and variables, in a file or in memory, and the numbers and times in them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any

import netCDF4
import numpy as np

from twinband.errors import InputError
from twinband.read import limits
from twinband.read.values import Array, Attributes, text, unpack
from twinband.read.volume import Label

_SECONDS = {"nano": 1e-9, "micr": 1e-6, "mill": 1e-3, "minu": 60, "hour": 3600, "days": 86400}
_MAX_COORDINATE_VALUES = 10_000_000

# Converters that keep Level II's packing (scale, offset) often forget that 0 and 1 are no data.
_LEVEL2_PACKINGS = {(0.5, -33), (0.062, -8), (0.031, -13.062), (0.353, -0.705), (0.003, 0.202)}


@dataclass
class Variable:
    """``data`` is an array with ``given_attrs``, or a netCDF4 variable whose decoding is off."""

    name: str
    data: Any
    dimensions: tuple[str, ...]
    given_attrs: Attributes | None = None

    def __getitem__(self, index: Any) -> Array:
        values = self.data[index]
        if np.ma.isMaskedArray(values) and values.dtype.kind in "iuf":
            return np.ma.filled(values.astype(float), np.nan)
        return np.asarray(values)

    @cached_property
    def attrs(self) -> Attributes:
        return self.data.__dict__ if self.given_attrs is None else self.given_attrs

    @cached_property
    def label(self) -> Label:
        described = (text(self.attrs.get(key)) for key in ("long_name", "comment", "description"))
        units = text(self.attrs.get("units", self.attrs.get("Units")))
        return Label(text(self.attrs.get("standard_name")), "; ".join(described), units=units)

    @cached_property
    def whole(self) -> Array:
        shape = list(self.data.shape) or [1]
        limits.check_limit(math.prod(shape), _MAX_COORDINATE_VALUES, f"values of {self.name}")
        # netCDF4 takes ten times as long to parse an index as to read a coordinate.
        if isinstance(self.data, netCDF4.Variable) and hasattr(self.data, "_get"):
            return np.atleast_1d(self.data._get([0] * len(shape), shape, [1] * len(shape)))
        return np.atleast_1d(self[...])

    @cached_property
    def numbers(self) -> Array:
        """A coordinate as float64, with NaN for fill values."""
        scale, offset = self._packing()
        values = self.whole.astype(float) * scale + offset
        for code in self._missing_codes(self.whole.dtype):
            values[self.whole == code] = np.nan
        return values

    def field(self, rows: Any = slice(None)) -> Array:
        """Decode to float32, with NaN for every code that the variable declares missing."""
        raw = self[rows]
        missing = self._missing_codes(raw.dtype)
        if raw.dtype.kind == "i" and text(self.attrs.get("_Unsigned")).lower() == "true":
            raw = raw.astype(f"u{raw.itemsize}")
            missing = [code % 256**raw.itemsize for code in missing]
        scale, offset = self._packing()
        if raw.dtype.kind == "u" and (round(scale, 3), round(offset, 3)) in _LEVEL2_PACKINGS:
            missing += [0, 1]
        # valid_min and valid_max are ignored: Py-ART writes ±180° on phases that run to 360°.
        return unpack(raw, scale, offset, missing)

    def posix_seconds(self) -> Array:
        units = text(self.attrs.get("units"))
        unit, since, origin = units.partition(" since ")
        if not since:
            raise InputError(f"has times in {units!r}, not in seconds since a date.")
        epoch = netCDF4.date2num(datetime(1970, 1, 1), f"seconds since {origin}", "standard")
        return self.numbers * _SECONDS.get(unit.lower()[:4], 1) - epoch

    def _packing(self) -> tuple[float, float]:
        return float(self.attrs.get("scale_factor", 1)), float(self.attrs.get("add_offset", 0))

    def _missing_codes(self, dtype: np.dtype) -> list[Any]:
        keys = self.attrs.keys() & {"_FillValue", "missing_value", "_Undetect"}
        codes = [code for key in keys for code in np.ravel(self.attrs[key]).tolist()]
        if "_FillValue" not in keys and dtype.itemsize > 1:
            codes.append(netCDF4.default_fillvals[dtype.str[1:]])
        return [code for code in set(codes) if not isinstance(code, str)]


class Group:
    def __init__(self, variables: Iterable[Variable], attrs: Attributes) -> None:
        self.variables, self.attrs = {variable.name: variable for variable in variables}, attrs

    def typical(self, *names: str) -> float | None:
        """The median of the first of these variables or attributes that has a value."""
        for name in names:
            if name in self.variables:
                values = self.variables[name].numbers
            else:
                values = np.atleast_1d(self.attrs.get(name, np.nan))
            if values.dtype.kind in "iuf" and (known := values[np.isfinite(values)]).size:
                return float(np.sort(known)[known.size // 2])
        return None
