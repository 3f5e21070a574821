"""The job that reads radar files: clean, classify, match and grid one event's sweeps."""

from collections import OrderedDict
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

import xarray as xr

from twinband.classify import classify_sweep
from twinband.errors import InputError
from twinband.files import atomic_path, write_json
from twinband.match.averaging import CellAverager
from twinband.match.grids import GRIDS
from twinband.match.pair import match_layers
from twinband.match.pairing import Scan, choose_scans
from twinband.match.sampling import Layer
from twinband.match.viewpoint import separation_m, site_of
from twinband.pipeline.catalogue import SweepRecord
from twinband.pipeline.loading import cleaned, read_records
from twinband.pipeline.parallel import Workers
from twinband.pipeline.skipped import skipped_file
from twinband.pipeline.store import MANIFEST, save_cells, save_pair
from twinband.settings import MatchSettings, Radar

# Beyond the target's reach, the reference is needed only as far as a storm moves between scans.
_RANGE_MARGIN_M = 30e3
_KEPT_LAYER_BYTES = 400e6
# Each batch decodes its first reference volumes anew, so longer ones waste less.
_LARGEST_BATCH = 32


def match_sweeps(
    sweeps: dict[str, Any], match: dict[str, Any], folder: str, workers: Workers
) -> None:
    """Write each target sweep's pair and cells into ``folder``, with a manifest."""
    shared = {key: value for key, value in sweeps.items() if key != "targets"}
    with atomic_path(Path(folder).absolute()) as scratch:
        scratch.mkdir()
        work = partial(_match_batch, shared, MatchSettings(**match), scratch)
        outcomes = workers.map(work, list(enumerate(sweeps["targets"])), _LARGEST_BATCH)
        write_json(scratch / MANIFEST, _manifest(sweeps, outcomes))


def _manifest(sweeps: dict[str, Any], outcomes: list[dict[str, Any]]) -> dict[str, Any]:
    skipped = {file["file"]: file for outcome in outcomes for file in outcome["skipped"]}
    return {
        "n_targets": sum(outcome["read"] for outcome in outcomes),
        "n_references": sum(not skipped.keys() & set(r["paths"]) for r in sweeps["references"]),
        "sweeps": [outcome["sweep"] for outcome in outcomes if outcome["sweep"]],
        "skipped": [skipped[path] for path in sorted(skipped)],
    }


class _Reference:
    """The reference's sweeps, decoded on demand. Neighbouring target sweeps reuse them."""

    def __init__(self, shared: dict[str, Any], settings: MatchSettings) -> None:
        self.radar, self.settings = Radar(**shared["reference"]), settings
        self.records: list[SweepRecord] = shared["references"]
        self.freezing_level_m = shared["freezing_level_m"]
        self.skipped: list[dict[str, str]] = []
        self._layers: OrderedDict[tuple[str, int, float], Layer] = OrderedDict()

    def tilts_for(self, target: xr.Dataset) -> list[list[Layer]]:
        """A file that proves broken is dropped, and the choice made again as if it never was."""
        while self.records:
            site = tuple(self.records[0]["site"])
            scans = [
                Scan(r["angle"], r["time"], r["rhi"], frozenset(r["moments"])) for r in self.records
            ]
            chosen = choose_scans(target, site, scans, self.settings)
            tilts = [[self.records[index] for index in tilt] for tilt in chosen]
            reach = (
                separation_m(site, site_of(target)) + target["range"].values[-1] + _RANGE_MARGIN_M
            )
            if self._load([record for tilt in tilts for record in tilt], reach):
                return [[self._layers[_key(record, reach)] for record in tilt] for tilt in tilts]
        return []

    def _load(self, records: list[SweepRecord], reach_m: float) -> bool:
        wanted = [_key(record, reach_m) for record in records]
        while self._bytes() > _KEPT_LAYER_BYTES or len(self._layers) > 3 * len(wanted):
            unwanted = [key for key in self._layers if key not in wanted]
            if not unwanted:
                break
            del self._layers[unwanted[0]]
        new = [record for record in records if _key(record, reach_m) not in self._layers]
        # A volume's other useful tilts are wanted next, and share the cost of opening it.
        files, kinds = [record["paths"] for record in new], [_kind(record) for record in records]
        new = [
            record
            for record in self.records
            if record["paths"] in files
            and _kind(record) in kinds
            and _key(record, reach_m) not in self._layers
        ]
        new.sort(key=lambda record: _key(record, reach_m))
        for paths, in_file in groupby(new, key=lambda record: record["paths"]):
            group = list(in_file)
            try:
                for record, sweep in zip(group, read_records(self.radar, group), strict=True):
                    near = cleaned(self.radar, sweep.sel(range=slice(None, reach_m)))
                    layer = Layer(classify_sweep(near, self.freezing_level_m))
                    self._layers[_key(record, reach_m)] = layer
            except InputError as error:
                self.skipped.append(skipped_file(paths[0], self.radar.name, str(error)))
                self.records = [record for record in self.records if record["paths"] != paths]
                return False
        return True

    def _bytes(self) -> int:
        return sum(2 * layer.sweep.nbytes for layer in self._layers.values())


def _kind(record: SweepRecord) -> tuple[float, list[str]]:
    return round(record["angle"], 1), record["moments"]


def _key(record: SweepRecord, reach_m: float) -> tuple[str, int, float]:
    return record["paths"][0], record["index"], reach_m


def _match_batch(
    shared: dict[str, Any],
    settings: MatchSettings,
    folder: Path,
    batch: list[tuple[int, SweepRecord]],
) -> list[dict[str, Any]]:
    radar, reference = Radar(**shared["target"]), _Reference(shared, settings)
    outcomes: list[dict[str, Any]] = []
    for _, in_file in groupby(batch, key=lambda numbered: numbered[1]["paths"]):
        numbers, records = zip(*in_file, strict=True)
        try:
            targets = [cleaned(radar, sweep) for sweep in read_records(radar, records)]
        except InputError as error:
            skipped = [skipped_file(records[0]["paths"][0], radar.name, str(error))]
            outcomes += [{"read": False, "sweep": None, "skipped": skipped}] * len(records)
            continue
        for number, record, target in zip(numbers, records, targets, strict=True):
            summary = None
            if tilts := reference.tilts_for(target):
                pair = match_layers(target, tilts, radar.band, settings)
                summary = _store(pair, folder, f"{number:06d}", settings) | {
                    "file": record["paths"][0]
                }
            outcomes.append({"read": True, "sweep": summary, "skipped": reference.skipped})
    return outcomes


def _store(pair: xr.Dataset, folder: Path, name: str, settings: MatchSettings) -> dict[str, Any]:
    save_pair(folder / f"{name}.pair", pair)
    averager = CellAverager(pair)
    for grid in GRIDS:
        cells = averager.cells(grid, settings.cell_size_m, settings.cell_azimuth_deg)
        save_cells(folder / f"{name}.{grid}", cells)
    return {
        "name": name,
        "angle": float(pair["sweep_fixed_angle"]),
        "has_phase": "DPHIDP" in pair,
        "has_echo": bool(pair["ECHO"].values.any()),
        "phase_sum": float((cells["phase"] * cells["n_gates"]).sum()),
        **{key: pair.attrs[key] for key in _REPORTED},
    }


_REPORTED = (
    "time_s",
    "colocated",
    "hid_method",
    "time_mismatch_s",
    "motion_east_m_s",
    "motion_north_m_s",
    "shift_east_m",
    "shift_north_m",
    "rotation_deg",
)
