"""What xradar leaves behind in a file's header: frequency, beam width, site and corrections."""

from contextlib import ExitStack
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from twinband.errors import InputError
from twinband.read.blame import blaming
from twinband.read.detect import open_volume
from twinband.read.names import is_unfiltered, moment_of
from twinband.read.source import Source
from twinband.read.volume import Label, Scan, Volume

_SAME_ANGLE_DEG = 0.2
_SAME_TIME_S = 5.0


class _Copy(Source):
    # Read from memory: closing a second handle on an HDF5 file can spoil the caller's own.
    compressed = True


def complete_from(path: str, volume: Volume) -> None:
    """Fill the gaps in ``volume``, if the file is still there and holds the same sweeps."""
    try:
        with blaming(path):
            header = _header(Path(path).resolve(), Path(path).stat().st_ctime_ns)
    except InputError:
        return
    for scan in volume.scans:
        if stated := next((stated for stated in header.scans if _holds(stated, scan)), None):
            volume.site = volume.site or header.site
            volume.frequency_hz = volume.frequency_hz or header.frequency_hz
            volume.beam_width_deg = volume.beam_width_deg or header.beam_width_deg
            if scan.gas_db_per_km is None:
                scan.gas_db_per_km = stated.gas_db_per_km
            scan.malfunction = stated.malfunction
            scan.doubts += ["the radar reported a malfunction"] * stated.malfunction
            corrected = {_kind(n, label) for n, label in stated.labels.items() if label.corrected}
            scan.labels = {
                name: replace(label, corrected=True) if _kind(name, label) in corrected else label
                for name, label in scan.labels.items()
            }


@lru_cache(maxsize=256)
def _header(path: Path, changed_ns: int) -> Volume:
    with ExitStack() as stack:
        volume = open_volume(_Copy(path, stack))
    for scan in volume.scans:
        scan.load = lambda name: np.empty(0)  # which lets go of the file's content
    return volume


def _holds(whole: Scan, part: Scan) -> bool:
    in_time = whole.time.min() - _SAME_TIME_S <= part.time.mean() <= whole.time.max() + _SAME_TIME_S
    return bool(in_time and abs(whole.fixed_angle - part.fixed_angle) <= _SAME_ANGLE_DEG)


def _kind(name: str, label: Label) -> tuple[str | None, bool]:
    """Readers name a field differently, but agree on its moment and on whether it is filtered."""
    return moment_of(name, label), is_unfiltered(name)
