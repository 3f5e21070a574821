"""A freezing level that moves, and the melting layer that the target's ρhv shows."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
from storms import pairs_of

from twinband.fit.event import estimate_cells
from twinband.fit.melting import MeltingLayer, ask_sweep
from twinband.match.averaging import CellAverager
from twinband.match.cells import Cells
from twinband.select import published_screens, rain_screens
from twinband.settings import FitSettings, Thresholds

NOON = 1_717_416_000.0


@cache
def gridded(**changes):
    return [CellAverager(pair).cells("polar", 1000, 1) for pair in pairs_of(**changes)]


def hourly(bottoms_m, rises_m=(0, 0)):
    """Two sweeps of rain, two hours apart, with ρhv lowered from these heights up."""
    return [
        Cells(
            {**cells.columns, "rhohv": cells["rhohv"] - 0.04 * (cells["height"] > bottom)},
            replace(cells.facts, time_s=NOON + 7200 * number, level_rise_m=rise),
        )
        for number, (cells, bottom, rise) in enumerate(
            zip(gridded(), bottoms_m, rises_m, strict=True)
        )
    ]


def fit(sweeps, level_m):
    return estimate_cells(sweeps, level_m, Thresholds(), FitSettings())


def dips(sweeps):
    asked = [ask_sweep(cells, len(sweeps)) for cells in sweeps]
    return MeltingLayer(asked, [cells.facts for cells in sweeps], 4600).dips


def test_each_sweep_is_screened_by_its_own_level():
    for cells, ceiling in zip(hourly((9e3, 9e3), (300, -300)), (1900, 1300), strict=True):
        for screens in (
            rain_screens(cells, Thresholds(), 2300),
            published_screens(cells, Thresholds(), 2300, polar=True),
        ):
            below = screens["melting_layer_depth_m"]
            assert np.array_equal(below, cells["top"] < ceiling) and 0 < below.mean() < 1


def test_a_layer_that_sinks_is_given_by_time_until_the_level_follows_it():
    found = fit(hourly((1600, 1000)), 4600)
    assert found.status == "uncertain"
    assert "dips from 1600 m up at 12:00 and 1000 m up at 14:00 UTC" in found.reason
    assert "dips from 1000 m up at 14:00 UTC" in fit(hourly((1600, 1000)), 2300).reason
    assert "melting layer" not in fit(hourly((1600, 1000), (300, -300)), 2000).reason


def test_low_rhohv_around_hail_cores_is_no_melting_layer():
    sweeps = hourly((1000, 1000))
    assert dips(sweeps)
    for cells in sweeps:
        is_core = (cells["height"] > 1000) & (np.arange(len(cells)) % 7 == 0)
        cells.columns["ref_z"] = np.where(is_core, 60, cells["ref_z"])
    assert not dips(sweeps)


def test_a_simulated_layer_above_the_level_is_a_remark_and_a_right_level_gets_none():
    sweeps = gridded(elevation_deg=4.0, freezing_level_m=3600.0)
    assert "melting layer" not in fit(sweeps, 3600).reason
    low = fit(sweeps, 2700)
    said = re.search(r"shows the melting layer from (\d+) m up", low.reason)
    assert abs(int(said[1]) - (3600 - 700)) <= 100
    assert low.status == fit(sweeps, 3600).status
    none = fit(sweeps, 1000)
    assert none.alpha is None and said[0] in none.reason
