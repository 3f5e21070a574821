"""The files of cells, from simulated sweeps."""

from dataclasses import replace
from functools import cache

import netCDF4
import numpy as np
import pytest
import xarray as xr
from compliance_checker.cf.cf import CF1_10Check
from compliance_checker.suite import CheckSuite
from pyproj import CRS, Transformer
from storms import DISTANT, altered, matched_pairs, pairs_of, storm

from twinband.fit.event import estimate_cells
from twinband.fit.mixed_model import solve
from twinband.fit.pool import pool_cells
from twinband.grids.cells import write_cells
from twinband.grids.masks import Selection
from twinband.match.averaging import CellAverager
from twinband.radar.geometry import angle_difference, look_at
from twinband.radar.sites import EARTH
from twinband.settings.fit import FitSettings, Thresholds

LEVEL_M = 4600.0
UNFITTED = Selection(LEVEL_M, Thresholds(), None)
RHI = {"rhi": True, "n_sweeps": 1, "n_rays": 40}


def cells_of(pairs, grid="polar", width_deg=1.0):
    return [CellAverager(pair).cells(grid, 1000.0, width_deg) for pair in pairs]


@cache
def fitted(**changes):
    sweeps, limits = cells_of(pairs_of(**changes)), Thresholds()
    model = solve(pool_cells(sweeps, LEVEL_M, limits, FitSettings()), limits, FitSettings()).model
    estimate = estimate_cells(sweeps, LEVEL_M, limits, FitSettings())
    return sweeps, Selection(LEVEL_M, limits, model), estimate


@pytest.fixture
def written(tmp_path):
    def write(sweeps, selection=UNFITTED, width_deg=1.0):
        write_cells(tmp_path / "cells.nc", sweeps, width_deg, selection, {"event": "storm"})
        return xr.load_dataset(tmp_path / "cells.nc")

    return write


@pytest.mark.parametrize("changes", [{}, DISTANT, {"hail_cores": 2}])
def test_the_masks_reproduce_the_published_slopes_and_the_count(written, changes):
    sweeps, selection, estimate = fitted(**changes)
    grid = written(sweeps, selection)
    for name, fit in (("DBZH", estimate.alpha_published), ("ZDR", estimate.gamma_published)):
        used = (grid.USED_PUBLISHED == 1).values & np.isfinite(grid[f"DELTA_{name}"].values)
        slope = np.polyfit(grid.DPHIDP.values[used], grid[f"DELTA_{name}"].values[used], 1)[0]
        assert slope == pytest.approx(fit.slope, rel=0.001)
    assert grid.USED_PUBLISHED.sum() == estimate.published_tally.kept
    assert abs(grid.USED.sum() - estimate.n_cells) <= 0.05 * estimate.n_cells_behind_ice


def test_an_attenuated_reference_is_written_as_measured(written):
    same_band = {"reference_band": "X", "reference_beam_width_deg": 1, "radome_db": 0}
    grid = written(cells_of(pairs_of(n_sweeps=1, **same_band)))
    far = grid.where(grid.DPHIDP > 40)
    assert abs(far.DELTA_DBZH.mean()) < 0.3 and not grid.USED_PUBLISHED.any()
    assert abs(far.REF_DBZH - far.DBZH - far.DELTA_DBZH).max() < 0.016
    measured = pairs_of(n_sweeps=1, **same_band)[0]
    assert far.DBZH.mean() == pytest.approx(
        measured.DBZH.where(measured.ECHO & (measured.DPHIDP > 40)).mean(), abs=1.5
    )


@pytest.mark.parametrize("grid", ["polar", "cartesian"])
@pytest.mark.parametrize("changes", [{}, RHI])
def test_files_pass_a_cf_checker_and_open_lazily(written, tmp_path, grid, changes):
    written(cells_of(pairs_of(**changes), grid))
    assert cf_complaints(tmp_path / "cells.nc") == []
    with xr.open_dataset(tmp_path / "cells.nc", chunks={}) as lazy:
        assert set(lazy.DBZH.chunks[0]) == {1} and lazy.DBZH.encoding["zlib"]
        assert abs(lazy.time[0] - np.datetime64("2024-06-01T18:00:05")) < np.timedelta64(1, "s")


def cf_complaints(path):
    suite = CheckSuite()
    suite.checkers = {"cf": CF1_10Check}
    with netCDF4.Dataset(path) as file:
        results, crashes = suite.run_all(file, ["cf"])["cf"]
    assert len(results) > 5 and not crashes
    scores = ((r.value if isinstance(r.value, tuple) else (r.value, 1), r) for r in results)
    return [r.msgs for (passed, tried), r in scores if passed < tried and r.weight == 3]


@pytest.mark.parametrize("name", ["polar", "cartesian"])
def test_each_cell_lies_where_its_gates_do(written, name):
    (cells,) = cells_of(pairs_of()[:1], name)
    grid = written([cells]).isel(time=0)
    if name == "polar":
        longitude, latitude = grid.lon.values, grid.lat.values
    else:
        to_degrees = Transformer.from_crs(CRS(grid.crs.crs_wkt), 4326, always_xy=True)
        longitude, latitude = to_degrees.transform(*np.meshgrid(grid.x, grid.y))
    seen, ones = np.isfinite(grid.DBZH.values), np.ones(len(cells))
    true = EARTH.fwd(-100 * ones, 40 * ones, cells["azimuth"], cells["distance"])[:2]
    order = np.lexsort((cells["column"], np.rint(cells["azimuth"] - 0.5) % 360))
    order = order if name == "polar" else np.arange(len(cells))
    np.testing.assert_allclose(grid.DPHIDP.values[seen], cells["phase"][order], atol=0.03)
    miss_m = EARTH.inv(longitude[seen], latitude[seen], true[0][order], true[1][order])[2]
    assert miss_m.max() < 710 and np.median(miss_m) < 150


@pytest.mark.parametrize("width_deg", [1.0, 7.0])
def test_sweeps_may_differ_in_rays_gates_and_tilt_and_share_a_time(written, width_deg):
    full = pairs_of(sector_deg=360, n_sweeps=1)[0]
    turned = full.roll(time=37, roll_coords=True).isel(range=slice(100))
    steep = full.isel(time=slice(70, 20, -1))
    steep = steep.assign_coords(elevation=steep.elevation + 8, sweep_fixed_angle=9.7)
    sweeps = cells_of([full, turned, steep], width_deg=width_deg)
    grid = written(sweeps, width_deg=width_deg)
    assert grid.DBZH.count(["azimuth", "range"]).values.tolist() == [len(s) for s in sweeps]
    assert (np.diff(grid.time) > np.timedelta64(0)).all()
    assert grid.fixed_angle.values.tolist() == [1.7, 1.7, 9.7]
    assert (
        np.nanmax(abs(angle_difference(grid.CELL_AZIMUTH, grid.azimuth.values[:, None])))
        < 1.5 * width_deg
    )


def test_an_rhi_runs_in_elevation_and_among_ppis_has_its_own_group(written, tmp_path):
    (section,) = cells_of(pairs_of(**RHI))
    alone = written([section]).isel(time=0)
    elevation = look_at(alone.CELL_DISTANCE.values, alone.HEIGHT.values - 500)[1]
    assert np.nanmax(abs(elevation - alone.elevation.values[:, None])[:, 5:]) < 0.6
    maps = cells_of(pairs_of())
    moved = replace(maps[0].facts.target, site=(40.1, -100.0, 500.0))
    elsewhere = replace(maps[1], facts=replace(maps[1].facts, target=moved))
    assert written([section, maps[0], elsewhere]).DBZH.count() == len(maps[0])
    assert xr.load_dataset(tmp_path / "cells.nc", group="rhi").DBZH.count() == len(section)
    assert xr.load_dataset(tmp_path / "cells.nc", group="ppi_site_2").target_latitude == 40.1


def test_what_was_not_measured_is_missing(written):
    event = altered(storm(n_sweeps=1), target=lambda sweep: sweep[["DBZH"]])
    (cells,) = cells_of(matched_pairs(event))
    grid = written([cells, cells.where(cells["phase"] < -1)])
    assert grid.DBZH.count(["azimuth", "range"]).values.tolist() == [len(cells), 0]
    assert not any(grid[name].count() for name in ("ZDR", "RHOHV", "DPHIDP", "DELTA_ZDR"))
    assert not grid.USED.any() and not grid.USED_PUBLISHED.any() and grid.REF_RHOHV.mean() > 0.95
    assert not written([cells.where(cells["phase"] < -1)]).DBZH.count()
