"""NEXRAD Level III radial products, through recast-radar: one moment of one sweep per file."""

from twinband.errors import InputError
from twinband.read.formats import recast
from twinband.read.source import Source
from twinband.read.volume import Volume


def open_volume(source: Source) -> Volume:
    volume, header = recast.decode(source.content, "NEXRAD Level III")
    title = header.title
    if any(word in title.lower() for word in ("hybrid", "composite", "layer")):
        raise InputError(f"is the Level III product {title!r}, not a sweep at one elevation.")
    if any(name.endswith("_level") for name in volume.scans[0].labels):
        raise InputError(
            f"is the Level III product {title!r}, which holds display levels rather than values. "
            "Use a 256-level product such as N0Q or N0B, or Level II."
        )
    volume.notes.append("Level III has no time per ray: all rays carry the product's one time")
    return volume
