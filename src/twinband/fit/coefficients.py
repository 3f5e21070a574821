"""Read α, γ and the offsets off a solution. The 95 % intervals hold what the model and the data
show, and what they cannot."""

import math
from dataclasses import replace

import numpy as np

from twinband.fit.mixed_model import Fitted, Solution
from twinband.fit.model import Explained, expected_drift
from twinband.fit.result import Coefficient, SweepOffset
from twinband.fit.terms import RATIO, combination
from twinband.radar.units import NORMAL_95, Array

# Tiles share noise with their neighbours, so that resampling finds about half of its size.
_RESAMPLING_SHORTFALL = 2.0

# Errors that all cells share leave no trace in the fit. These are their standard deviations.
# The cells that can be fitted differ from the event's rain as a whole: a share of the slope.
_SELECTION_ERROR = {"dz": 0.012, "dzdr": 0.02}
# More so for γ where the ZDR that tells the size of the drops is itself attenuated.
_ATTENUATED_SELECTION_ERROR = {"dz": 0.012, "dzdr": 0.03}
# Rain in and beside hail differs from the rest: a share of the slope on the paths behind ice.
_SHADOW_ERROR = 0.05
# Theory gives the reference's own loss only roughly: a share of what was put back.
_LOSS_ERROR = 0.18
# Without the reference's ZDR nothing tells the size of the drops.
_UNSIZED_SELECTION_ERROR, _UNSIZED_LOSS_ERROR = 0.05, 0.3


def coefficient(solution: Solution, fit: Fitted, explained: Explained) -> Coefficient:
    slope, reach = fit.relation.slope, _half_width(solution, fit)
    offsets = _offsets(fit, explained)[0]
    found = Coefficient(
        slope,
        slope - reach,
        slope + reach,
        float(offsets[np.unique(solution.cells["sweep"][fit.used])].mean()),
        float(np.sqrt(np.mean(explained.residual[fit.used & solution.far] ** 2))),
        fit.relation.reference_slope,
    )
    if solution.cells.facts.reference.band == "S":
        return found
    posterior, ratio = fit.regression.posterior, explained.place_of(RATIO).start
    # What holds for the target's slope beyond the model's own error holds for the reference's.
    beyond = np.sqrt(max((reach / NORMAL_95) ** 2 - posterior.error(fit.mean_slope) ** 2, 0))
    error = np.hypot(posterior.error(fit.reference_slope), fit.relation.loss_ratio * beyond)
    return replace(
        found, reference_error=float(error), theory_share=float(1 - posterior.known[ratio])
    )


def _half_width(solution: Solution, fit: Fitted) -> float:
    cells, regression, settings = solution.cells, fit.regression, solution.model.frame.settings
    influence = regression.influence(fit.mean_slope)
    by_tile = np.bincount(regression.tile, influence * regression.residual)
    rng = np.random.default_rng(settings.seed)
    resampled = np.std(
        [rng.exponential(size=by_tile.size) @ by_tile for _ in range(settings.resamples)]
    )

    put_back = (
        fit.relation.reference_slope * influence @ (regression.averaging @ cells["ref_phase"])
    )
    phase = cells["n_gates"] * cells["stands_for"] * cells["phase"] * solution.far
    behind_ice = phase @ ~cells.clear / phase.sum()
    selection, loss = _SELECTION_ERROR[fit.relation.column], _LOSS_ERROR
    if not cells.facts.reference.has_zdr:
        selection, loss = _UNSIZED_SELECTION_ERROR, _UNSIZED_LOSS_ERROR
    if cells.facts.reference.band != "S":
        # The model itself holds the doubt about this reference's loss.
        selection, loss = max(selection, _ATTENUATED_SELECTION_ERROR[fit.relation.column]), 0.0
    errors = [
        regression.posterior.error(fit.mean_slope),
        _RESAMPLING_SHORTFALL * resampled,
        selection * fit.relation.slope,
        _SHADOW_ERROR * behind_ice * fit.relation.slope,
        loss * put_back,
    ]
    return NORMAL_95 * math.hypot(*errors)


def sweep_offsets(solution: Solution) -> tuple[SweepOffset, ...]:
    cells = solution.cells
    anchored = set(cells["sweep"][solution.anchors].tolist())
    z, *zdr = (_offsets(*each).T.tolist() for each in solution.fits)
    return tuple(
        SweepOffset(sweep.time_s, n in anchored, *z[n], *(zdr[0][n] if zdr else (None, None)))
        for n, sweep in enumerate(cells.sweeps)
    )


def _offsets(fit: Fitted, explained: Explained) -> Array:
    """Each sweep's offset and its error, with the mean of what varies around and along the beam."""
    mean, posterior = fit.used / fit.used.sum(), fit.regression.posterior
    own = explained.place_of("sweeps")
    common = combination(explained.terms, mean, "offset", "azimuth", "range")
    common[own] = 0
    drift = mean @ expected_drift(explained.cells, fit.relation.column)
    shared = posterior.times(common)
    variance = common @ shared + 2 * shared[own] + posterior.variance[own]
    offsets = common @ posterior.mean + posterior.mean[own] + drift
    return np.array([offsets, np.sqrt(variance.clip(0))])
