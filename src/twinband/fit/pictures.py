"""What the figures of a fit show, reduced to a few numbers that are stored with it."""

from collections.abc import Iterator, Sequence

import numpy as np

from twinband.fit.flaws import View
from twinband.fit.mixed_model import Solution
from twinband.fit.result import Density, Profile
from twinband.match.cells import Cells
from twinband.radar.geometry import angle_difference
from twinband.radar.units import Array

_BINS = (70, 56)
_PUBLISHED_CELLS = 150_000
_PROFILE_BINS = 60
_MIN_CELLS_PER_BIN = 8


def published_sample(cells: Cells, kept: Array, n_sweeps: int) -> Array:
    """Rows of phase, ΔZ and ΔZDR, for enough of the cells that the recipe ``kept``."""
    kept = kept[:: 1 + kept.size * n_sweeps // _PUBLISHED_CELLS]
    return np.array([cells["phase"][kept], cells["plain_dz"][kept], cells["plain_dzdr"][kept]])


def densities(solution: Solution, samples: Sequence[Array]) -> dict[str, Density]:
    """By the name of the coefficient. Cells behind ice have no level, and are left out."""
    cells, clouds = solution.cells, {}
    for name, (fit, explained) in zip(("alpha", "gamma"), solution.fits, strict=False):
        shown = fit.used & cells.clear
        clouds[name] = cells["phase"][shown], explained.measured_loss[shown]
    phase, dz, dzdr = np.hstack(samples)
    clouds |= {"alpha_published": (phase, dz), "gamma_published": (phase, dzdr)}
    clouds = {name: (x[np.isfinite(y)], y[np.isfinite(y)]) for name, (x, y) in clouds.items()}
    clouds = {name: cloud for name, cloud in clouds.items() if cloud[0].size}
    reach = 1.03 * max(1.0, *(float(np.quantile(x, 0.9995)) for x, _ in clouds.values()))
    return {name: _density(x, y, reach) for name, (x, y) in clouds.items()}


def _density(phase: Array, difference: Array, reach: float) -> Density:
    low, high = map(float, np.quantile(difference, [0.0005, 0.9995]))
    low, span = min(low, 0), max(high - min(low, 0), 0.1)
    # The top quarter is headroom for the legend.
    limits = (0.0, reach), (low - 0.04 * span, low + 1.25 * span)
    counts = np.histogram2d(phase, difference, _BINS, limits)[0].astype(int)
    return Density((*limits[0], *limits[1]), counts.T.tolist())


def profiles(solution: Solution) -> Iterator[Profile]:
    """Each difference less all terms but one radar's own, so that a fault shows whose it is."""
    cells, radars = solution.cells, solution.radars
    for fit, explained in solution.fits:
        shown = fit.used & cells.clear
        for radar in radars:
            own = radar if len(radars) > 1 else None
            smooth = explained.total("azimuth", "range", radar=own)[shown]
            fitted = smooth - smooth.mean() + explained.total("flaw", radar=own)[shown]
            left = fitted + explained.residual[shown]
            view = View.of(cells, radar)
            middle = np.angle(np.exp(1j * np.radians(view.azimuth[shown])).mean(), deg=True) % 360
            places = {
                "azimuth": middle + angle_difference(view.azimuth[shown], middle),
                "range": view.distance[shown] / 1000,
            }
            for axis, place in places.items():
                yield Profile(radar, axis, fit.relation.column, *_binned(place, left, fitted))


def _binned(place: Array, left: Array, fitted: Array) -> list[list[float]]:
    """Per bin: its place, the quartiles of what is left, and the median of the fitted terms."""
    width = max(np.ceil(np.ptp(place) / _PROFILE_BINS), 2.0)
    number = (np.floor(place / width) - np.floor(place.min() / width)).astype(int)
    count = np.bincount(number)
    filled, start = count >= _MIN_CELLS_PER_BIN, np.cumsum(count) - count

    def quantiles(values: Array, *shares: float) -> Array:
        # Lifted by more than they span from bin to bin, so that one sort orders every bin.
        lift = 1.0 + float(np.ptp(values))
        ranks = start + np.multiply.outer(shares, count - 1)
        ordered = np.sort(values + lift * number)
        return np.interp(ranks, np.arange(number.size), ordered) - lift * np.arange(count.size)

    middle = np.bincount(number, place) / count.clip(1)
    rows = np.vstack([middle, quantiles(left, 0.25, 0.5, 0.75), quantiles(fitted, 0.5)])
    return rows[:, filled].round(3).tolist()
