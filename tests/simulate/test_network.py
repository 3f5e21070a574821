from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import xarray as xr
import yaml
from pyproj import Proj

from twinband.errors import InputError
from twinband.radar.geometry import gate_heights, gate_positions
from twinband.radar.sites import separation_m
from twinband.read import read_sweeps
from twinband.simulate import random_network, write_campaign
from twinband.simulate.storm import Storm
from twinband.storage.files import read_json

SMALL = {"n_sweeps": 2, "n_rays": 60, "n_gates": 80, "gate_length_m": 500.0, "sub_beams": (1, 1)}


@pytest.mark.parametrize("seed", range(5))
def test_neighbours_stand_25_to_40_km_apart_with_faults_and_clocks_of_their_own(seed):
    radars = list(random_network(seed).radars.values())
    for one, other in pairwise([*radars, radars[0]]):
        assert 25e3 < separation_m(one.site, other.site) < 40e3
    for name in ("seed", "z_bias_db", "system_phase_deg", "radome_db"):
        assert len({getattr(radar, name) for radar in radars}) == 4
    assert len({radar.start for radar in radars}) > 1


def test_every_radar_sees_the_one_storm_where_and_when_its_file_says():
    network = random_network(3, "XC", pointing_error_deg=0.0, **SMALL)
    storm = Storm(network.storm)
    plane = Proj(network.true_map(storm).attrs["projection"])
    for name, radar in network.radars.items():
        *_, [(_, truth)] = network.observe(name, storm)
        own = Proj(proj="aeqd", lat_0=radar.site[0], lon_0=radar.site[1], datum="WGS84")
        east, north = plane(*own(*gate_positions(truth), inverse=True))
        time = truth.time.values[30]
        field = network.true_dbz(storm, radar.band, east, north, gate_heights(truth), time)
        rain = field > 20
        assert np.abs(field - truth.DBZH.values)[rain].mean() < 0.15


@pytest.mark.parametrize("reference", [None, "S"])
def test_a_network_is_written_as_a_campaign_with_each_radars_truth(tmp_path, reference):
    network = replace(random_network(3, "XXC", reference=reference, **SMALL), more_tilts_deg=(3,))
    campaign = yaml.safe_load(write_campaign(tmp_path, {"storm": network}).read_text())
    assert [(one["name"], one["band"]) for one in campaign["target"]] == [
        ("X1", "X"),
        ("X2", "X"),
        ("C3", "C"),
    ]
    assert ("reference" in campaign) == bool(reference)
    files = sorted(tmp_path.glob(campaign["target"][2]["files"]))
    assert [[float(s.sweep_fixed_angle) for s in read_sweeps(f)] for f in files] == [[2, 3]] * 2
    truth = read_json(tmp_path / "truth" / "coefficients.json")["events"]
    assert [row["radar"] for row in truth] == ["X1", "X2", "C3"]
    assert truth[0]["alpha"] > 2 * truth[2]["alpha"]
    with xr.open_dataset(tmp_path / "truth" / "storm.nc") as field:
        assert field.DBZH.shape == (2, 160, 160) and field.DBZH.max() > 45


def test_one_radar_is_no_network():
    with pytest.raises(InputError, match="two radars"):
        random_network(1, "X")
