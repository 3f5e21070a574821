"""Seeded faults of the kinds that real radars have, for validation."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from twinband.errors import InputError
from twinband.simulate.faults import Faults
from twinband.simulate.scans import placement, reference_scans
from twinband.simulate.scenario import Scenario, random_stream

_GAS_DB_PER_KM = {"X": 0.032, "C": 0.019}


@dataclass(frozen=True)
class _Draw:
    """The random numbers of one fault in one storm, and the radar's faults so far."""

    scenario: Scenario
    rng: np.random.Generator
    faults: Faults

    def sign(self) -> float:
        return float(self.rng.choice([-1, 1]))

    def anywhere(self) -> float:
        return self.rng.uniform(0, 360)

    def in_view(self) -> float:
        """An azimuth of the target well inside its sector."""
        return self.scenario.azimuth_deg + self.rng.uniform(-0.4, 0.4) * self.scenario.sector_deg

    def in_view_of_reference(self) -> float:
        """The reference's azimuth of a place in the target's sector."""
        scenario = self.scenario
        (east, north), turn_deg = placement(scenario.site, reference_scans(scenario)[0][0].site)
        distance = self.rng.uniform(0.4, 0.8) * scenario.max_range_m
        place = distance * np.exp(1j * np.radians(self.in_view())) - complex(north, east)
        return float(np.angle(place, deg=True)) - turn_deg


@dataclass(frozen=True)
class Trouble:
    """What one radar's faults become, and the kinds of finding that they should bring."""

    faults: Callable[[_Draw], Faults]
    named: tuple[str, ...] = ()
    of_reference: bool = False


def _ridge(draw: _Draw, azimuth_deg: float) -> Faults:
    return replace(
        draw.faults,
        blockage_db=draw.rng.uniform(4, 7),
        blockage_azimuth_deg=azimuth_deg % 360,
        blockage_range_m=draw.rng.uniform(1000, 8000),
    )


def _blocked(draw: _Draw) -> Faults:
    return _ridge(draw, draw.in_view())


def _windward(draw: _Draw) -> Faults:
    return replace(
        draw.faults, windward_db=2.0, windward_zdr_db=0.4, wind_azimuth_deg=draw.anywhere()
    )


def _seams(draw: _Draw) -> Faults:
    return replace(
        draw.faults, seam_zdr_db=0.3, seam_phase_deg=4.0, seam_azimuth_deg=draw.anywhere()
    )


def _gas(draw: _Draw) -> Faults:
    return replace(draw.faults, gas_db_per_km=_GAS_DB_PER_KM[draw.scenario.band])


def _short_pulse(draw: _Draw) -> Faults:
    return replace(
        draw.faults,
        short_pulse_m=draw.rng.uniform(7e3, 12e3),
        short_pulse_db=2 * draw.sign(),
        short_pulse_zdr_db=0.3 * draw.sign(),
    )


def _miscalibrated(draw: _Draw) -> Faults:
    return replace(draw.faults, z_bias_db=2.5 * draw.sign(), zdr_bias_db=0.6 * draw.sign())


def _several(draw: _Draw) -> Faults:
    for fault in _gas, _blocked, _short_pulse, _seams:
        draw = replace(draw, faults=fault(draw))
    return draw.faults


TROUBLES = {
    "blocked-reference": Trouble(
        lambda d: _ridge(d, d.in_view_of_reference()), ("blockage",), of_reference=True
    ),
    "blocked-target": Trouble(_blocked, ("blockage",)),
    "windward-radome": Trouble(_windward, ("azimuth",)),
    "radome-seams": Trouble(_seams, ("azimuth",)),
    "gas": Trouble(_gas, ("range",)),
    "slow-clock": Trouble(lambda d: replace(d.faults, clock_s=-150.0), ("clock",)),
    "range-offset": Trouble(lambda d: replace(d.faults, range_m=600 * d.sign()), ("range_offset",)),
    "short-pulse": Trouble(_short_pulse, ("range",)),
    "reference-calibration": Trouble(_miscalibrated, of_reference=True),
    "censored": Trouble(lambda d: replace(d.faults, min_dbz=12.0, min_rhohv=0.85)),
    "north": Trouble(lambda d: replace(d.faults, azimuth_deg=5 * d.sign()), ("pointing",)),
    "several": Trouble(_several, ("blockage", "azimuth", "range")),
}


def with_trouble(scenario: Scenario, name: str) -> Scenario:
    """The same storm, seen by radars with one of ``TROUBLES``.

    >>> with_trouble(Scenario(), "slow-clock").target_faults.clock_s
    -150.0
    """
    if name not in TROUBLES:
        raise InputError(f"Unknown fault {name!r}. Use one of {', '.join(TROUBLES)}.")
    trouble, rng = TROUBLES[name], random_stream(scenario.seed, name)
    if trouble.of_reference:
        faults = trouble.faults(_Draw(scenario, rng, scenario.reference_faults))
        return replace(scenario, reference_faults=faults)
    return replace(
        scenario, target_faults=trouble.faults(_Draw(scenario, rng, scenario.target_faults))
    )
