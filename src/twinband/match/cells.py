"""The table of grid cells that matching hands to selection and fitting."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, Self

from twinband.match.facts import Facts
from twinband.radar.bands import rough_loss
from twinband.radar.units import Array

# fmt: off
ColumnName = Literal[
    "ref_z", "ref_zdr", "ref_rhohv",   # The reference, roughly corrected if it is not S band
    "dz", "dzdr",                      # Reference minus target as measured, at one footprint
    "plain_dz", "plain_dzdr",          # The same without smoothing the target: the published recipe
    "dz_curvature", "dzdr_curvature",  # How far more smoothing would raise Z, and ZDR
    "phase", "ref_phase",              # ΔΦDP along the target's path, and along the reference's
    "kdp", "rhohv", "snr",             # The target's
    "rain", "cover",                   # Share of the gates classed as rain, and seen by both
    "ice_path",                        # Share of the path's reflectivity that is graupel or hail
    "calibrated_rain",                 # These two without the reference's bias, if it has one
    "calibrated_ice_path",
    "sized_phase", "zdr_phase",        # ∫dΦ and ∫ZDR·dΦ along the path, where ZDR tells drop size
    "ref_sized_phase",                 # The same on the path of a C- or X-band reference
    "ref_zdr_phase",
    "height", "top",                   # Of the cell, and of the higher beam top, above sea level
    "height_gap",                      # Above the reference's tilts, or negative below them
    "ref_ice",                         # Ice on the reference's own path
    "near_hail", "path_hail",          # Hail signal around the cell, and along its path
    "row", "column", "n_gates",        # The place in the grid, and the gates seen by both
    "azimuth", "distance",             # Position from the target
    "ref_azimuth", "ref_distance",     # Where the reference looked
    "ref_tilt",
    "sweep", "tilt", "bearing",        # Added by `fit.pool.placed`
    "run", "patch", "stands_for",      # Added by `fit.pool.pool_cells`
]
# fmt: on


@dataclass(frozen=True)
class Cells:
    """Cells as columns of equal length."""

    columns: Mapping[ColumnName, Array]
    facts: Facts

    def __getitem__(self, name: ColumnName) -> Array:
        return self.columns[name]

    def __len__(self) -> int:
        return len(self["phase"])

    @property
    def put_back(self) -> tuple[Array, Array]:
        """The reference's rough loss in dB, which ``ref_z`` and ``ref_zdr`` include."""
        alpha, gamma = rough_loss(self.facts.reference.band)
        phase = self["ref_phase"].clip(0)
        return alpha * phase, gamma * phase

    def where(self, keep: Array) -> Self:
        return replace(self, columns={name: values[keep] for name, values in self.columns.items()})
