"""Put the reference on the target's own gates."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from twinband.errors import InputError
from twinband.match import channels
from twinband.match.beams import beam_variance, smooth, smoothing_for
from twinband.match.exclusion import Excluded
from twinband.match.pairing import choose_scans, seconds
from twinband.match.rays import STEPS_PER_DEG, RayTable, scan_angles
from twinband.match.sampling import CLASS_BASE, Blend, Layer
from twinband.match.timing import Tilts, line_up
from twinband.match.viewpoint import Viewpoint, site_of, view_from
from twinband.radar.bands import BANDS, rough_loss
from twinband.radar.sites import are_colocated
from twinband.radar.sweep import (
    Array,
    beam_width_deg,
    is_rhi,
    mid_time,
    require_fields,
    with_fields,
)
from twinband.radar.units import decibels, linear
from twinband.settings.fit import MatchSettings
from twinband.settings.radar import Exclusion

# What a reference's files say of themselves, and the fit must know.
_STATED = ("already_corrected", "gas_correction_db_per_km", "doubts", "system_phase_error_deg")


def match_sweep(
    target: xr.Dataset,
    references: Sequence[xr.Dataset],
    *,
    band: str,
    settings: MatchSettings | None = None,
    exclude: Sequence[Exclusion] = (),
    exclude_reference: Sequence[Exclusion] = (),
) -> xr.Dataset:
    """Add the reference's view of each gate to a cleaned target sweep.

    ``references`` are cleaned and classified sweeps of one radar, of any band; the right tilts and
    times are picked from them. The result gains REF_DBZH, REF_TOP, REF_GAP, REF_ICE, HID, and
    REF_ZDR, REF_RHOHV and REF_DPHIDP where the reference has them; without phase, REF_DPHIDP_EST.
    DBZH_MATCHED and ZDR_MATCHED are the target smoothed to the same footprint, and are missing
    where either radar is excluded. The attributes give the motion, shift, rotation, range offset
    and clock offset taken out.
    """
    settings = settings or MatchSettings()
    require_fields(target, "DBZH", "ECHO", purpose="Matching a cleaned target sweep")
    for reference in references:
        require_fields(reference, "ECHO", "HID", purpose="Matching a classified reference sweep")
    layers = [Layer(reference) for reference in references]
    scans = [layer.scan for layer in layers]

    def tilts(clock_s: float, for_motion: bool) -> list[list[Layer]]:
        chosen = choose_scans(target, site_of(references[0]), scans, settings, clock_s, for_motion)
        return [[layers[index] for index in tilt] for tilt in chosen]

    excluded = Excluded(exclude, exclude_reference)
    pair = match_layers(target, tilts, band, settings, excluded) if layers else None
    if pair is None:
        raise InputError(
            "No reference sweep is near the target sweep in time and height. "
            "Pass more sweeps, or raise max_time_mismatch_s or max_height_mismatch_m."
        )
    return pair


def match_layers(
    target: xr.Dataset, tilts: Tilts, band: str, settings: MatchSettings, excluded: Excluded
) -> xr.Dataset | None:
    """As ``match_sweep``, given a source of layers. None if it has none for this sweep."""
    echo = target["ECHO"].values & np.isfinite(target["DBZH"].values) & ~excluded.of_target(target)
    phase = target["DPHIDP"].values if "DPHIDP" in target else np.zeros(echo.shape, np.float32)
    # Textbook values are enough to keep attenuation out of the alignment and the smoothing.
    rough_pia, rough_pida = BANDS[band].alpha * phase, BANDS[band].gamma * phase
    rough_dbz = np.asarray(np.where(echo, target["DBZH"].values + rough_pia, np.nan), np.float32)
    lineup = line_up(target, rough_dbz, phase, tilts, settings)
    if lineup is None:
        return None

    alignment, layers = lineup.alignment, [visits[0].layer for visits in lineup.visits]
    first = layers[0]
    colocated = are_colocated(site_of(target), site_of(first.sweep))
    view = view_from(site_of(first.sweep), target)
    blend = Blend(lineup.visits, view)
    moved = alignment.apply(view.position, view.target_position)
    rough_dbz[excluded.of_reference(blend, moved, alignment.motion)] = np.nan
    sample = blend.sample(moved, alignment.motion)
    sample.sums[blend.height_mismatch_m() > settings.max_height_mismatch_m] = 0
    reference_zh = sample.mean(channels.ZH)
    reference = reference_zh, reference_zh * sample.mean(channels.ZV)
    rough_zdr = target["ZDR"].values + rough_pida if "ZDR" in target else np.float32(np.nan)
    own = linear(rough_dbz), linear(rough_dbz - rough_zdr).astype(np.float32, copy=False)
    if settings.match_beams and (colocated or not is_rhi(target)):
        own_sigma, reference_sigma = _smoothing(target, first, view, colocated)
        own = _smoothed(target, own, own_sigma)
        reference = _smoothed(target, reference, reference_sigma)

    classes = sample.classes * np.isfinite(reference_zh)
    calibrated_hid = classes // np.int8(CLASS_BASE)
    hid = classes - calibrated_hid * np.int8(CLASS_BASE)
    reference_phase = sample.mean(channels.PHASE)
    put_back = [slope and slope * np.fmax(reference_phase, 0) for slope in rough_loss(first.band)]
    fields = {
        "REF_DBZH": decibels(reference[0]) - put_back[0],
        "REF_ICE": sample.mean(channels.ICE),
        "REF_GAP": blend.height_gap_m(),
        "REF_TOP": blend.beam_top_m(),
        "HID": hid,
    }
    measured = set().union(*(layer.scan.moments for layer in layers))
    if (calibrated_hid != hid).any():
        fields["HID_CALIBRATED"] = calibrated_hid
    if "ZDR" in measured:
        fields["REF_ZDR"] = decibels(reference[0] / reference[1]) - put_back[1]
    if "RHOHV" in measured:
        fields["REF_RHOHV"] = sample.mean(channels.RHOHV)
    if "DPHIDP" in measured:
        fields["REF_DPHIDP"] = reference_phase
    elif colocated and "DPHIDP" in target:
        # Both radars cross the same rain, in which phase grows with frequency.
        fields["REF_DPHIDP_EST"] = phase * (
            BANDS[first.band].frequency_hz / BANDS[band].frequency_hz
        )
    else:
        fields["REF_DPHIDP_EST"] = reference_phase
    if first.band != "S":
        sized = [[replace(v, layer=v.layer.by_drop_size) for v in tilt] for tilt in lineup.visits]
        along = Blend(sized, view).sample(moved, alignment.motion)
        fields["REF_SIZED_PHASE"] = along.mean(channels.PHASE)
        fields["REF_ZDR_PHASE"] = along.mean(channels.ICE)
    fields["DBZH_MATCHED"] = decibels(own[0]) - rough_pia
    if "ZDR" in target:
        fields["ZDR_MATCHED"] = decibels(own[0] / own[1]) - rough_pida
    # Where the reference's rays were, on average, when they saw the target's rain.
    drift = alignment.motion * sum(visit.weight * visit.lag_s for visit in lineup.visits[0])
    drift += lineup.shift_m
    return with_fields(target, **fields).assign_attrs(
        band=band,
        reference_band=first.band,
        reference_source=first.sweep.attrs.get("source", ""),
        first_azimuth=float(target["azimuth"].values[0]),
        target_has_zdr=int("ZDR" in target),
        reference_has_zdr=int("ZDR" in measured),
        reference_has_phase=int("DPHIDP" in measured),
        time_s=seconds(mid_time(target)),
        colocated=int(colocated),
        hid_method=first.sweep.attrs.get("hid_method", ""),
        time_mismatch_s=min(abs(tilt[0].lag_s) for tilt in lineup.visits),
        motion_east_m_s=float(alignment.motion.real),
        motion_north_m_s=float(alignment.motion.imag),
        shift_east_m=lineup.shift_m.real,
        shift_north_m=lineup.shift_m.imag,
        rotation_deg=alignment.rotation_deg,
        range_offset_m=-alignment.range_m + 0.0,
        clock_offset_s=lineup.clock_s,
        reference_site=list(site_of(first.sweep)),
        reference_tilts_deg=[layer.elevation_deg for layer in layers],
        reference_drift_m=[drift.real, drift.imag],
        reference_z_bias_db=first.bias.z_db,
        reference_zdr_bias_db=first.bias.zdr_db,
        **({} if first.noise_dbz is None else {"reference_noise_dbz": first.noise_dbz}),
        **{
            f"reference_{key}": first.sweep.attrs[key]
            for key in _STATED
            if key in first.sweep.attrs
        },
    )


def _smoothing(
    target: xr.Dataset, layer: Layer, view: Viewpoint, colocated: bool
) -> tuple[Array, Array]:
    angles = scan_angles(target)
    spacing = _interpolated_spacing(angles, layer) if colocated else layer.rays.spacing_deg
    return smoothing_for(
        view,
        colocated,
        beam_variance(beam_width_deg(target)),
        beam_variance(beam_width_deg(layer.sweep), round(spacing, 2)),
    )


def _smoothed(sweep: xr.Dataset, z: tuple[Array, Array], sigma: Array) -> tuple[Array, Array]:
    angles = scan_angles(sweep)
    return smooth(
        *z, sigma, angles, sweep["range"].values.astype(float), RayTable.of(angles).by_step
    )


def _interpolated_spacing(angles: Array, layer: Layer) -> float:
    """The reference's ray spacing, or less when the target's rays fall on the reference's."""
    weight = layer.rays.weight[np.rint(angles * STEPS_PER_DEG).astype(int) % layer.rays.weight.size]
    return layer.rays.spacing_deg * float(np.sqrt(6 * np.mean(weight * (1 - weight))))
