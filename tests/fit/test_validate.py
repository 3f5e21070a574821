import pytest
from campaigns import read_csv, twinband


def test_the_command_scores_both_estimators(tmp_path):
    table = tmp_path / "storms.csv"
    output = twinband("validate", "--storms", "2", "--kind", "c-band", "--out", table)
    storms = read_csv(table)
    assert storms["seed"].tolist() == [3000, 3001] and "Simulated" in output
    assert storms["alpha"].tolist() == pytest.approx(storms["alpha_true"].tolist(), rel=0.06)
    error = 100 * (storms["alpha_published"] / storms["alpha_true"] - 1).abs().mean()
    assert f"{error:.1f}" in output


def test_an_unknown_kind_is_refused():
    assert "hail-network" in twinband("validate", "--kind", "snow", status=2)
