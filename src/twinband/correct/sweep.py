"""The correction of one sweep, by any method."""

import warnings

import numpy as np
import xarray as xr

from twinband.clean import CleanSettings, clean_sweep
from twinband.correct.methods import METHODS, Method, find_method
from twinband.correct.options import Options
from twinband.correct.rays import CorrectionFlag, Rays
from twinband.errors import InputError
from twinband.radar.bands import band_of
from twinband.radar.sweep import DoubtWarning, remarks, with_fields
from twinband.read.given import RadarData
from twinband.read.one_sweep import one_sweep
from twinband.storage.zdr_law import ZdrLaw

_PREFIX = "correction_"


def correct_sweep(
    sweep: RadarData,
    method: str,
    *,
    band: str | None = None,
    alpha: float | None = None,
    gamma: float | None = None,
    freezing_level_m: float | None = None,
    a: float | None = None,
    b: float | None = None,
    origin: str = "given",
    temperature_c: float | None = None,
    drop_sizes: str = Options.drop_sizes,
    max_pia_db: float = Options.max_pia_db,
    light_rain_zdr_db: float | None = None,
    clean: CleanSettings | None = None,
    zdr_law: ZdrLaw | None = None,
) -> xr.Dataset:
    """Put rain attenuation back into a PPI or RHI: DBZH_CORR = DBZH + PIA, ZDR_CORR = ZDR + PIDA.

    Adds those four fields, ``AH`` and ``CORRECTION_FLAG``. The corrected fields are missing off
    echo. The ``correction_*`` attributes record what was used and where it came from. A method
    ignores the options that are not among its ``METHODS[method].uses``. Doubts about the sweep,
    and fields that came already corrected, raise a warning.

    Parameters
    ----------
    sweep
        One sweep, in any form that ``read_sweeps`` takes.
        Cleaned here with the ``clean`` settings, unless it already has ``ECHO``.
    method, band
        A name in ``METHODS``, and ``X``, ``C`` or ``S``; by default the band of its frequency.
    alpha, gamma
        In dB/deg; by default the band's. A ``gamma`` of NaN means that there is none: PIDA and
        ZDR_CORR are then missing wherever they would rest on it.
    freezing_level_m
        Above sea level; 4500 m by default. No attenuation is added above it.
    a, b
        The one-way A = a·Z^b in dB/km; by default the band's.
    origin
        Where the given coefficients came from, for the record.
    temperature_c
        Of the rain. By default it follows from each gate's depth below the freezing level.
    drop_sizes
        ``marshall-palmer`` (stratiform rain) or ``sekhon-srivastava`` (thunderstorms).
    max_pia_db
        A gate-by-gate solution is stopped and flagged here.
    light_rain_zdr_db
        ZDR of unattenuated light rain. By default the sweep's own, or 0 if it shows none.
    zdr_law
        For ``linear``, in place of ``alpha`` and ``gamma``: a campaign's exported law.

    >>> from twinband.radar.sweep import make_sweep
    >>> km = np.arange(0.05, 20, 0.1)
    >>> phase = np.tile(4 * km, (3, 1))  # KDP is 2 deg/km
    >>> sweep = make_sweep(
    ...     {"DBZH": 45 - 0.25 * phase, "PHIDP": 60 + phase}, time=["2020-06-01"] * 3,
    ...     azimuth=[0, 1, 2], elevation=[1] * 3, range_m=1000 * km,
    ...     latitude=40, longitude=-105, altitude_m=0, fixed_angle=1,
    ... )
    >>> corrected = correct_sweep(sweep, "zphi", band="X", alpha=0.25)
    >>> round(float(corrected.DBZH[0, -1])), round(float(corrected.DBZH_CORR[0, -1]))
    (25, 45)
    """
    sweep = one_sweep(sweep)
    band = band_of(sweep.attrs.get("frequency_hz") or 0) if band is None else band
    if band is None:
        raise InputError("The sweep states no frequency in X, C or S band. Give `band`.")
    options = Options(
        *(alpha, gamma, a, b, freezing_level_m, temperature_c, drop_sizes, max_pia_db),
        *(light_rain_zdr_db, zdr_law, clean, origin),
    )
    corrected = apply_method(sweep, find_method(method, band), band, options)
    for doubt in doubts_of(corrected):
        warnings.warn(f"Doubtful correction: {doubt}.", DoubtWarning, stacklevel=2)
    return corrected


def apply_method(sweep: xr.Dataset, method: Method, band: str, options: Options) -> xr.Dataset:
    """`correct_sweep` for a sweep that has been read, without its warnings."""
    options.check(method, band)
    require_method_fields(sweep, method, band)
    if options.zdr_law and "ZDR" not in sweep:
        raise InputError("A law in ZDR needs ZDR, which the sweep lacks. Give α and γ instead.")
    if "ECHO" not in sweep or ("PHIDP" in sweep and "DPHIDP" not in sweep):
        sweep = _cleaned(sweep, options.clean)

    record, located = options.record(method, band), sweep
    if np.isnan(sweep["altitude"].values).any():
        located, record["antenna_altitude"] = sweep.assign_coords(altitude=0.0), "assumed 0 m"
    rays = Rays(located, options.level_m, options.temperature_c)
    found = method._solve(rays, options.parameters(band))
    pia, pida = found.pia.astype(np.float32), found.pida.astype(np.float32)
    flags = found.flags | ~rays.warm * np.int8(CorrectionFlag.ABOVE_FREEZING_LEVEL)
    if "PHIDP" in method.needs:
        flags |= rays.uncertain_phase * np.int8(CorrectionFlag.UNCERTAIN_PHASE)
        record |= {k: v for k, v in sweep.attrs.items() if k.startswith("system_phase")}
    result = with_fields(
        sweep.drop_vars(["ALPHA_H", "ALPHA_V"], errors="ignore"),
        DBZH_CORR=np.where(rays.echo, rays.dbzh + pia, np.float32(np.nan)),
        ZDR_CORR=np.where(rays.echo, rays.values("ZDR") + pida, np.float32(np.nan)),
        PIA=pia,
        PIDA=pida,
        AH=found.ah.astype(np.float32),
        CORRECTION_FLAG=flags,
        **found.per_ray,
    )
    result["CORRECTION_FLAG"].attrs.update(
        flag_masks=np.array(list(CorrectionFlag), np.int8),
        flag_meanings=" ".join(str(flag.name).lower() for flag in CorrectionFlag),
    )
    result.attrs = {k: v for k, v in sweep.attrs.items() if not k.startswith(_PREFIX)}
    return result.assign_attrs({_PREFIX + k: v for k, v in (record | dict(found.attrs)).items()})


def doubts_of(sweep: xr.Dataset) -> list[str]:
    """What may make a cleaned sweep's correction wrong."""
    doubts = remarks(sweep, "doubts")
    if done := str(sweep.attrs.get("already_corrected", "")).split():
        doubts.append(
            f"{' and '.join(done)} came from an already corrected field, so attenuation may be put "
            "back twice. Name another field with --fields"
        )
    return doubts


def _cleaned(sweep: xr.Dataset, settings: CleanSettings | None) -> xr.Dataset:
    """The correctors do not read the moments that cleaning blanks, so those are put back."""
    cleaned = clean_sweep(sweep, settings)
    unusable = str(cleaned.attrs.get("unusable_moments", "")).split()
    return cleaned.assign({name: sweep[name] for name in unusable if name in sweep})


def require_method_fields(sweep: xr.Dataset, method: Method, band: str) -> None:
    if missing := method.missing_fields(sweep):
        plain = ", ".join(n for n, m in METHODS.items() if m.needs == ("DBZH",) and band in m.bands)
        advice = "" if "DBZH" in missing else f" Reflectivity alone is enough for {plain}."
        raise InputError(
            f"{method.name} needs {' and '.join(missing)}, which the sweep lacks. "
            f"`twinband inspect` shows how fields are mapped, and `--fields` names them.{advice}"
        )
