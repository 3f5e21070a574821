"""Reduce a matched sweep to what both methods work from: the DWR that rain does not explain."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from twinband.classify import WET_ICE_CLASSES
from twinband.match.calibration import Bias, calibrated_classes
from twinband.match.paths import is_class
from twinband.radar.geometry import temperature_c
from twinband.radar.sweep import Array
from twinband.settings.split import SplitSettings
from twinband.split.background import fit_background
from twinband.split.cells import RangeCells, despike, widen
from twinband.split.cores import Cores, find_cores
from twinband.split.drop_sizes import DB_PER_DIFFERENTIAL_DB, missed_by_alpha
from twinband.split.melting import in_melting_layer, possible_loss
from twinband.split.rain import target_band

# Range errors, in km, that turn gradients into noise: of the match, and of the filtered phase.
_MISMATCH_KM = {"profile": 0.1, "constraint": 0.4}
_PHASE_LAG_KM = 0.5
# Length over which the noise of neighbouring cells is the same.
_NOISE_KM = {"profile": 1.0, "constraint": 2.0}
_NEGLIGIBLE_DB = 0.5
# In rain Z(S) − Z(X) falls by about this much per dB of reflectivity; at C band it is flat.
_X_BAND_SLOPE = -0.08
# Relative error of α inside a core: as a rule, and with the event's own α and measured drop sizes.
_ALPHA_SPREAD, _BEST_ALPHA_SPREAD = 0.2, 0.05


@dataclass(frozen=True)
class Gates:
    """Arrays on (ray, gate). The reference's own loss has been put back in each."""

    dwr: Array
    pia_rain: Array
    zdr: Array
    """ZDR free of attenuation."""
    zdr_excess: Array
    """ΔZDR less γ·ΔΦDP."""
    height_m: Array


@dataclass(frozen=True)
class Paths:
    """Arrays on (ray, cell), and what holds for the whole sweep."""

    excess: Array
    """DWR less everything that rain explains, in dB: ice PIA + Mie bump + noise."""
    variance: Array
    """Variance of that noise, in dB²."""
    footing: Array
    """Plain rain or dry snow that both radars see."""
    pia_rain: Array
    melting_loss: Array
    """What melting snow may add in the cell, in dB."""
    dbz: Array
    """Unattenuated reflectivity."""
    target_dbz: Array
    """The target's reflectivity corrected for rain; NaN without signal."""
    cores: Cores
    cells: RangeCells
    z_offset_db: float
    start_variance: float
    """Variance of the excess at the radar."""
    drops_measured: bool
    """Differential attenuation has taken the effect of drop size on α out of the excess."""
    alpha_spread: float
    """Share of a core's rain attenuation that is in doubt."""


def trace_paths(
    pair: xr.Dataset,
    gates: Gates,
    *,
    freezing_level_m: float,
    melting_layer_depth_m: float,
    z_offset_db: float | None,
    settings: SplitSettings,
) -> Paths:
    cells, band = RangeCells.of(pair), target_band(pair)
    signal = np.isfinite(pair["DBZH"].values) & np.asarray(pair.get("ECHO", True), bool)
    signal &= ~(np.asarray(pair.get("SNR", np.nan)) < settings.min_snr_db)
    blank = np.where(signal, np.float32(0), np.float32(np.nan))
    excess = despike(cells.mean(gates.dwr - gates.pia_rain + blank))
    target_dbz = cells.mean(pair["DBZH"].values + gates.pia_rain + blank)
    dbz = despike(cells.mean(pair["REF_DBZH"].values))
    dbz = np.where(np.isnan(dbz), target_dbz + (z_offset_db or 0.0), dbz)
    dbz = dbz - np.float32(Bias.of(pair).z_db)
    rain = cells.mean(gates.pia_rain)
    height_m = gates.height_m[:, cells.centre_gates]
    temperature = temperature_c(height_m, freezing_level_m)
    melting = in_melting_layer(pair, cells, height_m, freezing_level_m, melting_layer_depth_m)
    melting_loss = possible_loss(dbz, melting, cells, band)

    cores = find_cores(
        cells,
        dbz=dbz,
        zdr=despike(cells.mean(gates.zdr)),
        rhohv=cells.mean(pair["REF_RHOHV"].values) if "REF_RHOHV" in pair else dbz * np.nan,
        ice_class=cells.share(_ice_class(pair)) > 0.5,
        temperature=temperature,
        melting=melting,
        settings=settings,
    )
    footing = np.isfinite(excess) & ~cores.inside & ~melting
    ice_free = footing & ~np.logical_or.accumulate(cores.inside, axis=1)
    ice_free &= melting_loss.cumsum(axis=1) < _NEGLIGIBLE_DB
    fit = partial(fit_background, dbz=dbz, frozen=temperature < 0, pia_rain=rain)
    variance = partial(_noise_variance, dbz=dbz, pia_rain=rain, cells=cells, method=settings.method)

    differential = DB_PER_DIFFERENTIAL_DB[band] * despike(cells.mean(gates.zdr_excess + blank))
    drops_measured = bool(np.isfinite(differential).any())
    if drops_measured:
        drops = fit(differential, ice_free & np.isfinite(differential), slope=0, z_offset_db=None)
        no_ice = ~widen(cores.marked, 1) & ~melting
        excess -= missed_by_alpha(differential, no_ice, drops, variance(drops.scatter_db), rain)

    slope = _X_BAND_SLOPE if band == "X" else 0.0
    background = fit(excess, ice_free, slope=slope, z_offset_db=z_offset_db)
    # Ice does not scatter like the large drops that the background expects at such a Z.
    excess -= background.expected - cores.marked * cores.ice_fraction * background.large_drops
    # A fit gives α and the offset together, so without the offset α is not the event's own.
    own_alpha = z_offset_db is not None
    return Paths(
        excess=excess,
        variance=variance(background.scatter_db),
        footing=footing,
        pia_rain=rain,
        melting_loss=melting_loss,
        dbz=dbz,
        target_dbz=target_dbz,
        cores=cores,
        cells=cells,
        z_offset_db=background.offset_db if z_offset_db is None else z_offset_db,
        start_variance=background.offset_spread_db**2,
        drops_measured=drops_measured,
        alpha_spread=_BEST_ALPHA_SPREAD if own_alpha and drops_measured else _ALPHA_SPREAD,
    )


def _ice_class(pair: xr.Dataset) -> Array:
    if "HID" not in pair:
        return np.zeros(pair["DBZH"].shape, dtype=bool)
    return is_class(calibrated_classes(pair), WET_ICE_CLASSES)


def _noise_variance(
    scatter_db: float, *, dbz: Array, pia_rain: Array, cells: RangeCells, method: str
) -> Array:
    """Variance of a cell's excess, inflated so that cells can be treated as independent."""
    # An edge of the echo counts as a steep gradient.
    dbz_per_km = np.fmin(np.abs(np.gradient(dbz, cells.length_km, axis=1)), 10)
    rain_per_km = np.gradient(pia_rain, cells.length_km, axis=1)
    variance = (_MISMATCH_KM[method] * dbz_per_km) ** 2 + (_PHASE_LAG_KM * rain_per_km) ** 2
    return (scatter_db**2 + variance) * max(1.0, _NOISE_KM[method] / cells.length_km)
