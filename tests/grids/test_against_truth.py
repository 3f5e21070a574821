"""A simulated network through the workflow's jobs, as `twinband validate` runs it."""

from dataclasses import replace

import pandas as pd
import xarray as xr

from twinband.simulate import random_network
from twinband.validate.network import measure_network
from twinband.validate.summary import summarise_mosaics, summarise_references

COARSE = {"n_sweeps": 1, "n_rays": 120, "n_gates": 100, "gate_length_m": 400.0}


def test_the_corrected_mosaic_is_near_the_true_field(tmp_path):
    network = replace(random_network(102, reference="S", **COARSE), more_tilts_deg=(3.5,))
    rows = pd.DataFrame(measure_network(network, tmp_path)).assign(kind="ring")
    mosaic, together = summarise_mosaics(rows).iloc[0], summarise_references(rows).iloc[0]
    assert (
        mosaic["bias_before_db"] < -2 and mosaic["size_db"] < 0.5 and mosaic["rmse_after_db"] < 1.2
    )
    assert together["alpha_measured"] >= 3 and together["alpha_error"] < 8
    with xr.open_dataset(tmp_path / "mosaic.nc") as file:
        assert file.sizes["time"] == 1 and file.HEIGHT.max() < network.storm.site[2] + 1700
