"""How far α and γ move with the grid, the cell size and each threshold."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from twinband.fit.matrosov import Recipe
from twinband.fit.mixed_model import solve
from twinband.fit.model import Model
from twinband.fit.pool import Pool, pool_cells
from twinband.match.averaging import CellAverager
from twinband.match.cells import Cells
from twinband.match.facts import GridName
from twinband.select import is_off
from twinband.settings.fit import FitSettings, MatchSettings, Thresholds

_GRID_VARIANTS: dict[str, tuple[GridName, float]] = {
    "as run": ("polar", 1.0),
    "Cartesian grid": ("cartesian", 1.0),
    "cells 50 % smaller": ("polar", 0.5),
    "cells 50 % larger": ("polar", 1.5),
}
_SWITCHES = ("reference_loss", "band_difference", "resolution", "drop_size", "behind_ice")
_LEVEL_DROPS_KM = (1, 2)
# The settings that reach the estimator through `pool_cells` alone.
_POOLING = {"melting_layer_depth_m", "rain_only", "min_rhohv", "min_cover", "max_path_hail_db"}
_POOLING |= {"behind_ice"}


@dataclass(frozen=True)
class Variant:
    variant: str
    alpha: float | None
    gamma: float | None
    alpha_published: float | None
    gamma_published: float | None
    n_sweeps: int
    alpha_change_percent: float | None = None
    gamma_change_percent: float | None = None


@dataclass(frozen=True)
class _Trial:
    """Unless it changes the fit itself, a trial that pools the same cells gives the same."""

    sweeps: list[Cells]
    level_m: float
    limits: Thresholds
    settings: FitSettings
    changes_fit: bool = False

    def pool(self) -> Pool:
        return pool_cells(self.sweeps, self.level_m, self.limits, self.settings)

    def slopes(self, pool: Pool, like: Model | None) -> list[float | None]:
        solution = solve(pool, self.limits, self.settings, like)
        fits = (solution.z, solution.zdr) if solution else (None, None)
        return [fit.relation.slope if fit else None for fit in fits]

    def published(self) -> list[float | None]:
        recipe = Recipe(self.level_m, self.limits)
        for cells in self.sweeps:
            recipe.add(cells)
        return [line.slope if line else None for line in recipe.fits(self.settings.min_cells)]


def sensitivity(
    pairs: Iterable[xr.Dataset],
    freezing_level_m: float,
    match: MatchSettings,
    limits: Thresholds,
    settings: FitSettings,
    like: Model | None = None,
) -> list[Variant]:
    """Each variant changes one thing, and the first nothing. ``like`` is as in `solve`.

    Every fit starts afresh, so that it gives what a run with that setting would.
    """
    trials = {name: _Trial([], freezing_level_m, limits, settings) for name in _GRID_VARIANTS}
    for pair in pairs:
        averager = CellAverager(pair)
        for name, (grid, scale) in _GRID_VARIANTS.items():
            size, width = scale * match.cell_size_m, scale * match.cell_azimuth_deg
            trials[name].sweeps.append(averager.cells(grid, size, width))
    as_run = trials["as run"]
    first_pool = as_run.pool()
    first, rows = as_run.slopes(first_pool, like), []
    for name, trial in (*trials.items(), *_switched(as_run)):
        pool = trial.pool()
        same = not trial.changes_fit and _is_same(pool, first_pool)
        alpha, gamma = first if same else trial.slopes(pool, like)
        line, zdr_line = trial.published()
        changes = map(_change, first, (alpha, gamma))
        rows.append(Variant(name, alpha, gamma, line, zdr_line, len(trial.sweeps), *changes))
    return rows


def _switched(as_run: _Trial) -> Iterator[tuple[str, _Trial]]:
    for name, field in Thresholds.model_fields.items():
        off = False if field.default is True else None
        way, value = ("on", field.default) if is_off(as_run.limits, name) else ("off", off)
        limits = as_run.limits.model_copy(update={name: value})
        yield f"{name} {way}", replace(as_run, limits=limits, changes_fit=name not in _POOLING)
    for name in _SWITCHES:
        way = "off" if getattr(as_run.settings, name) else "on"
        settings = as_run.settings.model_copy(update={name: way == "on"})
        yield f"{name} {way}", replace(as_run, settings=settings, changes_fit=name not in _POOLING)
    for km in _LEVEL_DROPS_KM:
        yield f"melting layer {km} km lower", replace(as_run, level_m=as_run.level_m - 1000 * km)


def _change(base: float | None, value: float | None) -> float | None:
    return 100 * (value / base - 1) if base and value is not None else None


def _is_same(one: Pool, other: Pool) -> bool:
    columns = (np.array_equal(one[name], other[name], equal_nan=True) for name in one.columns)
    return (one.facts, one.mean_zdr) == (other.facts, other.mean_zdr) and all(columns)
