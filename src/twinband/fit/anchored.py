"""The anchored regression y = offset(sweep) + slope·x, and its resampling.

Each sweep's offset is fixed by its low-phase cells, the anchors. The slope is then
Σ(y − offset)/Σx over the high-phase cells, which is the ratio that a corrector needs. Both
conditions are linear in the slope, so they are solved together in closed form.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from twinband.units import Array

# Slopes, and the sweeps' offsets as a function of the slope.
Solved = tuple[Array, Callable[[Array], Array]]


@dataclass(frozen=True)
class Layout:
    """Per cell: where it lies, its block of dependent cells, and its weight in each role."""

    sweep: Array
    sector: Array
    ray: Array
    block: Array
    anchor_weight: Array
    path_weight: Array
    run_weight: Array
    n_sweeps: int

    def restricted(self, keep: Array) -> "Layout":
        anchor, path, run = (
            w * keep for w in (self.anchor_weight, self.path_weight, self.run_weight)
        )
        return replace(self, anchor_weight=anchor, path_weight=path, run_weight=run)


class AnchoredLine:
    def __init__(self, x: Array, y: Array, layout: Layout, guess: float) -> None:
        """``guess`` is a rough slope, enough to judge how well the anchors agree."""
        self.layout = layout
        self._blocks, block = np.unique(layout.block, return_inverse=True)
        index, shape = (layout.sweep, block), (layout.n_sweeps, self._blocks.size)
        # Sweeps × blocks sums of 1, x and y, for the anchors and then for the paths.
        self._sums = [
            sparse.csr_array((weight * term, index), shape=shape)
            for weight in (layout.anchor_weight, layout.path_weight)
            for term in (1.0, x, y)
        ]
        totals = [sums.sum(axis=1)[:, None] for sums in self._sums]
        self.anchored = totals[0][:, 0] > 0
        self._weigh_anchors(guess)
        slope, self._offsets = self._solve(totals)
        self.slope = float(slope[0])

    def offsets_at(self, slope: float) -> Array:
        return self._offsets(np.array(slope))[:, 0]

    def _weigh_anchors(self, slope: float) -> None:
        """Trust a sweep's own anchors as far as sweeps differ by more than anchors scatter."""
        weight, x, y = self._sums[:3]
        total = np.maximum(weight.sum(axis=1), 1e-12)
        level = y - slope * x
        own = level.sum(axis=1) / total
        scatter = (level - weight.multiply(own[:, None])).power(2).sum()
        # Variance of one block's mean, and the number of equal blocks that a sweep amounts to.
        blocks = total**2 / np.maximum(weight.power(2).sum(axis=1), 1e-24)
        freedom = (total**2 / blocks * (1 - 1 / blocks))[self.anchored].sum()
        variance = max(scatter / freedom, 1e-6) if freedom > 1e-9 else 0.1
        # A few cells are noisier than a full block, even if they fill several.
        error = variance * (1 / blocks + 10 / total)
        if self.anchored.sum() > 1:
            own, precision = own[self.anchored], 1 / (error[self.anchored] + variance)
            between = np.cov(own, aweights=precision)
            typical = np.average(error[self.anchored], weights=precision)
            self._spread = float(max(between - typical, between / 4, 1e-6))
        else:
            self._spread = 10 * float(variance)
        self._trust = np.where(self.anchored, self._spread / (self._spread + error), 0.0)

    def _solve(self, totals: list[Array], jitter: Array | float = 0.0) -> Solved:
        """For each column of the sweeps × resamples sums: the slope, NaN without paths."""
        anchors, anchor_x, anchor_y, paths, path_x, path_y = totals
        trust = self._trust[:, None] * (anchors > 0)

        def pooled(total: Array) -> Array:
            own = total / np.maximum(anchors, 1e-300)
            return trust * own + (1 - trust) * (trust * own).sum(axis=0) / trust.sum(axis=0)

        at_x, at_y = pooled(anchor_x), pooled(anchor_y) + jitter
        with np.errstate(invalid="ignore"):
            slope = (path_y - paths * at_y).sum(axis=0) / (path_x - paths * at_x).sum(axis=0)
        return slope, lambda slope: at_y - slope * at_x

    def resample(self, count: int, rng: np.random.Generator) -> Solved:
        """Slopes and offsets from a Bayesian bootstrap over blocks, and over sweeps."""
        n_sweeps = self.layout.n_sweeps
        block_weight = rng.exponential(size=(self._blocks.size, count))
        totals = [sums @ block_weight for sums in self._sums]
        sweep_weight = rng.exponential(size=(n_sweeps, count))
        totals[3:] = [total * sweep_weight for total in totals[3:]]
        # What a sweep borrows from the others is uncertain by the spread between sweeps.
        borrowed = (1 - self._trust[:, None]) * np.sqrt(self._spread)
        return self._solve(totals, borrowed * rng.standard_normal((n_sweeps, count)))
