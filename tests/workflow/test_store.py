"""What the jobs keep in ``work/`` comes back as it went in."""

import numpy as np
import pytest
import xarray as xr
from storms import pairs_of

from twinband.match.averaging import CellAverager
from twinband.pipeline.work.store import load_cells, load_pair, save_cells, save_pair


def test_a_matched_sweep_keeps_its_gaps_and_extremes_to_half_a_step(tmp_path):
    pair = pairs_of()[0].copy(deep=True)
    pair["DBZH"].values[0, :6] = [320, -320, np.nan, 320, np.nan, -320]
    pair["SNR"].values[0, :6] = [-320, np.nan, 320, 0, np.nan, 320]
    save_pair(tmp_path / "one", pair)
    loaded = load_pair(tmp_path / "one")
    assert list(loaded.data_vars) == list(pair.data_vars) and loaded.coords.equals(pair.coords)
    limits = {"REF_TOP": 0.51, "REF_GAP": 0.51, "RHOHV": 5.1e-5, "REF_RHOHV": 5.1e-4}
    for name, field in pair.data_vars.items():
        limit = limits.get(name, 0.013)
        np.testing.assert_allclose(loaded[name], field, rtol=0, atol=limit, err_msg=name)
        assert loaded[name].dtype == field.dtype


def test_a_field_may_take_every_level_and_lack_the_field_that_it_repeats(tmp_path):
    values = np.random.default_rng(0).permutation(np.arange(-32768, 32768)).reshape(256, 256) / 100
    values[values < -327.675] = np.nan
    pair = xr.Dataset(dict.fromkeys(("ZDR", "DBZH_MATCHED"), (("time", "range"), values)))
    save_pair(tmp_path / "one", pair)
    loaded = load_pair(tmp_path / "one")
    np.testing.assert_allclose(loaded["ZDR"], values, rtol=0, atol=1e-4)
    np.testing.assert_allclose(loaded["DBZH_MATCHED"], values, rtol=0, atol=0.013)


@pytest.mark.parametrize("packed", [True, False])
@pytest.mark.parametrize("count", [0, 100])
def test_cells_come_back_in_their_places_and_to_twelve_bits(tmp_path, packed, count):
    cells = CellAverager(pairs_of()[0]).cells("polar", 1000, 1).where(np.arange(count))
    save_cells(tmp_path / "cells", cells, packed=packed)
    loaded = load_cells(tmp_path / "cells")
    assert loaded.facts == cells.facts
    for name, values in cells.columns.items():
        exact = name in ("row", "column", "n_gates", "cover", "azimuth", "distance")
        np.testing.assert_allclose(loaded[name], values, 0 if exact else 2**-12, err_msg=name)
