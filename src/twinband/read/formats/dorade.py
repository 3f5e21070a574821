"""DORADE sweep files, through recast-radar."""

from twinband.read.formats import recast
from twinband.read.source import Source
from twinband.read.volume import Volume


def open_volume(source: Source) -> Volume:
    volume, _ = recast.decode(source.content, "DORADE")
    return volume
