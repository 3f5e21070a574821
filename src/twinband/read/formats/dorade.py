"""DORADE sweep files, through recast-radar, which would read a truncated one as a short sweep."""

from typing import Literal

from twinband.read.formats import recast
from twinband.read.source import Source, truncated
from twinband.read.volume import Volume

_FILE_SIZE = slice(20, 24)  # in the SSWB block


def open_volume(source: Source) -> Volume:
    check_blocks(source.content)
    volume, _ = recast.decode(source.content, "DORADE")
    return volume


def check_blocks(content: bytes) -> None:
    """Walk the blocks, each of which begins with a four-letter name and its length."""
    order: Literal["big", "little"] = "big" if content[4:6] == b"\0\0" else "little"
    position = 0
    while content[position : position + 4].strip(b"\0"):
        block = content[position : position + _FILE_SIZE.stop]
        length = int.from_bytes(block[4:8], order)
        if len(block) < 8 or position + length > len(content):
            raise truncated("it ends inside a block")
        if block.startswith(b"SSWB") and (
            (size := int.from_bytes(block[_FILE_SIZE], order, signed=True)) > len(content)
        ):
            raise truncated(f"{len(content):,} of {size:,} bytes")
        if length < 8 or block.startswith(b"NULL"):  # the rays end here
            return
        position += length
