"""File patterns: ``*``, ``?``, ``[0-9]`` and ``**``, in folders with any name."""

import os
import unicodedata
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path

from twinband.errors import InputError


def absolute(typed: str, folder: Path) -> str:
    """A path or pattern from a campaign file, taken from that file's folder."""
    path = folder / os.path.expanduser(system_path(typed.replace("\\", "/")))  # noqa: PTH111
    return os.fsencode(path).decode(errors="surrogateescape")


def system_path(text: str) -> Path:
    """Name a file by the UTF-8 bytes of ``text``, also under a locale that is not UTF-8."""
    return Path(os.fsdecode(text.encode(errors="surrogateescape")))


def expand(pattern: str) -> set[Path]:
    """Find the files of a pattern, hidden ones aside. A plain folder means all files below it.

    Unlike `glob`, a part that exists as typed is taken literally, so ``data [2013]/*`` works.
    """
    path = system_path(pattern).absolute()
    found = _follow({Path(path.anchor)}, path.parts[1:])
    if path.name == "**":
        found = _follow(found, ("*",))
    else:
        named = {match for match in found if _composed(match.name) == _composed(path.name)}
        found |= _follow(named, ("**", "*"))
    # A broken link stays in, to be reported as a skipped file rather than vanish.
    return {match for match in found if match.is_file() or not match.exists()}


def _follow(found: set[Path], parts: tuple[str, ...]) -> set[Path]:
    for part in parts:
        found = {match for folder in found for match in _matches(folder, part)}
    return found


def _composed(name: str) -> str:
    """macOS stores accents decomposed, while editors type them composed."""
    return unicodedata.normalize("NFC", name)


def _matches(folder: Path, part: str) -> Iterator[Path]:
    if part == "**":
        yield from _folders_below(folder, set())
    elif os.path.lexists(folder / part):
        yield folder / part
    else:
        wanted = _composed(part)
        for child in _children(folder):
            name = _composed(child.name)
            if name == wanted or fnmatchcase(name, wanted):
                yield child


def _folders_below(folder: Path, seen: set[Path]) -> Iterator[Path]:
    if folder.is_dir() and (real := folder.resolve()) not in seen:
        seen.add(real)
        yield folder
        for child in _children(folder):
            yield from _folders_below(child, seen)


def _children(folder: Path) -> list[Path]:
    try:
        return sorted(child for child in folder.iterdir() if not child.name.startswith("."))
    except (FileNotFoundError, NotADirectoryError):
        return []
    except OSError as error:
        raise InputError(f"{folder}: cannot be listed ({error.strerror}).") from None
