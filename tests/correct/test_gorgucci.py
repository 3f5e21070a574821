"""Gorgucci et al. 1998, against T-matrix rain at 5.5 cm."""

import numpy as np
import pytest
from correct_rays import NO_ICE, observe, rms, with_true_phase

from twinband.correct import CorrectionFlag, correct_sweep, gorgucci
from twinband.scattering import rain_variables

RADAR = {"frequency_hz": 299_792_458 / 0.055, "shape": "pruppacher-beard", "canting_deg": 0.0}
TABLE_4 = {0.5: (0.0717, 0.0144), 2: (0.0698, 0.0140), 5: (0.0653, 0.0130)}
TABLE_4 |= {10: (0.0588, 0.0123), 20: (0.0485, 0.0110)}


def ensemble(temperature_c, size=4000):
    """The paper does not print its limits: these are broad, and end at 55 dBZ."""
    rng = np.random.default_rng(0)
    dsd = 10 ** rng.uniform(3, 5, size), rng.uniform(0.5, 2.5, size), rng.uniform(-1, 4, size)
    kept = rain_variables(*dsd, **RADAR, temperature_c=10.0).dbzh < 55
    return rain_variables(*(part[kept] for part in dsd), **RADAR, temperature_c=temperature_c)


def estimate(method, rain, temperature_c, n_gates=3, **noise):
    """Mean A_H and A_DP that a method finds on one uniform ray per distribution."""
    columns = (np.repeat(v[:, None], n_gates, 1) for v in (rain.dbzh, rain.zdr, rain.kdp))
    sweep = observe(*columns, rain.ah[:, None], rain.adp[:, None], 0.3, **noise)
    sweep = sweep if noise else with_true_phase(sweep)
    found = correct_sweep(sweep, method, band="C", temperature_c=temperature_c, **NO_ICE)
    return [(v[:, -1] - v[:, 0]).values / (0.6 * (n_gates - 1)) for v in (found.PIA, found.PIDA)]


@pytest.mark.parametrize("temperature_c", TABLE_4)
def test_table_4_is_applied_and_agrees_with_scattering(temperature_c):
    rain = ensemble(temperature_c)
    ah, adp = estimate("gorgucci-kdp", rain, temperature_c)
    applied = ah.sum() / rain.kdp.sum(), adp.sum() / rain.kdp.sum()
    np.testing.assert_allclose(applied, TABLE_4[temperature_c], rtol=1e-3)
    computed = rain.ah @ rain.kdp / (rain.kdp @ rain.kdp)
    assert computed == pytest.approx(TABLE_4[temperature_c][0], rel=0.08)


def test_errors_come_in_the_order_of_table_5():
    rain = ensemble(10.0)
    z_zdr, kdp, z = (estimate(f"gorgucci-{name}", rain, 10.0) for name in ("z-zdr", "kdp", "z"))
    ah_errors = [rms(found[0] - rain.ah) / rain.ah.mean() for found in (z_zdr, kdp, z)]
    adp_errors = [rms(found[1] - rain.adp) / rain.adp.mean() for found in (z_zdr, kdp)]
    assert ah_errors == sorted(ah_errors)
    assert adp_errors == sorted(adp_errors)
    assert ah_errors[0] < adp_errors[0] and ah_errors[1] < adp_errors[1]
    assert z_zdr[0].sum() == pytest.approx(rain.ah.sum(), rel=0.05)


def test_the_order_holds_with_noise_averaged_over_12_km():
    # The table's second column rates the laws, so Z and ZDR are noisy but not attenuated.
    rain, rng = ensemble(10.0), np.random.default_rng(1)
    dbzh, zdr = (
        true[:, None] + rng.normal(0, sd, (true.size, 40))
        for true, sd in ((rain.dbzh, 1.0), (rain.zdr, 0.2))
    )
    ah_z_zdr, adp_z_zdr, ah_z = (
        gorgucci.power_law(table, dbzh, zdr, 10.0).mean(axis=1)
        for table in (gorgucci.AH_FROM_Z_ZDR, gorgucci.ADP_FROM_Z_ZDR, gorgucci.AH_FROM_Z)
    )
    ah_kdp, adp_kdp = estimate("gorgucci-kdp", rain, 10.0, 40, noise=(1.0, 0.2, 2.0))
    assert rms(ah_z_zdr - rain.ah) < rms(ah_kdp - rain.ah) < rms(ah_z - rain.ah)
    assert rms(adp_z_zdr - rain.adp) < rms(adp_kdp - rain.adp)


def test_the_correction_is_two_way_and_follows_the_tables():
    sweep = with_true_phase(observe(np.full(2, 50.0), 2.0, 0, 0, 0, 1.0))
    options = {"band": "C", "temperature_c": 10.0}
    both = correct_sweep(sweep, "gorgucci-z-zdr", **options).isel(time=0, range=1)
    assert both.PIA.item() == pytest.approx(2 * 6.31e-6 * 1e5**0.97 * 10**-0.208, rel=1e-4)
    assert both.PIDA.item() == pytest.approx(2 * 5.86e-7 * 1e5**1.02 * 10**-0.06, rel=1e-4)
    alone = correct_sweep(sweep, "gorgucci-z", **options).isel(time=0, range=1)
    assert alone.PIA.item() == pytest.approx(2 * 2.16e-5 * 1e5**0.82, rel=1e-4)


def test_temperature_follows_from_the_freezing_level():
    sweep = with_true_phase(observe(np.full(20, 45.0), 1.0, 2.0, 0, 0, 0.1, elevation=0.0))
    for level, alpha in ((10 / 6.5e-3, 0.0588), (5000, 0.0485)):
        found = correct_sweep(sweep, "gorgucci-kdp", band="C", freezing_level_m=level)
        np.testing.assert_allclose(found.PIA, alpha * found.DPHIDP, rtol=1e-3)


@pytest.mark.parametrize("method", ["gorgucci-z", "gorgucci-z-zdr"])
def test_a_runaway_is_stopped(method):
    sweep = with_true_phase(observe(np.full(400, 56.0), 1.0, 0, 0, 0, 0.1))
    found = correct_sweep(sweep, method, band="C")
    assert found.CORRECTION_FLAG[0, -1] == CorrectionFlag.UNSTABLE
    assert 0 < found.PIA.max() <= 20 and np.isfinite(found.ZDR_CORR).all()
