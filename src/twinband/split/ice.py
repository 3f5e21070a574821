"""The ice part of one sweep, solved on range cells."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from twinband.classify import WET_ICE_CLASSES
from twinband.geometry import temperature_c
from twinband.settings.split import SplitSettings
from twinband.split.background import fit_background
from twinband.split.cells import RangeCells, despike, widen
from twinband.split.constraint import spread_back
from twinband.split.cores import Cores, find_cores
from twinband.split.drop_sizes import DB_PER_DIFFERENTIAL_DB, missed_by_alpha
from twinband.split.flags import flag_paths
from twinband.split.melting import in_melting_layer, possible_loss
from twinband.split.profile import follow_profile
from twinband.split.rain import target_band
from twinband.split.steps import Paths, measure_steps
from twinband.split.totals import pool_steps
from twinband.sweep import Array

# Range errors, in km, that turn gradients into noise: of the match, and of the filtered phase.
_MISMATCH_KM = {"profile": 0.1, "constraint": 0.4}
_PHASE_LAG_KM = 0.5
_NEGLIGIBLE_DB = 0.5
# In rain Z(S) − Z(X) falls by about this much per dB of reflectivity; at C band it is flat.
_X_BAND_SLOPE = -0.08
# Length over which the noise of neighbouring cells is the same.
_NOISE_KM = {"profile": 1.0, "constraint": 2.0}


@dataclass(frozen=True)
class IcePart:
    """Arrays on (ray, gate)."""

    pia: Array
    mie: Array
    flag: Array
    z_offset_db: float


def solve_ice(
    pair: xr.Dataset,
    *,
    dwr: Array,
    pia_rain: Array,
    zdr: Array,
    zdr_excess: Array,
    height_m: Array,
    freezing_level_m: float,
    z_offset_db: float | None,
    settings: SplitSettings,
) -> IcePart:
    """``dwr`` has the reference's loss put back, and ``zdr`` is free of attenuation."""
    cells = RangeCells.of(pair)
    signal = _signal(pair, settings.min_snr_db)
    raw_excess = np.where(signal, dwr - pia_rain, np.float32(np.nan))
    excess = despike(cells.mean(raw_excess))
    target_dbz = cells.mean(np.where(signal, pair["DBZH"].values + pia_rain, np.float32(np.nan)))
    dbz = despike(cells.mean(pair["REF_DBZH"].values))
    dbz = np.where(np.isnan(dbz), target_dbz + (z_offset_db or 0.0), dbz)
    rain = cells.mean(pia_rain)
    height_m = height_m[:, cells.centre_gates]
    temperature = temperature_c(height_m, freezing_level_m)
    melting = in_melting_layer(pair, cells, height_m, freezing_level_m)

    hid = pair["HID"].values if "HID" in pair else np.zeros(signal.shape, dtype=np.int8)
    cores = find_cores(
        cells,
        dbz=dbz,
        zdr=despike(cells.mean(zdr)),
        rhohv=cells.mean(pair["REF_RHOHV"].values) if "REF_RHOHV" in pair else dbz * np.nan,
        ice_class=cells.share(np.logical_or.reduce([hid == int(c) for c in WET_ICE_CLASSES])) > 0.5,
        temperature=temperature,
        melting=melting,
        settings=settings,
    )
    melting_loss = possible_loss(dbz, melting, cells, target_band(pair))
    compared = np.isfinite(excess)
    anchor = compared & ~cores.inside & ~melting

    ice_free = anchor & ~np.logical_or.accumulate(cores.inside, axis=1)
    ice_free &= melting_loss.cumsum(axis=1) < _NEGLIGIBLE_DB
    fit = partial(fit_background, dbz=dbz, frozen=temperature < 0, pia_rain=rain)
    scaled = despike(cells.mean(np.where(signal, zdr_excess, np.float32(np.nan))))
    scaled *= DB_PER_DIFFERENTIAL_DB[target_band(pair)]
    drops_measured = bool(np.isfinite(scaled).any())
    if drops_measured:
        zdr_fit = fit(scaled, ice_free & np.isfinite(scaled), slope=0.0, z_offset_db=None)
        variance = _noise_variance(zdr_fit.scatter_db, dbz, rain, cells, settings.method)
        excess = excess - missed_by_alpha(
            scaled, ~widen(cores.marked, 1) & ~melting, zdr_fit, variance, rain
        )
    slope = _X_BAND_SLOPE if target_band(pair) == "X" else 0.0
    background = fit(excess, ice_free, slope=slope, z_offset_db=z_offset_db)
    # Ice does not scatter like the large drops that the background expects at such a Z.
    ice_share = np.where(cores.marked, cores.ice_fraction, 0)
    expected = background.expected - ice_share * background.large_drops
    paths = Paths(
        excess=excess - expected,
        variance=_noise_variance(background.scatter_db, dbz, rain, cells, settings.method),
        anchor=anchor,
        pia_rain=rain,
        melting_loss=melting_loss,
        dbz=dbz,
        start_variance=background.offset_spread_db**2,
        drops_measured=drops_measured,
        cell_km=cells.length_km,
    )
    added, unclosed = _attenuate(paths, cores, target_dbz, _positions_km(pair, cells), settings)

    pia = (cells.to_gates(added.astype(np.float32)) / cells.gates_per_cell).cumsum(axis=1)
    bump = paths.excess - (added.cumsum(axis=1) - added / 2)
    bump = np.where(cores.marked | (added > 0), np.maximum(bump, 0), 0 * bump)
    return IcePart(
        pia=pia,
        mie=np.where(np.isnan(raw_excess), raw_excess, cells.to_gates(bump.astype(np.float32))),
        flag=cells.to_gates(
            flag_paths(
                compared=compared,
                echo=np.isfinite(dbz),
                unclosed=unclosed,
                uncounted_db=melting_loss * (added == 0),
            )
        ),
        z_offset_db=background.offset_db if z_offset_db is None else z_offset_db,
    )


def _attenuate(
    paths: Paths,
    cores: Cores,
    target_dbz: Array,
    position_km: tuple[Array, ...],
    settings: SplitSettings,
) -> tuple[Array, Array]:
    """Two-way ice attenuation added by each cell, and the cells of cores without an anchor."""
    unclosed = np.zeros_like(cores.inside)
    if not cores.inside.any():
        return np.zeros(unclosed.shape), unclosed

    def ice_weight(dbz: Array) -> Array:
        ice = cores.ice_fraction[cores.inside] * 10 ** (0.1 * dbz[cores.inside])
        weight = np.zeros(dbz.shape)
        weight[cores.inside] = np.nan_to_num(ice**settings.ice_exponent)
        return weight * cores.wetness

    weight = ice_weight(paths.dbz)
    crossings = measure_steps(paths, cores.inside)
    totals = pool_steps(
        crossings,
        paths,
        weight=weight,
        marked=cores.marked,
        position_km=position_km,
        settings=settings,
    )
    if settings.method == "profile":
        added = follow_profile(
            crossings,
            totals,
            paths,
            weight=weight,
            ice_fraction=cores.ice_fraction,
            min_pia_db=settings.min_ice_pia_db,
        )
    else:
        # Only the part of a core that the target still sees has a Z to spread the loss over.
        seen = crossings.total(weight * np.isfinite(target_dbz)) / crossings.total(weight)
        pia = totals.pia * np.where(crossings.closed, 1, seen)
        added = spread_back(crossings, pia, ice_weight(target_dbz), settings.ice_exponent)

    unclosed[crossings.ray[~crossings.closed], crossings.start[~crossings.closed]] = True
    # Nothing is added once the signal is gone for good, which keeps the rest a lower bound.
    alive = np.logical_or.accumulate(np.isfinite(target_dbz)[:, ::-1], axis=1)[:, ::-1]
    return np.maximum(added, 0) * alive, unclosed


def _signal(pair: xr.Dataset, min_snr_db: float) -> Array:
    signal = np.isfinite(pair["DBZH"].values)
    if "ECHO" in pair:
        signal &= pair["ECHO"].values.astype(bool)
    if "SNR" in pair:
        signal &= ~(pair["SNR"].values < min_snr_db)
    return signal


def _noise_variance(
    scatter_db: float, dbz: Array, pia_rain: Array, cells: RangeCells, method: str
) -> Array:
    """Variance of a cell's excess, inflated so that cells can be treated as independent."""
    # An edge of the echo counts as a steep gradient.
    dbz_per_km = np.fmin(np.abs(np.gradient(dbz, cells.length_km, axis=1)), 10)
    rain_per_km = np.gradient(pia_rain, cells.length_km, axis=1)
    variance = (_MISMATCH_KM[method] * dbz_per_km) ** 2 + (_PHASE_LAG_KM * rain_per_km) ** 2
    return (scatter_db**2 + variance) * max(1.0, _NOISE_KM[method] / cells.length_km)


def _positions_km(pair: xr.Dataset, cells: RangeCells) -> tuple[Array, ...]:
    """East, north and up of each cell, on straight rays: only short distances are taken."""
    slant = pair["range"].values[cells.centre_gates] / 1000
    azimuth, elevation = (np.radians(pair[n].values)[:, None] for n in ("azimuth", "elevation"))
    level = np.cos(elevation)
    directions = level * np.sin(azimuth), level * np.cos(azimuth), np.sin(elevation)
    return tuple(direction * slant for direction in directions)
