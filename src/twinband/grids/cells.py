"""One pair's cells through an event, as a file."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from twinband.grids.layout import Layout
from twinband.grids.masks import Selection
from twinband.grids.netcdf import DECIBEL, Attrs, Stack, Variable, new_file
from twinband.match.cells import Cells
from twinband.match.facts import Facts
from twinband.radar.sites import Site, are_colocated
from twinband.radar.units import Array

_FIELDS = {
    "DBZH": Variable("Target's reflectivity as measured", "dBZ"),
    "ZDR": Variable("Target's differential reflectivity as measured", DECIBEL, 0.002),
    "RHOHV": Variable("Target's copolar correlation", step=2e-4),
    "KDP": Variable("Target's specific differential phase, one-way", "degree km-1"),
    "DPHIDP": Variable("Propagation phase along the target's path", "degree", 0.05),
    "REF_DBZH": Variable("Reference's reflectivity as measured", "dBZ"),
    "REF_ZDR": Variable("Reference's differential reflectivity as measured", DECIBEL, 0.002),
    "REF_RHOHV": Variable("Reference's copolar correlation", step=2e-4),
    "REF_DPHIDP": Variable("Propagation phase along the reference's path", "degree", 0.05),
    "DELTA_DBZH": Variable("REF_DBZH minus DBZH", DECIBEL),
    "DELTA_ZDR": Variable("REF_ZDR minus ZDR", DECIBEL, 0.002),
    "HEIGHT": Variable("Mean height of the cell's gates above sea level", "m", 2.0),
    "USED": Variable("Cell behind the default estimator's slope", meanings="unused used"),
    "USED_PUBLISHED": Variable("Cell in the published recipe's line", meanings="unused used"),
}
# A polar file's axes are nominal, since tilts and first rays differ.
_POLAR_FIELDS = {
    "CELL_AZIMUTH": Variable("Azimuth of the middle of the cell's gates", "degree", 0.02),
    "CELL_DISTANCE": Variable(
        "Distance of that middle from the target, along the ground", "m", 20.0
    ),
}


def write_cells(
    path: Path,
    sweeps: Sequence[Cells],
    width_deg: float,
    selection: Selection,
    attrs: Attrs,
) -> None:
    """Write the cells of one grid. ``sweeps`` are in the fit's order, and may be read on demand.

    Sweeps that cannot share the first ones' axes go into groups: RHIs among PPIs, and the sweeps of
    a radar that has moved.
    """
    facts = [cells.facts for cells in sweeps]
    fitted = [index for index, sweep in enumerate(facts) if sweep.target.has_phase]
    numbers = {index: number for number, index in enumerate(fitted)}
    grid = facts[0].grid
    fields = _FIELDS | (_POLAR_FIELDS if grid == "polar" else {})
    title = f"A target radar and its reference, averaged onto {grid} cells"
    with new_file(path, {"title": title, **attrs}) as file:
        for name, members in _groups(facts).items():
            group = file.createGroup(name) if name else file
            own = [facts[index] for index in members]
            layout = Layout.of((sweeps[index] for index in members), width_deg)
            angles = [one.first_azimuth if one.rhi else one.target.tilts_deg[0] for one in own]
            plane = layout.plane(min(angles))
            stack = Stack(group, plane, [one.time_s for one in own], fields)
            about = "Elevation of a PPI, or azimuth of an RHI"
            stack.add("fixed_angle", ("time",), np.array(angles), long_name=about, units="degree")
            group.setncatts(dict(_sites(own[0])))
            for step, index in enumerate(members):
                cells = sweeps[index]
                values, place = _moments(cells), layout.place(cells)
                if index in numbers:
                    first_azimuth = facts[fitted[0]].first_azimuth
                    values["USED"] = selection.default(cells, numbers[index], first_azimuth)
                    values["USED_PUBLISHED"] = selection.published(cells)
                for field, kind in fields.items():
                    image = np.full(plane.shape, 0 if kind.meanings else np.nan, np.float32)
                    if field in values:
                        image[place] = values[field]
                    stack.write(step, field, image)


def _groups(facts: Sequence[Facts]) -> dict[str, list[int]]:
    """The sweeps of each group in time order, by its name. The root's is empty."""
    sites: list[Site] = []
    groups = defaultdict(list)
    for index in sorted(range(len(facts)), key=lambda index: facts[index].time_s):
        site = facts[index].target.site
        known = (number for number, other in enumerate(sites) if are_colocated(site, other))
        if (number := next(known, len(sites))) == len(sites):
            sites.append(site)
        groups[number, facts[index].rhi].append(index)
    return {
        ("rhi" if rhi else "ppi") + (f"_site_{number + 1}" if number else "")
        if rank
        else "": members
        for rank, ((number, rhi), members) in enumerate(sorted(groups.items()))
    }


def _sites(facts: Facts) -> Iterator[tuple[str, float | str]]:
    for role, radar in (("target", facts.target), ("reference", facts.reference)):
        yield f"{role}_band", radar.band
        for name, value in zip(("latitude", "longitude", "altitude_m"), radar.site, strict=True):
            yield f"{role}_{name}", value


def _moments(cells: Cells) -> dict[str, Array]:
    facts, put_back = cells.facts, cells.put_back
    z, zdr = cells["ref_z"] - put_back[0], cells["ref_zdr"] - put_back[1]
    values = {
        "DBZH": z - cells["plain_dz"],
        "ZDR": zdr - cells["plain_dzdr"],
        "REF_DBZH": z,
        "REF_ZDR": zdr,
        "DELTA_DBZH": cells["plain_dz"],
        "DELTA_ZDR": cells["plain_dzdr"],
        # Averaging gives exactly 1 where no gate had a correlation.
        "RHOHV": np.where(cells["rhohv"] == 1, np.nan, cells["rhohv"]),
        "REF_RHOHV": np.where(cells["ref_rhohv"] == 1, np.nan, cells["ref_rhohv"]),
        "HEIGHT": cells["height"],
        "CELL_AZIMUTH": cells["azimuth"],
        "CELL_DISTANCE": cells["distance"],
    }
    if facts.target.has_phase:
        values |= {"DPHIDP": cells["phase"], "KDP": cells["kdp"]}
    if facts.reference.has_phase:
        values["REF_DPHIDP"] = cells["ref_phase"]
    return values
