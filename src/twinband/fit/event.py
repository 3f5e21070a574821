"""Fit one event: read its sweeps' cells one at a time, solve, count and judge."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from twinband.fit.checks import judge, why_no_fit
from twinband.fit.estimate import Estimate, SweepOffset
from twinband.fit.intervals import coefficient
from twinband.fit.law import attenuation_law
from twinband.fit.published import PooledFit, PooledSums
from twinband.fit.refined import Model, Solution, first_guess, solve
from twinband.match.cells import Cells
from twinband.select import Tally, passing, path_screens, phase_screen, published_screens
from twinband.settings.estimate import FitSettings, Thresholds

# Neighbouring cells repeat each other, so a long event is thinned to this many without loss.
_POOL_CELLS = 150_000
_MIN_CELLS_PER_SWEEP = 300


def estimate_cells(
    sweeps: Sequence[Cells], freezing_level_m: float, limits: Thresholds, settings: FitSettings
) -> tuple[Estimate, Solution | None]:
    """Both estimators on one grid. ``sweeps`` are in time order, and may be read on demand."""
    if not any(len(cells) for cells in sweeps):
        return Estimate("no_overlap", "The two radars see no rain in the same place."), None
    pool = pool_cells(sweeps, freezing_level_m, limits)
    solution = solve(pool, limits, settings)
    model = solution.model if solution else first_guess(pool, settings)
    tally, path_tally, n_sweeps = _count(sweeps, model, freezing_level_m, limits)
    published, published_tally = fit_published(sweeps, freezing_level_m, limits, settings)
    if solution is None:
        reason = why_no_fit(path_tally, limits, settings)
        counts = {"tally": tally, "published_tally": published_tally}
        estimate = Estimate("too_little_attenuation", reason, n_sweeps=len(sweeps))
        return replace(estimate, n_cells=tally.kept, **counts), None
    estimate = replace(
        _describe(solution, settings),
        alpha_published=published[0],
        gamma_published=published[1],
        n_sweeps=n_sweeps,
        n_cells=tally.kept,
        law=attenuation_law(pool, model.z.slope),
        tally=tally,
        published_tally=published_tally,
    )
    status, reason = judge(estimate, solution, pool.attrs, settings)
    return replace(estimate, status=status, reason=reason), solution


def pool_cells(sweeps: Sequence[Cells], freezing_level_m: float, limits: Thresholds) -> Cells:
    """One table of the cells that pass the path screens, thinned so that memory stays bounded."""
    quota = max(_POOL_CELLS // len(sweeps), _MIN_CELLS_PER_SWEEP)
    parts, times, attrs = [], [], dict(sweeps[0].attrs)
    for number, cells in enumerate(sweeps):
        keep = np.flatnonzero(passing(path_screens(cells, limits, freezing_level_m), len(cells)))
        weight = max(keep.size / quota, 1.0)
        if keep.size > quota:
            keep = np.sort(np.random.default_rng(number).choice(keep, quota, replace=False))
        times.append(cells.attrs["time_s"])
        part = dict(cells.where(keep).columns)
        part["n_gates"] *= weight
        part["sweep"] = np.full(keep.size, number, np.int32)
        part["time"] = np.full(keep.size, times[-1] - times[0], np.float32)
        parts.append(part)
        for flag in ("target_has_zdr", "reference_has_zdr", "already_corrected"):
            attrs[flag] = attrs.get(flag) or cells.attrs.get(flag)
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return Cells(columns, attrs | {"n_sweeps": len(sweeps), "times_s": times})


def fit_published(
    sweeps: Sequence[Cells], freezing_level_m: float, limits: Thresholds, settings: FitSettings
) -> tuple[list[PooledFit | None], Tally]:
    """The published recipe's fits of ΔZ and of ΔZDR, on every cell that passes its thresholds."""
    tally, sums = Tally(), {"plain_dz": PooledSums(), "plain_dzdr": PooledSums()}
    for cells in sweeps:
        polar = cells.attrs["grid"] == "polar"
        keep = tally.add(
            published_screens(cells, limits, freezing_level_m, polar=polar), len(cells)
        )
        for column, pooled in sums.items():
            pooled.add(cells["phase"][keep], cells[column][keep])
    fits = [
        pooled.fit() if pooled.count >= settings.min_cells else None for pooled in sums.values()
    ]
    return fits, tally


def _count(
    sweeps: Sequence[Cells], model: Model, freezing_level_m: float, limits: Thresholds
) -> tuple[Tally, Tally, int]:
    """Tallies of all cells and of those with enough phase, and the sweeps that contribute."""
    tally, path_tally, n_sweeps = Tally(), Tally(), 0
    for number, cells in enumerate(sweeps):
        cells = Cells({**cells.columns, "sweep": np.full(len(cells), number)}, cells.attrs)
        screens = path_screens(cells, limits, freezing_level_m)
        screens |= model.screens(cells, model.consensus(cells), limits)
        by_phase = phase_screen(cells, limits)
        tally.add(screens | by_phase, len(cells))
        n_sweeps += bool(passing(screens, len(cells)).any())
        far = np.flatnonzero(passing(by_phase, len(cells)))
        path_tally.add({name: passed[far] for name, passed in screens.items()}, far.size)
    return tally, path_tally, n_sweeps


def _describe(solution: Solution, settings: FitSettings) -> Estimate:
    model, cells, z_line, zdr_line = (
        solution.model,
        solution.used,
        solution.z_line,
        solution.zdr_line,
    )
    both, rng = model.consensus(cells), np.random.default_rng(settings.seed)
    slopes, z_offsets = z_line.resample(settings.resamples, rng)
    alpha, gamma = coefficient(model.z, z_line, cells, both.z_residual, slopes), None
    zdr_offsets: list[tuple[float, float] | tuple[None, None]] = [(None, None)] * len(z_offsets)
    if zdr_line is not None:
        slopes, resampled = zdr_line.resample(settings.resamples, rng)
        gamma = coefficient(model.zdr, zdr_line, cells, both.zdr_residual, slopes)
        zdr_offsets = [*zip(zdr_line.offsets.tolist(), resampled.std(axis=1).tolist(), strict=True)]
    offsets = tuple(
        SweepOffset(time, bool(anchored), float(offset), float(error), *zdr)
        for time, anchored, offset, error, zdr in zip(
            cells.attrs["times_s"],
            z_line.anchored,
            z_line.offsets,
            z_offsets.std(axis=1),
            zdr_offsets,
            strict=True,
        )
    )
    on_path = z_line.layout.path_weight > 0
    span = np.quantile(cells["phase"][on_path], 0.95) - np.quantile(cells["phase"], 0.01)
    return Estimate(
        "ok",
        "",
        alpha,
        gamma,
        agreement=solution.agreement,
        phase_span_deg=float(span),
        offsets=offsets,
    )
