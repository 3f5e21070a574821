"""NEXRAD Level II, messages 1 and 31. The framing is checked here; recast-radar decodes."""

import struct

from twinband.read import limits
from twinband.read.formats import recast
from twinband.read.source import Source, truncated
from twinband.read.volume import Volume

_FORMAT = "NEXRAD Level II"
_HEADER_BYTES = 24
_FRAME_BYTES = 2432
_LINK_BYTES = 12  # before each message's own header
_RECORDS_PER_SWEEP = 6  # at most 720 rays, in records of 120
_SPARE_RECORDS = 3  # the metadata, a status message, and the start of the next sweep


def open_volume(source: Source) -> Volume:
    content = source.content
    if content[_HEADER_BYTES + 4 : _HEADER_BYTES + 7] == b"BZh":
        header, records = content[:_HEADER_BYTES], split_records(content)
        if source.last_sweep is not None:
            # Low tilts come first, so most of a volume need not be decompressed.
            needed = _RECORDS_PER_SWEEP * (source.last_sweep + 1) + _SPARE_RECORDS
            if 0 < needed < len(records):
                volume, _ = recast.decode(b"".join([header, *records[:needed]]), _FORMAT)
                if len(volume.scans) > source.last_sweep + 1:
                    return volume
        content = b"".join([header, *records])
    else:
        check_messages(content)

    volume, attrs = recast.decode(content, _FORMAT)
    planned, last = attrs.get("number_elevation_cuts", 0), volume.scans[-1]
    if len(volume.scans) < planned:
        volume.notes.append(f"the volume ends early, after {len(volume.scans)} of {planned} sweeps")
    if len(set(last.azimuth // 10)) < 36:
        volume.notes.append(f"the volume ends early, {last.time.size} rays into its last sweep")
    return volume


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
