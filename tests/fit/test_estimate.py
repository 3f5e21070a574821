"""The default estimator on simulated storms with known coefficients."""

import numpy as np
import pytest
from scipy import ndimage
from storms import DISTANT, altered, estimate, pairs_of, storm

from twinband.fit import estimate_event
from twinband.settings import FitSettings


@pytest.mark.parametrize(
    ("changes", "alpha_error", "gamma_error"),
    [
        ({}, 0.03, 0.06),
        ({"drop_shape": "pruppacher-beard"}, 0.03, 0.06),
        ({"band": "C"}, 0.03, 0.06),
        (DISTANT, 0.04, 0.07),
        ({"hail_cores": 2, "n_cells": 10}, 0.06, 0.08),
    ],
)
def test_known_coefficients_are_recovered(changes, alpha_error, gamma_error):
    event = storm(**changes)
    found = estimate_event(pairs_of(**changes), freezing_level_m=event.freezing_level_m)
    assert found.alpha.value == pytest.approx(event.alpha, rel=alpha_error)
    assert found.gamma.value == pytest.approx(event.gamma, rel=gamma_error)
    assert found.alpha.low < event.alpha < found.alpha.high


def test_offsets_follow_the_wet_radome():
    changes = {"n_sweeps": 4, "radome_db": 4.0, "z_bias_db": -2.0, "zdr_bias_db": 0.4}
    found = estimate_event(pairs_of(**changes), freezing_level_m=4600)
    true = np.array([truth.attrs["z_offset_db"] for truth in storm(**changes).truth])
    error = np.array([offset.z_offset_db for offset in found.offsets]) - true
    assert np.ptp(true) > 1 and np.ptp(error) < 0.3 and abs(error.mean()) < 0.6
    assert found.gamma.offset_db == pytest.approx(-0.4, abs=0.15)


def test_a_reference_blurrier_than_its_beam_width_says_does_not_bias_alpha():
    def blur(sweep):
        z = ndimage.uniform_filter(np.nan_to_num(10 ** (sweep["DBZH"].values / 10)), (5, 15))
        return sweep.assign(DBZH=sweep["DBZH"] * 0 + 10 * np.log10(np.maximum(z, 1e-9)))

    event, sharp = altered(storm(clutter=False), reference=blur), estimate(storm()).alpha
    with_term = estimate(event).alpha
    without = estimate(event, settings=FitSettings(resolution=False)).alpha
    assert with_term.scatter_db < without.scatter_db
    assert abs(with_term.value - sharp.value) < abs(without.value - sharp.value)


def test_the_interval_is_seeded():
    first, again, other = (
        estimate_event(pairs_of(), freezing_level_m=4600, settings=FitSettings(seed=seed)).alpha
        for seed in (0, 0, 1)
    )
    assert first == again and first.value == other.value and first.low != other.low


def turned(degrees):
    return lambda sweep: sweep.assign_coords(azimuth=(sweep["azimuth"] + degrees) % 360)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("change", ["azimuth", "system phase", "calibration"])
def test_coefficients_do_not_depend_on(change, seed):
    rng, event = np.random.default_rng(seed), storm()
    angle, z_db, zdr_db = rng.uniform(0, 360), rng.uniform(-8, 8), rng.uniform(-2, 2)
    changes = {
        "azimuth": (turned(angle), turned(angle)),
        "system phase": (lambda s: s.assign(PHIDP=(s["PHIDP"] + angle) % 360 - 180),),
        "calibration": (lambda s: s.assign(DBZH=s["DBZH"] + z_db, ZDR=s["ZDR"] + zdr_db),),
    }
    before = estimate_event(pairs_of(), freezing_level_m=4600)
    after = estimate(altered(event, *changes[change]))
    assert after.alpha.value == pytest.approx(before.alpha.value, rel=0.002)
    assert after.gamma.value == pytest.approx(before.gamma.value, rel=0.004)
    if change == "calibration":
        assert after.alpha.offset_db == pytest.approx(before.alpha.offset_db - z_db, abs=0.02)
        assert after.gamma.offset_db == pytest.approx(before.gamma.offset_db - zdr_db, abs=0.01)
