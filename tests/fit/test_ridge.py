"""The solver against statsmodels, on a slope with an offset for each of a few sweeps."""

import numpy as np
import pytest
import statsmodels.api as sm

from twinband.fit import ridge
from twinband.fit.ridge import Design, by_group, hats, solve_ridge

SWEEPS, CELLS, FREE = 12, 240, 1e4


@pytest.fixture(scope="module")
def case():
    rng = np.random.default_rng(0)
    sweep, phase = rng.integers(SWEEPS, size=CELLS), rng.uniform(0, 100, CELLS)
    dz = 1.5 + 0.27 * phase + rng.normal(0, 2, SWEEPS)[sweep] + rng.normal(0, 1, CELLS)
    # The sparse block lies between two dense ones, since the design reorders them.
    blocks = [np.ones((CELLS, 1)), by_group(sweep, SWEEPS, np.ones(CELLS)), phase[:, None]]
    return Design(blocks, sweep // 5), dz, sm.add_constant(phase), sweep


def test_known_spreads_give_generalised_least_squares(case):
    design, dz, fixed, sweep = case
    weight = np.random.default_rng(1).uniform(0.3, 3, CELLS)
    covariance = np.diag(1 / weight) + 2.0**2 * (sweep[:, None] == sweep)
    expected = sm.GLS(dz, fixed, sigma=covariance).fit()

    found = solve_ridge(design, dz, weight, np.array([FREE, 2.0, FREE]))
    ends = np.eye(SWEEPS + 2)[[0, -1]]
    assert ends @ found.mean == pytest.approx(expected.params, rel=1e-5)
    errors = [found.error(end) for end in ends]
    assert errors == pytest.approx(np.sqrt(found.variance[[0, -1]]))
    assert errors == pytest.approx(expected.bse / np.sqrt(expected.scale), rel=1e-5)
    assert design.times(found.mean) == pytest.approx(
        fixed @ expected.params + found.mean[1:-1][sweep], abs=1e-4
    )


def test_learnt_spreads_give_the_mixed_model(case, monkeypatch):
    design, dz, fixed, sweep = case
    expected = sm.MixedLM(dz, fixed, sweep).fit(reml=True)
    spread, weight = np.sqrt(expected.cov_re[0, 0]), np.full(CELLS, 1 / expected.scale)
    usual = np.array([FREE, 0.3, FREE])

    # The usual size counts as one more sweep, which is all that sets the two apart.
    pulled = solve_ridge(design, dz, weight, usual, usual).spread[1]
    assert pulled == pytest.approx(spread * np.sqrt((SWEEPS - 1) / SWEEPS), rel=0.01)
    monkeypatch.setattr(ridge, "_PRIOR_WEIGHT", 1e-4)
    found = solve_ridge(design, dz, weight, usual, usual, steps=20)
    assert found.spread[1] == pytest.approx(spread, rel=0.002)
    assert found.mean[[0, -1]] == pytest.approx(expected.fe_params, rel=0.001)
    offsets = [expected.random_effects[number].iloc[0] for number in range(SWEEPS)]
    assert found.mean[1:-1] == pytest.approx(offsets, abs=0.002)


def test_hats_draw_a_broken_line_that_is_level_beyond_its_knots():
    knots, heights, x = np.array([0.0, 1, 4]), np.array([2.0, -1, 5]), np.linspace(-2, 6, 33)
    assert hats(x, knots) @ heights == pytest.approx(np.interp(x, knots, heights))
