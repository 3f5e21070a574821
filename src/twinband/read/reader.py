"""Describe a file, or decode some of its sweeps and moments."""

import errno
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from twinband.errors import InputError
from twinband.fields import MOMENTS
from twinband.read import limits
from twinband.read.detect import open_volume
from twinband.read.info import FileInfo, Site, SweepInfo
from twinband.read.join import belong_together, finest, on_gates_of
from twinband.read.names import Choice, Overrides, check_moments, choose_fields
from twinband.read.source import Source, truncated
from twinband.read.volume import Array, Scan, Volume

if TYPE_CHECKING:
    import xarray as xr

PathLike = str | os.PathLike[str]

# Beyond these a value is an undeclared no-data code, such as −9999 or −327.68.
_POSSIBLE = {
    "DBZH": (-90, 150),
    "ZDR": (-60, 60),
    "PHIDP": (-900, 3600),
    "RHOHV": (-1, 3),
    "SNRH": (-90, 200),
}


def describe(path: PathLike, *, fields: Overrides | None = None, strict: bool = True) -> FileInfo:
    """List a file's site, sweeps and fields, decoding as little as its format allows.

    ``fields`` maps moments to names in the file, or to None to leave a moment out. A file that
    cannot be used raises ``InputError``. So do ambiguous or absent field names, unless
    ``strict`` is false; they are then among the notes.
    """
    overrides = _checked(fields)
    with _blaming(path), ExitStack() as stack:
        volume = open_volume(Source(Path(path), stack))
        choices = [choose_fields(scan.labels, overrides) for scan in volume.scans]
        # A file with a single field is one of a set, and the others may hold the names asked for.
        is_part = all(len(scan.labels) == 1 for scan in volume.scans)
        if not is_part and (absent := _absent_fields(volume.scans, overrides)):
            if strict:
                raise InputError(absent)
            volume.notes.append(f"the file {absent}")
        if strict:
            _refuse_ambiguity(choices, MOMENTS)
        return _file_info(path, volume, choices)


def read_sweeps(
    path: PathLike | Sequence[PathLike],
    *,
    sweeps: Sequence[int] | None = None,
    moments: Sequence[str] | None = None,
    fields: Overrides | None = None,
    site: Site | None = None,
) -> list["xr.Dataset"]:
    """Decode sweeps into float32 canonical moments, with NaN for missing values.

    Several paths are the files of one one-moment-per-file product, as ``group_files`` finds
    them. ``sweeps`` are indices from ``describe``. Each sweep holds those of ``moments`` that it
    has. ``site`` replaces the file's own; with neither, the site is NaN.
    """
    paths = [path] if isinstance(path, str | os.PathLike) else list(path)
    if not paths:
        raise InputError("There is no file to read.")
    overrides = _checked(fields)
    wanted = list(MOMENTS if moments is None else moments)
    check_moments(wanted, "moments")
    last = None if sweeps is None or len(paths) > 1 else max(sweeps, default=0)

    with ExitStack() as stack:
        volumes = []
        for one in paths:
            with _blaming(one):
                volumes.append(open_volume(Source(Path(one), stack, last)))
        with _blaming(", ".join(map(str, paths))):
            _check_one_product(paths, volumes)
            if absent := _absent_fields([s for v in volumes for s in v.scans], overrides):
                raise InputError(absent)
            indices = _sweep_indices(volumes[0], sweeps, len(wanted))
            return [_decode(volumes, index, wanted, overrides, site) for index in indices]


@contextmanager
def _blaming(path: PathLike) -> Iterator[None]:
    """Turn whatever a decoder raises into an InputError that names the file."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error.__cause__
    except EOFError as error:
        raise InputError(f"{path}: {truncated('its data stop short')}") from error
    except (FileNotFoundError, PermissionError) as error:
        raise InputError(f"{path}: cannot be opened ({error.strerror}).") from error
    except (KeyboardInterrupt, SystemExit, ImportError):
        raise
    except BaseException as error:
        # A panic in a Rust decoder is not an Exception.
        is_fault = isinstance(error, Exception) or type(error).__name__ == "PanicException"
        if not is_fault or getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
            raise
        detail = " ".join(f"{type(error).__name__}: {error}".split())[:200]
        raise InputError(f"{path}: is damaged or truncated ({detail}).") from error


def _checked(fields: Overrides | None) -> Overrides:
    check_moments(fields or {}, "fields")
    return fields or {}


def _absent_fields(scans: Sequence[Scan], overrides: Overrides) -> str | None:
    names = dict.fromkeys(name for scan in scans for name in scan.labels)
    absent = [name for name in overrides.values() if name is not None and name not in names]
    if not absent:
        return None
    return f"has no field {' or '.join(absent)}, named in `fields`. It holds {', '.join(names)}."


def _refuse_ambiguity(choices: Sequence[Choice], moments: Sequence[str]) -> None:
    messages = dict.fromkeys(c.ambiguous[m] for c in choices for m in moments if m in c.ambiguous)
    if messages:
        raise InputError(". ".join(messages) + ".")


def _file_info(path: PathLike, volume: Volume, choices: Sequence[Choice]) -> FileInfo:
    notes = [*volume.notes, *(note for choice in choices for note in choice.notes)]
    if volume.site is None:
        notes.append("the file gives no site: set `site` for this radar in the campaign")
    return FileInfo(
        path=str(path),
        format=volume.format,
        instrument=volume.instrument,
        site=volume.site,
        frequency_hz=volume.frequency_hz,
        beam_width_deg=volume.beam_width_deg,
        sweeps=tuple(
            SweepInfo(
                index=index,
                rhi=bool(scan.rhi),
                fixed_angle=scan.fixed_angle,
                start=float(scan.time.min()),
                end=float(scan.time.max()),
                n_rays=scan.time.size,
                n_gates=scan.range_m.size,
                fields=choice.fields,
                available=tuple(scan.labels),
            )
            for index, (scan, choice) in enumerate(zip(volume.scans, choices, strict=True))
        ),
        notes=tuple(dict.fromkeys(notes)),
    )


def _check_one_product(paths: Sequence[PathLike], volumes: Sequence[Volume]) -> None:
    if len(volumes) == 1:
        return
    infos = [
        _file_info(path, volume, [Choice()] * len(volume.scans))
        for path, volume in zip(paths, volumes, strict=True)
    ]
    if not all(belong_together(a, b) for i, a in enumerate(infos) for b in infos[:i]):
        raise InputError("are not different fields of the same sweeps. Read them separately.")


def _sweep_indices(volume: Volume, sweeps: Sequence[int] | None, n_moments: int) -> Sequence[int]:
    scans = volume.scans
    indices = range(len(scans)) if sweeps is None else sweeps
    for index in indices:
        if not 0 <= index < len(scans):
            raise InputError(f"has no sweep {index}. Its sweeps are 0 to {len(scans) - 1}.")
    total = sum(scans[i].time.size * scans[i].range_m.size for i in indices) * n_moments
    limits.check_limit(total, limits.MAX_READ_VALUES, "values to read at once")
    return indices


def _decode(
    volumes: Sequence[Volume],
    index: int,
    moments: Sequence[str],
    overrides: Overrides,
    site: Site | None,
) -> "xr.Dataset":
    # Indexing a campaign decodes nothing, and is spared xarray.
    from twinband.sweep import make_sweep

    owners = {name: v.scans[index] for v in volumes for name in v.scans[index].labels}
    choice = choose_fields({name: scan.labels[name] for name, scan in owners.items()}, overrides)
    _refuse_ambiguity([choice], moments)
    base = finest([owners[name] for name in choice.fields.values()] or [volumes[0].scans[index]])
    data = {
        moment: _possible(moment, on_gates_of(base, owners[name], owners[name].values(name)))
        for moment, name in choice.fields.items()
        if moment in moments
    }

    volume = next(volume for volume in volumes if volume.scans[index] is base)
    latitude, longitude, altitude_m = site or volume.site or (np.nan, np.nan, np.nan)
    attrs = {
        "instrument_name": volume.instrument,
        "frequency_hz": volume.frequency_hz,
        "beam_width_deg": volume.beam_width_deg,
        "source": volume.source,
        "already_corrected": " ".join(moment for moment in choice.corrected if moment in data),
    }
    return make_sweep(
        data,
        time=np.round(base.time * 1e6).astype(np.int64).astype("datetime64[us]"),
        azimuth=base.azimuth,
        elevation=base.elevation,
        range_m=base.range_m,
        latitude=latitude,
        longitude=longitude,
        altitude_m=altitude_m,
        fixed_angle=base.fixed_angle,
        rhi=base.rhi,
        attrs={name: value for name, value in attrs.items() if value},
    )


def _possible(moment: str, values: Array) -> Array:
    low, high = _POSSIBLE[moment]
    if (impossible := (values < low) | (values > high)).any():
        np.putmask(values, impossible, np.nan)
    return values
