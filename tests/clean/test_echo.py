"""The echo mask, the noise floor, and sweeps that lack something."""

import numpy as np
import pytest
from clean_storms import rain, stored

from twinband.clean import CleanSettings, clean_sweep
from twinband.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def showers():
    """Cells in unmasked noise, and each gate's power above that noise."""
    sweep = stored(rain(background_dbz=-80)[0], 90)
    return sweep, (sweep["DBZH"] + 20 - 20 * np.log10(sweep["range"] / 1000)).values


@pytest.mark.parametrize("absent", [[], ["RHOHV"], ["PHIDP"], ["PHIDP", "RHOHV", "ZDR"]])
def test_noise_is_dropped_and_rain_kept(showers, absent):
    sweep, snr = showers
    cleaned = clean_sweep(sweep.drop_vars(absent))
    assert cleaned["ECHO"].values[snr > 12].mean() > 0.99
    assert cleaned["ECHO"].values[snr < 1].mean() < 0.002
    assert np.median(cleaned["SNR"] - snr) == pytest.approx(0, abs=1)
    assert ("DPHIDP" in cleaned) == ("PHIDP" not in absent)


def test_floor_of_a_masked_file_is_its_threshold(showers):
    sweep, snr = showers
    cleaned = clean_sweep(sweep.where(snr > 3 + 0 * sweep["DBZH"]))
    assert np.nanmedian(cleaned["SNR"] - snr) == pytest.approx(-3, abs=1)


def test_rain_to_the_last_gate_shows_no_floor():
    sweep, _ = rain(cells=(), background_dbz=30, reach_km=20)
    padded = sweep.where(sweep["range"] < 19000)
    assert clean_sweep(padded)["SNR"].min() > 100
    assert clean_sweep(padded[["DBZH"]])["SNR"].min() > 100


def test_given_snr_and_noise_are_used(showers):
    sweep, snr = showers
    sweep["SNRH"] = sweep["DBZH"].copy(data=snr + 7)
    np.testing.assert_allclose(clean_sweep(sweep)["SNR"], snr + 7, atol=1e-3)
    cleaned = clean_sweep(sweep, CleanSettings(noise_dbz_at_1km=-20, min_snr_db=25))
    np.testing.assert_allclose(cleaned["SNR"], snr, atol=1e-3)
    assert 25 <= snr[cleaned["ECHO"].values].min() < 25.5


def test_clutter_is_dropped_and_the_rain_between_kept():
    sweep, truth = rain()
    rng = np.random.default_rng(1)
    clutter = (rng.uniform(size=truth.shape) < 0.12) & (sweep["range"].values < 7000)
    n = clutter.sum()
    sweep["DBZH"].values[clutter] += rng.uniform(5, 30, n)
    sweep["RHOHV"].values[clutter] = rng.uniform(0.4, 0.9, n)
    sweep["PHIDP"].values[clutter] = rng.uniform(-180, 180, n)
    cleaned = clean_sweep(stored(sweep, 170))
    echo = cleaned["ECHO"].values
    assert echo[clutter].mean() < 0.01
    assert echo[:, :45][~clutter[:, :45]].mean() > 0.97
    assert np.abs(cleaned["DPHIDP"].values - truth)[:, :45].max() < 1


def test_insects_are_dropped(showers):
    sweep, snr = showers
    rng = np.random.default_rng(2)
    insects = (snr < 3) & (sweep["range"].values < 8000)
    n = insects.sum()
    sweep["DBZH"].values[insects] = rng.normal(10, 3, n)
    sweep["RHOHV"].values[insects] = rng.uniform(0.5, 0.97, n)
    sweep["PHIDP"].values[insects] = rng.normal(130, 15, n)
    cleaned = clean_sweep(sweep)
    assert cleaned["ECHO"].values[insects].mean() < 0.05
    assert cleaned.attrs["system_phase_deg"] == pytest.approx(90, abs=1)


def test_melting_layer_is_kept():
    sweep, _ = rain(cells=(), background_dbz=30)
    sweep["RHOHV"][:, 100:160] = 0.82
    assert clean_sweep(sweep)["ECHO"][:, 100:160].mean() > 0.99


@pytest.mark.parametrize("empty", [["PHIDP"], ["DBZH"], ["DBZH", "PHIDP", "RHOHV"]])
def test_no_usable_phase_gives_none(empty):
    sweep, _ = rain()
    cleaned = clean_sweep(sweep.assign({name: sweep[name] * np.nan for name in empty}))
    assert (cleaned["DPHIDP"] == 0).all()
    assert cleaned.attrs["phase_sign"] == 1
    assert np.isnan(cleaned.attrs["system_phase_deg"])
    assert bool(cleaned["ECHO"].any()) == ("DBZH" not in empty)


@pytest.mark.parametrize("seed", range(40))
def test_scraps_of_a_sweep_give_a_sane_phase(seed):
    rng = np.random.default_rng(seed)
    sweep, truth = rain(seed, gate_m=rng.choice([60.0, 250.0, 1000.0]), n_rays=36)
    first = rng.integers(0, 30)
    part = {
        "time": rng.choice(36, rng.choice([1, 2, 36])),
        "range": slice(first, first + rng.choice([2, 3, 5, 9, 40, 1000])),
    }
    sweep = stored(sweep, rng.uniform(0, 360)).isel(part)
    for name in sweep:
        holes = rng.uniform(size=sweep[name].shape) < rng.choice([0, 0.05, 0.5])
        sweep[name].values[holes] = rng.choice([np.nan, np.inf, -np.inf])
    phase = clean_sweep(sweep)["DPHIDP"].values
    assert phase.min() >= 0
    assert np.diff(phase).min() >= 0
    assert phase.max() < truth.max() + 30


def test_unusable_sweeps_are_refused():
    sweep, _ = rain()
    with pytest.raises(InputError, match="DBZH"):
        clean_sweep(sweep.drop_vars("DBZH"))
    with pytest.raises(InputError, match="range"):
        clean_sweep(sweep.isel(range=slice(None, None, -1)))
