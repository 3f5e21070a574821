"""Matched sweeps and their cells on disk, so that a rerun need not read a radar file again.

These are scratch files of one twinband version, built to be quick: not a format to keep.
"""

import json
import mmap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, overload

import numpy as np
import zstandard

from twinband.match.cells import Cells
from twinband.match.facts import Facts, GridName
from twinband.pipeline.work.records import MatchedSweep
from twinband.radar.units import Array
from twinband.storage.files import atomic_path
from twinband.storage.records import from_plain, to_json

if TYPE_CHECKING:
    import xarray as xr

MANIFEST = "manifest.json"

# Steps of a pair's fields, far finer than their noise.
_STEP = 0.01
_STEPS = {"RHOHV": 1e-4, "REF_RHOHV": 1e-3, "REF_TOP": 1.0, "REF_GAP": 1.0}
_STEPS |= dict.fromkeys(("REF_DBZH", "REF_ZDR", "DBZH_MATCHED", "ZDR_MATCHED", "SNR"), 0.02)
_STEPS |= dict.fromkeys(("PHIDP", "DPHIDP", "DPHIDP_RAW", "REF_DPHIDP", "REF_DPHIDP_EST"), 0.025)
# Fields that repeat the noise of another, as it is or smoothed across the rays.
_BASES = {"SNR": "DBZH", "DPHIDP_RAW": "PHIDP", "DBZH_MATCHED": "DBZH", "ZDR_MATCHED": "ZDR"}
# Cells keep 12 of a float's 24 bits, but for counts and places, which may sit right on a limit.
_DROPPED_BITS = 12
_EXACT_COLUMNS = {"row", "column", "n_gates", "cover", "azimuth", "distance"}


def save_cells(path: Path, cells: Cells, *, packed: bool) -> None:
    """Packing takes a third of the space, but costs time at every pass of a fit."""
    table = np.array(list(cells.columns.values()), np.float32)
    for name, bits in zip(cells.columns, table.view(np.uint32), strict=True):
        if name not in _EXACT_COLUMNS:
            bits += 1 << (_DROPPED_BITS - 1)
            bits &= ~np.uint32(0) << _DROPPED_BITS
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        header = to_json([list(cells.columns), cells.facts, packed]).encode()
        file.write(header + b" " * (63 - len(header) % 64) + b"\n")
        file.write(_pack(table) if packed else table.tobytes())


def load_cells(path: Path) -> Cells:
    with path.open("rb") as file:
        names, facts, packed = json.loads(file.readline())
        if packed:
            table = _unpack(file.read(), np.dtype(np.float32))
        else:
            # Mapped, since each pass over an event uses only some of the columns.
            start, content = file.tell(), mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            table = np.frombuffer(content, np.float32, offset=start)
    columns = dict(zip(names, table.reshape(len(names), -1), strict=True))
    return Cells(columns, from_plain(Facts, facts))


@dataclass(frozen=True)
class _Variable:
    """``sizes`` are in bytes: of the values as they are, or of the two parts from `_ranked`."""

    dims: tuple[str, ...]
    shape: tuple[int, ...]
    dtype: str
    attrs: dict[str, object]
    is_coordinate: bool
    sizes: list[int]


def save_pair(path: Path, pair: "xr.Dataset") -> None:
    layout: dict[str, _Variable] = {}
    content, stored = [], dict[str, Array]()
    for name in sorted(map(str, pair.variables), key=lambda name: name in _BASES):
        variable = pair.variables[name]
        parts = [values := variable.values]
        if values.ndim == 2 and values.dtype.kind == "f":
            occurs, ranks = _ranked(name, values - _guess(name, stored))
            if name in _BASES.values():
                stored[name] = _levels(name, occurs).take(ranks)
            parts = [occurs, ranks if name in _BASES else _changes(ranks)]
        content += (packed := [_pack(part) for part in parts])
        form = tuple(map(str, variable.dims)), values.shape, parts[0].dtype.str, variable.attrs
        layout[name] = _Variable(*form, name in pair.coords, [*map(len, packed)])
    with atomic_path(path) as scratch:
        header = to_json([layout, list(pair.variables), pair.attrs]).encode()
        scratch.write_bytes(b"".join([header, b"\n", *content]))


def load_pair(path: Path) -> "xr.Dataset":
    import xarray as xr

    variables, stored = {}, dict[str, Array]()
    with path.open("rb") as file:
        plain, order, attrs = json.loads(file.readline())
        layout = from_plain(dict[str, _Variable], plain)
        for name, each in layout.items():
            values = _unpack(file.read(each.sizes[0]), np.dtype(each.dtype))
            for size in each.sizes[1:]:
                ranks = _unpack(file.read(size), np.dtype(np.uint16)).reshape(each.shape)
                values = _levels(name, values).take(ranks if name in _BASES else _summed(ranks))
                values = stored[name] = values + _guess(name, stored)
            variables[name] = xr.Variable(each.dims, values.reshape(each.shape), each.attrs)
    fields = {name: variables[name] for name in order if not layout[name].is_coordinate}
    return xr.Dataset(fields, {n: variables[n] for n in order if n not in fields}, attrs)


def _guess(name: str, stored: Mapping[str, Array]) -> Array | float:
    """What the fields stored so far tell of this one. Only the rest is stored."""
    if _BASES.get(name) not in stored:
        return 0.0
    base = stored[_BASES[name]]
    base = np.where(np.isnan(base), np.float32(0), base)
    if name.endswith("_MATCHED"):
        return (np.roll(base, 1, axis=0) + base + np.roll(base, -1, axis=0)) / 3
    return base


def _ranked(name: str, values: Array) -> tuple[Array, Array]:
    """Which of 65,536 levels occur, and each value's rank among those.

    A moment that its radar stored in coarser steps so takes no more bits than it did there.
    """
    counts = np.rint(values / np.float32(_STEPS.get(name, _STEP))).clip(-32767, 32767)
    places = np.fmax(counts + 32768, 0).astype(np.intp)
    occurs, rank = np.zeros(65536, bool), np.zeros(65536, np.uint16)
    occurs[places] = occurs[0] = True
    rank[occurs] = np.arange(np.count_nonzero(occurs))
    return occurs, rank.take(places)


def _levels(name: str, occurs: Array) -> Array:
    """The value of each rank. The lowest is NaN."""
    counts = np.append(np.nan, np.flatnonzero(occurs)[1:] - 32768)
    return (counts * _STEPS.get(name, _STEP)).astype(np.float32)


def _changes(ranks: Array) -> Array:
    """From gate to gate, with the sign in the lowest bit. Overflows wrap, and wrap back."""
    changes: Array = np.diff(ranks.astype(np.int16), prepend=np.int16(0))
    return (changes << 1) ^ (changes >> 15)


def _summed(changes: Array) -> Array:
    return ((changes >> 1) ^ -(changes & 1)).cumsum(axis=1, dtype=np.uint16)


def _pack(values: Array) -> bytes:
    """The high bytes of all values lie together, since they repeat."""
    planes = np.ascontiguousarray(values).reshape(-1).view(np.uint8).reshape(-1, values.itemsize).T
    return zstandard.compress(planes.tobytes(), level=1)


def _unpack(content: bytes, dtype: np.dtype) -> Array:
    planes = np.frombuffer(zstandard.decompress(content), np.uint8).reshape(dtype.itemsize, -1)
    return np.stack(list(planes), axis=1).view(dtype).reshape(-1)


@dataclass(frozen=True)
class Matched:
    """One pair's sweeps in a folder of `match_sweeps` or `keep_gates`."""

    folder: Path
    sweeps: Sequence[MatchedSweep]

    def pair(self, sweep: MatchedSweep) -> "xr.Dataset":
        return load_pair(self.folder / f"{sweep.name}.pair")

    @property
    def with_phase(self) -> list[MatchedSweep]:
        """The sweeps that are fitted, in the order of `cells` and of the estimate's offsets."""
        return [sweep for sweep in self.sweeps if sweep.has_phase]

    def cells(self, grid: GridName, sweeps: Sequence[MatchedSweep] | None = None) -> "StoredCells":
        """Of the sweeps that are fitted, unless others are named. Matching stores the polar."""
        sweeps = self.with_phase if sweeps is None else sweeps
        return StoredCells([self.folder / f"{sweep.name}.{grid}" for sweep in sweeps])

    def spread(self, count: int) -> list[MatchedSweep]:
        """At most ``count`` of the sweeps with phase, evenly spaced through the event."""
        sweeps = self.with_phase
        picks = np.linspace(0, len(sweeps) - 1, min(count, len(sweeps)))
        return [sweeps[round(pick)] for pick in picks]


class StoredCells(Sequence[Cells]):
    """An event's cells, read one sweep at a time."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self._paths = paths

    def __len__(self) -> int:
        return len(self._paths)

    def __iter__(self) -> Iterator[Cells]:
        return map(load_cells, self._paths)

    @overload
    def __getitem__(self, index: int) -> Cells: ...
    @overload
    def __getitem__(self, index: slice) -> "StoredCells": ...
    def __getitem__(self, index: int | slice) -> "Cells | StoredCells":
        if isinstance(index, slice):
            return StoredCells(self._paths[index])
        return load_cells(self._paths[index])
