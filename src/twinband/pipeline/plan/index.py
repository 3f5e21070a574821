"""Index a radar's files once: checksums and headers, kept until a file changes."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from twinband import __version__
from twinband.errors import InputError
from twinband.pipeline.runtime.workers import Workers, no_progress
from twinband.read import FileInfo
from twinband.read.chunks import later_chunks, without_later_chunks
from twinband.storage.records import load_record, save_record

Cached = TypeVar("Cached")
Fields = Mapping[str, str | None]
# Raised when the readers learn to say more, so that older entries are made anew.
_LAYOUT = 3
# Of many files, all are decoded for notes only if a sample has any. Cleaning checks every sweep.
_FEW_FILES, _SAMPLED_FILES = 50, 10


@dataclass(frozen=True)
class Entry:
    """A file with its ``info``, or the ``error`` for which it has none."""

    path: str
    sha256: str | None = None
    info: FileInfo | None = None
    error: str = ""
    bytes: int | None = None
    stamp: str = ""


def digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


def read_cache(kind: type[Cached], path: Path) -> Cached:
    """An empty one, if the file is missing or of another layout."""
    try:
        return load_record(kind, path)
    except (OSError, ValueError):
        return kind()


def index_files(
    paths: Sequence[Path], fields: Fields, cache: Path, workers: Workers, *, save: bool
) -> list[Entry]:
    """One entry per file. A volume of real-time chunks has one, under its first chunk's name."""
    context = digest([__version__, _LAYOUT, dict(fields)])
    stamps = {
        str(path): " ".join(_stamp(part, context) for part in _parts(path))
        for path in without_later_chunks(paths)
    }
    entries = {e.path: e for e in read_cache(list[Entry], cache) if stamps.get(e.path) == e.stamp}
    new = [path for path in stamps if path not in entries]
    sample, quiet = new[:: 1 + len(new) // _SAMPLED_FILES], replace(workers, progress=no_progress)
    values = len(new) <= _FEW_FILES or any(
        quiet.each(partial(_has_odd_values, dict(fields)), sample)
    )
    for entry in workers.map(partial(_describe, dict(fields), values), new):
        entries[entry.path] = replace(entry, stamp=stamps[entry.path])
    if save and new:
        # A file that could not be opened may be back next time, unchanged.
        save_record(cache, [entry for entry in entries.values() if entry.sha256])
    return [entries[path] for path in stamps]


def _parts(path: Path) -> list[Path]:
    return [path, *later_chunks(path).values()]


def _with_checksum(path: str) -> Entry:
    checksum, size = hashlib.sha256(), 0
    for part in _parts(Path(path)):
        with part.open("rb") as file:
            hashlib.file_digest(file, lambda: checksum)
            size += file.tell()
    return Entry(path, checksum.hexdigest(), bytes=size)


def _stamp(path: Path, context: str) -> str:
    """The change time and inode also expose a replacement that kept the size and the date."""
    try:
        status = path.stat()
    except OSError:
        return "missing"
    return f"{context}:{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}:{status.st_ino}"


def _has_odd_values(fields: Fields, path: str) -> bool:
    (checked,) = _describe(fields, True, [path])
    if checked.info is None or checked.info.notes:
        return [checked] != _describe(fields, False, [path])
    return False


def _describe(fields: Fields, values: bool, paths: list[str]) -> list[Entry]:
    from twinband.read import describe

    entries = []
    for path in paths:
        entry = Entry(path)
        try:
            entry = _with_checksum(path)
            entry = replace(entry, info=describe(path, fields=fields, values=values))
        except InputError as error:
            entry = replace(entry, error=str(error))
        except OSError as error:
            entry = replace(entry, error=f"It cannot be read ({error.strerror}).")
        entries.append(entry)
    return entries
