"""What the season keeps of one event and pair of radars."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from twinband.fit.coefficients import sweep_offsets
from twinband.fit.mixed_model import Solution, solve
from twinband.fit.pool import pool_cells
from twinband.fit.reasons import why_no_contrast
from twinband.fit.result import Estimate
from twinband.match.cells import Cells
from twinband.season.paths import Name, PathSummary, summarise_paths
from twinband.season.radome import EventOffsets, event_offsets, rain_at_radar
from twinband.settings.fit import FitSettings, Thresholds


@dataclass(frozen=True)
class EventSummary:
    paths: dict[Name, PathSummary] = field(default_factory=dict)
    offsets: EventOffsets | None = None


def summarise_event(
    sweeps: Sequence[Cells],
    estimate: Estimate,
    solution: Solution | None,
    freezing_level_m: float,
    limits: Thresholds,
    settings: FitSettings,
) -> EventSummary:
    """``sweeps`` are the polar cells that were fitted."""
    offsets = estimate.offsets
    if estimate.status == "too_little_attenuation" and len(sweeps):
        # Rain too light for α is the best for the offsets, which need no phase.
        limits = limits.model_copy(update={"min_phase_deg": None})
        light = solve(pool_cells(sweeps, freezing_level_m, limits, settings), limits, settings)
        offsets = sweep_offsets(light) if light and not why_no_contrast(light) else ()
    if not offsets:
        return EventSummary()
    return EventSummary(
        summarise_paths(solution, sweeps, freezing_level_m) if solution else {},
        event_offsets(offsets, [rain_at_radar(cells) for cells in sweeps]),
    )
