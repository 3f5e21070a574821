"""One function per corrector, giving the text of its settings file."""

from collections.abc import Callable, Mapping
from dataclasses import asdict

from twinband.export.notes import commented, heading, number
from twinband.storage.coefficients import Coefficients, Spread
from twinband.storage.zdr_law import REACH_DB, ZdrLaw

Setting = str | float | list[float]

_PYART_PHASE = (
    "Py-ART does not remove the system phase: phidp_field must name a filtered, unfolded "
    "phase that starts at 0."
)
# tests/export/test_real_correctors.py measures these figures.
_PYART_ZPHI_WARNING = (
    "WARNING: Py-ART's ZPHI corrects poorly, whatever its coefficients. On a simulated X-band "
    "sweep, Py-ART 2.3 left 6.5 dB of error with it, against 1.1 dB with its linear method. "
    "Prefer pyart_linear.py, or the ZPHI of wradlib_settings.py."
)


def to_pyart_linear(values: Coefficients) -> str:
    remarks = [
        "pyart.correct.calculate_attenuation_philinear(radar, phidp_field=..., **PHILINEAR)",
        "pia_coef is alpha and pida_coef is gamma. If either is left out, Py-ART silently "
        "replaces both with its defaults.",
        _PYART_PHASE,
        _pyart_level(values),
        _without_gamma(values, "pida_coef"),
    ]
    return _python(values, "Py-ART, linear", remarks, PHILINEAR=values.to_pyart_linear(gamma=0.0))


def to_pyart_zphi(values: Coefficients) -> str:
    remarks = [
        _PYART_ZPHI_WARNING,
        "pyart.correct.calculate_attenuation_zphi(radar, phidp_field=..., **ZPHI)",
        "a_coef is alpha, beta is the exponent b, and A_DP = c * A_H^d with c = gamma/alpha. If "
        "one of the four is left out, Py-ART silently replaces all with its defaults.",
        _PYART_PHASE,
        _pyart_level(values),
        _without_gamma(values, "c"),
    ]
    settings = values.to_pyart_zphi(gamma=0.0, b=values.zphi_exponent)
    return _python(values, "Py-ART, ZPHI", remarks, ZPHI=settings)


def to_wradlib(values: Coefficients) -> str:
    remarks = [
        "wradlib.atten.specific_attenuation_zphi(phidp, dbz, **ZPHI) returns one-way dB/km: "
        "PIA is twice its integral over range. Give it a filtered phase that is held across "
        "gaps: it ignores whatever lies outside the first and last unbroken 2 km.",
        "wradlib.atten.pia_from_kdp(kdp, gate_length_km, **PIA_FROM_KDP) returns two-way dB. "
        "Its gamma is our alpha. One NaN spoils the rest of a ray, so fill gaps with 0.",
    ]
    settings = {
        "ZPHI": values.to_wradlib_zphi(b=values.zphi_exponent),
        "PIA_FROM_KDP": values.to_wradlib_linear(),
    }
    if values.gamma is None:
        remarks.append("gamma was NOT MEASURED, so there is no setting for ZDR.")
    else:
        remarks.append("With **PIDA_FROM_KDP the same function returns the correction of ZDR.")
        settings["PIDA_FROM_KDP"] = {"gamma": values.gamma}
    if values.a_hb is not None:
        remarks += [
            'wradlib.atten.correct_attenuation_hb(dbz, coefficients=HB | {"gate_length": km})',
            "wradlib.atten.correct_attenuation_constrained(dbz, gate_length=km, "
            "constraints=..., constraint_args=..., **CONSTRAINED)",
            "Both need your gate length in km, or the second assumes 1. Add z_offset_db only "
            "afterwards, since the law is for Z as measured; a Z that reads higher makes them "
            "diverge. CONSTRAINED starts from the fitted law; its "
            "lower bounds are not measured but in the proportions of wradlib's defaults.",
        ]
        settings["HB"] = values.to_wradlib_hb(gate_length_km=1)["coefficients"]
        settings["CONSTRAINED"] = values.to_wradlib_constrained(gate_length_km=1)
        del settings["HB"]["gate_length"], settings["CONSTRAINED"]["gate_length"]
    return _python(values, "wradlib", remarks, **settings)


def to_towerpy(values: Coefficients) -> str:
    remarks = [
        "AttenuationCorrection.zh_correction(rad_georef, attvars, cclass, **ZH_CORRECTION)",
        "Lists are [minimum, maximum, fixed value]; the bounds are the interval, or the range "
        "of the pooled events. The method is set to ZPHI, which keeps the fixed value: "
        "towerpy's default, ABRI, would optimise alpha again.",
    ]
    alpha = _bounded(values.alpha, values.alpha_low, values.alpha_high, values.alpha_spread)
    reflectivity: dict[str, Setting] = {"attc_method": "ZPHI", "coeff_alpha": alpha}
    if values.a_hb is not None:
        reflectivity["coeff_a"] = [values.a_hb] * 3
    settings = {"ZH_CORRECTION": reflectivity | {"coeff_b": [values.zphi_exponent] * 3}}
    if values.gamma is None:
        remarks.append(
            "gamma was NOT MEASURED, so there is no setting for zdr_correction, whose defaults "
            "are C-band values."
        )
    else:
        remarks.append(
            "AttenuationCorrection.zdr_correction(rad_georef, attvars, attcorr_vars, cclass, "
            "**ZDR_CORRECTION). towerpy's beta is our gamma."
        )
        settings["ZDR_CORRECTION"] = {
            "attc_method": "BRI",
            "coeff_beta": _bounded(
                values.gamma, values.gamma_low, values.gamma_high, values.gamma_spread
            ),
            "beta_alpha_ratio": values.gamma / values.alpha,
        }
    return _python(values, "towerpy", remarks, **settings)


def to_cmac(values: Coefficients) -> str:
    remarks = [
        f"CMAC corrects with Py-ART's ZPHI. {_PYART_ZPHI_WARNING}",
        "Replace my_radar with the name of your CMAC configuration, such as xsapr_i5_ppi, and "
        "pass this file as config_file. Under any other name CMAC silently ignores it.",
        "attenuation_a_coef is alpha, beta_coef is the exponent b, and "
        "A_DP = c_coef * A_H^d_coef with c_coef = gamma/alpha.",
        _without_gamma(values, "c_coef"),
    ]
    settings = {
        "attenuation_a_coef": values.alpha,
        "beta_coef": values.zphi_exponent,
        "c_coef": (values.gamma or 0.0) / values.alpha,
        "d_coef": 1.0,
    }
    body = "".join(f"    {key}: {number(value)}\n" for key, value in settings.items())
    comment = commented(heading(values, "ARM CMAC", remarks), "#")
    return f"{comment}\ncmac_values:\n  my_radar:\n{body}"


def to_lrose(values: Coefficients) -> str:
    remarks = [
        "Put these lines in the file that KDP_params_file_path names.",
        "THE COEFFICIENTS BELOW ARE 2 * alpha AND 2 * gamma. KdpFilt.cc takes KDP as half the "
        "slope of PHIDP, and adds the sum of coefficient * KDP^exponent * gate length to DBZ "
        "with no factor for the return path. Given alpha, it would restore half of the loss. "
        "This was read in the source, not run. To check your version, see that "
        "the correction is alpha * dPHIDP behind a cell; if it is twice that, halve both.",
        _without_gamma(values, "KDP_zdr_attenuation_coefficient"),
    ]
    settings = {
        "KDP_specify_coefficients_for_attenuation_correction": "TRUE",
        "KDP_dbz_attenuation_coefficient": number(2 * values.alpha),
        "KDP_dbz_attenuation_exponent": number(1),
        "KDP_zdr_attenuation_coefficient": number(2 * (values.gamma or 0.0)),
        "KDP_zdr_attenuation_exponent": number(1),
    }
    body = "".join(f"{key} = {value};\n" for key, value in settings.items())
    return commented(heading(values, "LROSE RadxKdp", remarks), "//") + "\n" + body


def to_baltrad(values: Coefficients) -> str:
    remarks = [
        "Copy the three options into your radar's radaroptions element in ppc_options.xml.",
        "BALTRAD's letters are not ours: attenuationGammaH is alpha, attenuationAlpha is "
        "gamma/alpha (PIDA = attenuationAlpha * PIA), and BB is the exponent b.",
        _without_gamma(values, "attenuationAlpha"),
    ]
    settings = {
        "attenuationGammaH": values.alpha,
        "attenuationAlpha": (values.gamma or 0.0) / values.alpha,
        "BB": values.zphi_exponent,
    }
    body = "".join(f'    <{key} value="{number(value)}" />\n' for key, value in settings.items())
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f"<!--\n{commented(heading(values, 'BALTRAD ppc', remarks), ' ')}-->\n"
        f'<ppc-options>\n  <radaroptions name="default">\n{body}  </radaroptions>\n</ppc-options>\n'
    )


def to_zdr_law(values: Coefficients, law: ZdrLaw) -> str:
    remarks = [
        "twinband correct FILE... --method linear --zdr-law THIS_FILE",
        "At each gate, x = ZDR + rough_gamma * dPHIDP - zdr_db, held within "
        f"+/-{REACH_DB:g} dB, and 0 where there is no ZDR. PIA sums (alpha + alpha_per_db * x) "
        "times each gate's gain of phase, and PIDA likewise. A slope of 0 did not beat the mean.",
        "ZDR is as this radar's files held it during the campaign. If its calibration has since "
        "risen by some dB, add as much to zdr_db.",
    ]
    numbers = {key: number(value) for key, value in asdict(law).items() if key != "band"}
    body = "".join(f"{key}: {value}\n" for key, value in ({"band": law.band} | numbers).items())
    return commented(heading(values, "a law in ZDR", remarks), "#") + "\n" + body


# No Python file has its tool's bare name, which would hide the tool from `import`.
EXPORTS: dict[str, Callable[[Coefficients], str]] = {
    "pyart_linear.py": to_pyart_linear,
    "pyart_zphi.py": to_pyart_zphi,
    "wradlib_settings.py": to_wradlib,
    "cmac.yaml": to_cmac,
    "lrose_kdp.params": to_lrose,
    "baltrad_ppc_options.xml": to_baltrad,
    "towerpy_settings.py": to_towerpy,
}


def _without_gamma(values: Coefficients, key: str) -> str:
    if values.gamma is not None:
        return ""
    return (
        f"gamma was NOT MEASURED. {key} is 0, so ZDR STAYS UNCORRECTED; left out, it would "
        "give way to the tool's default."
    )


def _pyart_level(values: Coefficients) -> str:
    if values.freezing_level_m is not None:
        return "fzl is the event's freezing level in metres above sea level."
    return 'Also pass fzl, the freezing level in metres, with temp_ref="fixed_fzl".'


def _bounded(
    value: float, low: float | None, high: float | None, spread: Spread | None
) -> list[float]:
    if spread:
        low, high = spread.minimum, spread.maximum
    if low is None or high is None:
        low = high = value
    return [min(max(low, 0.0), value), max(high, value), value]


def _python(
    values: Coefficients, tool: str, remarks: list[str], **names: Mapping[str, Setting]
) -> str:
    text = commented(heading(values, tool, remarks), "#")
    for name, settings in names.items():
        items = "".join(f'    "{key}": {_literal(value)},\n' for key, value in settings.items())
        text += f"\n{name} = {{\n{items}}}\n"
    return text


def _literal(value: Setting) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(number, value))}]"
    return f'"{value}"' if isinstance(value, str) else number(value)
