"""Score every corrector on one event."""

from collections.abc import Iterable
from dataclasses import dataclass

import xarray as xr

from twinband.correct import METHODS
from twinband.fit.mixed_model import Solution
from twinband.radar.bands import BANDS
from twinband.score.diagnostics import Diagnosis, Diagnostics
from twinband.score.errors import Score, Scoreboard
from twinband.score.folds import held_out_folds, is_usable
from twinband.settings.fit import FitSettings, MatchSettings, Thresholds


@dataclass(frozen=True)
class Scores:
    """``held_out`` is what each fold left out, sweeps or sectors, and None without folds."""

    rows: list[Score]
    held_out: str | None
    fold_alphas: list[float]
    n_sweeps: int
    n_event_sweeps: int
    diagnosis: Diagnosis


def score_event(
    pairs: Iterable[tuple[int, xr.Dataset]],
    solution: Solution,
    alpha: float,
    gamma: float | None,
    freezing_level_m: float,
    match: MatchSettings,
    limits: Thresholds,
    settings: FitSettings,
) -> Scores:
    """``pairs`` are matched sweeps, each with its place in the fit. α and γ serve the diagnosis."""
    folds = held_out_folds(solution, limits, settings)
    board = Scoreboard(solution, folds, freezing_level_m, match, limits)
    band = BANDS[solution.cells.facts.target.band]
    alpha = alpha if is_usable("alpha", alpha) else band.alpha
    gamma = gamma if gamma and is_usable("gamma", gamma) else band.gamma
    diagnostics, count = Diagnostics(alpha, min(gamma, alpha), freezing_level_m), 0
    for number, pair in pairs:
        count += 1
        board.add(pair, number)
        if not METHODS["zphi"].missing_fields(pair):
            diagnostics.add(pair)
    return Scores(
        board.rows(),
        folds[0].part.kind if folds else None,
        [fitted for fold in folds if (fitted := fold.coefficients.alpha)],
        count,
        len(solution.cells.sweeps),
        diagnostics.diagnosis(),
    )
