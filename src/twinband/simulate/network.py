"""Several radars in one storm."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import Any

import numpy as np
import xarray as xr

from twinband.errors import InputError
from twinband.radar.sites import EARTH, separation_m
from twinband.radar.sweep import Array
from twinband.simulate.beam import receive, sub_beams
from twinband.simulate.medium import scatter
from twinband.simulate.observe import Observed, record_target
from twinband.simulate.presets import random_scenario, with_random_drops_and_faults
from twinband.simulate.receiver import decibels
from twinband.simulate.scans import Scan, placement, target_scans
from twinband.simulate.scenario import Scenario, random_stream
from twinband.simulate.storm import Storm

_TILT_S = 15.0
_OWN_FAULTS = ("noise_floor_dbz", "system_phase_deg", "z_bias_db", "zdr_bias_db", "radome_db")


@dataclass(frozen=True)
class Network:
    """Targets that share one storm, and perhaps a reference outside the network.

    ``storm`` gives the weather and the drops, around its ``site``; with a ``reference_distance_m``
    above zero it gives the outside reference too. Each of ``radars`` gives only an instrument:
    its site, band, start, scan and faults, and a seed for its noise. ``more_tilts_deg`` follow
    each radar's own elevation, in the same file.
    """

    storm: Scenario
    radars: Mapping[str, Scenario] = field(repr=False)
    more_tilts_deg: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if len(self.radars) + (not self.storm.colocated) < 2:
            raise InputError("A network needs two radars, or one and an outside reference.")

    @property
    def outside(self) -> Scenario | None:
        """The storm with a view so wide that its reference scans all that the radars see."""
        if self.storm.colocated:
            return None
        reach_m = max(
            separation_m(self.storm.site, r.site) + r.max_range_m for r in self.radars.values()
        )
        return replace(self.storm, n_gates=round(reach_m / self.storm.gate_length_m))

    def volumes(self, name: str) -> list[list[Scan]]:
        """One radar's scans, placed in the storm's plane. Seconds count from its own start."""
        radar = self.radars[name]
        origin_m, turn_deg = placement(self.storm.site, radar.site)
        tilts = [
            target_scans(replace(radar, elevation_deg=tilt))
            for tilt in (radar.elevation_deg, *self.more_tilts_deg)
        ]
        return [
            [
                replace(
                    scan,
                    origin_m=origin_m,
                    turn_deg=scan.turn_deg + turn_deg,
                    seconds=scan.seconds + step * _TILT_S,
                )
                for step, scan in enumerate(volume)
            ]
            for volume in zip(*tilts, strict=True)
        ]

    def observe(self, name: str, weather: Storm) -> Iterator[list[Observed]]:
        """One radar's volumes: each sweep with its truth, as in ``SimulatedEvent``."""
        radar = self.radars[name]
        delay_s = (radar.start - self.storm.start).total_seconds()
        for number, volume in enumerate(self.volumes(name)):
            observed = []
            for index, scan in enumerate(volume, start=number * len(volume)):
                in_storm = replace(scan, seconds=scan.seconds + delay_s)
                echo = receive(sub_beams(weather, in_storm, radar.sub_beams), scan, self.storm)
                observed.append(record_target(echo, scan, index, radar))
            yield observed

    def true_dbz(
        self, weather: Storm, band: str, east_m: Array, north_m: Array, height_m: Array, time: Any
    ) -> Array:
        """The unattenuated reflectivity at points in the storm's plane, at one time."""
        start = np.datetime64(self.storm.start.replace(tzinfo=None), "ms")
        seconds = (np.datetime64(time, "ms") - start) / np.timedelta64(1, "s")
        points = np.broadcast_arrays(east_m, north_m, height_m, seconds)
        medium = weather(*(values.astype(np.float32) for values in points))
        return decibels(scatter(medium, band, self.storm).zh)

    def true_map(self, weather: Storm) -> xr.Dataset:
        """The unattenuated field 1 km up, at the first radar's band, as each round begins."""
        storm, band = self.storm, next(iter(self.radars.values())).band
        axis = np.arange(-storm.max_range_m, storm.max_range_m, 500.0) + 250
        steps = np.arange(storm.n_sweeps) * round(storm.sweep_interval_s * 1000)
        times = np.datetime64(storm.start.replace(tzinfo=None), "ms") + steps
        height_m = np.array(storm.site[2] + 1000)
        dbz = [self.true_dbz(weather, band, axis, axis[:, None], height_m, time) for time in times]
        return xr.Dataset(
            {"DBZH": (("time", "y", "x"), np.stack(dbz), {"units": "dBZ"})},
            {"time": times, "y": axis, "x": axis},
            {
                "projection": f"+proj=aeqd +lat_0={storm.site[0]} +lon_0={storm.site[1]} "
                "+datum=WGS84",
                "height_m": float(height_m),
                "band": band,
            },
        )


def random_network(
    seed: int, bands: str = "XXXX", *, reference: str | None = None, **changes: Any
) -> Network:
    """Draw an evolving storm and a ring of radars, one per letter of ``bands``, 25–40 km apart.

    ``reference`` is the band of a radar outside the ring. ``changes`` are fields of ``Scenario``,
    and hold for the storm and every radar.

    >>> list(random_network(1, "XXC", n_sweeps=2).radars)
    ['X1', 'X2', 'C3']
    """
    rng = random_stream(seed, "ring of radars")
    drawn = random_scenario("evolving-network", seed)
    # The storm's cells fill a circle of the radars' own range around the middle of the ring.
    storm = replace(
        drawn,
        seed=3 * 10**9 + seed,
        n_sweeps=3,
        sector_deg=360.0,
        n_rays=240,
        n_gates=200,
        gate_length_m=200.0,
        n_cells=2 * drawn.n_cells,
        sub_beams=(2, 2),
        reference_band=reference or "S",
        reference_distance_m=drawn.reference_distance_m if reference else 0.0,
        reference_ray_step_deg=1.0,
    )
    storm = replace(storm, **changes)
    latitude, longitude, altitude_m = storm.site
    radius_m = rng.uniform(28e3, 36e3) / (2 * np.sin(np.pi / max(len(bands), 2)))
    radars = {}
    for index, band in enumerate(bands):
        bearing = storm.azimuth_deg + 360 * index / len(bands) + rng.uniform(-4, 4)
        east, north, _ = EARTH.fwd(longitude, latitude, bearing, radius_m * rng.uniform(0.95, 1.05))
        faulty = with_random_drops_and_faults(storm, rng)
        own = {name: getattr(faulty, name) for name in _OWN_FAULTS}
        own["pointing_error_deg"] = rng.normal(0, 0.3)
        radars[f"{band}{index + 1}"] = replace(
            storm,
            seed=100 * storm.seed + index,
            band=band,
            site=(north, east, altitude_m + float(rng.integers(-40, 40))),
            start=storm.start + timedelta(seconds=int(rng.uniform(0, storm.sweep_interval_s / 2))),
            azimuth_deg=rng.uniform(0, 360),
            **{name: value for name, value in own.items() if name not in changes},
        )
    return Network(storm, radars)
