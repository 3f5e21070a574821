from dataclasses import replace

import numpy as np
import pytest
from storms import DISTANT, altered, matched_pairs, pairs_of, storm

from twinband import InputError
from twinband.classify import classify_sweep
from twinband.clean import clean_sweep
from twinband.match import match_sweep
from twinband.match.pairing import Scan, choose_scans
from twinband.match.viewpoint import site_of
from twinband.settings import MatchSettings
from twinband.simulate import random_scenario, simulate_event

POLARIMETRIC, DOPPLER = frozenset({"DBZH", "ZDR"}), frozenset({"DBZH"})


def mismatch_db(pair, truth):
    """Scatter of the reference about the target's unattenuated reflectivity."""
    return np.nanstd((pair["REF_DBZH"].values - truth["DBZH"].values)[truth["DBZH"].values > 20])


def test_split_cuts_and_repeated_tilts_are_chosen_by_angle_moments_and_time():
    target = storm().target[0]
    now = Scan.of(target).time
    scans = [
        Scan(9.9, now, False, POLARIMETRIC),
        Scan(1.68, now + 2, False, DOPPLER),
        Scan(1.7, now - 400, False, POLARIMETRIC),
        Scan(1.72, now - 10, False, POLARIMETRIC),
        Scan(1.7, now, True, POLARIMETRIC),
    ]
    assert choose_scans(target, site_of(target), scans, MatchSettings()) == [[3]]
    assert choose_scans(target, site_of(target), scans[2:3], MatchSettings()) == []


def test_a_reference_from_another_hour_is_refused():
    event = storm()
    late = event.reference[0][0].assign_coords(time=lambda s: s.time + np.timedelta64(1, "h"))
    with pytest.raises(InputError, match="max_time_mismatch_s"):
        match_sweep(
            clean_sweep(event.target[0]), [classify_sweep(clean_sweep(late), 4600)], band="X"
        )


def test_colocated_radars_are_left_where_they_are():
    pair = pairs_of()[0]
    assert pair.attrs["colocated"] and pair.attrs["time_mismatch_s"] < 5
    assert np.hypot(pair.attrs["shift_east_m"], pair.attrs["shift_north_m"]) < 150
    assert mismatch_db(pair, storm().truth[0]) < 1.2


def test_a_colocated_target_without_phase_is_not_shifted():
    attrs = pairs_of(polarimetric=False)[0].attrs
    assert attrs["shift_east_m"] == attrs["shift_north_m"] == attrs["rotation_deg"] == 0


def test_motion_and_pointing_error_are_found_and_taken_out():
    changes = DISTANT | {"motion_m_s": (14.0, -8.0), "pointing_error_deg": 1.5}
    event, pair = storm(**changes), pairs_of(**changes)[0]
    assert pair.attrs["motion_east_m_s"] == pytest.approx(14, abs=2)
    assert pair.attrs["motion_north_m_s"] == pytest.approx(-8, abs=2)
    assert pair.attrs["rotation_deg"] == pytest.approx(1.5, abs=0.6)
    references = [classify_sweep(clean_sweep(s), 4600) for v in event.reference for s in v]
    unaligned = match_sweep(
        clean_sweep(event.target[0]), references, band="X", settings=MatchSettings(align=False)
    )
    assert mismatch_db(pair, event.truth[0]) < 0.8 * mismatch_db(unaligned, event.truth[0])


@pytest.mark.parametrize("seed", [18, 41, 75])
def test_the_shadow_of_hail_does_not_steer_the_alignment(seed):
    scenario = replace(random_scenario("hail-network", seed), pointing_error_deg=0.0)
    for pair in matched_pairs(simulate_event(scenario)):
        assert np.hypot(pair.attrs["shift_east_m"], pair.attrs["shift_north_m"]) < 300
        assert abs(pair.attrs["rotation_deg"]) < 0.5


def test_wide_reference_rays_leave_no_holes():
    changes = DISTANT | {"reference_ray_step_deg": 2.0, "coverage": 1.0}
    pair = pairs_of(**changes)[0].sel(range=slice(5e3, 30e3))
    assert np.isfinite(pair["REF_DBZH"].values[pair["ECHO"].values]).mean() > 0.97


def test_gates_far_from_every_reference_beam_get_no_reference():
    pair = pairs_of(**DISTANT | {"elevation_deg": 8.0})[0]
    seen = np.isfinite(pair["REF_DBZH"]).any("time")
    assert seen.sel(range=slice(5e3, 10e3)).all() and not seen.sel(range=slice(35e3, None)).any()


def test_the_order_of_the_references_rays_does_not_matter():
    event = storm()
    event = replace(event, target=event.target[:1])
    backwards = altered(event, reference=lambda sweep: sweep.isel(time=slice(None, None, -1)))
    difference = matched_pairs(backwards)[0]["REF_DBZH"] - pairs_of()[0]["REF_DBZH"]
    assert float(abs(difference).quantile(0.99)) < 0.05
