"""Both radars' view of one sweep, with the phase and the difference that the fit relates."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from twinband.radar.sweep import is_rhi, mid_time
from twinband.radar.units import Array
from twinband.report.parts import REFLECTIVITY
from twinband.report.raster import Raster
from twinband.storage.figures import PHASE, Heading, new_figure

OUTLINE_DBZ = 40.0


def draw_maps(pair: xr.Dataset, heading: Heading, z_offset_db: float | None) -> Figure:
    echo, reference = pair["ECHO"].values, pair["REF_DBZH"].values
    raster = Raster(pair, echo)
    figure = new_figure(heading.extended(describe_sweep(pair)), 0.95 + 2 * panel_height_in(raster))
    (first, second), (third, fourth) = figure.subplots(2, 2, sharex=True, sharey=True)

    for axes, dbz in ((first, reference), (second, np.where(echo, pair["DBZH"].values, np.nan))):
        raster.show(axes, dbz, "Z (dBZ)", "both", **REFLECTIVITY)
        raster.outline(axes, reference, OUTLINE_DBZ)
    first.set_title("(a) Reference")
    second.set_title(f"(b) Target, {pair.attrs['band']} band, as measured")

    has_phase = "DPHIDP" in pair
    phase = np.where(echo, pair["DPHIDP"].values if has_phase else np.nan, np.nan)
    top = max(_quantile(phase, 0.995), 10)
    raster.show(third, phase, f"{PHASE} (deg)", "max", cmap="viridis", vmin=0, vmax=top)
    third.set_title("(c) Phase along the target's path" + ("" if has_phase else ": not measured"))

    difference = reference - pair["DBZH_MATCHED"].values - (z_offset_db or 0.0)
    low, high = min(_quantile(difference, 0.03), 0), max(_quantile(difference, 0.995), 3)
    raster.show(fourth, difference, "ΔZ (dB)", "both", cmap="viridis", vmin=low, vmax=high)
    fourth.set_title("(d) Reference − target" + ("" if z_offset_db is None else " − offset"))
    return figure


def panel_height_in(raster: Raster) -> float:
    """The height at which two maps side by side fill the figure, short of a tower."""
    return float(np.clip(3.4 * raster.aspect, 1.5, 3.5))


def describe_sweep(sweep: xr.Dataset) -> str:
    time = np.datetime_as_string(mid_time(sweep), unit="m").replace("T", " ")
    kind = "RHI" if is_rhi(sweep) else "PPI"
    return f"{time} UTC, {kind} {float(sweep['sweep_fixed_angle']):.1f}°"


def _quantile(values: Array, share: float) -> float:
    known = values[np.isfinite(values)]
    return float(np.quantile(known, share)) if known.size else 0.0
