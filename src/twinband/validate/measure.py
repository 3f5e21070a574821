"""Write a storm as a campaign, run the workflow's own jobs on it, and compare with its truth."""

import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

from twinband.fit.result import Estimate
from twinband.pipeline.jobs.fit_coefficients import fit_coefficients
from twinband.pipeline.jobs.match_sweeps import match_sweeps
from twinband.pipeline.jobs.split_fields import SweepToSplit
from twinband.pipeline.plan.records import Task
from twinband.pipeline.plan.tasks import make_plan
from twinband.pipeline.runtime.workers import Workers
from twinband.pipeline.work.records import EventFit, PairFit
from twinband.pipeline.work.results import RainCoefficients
from twinband.settings import Campaign, SplitSettings
from twinband.simulate import SimulatedEvent
from twinband.simulate.troubles import TROUBLES
from twinband.storage.cfradial import by_range_axis, write_cfradial
from twinband.validate.storms import RealStorm, Storm, simulate
from twinband.validate.wet_ice import wet_ice_errors

# A line of the table that `--out` writes. Pairs, networks and mosaics each fill their own columns.
Row = dict[str, object]

_SCORED_SNR_DB = 10.0


def measure_storms(real: RealStorm | None, storms: list[Storm]) -> list[Row]:
    """One flat row per storm: the truth, both estimators, the findings and the wet-ice errors."""
    rows = []
    for storm in storms:
        event = simulate(storm, real)
        with tempfile.TemporaryDirectory() as scratch:
            gates = Path(scratch, "gates")
            (fit,) = match_and_fit(_write_campaign(event, Path(scratch)), gates)[1].pairs
            estimate, ice = fit.estimate, Counter[str]()
            for errors in _ice_errors(event, gates, fit):
                ice.update(errors)
        kinds = {finding.kind for finding in estimate.findings}
        wanted = set(TROUBLES[storm.fault].named) if storm.fault else set()
        row = asdict(storm) | compared(estimate, event.alpha, event.gamma)
        row |= _offset_errors(estimate, event) | {"findings": " ".join(sorted(kinds))}
        row["named"] = len(kinds & wanted) / len(wanted) if wanted else None
        rows.append(row | dict(ice))
    return rows


def _write_campaign(event: SimulatedEvent, folder: Path) -> Campaign:
    radars = {"target": [[sweep] for sweep in event.target], "reference": event.reference}
    for radar, volumes in radars.items():
        for number, volume in enumerate(volumes):
            for path, sweeps in by_range_axis(folder / radar / f"{number:04d}.nc", volume).items():
                write_cfradial(path, sweeps)
    period = {"start": event.start, "end": event.end, "freezing_level_m": event.freezing_level_m}
    return Campaign.model_validate(
        {
            "target": {"files": str(folder / "target" / "*"), "band": event.band},
            "reference": {
                "files": str(folder / "reference" / "*"),
                "band": event.scenario.reference_band,
            },
            "events": [{"name": "storm", **period}],
        }
    )


def match_and_fit(campaign: Campaign, gates: Path) -> tuple[Task, EventFit]:
    """Run the jobs as far as the fit on a campaign of one event, matching into ``gates``."""
    plan = make_plan(campaign, [], gates, lambda _: Workers(), save=False, strict=True)
    (task,) = plan.tasks.values()
    match_sweeps(task.matching, campaign.match, str(gates), Workers(), gates=True)
    settings = campaign.thresholds, campaign.fit
    return task, fit_coefficients(str(gates), task.pairs, *settings, Workers(), strict=True)


def compared(estimate: Estimate, true_alpha: float | None, true_gamma: float | None) -> Row:
    row: Row = {"status": estimate.status}
    for name, true in (("alpha", true_alpha), ("gamma", true_gamma)):
        found, published = getattr(estimate, name), getattr(estimate, f"{name}_published")
        row[f"{name}_true"], row[name] = true, found and found.value
        row[f"{name}_low"], row[f"{name}_high"] = (found.low, found.high) if found else (None, None)
        row[f"{name}_published"] = published and published.slope
    return row


def _offset_errors(estimate: Estimate, event: SimulatedEvent) -> Row:
    row: Row = {}
    for name in ("z_offset_db", "zdr_offset_db"):
        found = [getattr(offset, name) for offset in estimate.offsets]
        errors = [a - b.attrs[name] for a, b in zip(found, event.truth, strict=False) if a]
        row[f"{name}_error"] = sum(errors) / len(errors) if errors else None
    return row


def _ice_errors(event: SimulatedEvent, gates: Path, fit: PairFit) -> Iterator[dict[str, float]]:
    rain = RainCoefficients.of(fit.estimate, event.band)
    for sweep in fit.sweeps if fit.pair.reference_band == "S" else ():
        truth = event.truth[int(Path(sweep.file).stem)]
        if (split := SweepToSplit.of(fit, sweep, rain).split(gates, SplitSettings())) is not None:
            yield wet_ice_errors(split, truth.where(truth["SNR"] > _SCORED_SNR_DB))
