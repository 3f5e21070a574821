import gzip

import numpy as np
import pytest
from numpy.testing import assert_allclose

from twinband.errors import InputError
from twinband.read import describe, group_files, read_sweeps

CASA = "Reflectivity DifferentialReflectivity DifferentialPhase CrossPolCorrelation"
FILES = {
    "radar/addison*": ("CASA NetCDF", f"{CASA} SignalToNoiseRatio"),
    "radar/cleburne*": ("CASA NetCDF", CASA),
    "radar/denton*": ("CASA NetCDF", CASA),
    "radar/2014*": ("GAMIC", "ZH ZDR PHIDP RHOHV"),
    "radar/117BRX*": ("GAMIC", "Z ZDR uPhiDP RhoHV"),
    "radar/DOW8*": ("CfRadial 1", "DBZHC SNRHC"),
    "radar/Z__C*PRpsd*": ("CfRadial 1", "PSIDP"),
    "radar/cor-main*": ("IRIS", "DB_DBZ DB_ZDR DB_PHIDP DB_RHOHV"),
    "radar/swp*": ("DORADE", "DBZ ZDR PHIDP RHOHV"),
    "radar/40_2018*": ("ODIM", "DBZH"),
    "radar/MC3E*": ("UF", "DZ DR PH RH"),
    "radar/KFWS*": ("NEXRAD Level II", "DBZH ZDR PHIDP RHOHV"),
    "radar/KOUN*N0Q*": ("NEXRAD Level III", "DBZH"),
    "cases/armor-khtx/reference/*": ("NEXRAD Level II", "DBZH"),
    "cases/armor-khtx/target/*": ("CfRadial 1", "DBZH PHIDP RHOHV"),
}


@pytest.mark.parametrize("pattern", FILES)
def test_is_mapped_and_masked_and_refused_when_truncated(real_data, tmp_path, pattern):
    path = real_data(pattern)
    info = describe(path)
    assert (info.format, " ".join(info.sweeps[0].fields.values())) == FILES[pattern]
    (sweep,) = read_sweeps(path, sweeps=[0])
    assert tuple(sweep.sizes.values()) == (info.sweeps[0].n_rays, info.sweeps[0].n_gates)
    # An unmasked no-data code would be the lowest value, and a common one. SNR is apart: where
    # there is only noise, its floor is the true reading.
    for field in sweep.drop_vars("SNRH", errors="ignore").data_vars.values():
        assert (field == field.min()).mean() < 0.05
    assert "DBZH" not in sweep or sweep["DBZH"].min() > -60

    content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    (tmp_path / "cut").write_bytes(content[: len(content) * 2 // 3 + 1])
    with pytest.raises(InputError, match=r"cut: .*truncated"):
        describe(tmp_path / "cut")


def test_every_file_can_be_described(real_data):
    root = real_data("radar").parent
    paths = [*root.glob("radar/*"), *root.glob("cases/*/target/*")]
    assert all(describe(path).sweeps[0].fields for path in paths)


@pytest.mark.parametrize(
    "pattern", ["cases/klbb/reference/*", "radar/KFWS*", "radar/cor-main*", "radar/MC3E*"]
)
def test_agrees_with_pyart(real_data, pattern):
    import pyart

    path = real_data(pattern)
    (sweep,) = read_sweeps(path, sweeps=[2])
    radar = pyart.io.read(str(path)).extract_sweeps([2])
    n_gates = sweep.sizes["range"]
    names = {"DBZH": "reflectivity", "PHIDP": "differential_phase"}
    if describe(path).format == "UF":
        radar = pyart.io.read_uf(str(path), file_field_names=True).extract_sweeps([2])
        names = {"DBZH": "DZ", "ZDR": "DR", "PHIDP": "PH", "RHOHV": "RH"}
    else:
        names |= {"ZDR": "differential_reflectivity", "RHOHV": "cross_correlation_ratio"}
    for moment, name in names.items():
        theirs = radar.fields[name]["data"].filled(np.nan)[:, :n_gates]
        assert_allclose(sweep[moment], theirs, atol=1e-4)
    assert_allclose(sweep["range"], radar.range["data"][:n_gates])
    assert_allclose(sweep["azimuth"], radar.azimuth["data"], atol=1e-3)
    assert_allclose(sweep["elevation"], radar.elevation["data"], atol=1e-3)
    for name in ("latitude", "longitude"):
        assert_allclose(sweep[name], getattr(radar, name)["data"][0], atol=1e-4)
    times = np.array([t.isoformat() for t in pyart.util.datetimes_from_radar(radar)], "M8[ns]")
    assert np.abs(sweep["time"].values - times).max() < np.timedelta64(1, "s")


def test_legacy_level2_agrees_with_the_codes_that_pyart_reads(real_data):
    from pyart.io.nexrad_level2 import NEXRADLevel2File

    path = real_data("cases/armor-khtx/reference/*")
    with gzip.open(path) as file:
        theirs = NEXRADLevel2File(file)
    for index, sweep in zip((0, 4), read_sweeps(path, sweeps=[0, 4]), strict=True):
        raw = theirs.get_data("REF", sweep.sizes["range"], scans=[index], raw_data=True)
        assert_allclose(sweep["DBZH"], np.where(raw > 1, raw / 2 - 33, np.nan))
        assert_allclose(sweep["range"][:2], [500, 1500])


def test_corrected_fields_are_reported_or_left_out(real_data):
    assert "DBZH is an already corrected field (DBZ)" in describe(real_data("radar/swp*")).notes
    notes = describe(real_data("cases/armor-khtx/target/*")).notes
    assert "ZDR_STORED ignored: it is not as measured" in notes


@pytest.mark.parametrize(("prefix", "moments"), [("KOUN", 3), ("Z__C", 4)])
def test_one_moment_per_file_is_joined(real_data, prefix, moments):
    (group,) = group_files(describe(path) for path in real_data("radar").glob(f"{prefix}*"))
    (sweep,) = read_sweeps([info.path for info in group])
    assert len(sweep.data_vars) == moments
    assert sweep["RHOHV"].where(sweep["DBZH"] > 35).median() > 0.95
