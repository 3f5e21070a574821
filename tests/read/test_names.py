from pathlib import Path

import pytest
import radar_samples as samples
from numpy.testing import assert_array_equal
from radar_samples import DBZ

from twinband.errors import InputError
from twinband.read import describe, read_sweeps
from twinband.read.names import PREFERENCE, choose_fields
from twinband.read.volume import Label


def choose(names, **labels):
    return choose_fields(dict.fromkeys(names.split(), Label()) | labels, {})


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("DBZV DBTH DBZH_CORR DBZH", "DBZH"),
        ("DBZH_CORR DBZV TH", "TH"),
        ("corrected_reflectivity total_power", "total_power"),
        ("CZ ZT DZ PH RH DR", "DZ DR PH RH"),
        ("CorrectedReflectivity Reflectivity", "Reflectivity"),
        ("PhiDP uPhiDP", "uPhiDP"),
        ("DBZ_F DBZ_V reflectivity_hh_clut", "DBZ_F"),
        ("DBZH ZDR_CORR", "DBZH"),
        ("DBZV reflectivity_vv VEL", ""),
    ],
)
def test_order_of_preference(names, expected):
    choice = choose(names)
    assert list(choice.fields.values()) == expected.split()
    assert not choice.corrected and not choice.ambiguous


def test_metadata_reveals_a_corrected_field_behind_a_plain_name():
    stored = Label(long_name="dbz_corrected_for_attenuation")
    assert choose("TH", DBZ=stored).fields == {"DBZH": "TH"}
    assert choose("", DBZ=stored).notes == ["DBZH is an already corrected field (DBZ)"]
    assert not choose("", DBZ=Label(long_name="Z, not corrected for attenuation")).corrected


def test_an_unknown_name_is_found_by_its_standard_name():
    assert choose("", power=Label("equivalent_reflectivity_factor")).fields == {"DBZH": "power"}


@pytest.fixture
def two_bands(tmp_path):
    return samples.cfradial1(tmp_path / "cp2.nc", {"DBZ_S": DBZ, "DBZ_X": DBZ - 3, "ZDR": DBZ / 8})


@pytest.mark.parametrize("read", [describe, read_sweeps])
def test_ambiguous_absent_and_unknown_names_are_refused(two_bands, read):
    with pytest.raises(InputError, match=r"cp2\.nc.*DBZ_S or DBZ_X.*fields"):
        read(two_bands)
    with pytest.raises(InputError, match=r"cp2\.nc.*no field DBZ_C.*DBZ_S, DBZ_X, ZDR"):
        read(two_bands, fields={"DBZH": "DBZ_C"})
    with pytest.raises(InputError, match="`fields` names Z"):
        read(two_bands, fields={"Z": "DBZ_X"})


def test_fields_choose_a_band_and_drop_a_moment(two_bands):
    (sweep,) = read_sweeps(two_bands, fields={"DBZH": "DBZ_X", "ZDR": None})
    assert list(sweep.data_vars) == ["DBZH"]
    assert_array_equal(sweep["DBZH"], DBZ - 3)


def test_a_sweep_records_that_its_field_was_already_corrected(tmp_path):
    (sweep,) = read_sweeps(samples.cfradial1(tmp_path / "a", {"corrected_reflectivity": DBZ}))
    assert sweep.attrs["already_corrected"] == "DBZH"


def test_the_manual_states_the_order_of_preference():
    page = (Path(__file__).parents[2] / "docs" / "formats.md").read_text(encoding="utf-8")
    for moment, names in PREFERENCE.items():
        assert f"| `{moment}` | {', '.join(names.split())} |" in page
