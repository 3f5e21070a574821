"""Simulated events written as a campaign of CfRadial files."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from itertools import pairwise
from pathlib import Path

import xarray as xr
import yaml

from twinband.errors import InputError
from twinband.simulate.network import Network
from twinband.simulate.observe import observe_reference, observe_target
from twinband.simulate.scans import Scan, reference_scans, target_scans
from twinband.simulate.scenario import Scenario
from twinband.simulate.storm import Storm
from twinband.simulate.truth import rain_sums, true_coefficients
from twinband.storage.files import atomic_path, safe_name, write_json, write_text

_TIME_FORMAT = "%Y-%m-%dT%H:%M:%SZ"
_Volume = Sequence[tuple[xr.Dataset, xr.Dataset | None]]


@dataclass(frozen=True)
class _Radar:
    """One radar in one event. ``observe`` yields each volume's sweeps, a target's with truth."""

    name: str
    scenario: Scenario
    volumes: list[list[Scan]]
    observe: Callable[[Storm], Iterable[_Volume]]

    @property
    def entry(self) -> dict[str, str]:
        named = {} if self.name in ("target", "reference") else {"name": self.name}
        return named | {"files": f"{self.name}/*.nc", "band": self.volumes[0][0].band}

    def path(self, volume: list[Scan]) -> str:
        time = self.scenario.start + timedelta(seconds=float(volume[0].seconds[0]))
        label = self.entry.get("name", volume[0].band)
        return f"{self.name}/SIM{label}_{time:%Y%m%d_%H%M%S}.nc"


def write_campaign(
    folder: str | Path,
    scenarios: Mapping[str, Scenario | Network],
    progress: Callable[[int, int], object] | None = None,
) -> Path:
    """Write ``target/``, ``reference/`` and ``truth/coefficients.json``; return ``campaign.yaml``.

    A network has a folder for each radar, and its true field in ``truth/<event>.nc``.
    Each file is generated and written before the next, so memory does not grow with their
    number. ``progress(done, total)`` is called after each.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_campaign(folder, {"shower": Scenario(n_sweeps=1, n_rays=20)}).name
    'campaign.yaml'
    """
    from twinband.storage.cfradial import write_cfradial

    folder = Path(folder)
    radars = {name: _radars(event) for name, event in scenarios.items()}
    periods = {name: _period(radars[name]) for name in scenarios}
    _check(radars, periods)
    total = sum(len(radar.volumes) for event in radars.values() for radar in event)
    done, coefficients, events = 0, [], []
    for name, event in scenarios.items():
        scenario = event.storm if isinstance(event, Network) else event
        storm, level_m = Storm(scenario), float(scenario.freezing_level_m)
        for radar in radars[name]:
            sums = []
            for volume, observed in zip(radar.volumes, radar.observe(storm), strict=True):
                sweeps, source = [sweep for sweep, _ in observed], "Simulated by twinband"
                write_cfradial(folder / radar.path(volume), sweeps, attrs={"source": source})
                sums += [rain_sums(truth, level_m) for _, truth in observed if truth is not None]
                done += 1
                if progress:
                    progress(done, total)
            if sums:
                alpha, gamma = true_coefficients(sums)
                which = {"radar": radar.name} if isinstance(event, Network) else {}
                coefficients.append({"event": name, **which, "alpha": alpha, "gamma": gamma})
        if isinstance(event, Network):
            with atomic_path(folder / "truth" / f"{safe_name(name)}.nc") as scratch:
                event.true_map(storm).to_netcdf(scratch)
        start, end = (time.strftime(_TIME_FORMAT) for time in periods[name])
        events.append({"name": name, "start": start, "end": end, "freezing_level_m": level_m})
    write_json(folder / "truth" / "coefficients.json", {"events": coefficients})

    entries = {radar.name: radar.entry for radar in next(iter(radars.values()))}
    outside = {"reference": entries.pop("reference")} if "reference" in entries else {}
    campaign = {"target": entries.get("target") or [*entries.values()], **outside, "events": events}
    text = yaml.safe_dump(campaign, sort_keys=False, allow_unicode=True)
    write_text(folder / "campaign.yaml", f"# A simulated campaign.\n{text}")
    return folder / "campaign.yaml"


def _radars(event: Scenario | Network) -> list[_Radar]:
    if isinstance(event, Scenario):
        volumes = [[scan] for scan in target_scans(event)]
        targets = [_Radar("target", event, volumes, partial(_target_volumes, event))]
    else:
        targets = [
            _Radar(name, radar, event.volumes(name), partial(event.observe, name))
            for name, radar in event.radars.items()
        ]
    if not (outside := event if isinstance(event, Scenario) else event.outside):
        return targets
    observe = partial(_reference_volumes, outside)
    return [*targets, _Radar("reference", outside, reference_scans(outside), observe)]


def _target_volumes(scenario: Scenario, storm: Storm) -> Iterable[_Volume]:
    return ([observed] for observed in observe_target(storm, scenario))


def _reference_volumes(scenario: Scenario, storm: Storm) -> Iterable[_Volume]:
    return ([(sweep, None) for sweep in volume] for volume in observe_reference(storm, scenario))


def _period(radars: list[_Radar]) -> tuple[datetime, datetime]:
    starts, ends = [], []
    for radar in radars:
        start, clock_s = radar.scenario.start, radar.scenario.target_faults.clock_s
        first = radar.volumes[0][0].seconds[0] + min(clock_s, 0)
        last = radar.volumes[-1][-1].seconds[-1] + max(clock_s, 0)
        starts.append(start + timedelta(seconds=math.floor(first)))
        ends.append(start + timedelta(seconds=math.ceil(last)))
    return min(starts), max(ends)


def _check(
    radars: Mapping[str, list[_Radar]], periods: Mapping[str, tuple[datetime, datetime]]
) -> None:
    if len({str([radar.entry for radar in event]) for event in radars.values()}) != 1:
        raise InputError(
            "A campaign needs at least one scenario, and the same radars in all, each of one band."
        )
    for earlier, later in pairwise(sorted(periods, key=periods.__getitem__)):
        if periods[later][0] < periods[earlier][1]:
            raise InputError(
                f"Events {earlier!r} and {later!r} overlap in time. Give each its own `start`."
            )
