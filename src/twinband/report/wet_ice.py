"""Specific attenuation by rain and by wet ice, and the most affected ray."""

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from twinband.report.maps import describe_sweep, panel_height_in
from twinband.report.raster import Raster
from twinband.split.flags import IceFlag
from twinband.storage.figures import BLUE, GREY, INK, PALE, VERMILION, Heading, new_figure

SPLIT_FIELDS = (
    *("ECHO", "DBZH", "REF_DBZH", "DWR", "DWR_NET"),
    *("AH_RAIN", "AH_ICE", "PIA_RAIN", "PIA_ICE", "PIA_ICE_FLAG"),
)
_RAY_HEIGHT_IN = 2.0


def draw_wet_ice(split: xr.Dataset, ray: int | None, heading: Heading) -> Figure:
    """``split`` is a sweep of ``fields/``. Without a ``ray``, rain PIA picks one."""
    echo = (split["ECHO"].values == 1) & np.isfinite(split["DBZH"].values)
    if ray is None:
        ray = int(np.where(echo, split["PIA_RAIN"].values, 0).max(axis=1).argmax())
    raster = Raster(split, echo)
    height = panel_height_in(raster)
    figure = new_figure(heading.extended(describe_sweep(split)), height + _RAY_HEIGHT_IN + 1.6)
    heights = [height + 0.7, _RAY_HEIGHT_IN + 0.7]
    top, bottom = figure.subfigures(2, 1, squeeze=False, height_ratios=heights).flat

    fields = [np.where(echo, split[name].values, np.nan) for name in ("AH_RAIN", "AH_ICE")]
    peak = max(np.quantile(np.nan_to_num(field), 0.9995) for field in fields)
    colours = {"cmap": colormaps["magma_r"], "norm": PowerNorm(0.5, 0, max(peak, 0.05))}
    panels = top.subplots(1, 2, sharex=True, sharey=True)
    for axes, field, title in zip(panels, fields, ("(a) Rain", "(b) Wet ice"), strict=True):
        raster.show(axes, field, "One-way $A_H$ (dB/km)", "max", **colours)
        axes.plot(
            raster.x_km[ray], raster.y_km[ray], "--", color=BLUE, lw=1, scalex=False, scaley=False
        )
        axes.set_title(title)
    _ray(bottom.subplots(), split.isel(time=ray), echo[ray])
    return figure


def _ray(axes: Axes, ray: xr.Dataset, echo: np.ndarray) -> None:
    km = ray["range"].values / 1000
    measured = np.where(echo, ray["DBZH"].values, np.nan)
    # DWR_NET − DWR is the reference's own loss less the offset; it has gaps where the target has.
    adjustment = ray["DWR_NET"].values - ray["DWR"].values
    known = np.isfinite(adjustment)
    reference = ray["REF_DBZH"].values
    if known.any():
        reference = reference + np.interp(km, km[known], adjustment[known])
    rain_corrected = measured + ray["PIA_RAIN"].values
    axes.plot(km, reference, color=INK, lw=2, label="reference")
    axes.plot(km, measured, color=GREY, lw=0.9, label="measured")
    corrected = rain_corrected + ray["PIA_ICE"].values
    axes.plot(km, corrected, color=VERMILION, lw=1.1, label="fully corrected")
    axes.plot(km, rain_corrected, color=BLUE, lw=0.9, ls=(0, (4, 1)), label="corrected for rain")

    seen = np.isfinite(reference) | echo
    doubtful = ray["PIA_ICE_FLAG"].values != IceFlag.MEASURED
    if seen.any():
        axes.set_xlim(0, 1.02 * km[seen].max())
    if (doubtful & seen).any():
        label, full_height = "ice part unknown\nor a lower bound", axes.get_xaxis_transform()
        axes.fill_between(km, 0, 1, doubtful, transform=full_height, color=PALE, lw=0, label=label)
    place = f"azimuth {float(ray['azimuth']):.1f}°, elevation {float(ray['elevation']):.1f}°"
    axes.set(title=f"(c) The most affected ray: {place}", xlabel="Range (km)", ylabel="Z (dBZ)")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
