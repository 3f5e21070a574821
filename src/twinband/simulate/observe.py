"""Either radar's sweeps as a reader would return them, and the truth behind the target's."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from twinband.radar.bands import BANDS
from twinband.radar.sweep import Array, make_sweep
from twinband.simulate.beam import Echo, receive, sub_beams
from twinband.simulate.medium import Weather
from twinband.simulate.receiver import Receiver, decibels, measure
from twinband.simulate.scans import Scan, reference_scans, target_scans
from twinband.simulate.scenario import Scenario, random_stream

# A sweep of the target, and its truth
Observed = tuple[xr.Dataset, xr.Dataset]

_REFERENCE_ADVANTAGE_DB = 6.0
_REFERENCE_SYSTEM_PHASE_DEG = 35.0
_RADOME_ZDR_SHARE = 0.05


def observe_target(weather: Weather, scenario: Scenario) -> Iterator[Observed]:
    for index, scan in enumerate(target_scans(scenario)):
        echo = receive(sub_beams(weather, scan, scenario.sub_beams), scan, scenario)
        yield record_target(echo, scan, index, scenario)


def radome_loss_db(scenario: Scenario, index: int) -> float:
    return scenario.radome_db * random_stream(scenario.seed, "radome", index).uniform()


def record_target(echo: Echo, scan: Scan, index: int, scenario: Scenario) -> Observed:
    loss_db = radome_loss_db(scenario, index)
    receiver = Receiver(
        name="target",
        polarimetric=scenario.polarimetric,
        noise_floor_dbz=scenario.noise_floor_dbz,
        system_phase_deg=scenario.system_phase_deg,
        z_bias_db=scenario.z_bias_db,
        zdr_bias_db=scenario.zdr_bias_db,
        loss_db=loss_db,
        # Water runs down a radome in streaks, which take more from the vertical polarisation.
        zdr_loss_db=-_RADOME_ZDR_SHARE * loss_db,
    )
    rng = random_stream(scenario.seed, "target noise", index)
    sweep = _as_sweep(measure(echo, scan, receiver, scenario, rng), scan, scenario)
    truth = {
        "PIA_RAIN": echo.pia_rain,
        "PIA_ICE": echo.pia_ice,
        "PIDA": echo.pida,
        "DPHIDP": echo.phase,
        "DBZH": decibels(echo.zh),
        "ZDR": decibels(echo.zh) - decibels(echo.zv),
        "SNR": decibels(echo.power_h) - decibels(receiver.noise_power(scan.range_m)),
        "ICE_FRACTION": echo.zh_ice / np.maximum(echo.zh, 1e-30),
    }
    return scenario.target_faults.recorded(sweep), _as_sweep(truth, scan, scenario).assign_attrs(
        z_offset_db=receiver.loss_db - receiver.z_bias_db,
        zdr_offset_db=receiver.zdr_loss_db - receiver.zdr_bias_db,
    )


def observe_reference(weather: Weather, scenario: Scenario) -> Iterator[list[xr.Dataset]]:
    """One volume at a time."""
    floor_dbz = scenario.noise_floor_dbz
    advantage_db = _REFERENCE_ADVANTAGE_DB * (scenario.reference_band != scenario.band)
    receiver = Receiver(
        name="reference",
        polarimetric=scenario.reference_polarimetric,
        noise_floor_dbz=None if floor_dbz is None else floor_dbz - advantage_db,
        system_phase_deg=_REFERENCE_SYSTEM_PHASE_DEG,
    )
    for index, volume in enumerate(reference_scans(scenario)):
        sweeps = []
        for tilt, scan in enumerate(volume):
            beams = sub_beams(weather, scan, scenario.sub_beams)
            echo = receive(beams, scan, scenario, attenuate=scenario.reference_attenuation)
            rng = random_stream(scenario.seed, "reference noise", index, tilt)
            sweeps.append(_as_sweep(measure(echo, scan, receiver, scenario, rng), scan, scenario))
        yield [scenario.reference_faults.recorded(sweep) for sweep in sweeps]


def _as_sweep(fields: Mapping[str, Array], scan: Scan, scenario: Scenario) -> xr.Dataset:
    start = np.datetime64(scenario.start.replace(tzinfo=None), "ms")
    attrs = {
        "instrument_name": f"SIM-{scan.band}",
        "frequency_hz": BANDS[scan.band].frequency_hz,
        "beam_width_deg": scan.beam_width_deg,
    }
    return make_sweep(
        fields,
        time=start + np.round(scan.seconds * 1000).astype("timedelta64[ms]"),
        azimuth=scan.azimuth,
        elevation=scan.elevation,
        range_m=scan.range_m,
        latitude=scan.site[0],
        longitude=scan.site[1],
        altitude_m=scan.site[2],
        fixed_angle=np.median(scan.azimuth if scan.rhi else scan.elevation),
        rhi=scan.rhi,
        attrs=attrs,
    )
