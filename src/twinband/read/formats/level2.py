"""NEXRAD Level II, messages 1 and 31. The framing is checked here; recast-radar decodes."""

import bz2
import struct

import numpy as np

from twinband.errors import InputError
from twinband.read import limits
from twinband.read.chunks import later_chunks
from twinband.read.formats import recast
from twinband.read.notes import counted
from twinband.read.source import Source, truncated
from twinband.read.volume import Volume

_FORMAT = "NEXRAD Level II"
_HEADER_BYTES = 24
_FRAME_BYTES = 2432
_LINK_BYTES = 12  # before each message's own header
_MOST_RAYS, _RECORDS_PER_SWEEP = 720, 6
_STATUS_RECORD_BYTES = 300  # A status message may come in a record of its own.
_TALLEST_TOWER_M = 100


def open_volume(source: Source) -> Volume:
    if not source.head.startswith(b"AR"):
        raise InputError(
            "is a real-time Level II chunk, which cannot be read alone. Name its volume's first "
            "chunk, which ends in -S, and keep the chunks in one folder under their own names."
        )
    content, chunks = source.content, later_chunks(source.path)
    if chunks:
        limits.check_unpacked_size(sum(path.stat().st_size for path in chunks.values()))
        content = b"".join([content, *(path.read_bytes() for path in chunks.values())])
    if content[_HEADER_BYTES + 4 : _HEADER_BYTES + 7] == b"BZh":
        start, records = content[:_HEADER_BYTES], split_records(content)
        if len(records) == 1 and _holds_no_ray(records[0]):
            raise InputError(
                "holds only the start of a Level II volume, as the first real-time chunk does. "
                "Put the volume's other chunks beside it, under their own names."
            )
        if volume := _low_tilts(start, records, source.last_sweep):
            return volume
        content = b"".join([start, *records])
    else:
        check_messages(content)

    volume, header = _decode(content)
    volume.notes += _missing_cuts(volume, header)
    if chunks:
        volume.notes.append(f"joined {len(chunks) + 1} real-time chunks")
        if lost := max(max(chunks) - 1 - len(chunks), 0):
            volume.notes.append(f"the volume lacks {counted(lost, 'chunk')} between them")
    return volume


def _low_tilts(start: bytes, records: list[bytes], last: int | None) -> Volume | None:
    """They come first, so most of a volume need not be decompressed. None if it must."""
    if last is None or last < 0:
        return None
    without_rays = 1 + sum(len(record) < _STATUS_RECORD_BYTES for record in records[1:])
    needed = without_rays + _RECORDS_PER_SWEEP * (last + 1)
    if needed >= len(records):
        return None
    volume, _ = _decode(b"".join([start, *records[:needed]]))
    sizes = [scan.time.size for scan in volume.scans[last:]]
    return volume if len(sizes) > 1 or sizes == [_MOST_RAYS] else None


def _holds_no_ray(record: bytes) -> bool:
    """Whether a record is the metadata, which comes in whole frames of other kinds than rays."""
    frames = bz2.BZ2Decompressor().decompress(record[4:], 200 * _FRAME_BYTES)
    return not {1, 31} & set(frames[_LINK_BYTES + 3 :: _FRAME_BYTES])


def _decode(content: bytes) -> tuple[Volume, recast.Header]:
    volume, header = recast.decode(content, _FORMAT)
    ground, tower = header.ground_m, header.feedhorn_m
    # Terminal radars, whose names begin with T, count the feedhorn's height from sea level.
    is_terminal = (volume.instrument or "").startswith("T")
    if volume.site and tower >= ground > 0 and (is_terminal or tower > _TALLEST_TOWER_M):
        volume.site = (*volume.site[:2], float(tower))
        volume.notes.append("the feedhorn's height is above sea level, so the site's is not added")
    return volume, header


def _missing_cuts(volume: Volume, header: recast.Header) -> list[str]:
    plan = header.planned_angles
    angles = [scan.fixed_angle for scan in volume.scans]
    cuts = list(range(1, len(angles) + 1))
    if plan.size < len(angles) or not np.allclose(plan[: len(angles)], angles, atol=0.05):
        cuts = header.cuts() or cuts
    notes = []
    if missing := [cut for cut in range(1, max(cuts)) if cut not in cuts]:
        named = (f"{n} ({plan[n - 1]:.1f}°)" if n <= plan.size else str(n) for n in missing)
        notes.append(f"cuts missing inside the volume: {', '.join(named)}")
    ends, last = [], volume.scans[-1]
    if max(cuts) < header.n_planned:
        ends.append(f"after {max(cuts)} of {header.n_planned} sweeps")
    if len(set(last.azimuth // 10)) < 36:
        ends.append(f"{counted(last.time.size, 'ray')} into its last sweep")
    if ends:
        notes.append(f"the volume ends early, {', '.join(ends)}")
    return notes


def split_records(content: bytes) -> list[bytes]:
    """Split into bzip2 records, each behind its size.

    A negative size marks the last record, but some archives negate them all, and recast-radar
    would stop at the first. The sizes returned are positive.
    """
    records: list[bytes] = []
    position = _HEADER_BYTES
    while position < len(content):
        size = abs(int.from_bytes(content[position : position + 4], "big", signed=True))
        start, position = position + 4, position + 4 + size
        if position > len(content):
            raise truncated("it ends inside a record")
        if size <= 1:  # padding or an end mark
            break
        limits.check_limit(len(records) + 1, limits.MAX_LEVEL2_RECORDS, "records or more")
        records.append(size.to_bytes(4, "big") + content[start:position])
    return records


def check_messages(content: bytes) -> None:
    """Refuse an uncompressed volume that ends inside a message."""
    position = _HEADER_BYTES
    while position + _LINK_BYTES + 4 <= len(content):
        halfwords, kind = struct.unpack_from(">HxB", content, position + _LINK_BYTES)
        position += _LINK_BYTES + max(2 * halfwords, 4) if kind in (29, 31) else _FRAME_BYTES
    if position != len(content):
        raise truncated("it ends inside a message")
