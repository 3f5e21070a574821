"""Gather an event's cells into one table of bounded size."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from twinband.match.cells import Cells, ColumnName
from twinband.match.facts import Facts, RadarFacts
from twinband.radar.units import Array
from twinband.select import ice_screens, passing, phase_screen, rain_screens
from twinband.settings.fit import FitSettings, Thresholds

# Values of the column ``run`` other than a run's number.
CLEAR, NO_RUN = -1, -2

# Neighbouring cells repeat each other, so a long event is thinned to this many without loss.
_POOL_CELLS = 100_000
_MIN_CELLS_PER_SWEEP = 100
PATCH_M = 3000.0
_PATCH_DEG = (3, 15)
# Cell centres lie whole or half degrees from the first ray. This keeps them off the patches' edges.
_OFF_THE_EDGE_DEG = 0.26
_SAME_TILT_DEG = 0.2
_SIZE_COLUMNS: tuple[ColumnName, ...] = ("zdr_phase", "sized_phase")
# A doubt about fewer of the sweeps than this cannot sway an event.
_DOUBTED_SHARE = 0.05


@dataclass(frozen=True)
class Pool(Cells):
    """``facts`` hold for the event, and ``mean_zdr`` is that of the rain on its long paths."""

    sweeps: tuple[Facts, ...]
    mean_zdr: float

    @property
    def clear(self) -> Array:
        """The cells whose paths hold no ice."""
        return self["run"] == CLEAR


def is_behind_ice(run: Array) -> Array:
    """Whether each cell lies in one of the numbered runs of rain behind ice."""
    return run >= 0


def pool_cells(
    sweeps: Sequence[Cells], freezing_level_m: float, limits: Thresholds, settings: FitSettings
) -> Pool:
    """The cells in rain, thinned, with the columns of `placed` and three more.

    ``run`` numbers the unbroken runs of rain cells along a ray behind ice. It is ``CLEAR`` on
    paths without ice, and ``NO_RUN`` for cells behind ice that cannot be fitted. ``patch`` numbers
    the neighbourhoods that count as one observation. ``stands_for`` undoes the thinning.
    """
    quota = max(_POOL_CELLS // len(sweeps), _MIN_CELLS_PER_SWEEP)
    parts, first_azimuth, runs, patches = [], sweeps[0].facts.first_azimuth, 0, 0
    size_sums, attenuated, stated = np.zeros(2), [], []
    for number, cells in enumerate(sweeps):
        cells = placed(cells, number, first_azimuth)
        rain, far, run = sort_out(cells, freezing_level_m, limits, settings)
        size_sums += [cells[name][far] @ cells["n_gates"][far] for name in _SIZE_COLUMNS]
        if far.any():
            attenuated.append(number)
        patch = _patches(cells, run == CLEAR)
        weight = max(rain.sum() / quota, 1.0)
        drawn = np.random.default_rng(number).random(patch.max(initial=0) + 1) < 1 / weight
        keep = np.flatnonzero(rain & drawn[patch])
        part = dict(cells.where(keep).columns)
        part["stands_for"] = np.full(keep.size, weight, np.float32)
        part["patch"] = patch[keep] + patches
        part["run"] = run[keep] + runs * (run[keep] >= 0)
        runs, patches = runs + run.max(initial=0) + 1, patches + drawn.size
        parts.append(part)
        stated.append(cells.facts)
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    facts = replace(
        stated[0],
        target=_agreed([sweep.target for sweep in stated], attenuated),
        reference=_agreed([sweep.reference for sweep in stated], attenuated),
    )
    return Pool(columns, facts, tuple(stated), float(size_sums[0] / max(size_sums[1], 1)))


def _agreed(sweeps: Sequence[RadarFacts], attenuated: Sequence[int]) -> RadarFacts:
    """One radar's facts over the event. Only the ``attenuated`` sweeps' system phase matters."""
    doubts = Counter(doubt for sweep in sweeps for doubt in sweep.doubts)
    angles = np.unique([angle for sweep in sweeps for angle in sweep.tilts_deg])
    phase_errors = [sweeps[number].system_phase_error_deg for number in attenuated]
    return replace(
        sweeps[0],
        tilts_deg=tuple(angles[np.diff(angles, prepend=-np.inf) > _SAME_TILT_DEG].tolist()),
        has_zdr=any(sweep.has_zdr for sweep in sweeps),
        already_corrected=tuple(sorted({m for sweep in sweeps for m in sweep.already_corrected})),
        doubts=tuple(text for text, n in doubts.items() if n > _DOUBTED_SHARE * len(sweeps)),
        system_phase_error_deg=float(np.median(phase_errors or [0.0])),
    )


def placed(cells: Cells, number: int, first_azimuth: float) -> Cells:
    """One sweep's cells with its number, ``sweep``, and its ``tilt``.

    ``bearing`` is the azimuth from the event's first ray, so that it turns with the radar. The
    reference's Z, ZDR and classes lose their calibration error.
    """
    facts, columns = cells.facts, dict(cells.columns)
    bearing = cells["azimuth"] - first_azimuth + _OFF_THE_EDGE_DEG
    columns["rain"] = columns.pop("calibrated_rain", columns["rain"])
    columns["ice_path"] = columns.pop("calibrated_ice_path", columns["ice_path"])
    columns |= {
        "sweep": np.full(len(cells), number),
        "tilt": np.full(len(cells), facts.target.tilts_deg[0], np.float32),
        "bearing": bearing - 360 * np.floor(bearing / 360),
        "ref_z": cells["ref_z"] - np.float32(facts.reference_z_bias_db),
        "ref_zdr": cells["ref_zdr"] - np.float32(facts.reference_zdr_bias_db),
    }
    return Cells(columns, facts)


def _patches(cells: Cells, clear: Array) -> Array:
    """Numbered from 0 without gaps. Clear paths and those behind ice share no patch."""
    ring = (cells["distance"] / PATCH_M).astype(int)
    if cells.facts.rhi:
        across = cells["height"] / (PATCH_M / 6)
    else:
        widths_deg = np.rint(np.degrees(1 / (np.arange(ring.max(initial=0) + 1) + 0.5)))
        across = cells["bearing"] / widths_deg.clip(*_PATCH_DEG)[ring]
    key = (ring * 1000 + np.floor(across).astype(int)) * 2 + clear
    key -= key.min(initial=0)
    return np.cumsum(np.bincount(key) > 0)[key] - 1


def sort_out(
    cells: Cells, freezing_level_m: float, limits: Thresholds, settings: FitSettings
) -> tuple[Array, Array, Array]:
    """One sweep's cells in rain, those of them with enough phase, and its column ``run``.

    Polar cells come ray by ray, outwards. A run ends at ice, or at a cell that is not seen.
    """
    rain = passing(rain_screens(cells, limits, freezing_level_m), len(cells))
    far = rain & passing(phase_screen(cells, limits), len(cells))
    clear = passing(ice_screens(cells, limits), len(cells))
    run = np.where(clear, CLEAR, NO_RUN)
    if settings.behind_ice and cells.facts.grid == "polar":
        icy = cells["rain"] < 1
        if limits.max_path_hail_db is not None:
            icy |= cells["near_hail"] >= limits.max_path_hail_db
        gap = np.diff(cells["distance"], prepend=-np.inf) > 1.5 * cells.facts.cell_size_m
        turned = np.diff(cells["row"], prepend=-1) != 0
        behind = rain & ~clear & ~icy
        run[behind] = np.cumsum(icy | turned | gap)[behind]
    return rain, far, run
