"""Accuracy on whole storms. `pytest -s` prints the errors; TWINBAND_TEST_STORMS sets how many."""

import os
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import xarray as xr
import yaml
from split_storms import measured_sweeps, score, simulated_sweeps

from twinband.read import read_sweeps
from twinband.simulate import random_scenario, simulate_event, simulate_from_reference
from twinband.split import IceFlag, split_attenuation

SEEDS = range(int(os.environ.get("TWINBAND_TEST_STORMS", "3")))
LIMIT_DB = {"hail": 1.5, "hail-network": 2.5}
CLEAR_LIMIT_DB = 0.5


@cache
def storms(kind, **changes):
    scenarios = (replace(random_scenario(kind, seed), n_sweeps=1, **changes) for seed in SEEDS)
    return [sweep for one in scenarios for sweep in simulated_sweeps(simulate_event(one))]


@pytest.mark.parametrize("alpha_factor", [1.0, 0.9, 1.1])
@pytest.mark.parametrize("kind", LIMIT_DB)
def test_hail_storms(kind, alpha_factor):
    rmse = score(f"{kind}, α × {alpha_factor}", storms(kind), alpha_factor)
    assert rmse["ice"] <= LIMIT_DB[kind] < rmse["ignored"]
    assert rmse["clear"] <= CLEAR_LIMIT_DB


@pytest.mark.parametrize("alpha_factor", [1.0, 0.9])
@pytest.mark.parametrize("kind", ["colocated", "network"])
def test_rain_makes_no_ice(kind, alpha_factor):
    assert score(f"{kind}, α × {alpha_factor}", storms(kind), alpha_factor)["clear"] <= 0.2


def test_large_drops_make_no_ice_when_the_reference_has_no_zdr():
    # In this storm the cores' α is far above the event's.
    scenario = replace(random_scenario("colocated", 3), n_sweeps=2, reference_polarimetric=False)
    sweeps = simulated_sweeps(simulate_event(scenario))
    assert score("rain, single-pol reference", sweeps)["clear"] <= 0.2


def test_melting_snow_that_goes_uncounted_is_flagged():
    scenario = replace(random_scenario("colocated", 0), n_sweeps=1)
    event = simulate_event(replace(scenario, freezing_level_m=scenario.site[2] + 1500))
    ((pair, truth, known),) = simulated_sweeps(event)
    flag = split_attenuation(pair, **known)["PIA_ICE_FLAG"].values[truth["PIA_ICE"].values > 2]
    assert flag.size > 1000
    assert np.mean(flag != IceFlag.MEASURED) > 0.9


def test_a_target_without_polarimetry():
    rmse = score("hail, single-pol target", storms("hail", polarimetric=False))
    assert rmse["ice"] < rmse["ignored"] / 3
    assert rmse["clear"] <= CLEAR_LIMIT_DB


@pytest.mark.parametrize(
    ("kind", "changes"),
    [("hail", {}), ("hail-network", {}), ("hail", {"polarimetric": False})],
)
def test_attenuation_is_never_negative_and_never_falls(kind, changes):
    for pair, _, found in storms(kind, **changes):
        split = split_attenuation(pair, **found)
        for name in ("PIA_RAIN", "PIA_ICE"):
            assert (np.diff(split[name], prepend=0) >= 0).all()


def test_a_vertical_section_through_hail():
    rmse = score("section", storms("hail", rhi=True, n_rays=100))
    assert rmse["anchored"] <= LIMIT_DB["hail"]
    assert rmse["ice"] < rmse["ignored"] / 2
    assert rmse["clear"] <= CLEAR_LIMIT_DB


def test_sections_simulated_from_the_npol_hail_storm(real_data):
    sections = read_sweeps(real_data("radar/MC3E_NPOL*"))
    events = (
        simulate_from_reference([section], freezing_level_m=4200, seed=seed, same_gates=True)
        for section, seed in zip(sections, SEEDS, strict=False)
    )
    rmse = score("NPOL", [sweep for e in events for sweep in simulated_sweeps(e)])
    assert rmse["ice"] < 0.6 * rmse["ignored"]
    assert rmse["clear"] <= CLEAR_LIMIT_DB


@pytest.mark.parametrize("case", ["hail", "hail-network", "klbb"])
def test_cases_from_another_simulator(real_data, case):
    folder = real_data(f"cases/{case}")
    level = yaml.safe_load((folder / "campaign.yaml").read_text())["events"][0]["freezing_level_m"]
    files = sorted((folder / "target").iterdir())
    references = [
        sweep
        for path in sorted((folder / "reference").iterdir())
        for sweep in read_sweeps(path, sweeps=[0, 2, 4] if case == "klbb" else None)
    ]
    targets = [read_sweeps(path)[0] for path in files]
    truths = [xr.load_dataset(folder / "truth" / path.name) for path in files]
    rmse = score(f"case {case}", measured_sweeps(targets, references, truths, level))
    assert rmse["clear"] <= CLEAR_LIMIT_DB
    if case in LIMIT_DB:
        assert rmse["ice"] <= LIMIT_DB[case]
