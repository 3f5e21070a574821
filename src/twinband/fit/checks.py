"""The status of a fit, and the reason for it."""

from collections.abc import Iterator, Mapping
from typing import Any

from twinband.bands import BANDS, band_of
from twinband.fit.estimate import Coefficient, Estimate, Status
from twinband.fit.melting import melting_height_m
from twinband.fit.refined import Solution
from twinband.match.cells import Cells
from twinband.select import Tally, is_off
from twinband.settings.estimate import FitSettings, Thresholds

_WIDEST_INTERVAL = 0.2
_FEWEST_SECTORS = 1.5
_WORST_SYSTEM_PHASE_DEG = 3.0
# How far beyond the band's published range a value may lie before it is implausible.
_PLAUSIBLE_MARGIN = {"α": 1.3, "γ": 1.7}
# Below this share of the band's lowest value, the attenuation seems to be gone from the files.
_CORRECTED_SHARE = 0.35
# A melting layer matters once this share of the fit's cells lies in or above it.
_MELTING_SHARE = 0.05
_ICE_SCREENS = ("rain_only", "melting_layer_depth_m", "max_ice_path_fraction", "max_path_hail_db")


def judge(
    estimate: Estimate, solution: Solution, pool: Cells, limits: Thresholds, settings: FitSettings
) -> tuple[Status, str]:
    attrs = pool.attrs
    doubts = [*_melting(solution, pool), *_doubts(estimate, solution, attrs["band"], settings)]
    corrected = {"DBZH", "ZDR"}.intersection(str(attrs.get("already_corrected")).split())
    if corrected:
        doubts.insert(0, f"the target's {' and '.join(sorted(corrected))} came already corrected")
    sweeps = f"{estimate.n_sweeps} sweep{'s' * (estimate.n_sweeps != 1)}"
    parts = doubts or [f"all checks passed on {estimate.n_cells} cells of {sweeps}"]
    reason = "; ".join([*parts, *_remarks(estimate, attrs, limits)])
    return "uncertain" if doubts else "ok", sentence(reason)


def sentence(text: str) -> str:
    return (text[0].upper() if text[0].isascii() else text[0]) + text[1:] + "."


def why_no_fit(path_tally: Tally, limits: Thresholds, settings: FitSettings) -> str:
    """``path_tally`` counts only the cells with enough phase."""
    enough = f"ΔΦDP above {limits.min_phase_deg or 0:g}°"
    needed = f"a fit needs {settings.min_cells} cells"
    if path_tally.total < settings.min_cells:
        return sentence(f"{path_tally.total or 'no'} cells have {enough}, and {needed}")
    culprit, count = max(path_tally.removed.items(), key=lambda item: item[1], default=("", 0))
    if not count:
        return sentence(f"too few cells have {enough} and lie above the anchors' phase; {needed}")
    return sentence(
        f"of {path_tally.total} cells with {enough}, too few pass the thresholds "
        f"({culprit} removes {count}), and {needed}"
    )


def _melting(solution: Solution, pool: Cells) -> Iterator[str]:
    height, layout = melting_height_m(pool), solution.z_line.layout
    weight = layout.path_weight + layout.run_weight
    if (
        height is not None
        and weight @ (solution.used["top"] > height) > _MELTING_SHARE * weight.sum()
    ):
        yield (
            f"ρhv dips from {height:.0f} m up as in a melting layer, which the fit takes for rain "
            "(check freezing_level_m)"
        )


def _doubts(
    estimate: Estimate, solution: Solution, band: str, settings: FitSettings
) -> Iterator[str]:
    alpha, span, agreement = estimate.alpha, estimate.phase_span_deg, estimate.agreement
    assert alpha is not None and span is not None and agreement is not None
    if alpha.high - alpha.value > _WIDEST_INTERVAL * abs(alpha.value):
        yield f"α's interval is wider than ±{100 * _WIDEST_INTERVAL:g} %"
    if span < settings.min_phase_span_deg:
        yield f"ΔΦDP spans only {span:.0f}°"
    if agreement < settings.min_agreement:
        yield f"the two radars' fields agree poorly (correlation {agreement:.2f})"
    if solution.anchor_limit_deg != settings.anchor_phase_deg:
        yield f"too few cells lie below {settings.anchor_phase_deg:g}° to anchor the offsets"
    if (error := solution.used.attrs["system_phase_error_deg"]) > _WORST_SYSTEM_PHASE_DEG:
        yield f"the system phase is known only to about {error:.0f}° (set clean.system_phase_deg)"
    clear, behind_ice = solution.z_line.clear, solution.z_line.behind_ice
    if sum(slope.sectors for slope in (clear, behind_ice) if slope) < _FEWEST_SECTORS:
        yield "nearly all the usable attenuation lies in one narrow sector"
    if clear is None:
        yield "every attenuated path crosses ice, so only the rain behind it was measured"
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


def _remarks(estimate: Estimate, attrs: Mapping[str, Any], limits: Thresholds) -> Iterator[str]:
    if (frequency := attrs.get("frequency_hz")) and band_of(frequency) != attrs["band"]:
        yield f"the target's files give {frequency / 1e9:.1f} GHz, not {attrs['band']} band"
    off = [name for name in _ICE_SCREENS if is_off(limits, name)]
    if off:
        yield f"ice may be in the fit, with {' and '.join(off)} off"
    if estimate.gamma is None:
        lacking = [who for who in ("target", "reference") if not attrs[f"{who}_has_zdr"]]
        if len(lacking) == 2:
            yield "no γ, as neither radar has a usable ZDR"
        elif lacking:
            yield f"no γ, as the {lacking[0]} has no usable ZDR"
        else:
            yield "no γ, as too few cells have ZDR from both radars"
    if attrs["hid_method"] == "single-pol screen":
        yield "the reference is single-pol, so rain was told by reflectivity and height alone"
    if not attrs["reference_has_phase"]:
        yield "the reference has no phase, so its own loss was only estimated"
