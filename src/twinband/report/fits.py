"""The scatter densities of ΔZ and ΔZDR against ΔΦDP, with both estimators' fits."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from twinband.fit.refined import Solution
from twinband.match.cells import Cells
from twinband.report.style import GREY, INK, PHASE, VERMILION, ZDR, Heading, new_figure, say_empty
from twinband.units import Array

Record = Mapping[str, Any]

_BINS = (70, 56)
_DENSITY = ListedColormap(colormaps["Blues"](np.linspace(0.25, 1, 128)))
# Symbol, digits, the difference's label, and its column for the published recipe
_COEFFICIENTS = {"alpha": ("α", 3, "ΔZ", "plain_dz"), "gamma": ("γ", 4, f"Δ{ZDR}", "plain_dzdr")}


def draw_fits(solution: Solution, published: Cells, estimate: Record, heading: Heading) -> Figure:
    """``published`` holds the cells that pass the published recipe's thresholds."""
    names = [name for name in _COEFFICIENTS if estimate[name] or estimate[f"{name}_published"]]
    figure = new_figure(heading, 0.6 + 2.75 * len(names))
    grid = figure.subplots(len(names), 2, sharex=True, squeeze=False)
    model, phase = solution.model, solution.used["phase"]
    both = model.consensus(solution.used)
    attenuation = {
        "alpha": both.z_residual + model.z.slope * phase,
        "gamma": both.zdr_residual + model.zdr.slope * phase,
    }
    reach = 1.03 * max(float(np.quantile(p, 0.9995)) for p in (phase, published["phase"]) if p.size)
    clear = solution.used["run"] < 0
    letters = iter("abcd")
    for name, (left, right) in zip(names, grid, strict=True):
        symbol, digits, label, column = _COEFFICIENTS[name]
        left.set(ylabel=f"{label}, adjusted (dB)", title=f"({next(letters)}) Anchored estimator")
        right.set(ylabel=f"{label} (dB)", title=f"({next(letters)}) Published recipe")
        found, line = estimate[name], estimate[f"{name}_published"]
        if found and _density(left, phase, attenuation[name], clear, reach):
            _anchored(left, found, reach, symbol, digits)
        if line and _density(right, published["phase"], published[column], True, reach):
            _published(right, line, float(published["phase"].min()), reach, symbol, digits)
    for axes in grid.flat:
        if axes.images:
            axes.legend(loc="upper left")
        else:
            say_empty(axes, "Too few cells")
    for axes in grid[-1]:
        axes.set_xlabel(f"{PHASE} (deg)")
        axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
    return figure


def _density(
    axes: Axes, phase: Array, difference: Array, clear: Array | bool, reach: float
) -> bool:
    """Cells whose path is not ``clear`` of ice are drawn apart, since their level is fitted."""
    known = np.isfinite(difference)
    if not known.any():
        return False
    low, high = np.quantile(difference[known], [0.0005, 0.9995])
    low, span = min(low, 0), max(high - min(low, 0), 0.1)
    # Headroom for the legend
    limits = (0, reach), (low - 0.04 * span, low + 1.25 * span)
    dense, behind = known & clear, known & np.logical_not(clear)
    counts = np.histogram2d(phase[dense], difference[dense], _BINS, limits)[0]
    image = axes.imshow(
        np.ma.masked_equal(counts.T, 0),
        extent=(*limits[0], *limits[1]),
        origin="lower",
        aspect="auto",
        interpolation="none",
        cmap=_DENSITY,
        norm=LogNorm(1, max(counts.max(), 10)),
    )
    bar = axes.figure.colorbar(
        image,
        cax=axes.inset_axes((1.02, 0, 0.03, 1)),
        label="Cells",
        format="%g",
        ticks=LogLocator(),
    )
    bar.ax.yaxis.set_minor_locator(NullLocator())
    axes.autoscale(False)
    if behind.any():
        style: dict[str, Any] = {
            "color": GREY,
            "ms": 1.5,
            "mew": 0,
            "zorder": -1,
            "rasterized": True,
        }
        axes.plot(
            phase[behind], difference[behind], "o", label="Behind ice, moved onto the line", **style
        )
    return True


def _anchored(axes: Axes, found: Record, reach: float, symbol: str, digits: int) -> None:
    x = np.array([0, reach])
    value, low, high = (f"{found[key]:.{digits}f}" for key in ("value", "low", "high"))
    axes.plot(x, found["value"] * x, color=VERMILION, label=f"{symbol} = {value} dB/deg")
    interval = f"95 % interval, {low} to {high}"
    axes.fill_between(
        x, found["low"] * x, found["high"] * x, color=VERMILION, alpha=0.2, lw=0, label=interval
    )


def _published(
    axes: Axes, line: Record, start: float, reach: float, symbol: str, digits: int
) -> None:
    x = np.linspace(max(start, 0), reach, 50)
    label = f"{symbol} = {line['slope']:.{digits}f} dB/deg, intercept {line['intercept']:.2f} dB"
    axes.plot(x, line["intercept"] + line["slope"] * x, color=VERMILION, label=label)
    if line["factor"] is not None and line["exponent"] is not None:
        label = rf"Power law, {line['factor']:.3g} $\Delta\Phi_{{DP}}^{{{line['exponent']:.2f}}}$"
        axes.plot(x, line["factor"] * x ** line["exponent"], "--", color=INK, lw=1, label=label)
