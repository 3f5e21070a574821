import re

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


def test_a_fault_is_scored_against_its_sound_twin(tmp_path):
    table = tmp_path / "storms.csv"
    options = "--storms", "1", "--seed", "100", "--kind", "blocked-target", "--cores", "1"
    output = twinband("validate", *options, "--out", table)
    sound, faulty = read_csv(table).fillna({"findings": ""}).to_dict("records")
    assert (sound["findings"], faulty["findings"], faulty["named"]) == ("", "blockage", 1)
    assert sound["alpha_true"] == faulty["alpha_true"]
    change = 100 * abs(faulty["alpha"] / sound["alpha"] - 1)
    assert change < 3 and re.search(rf"blocked-target +1 +{change:.1f} ", output)


def test_a_real_storm_is_seen_again_in_another_file(real_data, tmp_path):
    first, again = (real_data(f"field/twice-seen-{n}/reference/*") for n in (1, 2))
    options = "--storms", "1", "--seed", "100", "--freezing-level-m", "4400", "--cores", "1"
    table = tmp_path / "storms.csv"
    twinband("validate", "--reference", first, "--seen-again", again, *options, "--out", table)
    row = read_csv(table).iloc[0]
    assert row["kind"] == "twice-seen" and row["alpha_low"] < row["alpha_true"] < row["alpha_high"]
    assert "--reference" in twinband("validate", "--seen-again", again, status=2)


def test_a_kind_without_the_split_and_the_recipe_is_scored():
    output = twinband("validate", "--storms", "1", "--seed", "100", "--kind", "x-against-c")
    assert re.search(r"x-against-c +1 +1 +0 +0 +\d\.\d +- ", output)


def test_a_network_is_scored_radar_by_radar(tmp_path):
    table = tmp_path / "storms.csv"
    options = "--storms", "1", "--seed", "100", "--kind", "four-radars", "--cores", "1"
    output = twinband("validate", *options, "--out", table)
    assert (read_csv(table)["references"] == "all together").sum() == 4
    assert re.search(r"four-radars, all together +4 +4 ", output)
