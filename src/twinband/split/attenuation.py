"""Split one sweep's attenuation into the parts of rain and of wet ice (Liu 2008, chapter 5)."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from twinband.errors import InputError
from twinband.fit.result import Finding
from twinband.match.calibration import Bias
from twinband.radar.geometry import gate_heights
from twinband.radar.melting import MELTING_LAYER_DEPTH_M
from twinband.radar.rain import alpha_along
from twinband.radar.sweep import Array, gate_length_m, require_fields, with_fields
from twinband.settings.split import SplitSettings
from twinband.split.cells import RangeCells
from twinband.split.faults import radar_faults
from twinband.split.flags import IceFlag
from twinband.split.ice import solve_ice
from twinband.split.paths import Gates, trace_paths
from twinband.split.rain import liquid_phase, path_phase, reference_loss

# A C- or X-band reference loses its own unknown share to wet ice, and sees hail as the target does.
NOT_APPLICABLE = "does not apply: no S-band reference"

_MIN_CELLS = 3
_REFERENCE_GAMMA_PER_ALPHA = 0.17


def split_attenuation(
    pair: xr.Dataset,
    *,
    alpha: float,
    gamma: float | None,
    freezing_level_m: float,
    z_offset_db: float | None = None,
    zdr_offset_db: float | None = None,
    method: str = "auto",
    reference_alpha: float = 0.02,
    settings: SplitSettings | None = None,
    findings: Sequence[Finding] = (),
    melting_layer_depth_m: float = MELTING_LAYER_DEPTH_M,
) -> xr.Dataset:
    """Correct a matched sweep for rain and for wet ice, and keep the two apart.

    PIA_RAIN = α·ΔΦDP, gathered below the freezing level. PIA_ICE is the lasting rise that remains
    in the dual-wavelength ratio across cores that can hold ice. DBZH_CORR = DBZH + PIA_RAIN +
    PIA_ICE, still on the target's own calibration. The loss that phase implies in strong echo above
    the freezing level is in neither part, but in PIA_SUPERCOOLED.

    ``pair`` comes from `twinband.match.match_sweep`. α and γ are in dB per degree of phase at the
    target's frequency; without γ, ZDR_CORR and PIDA are missing. The offsets are reference minus
    target at zero phase, and ``z_offset_db=None`` takes that one from the pair; it also says that α
    was not fitted to this event, which widens the flags. ``method`` is ``"profile"`` or
    ``"constraint"``; ``"auto"`` leaves it to ``settings``, then to the geometry. Pass the
    estimate's ``findings``, so that no blockage or second pulse is taken for ice.

    The split needs an S-band reference. With another, only the rain is corrected: PIA_ICE, AH_ICE,
    DWR_NET and DWR_MIE are NaN, every path is flagged unknown, and ``split_method`` says so.

    >>> from twinband.radar.sweep import make_sweep
    >>> km = np.arange(0.25, 30, 0.5)
    >>> hail = (km > 10) & (km < 15)
    >>> true_dbz, ice_loss = np.where(hail, 60.0, 25.0), 0.8 * hail.cumsum()
    >>> pair = make_sweep(
    ...     {"REF_DBZH": [true_dbz], "DBZH": [true_dbz - ice_loss - 5 * hail], "DPHIDP": [0 * km]},
    ...     time=["2021-07-12"], azimuth=[0], elevation=[1], range_m=1000 * km, fixed_angle=1,
    ...     latitude=40, longitude=-105, altitude_m=0, attrs={"colocated": 1, "band": "X"},
    ... )
    >>> split = split_attenuation(pair, alpha=0.28, gamma=None, freezing_level_m=4000)
    >>> round(float(split["PIA_ICE"][0, -1]))
    8
    """
    gamma = _optional("gamma", gamma)
    z_offset_db = _optional("z_offset_db", z_offset_db)
    zdr_offset_db = _optional("zdr_offset_db", zdr_offset_db)
    _check(pair, alpha, gamma, reference_alpha, freezing_level_m)
    if not 0 <= melting_layer_depth_m <= 5000:
        raise InputError("melting_layer_depth_m must be from 0 to 5000 metres.")
    settings = _resolve_method(pair, method, settings or SplitSettings())

    height_m = gate_heights(pair)
    phase, phase_source = path_phase(pair)
    in_rain, aloft = liquid_phase(phase, pair["REF_DBZH"].values, height_m, freezing_level_m)
    if settings.correct_supercooled_rain:
        in_rain, aloft = in_rain + aloft, np.zeros_like(aloft)
    ray_alpha = alpha_along(alpha, pair["elevation"].values).astype(np.float32)
    ray_gamma = np.float32(np.nan if gamma is None else gamma)
    pia_rain, pia_supercooled, pida = ray_alpha * in_rain, ray_alpha * aloft, ray_gamma * in_rain
    zdr_corrected = _field(pair, "ZDR") + pida

    dbzh = _field(pair, "DBZH")
    # Like with like: where the match gives it, the target seen through the reference's footprint.
    dwr = pair["REF_DBZH"].values - pair.get("DBZH_MATCHED", pair["DBZH"]).values
    missing = np.full_like(dwr, np.nan)
    pia_ice, mie, dwr_net, applied = missing, missing, missing, NOT_APPLICABLE
    flag = np.full(dwr.shape, IceFlag.UNKNOWN, np.int8)
    if applies := pair.attrs.get("reference_band", "S") == "S":
        loss = reference_loss(pair, phase, float(reference_alpha))
        dwr_lossless = dwr + loss - radar_faults(pair, findings)
        zdr = _field(pair, "REF_ZDR") + _REFERENCE_GAMMA_PER_ALPHA * loss
        zdr_excess = zdr - _field(pair, "ZDR_MATCHED" if "ZDR_MATCHED" in pair else "ZDR") - pida
        zdr_excess -= ray_gamma * aloft
        if zdr_offset_db is not None:
            zdr = np.where(np.isnan(zdr), zdr_corrected + zdr_offset_db, zdr)
        zdr = zdr - np.float32(Bias.of(pair).zdr_db)
        paths = trace_paths(
            pair,
            Gates(dwr_lossless, pia_rain + pia_supercooled, zdr, zdr_excess, height_m),
            freezing_level_m=float(freezing_level_m),
            melting_layer_depth_m=melting_layer_depth_m,
            z_offset_db=z_offset_db,
            settings=settings,
        )
        pia_ice, mie, flag = solve_ice(pair, paths, settings)
        z_offset_db, applied = paths.z_offset_db, settings.method
        dwr_net = dwr_lossless - z_offset_db

    two_way_km = 2 * gate_length_m(pair) / 1000
    fields = {
        "DBZH_CORR": dbzh + pia_rain + (pia_ice if applies else 0),
        "ZDR_CORR": zdr_corrected,
        "PIA_RAIN": pia_rain,
        "PIA_ICE": pia_ice,
        "PIA_SUPERCOOLED": pia_supercooled,
        "PIDA": pida,
        "AH_RAIN": np.diff(pia_rain, axis=1, prepend=np.float32(0)) / two_way_km,
        "AH_ICE": np.diff(pia_ice, axis=1, prepend=np.float32(0)) / two_way_km,
        "DWR": dwr,
        "DWR_NET": dwr_net,
        "DWR_MIE": np.where(np.isnan(dwr), dwr, mie),
    }
    split = with_fields(
        pair,
        **{name: values.astype(np.float32, copy=False) for name, values in fields.items()},
        PIA_ICE_FLAG=flag,
    )
    split["PIA_ICE"].attrs["ancillary_variables"] = "PIA_ICE_FLAG"
    split["PIA_ICE_FLAG"].attrs.update(
        flag_values=np.array(list(IceFlag), dtype=np.int8),
        flag_meanings=" ".join(flag.name.lower() for flag in IceFlag),
    )
    return split.assign_attrs(
        split_method=applied,
        rain_phase_source=phase_source,
        alpha=float(alpha),
        gamma=np.nan if gamma is None else gamma,
        z_offset_db=np.nan if z_offset_db is None else z_offset_db,
    )


def _optional(name: str, value: float | None) -> float | None:
    """An empty cell of the coefficient table arrives as NaN."""
    if value is not None and np.isinf(value):
        raise InputError(f"{name} must be a finite number, or None if it is not known.")
    return None if value is None or np.isnan(value) else float(value)


def _field(pair: xr.Dataset, name: str) -> Array:
    if name in pair:
        return pair[name].values
    return np.full(pair["DBZH"].shape, np.nan, dtype=np.float32)


def _check(
    pair: xr.Dataset,
    alpha: float,
    gamma: float | None,
    reference_alpha: float,
    freezing_level_m: float,
) -> None:
    require_fields(pair, "DBZH", purpose="Splitting attenuation")
    if "REF_DBZH" not in pair:
        raise InputError("The sweep has no REF_DBZH. Put it through twinband.match.match_sweep.")
    coefficients = {"alpha": alpha, "gamma": gamma or 0.0, "reference_alpha": reference_alpha}
    for name, value in coefficients.items():
        if value is None or not 0 <= value < np.inf:
            raise InputError(f"{name} must be a number of dB per degree, 0 or more, not {value}.")
    if freezing_level_m is None or not np.isfinite(freezing_level_m):
        raise InputError("freezing_level_m must be a height in metres above sea level.")
    if not np.isfinite(pair["altitude"]):
        raise InputError("The target's altitude is unknown. Give it with `site`.")
    if pair.sizes["range"] < _MIN_CELLS or len(RangeCells.of(pair).centre_gates) < _MIN_CELLS:
        raise InputError("The sweep's rays are too short to split attenuation: 1.5 km are needed.")


def _resolve_method(pair: xr.Dataset, method: str, settings: SplitSettings) -> SplitSettings:
    if method not in ("auto", "profile", "constraint"):
        raise InputError(f"Unknown split method {method!r}. Use auto, profile or constraint.")
    if method == "auto":
        method = settings.method
    if method == "auto":
        method = "profile" if pair.attrs.get("colocated") else "constraint"
    return settings.model_copy(update={"method": method})
