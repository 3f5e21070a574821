"""Choose and line up the reference's scans for one target sweep, whatever the target's clock."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import xarray as xr

from twinband.match.alignment import Alignment, Observed, align, stretches
from twinband.match.channels import PHASE
from twinband.match.pairing import seconds
from twinband.match.sampling import Blend, Layer, Visit
from twinband.match.viewpoint import Viewpoint, site_of, view_from
from twinband.radar.sites import are_colocated
from twinband.radar.sweep import Array, is_rhi
from twinband.settings.fit import MatchSettings

_ALIGNMENT_POINTS = 5000
# A wrong clock shows as a shift along the storm's motion. Less than this is left as a shift.
_LEAST_SHIFT_M, _LEAST_CLOCK_S, _LEAST_SPEED = 500.0, 45.0, 2.0
# The new time must not fit worse than the old one by more than this share.
_TOLERATED_LOSS = 0.03


class Tilts(Protocol):
    """The layers that `choose_scans` picks for a target sweep, given its last two arguments."""

    def __call__(self, clock_s: float, for_motion: bool, /) -> Sequence[Sequence[Layer]]: ...


@dataclass(frozen=True)
class Lineup:
    """``clock_s`` is the target's recorded time minus the reference's; the lags are free of it."""

    visits: list[list[Visit]]
    alignment: Alignment
    clock_s: float
    # How far the alignment moves the middle of the echo.
    shift_m: complex


def line_up(
    target: xr.Dataset, dbz: Array, phase: Array, tilts: Tilts, settings: MatchSettings
) -> Lineup | None:
    """``dbz`` is the target's echo, roughly corrected. None if no scan is near enough."""

    def attempt(clock_s: float, for_motion: bool) -> Lineup | None:
        layers = tilts(clock_s, for_motion)
        return _aligned(target, dbz, phase, layers, clock_s, settings) if layers else None

    first = attempt(0.0, False)
    if first is None or abs(first.alignment.shift_m) < _LEAST_SHIFT_M:
        return first
    moving = first if first.alignment.motion else attempt(0.0, True) or first
    motion = moving.alignment.motion
    if abs(motion) < _LEAST_SPEED:
        return first
    lag = moving.alignment.shift_m / motion
    if abs(lag.real) < max(_LEAST_CLOCK_S, 1.5 * abs(lag.imag)):
        return first
    retimed = attempt(lag.real, False)
    if retimed is None or retimed.alignment.misfit > (1 + _TOLERATED_LOSS) * first.alignment.misfit:
        return first
    return retimed


def _aligned(
    target: xr.Dataset,
    dbz: Array,
    phase: Array,
    tilts: Sequence[Sequence[Layer]],
    clock_s: float,
    settings: MatchSettings,
) -> Lineup:
    site, echo = site_of(tilts[0][0].sweep), np.isfinite(dbz)
    view, colocated = view_from(site, target), are_colocated(site_of(target), site)
    points = _spread_points(echo if echo.any() else ~echo, target["range"].values)
    times = target["time"].values
    elapsed = (times[points[0]] - times[0]) / np.timedelta64(1, "s")
    gate_seconds = seconds(times[0]) + elapsed - clock_s
    visits = [_visits(layers, view.at(points), gate_seconds, settings) for layers in tilts]
    visits.sort(key=lambda tilt: tilt[0].layer.elevation_deg)
    # Without phase, the shadows of attenuation would pass for a shift.
    alignable = not is_rhi(target) and ("DPHIDP" in target or not colocated)
    if not (settings.align and alignable and echo.any()):
        return Lineup(visits, Alignment(), clock_s, 0j)
    near = Blend(visits, view.at(points)).height_mismatch_m() <= settings.max_height_mismatch_m
    points = points[0][near], points[1][near]
    pieces = stretches(points[0], target["range"].values[points[1]])
    view = view.at(points)
    blend, phases = Blend(visits, view), [phase[points]]
    if tilts[0][0].band != "S" and pieces.size:
        phases.append(np.nan_to_num(blend.sample(view.position).mean(PHASE)))
    alignment = align(
        blend,
        Observed(dbz[points], tuple(phases), pieces),
        colocated=colocated,
        max_shift_m=settings.max_shift_m,
    )
    moves = alignment.apply(view.position, view.target_position) - view.position
    return Lineup(visits, alignment, clock_s, complex(moves.mean()) if moves.size else 0j)


def _spread_points(usable: Array, range_m: Array) -> tuple[Array, Array]:
    """A few thousand of the usable gates, spread evenly by area."""
    area = np.cumsum(np.broadcast_to(np.abs(range_m) + 1.0, usable.shape)[usable])
    picked = np.searchsorted(area, np.linspace(0, area[-1], _ALIGNMENT_POINTS))
    picked = picked[np.diff(picked, prepend=-1) > 0]
    rays, gates = np.divmod(np.flatnonzero(usable)[picked], range_m.size)
    return rays, gates


def _visits(
    layers: Sequence[Layer], view: Viewpoint, gate_seconds: Array, settings: MatchSettings
) -> list[Visit]:
    """Interpolate in time between scans on both sides of the target's; else take the nearest."""
    lags = [layer.lag_s(view, gate_seconds) for layer in layers]
    weights = [1.0, 0.0]
    if len(lags) > 1 and lags[0] * lags[1] < 0 and abs(lags[1]) <= settings.max_time_mismatch_s:
        weights = [lags[1] / (lags[1] - lags[0]), lags[0] / (lags[0] - lags[1])]
    return [Visit(*visit) for visit in zip(layers, lags, weights, strict=False)]
