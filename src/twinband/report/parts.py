"""What several of the report's figures share."""

from collections.abc import Mapping
from typing import Any

from cmweather.cm_colorblind import cmap_d
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

# Keyword arguments for matplotlib
Look = dict[str, Any]

SYMBOLS = {"alpha": "α", "gamma": "γ"}
REFLECTIVITY: Look = {"cmap": cmap_d["HomeyerRainbow"], "vmin": 0, "vmax": 60}
AS_PIXELS: Look = {"origin": "lower", "interpolation": "none"}


def legend_lines(marks: Mapping[str, Look]) -> list[Line2D]:
    return [Line2D([], [], label=label, **mark) for label, mark in marks.items()]


def widen(axes: Axes, least_span: float, headroom: float = 0.0) -> None:
    """Make the y axis span at least this, so that a steady value looks steady."""
    low, high = axes.get_ylim()
    extra = max(least_span - (high - low), 0) / 2
    axes.set_ylim(low - extra, high + extra + headroom * (high - low))
