"""The default estimator: selection, nuisances and regression depend on each other, so iterate."""

from dataclasses import dataclass, replace

import numpy as np

from twinband.bands import BANDS
from twinband.fit.anchored import Layout
from twinband.fit.model import Consensus, Model, Relation
from twinband.fit.nuisances import with_band_difference, with_blur, with_ice_loss, with_size_slope
from twinband.fit.reference_loss import loss_ratios
from twinband.fit.regression import Regression, regress
from twinband.match.cells import Cells
from twinband.select import passing, phase_screen
from twinband.settings.estimate import FitSettings, Thresholds
from twinband.units import Array

_PASSES = 4
_OUTLIER_SIGMAS = 4.0
_SECTOR_DEG = 10.0
_TILE_M = 8000.0
# Storms renew themselves in about this time, so that later sweeps are new evidence.
_RENEWAL_S = 1200.0
_MIN_ANCHORS = 20
_TRUSTED_GAP_M = 300.0
_CROWDED_WITHIN_M = 20e3


@dataclass(frozen=True)
class Solution:
    """A fitted model, its regressions, and the cells that they used."""

    model: Model
    z_line: Regression
    zdr_line: Regression | None
    used: Cells
    anchor_limit_deg: float
    agreement: float


def solve(cells: Cells, limits: Thresholds, settings: FitSettings) -> Solution | None:
    """Fit the cells that ``pool_cells`` gives. None if too few pass the thresholds."""
    model = first_guess(cells, settings)
    for number in range(_PASSES):
        both = model.consensus(cells)
        if number == 0:
            both = replace(both, z=cells["ref_z"], zdr=cells["ref_zdr"], snr=cells["snr"])
        keep = passing(model.screens(cells, both, limits), len(cells))
        used, both = cells.where(keep), Consensus(*(a[keep] for a in vars(both).values()))
        if len(used) < settings.min_cells or not (used["run"] < 0).any():
            return None
        layout, anchor_limit = _layout(used, limits, settings)
        z_fit = _fit(model.z, used, both, layout, settings)
        if z_fit is None:
            return None
        usable = np.isfinite(used["dzdr"]) & ~model.zdr.is_outlier(used, both.zdr_residual)
        # ZDR is blurred as Z is, and is too noisy to show by how much.
        blurred = replace(model.zdr, blur=z_fit[0].blur)
        zdr_fit = _fit(blurred, used, both, layout.restricted(usable), settings)
        model = Model(z_fit[0], zdr_fit[0] if zdr_fit else model.zdr)
        if settings.reference_loss and zdr_fit and model.z.slope > 0 and number < _PASSES - 1:
            for_z, for_zdr = loss_ratios(cells.attrs["band"], model.zdr.slope / model.z.slope)
            model = Model(
                replace(model.z, loss_ratio=for_z), replace(model.zdr, loss_ratio=for_zdr)
            )
    assert z_fit is not None
    zdr_line = zdr_fit[1] if zdr_fit else None
    return Solution(model, z_fit[1], zdr_line, used, anchor_limit, _agreement(model, cells))


def first_guess(cells: Cells, settings: FitSettings) -> Model:
    band, n_sweeps = BANDS[cells.attrs["band"]], cells.attrs["n_sweeps"]
    ratios = loss_ratios(cells.attrs["band"], None) if settings.reference_loss else (0.0, 0.0)
    relations = []
    for column, slope, ratio in zip(("dz", "dzdr"), (band.alpha, band.gamma), ratios, strict=True):
        level = cells[column] - slope * cells["phase"]
        level = level[np.isfinite(level) & (cells["run"] < 0)]
        offsets = np.full(n_sweeps, np.median(level) if level.size else 0.0)
        relations.append(Relation(column, ratio, slope, offsets, mean_zdr=cells.attrs["mean_zdr"]))
    return Model(*relations)


def _agreement(model: Model, cells: Cells) -> float:
    """Correlation of the reference with the corrected target, before any threshold on echo."""
    cells = cells.where(cells["run"] < 0)
    corrected = cells["ref_z"] - model.z.excess(cells)
    with np.errstate(invalid="ignore", divide="ignore"):
        return float(np.nan_to_num(np.corrcoef(cells["ref_z"], corrected)[0, 1]))


def _layout(cells: Cells, limits: Thresholds, settings: FitSettings) -> tuple[Layout, float]:
    phase, limit, clear = cells["phase"], settings.anchor_phase_deg, cells["run"] < 0
    if np.count_nonzero(phase[clear] < limit) < _MIN_ANCHORS:
        # Nothing near zero phase: the lowest cells there are must serve, by extrapolation.
        limit = float(np.quantile(phase[clear], 0.2)) + 1e-3
    is_anchor = clear & (phase < limit)
    far = passing(phase_screen(cells, limits), len(cells)) & ~is_anchor
    place = cells["distance"] * np.exp(1j * np.radians(cells["bearing"])) / _TILE_M
    tile = 1000 * (500 + np.floor(place.real).astype(int)) + 500 + np.floor(place.imag).astype(int)
    # High-phase cells share their errors along the path; anchors share theirs with neighbours.
    block = np.where(is_anchor, tile, (cells["bearing"] // _SECTOR_DEG).astype(int))
    block += 10**6 * (cells["time"] // _RENEWAL_S).astype(int)
    weight = cells["n_gates"].astype(float) / np.median(cells["n_gates"])
    lowest = float(phase[clear].min())
    layout = Layout(
        sweep=cells["sweep"],
        sector=cells["sweep"] * 100 + (cells["bearing"] // _SECTOR_DEG).astype(int),
        ray=cells["sweep"] * 360 + cells["bearing"].astype(int),
        block=block,
        anchor_weight=weight
        * is_anchor
        * _anchor_quality(cells)
        * (1 - (phase - lowest) / (limit - lowest)) ** 2,
        path_weight=weight * (far & clear),
        run_weight=weight * (far & ~clear),
        n_sweeps=cells.attrs["n_sweeps"],
    )
    return layout, limit


def _anchor_quality(cells: Cells) -> Array:
    """Rain changes with height, so an anchor far outside the reference's tilts counts for less.

    So does one beside the target, where many cells share one gate of a distant reference.
    """
    quality = 1 / (1 + (cells["height_gap"] / _TRUSTED_GAP_M) ** 2)
    if cells.attrs["colocated"]:
        return quality
    return quality * np.minimum(cells["distance"] / _CROWDED_WITHIN_M, 1)


def _fit(
    previous: Relation, cells: Cells, both: Consensus, layout: Layout, settings: FitSettings
) -> tuple[Relation, Regression] | None:
    if not layout.anchor_weight.any():
        return None
    relation, size_variance = previous, 0.0
    if settings.resolution and relation.column == "dz":
        relation = with_blur(relation, cells, both.zdr, layout)
    if settings.band_difference:
        relation = with_band_difference(relation, cells, both.zdr, layout)
    if settings.reference_loss and relation.column == "dz" and not cells.attrs["colocated"]:
        relation = with_ice_loss(relation, cells, both.zdr)
    if settings.drop_size:
        relation, size_variance = with_size_slope(relation, cells, both.zdr, layout)
    line = regress(relation, size_variance, cells, both.zdr, layout, settings)
    if line is None:
        return None
    relation = replace(relation, slope=line.slope, offsets=line.offsets)
    phases, limits = _outlier_limits(cells["phase"], relation.residual(cells, both.zdr))
    return replace(relation, limit_phase=phases, limit_db=limits), line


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
