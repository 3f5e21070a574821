"""The results folder: claim it, lock it, and clear what an interrupted or earlier run left."""

import uuid
from collections.abc import Collection
from pathlib import Path

from filelock import FileLock, Timeout

from twinband.errors import InputError
from twinband.files import PARTIAL_SUFFIX, remove, write_text

_FOLDERS = ("work", "fields", "exports", "figures", "tables", "logs")
_FILES = ("coefficients.csv", "coefficients.nc", "fits.csv", "provenance.json", "report.html")
_MARK = Path("work", "twinband")
_LOCK = _MARK / "lock"
TOKEN = Path("work", "token")


def is_output(path: Path, out: Path) -> bool:
    """Whether a pattern such as ``**/*.nc`` has caught one of our own files."""
    path, out = path.resolve(), out.resolve()
    return path.is_relative_to(out) and path.relative_to(out).parts[0] in (*_FOLDERS, *_FILES)


def claim(out: Path) -> FileLock:
    """Lock the folder. The system frees the lock when the process ends, however it ends."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Name a folder for the results.")
    if not (out / _MARK).exists() and not _has_results(out):
        for name in (*_FOLDERS, *_FILES):
            if (out / name).exists():
                raise InputError(
                    f"{out / name} was not written by twinband and would be replaced. "
                    "Move it, or name another folder for the results."
                )
    try:
        (out / _MARK).mkdir(parents=True, exist_ok=True)
        lock = FileLock(out / _LOCK)
        lock.acquire(timeout=2)
    except Timeout:
        raise InputError(
            f"Another twinband run is writing to {out}. Wait for it, or name another folder."
        ) from None
    except (PermissionError, NotADirectoryError) as error:
        raise InputError(
            f"{out} cannot be written ({error.strerror}). Name another folder."
        ) from None
    for folder in [out, *(out / name for name in _FOLDERS)]:
        pattern = f"{'' if folder == out else '**/'}.{'[0-9a-f]' * 32}{PARTIAL_SUFFIX}"
        for scratch in list(folder.glob(pattern)):
            remove(scratch)
    return lock


def _has_results(out: Path) -> bool:
    """Results whose ``work`` folder was deleted to save space are still ours."""
    provenance = out / "provenance.json"
    return provenance.is_file() and b'"twinband"' in provenance.read_bytes()


def tie_to_records(out: Path, records: Path) -> None:
    """Make every job run again unless Snakemake's ``records`` describe this very folder.

    Without its records Snakemake cannot tell that a setting has changed. Every rule has the
    token as an input, so writing a new one makes all outputs old.
    """
    ours, theirs = out / TOKEN, records / "twinband-token"
    if not (ours.exists() and theirs.exists() and ours.read_bytes() == theirs.read_bytes()):
        token = uuid.uuid4().hex
        write_text(ours, token)
        write_text(theirs, token)


def prune(out: Path, tasks: Collection[str], events: Collection[str]) -> None:
    """Remove what belongs to events and radars that the campaign no longer has."""
    for stage in (out / "work").iterdir():
        if stage.is_dir() and stage.name not in ("index", _MARK.name):
            for path in stage.iterdir():
                if not {path.name, path.stem} & {*tasks, *events}:
                    remove(path)
    for parent in (out / "fields", out / "figures"):
        for path in parent.iterdir() if parent.is_dir() else ():
            # Snakemake stamps the folders that a rule wrote; the user's own have no stamp.
            if path.name not in events and (path / ".snakemake_timestamp").exists():
                remove(path)
