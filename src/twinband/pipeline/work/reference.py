"""A reference's sweeps, each decoded and cleaned once for all the target sweeps near it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import groupby

import xarray as xr

from twinband.classify import classify_sweep
from twinband.errors import InputError
from twinband.match.alignment import MAX_STORM_SPEED
from twinband.match.coarse import JOINED, coarsened, gates_joined
from twinband.match.exclusion import Excluded
from twinband.match.pair import match_layers
from twinband.match.pairing import Scan, choose_scans, seconds
from twinband.match.sampling import Layer
from twinband.pipeline.plan.records import SkippedFile, SweepRecord, between
from twinband.pipeline.work.loading import cleaned, read_records
from twinband.radar.sites import separation_m
from twinband.radar.sweep import mid_time
from twinband.read.given import Held
from twinband.settings import MatchSettings, Radar
from twinband.settings.fit import MOTION_WINDOW_S

_KEPT_BYTES = 400e6
_KEPT_PER_WANTED = 3


@dataclass
class Reference:
    """``served`` are its targets' sweeps, or None if it is itself a target and is needed whole."""

    radar: Radar
    records: list[SweepRecord]
    freezing_level_m: float
    settings: MatchSettings
    served: Sequence[SweepRecord] | None
    held: Mapping[str, Held] | None = None
    skipped: list[SkippedFile] = field(default_factory=list)
    _cleaned: dict[SweepRecord, xr.Dataset] = field(default_factory=dict)
    # By the number of gates joined.
    _layers: dict[SweepRecord, dict[int, Layer]] = field(default_factory=dict)
    # What each target asked for last, by its name.
    _wanted: dict[str, Sequence[SweepRecord]] = field(default_factory=dict)

    def match(
        self, radar: Radar, target: xr.Dataset, whole: xr.Dataset | None = None
    ) -> xr.Dataset | None:
        """Match a ``target`` made `for_cells`, or gate by gate the ``whole`` that it came from.

        The reference's fine gates are joined only for a target whose own were.
        """
        onto = target if whole is None else whole
        tilts = partial(self._tilts, radar.name, target, JOINED in onto.attrs)
        excluded = Excluded(radar.exclude, self.radar.exclude)
        return match_layers(onto, tilts, radar.band, self.settings, excluded)

    def _tilts(
        self, name: str, target: xr.Dataset, coarse: bool, clock_s: float, for_motion: bool
    ) -> list[list[Layer]]:
        """A file that proves broken is dropped, and the choice made again as if it never was."""
        now, window = seconds(mid_time(target)), self.settings.max_time_mismatch_s + MOTION_WINDOW_S
        while self.records:
            near, site = between(self.records, now - window, now + window), self.records[0].site
            scans = [Scan(r.angle, r.time, r.rhi, frozenset(r.moments)) for r in near]
            chosen = choose_scans(target, site, scans, self.settings, clock_s, for_motion)
            tilts = [[near[index] for index in tilt] for tilt in chosen]
            if self._load(name, [record for tilt in tilts for record in tilt], near):
                return [[self._layer(record, coarse) for record in tilt] for tilt in tilts]
        return []

    def as_target(self, records: Sequence[SweepRecord]) -> list[xr.Dataset]:
        """Some sweeps of one file, for when this radar is itself measured."""
        self._make_room(self.radar.name, records)
        self._read([record for record in records if record not in self._cleaned])
        return [self._cleaned[record] for record in records]

    def _load(self, name: str, records: list[SweepRecord], near: list[SweepRecord]) -> bool:
        self._make_room(name, records)
        # A volume's other useful tilts are wanted next, and share the cost of opening it.
        files = {record.paths for record in records if record not in self._cleaned}
        kinds = set(map(_kind, records))
        new = [r for r in near if r.paths in files and _kind(r) in kinds and r not in self._cleaned]
        new.sort(key=lambda record: (record.paths, record.index))
        for paths, in_file in groupby(new, key=lambda record: record.paths):
            try:
                self._read(list(in_file))
            except InputError as error:
                self.skipped.append(SkippedFile.of(self.radar.name, paths[0], str(error)))
                self.records = [record for record in self.records if record.paths != paths]
                return False
        return True

    def _read(self, records: list[SweepRecord]) -> None:
        sweeps = read_records(self.radar, records, self.held) if records else []
        for record, sweep in zip(records, sweeps, strict=True):
            self._cleaned[record] = cleaned(self.radar, sweep.sel(range=slice(None, self._range_m)))

    @cached_property
    def _range_m(self) -> float | None:
        """As far as the targets reach, and a storm drifts between the radars' scans.

        Every ray is kept: the rain on the others tells the phase's sign, origin and rate.
        """
        if not self.served:
            return None
        views = {(record.site, record.last_gate_m) for record in self.served}
        reach_m = max(separation_m(self.records[0].site, site) + last_m for site, last_m in views)
        drift_m = MAX_STORM_SPEED * self.settings.max_time_mismatch_s + self.settings.max_shift_m
        return reach_m + drift_m

    def _layer(self, record: SweepRecord, coarse: bool) -> Layer:
        sweep, layers = self._cleaned[record], self._layers.setdefault(record, {})
        step = gates_joined(sweep, self.settings.cell_size_m) if coarse else 1
        if step not in layers:
            level, band = self.freezing_level_m + record.level_rise_m, self.radar.band
            layers[step] = Layer(classify_sweep(coarsened(sweep, step), level, band=band))
        return layers[step]

    def _make_room(self, name: str, records: Sequence[SweepRecord]) -> None:
        """Targets come in time order, so the earliest sweeps go first."""
        self._wanted[name] = records
        wanted = [record for own in self._wanted.values() for record in own]
        for record in sorted(self._cleaned.keys() - wanted, key=lambda record: record.time):
            # A layer about doubles its sweep.
            size = sum(2 * sweep.nbytes for sweep in self._cleaned.values())
            if size <= _KEPT_BYTES and len(self._cleaned) <= _KEPT_PER_WANTED * len(wanted):
                break
            del self._cleaned[record]
            self._layers.pop(record, None)


def _kind(record: SweepRecord) -> tuple[float, tuple[str, ...]]:
    return round(record.angle, 1), record.moments
