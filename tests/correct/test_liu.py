"""Liu 2008, Tables 3.1, 3.2, 4.1 and 4.2: 40 km of uniform rain, from raw phase onwards."""

import numpy as np
import pytest
from correct_rays import NO_ICE, cells, observe, rms, with_true_phase

from twinband.correct import CorrectionFlag, correct_sweep
from twinband.scattering import rain_variables

# Shape: α_h, α_v, and the RMSE of Z, A_h, ZDR and A_dp. A number is a slope of the axis ratio.
EXACT = {
    "pruppacher-beard": (0.19283, 0.16001, 0.0957, 0.00342, 0.0174, 0.00077),
    "beard-chuang": (0.24511, 0.20841, 0.0947, 0.00337, 0.0151, 0.00067),
    "andsager": (0.29094, 0.25354, 0.0932, 0.00330, 0.0127, 0.00055),
    0.04: (0.36707, 0.33269, 0.0908, 0.00319, 0.0089, 0.00037),
    0.06: (0.20121, 0.16840, 0.0952, 0.00340, 0.0166, 0.00073),
    0.07: (0.16583, 0.13289, 0.0978, 0.00352, 0.0208, 0.00093),
}
NOISY = {
    "pruppacher-beard": (0.19093, 0.15814),
    "beard-chuang": (0.24563, 0.20920),
    "andsager": (0.29512, 0.25825),
    0.04: (0.36638, 0.33138),
    0.06: (0.20167, 0.16893),
    0.07: (0.16346, 0.13079),
}


def correct_uniform_rain(shape, n_rays, noise=(0, 0, 0)):
    rain = rain_variables(7409, 1.55, frequency_hz=9.3e9, shape=shape)
    dbzh = np.full((n_rays, 400), rain.dbzh)
    sweep = observe(dbzh, rain.zdr, rain.kdp, rain.ah, rain.adp, 0.1, noise=noise)
    return correct_sweep(sweep, "self-consistent", band="X", **NO_ICE)


def specific_error(found):
    """The error of A_dp, which is an output only as the slope of PIDA."""
    return np.gradient((found.PIDA - found.TRUE_PIDA).values, 0.2, axis=1)


@pytest.mark.parametrize("shape", EXACT)
def test_tables_without_noise(shape):
    alpha_h, alpha_v, z_error, ah_error, zdr_error, adp_error = EXACT[shape]
    found = correct_uniform_rain(shape, 4)
    np.testing.assert_allclose(found.ALPHA_H, alpha_h, rtol=0.03)
    np.testing.assert_allclose(found.ALPHA_V, alpha_v, rtol=0.03)
    assert rms(found.DBZH_CORR - found.TRUE_DBZH) <= z_error
    assert rms(found.AH - found.TRUE_AH) <= ah_error
    assert rms(found.ZDR_CORR - found.TRUE_ZDR) <= zdr_error
    assert rms(specific_error(found)) <= adp_error


@pytest.mark.parametrize("shape", NOISY)
def test_tables_with_noise(shape):
    # Each of his rows is one draw of 400 gates, whose RMSE varies by 3.5 %: some lie below the
    # noise itself. So the mean of many draws is held to his figures as rounded, 0.8 and 0.2 dB.
    found = correct_uniform_rain(shape, 100, noise=(0.8, 0.2, 3))
    alphas = found.ALPHA_H.values.mean(), found.ALPHA_V.values.mean()
    np.testing.assert_allclose(alphas, NOISY[shape], rtol=0.03)
    assert rms(found.DBZH_CORR - found.TRUE_DBZH) < 0.85
    assert rms(found.AH - found.TRUE_AH) < 0.035
    assert rms(found.ZDR_CORR - found.TRUE_ZDR) < 0.205
    assert rms(specific_error(found)) <= 0.00701  # the least in Table 4.2


@pytest.mark.xfail(strict=True, reason="Z is 0.007 dB and A_h 0.001 dB/km worse than his mean")
def test_noisy_errors_to_the_printed_digit():
    found = [correct_uniform_rain(shape, 100, noise=(0.8, 0.2, 3)) for shape in NOISY]
    assert np.mean([rms(one.DBZH_CORR - one.TRUE_DBZH) for one in found]) <= 0.812
    assert np.mean([rms(one.AH - one.TRUE_AH) for one in found]) <= 0.0314


def test_each_segment_gets_its_own_alpha():
    km = np.arange(0.05, 40, 0.1)
    dbzh = np.where(abs(km - 20) < 2, np.nan, 45.0)
    ah = np.nan_to_num(dbzh) / 100
    kdp = ah / np.where(km < 20, 0.2, 0.33)
    sweep = with_true_phase(observe(dbzh, 1.0, kdp, ah, 0.04 * kdp, 0.1))
    found = correct_sweep(sweep, "self-consistent", band="X", **NO_ICE)
    np.testing.assert_allclose(found.PIA, found.TRUE_PIA, atol=0.1)
    np.testing.assert_allclose(found.PIDA, found.TRUE_PIDA, atol=0.03)
    assert found.ALPHA_H.item() == pytest.approx(ah.sum() / kdp.sum(), rel=0.01)


def test_a_short_phase_span_falls_back_on_the_given_values():
    sweep = with_true_phase(cells(peak=38))
    given = {"band": "X", "alpha": 0.3, "gamma": 0.05}
    found = correct_sweep(sweep, "self-consistent", **given)
    fixed = correct_sweep(sweep, "zphi", **given)
    assert np.isnan(found.ALPHA_H).all() and np.isnan(found.ALPHA_V).all()
    assert (found.CORRECTION_FLAG == CorrectionFlag.FALLBACK).all()
    np.testing.assert_allclose(found.PIA, fixed.PIA, atol=1e-5)
    np.testing.assert_allclose(found.PIDA, fixed.PIDA, atol=1e-5)


def test_an_implausible_alpha_is_not_used():
    found = correct_sweep(with_true_phase(cells(alpha=0.07)), "self-consistent", band="X")
    assert (found.CORRECTION_FLAG == CorrectionFlag.FALLBACK).all()


@pytest.mark.parametrize("gamma", [0.05, np.nan])
def test_alpha_v_above_alpha_h_is_refused(gamma):
    sweep = with_true_phase(cells(peak=52))
    sweep["ZDR"] = 0.03 * sweep.DPHIDP
    found = correct_sweep(sweep, "self-consistent", band="X", gamma=gamma)
    np.testing.assert_allclose(found.ALPHA_H, 0.25, rtol=0.01)
    assert np.isnan(found.ALPHA_V).all()
    assert (found.CORRECTION_FLAG == CorrectionFlag.FALLBACK_ZDR).all()
    np.testing.assert_allclose(found.PIDA[:, -1], gamma * found.DPHIDP[:, -1], rtol=1e-4)
