"""Each corrector's error against the reference, cell by cell and by ΔΦDP."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import xarray as xr

from twinband.correct import METHODS, Method
from twinband.correct.options import Options
from twinband.correct.sweep import apply_method
from twinband.fit.mixed_model import Solution
from twinband.fit.pool import placed
from twinband.match.averaging import CellAverager
from twinband.match.cells import Cells
from twinband.match.grids import Average, grid_for
from twinband.radar.melting import own_freezing_level_m
from twinband.radar.units import Array
from twinband.score.folds import Fold
from twinband.select import echo_screens, ice_screens, passing, rain_screens
from twinband.settings.fit import MatchSettings, Thresholds

PHASE_EDGES_DEG = (0, 10, 20, 30, 45, 60, 80, 100, 125, 150, 200, np.inf)
OVERALL = "overall"


@dataclass(frozen=True)
class Score:
    """One corrector in one bin of phase. An error that cannot be told is NaN."""

    method: str
    coefficients: str
    phase_bin: str
    phase_low_deg: float
    phase_high_deg: float
    phase_mean_deg: float
    n_cells: int
    z_bias_db: float
    z_rmse_db: float
    zdr_bias_db: float
    zdr_rmse_db: float


class Scoreboard:
    """Gathers error = the attenuation that a corrector puts back − that which the reference shows.

    The reference shows ΔZ less the offset, the radars' faults and the bands' difference, plus its
    own loss. These come from the whole event's fit, so that all correctors meet one yardstick.
    """

    def __init__(
        self,
        solution: Solution,
        folds: Sequence[Fold],
        freezing_level_m: float,
        match: MatchSettings,
        limits: Thresholds,
    ) -> None:
        self._solution, self._folds, self._level = solution, folds, freezing_level_m
        self._match, self._limits = match, limits
        # By method and kind of coefficients: (phase, Z error, ZDR error) × cells
        self._errors: dict[tuple[str, str], list[Array]] = defaultdict(list)

    def add(self, pair: xr.Dataset, number: int) -> None:
        """Score a matched sweep. ``number`` is its place among the sweeps of the fit."""
        cells, averaging = self._scored_cells(pair, number)
        if not len(cells):
            return
        observed = self._observed(cells)

        def record(key: tuple[str, str], restored: Array | float, scored: Array) -> None:
            self._errors[key].append(np.vstack([cells["phase"], restored - observed])[:, scored])

        def restore(method: Method, options: Options) -> Array:
            options = replace(options, freezing_level_m=own_freezing_level_m(pair, self._level))
            corrected = apply_method(pair, method, band, options)
            return np.array([averaging(corrected[n].values) for n in ("PIA", "PIDA")])

        every, band = np.ones(len(cells), bool), pair.attrs["band"]
        has_law = all(fold.coefficients.a for fold in self._folds)
        has_gamma = np.isfinite(np.array([f.coefficients.gamma for f in self._folds])).all()
        record(("none", "none"), 0.0, every)
        for method in METHODS.values():
            if band not in method.bands or method.missing_fields(pair):
                continue
            kind = "textbook" if method.uses_coefficients else "built-in"
            record((method.name, kind), restore(method, Options()), every)
            takes_fitted = method.uses_coefficients and (has_law or "a" not in method.uses)
            for fold in self._folds:
                if takes_fitted and (held := fold.part.holds(cells)).any():
                    restored = restore(method, fold.coefficients)
                    if not has_gamma:
                        restored[1] = np.nan
                    record((method.name, "event"), restored, held)

    def rows(self) -> list[Score]:
        """Per corrector, an overall row for the phase that the fit uses, and one per phase bin."""
        bins = [(OVERALL, self._limits.min_phase_deg or 0, np.inf)]
        bins += [(_bin_name(low, high), low, high) for low, high in pairwise(PHASE_EDGES_DEG)]
        rows = []
        for (method, kind), parts in self._errors.items():
            phase, z_error, zdr_error = np.hstack(parts)
            for name, low, high in bins:
                inside = (phase >= low) & (phase < high)
                if inside.any():
                    place = name, low, high, float(phase[inside].mean()), int(inside.sum())
                    errors = *_bias_and_rmse(z_error[inside]), *_bias_and_rmse(zdr_error[inside])
                    rows.append(Score(method, kind, *place, *errors))
        return rows

    def _scored_cells(
        self, pair: xr.Dataset, number: int
    ) -> tuple[Cells, Callable[[Array], Array]]:
        """The cells, and the function that averages a field's gates onto them.

        The fit's outlier screen stays off: it would keep just the cells that suit α·ΔΦDP.
        """
        size = self._match.cell_size_m, self._match.cell_azimuth_deg
        averager = CellAverager(pair)
        cells = averager.cells("polar", *size)
        cells = placed(cells, number, self._solution.cells.facts.first_azimuth)
        both = self._solution.model.account(cells).both
        screens = rain_screens(cells, self._limits, self._level) | ice_screens(cells, self._limits)
        keep = passing(screens | echo_screens(both.z, both.zdr, both.snr, self._limits), len(cells))

        average = Average(grid_for(pair, "polar", *size), averager.seen)
        # A cell with a gate that the corrector gave up on has no mean.
        return (
            cells.where(keep),
            lambda field: np.where(average(np.isnan(field)) > 0, np.nan, average(field))[keep],
        )

    def _observed(self, cells: Cells) -> Array:
        """The extra loss on paths of large drops is real, and a corrector has to put it back."""
        account = self._solution.model.account(cells)
        pida = account.zdr.measured_loss if account.zdr else np.full(len(cells), np.nan)
        return np.array([account.z.measured_loss, pida])


def _bin_name(low: float, high: float) -> str:
    return f"{low:g} to {high:g}" if np.isfinite(high) else f"above {low:g}"


def _bias_and_rmse(errors: Array) -> tuple[float, float]:
    errors = errors[np.isfinite(errors)]
    if not errors.size:
        return np.nan, np.nan
    return float(errors.mean()), float(np.sqrt(np.mean(errors**2)))
