"""Fit one event. Start here: the steps of the default estimator are, in order,

`pool` (which cells), `terms` (the model), `mixed_model` (its fit), `coefficients` (α, γ and their
intervals), `findings` (the radars' faults) and `checks` (the status).
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from twinband.fit.checks import judge
from twinband.fit.coefficients import coefficient, sweep_offsets
from twinband.fit.findings import alignment_findings, fit_findings
from twinband.fit.law import attenuation_law
from twinband.fit.matrosov import Recipe
from twinband.fit.melting import MeltingLayer, ask_sweep
from twinband.fit.mixed_model import solve
from twinband.fit.model import Model, by_reference_alone, seen_screens
from twinband.fit.pictures import densities, profiles, published_sample
from twinband.fit.pool import placed, pool_cells
from twinband.fit.reasons import sentence, why_no_contrast, why_no_fit, why_unusable
from twinband.fit.result import Estimate
from twinband.match.cells import Cells
from twinband.radar.units import Array
from twinband.select import Tally, ice_screens, passing, phase_screen, rain_screens
from twinband.settings.fit import FitSettings, Thresholds


def estimate_cells(
    sweeps: Sequence[Cells], freezing_level_m: float, limits: Thresholds, settings: FitSettings
) -> Estimate:
    """Both estimators on one grid. ``sweeps`` are in time order, and are read twice."""
    if not any(len(cells) for cells in sweeps):
        return Estimate("no_overlap", "The two radars see no rain in the same place.")
    pool = pool_cells(sweeps, freezing_level_m, limits, settings)
    if reason := why_unusable(pool.facts):
        return Estimate("no_data", reason, n_sweeps=len(sweeps))
    solution = solve(pool, limits, settings)

    counts = _Counts(solution.model if solution else None, freezing_level_m, limits)
    recipe, samples, asked = Recipe(freezing_level_m, limits), [], []
    for number, cells in enumerate(sweeps):
        counts.add(placed(cells, number, pool.facts.first_azimuth))
        samples.append(published_sample(cells, recipe.add(cells), len(sweeps)))
        asked.append(ask_sweep(cells, len(sweeps)))
    layer = MeltingLayer(asked, pool.sweeps, freezing_level_m)

    estimate = Estimate(
        "too_little_attenuation",
        "",
        n_sweeps=len(sweeps),
        n_cells=counts.tally.kept,
        tally=counts.tally,
        published_tally=recipe.tally,
        findings=tuple(alignment_findings(pool)),
    )
    if solution is None:
        why = why_no_fit(counts.path_tally, limits, settings, pool.facts)
        return replace(estimate, reason=" ".join([why, *map(sentence, layer.remarks())]))
    if reason := why_no_contrast(solution):
        return replace(estimate, reason=reason)
    alpha, *gamma = (coefficient(solution, *each) for each in solution.fits)
    published, clear = recipe.fits(settings.min_cells), pool.where(pool.clear)
    behind_ice = round(float(pool["stands_for"] @ (solution.z.used & solution.far & ~pool.clear)))
    estimate = replace(
        estimate,
        alpha=alpha,
        gamma=gamma[0] if gamma else None,
        alpha_published=published[0],
        gamma_published=published[1],
        n_sweeps=counts.n_sweeps,
        n_cells=counts.tally.kept + behind_ice,
        n_cells_behind_ice=behind_ice,
        agreement=_agreement(clear["ref_z"], solution.account.z.residual[pool.clear]),
        phase_span_deg=solution.phase_span_deg,
        law=attenuation_law(clear, alpha.value),
        offsets=sweep_offsets(solution),
        findings=(*estimate.findings, *fit_findings(solution)),
        densities=densities(solution, samples),
        profiles=tuple(profiles(solution)),
    )
    status, reason = judge(estimate, solution, counts.path_tally, limits, layer)
    return replace(estimate, status=status, reason=reason)


class _Counts:
    """Tallies of all cells and of those with enough phase, and the sweeps that contribute."""

    def __init__(self, model: Model | None, freezing_level_m: float, limits: Thresholds) -> None:
        self._model, self._level_m, self._limits = model, freezing_level_m, limits
        self.tally, self.path_tally, self.n_sweeps = Tally(), Tally(), 0

    def add(self, cells: Cells) -> None:
        model, limits = self._model, self._limits
        screens = rain_screens(cells, limits, self._level_m) | ice_screens(cells, limits)
        if model:
            screens |= model.screens(cells, model.account(cells), limits)
        else:
            screens |= seen_screens(cells, by_reference_alone(cells), limits)
        by_phase = phase_screen(cells, limits)
        self.tally.add(screens | by_phase, len(cells))
        self.n_sweeps += bool(passing(screens, len(cells)).any())
        far = np.flatnonzero(passing(by_phase, len(cells)))
        self.path_tally.add({name: passed[far] for name, passed in screens.items()}, far.size)


def _agreement(reference: Array, residual: Array) -> float:
    """Correlation of the reference with the corrected target, before any threshold on echo."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return float(np.nan_to_num(np.corrcoef(reference, reference - residual)[0, 1]))
