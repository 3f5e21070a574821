"""Bias and RMSE of each corrector by ΔΦDP."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from twinband.report.parts import Look, legend_lines
from twinband.score.errors import OVERALL, Score
from twinband.storage.figures import GREY, INK, PHASE, ZDR, Heading, new_figure

Curves = dict[tuple[str, str], list[Score]]

MIN_CELLS = 10
# Paul Tol's muted colours; each comes with a marker, so that colour is never the only cue.
_COLOURS = (
    *("#332288", "#CC6677", "#117733", "#DDAA33", "#88CCEE"),
    *("#882255", "#44AA99", "#999933", "#AA4499"),
)
_MARKERS = "osD^vP<>X"
_KINDS = {
    "event": ("-", "event's coefficients,\nout of sample"),
    "textbook": ("--", "textbook coefficients"),
    "built-in": (":", "the method's own tables"),
}


def draw_correctors(scores: Sequence[Score], heading: Heading) -> Figure | None:
    """None if no phase bin holds enough cells."""
    curves: Curves = defaultdict(list)
    for row in scores:
        if row.phase_bin != OVERALL and row.n_cells >= MIN_CELLS:
            curves[row.method, row.coefficients].append(row)
    if not curves:
        return None
    methods = dict.fromkeys(method for method, _ in curves if method != "none")
    looks: dict[str, Look] = {"none": {"color": INK, "lw": 2.2}}
    looks |= {
        method: {"color": colour, "marker": marker, "lw": 1.2, "ms": 3.5}
        for method, colour, marker in zip(methods, _COLOURS, _MARKERS, strict=False)
    }
    fields = {"z": "Z"}
    if any(np.isfinite(row.zdr_rmse_db) for row in scores):
        fields["zdr"] = ZDR

    figure = new_figure(heading, 5.0 if len(fields) > 1 else 3.5)
    grid = figure.subplots(len(fields), 2, sharex=True, squeeze=False)
    letters = iter("abcd")
    for (field, label), row_of_axes in zip(fields.items(), grid, strict=True):
        for axes, measure in zip(row_of_axes, ("bias", "RMSE"), strict=True):
            _panel(axes, curves, looks, f"{field}_{measure.lower()}_db")
            axes.set(title=f"({next(letters)}) {label} {measure}", ylabel=f"{label} {measure} (dB)")
    for axes in grid[-1]:
        axes.set(xlabel=f"{PHASE} (deg)", xlim=(0, None))

    marks = {"no correction" if name == "none" else name: look for name, look in looks.items()}
    marks[" "] = {"ls": "none"}
    for kind, (dashes, label) in _KINDS.items():
        if any(kind == used for _, used in curves):
            marks[label] = {"ls": dashes, "color": GREY}
    figure.legend(handles=legend_lines(marks), loc="outside right center")
    return figure


def _panel(axes: Axes, curves: Curves, looks: Mapping[str, Look], column: str) -> None:
    extremes = []
    for (method, kind), rows in curves.items():
        phase, value = np.array([(r.phase_mean_deg, getattr(r, column)) for r in rows], float).T
        look = looks[method]
        if kind in _KINDS:
            look = look | {"ls": _KINDS[kind][0], "mfc": None if kind == "event" else "white"}
        axes.plot(phase, value, mew=0.8, **look)
        if np.isfinite(value).any():
            extremes.append(np.nanmax(np.abs(value)))
    # No correction and the runaway methods leave the frame, or the good ones would be one line.
    reach = 1.1 * min(max(extremes, default=1), 2.5 * np.median(extremes or [1])) + 1e-3
    low, high = axes.get_ylim()
    if "bias" in column:
        axes.axhline(0, color=GREY, lw=0.6, zorder=0)
        axes.set_ylim(max(low, -reach), min(max(high, 0.1 * reach), reach))
    else:
        axes.set_ylim(0, reach)
