"""Weighted least squares in which each group of coefficients is shrunk as far as the data say."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from scipy import linalg, sparse

from twinband.radar.units import Array

Columns: TypeAlias = Array | sparse.csr_array

# A group's usual size counts as this many observed coefficients.
_PRIOR_WEIGHT = 1.0
# Stands in for a spread of zero, which has no inverse.
_LEAST_SPREAD = 1e-12


class Design:
    """Blocks of columns side by side. Smooth ones are dense, and those by sweep or sector not.

    ``period`` numbers the rows' periods. ``parts`` are the sparse columns that lie within each,
    and ``common`` all others.
    """

    def __init__(self, blocks: Sequence[Columns], period: Array) -> None:
        widths = [block.shape[1] for block in blocks]
        self.group = np.repeat(np.arange(len(blocks)), widths)
        is_sparse = np.repeat([sparse.issparse(block) for block in blocks], widths)
        self._order = np.argsort(np.argsort(is_sparse, kind="stable"))
        none = np.zeros((blocks[0].shape[0], 0))
        self._dense = np.hstack([none, *(b for b in blocks if not sparse.issparse(b))])
        parts = [sparse.csr_array(none), *filter(sparse.issparse, blocks)]
        self._sparse = sparse.hstack(parts, format="csr")
        met = abs(self._sparse).T @ np.eye(period.max() + 1)[period] > 0
        home = np.full(self.group.size, -1)
        home[is_sparse] = np.where(met.sum(axis=1) > 1, -1, met.argmax(axis=1))
        self.common, *self.parts = (np.flatnonzero(home == each) for each in np.unique(home))
        self._common = self.times(np.equal.outer(np.arange(home.size), self.common) * 1.0)

    def times(self, coefficients: Array) -> Array:
        ordered, split = coefficients[np.argsort(self._order)], self._dense.shape[1]
        return self._dense @ ordered[:split] + self._sparse @ ordered[split:]

    def dot(self, columns: Columns) -> Array:
        """The transposed design times ``columns``."""
        if sparse.issparse(columns):
            parts = (columns.T @ self._dense).T, (self._sparse.T @ columns).toarray()
        else:
            parts = self._dense.T @ columns, self._sparse.T @ columns
        return np.concatenate(parts)[self._order]

    def gram(self, weight: Array) -> tuple[Array, list[Array]]:
        """The ``common`` columns of the Gram matrix, and each part's block. The rest is zero."""
        weighted = sparse.diags_array(weight) @ self._sparse
        thin, first = (self._sparse.T @ weighted).tocsr(), self._dense.shape[1]
        places = (self._order[part] - first for part in self.parts)
        blocks = [thin[place].toarray()[:, place] for place in places]
        return self.dot(self._common * weight[:, None]), blocks


class Posterior:
    """The coefficients, given the normal equations and each group's prior deviation, ``spread``.

    The ``parts`` meet only through the other columns. So the covariance is a block for each part,
    plus a product of low rank from their Schur complement, and a long event needs no large factor.
    """

    def __init__(
        self, design: Design, gram: tuple[Array, list[Array]], moment: Array, spread: Array
    ) -> None:
        self.spread, prior = spread, np.maximum(spread[design.group], _LEAST_SPREAD) ** -2
        common, (to_common, blocks) = design.common, gram
        rest, link = to_common[common] + np.diag(prior[common]), np.zeros(to_common.shape)
        link[common], self._blocks = np.eye(common.size), []
        for part, block in zip(design.parts, blocks, strict=True):
            root = _inverse_root(block + np.diag(prior[part]))
            across = root @ to_common[part]
            rest -= across.T @ across
            link[part] = -root.T @ across
            self._blocks.append((part, root))
        self._link = link @ _inverse_root(rest).T
        self.mean, self.variance = self.times(moment), np.sum(self._link**2, axis=1)
        for part, root in self._blocks:
            self.variance[part] += np.sum(root**2, axis=0)
        # How far the data, rather than its prior, settle each coefficient.
        self.known = 1 - self.variance * prior

    def times(self, columns: Array) -> Array:
        """The covariance times ``columns``."""
        product = self._link @ (self._link.T @ columns)
        for part, root in self._blocks:
            product[part] += root.T @ (root @ columns[part])
        return product

    def error(self, combination: Array) -> float:
        """The standard deviation of a combination of the coefficients."""
        return max(float(combination @ self.times(combination)), 0.0) ** 0.5


def solve_ridge(
    design: Design,
    y: Array,
    weight: Array,
    spread: Array,
    usual: Array | None = None,
    steps: int = 4,
) -> Posterior:
    """Minimise Σ weight·(y − design·b)² + Σ (b / spread of its group)².

    Given the groups' ``usual`` sizes, the spreads start from ``spread`` and move towards those that
    make the data likeliest (MacKay 1992).

    >>> design = Design([np.ones((4, 1))], np.zeros(4, int))
    >>> solve_ridge(design, np.full(4, 5.0), np.ones(4), np.ones(1)).mean.round(3)
    array([4.])
    """
    gram, moment, group = design.gram(weight), design.dot(weight * y), design.group
    found = Posterior(design, gram, moment, spread)
    if usual is not None:
        for _ in range(steps):
            known = np.bincount(group, found.known, spread.size)
            squares = np.bincount(group, found.mean**2, spread.size)
            spread = np.sqrt((squares + _PRIOR_WEIGHT * usual**2) / (known + _PRIOR_WEIGHT))
            found = Posterior(design, gram, moment, spread)
    return found


def _inverse_root(matrix: Array) -> Array:
    """R, such that RᵀR is the inverse of a positive definite matrix."""
    return linalg.lapack.dtrtri(linalg.cholesky(matrix, lower=True), lower=True)[0]


def by_group(group: Array, count: int, values: Array) -> sparse.csr_array:
    """One column for each of ``count`` groups, holding the values of its members."""
    return sparse.csr_array((values, group, np.arange(group.size + 1)), (group.size, count))


def hats(values: Array, knots: Array) -> sparse.csr_array:
    """The columns of a broken line with corners at the ``knots``, level beyond them."""
    place = np.interp(values, knots, np.arange(knots.size))
    left = place.astype(int)
    columns = np.column_stack([left, np.minimum(left + 1, knots.size - 1)]).ravel()
    shares = np.column_stack([1 - (place - left), place - left]).ravel()
    rows = np.arange(0, shares.size + 1, 2)
    return sparse.csr_array((shares, columns, rows), (values.size, knots.size))
