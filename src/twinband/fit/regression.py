"""One coefficient and its 95 % interval, from the clear paths and from the rain behind ice."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from twinband.fit.anchored import AnchoredLine, Layout
from twinband.fit.model import Relation
from twinband.groups import less_group_means
from twinband.match.cells import Cells
from twinband.settings.estimate import FitSettings
from twinband.units import Array

# Errors that all cells share survive any resampling, and get allowances (standard deviations).
# The selected cells' paths differ from the event's as a whole: a share of the slope.
_SELECTION_ERROR = {"dz": 0.012, "dzdr": 0.022}
# Anchors and high-phase cells are mismatched differently: a share of the residual scatter.
_MISMATCH_ERROR = 0.12
# A distant reference sees the anchors at another height than the target does.
_DISTANT_MISMATCH_ERROR = 0.3
# The reference's own loss is known only roughly: a share of what was put back.
_LOSS_ERROR = 0.12
# Both are larger when the reference has no ZDR to tell the size of the drops.
_UNSIZED_SELECTION_ERROR, _UNSIZED_LOSS_ERROR = 0.05, 0.3
# Rain behind ice may differ from rain elsewhere, and from the rest of its own path.
_SHADOW_ERROR = {"dz": 0.07, "dzdr": 0.12}
# Within a run, phase must vary by this much to stand clear of its own noise.
_MIN_RUN_SPREAD_DEG = 2.0
_NORMAL_95 = 1.96


@dataclass(frozen=True)
class Slope:
    """One line of evidence. ``sectors`` is the number of equal blocks that it amounts to."""

    value: float
    variance: float
    sectors: float
    n_cells: int


@dataclass(frozen=True)
class Regression:
    slope: float
    half_width: float
    offsets: Array
    offset_errors: Array
    anchored: Array
    layout: Layout
    clear: Slope | None
    behind_ice: Slope | None


def regress(
    relation: Relation,
    size_variance: float,
    cells: Cells,
    zdr: Array,
    layout: Layout,
    settings: FitSettings,
) -> Regression | None:
    """Fit slope and offsets, given the relation's other terms. None if too few cells serve."""
    y = relation.restored(cells) - relation.band_difference(zdr)
    rng, x = np.random.default_rng(settings.seed), relation.path(cells)
    line = AnchoredLine(x, np.nan_to_num(y), layout, relation.slope)
    slopes, offsets_at = line.resample(settings.resamples, rng)
    share = _MISMATCH_ERROR if cells.attrs["colocated"] else _DISTANT_MISMATCH_ERROR
    clear = _clear_slope(line, slopes, x, y, settings.min_cells, share)
    behind = _run_slope(x, y, cells, layout, relation.column, settings, rng)
    blended = _blend(clear, behind, cells.attrs["ice_share"], _SHADOW_ERROR[relation.column])
    if blended is None:
        return None
    slope, variance = blended
    weight = layout.path_weight + layout.run_weight
    restored = 1 - (weight @ x) / (weight @ cells["phase"])
    selection, loss = _SELECTION_ERROR[relation.column], _LOSS_ERROR
    if not cells.attrs["reference_has_zdr"]:
        selection, loss = _UNSIZED_SELECTION_ERROR, _UNSIZED_LOSS_ERROR
    variance += slope**2 * (selection**2 + (loss * restored) ** 2)
    for_size = (weight @ relation.path_size(cells)) / (weight @ x)
    if clear:
        for_size = (layout.path_weight @ relation.path_size(cells)) / (layout.path_weight @ x)
    variance += size_variance * for_size**2
    errors = offsets_at(slope + np.sqrt(variance) * rng.standard_normal(settings.resamples))
    return Regression(
        slope,
        _NORMAL_95 * float(np.sqrt(variance)),
        line.offsets_at(slope),
        errors.std(axis=1),
        line.anchored,
        layout,
        clear,
        behind,
    )


def _clear_slope(
    line: AnchoredLine, slopes: Array, x: Array, y: Array, fewest: int, mismatch_share: float
) -> Slope | None:
    layout = line.layout
    on_path = layout.path_weight > 0
    if on_path.sum() < fewest:
        return None
    lever = np.average(x, weights=layout.path_weight) - np.average(x, weights=layout.anchor_weight)
    residual = (y - line.slope * x - line.offsets_at(line.slope)[layout.sweep])[on_path]
    # Scatter that rays share is drop size, which resampling covers. The rest is mismatch.
    mismatch = mismatch_share * less_group_means(residual, layout.ray[on_path]).std() / lever
    sectors = _equal_blocks(layout.block, layout.path_weight * x)
    return Slope(line.slope, _variance(slopes, sectors) + mismatch**2, sectors, int(on_path.sum()))


def _run_slope(
    x: Array,
    y: Array,
    cells: Cells,
    layout: Layout,
    column: str,
    settings: FitSettings,
    rng: np.random.Generator,
) -> Slope | None:
    """Behind ice each run of rain cells has an unknown intercept, so only its slope counts."""
    member = layout.run_weight > 0
    run = cells["run"][member]
    x, y = less_group_means(x[member], run), less_group_means(y[member], run)
    spread = np.sqrt(np.bincount(run, x * x) / np.maximum(np.bincount(run), 1))
    weight = layout.run_weight[member] * (spread[run] >= _MIN_RUN_SPREAD_DEG)
    if np.count_nonzero(weight) < settings.min_cells:
        return None
    block = np.unique(layout.block[member], return_inverse=True)[1]
    xx, xy = np.bincount(block, weight * x * x), np.bincount(block, weight * x * y)
    slope, draws = xy.sum() / xx.sum(), rng.exponential(size=(settings.resamples, xx.size))
    sectors = _equal_blocks(block, weight * x * x)
    # Mismatch counts for more here, since a run's lever is short.
    scatter, lever = (np.sqrt(np.average(v**2, weights=weight)) for v in (y - slope * x, x))
    variance = _variance((draws @ xy) / (draws @ xx), sectors)
    variance += (_SHADOW_ERROR[column] * slope / 2) ** 2 + (_MISMATCH_ERROR * scatter / lever) ** 2
    return Slope(float(slope), float(variance), sectors, int(np.count_nonzero(weight)))


def _blend(
    clear: Slope | None, behind: Slope | None, ice_share: float, difference: float
) -> tuple[float, float] | None:
    """The event's slope is the two kinds of path in the proportion ``ice_share`` of their phase.

    The weight of least expected error leans towards the better measured of the two.
    """
    either = clear or behind
    if either is None:
        return None
    between = (difference * either.value) ** 2
    if clear is None or behind is None:
        unmeasured = ice_share if behind is None else 1 - ice_share
        return either.value, either.variance + unmeasured**2 * between
    weight = (ice_share * between + clear.variance) / (between + clear.variance + behind.variance)
    variance = (1 - weight) ** 2 * clear.variance + weight**2 * behind.variance
    slope = (1 - weight) * clear.value + weight * behind.value
    return slope, variance + (weight - ice_share) ** 2 * between


def _equal_blocks(block: Array, weight: Array) -> float:
    totals = np.bincount(np.unique(block, return_inverse=True)[1], weight)
    return float(totals.sum() ** 2 / (totals**2).sum())


def _variance(slopes: Array, sectors: float) -> float:
    """Few blocks both understate the scatter and call for Student's t."""
    sectors = max(sectors, 2.0)
    widening = (sectors + 1) / (sectors - 1) * (stdtrit(sectors, 0.975) / _NORMAL_95) ** 2
    return float(slopes.var() * widening)
