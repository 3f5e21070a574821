"""Rays and sweeps that could be lost; times, places and frequencies; whole files that are odd."""

import bz2
import io
import struct
import tarfile
from datetime import UTC, datetime

import h5py
import netCDF4
import numpy as np
import pytest
import radar_samples as samples
import radar_writers as writers
from numpy.testing import assert_allclose, assert_array_equal
from radar_samples import DBZ, START
from radar_writers import storm

from twinband.errors import InputError
from twinband.read import describe, group_files, read_sweeps
from twinband.read.formats import recast
from twinband.read.formats.level2 import split_records
from twinband.storage.cfradial import write_cfradial


def notes(path):
    return "\n".join(describe(path).notes)


def edited(path):
    return netCDF4.Dataset(samples.cfradial1(path), "a")


@pytest.mark.parametrize("write", [writers.cfradial1, writers.odim, writers.gamic, writers.uf])
def test_no_ray_is_lost_where_the_elevation_passes_through_zero(tmp_path, write):
    elevation = np.linspace(-0.15, 0.15, 60)
    sweep = storm().assign_coords(elevation=("time", elevation % 360), sweep_fixed_angle=0.0)
    assert_allclose(read_sweeps(write(tmp_path / "a", sweep))[0].elevation, elevation, atol=0.01)


def test_rays_in_transition_or_without_an_angle_are_left_out_and_counted(tmp_path):
    with edited(tmp_path / "a") as file:
        file.createVariable("antenna_transition", "i1", ("time",))[:] = np.arange(36) < 4
        file["azimuth"][-1] = np.nan
    assert_array_equal(read_sweeps(tmp_path / "a")[0].DBZH, DBZ[4:-1])
    assert describe(tmp_path / "a").notes == (
        "left out 1 ray without an angle or a time",
        "left out 4 rays in antenna transition",
    )


@pytest.mark.parametrize(
    ("ends", "n_rays", "note"),
    [
        ([35, 399], [36, 36], "too large in 1 sweep"),
        ([36, 72], [36, 36], "too large in 2 sweeps"),
        ([30, 71], [31, 36], "left out 5 rays outside every sweep"),
        ([35, 0], [36], "left out 1 sweep"),
    ],
)
def test_wrong_ray_indices(tmp_path, ends, n_rays, note):
    write_cfradial(tmp_path / "a", [samples.sweep(), samples.sweep(seconds=60)])
    with netCDF4.Dataset(tmp_path / "a", "a") as file:
        file["sweep_end_ray_index"][:] = ends
    assert [sweep.time.size for sweep in read_sweeps(tmp_path / "a")] == n_rays
    assert note in notes(tmp_path / "a")


def test_datasets_of_one_moment_each_are_one_sweep_but_a_repeated_tilt_is_two(tmp_path):
    path = writers.odim(tmp_path / "a", storm(), per_moment=True)
    with h5py.File(path, "a") as file:
        for number in range(1, 5):
            file.copy(f"dataset{number}", f"dataset{number + 4}")
    assert [len(sweep.fields) for sweep in describe(path).sweeps] == [4, 4]
    assert "joined 8 parts with different fields into 2 sweeps" in notes(path)


def test_copies_of_a_sweep_under_other_field_names_are_not_joined(tmp_path):
    paths = [write(tmp_path / write.__name__, storm()) for write in (writers.uf, writers.casa)]
    paths.append(writers.cfradial1(tmp_path / "c", storm()))
    assert len(group_files(map(describe, paths))) == 3


def level2_records(tmp_path):
    content = samples.level2(tmp_path / "volume").read_bytes()
    return content[:24], split_records(content)


def status_record():
    header = struct.pack(">12xHBBHHIHH", 48, 8, 2, 0, 18821, 0, 1, 1)
    packed = bz2.compress(header.ljust(2432, b"\0"))
    return len(packed).to_bytes(4, "big") + packed


def test_level2_names_the_cuts_that_it_lacks(tmp_path):
    start, records = level2_records(tmp_path)
    (tmp_path / "a").write_bytes(b"".join([start, *records[:7], *records[13:]]))
    assert describe(tmp_path / "a").notes == ("cuts missing inside the volume: 2",)


@pytest.mark.parametrize(
    ("change", "decoded"),
    [
        (lambda records: records, [13]),
        (lambda records: [*records[:4], status_record(), *records[4:]], [14]),
        (lambda records: [*records[:3], *records[4:]], [13]),
        (lambda records: [*records[:3], records[2], *records[3:]], [13, 20]),
    ],
)
def test_level2_is_decoded_only_as_far_as_the_sweep_asked_for(
    tmp_path, monkeypatch, change, decoded
):
    start, records = level2_records(tmp_path)
    (path := tmp_path / "a").write_bytes(b"".join([start, *change(records)]))
    whole, counts, decode = read_sweeps(path), [], recast.decode

    def counting(content, name):
        counts.append(len(split_records(content)))
        return decode(content, name)

    monkeypatch.setattr(recast, "decode", counting)
    assert read_sweeps(path, sweeps=[1])[0].identical(whole[1])
    assert counts == decoded


def test_level2_chunks_are_joined_and_one_alone_is_not_called_damaged(tmp_path):
    start, records = level2_records(tmp_path)
    (folder := tmp_path / "chunks").mkdir()
    (first := folder / "20210712-210000-001-S").write_bytes(start + records[0])
    with pytest.raises(InputError, match="other chunks beside it"):
        describe(first)
    for number, record in enumerate(records[1:], start=2):
        (folder / f"20210712-210000-{number:03}-{'IE'[number == len(records)]}").write_bytes(record)
    whole = read_sweeps(tmp_path / "volume")
    for given in (first, folder, list(folder.iterdir())):
        assert all(a.identical(b) for a, b in zip(read_sweeps(given), whole, strict=True))
    with pytest.raises(InputError, match="first chunk"):
        describe(folder / "20210712-210000-002-I")
    (folder / "20210712-210000-004-I").unlink()
    assert "lacks 120 rays" in notes(first) and "lacks 1 chunk" in notes(first)


@pytest.mark.parametrize(("name", "tower", "altitude"), [(b"TTST", 500, 500), (b"KTST", 20, 520)])
def test_a_terminal_radars_height_is_not_counted_twice(tmp_path, name, tower, altitude):
    start, records = level2_records(tmp_path)
    content = start.replace(b"KTST", name) + records[0]
    rays = bz2.decompress(records[1][4:]).replace(b"KTST", name)
    record = bz2.compress(rays.replace(b"\x01\xf4\x00\x14", b"\x01\xf4" + tower.to_bytes(2, "big")))
    (tmp_path / "a").write_bytes(content + len(record).to_bytes(4, "big") + record)
    assert describe(tmp_path / "a").site[2] == altitude


@pytest.mark.parametrize(
    "junk", [0 * np.arange(60), 3.9e8 + 1.5e5 * np.arange(60), 9e8 + np.arange(60)]
)
@pytest.mark.parametrize("write", [writers.gamic, writers.odim])
def test_junk_ray_times_give_way_to_the_header(tmp_path, write, junk):
    with h5py.File(write(tmp_path / "a", storm()), "a") as file:
        if write is writers.gamic:
            file["scan0/ray_header"]["timestamp"] = (junk * 1e6).astype("i8")
        else:
            file["dataset1/how"].attrs.update(startazT=junk, stopazT=junk)
    (sweep,) = describe(tmp_path / "a").sweeps
    assert sweep.start == START.timestamp() and sweep.end - sweep.start < 31


def test_a_few_false_times_are_bridged_and_counted(tmp_path):
    with edited(tmp_path / "a") as file:
        file["time"][[3, 20]] = -1.6e9, 9e6
    assert_array_equal(read_sweeps(tmp_path / "a")[0].time, samples.sweep().time)
    assert "2 rays with a false time" in notes(tmp_path / "a")


def test_a_time_declared_fake_is_replaced_or_doubted(tmp_path):
    with edited(tmp_path / "a") as file:
        file["time"].long_name = "fake_time_in_seconds_since_volume_start"
    assert "fake" in read_sweeps(tmp_path / "a")[0].attrs["doubts"]
    with netCDF4.Dataset(tmp_path / "a", "a") as file:
        file.createVariable("real_time", "f8", ("time",))[:] = 800 + 2 * np.arange(36)
        file["real_time"].units = file["time"].units
    (sweep,) = describe(tmp_path / "a").sweeps
    assert (sweep.start - START.timestamp(), sweep.end - sweep.start) == (800, 70)
    assert "doubts" not in read_sweeps(tmp_path / "a")[0].attrs


@pytest.mark.parametrize(("flags", "hours"), [(0, 3), (0x0400, 2), (0x0800, 0)])
def test_iris_local_and_summer_times_become_utc(tmp_path, flags, hours):
    words = np.fromfile(samples.iris(tmp_path / "a"), "<u2").reshape(-1, 3072)
    words[2, 14] = 0x0800
    words.tofile(tmp_path / "utc")
    words[2, 14], words[1, (12 + 166) // 2] = flags, 180
    words.tofile(tmp_path / "local")
    utc, local = (describe(tmp_path / name).sweeps[0].start for name in ("utc", "local"))
    assert local - utc == 3600 * hours


@pytest.mark.parametrize(
    ("how", "ghz", "note"),
    [
        ({"wavelength": 5.3}, 5.656, ""),
        ({"wavelength": 0.053}, 5.656, "is read as 5.656 GHz"),
        ({"wavelength": 53.0}, 5.656, "is read as 5.656 GHz"),
        ({"frequency": 9410.0}, 9.41, "is read as 9.410 GHz"),
        ({"frequency": 9.41e9, "wavelength": 10.7}, None, "contradicts"),
        ({"frequency": 5e14}, None, "ignored"),
    ],
)
def test_frequencies(tmp_path, how, ghz, note):
    info = describe(writers.odim(tmp_path / "a", storm(), **how))
    assert info.frequency_hz == (ghz and pytest.approx(ghz * 1e9, rel=1e-4))
    assert note in "".join(info.notes) and bool(info.notes) == bool(note)


@pytest.mark.parametrize("site", [{"latitude": -104.0}, {"altitude_m": 140_000.0}])
def test_an_impossible_site_is_named_and_not_used(tmp_path, site):
    info = describe(samples.cfradial1(tmp_path / "a", **site))
    assert info.site is None and "no place on land" in info.notes[0]


def test_units_of_the_coordinates_are_heeded(tmp_path):
    with edited(tmp_path / "a") as file:
        file["range"][:], file["range"].units = samples.RANGE_M / 1000, "km"
        file["azimuth"][:], file["azimuth"].units = np.radians(samples.AZIMUTH), "radians"
    (sweep,) = read_sweeps(tmp_path / "a")
    assert_allclose(sweep.range, samples.RANGE_M)
    assert_allclose(sweep.azimuth, samples.AZIMUTH)


def test_a_misspelt_variable_is_found_and_an_absent_one_named(tmp_path):
    with edited(tmp_path / "a") as file:
        file["azimuth"].delncattr("standard_name")
        file.renameVariable("azimuth", "azimut")
    assert_allclose(read_sweeps(tmp_path / "a")[0].azimuth, samples.AZIMUTH)
    with netCDF4.Dataset(tmp_path / "a", "a") as file:
        file.renameVariable("azimut", "bearing")
    with pytest.raises(InputError, match="a: lacks `azimuth`"):
        describe(tmp_path / "a")
    with h5py.File(samples.odim(tmp_path / "b"), "a") as file:
        del file["dataset1/where"].attrs["rscale"]
    with pytest.raises(InputError, match="b: lacks `rscale`"):
        describe(tmp_path / "b")


def tar(path):
    with tarfile.open(path, "w") as archive:
        archive.addfile(tarfile.TarInfo("scan.nc"), io.BytesIO())


def plain_hdf5(path):
    with h5py.File(path, "w") as file:
        file["loop"] = h5py.SoftLink("/nowhere")


def unknown_filter(path):
    with h5py.File(samples.odim(path), "a") as file:
        del file["dataset1/data1/data"]
        data = file["dataset1/data1"].create_dataset(
            "data", DBZ.shape, "u1", chunks=DBZ.shape, compression=400, allow_unknown_filter=True
        )
        data.id.write_direct_chunk((0, 0), bytes(100))


@pytest.mark.parametrize(
    ("write", "what"),
    [
        (lambda path: path.write_bytes(b"\x1f\x9d\x90" + bytes(40)), "Unix `compress`.*gzip -dc"),
        (lambda path: path.write_bytes(b"PK\x03\x04" + bytes(40)), "zip archive. Unpack"),
        (lambda path: path.write_text("version https://git-lfs.github.com"), "git lfs pull"),
        (tar, "tar archive. Unpack"),
        (plain_hdf5, "HDF5, but not"),
        (unknown_filter, "filter that is not installed"),
    ],
)
def test_a_whole_file_is_never_called_damaged(tmp_path, write, what):
    write(tmp_path / "a")
    with pytest.raises(InputError, match=what) as caught:
        describe(tmp_path / "a")
    assert "is damaged" not in str(caught.value)


@pytest.mark.parametrize(
    ("name", "start", "seconds"),
    [
        ("gamic-ray-times.h5", "2018-11-27T13:00:02", 30),
        ("placeholder-times.nc", "2021-01-14T10:28:43", 60),
        ("iris-local-time.raw", "2016-12-25T22:46:11", 17),
    ],
)
def test_the_times_of_real_awkward_files(real_data, name, start, seconds):
    last = describe(real_data(f"awkward/{name}")).sweeps[-1]
    expected = datetime.fromisoformat(start).replace(tzinfo=UTC).timestamp()
    assert (last.start - expected, last.end - last.start) == pytest.approx((0, seconds), abs=1)
