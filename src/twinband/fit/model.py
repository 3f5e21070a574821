"""What the default estimator expects of each cell, given its current coefficients."""

from dataclasses import dataclass

import numpy as np

from twinband.groups import less_group_means
from twinband.match.cells import Cells
from twinband.select import Screens, echo_screens
from twinband.settings.estimate import Thresholds
from twinband.units import Array


@dataclass(frozen=True)
class BandDifference:
    """How the bands differ without attenuation: a broken line in ZDR.

    It is zero in the event's smallest drops, which scatter nearly alike at both bands. Knots
    are quantiles of the event's own values, so that no calibration enters.
    """

    knots: tuple[float, ...] = ()
    weights: tuple[float, ...] = ()

    def terms(self, zdr: Array) -> Array:
        return np.fmax(zdr - np.array(self.knots, np.float32)[:, None], 0)

    def __call__(self, zdr: Array) -> Array:
        return np.array(self.weights, np.float32) @ self.terms(zdr)


@dataclass(frozen=True)
class Relation:
    """difference = offsets[sweep] + slope·phase + band difference + blur·curvature
    + size_slope·∫(ZDR − mean_zdr)·dΦ − slope·loss_ratio·ref_phase − ice_loss·ref_ice

    ``blur`` is positive if the reference is the smoother. The integral is the extra loss on paths
    of larger drops, and sums to zero over the event. The last two terms are the reference's own
    loss in rain and in ice.
    """

    column: str
    loss_ratio: float
    slope: float
    offsets: Array
    band_difference: BandDifference = BandDifference()
    blur: float = 0.0
    ice_loss: float = 0.0
    size_slope: float = 0.0
    mean_zdr: float = 0.0
    # Residuals beyond this many dB, by phase, are outliers.
    limit_phase: tuple[float, ...] = (0.0,)
    limit_db: tuple[float, ...] = (np.inf,)

    def path(self, cells: Cells) -> Array:
        return cells["phase"] - self.loss_ratio * cells["ref_phase"]

    def path_size(self, cells: Cells) -> Array:
        return cells["zdr_phase"] - self.mean_zdr * cells["sized_phase"]

    def restored(self, cells: Cells) -> Array:
        """The difference at equal resolution, with average drops and no ice on its way."""
        size_term = self.size_slope * self.path_size(cells)
        blur_term = self.blur * cells[f"{self.column}_curvature"]
        return cells[self.column] + self.ice_loss * cells["ref_ice"] - size_term - blur_term

    def excess(self, cells: Cells) -> Array:
        """What offset and attenuation leave: the band difference, any loss in ice, and noise."""
        return self.restored(cells) - self.offsets[cells["sweep"]] - self.slope * self.path(cells)

    def residual(self, cells: Cells, zdr: Array) -> Array:
        residual = self.excess(cells) - self.band_difference(zdr)
        return less_group_means(residual, cells["run"]) if "run" in cells.columns else residual

    def is_outlier(self, cells: Cells, residual: Array) -> Array:
        return np.abs(residual) > np.interp(cells["phase"], self.limit_phase, self.limit_db)


@dataclass(frozen=True)
class Consensus:
    """Each cell as the mean of both radars. Selecting on one alone would select its noise."""

    z: Array
    zdr: Array
    snr: Array
    z_residual: Array
    zdr_residual: Array


@dataclass(frozen=True)
class Model:
    z: Relation
    zdr: Relation

    def consensus(self, cells: Cells) -> Consensus:
        zdr = cells["ref_zdr"]
        # The band difference is a function of the consensus, so the two are found in turn.
        for _ in range(2):
            zdr_residual = self.zdr.residual(cells, zdr)
            zdr = cells["ref_zdr"] - np.nan_to_num(zdr_residual) / 2
        z_residual = self.z.residual(cells, zdr)
        z = cells["ref_z"] - z_residual / 2
        return Consensus(z, zdr, cells["snr"] + z_residual / 2, z_residual, zdr_residual)

    def screens(self, cells: Cells, both: Consensus, limits: Thresholds) -> Screens:
        screens = echo_screens(both.z, both.zdr, both.snr, limits)
        return screens | {"outlier": ~self.z.is_outlier(cells, both.z_residual)}
