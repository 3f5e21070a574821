"""Put the reference on the target's own gates."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from twinband.bands import BANDS
from twinband.errors import InputError
from twinband.match import channels
from twinband.match.alignment import Alignment, Observed, align, stretches
from twinband.match.beams import beam_variance, smooth, smoothing_for
from twinband.match.pairing import choose_scans, seconds
from twinband.match.rays import STEPS_PER_DEG, RayTable, scan_angles
from twinband.match.sampling import Blend, Layer, Visit
from twinband.match.viewpoint import Viewpoint, site_of, view_from
from twinband.settings.estimate import MatchSettings
from twinband.sites import are_colocated
from twinband.sweep import Array, beam_width_deg, is_rhi, mid_time, require_fields, with_fields
from twinband.units import decibels, linear

_ALIGNMENT_POINTS = 5000


def match_sweep(
    target: xr.Dataset,
    references: Sequence[xr.Dataset],
    *,
    band: str,
    settings: MatchSettings | None = None,
) -> xr.Dataset:
    """Add the reference's view of each gate to a cleaned target sweep.

    ``references`` are cleaned and classified sweeps of one radar; the right tilts and times are
    picked from them. The result gains REF_DBZH, REF_TOP, REF_GAP, REF_ICE, HID, and REF_ZDR,
    REF_RHOHV and REF_DPHIDP where the reference measures them; without phase, REF_DPHIDP_EST.
    DBZH_MATCHED and ZDR_MATCHED are the target smoothed to the same footprint. The attributes give
    the motion and shift taken out.
    """
    settings = settings or MatchSettings()
    require_fields(target, "DBZH", "ECHO", purpose="Matching a cleaned target sweep")
    for reference in references:
        require_fields(reference, "ECHO", "HID", purpose="Matching a classified reference sweep")
    layers = [Layer(reference) for reference in references]
    scans = [layer.scan for layer in layers]
    chosen = choose_scans(target, site_of(references[0]), scans, settings) if layers else []
    if not chosen:
        raise InputError(
            "No reference sweep is near the target sweep in time and height. "
            "Pass more sweeps, or raise max_time_mismatch_s or max_height_mismatch_m."
        )
    return match_layers(target, [[layers[i] for i in tilt] for tilt in chosen], band, settings)


def match_layers(
    target: xr.Dataset, tilts: Sequence[Sequence[Layer]], band: str, settings: MatchSettings
) -> xr.Dataset:
    """As ``match_sweep``, given the layers that ``choose_scans`` picked."""
    first = tilts[0][0]
    colocated = are_colocated(site_of(target), site_of(first.sweep))
    view = view_from(site_of(first.sweep), target)
    echo = target["ECHO"].values & np.isfinite(target["DBZH"].values)
    phase = target["DPHIDP"].values if "DPHIDP" in target else np.zeros(echo.shape, np.float32)
    # Textbook values are enough to keep attenuation out of the alignment and the smoothing.
    rough_pia, rough_pida = BANDS[band].alpha * phase, BANDS[band].gamma * phase
    rough_dbz = np.where(echo, target["DBZH"].values + rough_pia, np.nan).astype(np.float32)

    points = _spread_points(echo if echo.any() else ~echo, target["range"].values)
    times = target["time"].values
    gate_seconds = seconds(times[0]) + (times[points[0]] - times[0]) / np.timedelta64(1, "s")
    visits = [_visits(layers, view.at(points), gate_seconds, settings) for layers in tilts]
    visits.sort(key=lambda tilt: tilt[0].layer.elevation_deg)
    alignment = Alignment()
    # Without phase, the shadows of attenuation would pass for a shift.
    alignable = not is_rhi(target) and ("DPHIDP" in target or not colocated)
    if settings.align and alignable and echo.any():
        near = Blend(visits, view.at(points)).height_mismatch_m() <= settings.max_height_mismatch_m
        points = points[0][near], points[1][near]
        pieces = stretches(points[0], target["range"].values[points[1]])
        alignment = align(
            Blend(visits, view.at(points)),
            Observed(rough_dbz[points], phase[points], pieces),
            colocated=colocated,
            max_shift_m=settings.max_shift_m,
        )

    blend = Blend(visits, view)
    moved = alignment.apply(view.position, view.target_position)
    sample = blend.sample(moved, alignment.motion)
    sample.sums[blend.height_mismatch_m() > settings.max_height_mismatch_m] = 0
    reference_zh = sample.mean(channels.ZH)
    reference = reference_zh, reference_zh * sample.mean(channels.ZV, over=channels.ZH_WITH_ZV)
    rough_zdr = target["ZDR"].values + rough_pida if "ZDR" in target else np.float32(np.nan)
    own = linear(rough_dbz), linear(rough_dbz - rough_zdr).astype(np.float32)
    if settings.match_beams and (colocated or not is_rhi(target)):
        own, reference = _match_beams(target, first, view, colocated, own, reference)

    fields = {
        "REF_DBZH": decibels(reference[0]),
        "REF_ICE": sample.mean(channels.ICE),
        "REF_GAP": blend.height_gap_m(),
        "REF_TOP": blend.beam_top_m(),
        "HID": np.where(np.isfinite(reference_zh), sample.classes, 0).astype(np.int8),
        "DBZH_MATCHED": decibels(own[0]) - rough_pia,
    }
    measured = set().union(*(layers[0].scan.moments for layers in tilts))
    if "ZDR" in target:
        fields["ZDR_MATCHED"] = decibels(own[0] / own[1]) - rough_pida
    if "ZDR" in measured:
        fields["REF_ZDR"] = decibels(reference[0] / reference[1])
    if "RHOHV" in measured:
        fields["REF_RHOHV"] = sample.mean(channels.RHOHV)
    if "DPHIDP" in measured:
        fields["REF_DPHIDP"] = sample.mean(channels.PHASE)
    elif colocated and "DPHIDP" in target:
        # Both radars cross the same rain, in which phase grows with frequency.
        fields["REF_DPHIDP_EST"] = phase * (BANDS["S"].frequency_hz / BANDS[band].frequency_hz)
    else:
        fields["REF_DPHIDP_EST"] = sample.mean(channels.PHASE)
    shift = (moved[points] - view.position[points]).mean() if points[0].size else 0j
    return with_fields(target, **fields).assign_attrs(
        band=band,
        reference_source=first.sweep.attrs.get("source", ""),
        first_azimuth=float(target["azimuth"].values[0]),
        target_has_zdr=int("ZDR" in target),
        reference_has_zdr=int("ZDR" in measured),
        reference_has_phase=int("DPHIDP" in measured),
        time_s=seconds(mid_time(target)),
        colocated=int(colocated),
        hid_method=first.sweep.attrs.get("hid_method", ""),
        time_mismatch_s=min(abs(tilt[0].lag_s) for tilt in visits),
        motion_east_m_s=float(alignment.motion.real),
        motion_north_m_s=float(alignment.motion.imag),
        shift_east_m=float(shift.real),
        shift_north_m=float(shift.imag),
        rotation_deg=alignment.rotation_deg,
    )


def _spread_points(usable: Array, range_m: Array) -> tuple[Array, Array]:
    """A few thousand of the usable gates, spread evenly by area."""
    rays, gates = np.nonzero(usable)
    area = np.cumsum(np.abs(range_m[gates]) + 1.0)
    picked = np.unique(np.searchsorted(area, np.linspace(0, area[-1], _ALIGNMENT_POINTS)))
    return rays[picked], gates[picked]


def _visits(
    layers: Sequence[Layer], view: Viewpoint, gate_seconds: Array, settings: MatchSettings
) -> list[Visit]:
    """Interpolate in time between scans on both sides of the target's; else take the nearest."""
    lags = [layer.lag_s(view, gate_seconds) for layer in layers]
    weights = [1.0, 0.0]
    if len(lags) > 1 and lags[0] * lags[1] < 0 and abs(lags[1]) <= settings.max_time_mismatch_s:
        weights = [lags[1] / (lags[1] - lags[0]), lags[0] / (lags[0] - lags[1])]
    return [Visit(*visit) for visit in zip(layers, lags, weights, strict=False)]


def _match_beams(
    target: xr.Dataset,
    layer: Layer,
    view: Viewpoint,
    colocated: bool,
    own: tuple[Array, Array],
    reference: tuple[Array, Array],
) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
    angles, range_m = scan_angles(target), target["range"].values.astype(float)
    spacing = _interpolated_spacing(angles, layer) if colocated else layer.rays.spacing_deg
    own_sigma, reference_sigma = smoothing_for(
        view,
        colocated,
        beam_variance(beam_width_deg(target)),
        beam_variance(beam_width_deg(layer.sweep), round(spacing, 2)),
    )
    nearest_ray = RayTable.of(angles).nearest(np.arange(360 * STEPS_PER_DEG) / STEPS_PER_DEG)
    return (
        smooth(*own, own_sigma, angles, range_m, nearest_ray),
        smooth(*reference, reference_sigma, angles, range_m, nearest_ray),
    )


def _interpolated_spacing(angles: Array, layer: Layer) -> float:
    """The reference's ray spacing, or less when the target's rays fall on the reference's."""
    weight = layer.rays.weight[np.rint(angles * STEPS_PER_DEG).astype(int) % layer.rays.weight.size]
    return layer.rays.spacing_deg * float(np.sqrt(6 * np.mean(weight * (1 - weight))))
