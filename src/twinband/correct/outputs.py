"""Naming and writing the files that ``twinband correct`` makes."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import h5py
import xarray as xr

from twinband.cfradial import by_range_axis, write_cfradial
from twinband.errors import InputError
from twinband.read.volume import text

_WORKING_FIELDS = ("SNR", "DPHIDP_RAW")


def output_paths(sources: Sequence[Path], out: Path) -> list[Path]:
    """``<stem>.nc`` for each source. Those that would share a name get a fuller one.

    So does one whose name is taken in ``out`` by what was made from another file.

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
            if index not in names and not _is_anothers(out / f"{name}.nc", sources[index])
        }
        counts = Counter(name.casefold() for name in (*names.values(), *waiting.values()))
        names |= {index: name for index, name in waiting.items() if counts[name.casefold()] == 1}
    taken = {name.casefold() for name in names.values()}
    for index, path in enumerate(sources):
        number = 1
        while index not in names:
            if (name := f"{path.stem}_{number}").casefold() not in taken:
                names[index] = name
                taken.add(name.casefold())
            number += 1
    return [out / f"{names[index]}.nc" for index in range(len(sources))]


def _is_anothers(output: Path, source: Path) -> bool:
    try:
        with h5py.File(output, "r") as file:
            made_from = file.attrs["source"] if "correction_method" in file.attrs else source.name
    except (OSError, KeyError):
        return False
    return source.name not in text(made_from)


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
    """Write a product's sweeps, and return the files made."""
    files = by_range_axis(path, sweeps)
    refuse_overwriting(list(files), inputs)
    for one, group in files.items():
        attrs = _record(group) | {"source": ", ".join(source.name for source in sources)}
        kept = [sweep.drop_vars(_WORKING_FIELDS, errors="ignore") for sweep in group]
        write_cfradial(one, kept, attrs=attrs)
    return list(files)


def _record(sweeps: Sequence[xr.Dataset]) -> dict[str, Any]:
    """The corrected sweeps' attributes: one value if they agree, else one for each in turn."""
    found: dict[str, list[Any]] = {}
    for sweep in sweeps:
        for name, value in sweep.attrs.items():
            if name.startswith("correction_") or name == "already_corrected":
                found.setdefault(name, []).append(value)
    return {name: v[0] if len(set(map(str, v))) == 1 else v for name, v in found.items()}
