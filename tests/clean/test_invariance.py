"""How a radar stores its sweep must not change what is found in it."""

import numpy as np
import pytest
from clean_storms import rain, stored

from twinband.clean import clean_sweep


def assert_same(first, second, atol=0.05):
    assert (first["ECHO"].values != second["ECHO"].values).mean() < 1e-3
    assert np.quantile(np.abs(first["DPHIDP"].values - second["DPHIDP"].values), 0.999) < atol


@pytest.mark.parametrize("seed", range(8))
def test_system_phase_sign_and_fold(seed):
    rng = np.random.default_rng(seed)
    sweep, _ = rain(seed)
    system, sign = rng.uniform(0, 360), int(rng.choice([-1, 1]))
    other = clean_sweep(stored(sweep, system, sign=sign, lowest=rng.choice([-180, 0])))
    assert_same(clean_sweep(stored(sweep)), other)
    assert (other.attrs["phase_sign"], other.attrs["phase_period_deg"]) == (sign, 360)
    assert abs((other.attrs["system_phase_deg"] - system + 180) % 360 - 180) < 1


@pytest.mark.parametrize("seed", range(4))
def test_half_period(seed):
    rng = np.random.default_rng(seed)
    sweep, _ = rain(seed, cells=((60, 18, 53), (60, 26, 52)), background_dbz=28)
    other = clean_sweep(stored(sweep, rng.uniform(0, 180), period=180, lowest=0))
    assert other.attrs["phase_period_deg"] == 180
    assert_same(clean_sweep(stored(sweep)), other, atol=0.5)


@pytest.mark.parametrize("seed", range(4))
def test_calibration(seed):
    rng = np.random.default_rng(seed)
    sweep = stored(rain(seed)[0], 170)
    offset = sweep.assign(
        DBZH=sweep["DBZH"] + rng.uniform(-8, 8), ZDR=sweep["ZDR"] + rng.uniform(-3, 3)
    )
    first, second = clean_sweep(sweep), clean_sweep(offset)
    assert_same(first, second)
    np.testing.assert_allclose(first["SNR"], second["SNR"], atol=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_rotation_and_order_of_rays(seed):
    rng = np.random.default_rng(seed)
    sweep, _ = rain(seed)
    sweep = stored(sweep, 170 + 8 * np.sin(np.radians(sweep["azimuth"].values))[:, None])
    order = rng.permutation(120)
    turned = sweep.assign_coords(azimuth=(sweep["azimuth"] + rng.uniform(0, 360)) % 360)
    assert_same(clean_sweep(sweep).isel(time=order), clean_sweep(turned.isel(time=order)))


def test_sector_over_north_with_repeated_rays():
    sweep, truth = rain()
    rays = np.r_[30:10:-1, 11, 11, 10:-1:-1, 119:100:-1]
    cleaned = clean_sweep(stored(sweep, 178).isel(time=rays))
    assert np.std((cleaned["DPHIDP"].values - truth[rays])[cleaned["ECHO"].values]) < 1


def test_layouts_of_other_readers():
    sweep = stored(rain()[0], 170)
    expected = clean_sweep(sweep)
    assert_same(expected, clean_sweep(sweep.swap_dims(time="azimuth").astype(float).transpose()))
    section = sweep.assign_coords(elevation=sweep["azimuth"] / 4, sweep_mode="rhi")
    assert_same(expected, clean_sweep(section.swap_dims(time="elevation")))
