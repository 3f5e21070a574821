import numpy as np
import pytest

from twinband.errors import InputError
from twinband.scattering import (
    DROP_SHAPES,
    axis_ratio,
    drop_table,
    expected_coefficients,
    hail_table,
    normalized_gamma,
    rain_variables,
    snow_table,
    water_permittivity,
)

S_BAND, X_BAND = 2.8e9, 9.41e9


@pytest.mark.parametrize(
    ("shape", "alpha_h", "alpha_v"),
    [
        ("pruppacher-beard", 0.1928, 0.1600),
        ("beard-chuang", 0.2451, 0.2084),
        ("andsager", 0.2909, 0.2535),
        (0.04, 0.367, None),
        (0.06, 0.201, None),
        (0.07, 0.166, None),
    ],
)
def test_liu_2008_tables_3_1_and_4_1(shape, alpha_h, alpha_v):
    rain = rain_variables(7409, 1.55, frequency_hz=9.3e9, shape=shape)
    assert rain.ah / rain.kdp == pytest.approx(alpha_h, rel=0.03)
    if alpha_v:
        assert rain.av / rain.kdp == pytest.approx(alpha_v, rel=0.03)


@pytest.mark.parametrize("canting_deg", [7.0, 60.0])
def test_orientation_average_agrees_with_rustmatrix(canting_deg):
    from rustmatrix import Scatterer, orientation, radar, tmatrix_aux

    table, index = drop_table(X_BAND, canting_deg=canting_deg), 45
    diameter, ours = table.diameter_mm[index], table.particle
    drop = Scatterer(
        radius=diameter / 2,
        wavelength=299_792_458e3 / X_BAND,
        m=water_permittivity(X_BAND, 20.0) ** 0.5,
        axis_ratio=1 / float(axis_ratio(diameter, "beard-chuang")),
        orient=orientation.orient_averaged_fixed,
        or_pdf=orientation.gaussian_pdf(canting_deg),
        n_alpha=15,  # Even counts converge slowly: they put two nodes in the plane of incidence.
        n_beta=16,
    )
    assert ours.zh[index] == pytest.approx(radar.refl(drop), rel=2e-3)
    assert ours.zv[index] == pytest.approx(radar.refl(drop, False), rel=2e-3)
    assert ours.delta[index] == pytest.approx(np.degrees(radar.delta_hv(drop)), abs=0.05)
    assert ours.rhohv[index] == pytest.approx(radar.rho_hv(drop), abs=1e-3)
    drop.set_geometry(tmatrix_aux.geom_horiz_forw)
    assert ours.kdp[index] == pytest.approx(radar.Kdp(drop), rel=5e-3)
    assert ours.ah[index] == pytest.approx(radar.Ai(drop), rel=2e-3)


def test_small_drops_follow_rayleigh():
    table = drop_table(S_BAND)
    np.testing.assert_allclose(table.particle.zh[:4], table.diameter_mm[:4] ** 6, rtol=0.01)


def test_water_content_does_not_depend_on_mu():
    diameter = np.linspace(0.005, 12, 2400)
    third_moment = normalized_gamma(diameter, 8000, 1.5, [-1, 0, 3, 8]) @ diameter**3 * 0.005
    np.testing.assert_allclose(third_moment, 6 * 8000 * (1.5 / 3.67) ** 4, rtol=2e-3)


def test_parameters_broadcast():
    rain = rain_variables([[1e3], [1e4]], [1.0, 1.5, 2.0], frequency_hz=X_BAND)
    np.testing.assert_allclose(rain.dbzh[1] - rain.dbzh[0], [10, 10, 10])
    assert (np.diff(rain.zdr) > 0).all()
    assert (np.diff(rain.delta) > 0).all()


def test_wet_hail_attenuates_without_phase():
    sizes = np.exp(-0.25 * hail_table(X_BAND).diameter_mm)
    x, s = (hail_table(frequency).integrate(sizes) for frequency in (X_BAND, S_BAND))
    assert abs(x.kdp) < 0.3 * x.ah  # Rain has about 4 deg per dB.
    assert abs(s.zdr) < 0.2
    assert s.dbzh - x.dbzh > 3
    assert x.rhohv < 0.98


def test_melting_snow_makes_a_bright_band():
    sizes = normalized_gamma(snow_table(S_BAND).diameter_mm, 8000, 1.2)
    dry, wet, melted = (snow_table(S_BAND, part).integrate(sizes) for part in (0.0, 0.4, 1.0))
    assert wet.dbzh > melted.dbzh > dry.dbzh
    assert wet.rhohv < melted.rhohv
    assert melted.dbzh == pytest.approx(
        rain_variables(8000, 1.2, frequency_hz=S_BAND).dbzh, abs=0.3
    )


def test_expected_coefficients_cover_shapes_and_fall_with_warmth_at_c_band():
    table = expected_coefficients("C")
    assert set(table["shape"]) == set(DROP_SHAPES)
    assert table.alpha.between(0.04, 0.14).all()
    assert (table.gamma / table.alpha).between(0.1, 0.4).all()
    assert all(rows.alpha.is_monotonic_decreasing for _, rows in table.groupby("shape"))


def test_disk_cache_is_reused_and_survives_damage(tmp_path, monkeypatch):
    def fresh():
        return drop_table.__wrapped__(X_BAND, largest_mm=2.0).particle.ah

    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    expected = fresh()
    (stored,) = tmp_path.rglob("*.npy")
    written = stored.stat().st_ino
    np.testing.assert_array_equal(fresh(), expected)
    assert stored.stat().st_ino == written
    for damaged in (b"", stored.read_bytes()[:200], b"not an array"):
        stored.write_bytes(damaged)
        np.testing.assert_array_equal(fresh(), expected)
    monkeypatch.setenv("XDG_CACHE_HOME", str(stored))  # A file, so nothing can be written below.
    np.testing.assert_array_equal(fresh(), expected)


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda: drop_table(9.41), "frequency_hz"),
        (lambda: drop_table(X_BAND, 293.0), "temperature_c"),
        (lambda: drop_table(X_BAND, shape="round"), "beard-chuang"),
        (lambda: drop_table(X_BAND, shape=0.62), "slope"),
        (lambda: drop_table(X_BAND, largest_mm=30), "largest_mm"),
        (lambda: hail_table(X_BAND, 20), "water_fraction"),
        (lambda: expected_coefficients("K"), "band"),
    ],
)
def test_bad_arguments_are_named(call, named):
    with pytest.raises(InputError, match=named):
        call()
