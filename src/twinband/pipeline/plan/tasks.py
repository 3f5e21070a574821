"""Make the plan of a run: which radars pair up, and which sweeps each event needs."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from twinband import __version__
from twinband.errors import InputError
from twinband.pipeline.plan.advice import advice
from twinband.pipeline.plan.catalogue import Catalogue, catalogue_of
from twinband.pipeline.plan.fetched import catalogue_from, order_for
from twinband.pipeline.plan.find_events import events_for
from twinband.pipeline.plan.index import Entry, digest, index_files
from twinband.pipeline.plan.radar_bands import with_bands
from twinband.pipeline.plan.records import (
    InputFile,
    Matching,
    Pair,
    Plan,
    Sources,
    SweepRecord,
    Task,
    between,
)
from twinband.pipeline.runtime.folder import is_output
from twinband.pipeline.runtime.workers import Workers
from twinband.settings import Campaign, Event, Radar
from twinband.settings.fit import MOTION_WINDOW_S
from twinband.settings.radar import Archive
from twinband.storage.files import safe_name
from twinband.storage.times import format_time

# The ending that an input's sweeps on other gates get in ``fields/``.
_PART = re.compile(r"\.gates\d+$")
# Where the files come from is left out: widening a pattern must not redo what it already matched.
_ANY_SOURCE = {"files": ["*"], "nexrad": None, "archive": Archive()}

# The suffix is raised when `work/` is stored in another way, so that older sweeps are matched anew.
_WORK_VERSION = f"{__version__}+2"

# A target and a reference, and whether their coverage overlaps.
_Link = tuple[Catalogue, Catalogue, bool]


def make_plan(
    campaign: Campaign,
    notes: Sequence[str],
    out: Path,
    workers: Callable[[str], Workers],
    *,
    save: bool,
    strict: bool,
    say: Callable[[str], None] = print,
) -> Plan:
    """Index the files and share them out. ``workers`` is called with the name of each step.

    ``notes`` are those from reading the campaign file. ``say`` is told what is about to be fetched.
    """

    def index(radar: Radar, paths: Sequence[Path]) -> list[Entry]:
        cache = out / "work" / "index" / f"{safe_name(radar.name)}.json"
        return index_files(paths, radar.fields, cache, workers(f"Indexing {radar.name}"), save=save)

    entries = {r.name: index(r, _own_files(r, out)) for r in campaign.radars if not r.nexrad}
    inputs = [InputFile(n, e.path, e.bytes, e.sha256) for n, own in entries.items() for e in own]
    campaign = with_bands(campaign, entries)
    targets = [catalogue_of(radar, entries[radar.name]) for radar in campaign.targets]
    on_disk = {
        radar.name: catalogue_of(radar, entries[radar.name], as_reference=True)
        for radar in campaign.references
        if not radar.nexrad
    }
    _refuse_skipped([*targets, *on_disk.values()] if strict else [])
    events, origin = campaign.events, list[str]()
    if events is None:
        events, origin = events_for(campaign, targets, out, workers("Finding events"), save=save)
    reach_s = campaign.match.max_time_mismatch_s + MOTION_WINDOW_S
    for radar in (radar for radar in campaign.references if radar.nexrad):
        times = (s.time for event in events for one in targets for s in _during(event, one))
        order = order_for(radar, times, reach_s, save=save)
        say(order.summary())
        if save:
            order.fetch(workers(f"Fetching {radar.nexrad}").progress)
        on_disk[radar.name], fetched = catalogue_from(order, radar, index)
        inputs += fetched
    references = [on_disk[radar.name] for radar in campaign.references]
    _refuse_skipped(references if strict else [])
    links = [
        _link(target, reference)
        for target in targets
        for reference in references
        if reference.radar.name != target.radar.name
    ]
    # A radar in both roles has two catalogues, which say much the same.
    skipped = list(dict.fromkeys(file for one in targets + references for file in one.skipped))
    notes = [*notes, *dict.fromkeys(note for one in targets + references for note in one.notes)]
    notes += [*origin, *advice(targets, references, events)]
    stems = _output_stems(targets)
    return Plan(
        Sources(campaign.model_copy(update={"events": events}), inputs, notes, skipped),
        {safe_name(event.name): _task(event, links, reach_s, stems) for event in events},
    )


def _own_files(radar: Radar, out: Path) -> list[Path]:
    paths = [path for path in radar.find_files() if not is_output(path, out)]
    if not paths:
        raise InputError(f"The files of {radar.name!r} lie among the results. Change --out.")
    return paths


def _refuse_skipped(catalogues: Sequence[Catalogue]) -> None:
    for catalogue in catalogues:
        if catalogue.skipped:
            raise catalogue.skipped[0].refusal()


def _during(event: Event, target: Catalogue) -> list[SweepRecord]:
    return between(target.sweeps, event.start.timestamp(), event.end.timestamp())


def _with_levels(records: list[SweepRecord], event: Event) -> list[SweepRecord]:
    levels = (event.freezing_level_at(datetime.fromtimestamp(r.time, UTC)) for r in records)
    return [
        replace(record, level_rise_m=level - event.freezing_level_m)
        for record, level in zip(records, levels, strict=True)
    ]


def _link(target: Catalogue, reference: Catalogue) -> _Link:
    """One file may hold two radars' fields, so only the same fields make the same radar."""
    own = {record.sha256 for record in target.sweeps}
    shared = [record for record in reference.sweeps if record.sha256 in own]
    if shared and target.radar.fields == reference.radar.fields:
        raise InputError(
            f"{shared[0].paths[0]} is among the files of both {target.radar.name!r} and its "
            f"reference {reference.radar.name!r}. Give each radar its own `files`."
        )
    return target, reference, target.overlaps(reference)


def _task(
    event: Event, links: Sequence[_Link], reach_s: float, stems: dict[tuple[str, str], str]
) -> Task:
    pairs, matching = [], Matching(_WORK_VERSION, event.freezing_level_m, [], {}, {}, {})
    times: dict[str, list[float]] = defaultdict(list)
    for target, reference, overlaps in links:
        name, other = target.radar.name, reference.radar.name
        own = _during(event, target)
        pairs.append(
            Pair(
                event.name,
                format_time(event.start),
                format_time(event.end),
                event.freezing_level_m,
                name,
                target.radar.band,
                other,
                reference.radar.band,
                round(target.distance_m(reference) / 1000, 1),
                overlaps,
                len(own),
            )
        )
        if own and overlaps:
            times[other] += own[0].time - reach_s, own[-1].time + reach_s
            matching.pairs.append((name, other))
            matching.targets[name] = _with_levels(own, event)
            matching.references[other] = _with_levels(
                between(reference.sweeps, min(times[other]), max(times[other])), event
            )
            for radar in (target.radar, reference.radar):
                matching.radars[radar.name] = radar.model_copy(update=_ANY_SOURCE)
    own_stems = {
        name: {record.paths[0]: stems[name, record.paths[0]] for record in own}
        for name, own in matching.targets.items()
    }
    return Task(pairs, matching, own_stems)


def _output_stems(targets: Sequence[Catalogue]) -> dict[tuple[str, str], str]:
    """By radar and path, each file's stem, with a digest added where several files share one."""
    sharing: dict[str, dict[tuple[str, str], tuple[str, ...]]] = defaultdict(dict)
    for target in targets:
        for record in target.sweeps:
            path = record.paths[0]
            sharing[Path(path).stem.casefold()][target.radar.name, path] = record.sha256
    stems = {}
    for files in sharing.values():
        for (radar, path), checksums in files.items():
            stem = Path(path).stem
            if len(files) > 1 or _PART.search(stem):
                is_copied = list(files.values()).count(checksums) > 1
                stem += f"-{digest([radar, checksums] if is_copied else checksums)[:8]}"
            stems[radar, path] = stem
    return stems
