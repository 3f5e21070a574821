"""Refit an event without one part of it at a time, so that each part can be scored unseen."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from twinband.correct.options import LIMITS, Options
from twinband.fit.law import attenuation_law
from twinband.fit.mixed_model import Solution, solve
from twinband.fit.model import Model
from twinband.fit.pool import CLEAR, Pool
from twinband.match.cells import Cells
from twinband.radar.units import Array
from twinband.settings.fit import FitSettings, Thresholds

_TIME_BLOCKS = 4
_SECTORS = 3


@dataclass(frozen=True)
class Part:
    """From ``low`` to before ``high``: ``"sweeps"`` by number, or ``"sectors"`` by azimuth."""

    kind: str
    low: float
    high: float

    def holds(self, cells: Cells) -> Array:
        place = cells["sweep"] if self.kind == "sweeps" else cells["azimuth"]
        return (place >= self.low) & (place < self.high)


@dataclass(frozen=True)
class Fold:
    """Coefficients that were fitted without the part that they will be scored on."""

    part: Part
    coefficients: Options


def held_out_folds(solution: Solution, limits: Thresholds, settings: FitSettings) -> list[Fold]:
    """The first way of dividing the event in which every refit gives a usable α; else none."""
    pool = solution.cells
    for parts in _divisions(pool.where(solution.z.used & solution.far)):
        folds = []
        for part in parts:
            coefficients = _refit(pool.where(~part.holds(pool)), limits, settings, solution.model)
            if coefficients is None:
                break
            folds.append(Fold(part, coefficients))
        else:
            return folds
    return []


def _divisions(paths: Cells) -> Iterator[list[Part]]:
    """Runs of sweeps rather than alternate ones, since neighbours in time see the same storm."""
    sweeps = np.unique(paths["sweep"])
    starts = [run[0] for run in np.array_split(sweeps, min(_TIME_BLOCKS, sweeps.size))]
    by_time = _parts("sweeps", starts[1:])
    # Cut half a degree off the cells' centres, at equal counts of high-phase cells.
    cuts = np.quantile(paths["azimuth"], np.arange(1, _SECTORS) / _SECTORS, method="lower")
    by_azimuth = _parts("sectors", np.unique(cuts + 0.5).tolist())
    ways = [by_time, by_azimuth] if sweeps.size >= _TIME_BLOCKS else [by_azimuth, by_time]
    return (parts for parts in ways if len(parts) > 1)


def _parts(kind: str, cuts: list[float]) -> list[Part]:
    edges = [0.0, *map(float, cuts), np.inf]
    return [Part(kind, low, high) for low, high in pairwise(edges)]


def _refit(cells: Pool, limits: Thresholds, settings: FitSettings, like: Model) -> Options | None:
    solution = solve(cells, limits, settings, like)
    if solution is None or not is_usable("alpha", alpha := solution.z.relation.slope):
        return None
    gamma = solution.zdr.relation.slope if solution.zdr else np.nan
    usable = is_usable("gamma", gamma) and gamma <= alpha
    a, b = attenuation_law(cells.where(cells["run"] == CLEAR), alpha) or (np.nan, np.nan)
    law = (a, b) if is_usable("a", a) and is_usable("b", b) else (None, None)
    return Options(alpha, gamma if usable else np.nan, *law)


def is_usable(name: str, value: float) -> bool:
    low, high = LIMITS[name]
    return low <= value <= high
