"""Which of a sweep's cells each estimator took."""

from dataclasses import dataclass

import numpy as np

from twinband.fit.matrosov import Recipe
from twinband.fit.model import Model
from twinband.fit.pool import CLEAR, is_behind_ice, placed, sort_out
from twinband.match.cells import Cells
from twinband.radar.units import Array
from twinband.select import passing
from twinband.settings.fit import Thresholds


@dataclass(frozen=True)
class Selection:
    """The thresholds of an event's fit, and its model if there was one."""

    freezing_level_m: float
    limits: Thresholds
    model: Model | None

    def published(self, cells: Cells) -> Array:
        used = np.zeros(len(cells), bool)
        used[Recipe(self.freezing_level_m, self.limits).add(cells)] = True
        return used & np.isfinite(cells["plain_dz"])

    def default(self, cells: Cells, number: int, first_azimuth: float) -> Array:
        """The cells that ``n_cells`` counts. ``number`` is the sweep's among those fitted."""
        used, limits = np.zeros(len(cells), bool), self.limits
        if self.model is None:
            return used
        cells = placed(cells, number, first_azimuth)
        _, far, run = sort_out(cells, self.freezing_level_m, limits, self.model.frame.settings)
        # A run's level is the mean of all its cells, whatever their phase.
        judged = (far & (run == CLEAR)) | is_behind_ice(run)
        if judged.any():
            cells = Cells({**cells.columns, "run": run}, cells.facts).where(judged)
            screens = self.model.screens(cells, self.model.account(cells), limits)
            used[judged] = passing(screens, len(cells))
        return used & far
