"""NEXRAD Level III radial products, through recast-radar: one moment of one sweep per file."""

from twinband.read.formats import recast
from twinband.read.source import Source
from twinband.read.volume import Volume


def open_volume(source: Source) -> Volume:
    volume, _ = recast.decode(source.content, "NEXRAD Level III")
    return volume
