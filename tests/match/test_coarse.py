from dataclasses import replace

import numpy as np
import pytest
from storms import DISTANT, SMALL, altered, estimate, measured, pairs_of, storm

from twinband.clean import clean_sweep
from twinband.match.coarse import coarsened, for_cells
from twinband.pipeline.jobs.match_sweeps import match_sweeps
from twinband.pipeline.plan.tasks import make_plan
from twinband.pipeline.runtime.workers import Workers
from twinband.pipeline.work.store import load_cells, load_pair
from twinband.radar.sweep import make_sweep
from twinband.settings.load import check_campaign
from twinband.settings.yaml_file import read_yaml
from twinband.simulate import write_campaign

FINE = {"n_sweeps": 1, "n_rays": 60, "gate_length_m": 60.0, "n_gates": 802}
SAME_GATES = {"reference_gate_length_m": None}


def ray(**fields):
    size = len(fields["DBZH"])
    return make_sweep(
        {
            name: np.array([values], bool if name == "ECHO" else "f4")
            for name, values in fields.items()
        },
        time=["2024-06-01"],
        azimuth=[0],
        elevation=[1],
        range_m=30 + 60 * np.arange(size),
        latitude=40,
        longitude=-105,
        altitude_m=0,
        fixed_angle=1,
    )


def test_gates_are_averaged_over_their_echo_in_linear_units():
    sweep = ray(
        DBZH=[20, 30, 70, 30, 20, 70, 70, 70, 25, 25, 25],
        ZDR=[0, 3, 9, np.nan, 1, 9, 9, 9, np.nan, np.nan, np.nan],
        ECHO=[1, 1, 0, 1, 1, 0, 0, 0, 1, 1, 1],
        DPHIDP=[0, 1, 1, 2, 3, 3, 3, 3, 4, 5, 6],
    )
    coarse = coarsened(sweep, 4).isel(time=0)
    assert coarse["range"].values.tolist() == [120, 360, 600]
    assert coarse["ECHO"].values.tolist() == [True, False, True]
    assert coarse["DBZH"].values[::2] == pytest.approx([10 * np.log10(700), 25])
    assert coarse["ZDR"].values[0] == pytest.approx(10 * np.log10(1100 / (100 + 10**2.7)))
    assert np.isnan(coarse["ZDR"].values[2])
    assert coarse["DPHIDP"].values.tolist() == [1, 3, 5]


@pytest.mark.parametrize("cell_size_m, n_gates", [(2000, 101), (1000, 201), (500, 802), (2e5, 802)])
def test_a_cell_keeps_four_gates_and_a_ray_two(cell_size_m, n_gates):
    sweep = clean_sweep(storm(**FINE | SAME_GATES).target[0])
    assert for_cells(sweep, cell_size_m).sizes["range"] == n_gates


@pytest.mark.parametrize("reference", [SAME_GATES, DISTANT], ids=["colocated", "distant"])
def test_averaging_first_gives_the_coefficients_of_every_gate(reference):
    event = storm(**FINE | reference)
    coarse, whole = measured(event), estimate(event)
    assert coarse.alpha.value == pytest.approx(whole.alpha.value, rel=0.015)
    assert coarse.gamma.value == pytest.approx(whole.gamma.value, rel=0.015)
    assert coarse.alpha_published.slope == pytest.approx(whole.alpha_published.slope, rel=0.015)
    assert coarse.n_cells == pytest.approx(whole.n_cells, rel=0.05)


@pytest.mark.parametrize("share", [0.8, 0.9, 0.97])
def test_the_share_of_gates_with_echo_is_kept(share):
    echo = np.random.default_rng(0).random(4000) < share
    coarse = coarsened(ray(DBZH=np.full(4000, 30), ECHO=echo), 4)
    assert float(coarse["ECHO"].mean()) == pytest.approx(echo.mean(), abs=0.01)


def test_missing_gates_still_count_against_a_cells_cover():
    def holed(sweep):
        return sweep.assign(DBZH=sweep["DBZH"].where(sweep["range"] // 60 % 4 != 0))

    event = altered(storm(**FINE | SAME_GATES), target=holed)
    assert measured(event).alpha is None
    eased = measured(event, thresholds={"min_cover": 0.6})
    assert eased.alpha.value == pytest.approx(event.alpha, rel=0.05)


@pytest.mark.parametrize("gate_m, n_gates", [(60.0, 802), (120.0, 401)])
def test_the_table_is_the_same_whether_or_not_every_gate_is_kept(tmp_path, gate_m, n_gates):
    gates = {"gate_length_m": gate_m, "n_gates": n_gates, "reference_gate_length_m": 60.0}
    path = write_campaign(tmp_path, {"rain": replace(SMALL, **FINE | gates)})
    campaign, _ = check_campaign(read_yaml(path), path)
    plan = make_plan(campaign, [], tmp_path, lambda _: Workers(), save=False, strict=True)
    for name in ("cells", "gates"):
        folder, matching = str(tmp_path / name), plan.tasks["rain"].matching
        match_sweeps(matching, campaign.match, folder, Workers(), gates=name == "gates")
    alone, beside = (load_cells(tmp_path / name / "0-000000.polar") for name in ("cells", "gates"))
    np.testing.assert_equal(dict(alone.columns), dict(beside.columns))
    reference = load_pair(tmp_path / "gates" / "0-000000.pair")["REF_DBZH"]
    assert reference.sizes["range"] == n_gates
    # As if nothing had been averaged.
    (whole,) = pairs_of(**FINE | gates)
    np.testing.assert_allclose(reference, whole["REF_DBZH"], atol=0.02)
