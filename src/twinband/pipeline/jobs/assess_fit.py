"""The job that tries one event's fits: on the other grid, varied, and against the correctors.

It writes ``grids/`` too, while it has each pair's model at hand.
"""

from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from twinband.fit.event import estimate_cells
from twinband.fit.mixed_model import solve
from twinband.fit.model import Model
from twinband.fit.pool import pool_cells
from twinband.fit.result import Estimate
from twinband.fit.sensitivity import sensitivity
from twinband.grids.cells import write_cells
from twinband.grids.masks import Selection
from twinband.match.averaging import CellAverager
from twinband.match.grids import GRIDS
from twinband.pipeline.runtime.workers import Workers
from twinband.pipeline.work.records import EventFit, PairFit
from twinband.pipeline.work.results import (
    MOSAIC,
    Assessment,
    Assessments,
    RainCoefficients,
    file_attrs,
)
from twinband.pipeline.work.store import Matched, save_cells
from twinband.score.event import score_event
from twinband.season.event import summarise_event
from twinband.settings.fit import FitSettings, MatchSettings, Thresholds
from twinband.storage.files import atomic_path, link_or_copy, safe_name
from twinband.storage.records import load_record, save_record

# The sensitivity table holds four grids in memory, so a long event is sampled.
_SENSITIVITY_SWEEPS = 16
# Each sweep is corrected up to sixteen times.
_SCORED_SWEEPS = 8


def warm_up() -> None:
    import_module("wradlib.atten")


def run(snakemake: Any, workers: Workers) -> None:
    source, params, output = snakemake.input, snakemake.params, snakemake.output
    event = load_record(EventFit, source.fit)
    with atomic_path(output.grids) as scratch:
        scratch.mkdir()
        # A folder can be the output of only one rule.
        for mosaic in Path(source.mosaic).glob(MOSAIC):
            link_or_copy(mosaic, scratch / MOSAIC)
        assessor = _Assessor(
            Path(source.gates).absolute(),
            scratch.absolute() if params.grids else None,
            MatchSettings(**params.match),
            Thresholds(**params.thresholds),
            FitSettings(**params.fit),
        )
        pairs = [(fit, fit is event.targets[fit.pair.radar].best) for fit in event.pairs]
        found: Assessments = {radar: {} for radar in event.targets}
        for fit, assessment in zip(event.pairs, workers.each(assessor.assess, pairs), strict=True):
            found[fit.pair.radar][fit.pair.reference] = assessment
        save_record(output.summary, found)


@dataclass(frozen=True)
class _Assessor:
    gates: Path
    grids: Path | None
    match: MatchSettings
    limits: Thresholds
    settings: FitSettings

    def assess(self, pair: tuple[PairFit, bool]) -> Assessment:
        """Of a fit, and whether it is its target's best. Only that one is varied and scored."""
        (fit, is_best), rules = pair, (self.limits, self.settings)
        matched, level_m = Matched(self.gates, fit.sweeps), fit.pair.freezing_level_m
        polar, solution, cartesian = matched.cells("polar"), None, None
        if fit.estimate.alpha and (is_best or self.grids):
            # Found again, since it is large to store and a small part of this job's work.
            solution = solve(pool_cells(polar, level_m, *rules), *rules)
        if fit.sweeps and (fit.estimate.alpha or self.grids):
            cartesian = self._on_both_grids(fit, is_best, solution.model if solution else None)
        solution = solution if is_best else None
        summary = summarise_event(polar, fit.estimate, solution, level_m, *rules)
        if not solution:
            return Assessment(cartesian, summary=summary)
        sample = map(matched.pair, matched.spread(_SENSITIVITY_SWEEPS))
        variants = sensitivity(sample, level_m, self.match, *rules, solution.model)
        rain = RainCoefficients.of(fit.estimate, fit.pair.band)
        scored = (
            (matched.with_phase.index(s), matched.pair(s)) for s in matched.spread(_SCORED_SWEEPS)
        )
        scores = score_event(scored, solution, rain.alpha, rain.gamma, level_m, self.match, *rules)
        return Assessment(cartesian, variants, scores, summary)

    def _on_both_grids(self, fit: PairFit, is_best: bool, model: Model | None) -> Estimate | None:
        """Write the cells into ``grids``, and give the Cartesian estimate if there is a polar one.

        The files of all but a target's best pair lie in ``against-<reference>/``.
        """
        pair, polar = fit.pair, Matched(self.gates, fit.sweeps)
        size = self.match.cell_size_m, self.match.cell_azimuth_deg
        selection = Selection(pair.freezing_level_m, self.limits, model)
        attrs = file_attrs([fit]) | {"radar": pair.radar, "reference": pair.reference}
        with TemporaryDirectory() as scratch:
            squares = Matched(Path(scratch), fit.sweeps)
            for sweep in fit.sweeps:
                cells = CellAverager(polar.pair(sweep)).cells("cartesian", *size)
                save_cells(squares.folder / f"{sweep.name}.cartesian", cells, packed=True)
            if self.grids:
                folder = self.grids / ("" if is_best else f"against-{safe_name(pair.reference)}")
                for grid, stored in zip(GRIDS, (polar, squares), strict=True):
                    path = folder / f"{safe_name(pair.radar)}_{grid}.nc"
                    write_cells(path, stored.cells(grid, fit.sweeps), size[1], selection, attrs)
            if not fit.estimate.alpha:
                return None
            sweeps = squares.cells("cartesian")
            estimate = estimate_cells(sweeps, pair.freezing_level_m, self.limits, self.settings)
        return replace(estimate, densities={}, profiles=())
