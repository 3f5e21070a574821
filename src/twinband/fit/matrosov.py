"""The recipe of Matrosov, Kennedy and Cifelli (2014), through all cells that pass its thresholds.

    Z(S) − Z(X)     = offset + α·ΔΦDP      (their equation 7)
    ZDR(S) − ZDR(X) = offset + γ·ΔΦDP      (their equation 8)

Each is one pooled line with a free intercept, with a power law beside it. The thresholds are
`twinband.select.published_screens`.
"""

from dataclasses import dataclass

import numpy as np

from twinband.match.cells import Cells
from twinband.radar.units import Array
from twinband.select import Tally, published_screens
from twinband.settings.fit import Thresholds

_BINS_PER_DEG = 20
_BINS = 1000 * _BINS_PER_DEG


@dataclass(frozen=True)
class PooledFit:
    """y = intercept + slope·x, and y = factor·x^exponent. Scatters are residual deviations."""

    slope: float
    intercept: float
    slope_error: float
    scatter: float
    factor: float
    exponent: float
    power_scatter: float


class Recipe:
    """Gathers an event's sweeps one by one. It takes the reference to lose nothing, as S band."""

    def __init__(self, freezing_level_m: float, limits: Thresholds) -> None:
        self._level_m, self._limits = freezing_level_m, limits
        self._z, self._zdr, self.tally = PooledSums(), PooledSums(), Tally()

    def add(self, cells: Cells) -> Array:
        """Gives the places of the cells that pass the thresholds."""
        if cells.facts.reference.band != "S":
            return np.zeros(0, int)
        polar = cells.facts.grid == "polar"
        screens = published_screens(cells, self._limits, self._level_m, polar=polar)
        kept = np.flatnonzero(self.tally.add(screens, len(cells)))
        self._z.add(cells["phase"][kept], cells["plain_dz"][kept])
        self._zdr.add(cells["phase"][kept], cells["plain_dzdr"][kept])
        return kept

    def fits(self, min_cells: int) -> list[PooledFit | None]:
        """Equation 7, and equation 8."""
        return [sums.fit() if sums.count >= min_cells else None for sums in (self._z, self._zdr)]


class PooledSums:
    """Sums over very narrow phase bins: the same fit as on the cells, in constant memory."""

    def __init__(self) -> None:
        self._sums = np.zeros((4, _BINS))

    def add(self, phase: Array, difference: Array) -> None:
        known = np.isfinite(difference)
        x, y = phase[known].astype(float), difference[known].astype(float)
        bins = np.clip(x * _BINS_PER_DEG, 0, _BINS - 1).astype(int)
        for sums, term in zip(self._sums, (None, x, y, y * y), strict=True):
            part = np.bincount(bins, term)
            sums[: part.size] += part

    @property
    def count(self) -> int:
        return int(self._sums[0].sum())

    def fit(self) -> PooledFit | None:
        count, x, y, squares = self._sums[:, self._sums[0] > 0]
        if count.size < 4:
            return None
        x, y = x / count, y / count
        within = max(squares.sum() - (count * y**2).sum(), 0.0)

        def scatter(fitted: Array) -> float:
            return float(np.sqrt((within + (count * (y - fitted) ** 2).sum()) / (self.count - 2)))

        line, unscaled = np.polyfit(x, y, 1, w=np.sqrt(count), cov="unscaled")
        line_scatter = scatter(np.polyval(line, x))
        error = line_scatter * float(np.sqrt(unscaled[0, 0]))
        factor, exponent = _power_law(x, y, count)
        slope, intercept = map(float, line)
        power_scatter = scatter(factor * x**exponent)
        return PooledFit(slope, intercept, error, line_scatter, factor, exponent, power_scatter)


def _power_law(x: Array, y: Array, count: Array) -> tuple[float, float]:
    """Least squares in dB; taking logarithms would drop every y ≤ 0. NaN if no law fits."""
    from scipy.optimize import least_squares

    scale, level = (float(np.average(values, weights=count)) for values in (x, y))
    if scale <= 0:
        return np.nan, np.nan
    ratio, root = np.maximum(x / scale, 1e-6), np.sqrt(count)
    found = least_squares(lambda p: root * (p[0] * ratio ** p[1] - y), (level, 1.0), ftol=1e-12)
    level, exponent = found.x.tolist()
    fits = found.success and 0 < exponent < 6
    return (level / scale**exponent, exponent) if fits else (np.nan, np.nan)
