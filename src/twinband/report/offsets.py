"""Each sweep's offsets, and the shift between the radars, over the event."""

from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from twinband.fit.result import SweepOffset
from twinband.report.parts import widen
from twinband.storage.figures import BLUE, VERMILION, ZDR, Heading, new_figure

# Each label, and the least span of its axis in dB
_OFFSETS = {"z": ("Z", 1.0), "zdr": (ZDR, 0.2)}


def draw_offsets(
    offsets: Sequence[SweepOffset], shifts_m: Sequence[tuple[float, float, float]], heading: Heading
) -> Figure:
    """``shifts_m`` holds each sweep's time, and its shift east and north."""
    fields = ["z"] if offsets[0].zdr_offset_db is None else ["z", "zdr"]
    times, east, north = np.transpose(shifts_m)
    shifts = {"east": east / 1000, "north": north / 1000}
    shifted = any(map(any, shifts.values()))
    figure = new_figure(heading, 2.5)
    panels = figure.subplots(1, len(fields) + shifted, sharex=True, squeeze=False)[0]
    start = times[0] // 60 * 60
    for letter, name, axes in zip("ab", fields, panels, strict=False):
        label, span = _OFFSETS[name]
        _offsets(axes, offsets, name, start)
        axes.set(title=f"({letter}) {label} offset", ylabel="Reference − target (dB)")
        widen(axes, span)
    if shifted:
        axes, minutes = panels[-1], (times - start) / 60
        for way, colour, marker in (("east", BLUE, "o"), ("north", VERMILION, "^")):
            axes.plot(minutes, shifts[way], marker, color=colour, label=way)
        axes.set(title=f"({'abc'[len(fields)]}) Shift", ylabel="Shift (km)")
        axes.legend(
            loc="lower right",
            bbox_to_anchor=(1, 0.97),
            ncols=2,
            handletextpad=0,
            columnspacing=0.5,
            borderaxespad=0,
        )
        widen(axes, 1.0)
    for axes in panels:
        axes.set_xlabel(f"Minutes after {datetime.fromtimestamp(start, UTC):%H:%M} UTC")
    return figure


def _offsets(axes: Axes, offsets: Sequence[SweepOffset], name: str, start: float) -> None:
    for anchored, face in ((True, BLUE), (False, "white")):
        if rows := [row for row in offsets if row.anchored == anchored]:
            minutes = [(row.time_s - start) / 60 for row in rows]
            value = np.array([getattr(row, f"{name}_offset_db") for row in rows], float)
            error = np.array([getattr(row, f"{name}_offset_error_db") for row in rows], float)
            axes.errorbar(minutes, value, 2 * error, fmt="o", color=BLUE, mfc=face, elinewidth=0.8)
