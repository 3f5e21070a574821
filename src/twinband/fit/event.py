"""Fit one event: read its sweeps' cells one at a time, solve, count and judge."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from twinband.fit.checks import judge, why_no_fit
from twinband.fit.estimate import Coefficient, Estimate, SweepOffset
from twinband.fit.law import attenuation_law
from twinband.fit.model import Model, Relation
from twinband.fit.pool import pool_cells
from twinband.fit.published import PooledFit, PooledSums
from twinband.fit.refined import Solution, first_guess, solve
from twinband.fit.regression import Regression
from twinband.match.cells import Cells
from twinband.select import (
    Tally,
    ice_screens,
    passing,
    phase_screen,
    published_screens,
    rain_screens,
)
from twinband.settings.estimate import FitSettings, Thresholds
from twinband.units import Array


def estimate_cells(
    sweeps: Sequence[Cells], freezing_level_m: float, limits: Thresholds, settings: FitSettings
) -> tuple[Estimate, Solution | None]:
    """Both estimators on one grid. ``sweeps`` are in time order, and may be read on demand."""
    if not any(len(cells) for cells in sweeps):
        return Estimate("no_overlap", "The two radars see no rain in the same place."), None
    pool = pool_cells(sweeps, freezing_level_m, limits, settings)
    solution = solve(pool, limits, settings)
    model = solution.model if solution else first_guess(pool, settings)
    tally, path_tally, n_sweeps = _count(sweeps, model, freezing_level_m, limits)
    published, published_tally = fit_published(sweeps, freezing_level_m, limits, settings)
    if solution is None:
        reason = why_no_fit(path_tally, limits, settings)
        estimate = Estimate("too_little_attenuation", reason, n_sweeps=len(sweeps))
        return replace(
            estimate, n_cells=tally.kept, tally=tally, published_tally=published_tally
        ), None
    estimate = replace(
        _describe(solution, tally.kept),
        alpha_published=published[0],
        gamma_published=published[1],
        n_sweeps=n_sweeps,
        law=attenuation_law(pool.where(pool["run"] < 0), model.z.slope),
        tally=tally,
        published_tally=published_tally,
    )
    status, reason = judge(estimate, solution, pool, limits, settings)
    return replace(estimate, status=status, reason=reason), solution


def fit_published(
    sweeps: Sequence[Cells], freezing_level_m: float, limits: Thresholds, settings: FitSettings
) -> tuple[list[PooledFit | None], Tally]:
    """The published recipe's fits of ΔZ and of ΔZDR, on every cell that passes its thresholds."""
    tally, sums = Tally(), {"plain_dz": PooledSums(), "plain_dzdr": PooledSums()}
    for cells in sweeps:
        polar = cells.attrs["grid"] == "polar"
        keep = tally.add(
            published_screens(cells, limits, freezing_level_m, polar=polar), len(cells)
        )
        for column, pooled in sums.items():
            pooled.add(cells["phase"][keep], cells[column][keep])
    fits = [
        pooled.fit() if pooled.count >= settings.min_cells else None for pooled in sums.values()
    ]
    return fits, tally


def _count(
    sweeps: Sequence[Cells], model: Model, freezing_level_m: float, limits: Thresholds
) -> tuple[Tally, Tally, int]:
    """Tallies of all cells and of those with enough phase, and the sweeps that contribute."""
    tally, path_tally, n_sweeps = Tally(), Tally(), 0
    for number, cells in enumerate(sweeps):
        cells = Cells({**cells.columns, "sweep": np.full(len(cells), number)}, cells.attrs)
        screens = rain_screens(cells, limits, freezing_level_m) | ice_screens(cells, limits)
        screens |= model.screens(cells, model.consensus(cells), limits)
        by_phase = phase_screen(cells, limits)
        tally.add(screens | by_phase, len(cells))
        n_sweeps += bool(passing(screens, len(cells)).any())
        far = np.flatnonzero(passing(by_phase, len(cells)))
        path_tally.add({name: passed[far] for name, passed in screens.items()}, far.size)
    return tally, path_tally, n_sweeps


def _describe(solution: Solution, n_clear_cells: int) -> Estimate:
    model, cells, z_line, zdr_line = (
        solution.model,
        solution.used,
        solution.z_line,
        solution.zdr_line,
    )
    both = model.consensus(cells)
    offsets = tuple(
        SweepOffset(
            time,
            bool(z_line.anchored[number]),
            float(z_line.offsets[number]),
            float(z_line.offset_errors[number]),
            float(zdr_line.offsets[number]) if zdr_line else None,
            float(zdr_line.offset_errors[number]) if zdr_line else None,
        )
        for number, time in enumerate(cells.attrs["times_s"])
    )
    layout = z_line.layout
    # Runs behind ice float on intercepts of their own, so they lend the clear paths no span.
    far = (layout.path_weight if z_line.clear else layout.run_weight) > 0
    span = np.quantile(cells["phase"][far], 0.95) - np.quantile(cells["phase"], 0.01)
    behind_ice = (
        round(float(cells["stands_for"] @ (layout.run_weight > 0))) if z_line.behind_ice else 0
    )
    return Estimate(
        "ok",
        "",
        _coefficient(model.z, z_line, both.z_residual),
        _coefficient(model.zdr, zdr_line, both.zdr_residual) if zdr_line else None,
        n_cells=n_clear_cells + behind_ice,
        n_cells_behind_ice=behind_ice,
        agreement=solution.agreement,
        phase_span_deg=float(span),
        offsets=offsets,
    )


def _coefficient(relation: Relation, line: Regression, residual: Array) -> Coefficient:
    far = line.layout.path_weight + line.layout.run_weight > 0
    return Coefficient(
        line.slope,
        line.slope - line.half_width,
        line.slope + line.half_width,
        float(line.offsets[np.unique(line.layout.sweep)].mean()),
        float(np.sqrt(np.mean(residual[far] ** 2))),
        relation.loss_ratio * line.slope,
    )
