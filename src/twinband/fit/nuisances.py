"""Terms of the relation that are not attenuation by average rain, each fitted from the event."""

from dataclasses import replace

import numpy as np

from twinband.fit.anchored import Layout
from twinband.fit.model import BandDifference, Relation
from twinband.groups import less_group_means
from twinband.match.cells import Cells
from twinband.units import Array

_KNOT_QUANTILES = (0.05, 0.4, 0.7, 0.9)
_LIKE_PHASE_DEG = 10
# Ridges: each holds its term at zero unless this much evidence speaks for it.
_BAND_RIDGE = 5.0
_BLUR_RIDGE = 100.0
_ICE_RIDGE_KM2 = 20.0
# What theory leads one to expect of the slope's change per dB of ZDR, as a share of the slope.
_EXPECTED_SIZE_SLOPE = {"dz": 0.4, "dzdr": 0.8}


def with_band_difference(relation: Relation, cells: Cells, zdr: Array, layout: Layout) -> Relation:
    excess = relation.excess(cells)
    known = np.isfinite(excess + zdr) & (cells["run"] < 0)
    if not known.any():
        return relation
    shape = BandDifference(tuple(np.quantile(zdr[known], _KNOT_QUANTILES).tolist()))
    group = _neighbours(cells, layout, known)
    design = np.array([less_group_means(term, group) for term in shape.terms(zdr[known])])
    level = less_group_means(excess[known], group)
    normal = design @ design.T + np.eye(len(design)) * (_BAND_RIDGE * level.var() + 1e-9)
    weights = tuple(np.linalg.solve(normal, design @ level).tolist())
    return replace(relation, band_difference=replace(shape, weights=weights))


def with_blur(relation: Relation, cells: Cells, zdr: Array, layout: Layout) -> Relation:
    """The difference in resolution that beam widths and interpolation did not account for."""
    excess = replace(relation, blur=0.0).excess(cells) - relation.band_difference(zdr)
    known = cells["run"] < 0
    group = _neighbours(cells, layout, known)
    curvature, level = (
        less_group_means(values[known], group) for values in (cells["dz_curvature"], excess)
    )
    ridge = _BLUR_RIDGE * level.var() + 1e-9
    return replace(relation, blur=float(curvature @ level / (curvature @ curvature + ridge)))


def _neighbours(cells: Cells, layout: Layout, known: Array) -> Array:
    """Groups of like phase in one sector of one sweep, which share offset and attenuation."""
    key = layout.sector * 1000 + (cells["phase"] // _LIKE_PHASE_DEG).astype(int)
    return np.unique(key[known], return_inverse=True)[1]


def with_ice_loss(relation: Relation, cells: Cells, zdr: Array) -> Relation:
    """dB per km of hail on a distant reference's path, from the edges of the shadows it casts."""
    excess = replace(relation, ice_loss=0.0).excess(cells) - relation.band_difference(zdr)
    like_paths = cells["sweep"] * 1000 + (cells["phase"] // _LIKE_PHASE_DEG).astype(int)
    group = np.where(cells["run"] < 0, like_paths, like_paths.max() + 1 + cells["run"])
    ice, excess = (less_group_means(values, group) for values in (cells["ref_ice"], excess))
    return replace(relation, ice_loss=max(-float(ice @ excess / (ice @ ice + _ICE_RIDGE_KM2)), 0.0))


def with_size_slope(
    relation: Relation, cells: Cells, zdr: Array, layout: Layout
) -> tuple[Relation, float]:
    """How the slope changes with ZDR on the path, and the variance of that change.

    It is shrunk towards zero as far as the sectors disagree about it.
    """
    weight = layout.path_weight + layout.run_weight
    far = np.flatnonzero(weight)
    expected = (_EXPECTED_SIZE_SLOPE[relation.column] * relation.slope) ** 2
    level = replace(relation, size_slope=0.0).excess(cells) - relation.band_difference(zdr)
    x, size, level = (
        less_group_means(values[far], cells["run"][far]) * np.sqrt(weight[far])
        for values in (relation.path(cells), relation.path_size(cells), level)
    )
    size, level = (v - x * (x @ v) / max(x @ x, 1e-9) for v in (size, level))
    block = np.unique(layout.block[far], return_inverse=True)[1]
    leverage = np.bincount(block, size * size)
    if np.count_nonzero(leverage > 1e-6) < 3:
        return replace(relation, size_slope=0.0), expected * bool(cells["sized_phase"].any())
    found = size @ level / leverage.sum()
    # The jackknife over blocks, which stays honest when one block holds most of the evidence.
    pulls = np.bincount(block, size * (level - found * size)) / (leverage.sum() - leverage + 1e-9)
    trust = expected / (expected + pulls @ pulls + 1e-30)
    return replace(relation, size_slope=float(trust * found)), float((1 - trust) * expected)
