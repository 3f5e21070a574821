"""What matching and the fit found wrong with the radars."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from twinband.fit.flaws import LEAST_DB, Flaw, View
from twinband.fit.mixed_model import Fitted, Solution
from twinband.fit.model import Explained
from twinband.fit.pool import Pool
from twinband.fit.result import Finding
from twinband.fit.terms import Part, combination
from twinband.match.facts import Role
from twinband.radar.geometry import angle_difference
from twinband.radar.units import Array

# Less than this is within what two sound radars show.
_LEAST_CLOCK_S, _LEAST_RANGE_M, _LEAST_POINTING_DEG = 45.0, 300.0, 1.5
_LEANING_M = 300.0
_LEAST_SWING_DB = {
    "azimuth": {"dz": 1.0, "dzdr": 0.15},
    "range": {"dz": 0.5, "dzdr": 0.15},
}
_SWING_SIGMAS = {"azimuth": 4.0, "range": 3.0}
_MOMENTS = {"dz": "Z", "dzdr": "ZDR"}
_MIN_CELLS_PER_BIN = 30
_FITTED, _MATCHED = "fitted as a term of its own", "taken out in matching"


def alignment_findings(pool: Pool) -> Iterator[Finding]:
    """Two radars cannot tell whose error it is, so it is put down to the target."""
    found = [(one.clock_offset_s, one.range_offset_m, one.rotation_deg) for one in pool.sweeps]
    # Storms lean, so beams at different heights see them in different places.
    slack = np.sqrt(1 + np.sum((pool["height_gap"] / _LEANING_M) ** 2) / max(len(pool), 1))
    clock, offset, turn = np.median(found, axis=0).tolist()
    if abs(clock) > slack * _LEAST_CLOCK_S:
        words = f"clock is about {abs(clock):.0f} s {'ahead of' if clock > 0 else 'behind'}"
        done = "taken out before the scans were paired"
        yield Finding("target", "clock", "all sweeps", clock, "s", done, f"{words} the reference's")
    if abs(offset) > slack * _LEAST_RANGE_M:
        words = f"echoes lie about {abs(offset):.0f} m too {'far' if offset > 0 else 'near'}"
        yield Finding("target", "range_offset", "all gates", offset, "m", _MATCHED, words)
    if abs(turn) > slack * _LEAST_POINTING_DEG:
        words = f"azimuths read about {abs(turn):.1f}° too {'low' if turn > 0 else 'high'}"
        yield Finding("target", "pointing", "all rays", -turn, "deg", _MATCHED, words)


def fit_findings(solution: Solution) -> Iterator[Finding]:
    for flaw in solution.model.frame.flaws:
        yield from (_blockage if flaw.kind == "blockage" else _step)(solution, flaw)
    for fit, explained in solution.fits:
        for radar in solution.radars:
            yield from _around(solution, fit, explained, radar)
            yield from _outwards(solution, fit, explained, radar)


def _blockage(solution: Solution, flaw: Flaw) -> Iterator[Finding]:
    # The edges are soft, so the depth is that of the middle half, if rain was seen there.
    half = flaw.width_deg / 2
    middle = replace(flaw, first_deg=flaw.first_deg + half / 2, width_deg=half)
    depth = max(abs(solution.depth(flaw, solution.z, part)[0]) for part in (flaw, middle))
    first, last = flaw.first_deg % 360, (flaw.first_deg + flaw.width_deg) % 360
    where = f"azimuth {first:.0f}° to {last:.0f}°"
    # Nothing shows where a shadow starts if it has started before the first cell.
    if flaw.range_m > View.of(solution.cells, flaw.radar).distance.min():
        where += f", beyond about {flaw.range_m / 1000:.0f} km"
    words = f"beam loses about {depth:.1f} dB at {where}, as behind a ridge or a mast"
    done = f"{_FITTED}, and left out of the wet-ice split"
    yield Finding(
        flaw.radar, "blockage", where, depth, "dB", done, words, (first, last), flaw.range_m
    )


def _step(solution: Solution, flaw: Flaw) -> Iterator[Finding]:
    for (fit, _), least_db in zip(solution.fits, LEAST_DB["step"], strict=False):
        depth, error = solution.depth(flaw, fit)
        if abs(depth) > max(least_db, 2 * error):
            moment, reach = _MOMENTS[fit.relation.column], f"within {flaw.range_m / 1000:.0f} km"
            words = f"{moment} reads {abs(depth):.2f} dB {'lower' if depth > 0 else 'higher'} "
            words += f"{reach} than beyond, as when a second pulse fills the first gates"
            # Only a step in Z could be taken for ice.
            step_m = flaw.range_m if fit is solution.z else None
            where = f"{moment}, step {reach}"
            yield Finding("target", "range", where, -depth, "dB", _FITTED, words, None, step_m)


def _around(
    solution: Solution, fit: Fitted, explained: Explained, radar: Role
) -> Iterator[Finding]:
    azimuth = View.of(solution.cells, radar).azimuth
    sector = angle_difference(azimuth, azimuth[0]) // 5
    if ends := _extremes(fit, explained, "azimuth", radar, sector):
        swing, (low, high) = ends
        moment = _MOMENTS[fit.relation.column]
        # The difference is high where the target reads low, or the reference high.
        lowest = azimuth[high if radar == "target" else low][0]
        where = f"{moment}, lowest near azimuth {lowest:.0f}°"
        words = f"{moment} varies by ±{swing / 2:.2f} dB around the radar and is lowest near "
        words += f"{lowest:.0f}°, as behind a radome that is wet on one side or has seams"
        yield Finding(radar, "azimuth", where, swing / 2, "dB", _FITTED, words)


def _outwards(
    solution: Solution, fit: Fitted, explained: Explained, radar: Role
) -> Iterator[Finding]:
    km = View.of(solution.cells, radar).distance / 1000
    if ends := _extremes(fit, explained, "range", radar, km // 5):
        swing, (low, high) = ends
        moment, span = _MOMENTS[fit.relation.column], km[high].mean() - km[low].mean()
        loss = float(swing / span) * (1 if radar == "target" else -1)
        near, far = sorted((km[low].mean(), km[high].mean()))
        where = f"{moment}, drift from {near:.0f} to {far:.0f} km"
        words = f"{moment} {'falls' if loss > 0 else 'rises'} by {abs(loss):.3f} dB per km of range"
        words += ", as when the air's own loss is left in" * (loss > 0 and fit is solution.z)
        yield Finding(radar, "range", where, -loss, "dB/km", _FITTED, words)


def _extremes(
    fit: Fitted, explained: Explained, part: Part, radar: Role, bins: Array
) -> tuple[float, tuple[Array, Array]] | None:
    """How far a radar's terms swing between its lowest and highest bin, and the cells of those.

    None unless the swing is both large and beyond doubt.
    """
    _, number = np.unique(bins, return_inverse=True)
    count = np.bincount(number, fit.used)
    level = np.bincount(number, explained.total(part, radar=radar) * fit.used) / count.clip(1)
    filled = np.flatnonzero(count >= _MIN_CELLS_PER_BIN)
    if filled.size < 2:
        return None
    low, high = (
        fit.used & (number == filled[pick(level[filled])]) for pick in (np.argmin, np.argmax)
    )
    contrast = combination(explained.terms, high / high.sum() - low / low.sum(), part, radar=radar)
    swing, error = float(np.ptp(level[filled])), fit.regression.posterior.error(contrast)
    if swing > max(_LEAST_SWING_DB[part][fit.relation.column], _SWING_SIGMAS[part] * error):
        return swing, (low, high)
    return None
