"""Why an event has a poor fit or none, and what to try."""

from collections.abc import Iterator

from twinband.fit.mixed_model import Solution
from twinband.fit.result import Estimate
from twinband.match.facts import ROLES, Facts
from twinband.select import Tally
from twinband.settings.fit import FitSettings, Thresholds

# With fewer cells than this, or this share of them, it is the thresholds that starve a fit.
_FEW_CELLS, _FEW_SHARE = 500, 0.05
_LOWER_TILT = "add sweeps of a lower tilt"
_HEAVIER = "add sweeps in heavier rain"
_REMEDIES = {
    "melting_layer_depth_m": f"check freezing_level_m, or {_LOWER_TILT}",
    "rain_only": f"check freezing_level_m and the reference's offsets, or {_LOWER_TILT}",
    "min_rhohv": "lower min_rhohv if the target's ρhv reads low in rain",
    "min_cover": "lower min_cover, or use smaller cells",
    "max_ice_path_fraction": "add sweeps from before or after the hail",
    "max_path_hail_db": "add sweeps from before or after the hail",
    "min_snr_db": "add sweeps in which the target keeps its signal behind the cores",
    "ice_before_reference": "add sweeps from before or after the hail, or another reference",
    "outlier": "check the maps for a shift between the radars",
}
_MOMENTS = {"DBZH", "ZDR"}


def sentence(text: str) -> str:
    return (text[0].upper() if text[0].isascii() else text[0]) + text[1:] + "."


def why_no_fit(path_tally: Tally, limits: Thresholds, settings: FitSettings, facts: Facts) -> str:
    """``path_tally`` counts only the cells with enough phase."""
    enough, needed = _enough(limits), f"a fit needs {settings.min_cells} cells"
    if path_tally.total < settings.min_cells:
        reason = f"{path_tally.total or 'no'} cells have {enough}, and {needed} ({_HEAVIER})"
    elif path_tally.kept >= settings.min_cells or not any(path_tally.removed.values()):
        reason = f"too few cells with {enough} have a signal and a path to compare; {needed}"
    else:
        reason = (
            f"of {path_tally.total} cells with {enough}, too few pass the thresholds, and "
            f"{needed}: {_culprit(path_tally)}"
        )
    return sentence("; ".join([reason, *file_doubts(facts)]))


def why_unusable(facts: Facts) -> str | None:
    reference = facts.reference
    if reference.band == "S" or reference.has_phase or "DBZH" in reference.already_corrected:
        return None
    return (
        f"The reference is {reference.band} band and has no differential phase, so its own loss "
        "cannot be told from the target's. Name its PHIDP in `fields`, or use another reference."
    )


def why_no_contrast(solution: Solution) -> str | None:
    """Noise in the two phases would pass for a slope well before the interval showed it."""
    span_deg, least_deg = solution.phase_span_deg, solution.model.frame.settings.min_phase_span_deg
    if solution.cells.facts.reference.band == "S" or span_deg >= least_deg / 2:
        return None
    return (
        f"The two radars lose nearly the same on their paths: their phases differ over only "
        f"{span_deg:.0f}°, which cannot tell α. Use a reference that sees the rain from elsewhere."
    )


def why_wide(estimate: Estimate, path_tally: Tally, limits: Thresholds) -> str:
    """The cause of a wide interval."""
    assert estimate.alpha and estimate.phase_span_deg is not None
    kept, total = estimate.n_cells, estimate.tally.total
    if kept > max(_FEW_CELLS, _FEW_SHARE * total):
        loss = abs(estimate.alpha.value) * estimate.phase_span_deg
        return (
            f"the radars differ by {estimate.alpha.scatter_db:.1f} dB from cell to cell against "
            f"{loss:.1f} dB of attenuation (add sweeps, or ones nearer the reference's in height)"
        )
    few = f"only {estimate.tally.kept:,} of {total:,} cells are kept"
    if estimate.n_cells_behind_ice:
        few += f", and {estimate.n_cells_behind_ice:,} more behind ice"
    if path_tally.kept > path_tally.total / 2:
        return f"{few}: just {path_tally.total:,} have {_enough(limits)} ({_HEAVIER})"
    return f"{few}: of the {path_tally.total:,} with {_enough(limits)}, {_culprit(path_tally)}"


def _enough(limits: Thresholds) -> str:
    return f"ΔΦDP above {limits.min_phase_deg or 0:g}°"


def _culprit(tally: Tally) -> str:
    name, count = max(tally.removed.items(), key=lambda item: item[1])
    return f"{name} removes {count:,} ({_REMEDIES.get(name, f'try a looser {name}')})"


def file_doubts(facts: Facts) -> Iterator[str]:
    """What reading and cleaning found, for each radar."""
    if corrected := _MOMENTS.intersection(facts.target.already_corrected):
        yield f"the target's {' and '.join(sorted(corrected))} came already corrected"
    for radar in ROLES:
        yield from (f"at the {radar}, {doubt}" for doubt in facts.radar(radar).doubts)
