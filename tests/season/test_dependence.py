import numpy as np
import pandas as pd
import pytest
from storms import pairs_of, storm

from twinband.correct import ZdrLaw, correct_sweep
from twinband.export import write_exports
from twinband.fit.event import estimate_cells
from twinband.fit.mixed_model import solve
from twinband.fit.pool import CLEAR, pool_cells
from twinband.match.averaging import CellAverager
from twinband.match.grids import Average, grid_for
from twinband.report.calibration import draw_calibration
from twinband.report.dependence import draw_dependence
from twinband.season.event import EventSummary, summarise_event
from twinband.season.paths import Bin, PathSummary
from twinband.season.review import Pair, Season, review_season
from twinband.settings.fit import FitSettings, Thresholds
from twinband.storage.records import from_plain, to_plain
from twinband.storage.results import Results
from twinband.storage.zdr_law import read_law

SHAPE = ("polar", 1000.0, 1.0)


def summarised(**changes):
    level, defaults = storm(**changes).freezing_level_m, (Thresholds(), FitSettings())
    sweeps = [CellAverager(pair).cells(*SHAPE) for pair in pairs_of(**changes)]
    solution = solve(pool_cells(sweeps, level, *defaults), *defaults)
    estimate = estimate_cells(sweeps, level, *defaults)
    return summarise_event(sweeps, estimate, solution, level, *defaults), solution


def at_cells(solution, fields):
    """Each sweep's field, averaged onto the fitted cells."""
    values, pool = [], solution.cells
    for number, (pair, field) in enumerate(zip(pairs_of(), fields, strict=True)):
        averager, own = CellAverager(pair), pool.where(pool["sweep"] == number)
        keys = [c["row"] * 1000 + c["column"] for c in (averager.cells(*SHAPE), own)]
        values.append(Average(grid_for(pair, *SHAPE), averager.seen)(field)[np.isin(*keys)])
    return np.concatenate(values)


@pytest.fixture(scope="module")
def fitted():
    summary, solution = summarised()
    return summary, solution, solution.z.used & solution.far & (solution.cells["run"] == CLEAR)


def test_a_storms_bins_follow_its_truth_and_theory(fitted):
    summary, solution, used = fitted
    pia, phase = (
        at_cells(solution, [truth[name].values for truth in storm().truth])
        for name in ("PIA_RAIN", "DPHIDP")
    )
    zdr = solution.cells["zdr_phase"] / solution.cells["sized_phase"].clip(1)
    bins = [each for each in summary.paths["alpha"].bins if each.by == "zdr_db"]
    assert bins[-1].value > 1.08 * bins[0].value
    for each in bins:
        inside = used & (zdr >= each.start) & (zdr < each.start + 0.25)
        assert each.value == pytest.approx(pia[inside].sum() / phase[inside].sum(), rel=0.04)
    table = pd.DataFrame(
        [{"event": "a", "radar": "X1", "status": "ok", "alpha": 0.3, "gamma": 0.04}]
    )
    season = review_season(Results(table), [Pair("a", "X1", "S", "S", summary)])
    rows = season.dependences[0].rows
    assert len({(row.coefficient, row.by) for row in rows}) == 4 and not season.trials
    for row in rows:
        assert row.theory_low < row.value < row.theory_high and row.low < row.value < row.high
    # The freezing level is 4.1 km above the radar, and the beam climbs less than 2 km.
    assert all(18 < row.temperature_c < 27 for row in rows)


def test_the_trial_scores_what_the_corrector_does(fitted):
    summary, solution, used = fitted
    law = ZdrLaw("X", 1.2, 0.04, 0.3, 0.1, 0.04, 0.0)
    corrected = [correct_sweep(pair, "linear", zdr_law=law)["PIA"].values for pair in pairs_of()]
    loss = solution.account.z.measured_loss
    error = np.sqrt(np.mean((at_cells(solution, corrected) - loss)[used] ** 2))
    terms = np.array([0.3 - 0.1 * 1.2, 0.1, 0.1 * 0.04, -1])
    assert np.sqrt(terms @ summary.paths["alpha"].products @ terms) == pytest.approx(error, rel=0.1)


def test_rain_too_light_for_alpha_still_gives_the_offsets():
    summary, solution = summarised(stratiform_dbz=22.0, cell_dbz=34.0, z_bias_db=-2, radome_db=0)
    assert solution is None and not summary.paths
    assert summary.offsets.z.driest == pytest.approx(2, abs=0.5)


def campaign(per_db, drift_db, count=10):
    """Events whose α follows ZDR, seen by a radar whose ZDR drifts. γ follows nothing."""
    rng, rows, pairs = np.random.default_rng(1), [], []
    for name in map(str, range(count)):
        phase, zdr = rng.uniform(30, 120, 200), rng.normal(rng.normal(1.5, 0.2), 0.15, 200)
        slopes = {"alpha": rng.normal(0.27, 0.004) + per_db * (zdr - 1.5), "gamma": 0.04 + 0 * zdr}
        measured, paths = zdr + rng.normal(0.5, drift_db) - 0.04 * phase / 2, {}
        for key, slope in slopes.items():
            loss = slope * phase + rng.normal(0, 0.3, 200)
            terms = np.array([phase, phase * measured, phase**2 / 2, loss])
            paths[key] = PathSummary((), (terms @ terms.T / 200).tolist())
        rows.append({"event": name} | {key: slope.mean() for key, slope in slopes.items()})
        pairs.append(Pair(name, "X1", "S", "S", EventSummary(paths)))
    table = pd.DataFrame(rows).assign(radar="X1", status="ok", band="X")
    return table, review_season(Results(table), pairs, {"X1": 0.2})


def test_a_law_that_wins_is_exported_for_the_files_own_zdr(tmp_path):
    table, season = campaign(per_db=0.08, drift_db=0)
    assert [trial.offered for trial in season.trials] == [True, False]
    write_exports(table, tmp_path, season.laws)
    law = read_law(tmp_path / "pooled/X1/zdr_law.yaml")
    alpha, gamma = law.at(np.array([1.0, 2.0]) + 0.5 - 0.2, 0)
    assert alpha == pytest.approx([0.23, 0.31], abs=0.008) and gamma == pytest.approx(0.04)
    write_exports(table, tmp_path)
    assert not list(tmp_path.rglob("zdr_law.yaml"))


@pytest.mark.parametrize(("per_db", "drift_db", "count"), [(0, 0, 10), (0.08, 1, 10), (0.08, 0, 2)])
def test_a_law_that_does_not_win_is_left_out(per_db, drift_db, count):
    assert not campaign(per_db, drift_db, count)[1].laws


def test_a_campaign_without_values_or_without_zdr_is_still_drawn():
    table = pd.DataFrame({"event": "a", "radar": ["X1", "X2"], "status": ["ok", "no_data"]})
    unsized = PathSummary((Bin("temperature_c", 20, None, 22, 0.27, 0.01),), None)
    pairs = [Pair("a", "X1", "S", "S", EventSummary({"alpha": unsized}))]
    season = review_season(Results(table.assign(alpha=[0.27, None])), pairs)
    assert [row.n_events for row in season.campaign] == [1, 0] and not season.calibration
    figures = draw_dependence(season.dependences, False), draw_calibration([], False)
    said = [text.get_text() for each in figures for axes in each.axes for text in axes.texts]
    assert said == ["not measured"] * 3 + ["No event has offsets."]
    assert from_plain(Season, to_plain(season)).dependences[0].rows[0].zdr_db is None
