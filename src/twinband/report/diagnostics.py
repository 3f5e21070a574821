"""The target's own evidence: α ray by ray, the distribution of PIA, and the Z–ZDR check."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from twinband.correct import ZdrConsistency
from twinband.fit.result import Estimate
from twinband.report.parts import widen
from twinband.score.diagnostics import Diagnosis
from twinband.storage.figures import BLUE, GREY, INK, VERMILION, ZDR, Heading, new_figure, say_empty

_BINS = 30


def draw_diagnostics(diagnostics: Diagnosis, estimate: Estimate, heading: Heading) -> Figure:
    figure = new_figure(heading, 3.2)
    first, second, third = figure.subplots(1, 3)
    first.set(title="(a) Self-consistent α per ray", xlabel="α (dB/deg)", ylabel="Rays")
    _ray_alphas(first, diagnostics, estimate)

    second.set(title="(b) Attenuation by rain", xlabel="Two-way PIA (dB)")
    second.set_ylabel("Share with at least this PIA (%)")
    rays, gates = 100 * np.array([diagnostics.rays_reaching, diagnostics.gates_reaching])
    second.plot(diagnostics.pia_db, rays, "-", color=BLUE, label="rays, at their end")
    second.plot(diagnostics.pia_db, gates, "--", color=BLUE, label="rain gates")
    second.set(xlim=(0, None), ylim=(0, 102))
    second.legend(loc="upper right")

    third.set(title=f"(c) Z–{ZDR} check", xlabel="Z (dBZ)", ylabel=f"{ZDR} (dB)")
    _zdr_check(third, diagnostics.zdr_check)
    return figure


def _ray_alphas(axes: Axes, diagnostics: Diagnosis, estimate: Estimate) -> None:
    horizontal, vertical = diagnostics.ray_alpha_h, diagnostics.ray_alpha_v
    if not (horizontal and estimate.alpha):
        say_empty(axes, "No ray supports a fit")
        return
    alpha, gamma = estimate.alpha.value, estimate.gamma.value if estimate.gamma else None
    edges = np.histogram_bin_edges([*horizontal, *vertical, alpha], _BINS)
    axes.stairs(
        np.histogram(horizontal, edges)[0], edges, fill=True, color=BLUE, alpha=0.4, label="$α_h$"
    )
    if vertical:
        axes.stairs(np.histogram(vertical, edges)[0], edges, color=VERMILION, lw=1.2, label="$α_v$")
    axes.axvline(alpha, ymax=0.78, color=BLUE, label="reference: α")
    if gamma is not None:
        axes.axvline(alpha - gamma, ymax=0.78, color=VERMILION, ls="--", label="reference: α − γ")
    axes.set_ylim(0, 1.3 * axes.get_ylim()[1])
    axes.legend(loc="upper left", ncols=2, columnspacing=1, handlelength=1.5)


def _zdr_check(axes: Axes, check: ZdrConsistency) -> None:
    if np.isnan(check.misfit_after_db):
        say_empty(axes, f"Too few gates with {ZDR}\nahead of and behind cores")
        return
    dbz = np.linspace(*check.dbz_range, 40)
    before = f"before: {check.misfit_before_db:.2f} dB off"
    after = f"after: {check.misfit_after_db:.2f} dB off"
    axes.plot(dbz, np.polyval(check.background, dbz), color=INK, lw=2.2, label="unattenuated rain")
    axes.plot(dbz, np.polyval(check.uncorrected, dbz), ":", color=GREY, label=before)
    axes.plot(dbz, np.polyval(check.corrected, dbz), "--", color=VERMILION, label=after)
    widen(axes, 0, headroom=0.3)
    axes.legend(loc="upper left")
