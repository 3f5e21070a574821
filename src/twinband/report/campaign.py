"""α and γ by event, beside the range in the literature and what scattering theory expects."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from twinband.radar.bands import BANDS
from twinband.report.parts import SYMBOLS, Look, legend_lines
from twinband.report.rows import CoefficientRow
from twinband.scattering import DROP_SHAPES, expected_coefficients
from twinband.storage.figures import (
    BLUE,
    GREEN,
    GREY,
    INK,
    PALE,
    VERMILION,
    Heading,
    new_figure,
    shorten,
)

Rows = Sequence[CoefficientRow]

_ENDS = ("", "_low", "_high", "_published")
_ROW_IN = 0.24
_TALLEST_EVENTS_IN = 40.0
_MARKS: dict[str, Look] = {
    "ok, with 95 % interval": {"marker": "o", "color": BLUE, "ms": 5.5},
    "uncertain": {"marker": "o", "color": VERMILION, "mfc": "white", "ms": 5.5},
    "published recipe": {"marker": "x", "color": INK, "ms": 4.5, "mew": 0.9, "ls": "none"},
    "T-matrix, 0 to 30 °C": {"marker": "|", "color": GREEN, "ms": 7},
    "textbook value": {"color": GREY, "ls": ":", "lw": 1},
}
_OK, _UNCERTAIN, _PUBLISHED, _THEORY, _TEXTBOOK = _MARKS.values()


def draw_campaign(rows: Rows) -> Figure:
    """Each band gets axes of its own."""
    by_band = {band: [row for row in rows if row.band == band] for band in BANDS}
    by_band = {band: own for band, own in by_band.items() if own}
    heights = []
    for own in by_band.values():
        heights += [min(_ROW_IN * (len(own) + 0.5), _TALLEST_EVENTS_IN), 0.2 * len(DROP_SHAPES)]
    heading = Heading("Attenuation coefficients by event", any(row.simulated for row in rows))
    figure = new_figure(heading, sum(heights) + 0.6 + 1.05 * len(by_band))
    grid = figure.subplots(len(heights), 2, height_ratios=heights, sharey="row")
    several_radars = len({row.radar for row in rows}) > 1
    for (band, own), measured, theory in zip(by_band.items(), grid[::2], grid[1::2], strict=True):
        expected = expected_coefficients(band)
        for name, upper, lower in zip(SYMBOLS, measured, theory, strict=True):
            lower.sharex(upper)
            for axes in (upper, lower):
                axes.axvspan(*getattr(BANDS[band], f"{name}_range"), color=PALE, lw=0)
                axes.axvline(getattr(BANDS[band], name), **_TEXTBOOK)
                axes.tick_params(axis="y", length=0)
            _events(upper, own, name)
            for place, shape in enumerate(DROP_SHAPES):
                values = expected[name][expected["shape"] == shape]
                lower.plot(values, [place] * len(values), **_THEORY)
            lower.locator_params(axis="x", nbins=5)
            upper.tick_params(labelbottom=False)
            upper.set_title(f"{SYMBOLS[name]} measured at {band} band")
            lower.set(title="Theory, by drop shape", xlabel=f"{SYMBOLS[name]} (dB/deg)")
        labels = [
            shorten(row.event) + (f" · {shorten(row.radar, 16)}" if several_radars else "")
            for row in own
        ]
        _name_rows(measured[0], labels)
        _name_rows(theory[0], [shape.title().replace("-", "–") for shape in DROP_SHAPES])
    figure.legend(
        handles=[*legend_lines(_MARKS), Patch(color=PALE, label="published range")],
        loc="outside lower center",
        ncols=6,
        columnspacing=1.2,
        handletextpad=0.5,
    )
    return figure


def _events(axes: Axes, rows: Rows, name: str) -> None:
    for place, row in enumerate(rows):
        value, low, high, published = (getattr(row, name + end) for end in _ENDS)
        if value is None:
            why = row.status.replace("_", " ") if row.alpha is None else "no γ"
            where = axes.get_yaxis_transform()
            axes.text(0.06, place, why, transform=where, va="center", color=GREY, style="italic")
            continue
        mark = _OK if row.status == "ok" else _UNCERTAIN
        axes.plot([low, high], [place] * 2, color=mark["color"])
        axes.plot(value, place, **mark)
        if published is not None:
            axes.plot(published, place, **_PUBLISHED)


def _name_rows(axes: Axes, labels: list[str]) -> None:
    axes.set_yticks(range(len(labels)), labels, parse_math=False)
    axes.set_ylim(len(labels) - 0.3, -0.7)
