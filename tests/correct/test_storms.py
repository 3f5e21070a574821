"""Whole storms: simulated ones with their truth, and real files with no setting but the band."""

import json

import numpy as np
import pytest
import xarray as xr
from correct_rays import rms

from twinband.clean import clean_sweep
from twinband.correct import METHODS, correct_sweep
from twinband.read import read_sweeps
from twinband.simulate import Scenario, simulate_event

POLARIMETRIC_FILES = {
    "addison*": "X",
    "cleburne*": "X",
    "denton*": "X",
    "2014-08-10*": "X",
    "117BRX*": "X",
    "MLL*": "C",
    "Z__C_RJTD*": "C",
    "cor-main*": "C",
    "swp.*ARMOR*": "C",
    "MC3E_NPOL*": "S",
    "KFWS*": "S",
}


def error_behind_rain(found, true_pia):
    behind = true_pia.values > 3
    assert behind.sum() > 1000
    return rms((found.PIA.values - true_pia.values)[behind])


def test_zphi_with_the_true_alpha_in_a_simulated_storm():
    event = simulate_event(Scenario(n_sweeps=1, n_rays=60))
    level = event.scenario.freezing_level_m
    found = correct_sweep(
        event.target[0], "zphi", band="X", alpha=event.alpha, freezing_level_m=level
    )
    # As in the klbb truth, gates within 10 dB of noise do not count: most hold no measurement.
    truth = event.truth[0]
    assert error_behind_rain(found, truth.PIA_RAIN.where(truth.SNR > 10)) < 1.5


def test_zphi_with_the_true_alpha_beats_self_consistent_on_klbb(real_data):
    truth = xr.load_dataset(real_data("cases/klbb/truth/*.nc"))
    event = json.loads(real_data("cases/klbb/truth/*.json").read_text())["events"][0]
    sweep = clean_sweep(read_sweeps(real_data("cases/klbb/target/*"))[0])
    options = {"band": "X", "freezing_level_m": 4400}
    zphi = correct_sweep(sweep, "zphi", alpha=event["alpha"], **options)
    fitted = correct_sweep(sweep, "self-consistent", **options)
    zphi_error, fitted_error = (error_behind_rain(one, truth.PIA_RAIN) for one in (zphi, fitted))
    assert zphi_error < 1.5
    assert zphi_error < fitted_error < 5
    assert not (fitted.ALPHA_V > fitted.ALPHA_H).any()


@pytest.mark.parametrize(("pattern", "band"), POLARIMETRIC_FILES.items())
def test_real_files_by_every_method_of_their_band(real_data, pattern, band):
    paths = sorted(real_data("radar").glob(pattern))
    sweep = clean_sweep(read_sweeps(paths, sweeps=[0])[0])
    for name in (name for name, method in METHODS.items() if band in method.bands):
        found = correct_sweep(sweep, name, band=band)
        assert np.isfinite(found.DBZH_CORR.values[sweep.ECHO.values]).all(), name
        assert (np.diff(found.PIA, prepend=0) >= 0).all(), name
        assert (np.diff(found.PIDA, prepend=0) >= 0).all(), name
        assert 0.1 < found.PIA.max() < 60, name


@pytest.mark.parametrize("pattern", ["2014-08-10*", "denton*", "cleburne*"])
def test_no_ray_of_a_real_file_stands_far_out(real_data, pattern):
    sweep = read_sweeps(real_data(f"radar/{pattern}"), sweeps=[0])[0]
    found = correct_sweep(sweep, "zphi", band="X").sortby("azimuth")
    pia = found.PIA.where(found.ECHO).values
    low, high = np.minimum(pia[:-2], pia[2:]), np.maximum(pia[:-2], pia[2:])
    assert np.nanmax(np.maximum(pia[1:-1] - high, low - pia[1:-1])) < 6
