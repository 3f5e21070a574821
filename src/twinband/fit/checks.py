"""The status of a fit, and the reason for it."""

from collections.abc import Iterator

import numpy as np

from twinband.fit.melting import MeltingLayer
from twinband.fit.mixed_model import Solution
from twinband.fit.reasons import file_doubts, sentence, why_wide
from twinband.fit.result import Coefficient, Estimate, Status
from twinband.match.facts import ROLES, Facts
from twinband.radar.bands import BANDS, band_of
from twinband.radar.units import NORMAL_95
from twinband.select import Tally, is_off
from twinband.settings.fit import Thresholds

_WIDEST_INTERVAL = 0.2
_FEWEST_SECTORS, _SECTOR_DEG = 1.5, 10.0
_FEWEST_ANCHORS = 20
_WORST_SYSTEM_PHASE_DEG = 3.0
# How far beyond the band's published range a value may lie before it is implausible.
_PLAUSIBLE_MARGIN = {"α": 1.3, "γ": 1.7}
# Below this share of the band's lowest value, the attenuation seems to be gone from the files.
_CORRECTED_SHARE = 0.35
_ICE_SCREENS = ("rain_only", "melting_layer_depth_m", "max_ice_path_fraction", "max_path_hail_db")


def judge(
    estimate: Estimate,
    solution: Solution,
    path_tally: Tally,
    limits: Thresholds,
    layer: MeltingLayer,
) -> tuple[Status, str]:
    """``path_tally`` counts only the cells with enough phase."""
    facts, alpha = solution.cells.facts, estimate.alpha
    doubts = [*file_doubts(facts), *layer.doubts(solution.cells, solution.z.used & solution.far)]
    if alpha and alpha.high - alpha.value > _WIDEST_INTERVAL * abs(alpha.value):
        wide = f"α's interval is wider than ±{100 * _WIDEST_INTERVAL:g} %"
        doubts.append(f"{wide}, as {why_wide(estimate, path_tally, limits)}")
    doubts += _doubts(estimate, solution)
    sweeps = f"{estimate.n_sweeps} sweep{'s' * (estimate.n_sweeps != 1)}"
    parts = doubts or [f"all checks passed on {estimate.n_cells} cells of {sweeps}"]
    reason = "; ".join([*parts, *layer.remarks(), *_remarks(estimate, facts, limits)])
    return "uncertain" if doubts else "ok", sentence(reason)


def _equal_sectors(solution: Solution) -> float:
    """The number of equal sectors and periods that the fitted attenuation amounts to."""
    cells = solution.cells.where(solution.z.used & solution.far)
    sector = cells["bearing"] // _SECTOR_DEG + 360 * solution.model.frame.epoch[cells["sweep"]]
    totals = np.bincount(sector.astype(int), cells["phase"])
    return float(totals.sum() ** 2 / max(totals @ totals, 1e-9))


def _doubts(estimate: Estimate, solution: Solution) -> Iterator[str]:
    alpha, span, agreement = estimate.alpha, estimate.phase_span_deg, estimate.agreement
    assert alpha is not None and span is not None and agreement is not None
    cells, settings = solution.cells, solution.model.frame.settings
    band = cells.facts.target.band
    if span < settings.min_phase_span_deg:
        yield f"ΔΦDP spans only {span:.0f}° (add sweeps in heavier rain)"
    if agreement < settings.min_agreement:
        yield (
            f"the two radars' fields agree poorly (correlation {agreement:.2f}; check their sites, "
            "clocks and tilts in the maps)"
        )
    if solution.anchors.sum() < _FEWEST_ANCHORS:
        yield f"too few cells lie below {settings.anchor_phase_deg:g}° to anchor the offsets"
    if (error := cells.facts.target.system_phase_error_deg) > _WORST_SYSTEM_PHASE_DEG:
        yield f"the system phase is known only to about {error:.0f}° (set clean.system_phase_deg)"
    if _equal_sectors(solution) < _FEWEST_SECTORS:
        yield "nearly all the usable attenuation lies in one narrow sector (add later sweeps)"
    if np.sum(solution.z.used & solution.far & cells.clear) < settings.min_cells:
        yield "every attenuated path crosses ice, so only the rain behind it was measured"
    reference = cells.facts.reference
    if solution.model.frame.eased:
        dropped = " and max_z_dbz and max_zdr_db are off" * (reference.band == band)
        yield f"the radars share few cells, so min_snr_db is halved{dropped}"
    if reference.band != "S" and not solution.z.relation.loss_ratio:
        why = "came corrected" if settings.reference_loss else "has reference_loss off"
        yield f"the {reference.band}-band reference {why}, so an error in its loss passes into α"
    yield from _implausible("α", "reflectivity", alpha, BANDS[band].alpha_range, band)
    if estimate.gamma:
        yield from _implausible("γ", "ZDR", estimate.gamma, BANDS[band].gamma_range, band)


def _implausible(
    symbol: str, moment: str, found: Coefficient, usual: tuple[float, float], band: str
) -> Iterator[str]:
    low, high = usual
    margin = _PLAUSIBLE_MARGIN[symbol]
    if abs(found.value) < _CORRECTED_SHARE * low and found.high < low:
        yield f"{symbol} is near zero for {band} band: the {moment} looks already corrected"
    elif not low / margin <= found.value <= high * margin:
        yield f"{symbol} is implausible at {band} band, where {low:g}–{high:g} dB/deg is usual"


def _reference_slopes(estimate: Estimate, facts: Facts) -> Iterator[str]:
    for symbol, found in (("α", estimate.alpha), ("γ", estimate.gamma)):
        if found and found.reference_error and facts.reference.band != facts.target.band:
            yield (
                f"the reference's {symbol} is {found.reference_slope:.3g} ± "
                f"{NORMAL_95 * found.reference_error:.2g} dB/deg, its ratio to the target's "
                f"resting {100 * found.theory_share:.0f} % on theory"
            )


def _remarks(estimate: Estimate, facts: Facts, limits: Thresholds) -> Iterator[str]:
    if kinds := dict.fromkeys(finding.kind for finding in estimate.findings):
        yield f"faults found and allowed for: {', '.join(kinds)}"
    if facts.reference.band != "S":
        yield from _reference_slopes(estimate, facts)
        yield "the published recipe needs an S-band reference, and does not apply"
    if corrected := {"DBZH", "ZDR"}.intersection(facts.reference.already_corrected):
        yield f"the reference's {' and '.join(sorted(corrected))} came corrected for its own loss"
    if (frequency := facts.frequency_hz) and band_of(frequency) != facts.target.band:
        yield f"the target's files give {frequency / 1e9:.1f} GHz, not {facts.target.band} band"
    off = [name for name in _ICE_SCREENS if is_off(limits, name)]
    if off:
        yield f"ice may be in the fit, with {' and '.join(off)} off"
    if estimate.gamma is None:
        lacking = [who for who in ROLES if not facts.radar(who).has_zdr]
        if len(lacking) == 2:
            yield "no γ, as neither radar has a usable ZDR"
        elif lacking:
            yield f"no γ, as the {lacking[0]} has no usable ZDR"
        else:
            yield "no γ, as too few cells have ZDR from both radars"
    if facts.hid_method == "single-pol screen":
        yield "the reference is single-pol, so rain was told by reflectivity and height alone"
    if not facts.reference.has_phase:
        yield "the reference has no phase, so its own loss was only estimated"
