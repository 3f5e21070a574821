"""Naming and writing the files that ``twinband correct`` makes."""

import hashlib
import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import h5py
import xarray as xr

from twinband.errors import InputError
from twinband.read.volume import text
from twinband.storage.cfradial import by_range_axis, write_cfradial

_WORKING_FIELDS = ("SNR", "DPHIDP_RAW")
_KEPT_ATTRS = ("already_corrected", "gas_correction_db_per_km", "notes", "doubts")
# Sweeps with other gates go to such a name, beside their file's first output.
_RESERVED = re.compile(r".*\.gates\d+", re.IGNORECASE)


def output_paths(sources: Sequence[Path], out: Path) -> list[Path]:
    """``<stem>.nc`` for each source. Those that would share a name get a fuller one.

    So does one whose name is taken in ``out`` by a file that was not made from it.

    >>> sources = [Path("a/ppi.h5"), Path("b/ppi.h5"), Path("b/rhi.uf"), Path("b/rhi.h5")]
    >>> [path.name for path in output_paths(sources, Path("out"))]
    ['a_ppi.nc', 'b_ppi.nc', 'rhi.uf.nc', 'rhi.h5.nc']
    """
    choices = [
        (path.stem, path.name, f"{folder}_{path.stem}", f"{folder}_{path.name}")
        for path, folder in ((path, path.absolute().parent.name) for path in sources)
    ]
    names: dict[int, str] = {}
    # Some file systems ignore case.
    for options in zip(*choices, strict=True):
        waiting = {
            index: name
            for index, name in enumerate(options)
            if index not in names and _is_free(out / f"{name}.nc", sources[index])
        }
        counts = Counter(name.casefold() for name in (*names.values(), *waiting.values()))
        names |= {index: name for index, name in waiting.items() if counts[name.casefold()] == 1}
    taken = {name.casefold() for name in names.values()}
    for index, path in enumerate(sources):
        number = 1
        while index not in names:
            name = f"{path.stem}_{number}"
            if name.casefold() not in taken and _is_free(out / f"{name}.nc", path):
                names[index] = name
                taken.add(name.casefold())
            number += 1
    return [out / f"{names[index]}.nc" for index in range(len(sources))]


def _is_free(output: Path, source: Path) -> bool:
    """Only a source's own earlier output is replaced. The source itself is refused later."""
    if _RESERVED.fullmatch(output.stem):
        return False
    try:
        if not output.is_file() or not output.stat().st_size or output.samefile(source):
            return True
        with h5py.File(output, "r") as file:
            attrs = {key: text(file.attrs.get(key)) for key in ("source", "source_id")}
            is_corrected = "correction_method" in file.attrs
    except OSError:
        return False
    if attrs["source_id"]:
        return attrs["source_id"] == _source_id(source)
    return is_corrected and source.name in attrs["source"].split(", ")


def _source_id(source: Path) -> str:
    """Tells files of one name in different folders apart, without publishing where they lie."""
    return hashlib.sha256(os.fsencode(source.resolve())).hexdigest()[:16]


def refuse_overwriting(outputs: Sequence[Path], inputs: Sequence[Path]) -> None:
    def identity(path: Path) -> tuple[int, int]:
        return path.stat().st_dev, path.stat().st_ino

    protected = {identity(path) for path in inputs if path.exists()}
    for path in outputs:
        if path.exists() and identity(path) in protected:
            raise InputError(f"{path} is an input and would be overwritten. Give another --out.")


def write_corrected(
    path: Path, sweeps: Sequence[xr.Dataset], sources: Sequence[Path], inputs: Sequence[Path]
) -> list[Path]:
    """Write a product's sweeps, and return the files made. ``sources`` has its namesake first."""
    files = by_range_axis(path, sweeps)
    refuse_overwriting(list(files), inputs)
    for one, group in files.items():
        attrs = _record(group) | {"source": ", ".join(source.name for source in sources)}
        attrs |= {"source_id": _source_id(sources[0])} if sources else {}
        kept = [sweep.drop_vars(_WORKING_FIELDS, errors="ignore") for sweep in group]
        write_cfradial(one, kept, attrs=attrs)
    return list(files)


def _record(sweeps: Sequence[xr.Dataset]) -> dict[str, object]:
    """The corrected sweeps' attributes: one value if they agree, else one for each in turn."""
    found: dict[str, list[object]] = {}
    for sweep in sweeps:
        for name, value in sweep.attrs.items():
            if name.startswith("correction_") or name in _KEPT_ATTRS:
                found.setdefault(name, []).append(value)
    return {name: v[0] if len(set(map(str, v))) == 1 else v for name, v in found.items()}
