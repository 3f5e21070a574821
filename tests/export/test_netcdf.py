"""The NetCDF outputs in other people's tools: Py-ART, UDUNITS and a CF checker."""

import re

import cf_units
import netCDF4
import numpy as np
import pytest
import xarray as xr
from compliance_checker.cf.cf import CF1_10Check
from compliance_checker.suite import CheckSuite
from numpy.testing import assert_allclose, assert_array_equal

from twinband import write_cfradial
from twinband.classify import classify_sweep
from twinband.export import netcdf
from twinband.pipeline.work.store import load_pair, save_pair
from twinband.radar.fields import FIELDS
from twinband.radar.sweep import make_sweep

RANGE_M = 125 + 250 * np.arange(80.0)


def sweep(azimuth=range(360), angle=1.0, names=("DBZH",), range_m=RANGE_M, rhi=False):
    """Every field is ten times the tilt."""
    azimuth = np.array(azimuth, float)
    return make_sweep(
        dict.fromkeys(names, np.full((azimuth.size, range_m.size), 10 * angle)),
        time=np.datetime64("2020-06-01T12:00") + np.arange(azimuth.size) * np.timedelta64(50, "ms"),
        azimuth=azimuth,
        elevation=np.full(azimuth.size, angle),
        range_m=range_m,
        latitude=40,
        longitude=-105,
        altitude_m=1500,
        fixed_angle=angle,
        rhi=rhi,
        attrs={"frequency_hz": 9.4e9, "beam_width_deg": 1.0},
    )


@pytest.fixture
def path(tmp_path):
    return tmp_path / "out.nc"


@pytest.mark.filterwarnings("ignore:Unknown scan_type")
@pytest.mark.parametrize("azimuth", [range(360), range(60, 120)])
def test_pyart_converts_to_uf_and_takes_a_column(path, azimuth):
    import pyart

    write_cfradial(path, [sweep(azimuth, 1.0), sweep(azimuth, 3.0)])
    radar = pyart.io.read(str(path))
    pyart.io.write_uf(str(path.with_suffix(".uf")), radar, uf_field_names={"DBZH": "DZ"})
    again = pyart.io.read_uf(str(path.with_suffix(".uf")), file_field_names=True)
    assert_allclose(again.range["data"], RANGE_M)
    assert_allclose(again.fields["DZ"]["data"], radar.fields["DBZH"]["data"])
    column = pyart.util.column_vertical_profile(radar, 40.0, -104.9)
    assert_allclose(column["DBZH"], [10, 30])
    assert_allclose(column["height"], 1504 + 8520 * np.tan(np.radians([1, 3])), atol=15)


def test_uneven_gates_claim_no_spacing(path):
    write_cfradial(path, [sweep(range_m=RANGE_M**1.1)])
    with netCDF4.Dataset(path) as file:
        assert file["range"].spacing_is_constant == "false"
        assert "meters_between_gates" not in file["range"].ncattrs()


def test_the_rays_tell_a_sector_from_a_circle(path):
    modes = [
        ("azimuth_surveillance", sweep(np.delete(np.arange(360), [7, 8, 9, 10]))),
        ("azimuth_surveillance", sweep(range(720, 0, -30))),
        ("sector", sweep([*range(300, 360), *range(60)])),
        ("sector", sweep(range(330))),
        ("sector", sweep([90])),
        ("rhi", sweep([90] * 5, rhi=True)),
    ]
    write_cfradial(path, [one for _, one in modes])
    with netCDF4.Dataset(path) as file:
        assert list(netCDF4.chartostring(file["sweep_mode"][:])) == [mode for mode, _ in modes]


def test_flags_keep_their_meanings_and_type_through_the_work_folder(path):
    save_pair(path.with_suffix(".pair"), classify_sweep(sweep(), 4000))
    write_cfradial(path, [load_pair(path.with_suffix(".pair"))])
    with netCDF4.Dataset(path) as file:
        hid = file["HID"]
        assert dict(zip(hid.flag_meanings.split(), hid.flag_values, strict=True))["hail"] == 9
        assert hid.flag_values.dtype == hid.dtype


def test_cfradial_units_parse_but_for_the_formats_own_decibel(path):
    write_cfradial(path, [sweep(names=FIELDS)])
    with netCDF4.Dataset(path) as file:
        for name in (*FIELDS, "time", "range", "azimuth", "latitude", "altitude", "frequency"):
            unit = cf_units.Unit(re.sub(r"\bdB\b", "1", file[name].units))
            assert not unit.is_unknown(), name


def test_the_coefficient_table_passes_a_cf_checker(table, path):
    missing = {name: kind for name, (_, kind) in netcdf._VARIABLES.items() if name not in table}
    table = table.assign(**{name: 0.5 if kind else "text" for name, kind in missing.items()})
    netcdf.write_netcdf(table, path)
    suite = CheckSuite()
    suite.checkers = {"cf": CF1_10Check}
    with netCDF4.Dataset(path) as file:
        results, crashes = suite.run_all(file, ["cf"])["cf"]
        assert cf_units.Unit(file["alpha"].units).convert(1, "0.1 lg(re 1) rad-1") == (
            pytest.approx(180 / np.pi)
        )
    assert len(results) > 5 and not crashes
    scores = ((r.value if isinstance(r.value, tuple) else (r.value, 1), r.msgs) for r in results)
    assert [messages for (passed, tried), messages in scores if passed < tried] == []
    with xr.open_dataset(path) as file:
        assert_array_equal(file["alpha"], table["alpha"])
        assert file["start"][0] == np.datetime64("2021-07-10T20:00")


def noisy(**fields):
    """A sweep of random fields, each given by its largest value, with a ray of no data."""
    base, random = sweep(names=fields), np.random.default_rng(0)
    for name, largest in fields.items():
        base[name] = base[name].copy(data=random.uniform(-largest, largest, base[name].shape))
        base[name].values[3] = np.nan
    return base


def test_packed_fields_change_only_by_rounding_in_pyart_and_xradar(path):
    import pyart
    import xradar

    steps = {"DBZH": 0.01, "PIDA": 0.01, "AH": 1e-3, "PHIDP": 0.025, "KDP": 0.01, "RHOHV": 1e-4}
    source = noisy(DBZH=80, PIDA=10, AH=30, PHIDP=800, KDP=60, RHOHV=1)
    shorter = source.isel(range=slice(40)).assign_coords(time=source.time + np.timedelta64(1, "m"))
    write_cfradial(path, [source, shorter], packed=True)
    radar = pyart.io.read(str(path))
    with xradar.io.open_cfradial1_datatree(path) as tree:
        for name, step in steps.items():
            assert tree["sweep_0"][name].encoding["dtype"] == np.int16
            for values in (tree["sweep_0"][name], radar.get_field(0, name).filled(np.nan)):
                assert_allclose(values, source[name], rtol=0, atol=0.51 * step)
            assert radar.get_field(1, name).mask[:, 40:].all()


def test_packing_clips_nothing(path):
    source = noisy(DBZH=80, AH=40, REF_TOP=9000, ZDR=5)
    source["ZDR"].values[0, 0] = -np.inf
    source["DBZH"].values[0, 0] = 327.6701  # Rounds to the last step.
    write_cfradial(path, [source], packed=True)
    with xr.open_dataset(path) as file:
        assert file["DBZH"].encoding["dtype"] == np.int16
        for name in ("AH", "REF_TOP", "ZDR"):
            assert_array_equal(file[name], source[name].astype(np.float32))
