"""The Z and ZDR offsets through the season: standing level, wet radome and steps."""

from collections.abc import Sequence
from datetime import datetime
from itertools import groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure

from twinband.radar.units import Array
from twinband.report.parts import Look, legend_lines, widen
from twinband.season.calibration import CalibrationRow
from twinband.storage.figures import (
    BLUE,
    INK,
    SKY,
    VERMILION,
    ZDR,
    Heading,
    new_figure,
    say_empty,
    shorten,
)

# Each label, and the least span of its axis in dB
_MOMENTS = {"z": ("Z", 2.0), "zdr": (ZDR, 0.4)}
_MARKS: dict[str, Look] = {
    "dry radome": {"marker": "o", "color": BLUE, "ls": "none"},
    "driest sweeps in rain": {"marker": "o", "color": BLUE, "mfc": "white", "ls": "none"},
    "mean of all sweeps": {"marker": "_", "color": INK, "ms": 7, "ls": "none"},
    "radome loss, to its peak": {"color": SKY, "lw": 2},
    "standing offset": {"color": VERMILION},
    "its upper limit": {"color": VERMILION, "ls": "--"},
}
_DRY, _WET, _MEAN, _LOSS, _STANDING, _LIMIT = _MARKS.values()


def draw_calibration(rows: Sequence[CalibrationRow], simulated: bool) -> Figure:
    pairs = {key: list(own) for key, own in groupby(rows, lambda row: (row.radar, row.reference))}
    heading = Heading("Calibration through the season", simulated)
    figure = new_figure(heading, 0.6 + 2.3 * max(len(pairs), 1))
    if not pairs:
        say_empty(figure.subplots(), "No event has offsets.")
        return figure
    times = _days(rows)
    margin = max(0.04 * np.ptp(times), 0.1)
    span = times.min() - margin, times.max() + margin
    grid = figure.subplots(len(pairs), 2, squeeze=False)
    for ((radar, reference), own), panels in zip(pairs.items(), grid, strict=True):
        for moment, axes in zip(_MOMENTS, panels, strict=True):
            _panel(axes, own, moment, span)
        panels[0].set_title(f"{shorten(reference)} − {shorten(radar)}", parse_math=False)
    handles = legend_lines(_MARKS)
    figure.legend(handles=handles, loc="outside lower center", ncols=6, columnspacing=1.2)
    return figure


def _days(rows: Sequence[CalibrationRow]) -> Array:
    return date2num([datetime.fromisoformat(row.time) for row in rows])


def _panel(
    axes: Axes, rows: Sequence[CalibrationRow], moment: str, span: tuple[float, float]
) -> None:
    label, least_db = _MOMENTS[moment]
    axes.set_ylabel(f"{label} offset (dB)")
    rows = [row for row in rows if getattr(row, f"{moment}_offset_db") is not None]
    if not rows:
        say_empty(axes, "not measured")
        return
    times, dry = _days(rows), np.array([r.radome == "dry" for r in rows])
    mean, driest, standing, step = (
        np.array([getattr(row, f"{moment}_{name}_db") for row in rows], float)
        for name in ("offset", "driest", "standing", "step")
    )
    if moment == "z":
        peak = standing + [max(row.z_radome_peak_db, 0) for row in rows]
        axes.vlines(times, standing, peak, **_LOSS)
    axes.plot(times, mean, **_MEAN)
    axes.plot(times[dry], driest[dry], **_DRY)
    axes.plot(times[~dry], driest[~dry], **_WET)
    firsts = np.flatnonzero(np.isfinite(step))
    edges = [span[0], *(times[firsts] + times[firsts - 1]) / 2, span[1]]
    for number, first in enumerate([0, *firsts]):
        is_limit = moment == "z" and rows[first].z_standing_is != "measured"
        level = [standing[first]] * 2
        axes.plot(edges[number : number + 2], level, **_LIMIT if is_limit else _STANDING)
        if number:
            axes.axvline(edges[number], color=VERMILION, lw=0.6)
            size = f" step {step[first]:+.{1 if moment == 'z' else 2}f} dB".replace("-", "−")
            place, where = (edges[number], 0.88 + 0.07 * (number % 2)), axes.get_xaxis_transform()
            axes.text(*place, size, color=VERMILION, size=8, transform=where)
    widen(axes, least_db, headroom=0.12)
    axes.set_xlim(span)
    dates = AutoDateLocator(minticks=3, maxticks=7)
    axes.xaxis.set(major_locator=dates, major_formatter=ConciseDateFormatter(dates))
