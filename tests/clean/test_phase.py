"""The propagation phase against simulated truth."""

import numpy as np
import pytest
from clean_storms import rain, stored

from twinband.clean import CleanSettings, clean_sweep


def errors(sweep, truth, settings=None):
    """DPHIDP less the truth at echo gates, NaN elsewhere."""
    cleaned = clean_sweep(sweep, settings)
    return np.where(cleaned["ECHO"], cleaned["DPHIDP"].values - truth, np.nan)


@pytest.mark.parametrize("gate_m", [30.0, 150.0, 450.0])
def test_phase_is_unbiased_at_both_ends(gate_m):
    sweep, truth = rain(gate_m=gate_m)
    error = errors(stored(sweep, 165), truth)
    assert abs(np.nanmean(error[truth < 5])) < 0.5
    assert abs(np.nanmean(error[truth > 30])) < 0.015 * truth[truth > 30].mean()
    assert np.nanstd(error) < 1


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("dbz", [10.0, 22.0])
def test_noise_in_light_rain_does_not_pile_up(seed, dbz):
    sweep, truth = rain(seed, cells=(), background_dbz=dbz)
    cleaned = clean_sweep(stored(sweep, 40))
    assert abs((cleaned["DPHIDP"].values - truth)[:, -1].mean()) < 0.5
    assert cleaned.attrs["phase_sign"] == 1


def test_fields_keep_their_promises():
    sweep = stored(rain()[0], 100)
    before = sweep.copy(deep=True)
    cleaned = clean_sweep(sweep)
    phase, echo = cleaned["DPHIDP"].values, cleaned["ECHO"].values
    assert sweep.identical(before)
    assert cleaned[list(before)].equals(before)
    assert phase.min() >= 0
    assert np.diff(phase).min() >= 0
    assert np.isnan(cleaned["DPHIDP_RAW"].values[~echo]).all()
    assert abs(np.nanmedian(cleaned["DPHIDP_RAW"].values - phase)) < 1
    np.testing.assert_allclose(2 * 0.15 * cleaned["KDP"].sum("range"), phase[:, -1], atol=0.2)
    assert {cleaned[name].dtype.name for name in ("DPHIDP", "DPHIDP_RAW", "KDP")} == {"float32"}


def test_rain_over_the_radar_keeps_its_phase():
    sweep, truth = rain(cells=((0, 0, 48), (90, 20, 50)))
    assert truth[:, 40].min() > 15
    assert abs(np.nanmean(errors(stored(sweep, -60), truth)[:, 40:100])) < 1


def test_first_echo_in_heavy_rain_keeps_its_phase():
    sweep, truth = rain(background_dbz=-40)
    sweep = sweep.where(sweep["DBZH"] + 0.25 * truth > 40)
    assert abs(np.nanmean(errors(stored(sweep, 20), truth)[truth > 30])) < 2.5


def test_backscatter_is_taken_out_of_cores():
    sweep, truth = rain()
    core = sweep["DBZH"].values + 0.25 * truth > 45
    kept = errors(sweep, truth, CleanSettings(remove_backscatter=False))
    assert np.nanmean(kept[core]) > 2
    assert abs(np.nanmean(errors(sweep, truth)[core])) < 1


@pytest.mark.parametrize("delta", [-12, 15])
def test_hail_is_echo_but_adds_no_phase(delta):
    sweep, truth = rain()
    hail = np.zeros(truth.shape)
    hail[58:68] = np.exp(-(((sweep["range"].values - 15000) / 1500) ** 2))
    sweep["DBZH"] += 36 * hail
    sweep["RHOHV"] -= 0.17 * hail
    sweep["PHIDP"] += delta * hail
    error = errors(sweep, truth)[58:68]
    assert np.isfinite(error[hail[58:68] > 0.2]).all()
    assert np.nanmax(np.abs(error)) < 3


def test_phase_is_held_across_a_gap():
    sweep, truth = rain(cells=((60, 15, 47),), background_dbz=28)
    gap = (sweep["range"] > 24000) & (sweep["range"] < 27000)
    phase = clean_sweep(stored(sweep.where(~gap), 170))["DPHIDP"].values
    assert np.ptp(phase[:, gap.values], axis=1).max() == 0
    assert abs((phase - truth)[18:22, 190:].mean()) < 1.5


def test_blocked_beam_keeps_its_phase():
    sweep, truth = rain(cells=((60, 15, 47), (200, 15, 50)), background_dbz=28)
    sweep["DBZH"][18:21] -= 15
    assert np.nanmax(np.abs(errors(sweep, truth)[18:21, 200:])) < 4


def test_system_phase_may_vary_with_azimuth():
    sweep, truth = rain(n_rays=360)
    azimuth = np.radians(sweep["azimuth"].values)[:, None]
    sweep = stored(sweep, 175 + 12 * np.sin(azimuth) + 4 * np.cos(7 * azimuth))
    assert np.nanstd(errors(sweep, truth)) < 1
    assert np.nanstd(errors(sweep, truth, CleanSettings(system_phase_varies=False))) > 1


@pytest.mark.parametrize("offset", [-70, 70, 170])
def test_second_trip_leaves_no_streak(offset):
    sweep, truth = rain()
    ghost = np.s_[100:104, 150:210]
    sweep["PHIDP"][ghost] += offset
    cleaned = clean_sweep(stored(sweep, 150))
    assert np.abs(cleaned["DPHIDP"].values - truth)[100:104].max() < 2
    assert not cleaned["ECHO"][ghost].any()


def test_falling_phase_in_ice_does_not_hide_a_core():
    sweep, truth = rain(cells=((60, 18, 50),))
    sweep["PHIDP"][40:] -= 12 * sweep["range"] / 45000
    cleaned = clean_sweep(stored(sweep, 10))
    assert cleaned.attrs["phase_sign"] == 1
    assert cleaned["DPHIDP"][20, 160] == pytest.approx(truth[20, 160], abs=4)
    assert cleaned["DPHIDP"][50:100].max() < 2


def test_pinned_phase_is_not_a_measurement():
    sweep, truth = rain()
    sweep = stored(sweep, 120)
    sweep["PHIDP"][:, :40] = 180
    assert clean_sweep(sweep).attrs["system_phase_deg"] == pytest.approx(120, abs=1)
    assert np.nanstd(errors(sweep, truth)) < 1


def test_receiver_drift_is_not_propagation():
    sweep, truth = rain(background_dbz=15)
    sweep["PHIDP"] -= 70 * np.exp(-sweep["range"] / 2000)
    assert abs(np.nanmean(errors(stored(sweep, 30), truth))) < 1


def test_settings_override_what_is_found():
    sweep, truth = rain()
    sweep = stored(sweep, 50, sign=-1, period=180, lowest=0)
    given = {"system_phase_deg": 50, "phase_sign": -1, "phase_period_deg": 180}
    cleaned = clean_sweep(sweep, CleanSettings(**given))
    assert {key: cleaned.attrs[key] for key in given} == pytest.approx(given, abs=0.1)
    assert abs(np.nanmean(errors(sweep, truth, CleanSettings(**given)))) < 0.5
    assert clean_sweep(sweep, CleanSettings(phase_sign=1)).attrs["phase_sign"] == 1
    assert clean_sweep(sweep, CleanSettings(phase_period_deg=360)).attrs["phase_period_deg"] == 360
    near = clean_sweep(sweep, CleanSettings(min_phase_range_m=3000))["DPHIDP_RAW"]
    assert near[:, :20].isnull().all()
    assert near[:, 20:30].notnull().all()


def test_second_trip_that_takes_over_from_fading_rain_is_not_propagation():
    sweep, truth = rain()
    taken = np.clip((sweep["range"].values - 12000) / 2500, 0, 1)
    sweep["DBZH"][100] -= 10 * np.clip((sweep["range"].values - 9000) / 3000, 0, 1)
    sweep["PHIDP"][100] += 35 * taken
    sweep["RHOHV"][100] -= 0.08 * (taken > 0)
    cleaned = clean_sweep(stored(sweep, 150))
    assert np.abs(cleaned["DPHIDP"].values - truth)[100].max() < 3
    assert not cleaned["ECHO"][100, taken == 1].any()


def test_a_lone_short_echo_cannot_claim_a_steep_rise():
    sweep, _ = rain(background_dbz=26)
    lone = sweep.copy(deep=True)
    for name in ("DBZH", "PHIDP"):
        lone[name][100, :70] = lone[name][100, 80:] = np.nan
    lone["PHIDP"][100, 70:80] = np.linspace(0, 20, 10)
    assert clean_sweep(stored(lone, 20))["DPHIDP"][100].max() < 5


def test_a_ray_without_phase_takes_its_neighbours():
    sweep, truth = rain(n_rays=360)
    sweep["PHIDP"][60] = np.nan
    phase = clean_sweep(stored(sweep, 20))["DPHIDP"].values
    assert phase[60, 150] == pytest.approx(truth[60, 150], rel=0.1)


@pytest.mark.parametrize("step", [-4, 4])
def test_a_step_at_a_change_of_pulse_is_not_propagation(step):
    sweep, truth = rain()
    sweep["PHIDP"][:, 60:] += step
    assert abs(np.nanmean(errors(stored(sweep, 178), truth)[:, 60:])) < 0.7


def test_clutter_in_rain_with_a_pinned_phase_leaves_no_streak():
    sweep, truth = rain(cells=((0, 0, 48), (90, 20, 50)), n_rays=360)
    sweep = stored(sweep, 120)
    sweep["PHIDP"][:, :45] = 30
    sweep["RHOHV"][200:215, :40] = 0.5
    cleaned = clean_sweep(sweep)
    assert cleaned["ECHO"][200:215, 5:40].all()
    assert np.ptp((cleaned["DPHIDP"].values - truth)[180:235, 100]) < 4
