"""The job that reads radar files: clean, classify, match and grid one event's sweeps."""

from dataclasses import dataclass, field, fields
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any

import xarray as xr

from twinband.clean.windows import window_mean
from twinband.errors import InputError
from twinband.match.averaging import CellAverager
from twinband.match.coarse import for_cells
from twinband.pipeline.plan.records import Matching, SkippedFile, SweepRecord
from twinband.pipeline.runtime.folder import CELLS_ONLY
from twinband.pipeline.runtime.workers import Workers
from twinband.pipeline.work.loading import cleaned, read_records
from twinband.pipeline.work.records import Manifest, MatchedPair, MatchedSweep
from twinband.pipeline.work.reference import Reference
from twinband.pipeline.work.store import MANIFEST, save_cells, save_pair
from twinband.radar.melting import LEVEL_RISE
from twinband.settings import MatchSettings
from twinband.storage.files import atomic_path
from twinband.storage.records import from_plain, save_record

# On a worker of its own each batch decodes its first reference volumes anew.
_LARGEST_BATCH = 50
_FIELDS = [each.name for each in fields(MatchedSweep)]
_ATTRIBUTES = _FIELDS[_FIELDS.index("time_s") :]


@dataclass(frozen=True)
class _Sweep:
    radar: str
    number: int
    record: SweepRecord


@dataclass(frozen=True)
class _Outcome:
    """``matched`` is by the name of the reference."""

    radar: str
    skipped: list[SkippedFile]
    was_read: bool = True
    matched: dict[str, MatchedSweep] = field(default_factory=dict)


def warm_up() -> None:
    """xarray imports the array libraries that it knows, and numba its compiler."""
    window_mean(xr.DataArray([[0.0]], {"ray": [0], "range": [0]}).where(True).values, 1)


def run(snakemake: Any, workers: Workers) -> None:
    params = snakemake.params
    matching, settings = from_plain(Matching, params.matching), MatchSettings(**params.match)
    # Not a param: asking for the table alone must not outdate sweeps that are already matched.
    gates = not snakemake.config.get("table_only")
    match_sweeps(matching, settings, snakemake.output[0], workers, gates=gates)


def match_sweeps(
    matching: Matching, settings: MatchSettings, folder: str, workers: Workers, *, gates: bool
) -> None:
    """Write the polar cells of each target sweep and reference into ``folder``, with a manifest.

    With ``gates``, also the matched sweep itself, which only the outputs beyond the table need.
    """
    with atomic_path(Path(folder).absolute()) as scratch:
        scratch.mkdir()
        matcher = _Matcher(matching, settings, scratch, gates)
        outcomes = workers.map(matcher.match, _in_time_order(matching), _LARGEST_BATCH)
        save_record(scratch / MANIFEST, _manifest(matching, outcomes))
        if not gates:
            (scratch / CELLS_ONLY).touch()


def _in_time_order(matching: Matching) -> list[_Sweep]:
    """All targets' sweeps, so that they share the references'. Those of a file stay together."""
    files: dict[tuple[str, tuple[str, ...]], list[_Sweep]] = {}
    for radar, records in matching.targets.items():
        for number, record in enumerate(records):
            files.setdefault((radar, record.paths), []).append(_Sweep(radar, number, record))
    ordered = sorted(files.values(), key=lambda sweeps: sweeps[0].record.time)
    return [sweep for sweeps in ordered for sweep in sweeps]


def _manifest(matching: Matching, outcomes: list[_Outcome]) -> Manifest:
    skipped = {(file.radar, file.file): file for outcome in outcomes for file in outcome.skipped}
    pairs = []
    for radar, other in matching.pairs:
        own = [outcome for outcome in outcomes if outcome.radar == radar and outcome.was_read]
        sweeps = [outcome.matched[other] for outcome in own if other in outcome.matched]
        sweeps.sort(key=lambda sweep: sweep.number)
        count = sum((other, r.paths[0]) not in skipped for r in matching.references[other])
        pairs.append(MatchedPair(radar, other, len(own), count, sweeps))
    return Manifest(pairs, sorted(skipped.values()))


@dataclass(frozen=True)
class _Matcher:
    matching: Matching
    settings: MatchSettings
    folder: Path
    gates: bool

    @cached_property
    def _references(self) -> dict[str, Reference]:
        matching, references = self.matching, {}
        for name, records in matching.references.items():
            own = [r for t, other in matching.pairs if other == name for r in matching.targets[t]]
            served = None if name in matching.targets else own
            references[name] = Reference(
                matching.radars[name], records, matching.freezing_level_m, self.settings, served
            )
        return references

    def match(self, batch: list[_Sweep]) -> list[_Outcome]:
        outcomes = []
        for (name, paths), in_file in groupby(batch, key=lambda s: (s.radar, s.record.paths)):
            sweeps = list(in_file)
            try:
                targets = self._cleaned(name, [sweep.record for sweep in sweeps])
            except InputError as error:
                skipped = [SkippedFile.of(name, paths[0], str(error))]
                outcomes += [_Outcome(name, skipped, was_read=False)] * len(sweeps)
            else:
                outcomes += map(self._match_one, sweeps, targets)
        return outcomes

    def _cleaned(self, name: str, records: list[SweepRecord]) -> list[xr.Dataset]:
        if name in self._references:
            return self._references[name].as_target(records)
        radar = self.matching.radars[name]
        return [cleaned(radar, sweep) for sweep in read_records(radar, records)]

    def _match_one(self, sweep: _Sweep, target: xr.Dataset) -> _Outcome:
        radar, outcome = self.matching.radars[sweep.radar], _Outcome(sweep.radar, [])
        target = target.assign_attrs({LEVEL_RISE: sweep.record.level_rise_m})
        coarse = for_cells(target, self.settings.cell_size_m)
        for place, (name, other) in enumerate(self.matching.pairs):
            if name == radar.name:
                reference, stem = self._references[other], f"{place}-{sweep.number:06d}"
                if (pair := reference.match(radar, coarse)) is not None:
                    outcome.matched[other] = self._store(pair, sweep, stem)
                    if self.gates:
                        pair = pair if coarse is target else reference.match(radar, coarse, target)
                        assert pair is not None  # It draws on the same scans.
                        save_pair(self.folder / f"{stem}.pair", pair)
                outcome.skipped.extend(reference.skipped)
        return outcome

    def _store(self, pair: xr.Dataset, sweep: _Sweep, name: str) -> MatchedSweep:
        size = self.settings.cell_size_m, self.settings.cell_azimuth_deg
        cells = CellAverager(pair).cells("polar", *size)
        save_cells(self.folder / f"{name}.polar", cells, packed=self.gates)
        sources = f"{pair.attrs.get('source')} {pair.attrs['reference_source']}"
        return MatchedSweep(
            sweep.number,
            name,
            sweep.record.paths[0],
            angle=float(pair["sweep_fixed_angle"]),
            simulated="simulated" in sources.lower(),
            has_phase="DPHIDP" in pair,
            has_echo=bool(pair["ECHO"].values.any()),
            freezing_level_m=self.matching.freezing_level_m + sweep.record.level_rise_m,
            phase_sum=float((cells["phase"] * cells["n_gates"]).sum()),
            **{key: pair.attrs[key] for key in _ATTRIBUTES},
        )
