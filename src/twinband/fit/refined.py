"""The default estimator: anchored regressions of ΔZ and ΔZDR on ΔΦDP, with their nuisances out."""

from dataclasses import dataclass, replace

import numpy as np

from twinband.bands import BANDS
from twinband.fit.anchored import AnchoredLine, Layout
from twinband.match.cells import Cells
from twinband.select import Screens, echo_screens, passing, phase_screen
from twinband.settings.estimate import FitSettings, Thresholds
from twinband.units import Array

# The reference's α and γ as fractions of the target's. Drop shape scales both alike, so the
# fractions vary far less than the coefficients.
LOSS_RATIO = {"X": (0.075, 0.085), "C": (0.27, 0.22)}

_PASSES = 3
_OUTLIER_SIGMAS = 4.0
_SECTOR_DEG = 10.0
_TILE_M = 8000.0
# Storms renew themselves in about this time, so that later sweeps are new evidence.
_RENEWAL_S = 1200.0
_MIN_ANCHORS = 20


@dataclass(frozen=True)
class Relation:
    """difference = offsets[sweep] + slope·(phase − loss_ratio·ref_phase) + band_terms(ZDR)."""

    column: str
    loss_ratio: float
    slope: float
    offsets: Array
    band_weights: Array
    # Residuals beyond this many dB, by phase, are outliers.
    limit_phase: tuple[float, ...] = (0.0,)
    limit_db: tuple[float, ...] = (np.inf,)

    def path(self, cells: Cells) -> Array:
        return cells["phase"] - self.loss_ratio * cells["ref_phase"]

    def residual(self, cells: Cells, zdr: Array) -> Array:
        expected = self.offsets[cells["sweep"]] + self.slope * self.path(cells)
        return cells[self.column] - expected - band_terms(zdr) @ self.band_weights

    def is_outlier(self, cells: Cells, residual: Array) -> Array:
        return np.abs(residual) > np.interp(cells["phase"], self.limit_phase, self.limit_db)


def band_terms(zdr: Array) -> Array:
    """The bands differ by nothing in small drops, and by a broken line in ZDR beyond."""
    zdr = np.clip(np.nan_to_num(zdr, nan=0.0), -0.5, 4.0)
    return np.column_stack([zdr, np.maximum(zdr - 0.9, 0), np.maximum(zdr - 1.6, 0)])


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
        zdr = cells["ref_zdr"] - np.nan_to_num(self.zdr.residual(cells, cells["ref_zdr"])) / 2
        z_residual, zdr_residual = self.z.residual(cells, zdr), self.zdr.residual(cells, zdr)
        z, snr = cells["ref_z"] - z_residual / 2, cells["snr"] + z_residual / 2
        return Consensus(z, zdr, snr, z_residual, zdr_residual)

    def screens(self, cells: Cells, both: Consensus, limits: Thresholds) -> Screens:
        screens = echo_screens(both.z, both.zdr, both.snr, limits)
        return screens | {"outlier": ~self.z.is_outlier(cells, both.z_residual)}


@dataclass(frozen=True)
class Solution:
    """A fitted model, its regressions, and the cells that they used."""

    model: Model
    z_line: AnchoredLine
    zdr_line: AnchoredLine | None
    used: Cells
    anchor_limit_deg: float
    agreement: float


def solve(cells: Cells, limits: Thresholds, settings: FitSettings) -> Solution | None:
    """Fit an event's pooled cells, which have passed the path screens. None if too few remain.

    The cells need the extra columns ``sweep`` (0, 1, …) and ``time``.
    """
    model = first_guess(cells, settings)
    for number in range(_PASSES + 1):
        both = model.consensus(cells)
        if number == 0:
            both = replace(both, z=cells["ref_z"], zdr=cells["ref_zdr"], snr=cells["snr"])
        keep = passing(model.screens(cells, both, limits), len(cells))
        used, zdr = cells.where(keep), both.zdr[keep]
        if len(used) < settings.min_cells:
            return None
        layout, anchor_limit = _layout(used, limits, settings)
        z_fit = _fit(model.z, used, zdr, layout, settings)
        if z_fit is None:
            return None
        usable = np.isfinite(used["dzdr"]) & ~model.zdr.is_outlier(used, both.zdr_residual[keep])
        zdr_fit = _fit(model.zdr, used, zdr, _restricted(layout, usable), settings)
        model = Model(z_fit[0], zdr_fit[0] if zdr_fit else model.zdr)
    zdr_line = zdr_fit[1] if zdr_fit else None
    return Solution(model, z_fit[1], zdr_line, used, anchor_limit, _agreement(model, cells))


def _agreement(model: Model, cells: Cells) -> float:
    """Correlation of the reference with the corrected target, before any threshold on echo."""
    corrected = cells["ref_z"] - model.consensus(cells).z_residual
    return float(np.nan_to_num(np.corrcoef(cells["ref_z"], corrected)[0, 1]))


def first_guess(cells: Cells, settings: FitSettings) -> Model:
    band, n_sweeps = BANDS[cells.attrs["band"]], cells.attrs["n_sweeps"]
    ratios = LOSS_RATIO[cells.attrs["band"]] if settings.reference_loss else (0.0, 0.0)
    relations = []
    for column, slope, ratio in zip(("dz", "dzdr"), (band.alpha, band.gamma), ratios, strict=True):
        level = cells[column] - slope * cells["phase"]
        level = level[np.isfinite(level)]
        offsets = np.full(n_sweeps, np.median(level) if level.size else 0.0)
        relations.append(Relation(column, ratio, slope, offsets, np.zeros(3)))
    return Model(*relations)


def _layout(cells: Cells, limits: Thresholds, settings: FitSettings) -> tuple[Layout, float]:
    phase, limit = cells["phase"], settings.anchor_phase_deg
    if np.count_nonzero(phase < limit) < _MIN_ANCHORS:
        # Nothing near zero phase: the lowest cells there are must serve, by extrapolation.
        limit = float(np.quantile(phase, 0.2)) + 1e-3
    is_anchor = phase < limit
    is_path = passing(phase_screen(cells, limits), len(cells)) & ~is_anchor
    # Counted from the first ray, so that the blocks turn with the radar.
    azimuth = (cells["azimuth"] - cells.attrs["first_azimuth"] + 0.01) % 360
    place = cells["distance"] * np.exp(1j * np.radians(azimuth)) / _TILE_M
    tile = 1000 * (500 + np.floor(place.real)) + 500 + np.floor(place.imag)
    # High-phase cells share their errors along the path; anchors share theirs with neighbours.
    block = np.where(is_anchor, tile, azimuth // _SECTOR_DEG) + 1e6 * (cells["time"] // _RENEWAL_S)
    weight = cells["n_gates"].astype(float) / np.median(cells["n_gates"])
    lowest = float(phase.min())
    anchor_weight = weight * is_anchor * (1 - (phase - lowest) / (limit - lowest)) ** 2
    return Layout(
        cells["sweep"], block, anchor_weight, weight * is_path, cells.attrs["n_sweeps"]
    ), limit


def _restricted(layout: Layout, keep: Array) -> Layout:
    weights = layout.anchor_weight * keep, layout.path_weight * keep
    return replace(layout, anchor_weight=weights[0], path_weight=weights[1])


def _fit(
    previous: Relation, cells: Cells, zdr: Array, layout: Layout, settings: FitSettings
) -> tuple[Relation, AnchoredLine] | None:
    if np.count_nonzero(layout.path_weight) < settings.min_cells or not layout.anchor_weight.any():
        return None
    x, y = previous.path(cells), cells[previous.column]
    weights = np.zeros(3)
    if settings.band_difference:
        weights = _band_weights(cells, y - previous.slope * x, band_terms(zdr))
    line = AnchoredLine(x, np.nan_to_num(y - band_terms(zdr) @ weights), layout)
    relation = replace(previous, slope=line.slope, offsets=line.offsets, band_weights=weights)
    phases, limits = _outlier_limits(cells["phase"], relation.residual(cells, zdr))
    return replace(relation, limit_phase=phases, limit_db=limits), line


def _band_weights(cells: Cells, level: Array, terms: Array) -> Array:
    """Compare only cells of one sweep, sector and phase, which share offset and attenuation."""
    known = np.isfinite(level)
    azimuth = (cells["azimuth"] - cells.attrs["first_azimuth"] + 0.01) % 360
    key = (cells["sweep"] * 100.0 + azimuth // _SECTOR_DEG) * 1000 + cells["phase"] // 10
    group = np.unique(key[known], return_inverse=True)[1]
    columns = np.column_stack([terms, level])[known].astype(float)
    for column in columns.T:
        column -= (np.bincount(group, column) / np.bincount(group))[group]
    terms, level = columns[:, :-1], columns[:, -1]
    # The ridge keeps a term at zero when the event holds no drops of its size.
    ridge = 50 * level.var() * np.eye(terms.shape[1]) + 1e-9 * np.eye(terms.shape[1])
    return np.linalg.solve(terms.T @ terms + ridge, terms.T @ level)


def _outlier_limits(phase: Array, residual: Array) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """A multiple of the robust scatter, which grows with phase as paths differ in drop size."""
    known = np.isfinite(residual)
    phase, size = phase[known], np.abs(residual[known])
    bins = np.digitize(phase, (10, 30, 60, 100, 150))
    filled = [bins == number for number in np.unique(bins)]
    filled = [members for members in filled if members.sum() >= 30] or [np.ones(bins.size, bool)]
    scatter = np.maximum.accumulate([1.48 * np.median(size[members]) for members in filled])
    centres = tuple(float(phase[members].mean()) for members in filled)
    return centres, tuple(float(limit) for limit in _OUTLIER_SIGMAS * scatter + 0.1)
