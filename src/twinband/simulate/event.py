"""A whole simulated event, in memory."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

import xarray as xr

from twinband.simulate.observe import Observed, observe_reference, observe_target
from twinband.simulate.scenario import Scenario
from twinband.simulate.storm import Storm
from twinband.simulate.truth import rain_sums, true_coefficients


@dataclass(frozen=True)
class SimulatedEvent:
    """Both radars' sweeps, and the truth on the target's gates.

    ``reference`` is a list of volumes. Each ``truth`` holds the two-way PIA_RAIN, PIA_ICE (hail
    and melting snow), PIDA and DPHIDP, the unattenuated DBZH and ZDR at the target's band, SNR,
    and ICE_FRACTION of the reflectivity. Its attributes ``z_offset_db`` and ``zdr_offset_db``
    are reference minus target from calibration and radome. ``alpha`` and ``gamma`` are None when
    hardly any rain gate has more than 30° of phase.
    """

    scenario: Scenario
    target: list[xr.Dataset] = field(repr=False)
    reference: list[list[xr.Dataset]] = field(repr=False)
    truth: list[xr.Dataset] = field(repr=False)
    alpha: float | None
    gamma: float | None
    start: datetime
    end: datetime

    @property
    def band(self) -> str:
        return self.scenario.band

    @property
    def freezing_level_m(self) -> float:
        return self.scenario.freezing_level_m


def simulate_event(scenario: Scenario) -> SimulatedEvent:
    """Simulate what both radars record of a synthetic storm.

    >>> event = simulate_event(Scenario(n_sweeps=1, n_rays=60, drop_shape="andsager"))
    >>> event.target[0]["DBZH"].shape, round(event.alpha, 1)
    ((60, 400), 0.3)
    """
    storm = Storm(scenario)
    reference = list(observe_reference(storm, scenario))
    return assemble_event(scenario, observe_target(storm, scenario), reference)


def assemble_event(
    scenario: Scenario, observed: Iterable[Observed], reference: list[list[xr.Dataset]]
) -> SimulatedEvent:
    target, truth = (list(sweeps) for sweeps in zip(*observed, strict=True))
    alpha, gamma = true_coefficients(rain_sums(one, scenario.freezing_level_m) for one in truth)
    times = [sweep["time"].values for volume in (target, *reference) for sweep in volume]
    first, last = (
        time.astype("datetime64[s]").item().replace(tzinfo=UTC)
        for time in (min(rays.min() for rays in times), max(rays.max() for rays in times))
    )
    end = last + timedelta(seconds=1)
    return SimulatedEvent(scenario, target, reference, truth, alpha, gamma, first, end)
