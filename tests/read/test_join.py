import numpy as np
import pytest
import radar_samples as samples
from numpy.testing import assert_array_equal
from radar_samples import AZIMUTH, DBZ

from twinband.errors import InputError
from twinband.read import describe, group_files, read_sweeps


def test_files_are_joined_by_site_time_and_angle_in_any_order(tmp_path):
    z, zdr = {"DBZH": DBZ}, {"ZDR": DBZ / 8}
    paths = [
        samples.cfradial1(tmp_path / "a", z),
        samples.cfradial1(tmp_path / "b", zdr, latitude=-34),
        samples.cfradial1(tmp_path / "c", zdr, fixed_angle=2.5),
        samples.cfradial1(tmp_path / "d", zdr),
        samples.cfradial1(tmp_path / "e", z),
        samples.cfradial1(tmp_path / "f", zdr, seconds=120),
    ]
    infos = [describe(path) for path in paths]
    groups = group_files(infos)
    assert ["".join(info.path[-1] for info in g) for g in groups] == ["ad", "b", "c", "e", "f"]
    assert group_files(infos[::-1]) == groups
    assert list(read_sweeps([paths[0], paths[3]])[0].data_vars) == ["DBZH", "ZDR"]
    with pytest.raises(InputError, match="not different fields of the same sweeps"):
        read_sweeps([paths[0], paths[5]])


def test_coarser_moments_are_put_on_the_finest_gates_by_position(tmp_path):
    coarse = samples.cfradial1(
        tmp_path / "z",
        {"DBZH": np.roll(DBZ, 7, axis=0)[:, :4]},
        azimuth=np.roll(AZIMUTH, 7) + 0.4,
        range_m=[500, 1500, 2500, 3500],
    )
    fine = samples.cfradial1(tmp_path / "zdr", {"ZDR": DBZ / 8})
    (sweep,) = read_sweeps([coarse, fine])
    assert_array_equal(sweep["ZDR"], DBZ / 8)
    assert_array_equal(sweep["DBZH"][:, :16], np.repeat(DBZ[:, :4], 4, axis=1))
    assert sweep["DBZH"][:, 16:].isnull().all()
