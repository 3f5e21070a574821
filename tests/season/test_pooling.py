import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.meta_analysis import combine_effects

from twinband.export import write_exports, write_latex, write_markdown
from twinband.season.campaign import campaign_rows
from twinband.storage.pooling import _random_effects, pool
from twinband.storage.results import Results


def events(*alphas, **columns):
    alpha = np.array(alphas)
    table = {"event": list("abcdefgh"[: alpha.size]), "radar": "X1", "status": "ok", "alpha": alpha}
    table |= {"alpha_low": 0.95 * alpha, "alpha_high": 1.05 * alpha, "gamma": alpha / 6}
    return pd.DataFrame(table | columns)


@pytest.mark.parametrize("between", [0.05, 0.2])
@pytest.mark.parametrize("size", [3, 6, 30])
def test_the_interval_and_the_range_hold_90_to_99_per_cent(size, between):
    """As in simulated storms, events err by less than they state, and in part alike."""
    rng, held = np.random.default_rng(size), []
    new = 0.25 * (1 + between * rng.standard_normal(2000))
    for _ in range(400):
        stated = rng.uniform(0.015, 0.04, size)
        errors = rng.normal(0, 0.6 * stated) + rng.normal(0, 0.01)
        values = rng.choice(new, size) * (1 + errors)
        found = pool(values, values * stated)
        inside = (found.next_low < new) & (new < found.next_high)
        held.append((found.low < new.mean() < found.high, inside.mean()))
    assert all(0.90 <= share <= 0.99 for share in np.mean(held, axis=0))


@pytest.mark.parametrize("between", [0.001, 0.2])
def test_the_random_effects_are_those_of_statsmodels(between):
    rng = np.random.default_rng(0)
    values, variances = rng.normal(-1.4, between, 7), rng.uniform(0.01, 0.05, 7) ** 2
    expected = combine_effects(values, variances, method_re="iterated")
    mean, weights, scatter = _random_effects(values, variances)
    assert mean == pytest.approx(expected.mean_effect_re)
    assert weights == pytest.approx(expected.weights_re)
    assert scatter**2 / weights.sum() == pytest.approx(expected.var_hksj_re)


def test_one_or_two_events_claim_no_more_than_they_know():
    (one,), (two,) = (campaign_rows(Results(events(*a))) for a in ([0.25], [0.25, 0.28]))
    assert (one.alpha, one.alpha_low, one.alpha_next_low) == (0.25, None, None)
    assert 0 < two.alpha_low < 0.15 and two.alpha_high > 0.4 and two.alpha_next_low is None
    assert "One event" in one.reason and "Two events" in two.reason


def test_events_that_agree_by_luck_keep_their_own_errors():
    found = pool([0.25] * 3, [0.01] * 3)
    assert found.high - found.low > 2 * 1.96 * 0.01 / 3**0.5
    assert found.next_high - found.next_low > 2 * 1.96 * 0.01


def test_a_loose_event_weighs_less():
    assert pool([0.25, 0.251, 0.249, 0.3], [0.003, 0.003, 0.003, 0.04]).value < 0.252


def test_the_table_the_library_the_typeset_tables_and_the_exports_agree(tmp_path):
    table = events(0.22, 0.25, 0.31, 0.27, 0.5, status=["ok"] * 4 + ["uncertain"])
    table = pd.concat([table, events(0.2, radar="X2", status="no_data")])
    (row, empty), pooled = campaign_rows(Results(table)), Results(table).pooled("X1")
    assert (row.n_events, empty.n_events, empty.alpha) == (4, 0, None)
    assert row.alpha_next_low < row.alpha_low < row.alpha < row.alpha_high < row.alpha_next_high
    assert (pooled.alpha, pooled.gamma_low) == (row.alpha, row.gamma_low)
    write_latex(table, tmp_path / "table.tex")
    write_markdown(table, tmp_path / "table.md")
    for name in ("table.tex", "table.md"):
        text = (tmp_path / name).read_text("utf-8")
        assert f"{row.alpha:.3f} [{row.alpha_low:.3f}, {row.alpha_high:.3f}]" in text
        assert f"[{row.gamma_next_low:.4f}, {row.gamma_next_high:.4f}]" in text
    write_exports(table, tmp_path)
    text = (tmp_path / "pooled/X1/pyart_linear.py").read_text()
    assert f'"pia_coef": {row.alpha:.6g}' in text and f"expect {row.alpha_next_low:.4g}" in text
