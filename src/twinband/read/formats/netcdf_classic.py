"""Check that a classic NetCDF file is whole. The netCDF library reads a missing end as zeros."""

import io
import math

from twinband.errors import InputError
from twinband.read.source import truncated

_TYPE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}
_MAX_ITEMS = 100_000


class _Header:
    """A cursor over the header of a CDF-1, CDF-2 or CDF-5 file."""

    def __init__(self, file: io.BufferedIOBase) -> None:
        self.file = file
        self.size = file.seek(0, io.SEEK_END)
        file.seek(3)
        version = self.number(1)
        self.count_bytes = 8 if version == 5 else 4
        self.offset_bytes = 4 if version == 1 else 8

    def number(self, n_bytes: int) -> int:
        raw = self.file.read(n_bytes)
        if len(raw) < n_bytes:
            raise truncated("it ends inside its header")
        return int.from_bytes(raw, "big")

    def count(self) -> int:
        return self.number(self.count_bytes)

    def items(self) -> range:
        count = self.count()
        if count > _MAX_ITEMS:
            raise InputError(f"is damaged: its header lists {count:,} items.")
        return range(count)

    def tagged_items(self) -> range:
        self.number(4)
        return self.items()

    def type_bytes(self) -> int:
        code = self.number(4)
        if code not in _TYPE_BYTES:
            raise InputError(f"is damaged: its header has the unknown type {code}.")
        return _TYPE_BYTES[code]

    def skip_values(self, item_bytes: int = 1) -> None:
        end = self.file.tell() + _padded(self.count_bytes + self.count() * item_bytes)
        if end > self.size:
            raise truncated("it ends inside its header")
        self.file.seek(end)

    def skip_attributes(self) -> None:
        for _ in self.tagged_items():
            self.skip_values()
            self.skip_values(self.type_bytes())


def check_whole(file: io.BufferedIOBase) -> None:
    header = _Header(file)
    n_records = header.count()
    lengths = {}
    for index in header.tagged_items():
        header.skip_values()
        lengths[index] = header.count()
    header.skip_attributes()

    ends, records = [0], []
    for _ in header.tagged_items():
        header.skip_values()
        dimensions = [header.count() for _ in header.items()]
        if len(dimensions) > 32 or not lengths.keys() >= set(dimensions):
            raise InputError("is damaged: a variable has an unknown dimension.")
        shape = [lengths[index] for index in dimensions]
        header.skip_attributes()
        # The record dimension is the one of length zero.
        n_bytes = header.type_bytes() * math.prod(length or 1 for length in shape)
        header.count()
        begin = header.number(header.offset_bytes)
        if shape[:1] == [0]:
            records.append((begin, n_bytes))
        else:
            ends.append(begin + n_bytes)

    if records and n_records:
        stride = sum(_padded(n) for _, n in records) if len(records) > 1 else records[0][1]
        ends += [begin + (n_records - 1) * stride + n_bytes for begin, n_bytes in records]
    if header.size < max(ends):
        raise truncated(f"{header.size:,} of {max(ends):,} bytes")


def _padded(n_bytes: int) -> int:
    return -(-n_bytes // 4) * 4
