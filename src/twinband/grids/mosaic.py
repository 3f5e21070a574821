"""The targets merged on one map, before and after correction (Liu 2008, Figure 3.21)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import Proj

from twinband.grids.frames import Frame, Scan
from twinband.grids.layer import Layer, Map, Seen
from twinband.grids.levels import Levels
from twinband.grids.netcdf import DECIBEL, Attrs, Stack, Variable, map_plane, new_file, projection
from twinband.grids.pile import FAINTEST_DBZ, Flag, Pile
from twinband.grids.scores import Differences, MosaicScores
from twinband.radar.sites import EARTH, Site
from twinband.radar.units import Array

_FIELDS = {
    "DBZH": Variable("Reflectivity before correction, with Z_OFFSET added", "dBZ"),
    "DBZH_CORR": Variable("Reflectivity corrected for attenuation, with Z_OFFSET added", "dBZ"),
    "HEIGHT": Variable("Weighted mean height of the beams above sea level", "m", 2.0),
    "FLAG": Variable("How the cell was seen", meanings=" ".join(f.name.lower() for f in Flag)),
}
_REFERENCE_FIELDS = {
    "REF_DBZH": Variable("Reference's reflectivity in those beams, its own loss put back", "dBZ"),
    "SCORED": Variable("Cell in the comparison with the reference", meanings="unused used"),
}


@dataclass(frozen=True)
class Station:
    name: str
    band: str
    site: Site


def centre_of(targets: Sequence[Station]) -> Site:
    """The middle of some radars, also across the date line."""
    first = targets[0].site
    if len(targets) == 1:
        return first
    east, north = np.mean(_positions(targets, first), axis=1)
    bearing = math.degrees(math.atan2(east, north))
    middle = EARTH.fwd(first[1], first[0], bearing, math.hypot(east, north))
    return round(middle[1], 4), round(middle[0], 4), first[2]


def write_mosaic(
    path: Path,
    on: Map,
    frames: Sequence[Frame],
    layer_of: Callable[[Scan], Layer],
    targets: Sequence[Station],
    reference: Station | None,
    attrs: Attrs,
) -> MosaicScores:
    """Merge and write one frame at a time. ``reference`` is a radar that is not a target."""
    scans = [scan for frame in frames for scan in frame.scans]
    ends = np.array([(one.corner, one.corner + one.seen.shape) for one in map(layer_of, scans)])
    first, last = ends[:, 0].min(axis=0), ends[:, 1].max(axis=0)
    axes = [(np.arange(a, b) + 0.5) * on.cell_size_m for a, b in zip(first, last, strict=True)]
    plane, names = map_plane(on.centre, *axes), [target.name for target in targets]
    fields = _FIELDS | (_REFERENCE_FIELDS if reference else {})
    levels = Levels([target.band for target in targets], reference.band if reference else None)
    against_reference, between_radars = Differences(), Differences()
    offsets, losses = np.full((len(targets), len(frames)), np.nan), []
    counts = np.zeros(len(Flag), int)
    with new_file(path, {"title": "The targets merged on one map", **attrs}) as file:
        stack = Stack(file, plane, [frame.time_s for frame in frames], fields)
        for index, frame in enumerate(frames):
            owner = np.array([names.index(scan.radar) for scan in frame.scans])
            pile = Pile.of([layer_of(scan) for scan in frame.scans], owner, first, plane.shape)
            pile = pile.raised(levels.of(pile))
            offsets[owner, index] = levels.latest[owner]
            merged = pile.composite()
            for name in fields:
                stack.write(index, name, merged[name])
            before, after, beside = (merged[name] for name in ("DBZH", "DBZH_CORR", "REF_DBZH"))
            against_reference.add(before - beside, after - beside, merged["SCORED"])
            _compare_radars(pile, between_radars)
            losses.append(np.nansum(after - before))
            counts += np.bincount(merged["FLAG"].ravel(), minlength=len(Flag))
        _add_targets(file, stack, targets, on, offsets)
        scores = MosaicScores(
            radars=tuple(names),
            reference=reference.name if reference else None,
            calibration=_calibration(levels),
            against_reference=against_reference.summary(),
            between_radars=between_radars.summary(),
            n_filled=int(counts[Flag.FILLED_BY_ANOTHER_RADAR]),
            n_extinguished=int(counts[Flag.EXTINGUISHED]),
            shown=int(np.argmax(losses)),
        )
        file.setncatts(scores.as_attrs())
    return scores


def _compare_radars(pile: Pile, differences: Differences) -> None:
    for one, other in combinations(range(pile.owner.size), 2):
        if pile.owner[one] != pile.owner[other]:
            both = (pile.seen[[one, other]] == Seen.RAIN).all(axis=0)
            both &= (pile.corrected[one] + pile.corrected[other]) / 2 > FAINTEST_DBZ
            before, after = (dbz[one] - dbz[other] for dbz in (pile.measured, pile.corrected))
            differences.add(before, after, both)


def _calibration(levels: Levels) -> str:
    if levels.met_reference:
        return (
            "Each sweep is brought to the reference's calibration, in light rain with little loss. "
            "So the bias tests the correction, not the calibration."
        )
    if levels.met_each_other:
        return (
            "With no outside reference to go by, the radars are brought to their common level. "
            "That level is off by their mean calibration error and radome loss."
        )
    return (
        "The radars share too little light rain to be compared, and keep their own calibration. "
        "Any difference between them includes that of their calibrations."
    )


def _positions(radars: Sequence[Station], centre: Site) -> tuple[Array, Array]:
    latitude, longitude, _ = np.array([radar.site for radar in radars]).T
    return Proj(projection(centre))(longitude, latitude)


def _add_targets(
    file: Any, stack: Stack, targets: Sequence[Station], on: Map, offsets: Array
) -> None:
    file.createDimension("radar", len(targets))
    names = file.createVariable("radar_name", str, ("radar",))
    names.long_name, names[:] = "Name of the target", np.array([t.name for t in targets], object)
    for axis, values in zip("xy", _positions(targets, on.centre), strict=True):
        stack.add(f"radar_{axis}", ("radar",), values, long_name=f"Target's {axis}", units="m")
    about = {"long_name": "What was added to the target's reflectivity, in dB", "units": DECIBEL}
    stack.add("Z_OFFSET", ("radar", "time"), offsets, coordinates="radar_name", **about)
