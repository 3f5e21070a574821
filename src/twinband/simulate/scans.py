"""Where and when each radar looks."""

import math
from dataclasses import dataclass, replace

import numpy as np

from twinband.radar.geometry import angle_difference
from twinband.radar.sites import EARTH, Site
from twinband.radar.sweep import Array
from twinband.simulate.scenario import Scenario

_TARGET_SWEEP_S = 10.0
_REFERENCE_TILT_S = 30.0
_REFERENCE_MARGIN_M = 6000.0


@dataclass(frozen=True)
class Scan:
    """One sweep's geometry. ``seconds`` counts from the scenario's start, per ray.

    The radar stands at ``origin_m`` (east, north) in the target's plane, where its rays point
    ``turn_deg`` clockwise of their recorded azimuth.
    """

    site: Site
    band: str
    azimuth: Array
    elevation: Array
    range_m: Array
    seconds: Array
    beam_width_deg: float
    rhi: bool = False
    origin_m: tuple[float, float] = (0.0, 0.0)
    turn_deg: float = 0.0


def target_scans(scenario: Scenario) -> list[Scan]:
    scans = _site_scans(scenario, scenario.n_rays, scenario.gate_length_m)
    return [replace(scan, turn_deg=scenario.pointing_error_deg) for scan in scans]


def reference_scans(scenario: Scenario) -> list[list[Scan]]:
    """The reference's volumes. A remote one has a volume before and after every target sweep."""
    span_deg = scenario.rhi_top_deg if scenario.rhi else scenario.sector_deg
    step_deg = scenario.reference_ray_step_deg or span_deg / scenario.n_rays
    gate_m = scenario.reference_gate_length_m or scenario.gate_length_m
    if not scenario.colocated:
        return _remote_volumes(scenario, step_deg, gate_m)
    scans = _site_scans(scenario, max(round(span_deg / step_deg), 1), gate_m)
    band, width_deg = scenario.reference_band, scenario.reference_beam_width_deg
    return [[replace(scan, band=band, beam_width_deg=width_deg)] for scan in scans]


def placement(site: Site, other: Site) -> tuple[tuple[float, float], float]:
    """``origin_m`` and ``turn_deg`` of another radar in a site's azimuthal equidistant plane."""
    bearing, back_bearing, distance = EARTH.inv(site[1], site[0], other[1], other[0])
    angle = math.radians(bearing)
    turn_deg = float(angle_difference(bearing + 180, back_bearing)) if distance else 0.0
    return (distance * math.sin(angle), distance * math.cos(angle)), turn_deg


def _gates(max_range_m: float, gate_m: float) -> Array:
    return (np.arange(round(max_range_m / gate_m)) + 0.5) * gate_m


def _site_scans(scenario: Scenario, n_rays: int, gate_m: float) -> list[Scan]:
    progress = (np.arange(n_rays) + 0.5) / n_rays
    if scenario.rhi:
        azimuth, elevation = np.full(n_rays, scenario.azimuth_deg), progress * scenario.rhi_top_deg
    else:
        azimuth = scenario.azimuth_deg + (progress - 0.5) * scenario.sector_deg
        elevation = np.full(n_rays, scenario.elevation_deg)
    return [
        Scan(
            site=scenario.site,
            band=scenario.band,
            azimuth=azimuth % 360,
            elevation=elevation,
            range_m=_gates(scenario.max_range_m, gate_m),
            seconds=index * scenario.sweep_interval_s + progress * _TARGET_SWEEP_S,
            beam_width_deg=scenario.beam_width_deg,
            rhi=scenario.rhi,
        )
        for index in range(scenario.n_sweeps)
    ]


def _remote_volumes(scenario: Scenario, step_deg: float, gate_m: float) -> list[list[Scan]]:
    latitude, longitude, altitude = scenario.site
    bearing, distance = scenario.reference_bearing_deg, scenario.reference_distance_m
    longitude, latitude, back_bearing = EARTH.fwd(longitude, latitude, bearing, distance)
    if scenario.reference_altitude_m is not None:
        altitude = scenario.reference_altitude_m
    site = (latitude, longitude, altitude)
    origin_m, turn_deg = placement(scenario.site, site)

    # Scan only the sector that holds the target's view. As north + i·east, angles are azimuths.
    sector = np.linspace(-0.5, 0.5, 73) * (0 if scenario.rhi else scenario.sector_deg)
    rim = scenario.max_range_m * np.exp(1j * np.radians(scenario.azimuth_deg + sector))
    outline = np.append(rim, 0) - complex(origin_m[1], origin_m[0])
    sides = angle_difference(np.angle(outline, deg=True), bearing + 180)
    margin_deg = np.degrees(_REFERENCE_MARGIN_M / distance)
    first, last = sides.min() - margin_deg, sides.max() + margin_deg
    if distance < scenario.max_range_m + _REFERENCE_MARGIN_M:
        first, last = -180.0, 180.0
    azimuth = (back_bearing + np.arange(first, last - step_deg / 2, step_deg)) % 360
    range_m = _gates(
        scenario.reference_max_range_m or abs(outline).max() + _REFERENCE_MARGIN_M, gate_m
    )
    ray_seconds = np.arange(azimuth.size) * step_deg / 360 * _REFERENCE_TILT_S

    interval = scenario.reference_interval_s
    last_target_s = (scenario.n_sweeps - 1) * scenario.sweep_interval_s
    return [
        [
            Scan(
                site=site,
                band=scenario.reference_band,
                azimuth=azimuth,
                elevation=np.full(azimuth.size, tilt),
                range_m=range_m,
                seconds=start + index * _REFERENCE_TILT_S + ray_seconds,
                beam_width_deg=scenario.reference_beam_width_deg,
                origin_m=origin_m,
                turn_deg=turn_deg,
            )
            for index, tilt in enumerate(scenario.reference_tilts_deg)
        ]
        for start in np.arange(-scenario.reference_lead_s, last_target_s + interval, interval)
    ]
