"""What all figures share: one look, colours that survive colour blindness, and saving."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from twinband.storage.files import atomic_path

WIDTH_IN = 9.0
_DPI = 140

# Okabe and Ito's colours
BLUE, VERMILION, GREEN, SKY = "#0072B2", "#D55E00", "#009E73", "#56B4E9"
INK, GREY, PALE = "#1A1A1A", "#777777", "#E9E9E9"

PHASE = r"$\Delta\Phi_{DP}$"
ZDR = "$Z_{DR}$"

_STYLE = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    # A fixed height spares matplotlib from measuring every axis again for each title.
    "axes.titley": 1.0,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "mathtext.default": "regular",
    "pdf.fonttype": 42,
}


@dataclass(frozen=True)
class Heading:
    """A figure's title, which may hold names from the campaign file."""

    text: str
    simulated: bool = False

    def extended(self, text: str) -> "Heading":
        return Heading(f"{self.text} · {text}", self.simulated)


def house_style() -> AbstractContextManager[None]:
    """Draw and save inside this, so that no ``matplotlibrc`` of the user's changes a figure."""
    return matplotlib.style.context(["default", _STYLE])


def new_figure(heading: Heading, height_in: float, blank: Figure | None = None) -> Figure:
    figure = blank or Figure(dpi=_DPI)
    figure.set_size_inches(WIDTH_IN, height_in)
    figure.set_layout_engine("constrained")
    title = heading.text + ("  (simulated data)" if heading.simulated else "")
    figure.suptitle(title, x=0.005, ha="left", size=10, weight="bold", parse_math=False)
    return figure


def shorten(name: str, length: int = 28) -> str:
    """One line that fits a title or an axis. The ends are kept: names tend to differ there."""
    name = " ".join(name.split())
    half = (length - 1) // 2
    return name if len(name) <= length else f"{name[:half]}…{name[-half:]}"


def say_empty(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color=GREY)
    axes.set(xticks=[], yticks=[])


def save(figure: Figure, *paths: Path) -> None:
    """Write PNG or PDF by each path's suffix, with no date inside, so that reruns agree."""
    # One canvas measures each text once, for the layout and the PNG alike.
    FigureCanvasAgg(figure)
    # Laid out once here, which spares each `savefig` a trial drawing.
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)
    for path in paths:
        kind = path.suffix[1:]
        with atomic_path(path) as scratch:
            metadata = {"CreationDate": None} if kind == "pdf" else None
            figure.savefig(scratch, format=kind, metadata=metadata)
