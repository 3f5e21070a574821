"""Regress one difference on its terms, over patches of cells whose noise the data show.

Neighbouring cells repeat each other, and at their scale the phase lags the loss, so a patch some
kilometres across counts as one observation.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize, sparse

from twinband.fit.pool import is_behind_ice
from twinband.fit.reference_loss import both_paths
from twinband.fit.ridge import Columns, Design, Posterior, solve_ridge
from twinband.match.cells import Cells
from twinband.radar.units import Array

# Residuals are taken to have the tails of Student's t with this many degrees of freedom.
_TAILS = 5.0
_ROUNDS = 3
_TILE_M = 9000.0
# Noise is shared across the edges of tiles too, and the fit itself hides some of it.
_UNSEEN_CROWDING = 2.0
# What a difference in height does is the same over a whole storm cell, and in the next sweep.
_HEIGHT_CROWDING = 8.0


@dataclass(frozen=True)
class Regression:
    """``averaging`` takes the cells to the patches, for which the other arrays have a row each.

    Patches of one ``tile`` share some of their noise, so that ``crowding`` of them count as one.
    """

    averaging: sparse.csr_array
    design: Design
    residual: Array
    weight: Array
    tile: Array
    crowding: float
    posterior: Posterior

    def evidence(self, columns: sparse.csr_array) -> tuple[Array, Array]:
        """For more columns of the cells: their score, and their information beside the rest.

        Their coefficients would be the first over the second, with its inverse as covariance.
        """
        patched = self.averaging @ columns
        weighted = patched.multiply(self.weight[:, None]).tocsr()
        filled = np.unique(patched.indices)
        shared = self.design.dot(weighted[:, filled])
        information = (weighted.T @ patched).toarray()
        information[np.ix_(filled, filled)] -= shared.T @ self.posterior.times(shared)
        return weighted.T @ self.residual, information

    def influence(self, combination: Array) -> Array:
        """How far a combination of the coefficients moves per dB in each patch."""
        return self.weight * self.design.times(self.posterior.times(combination))


def regress(
    cells: Cells,
    used: Array,
    y: Array,
    blocks: Sequence[Columns],
    *,
    spread: Array,
    usual: Array,
    epoch: Array,
    level_share: Array | float,
) -> Regression:
    """Fit ``y`` on the ``used`` cells, with ``spread`` and ``usual`` as in `solve_ridge`.

    Ice adds an unknown constant to each run behind it. All but ``level_share`` of a run's mean is
    therefore taken off its cells.
    """
    means = _means(cells["patch"], used)
    runs = _means(cells["run"], used & is_behind_ice(cells["run"]))
    taken = means.multiply(1 - np.broadcast_to(level_share, used.shape)) @ (runs > 0).T
    averaging = sparse.csr_array(means - taken @ runs)
    period = np.rint(means @ epoch[cells["sweep"]]).astype(int)
    single = averaging.astype(np.float32)  # As the blocks are, which need then not be converted.
    design = Design([single @ block for block in blocks], period)
    y = averaging @ np.where(used, y, 0)
    count = np.diff(means.indptr)
    causes = np.column_stack(
        [
            np.ones(count.size),
            1 / count,
            (averaging @ both_paths(cells) / 100) ** 2,
            means @ cells["dz_curvature"] ** 2,
            (means @ cells["height_gap"] / 1000) ** 2,
        ]
    )
    place = means @ (cells["distance"] * np.exp(1j * np.radians(cells["bearing"]))) / _TILE_M
    key = np.floor(place.real) + 1e3 * np.floor(place.imag) + 1e6 * period
    tile = np.unique(key, return_inverse=True)[1]

    weight, crowding = 10 * np.minimum(count / 4, 1) / max(np.var(y), 1e-4), 1.0
    posterior = solve_ridge(design, y, weight, spread)
    for _ in range(_ROUNDS - 1):
        weight, crowding = _weights(y - design.times(posterior.mean), causes, tile)
        posterior = solve_ridge(design, y, weight, posterior.spread, usual)
    residual = y - design.times(posterior.mean)
    return Regression(averaging, design, residual, weight, tile, crowding, posterior)


def _weights(residual: Array, causes: Array, tile: Array) -> tuple[Array, float]:
    """One over each patch's variance, which is a sum of the ``causes``, and the crowding.

    Outliers weigh less, and so do all patches as far as those of a tile err together.
    """
    squares = residual**2 + 1e-8
    variance = np.full(residual.size, 2.2 * np.median(squares))
    for _ in range(3):
        tempered = squares * (_TAILS + 1) / (_TAILS + squares / variance)
        sizes = optimize.nnls(causes / variance[:, None], tempered / variance)[0]
        variance = np.maximum(causes @ sizes, 0.3 * np.median(squares))
    weight = (_TAILS + 1) / (_TAILS * variance + squares)
    standard = residual * np.sqrt(weight)
    crowding = max(np.sum(np.bincount(tile, standard) ** 2) / (standard @ standard + 1e-9), 1.0)
    weight /= 1 + _HEIGHT_CROWDING * sizes[-1] * causes[:, -1] / variance
    return weight / (crowding * _UNSEEN_CROWDING), float(crowding * _UNSEEN_CROWDING)


def _means(group: Array, used: Array) -> sparse.csr_array:
    """The operator that averages the used cells of each group."""
    members = np.flatnonzero(used)
    _, row, count = np.unique(group[members], return_inverse=True, return_counts=True)
    return sparse.csr_array((1 / count[row], (row, members)), (count.size, group.size))
