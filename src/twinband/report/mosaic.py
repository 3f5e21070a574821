"""The mosaic before and after correction, beside the reference, as in Liu's Figure 3.21."""

from pathlib import Path

import netCDF4
import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from twinband.grids.pile import Flag
from twinband.grids.scores import MosaicScores
from twinband.report.parts import AS_PIXELS, REFLECTIVITY, Look
from twinband.storage.figures import INK, PALE, Heading, new_figure, shorten

_EXTINGUISHED = "#555555"
_MARGIN_CELLS = 2


def draw_mosaic(path: Path, scores: MosaicScores, heading: Heading) -> Figure:
    """Without an outside reference, the third map shows the loss that was put back."""
    with netCDF4.Dataset(path) as file:
        before, after, flag = (file[n][scores.shown] for n in ("DBZH", "DBZH_CORR", "FLAG"))
        beside = file["REF_DBZH"][scores.shown] if scores.reference else after - before
        time = str(netCDF4.num2date(file["time"][scores.shown], file["time"].units))
        x, y, radar_x, radar_y = (file[n][:] / 1000 for n in ("x", "y", "radar_x", "radar_y"))
    half = (x[1] - x[0]) / 2
    place = AS_PIXELS | {"extent": (x[0] - half, x[-1] + half, y[0] - half, y[-1] + half)}
    echo = ~(np.ma.getmaskarray(after) & np.ma.getmaskarray(beside))
    rows, columns = np.nonzero(echo if echo.any() else ~echo)
    x_limits, y_limits = (
        (ends.min() - 2 * _MARGIN_CELLS * half, ends.max() + 2 * _MARGIN_CELLS * half)
        for ends in (np.append(x[columns], radar_x), np.append(y[rows], radar_y))
    )
    height_in = 1.1 + float(np.clip(2.5 * np.ptp(y_limits) / np.ptp(x_limits), 1.3, 3.5))
    figure = new_figure(heading.extended(f"{time[:16]} UTC"), height_in)
    panels = figure.subplots(1, 3, sharex=True, sharey=True)

    ground = (flag == Flag.NOT_SCANNED) + 2 * (flag == Flag.EXTINGUISHED)
    shades = ListedColormap(["white", PALE, _EXTINGUISHED])
    third = REFLECTIVITY if scores.reference else {"cmap": "viridis", "vmin": 0}
    images = []
    for axes, values, title in zip(panels, (before, after, beside), _titles(scores), strict=True):
        colours = third if values is beside else REFLECTIVITY
        is_reference = scores.reference and values is beside
        axes.imshow(ground % 2 if is_reference else ground, shades, vmin=0, vmax=2, **place)
        images.append(axes.imshow(values, **colours, **place))
        axes.plot(radar_x, radar_y, "^", color=INK, markeredgecolor="white", markersize=7)
        axes.set(title=title, xlabel="East (km)", xlim=x_limits, ylim=y_limits, facecolor=PALE)
        axes.spines[:].set_visible(True)
    panels[0].set_ylabel("North (km)")
    for name, *spot in zip(scores.radars, radar_x, radar_y, strict=True):
        label: Look = {"textcoords": "offset points", "size": 8, "parse_math": False}
        panels[0].annotate(shorten(name, 12), (spot[0], spot[1]), (4, 4), **label)
    bars = {2: "Z (dBZ)"} if scores.reference else {1: "Z (dBZ)", 2: "Loss (dB)"}
    for index, units in bars.items():
        bar = panels[index].inset_axes((1.03, 0, 0.045, 1))
        figure.colorbar(images[index], cax=bar, label=units)
    return figure


def _titles(scores: MosaicScores) -> list[str]:
    notes = ["", ""]
    if found := scores.against_reference:
        notes = [
            f"bias {found.bias_before_db:+z.1f} dB, RMSE {found.rmse_before_db:.1f} dB",
            f"bias {found.bias_after_db:+z.1f} dB, RMSE {found.rmse_after_db:.1f} dB",
        ]
    elif found := scores.between_radars:
        both = found.rmse_before_db, found.rmse_after_db
        notes = [f"radars differ by {rms:.1f} dB RMS" for rms in both]
    third = "(c) Reference" if scores.reference else "(c) Attenuation put back"
    return [f"(a) Before correction\n{notes[0]}", f"(b) After correction\n{notes[1]}", f"{third}\n"]
