"""α and γ by the ZDR and the temperature on the path, beside scattering theory."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from twinband.report.parts import SYMBOLS, Look
from twinband.season.dependence import Dependence
from twinband.season.paths import BIN_WIDTHS, NAMES, Axis, Name
from twinband.storage.figures import BLUE, GREEN, GREY, ZDR, Heading, new_figure, say_empty, shorten

_AXES = {"zdr_db": f"Path's {ZDR} (dB)", "temperature_c": "Path's temperature (°C)"}
_THEORY: Look = {"color": GREEN, "alpha": 0.16, "lw": 0}


def draw_dependence(dependences: Sequence[Dependence], simulated: bool) -> Figure:
    heading = Heading("What α and γ depend on", simulated)
    figure = new_figure(heading, 0.6 + 2.5 * max(len(dependences), 1))
    if not dependences:
        say_empty(figure.subplots(), "No event has an α.")
        return figure
    grid = figure.subplots(len(dependences), 4, squeeze=False)
    for dependence, row in zip(dependences, grid, strict=True):
        for name, (left, right) in zip(NAMES, (row[:2], row[2:]), strict=True):
            drawn = [
                _panel(axes, dependence, name, by)
                for axes, by in zip((left, right), BIN_WIDTHS, strict=True)
            ]
            if all(drawn):
                right.sharey(left)
                right.tick_params(labelleft=False)
                left.autoscale(axis="y")
            left.set_title(f"{SYMBOLS[name]} of {shorten(dependence.radar)}", parse_math=False)
            left.set_ylabel("dB/deg")
    handles = [
        Line2D([], [], color=BLUE, marker="o", label="mean of events, with 95 % interval"),
        Line2D([], [], color=BLUE, marker="o", mfc="white", ls="none", label="one or two events"),
        Line2D([], [], color=GREY, lw=0.7, marker=".", ms=2, label="each event"),
        Patch(label="T-matrix, five drop shapes", **_THEORY),
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=4)
    return figure


def _panel(axes: Axes, dependence: Dependence, name: Name, by: Axis) -> bool:
    rows = [row for row in dependence.rows if (row.coefficient, row.by) == (name, by)]
    axes.set_xlabel(_AXES[by])
    if not rows:
        say_empty(axes, "not measured")
        return False
    theory = [
        [(r.bin_low, r.theory_low, r.theory_high), (r.bin_high, r.theory_low, r.theory_high)]
        for r in rows
    ]
    axes.fill_between(*np.vstack(theory).T, **_THEORY)
    events = dependence.events[name].values()
    lines = [
        line for own in events if (line := [(getattr(b, by), b.value) for b in own if b.by == by])
    ]
    faint: Look = {"color": GREY, "alpha": min(1, 3 / len(lines) ** 0.5), "zorder": 1.5}
    axes.add_collection(LineCollection(lines, lw=0.7, **faint))
    axes.plot(*np.vstack(lines).T, ".", ms=2, **faint)
    for row in rows:
        # The interval of two events would dwarf the figure. The table has it.
        several = row.n_events > 2
        if several or (row.n_events == 1 and row.low):
            axes.plot([getattr(row, by)] * 2, np.array([row.low, row.high]), color=BLUE)
        axes.plot(getattr(row, by), row.value, "o", color=BLUE, mfc=BLUE if several else "white")
    axes.set_xlim(rows[0].bin_low, rows[-1].bin_high)
    return True
