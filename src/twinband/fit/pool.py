"""Gather an event's cells into one table of bounded size."""

from collections.abc import Sequence

import numpy as np

from twinband.match.cells import Cells
from twinband.select import ice_screens, passing, phase_screen, rain_screens
from twinband.settings.estimate import FitSettings, Thresholds
from twinband.units import Array

# Neighbouring cells repeat each other, so a long event is thinned to this many without loss.
_POOL_CELLS = 100_000
_MIN_CELLS_PER_SWEEP = 300
_SIZE_COLUMNS = ("zdr_phase", "sized_phase")
_FLAGS = ("target_has_zdr", "reference_has_zdr", "already_corrected")


def pool_cells(
    sweeps: Sequence[Cells],
    freezing_level_m: float,
    limits: Thresholds,
    settings: FitSettings | None = None,
) -> Cells:
    """The cells in rain, thinned, with five more columns.

    ``sweep`` counts from 0 and ``time`` from the first sweep. ``bearing`` is the azimuth from
    the first ray, so that it turns with the radar. ``run`` is −1 on paths clear of ice, and
    otherwise numbers the unbroken runs of rain cells along a ray behind it. ``stands_for`` is
    the number of cells before thinning.
    """
    quota = max(_POOL_CELLS // len(sweeps), _MIN_CELLS_PER_SWEEP)
    parts, times, attrs, runs, phase_sums = [], [], dict(sweeps[0].attrs), 0, np.zeros(2)
    size_sums, phase_errors = np.zeros(2), []
    for number, cells in enumerate(sweeps):
        rain = passing(rain_screens(cells, limits, freezing_level_m), len(cells))
        clear = passing(ice_screens(cells, limits), len(cells))
        far = rain & passing(phase_screen(cells, limits), len(cells))
        phase_sums += np.bincount(clear[far], (cells["phase"] * cells["n_gates"])[far], 2)
        size_sums += [cells[name][far] @ cells["n_gates"][far] for name in _SIZE_COLUMNS]
        if far.any():
            phase_errors.append(cells.attrs.get("system_phase_error_deg", 0.0))
        run = np.full(len(cells), -1)
        if (settings or FitSettings()).behind_ice and cells.attrs["grid"] == "polar":
            run = _runs(cells, rain & ~clear, limits)
        keep = np.flatnonzero((rain & clear) | (run >= 0))
        weight = max(keep.size / quota, 1.0)
        if keep.size > quota:
            keep = np.sort(np.random.default_rng(number).choice(keep, quota, replace=False))
        times.append(cells.attrs["time_s"])
        part = dict(cells.where(keep).columns)
        part["n_gates"] *= weight
        part["stands_for"] = np.full(keep.size, weight, np.float32)
        part["sweep"] = np.full(keep.size, number)
        part["time"] = np.full(keep.size, times[-1] - times[0], np.float32)
        part["bearing"] = (part["azimuth"] - attrs["first_azimuth"] + 360.26) % 360
        part["run"] = np.where(run[keep] < 0, -1, run[keep] + runs)
        runs += run.max(initial=0) + 1
        parts.append(part)
        attrs |= {flag: attrs.get(flag) or cells.attrs.get(flag) for flag in _FLAGS}
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    attrs["system_phase_error_deg"] = float(np.median(phase_errors or [0.0]))
    attrs["mean_zdr"] = float(size_sums[0] / max(size_sums[1], 1))
    ice_share = float(phase_sums[0] / max(phase_sums.sum(), 1))
    return Cells(
        columns, attrs | {"n_sweeps": len(sweeps), "times_s": times, "ice_share": ice_share}
    )


def _runs(cells: Cells, shadowed: Array, limits: Thresholds) -> Array:
    """Polar cells come ray by ray, outwards. A run ends at ice, or at a cell that is not seen."""
    if not shadowed.any():
        return np.full(len(cells), -1)
    hail_limit = limits.max_path_hail_db
    icy = (cells["rain"] < 1) | (
        cells["near_hail"] >= (np.inf if hail_limit is None else hail_limit)
    )
    step = np.diff(cells["distance"], prepend=-np.inf)
    turned = np.abs(np.diff(cells["row"], prepend=-1)) > 0
    ends = icy | turned | (step > 1.5 * cells.attrs["cell_size_m"])
    return np.where(shadowed & ~icy, np.cumsum(ends), -1)
