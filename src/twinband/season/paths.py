"""One event's α and γ by the drops and the temperature on the path."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from twinband.fit.mixed_model import Solution
from twinband.fit.pool import Pool
from twinband.match.cells import Cells
from twinband.radar.geometry import temperature_c
from twinband.radar.units import Array

Name = Literal["alpha", "gamma"]
Axis = Literal["zdr_db", "temperature_c"]
NAMES: tuple[Name, ...] = ("alpha", "gamma")
BIN_WIDTHS: dict[Axis, float] = {"zdr_db": 0.25, "temperature_c": 5.0}

# A path has a ZDR only if that is known where this share of its phase was gathered.
_KNOWN_SHARE = 0.8
# Cells of one sector share their paths, so sectors are the independent observations.
_SECTOR_DEG = 4.0
_MIN_SECTORS, _MIN_CELLS = 3, 30


@dataclass(frozen=True)
class Bin:
    """Σ loss / Σ phase of the paths from ``start`` on, and their mean ZDR and temperature.

    ``error`` is from the choice of paths alone, without that of the event's own α or γ.
    """

    by: Axis
    start: float
    zdr_db: float | None
    temperature_c: float
    value: float
    error: float


@dataclass(frozen=True)
class PathSummary:
    """``products`` are the mean products of Φ, ∫ZDR·dΦ, ∫Φ·dΦ and the loss, with the target's
    ZDR as measured. They give the error of any law that is linear in ZDR."""

    bins: tuple[Bin, ...]
    products: list[list[float]] | None


def summarise_paths(
    solution: Solution, sweeps: Sequence[Cells], freezing_level_m: float
) -> dict[Name, PathSummary]:
    """From the loss as measured, since the model shrinks its own term for drop size."""
    cells = solution.cells
    phase = cells["phase"].astype(float)
    height, own_zdr = _path_means(cells, sweeps)
    by_sweep = [(facts.reference_zdr_bias_db, facts.level_rise_m) for facts in cells.sweeps]
    bias, rise = np.array(by_sweep)[cells["sweep"]].T
    places: dict[Axis, Array] = {
        "zdr_db": _mean(cells["zdr_phase"], cells["sized_phase"], phase) - bias,
        "temperature_c": temperature_c(height - rise, freezing_level_m),
    }
    summaries = {}
    for name, (fit, explained) in zip(NAMES, solution.fits, strict=False):
        loss = explained.measured_loss
        weight = cells["stands_for"] * (fit.used & solution.far & cells.clear)
        bins = [b for by in places for b in _bins(by, places, cells, loss, weight)]
        known = (weight > 0) & np.isfinite(own_zdr)
        terms = np.array([phase, phase * own_zdr, phase**2 / 2, loss])[:, known]
        products = terms * weight[known] @ terms.T / max(weight[known].sum(), 1)
        enough = known.sum() >= _MIN_CELLS
        summaries[name] = PathSummary(tuple(bins), products.tolist() if enough else None)
    return summaries


def _bins(
    by: Axis, places: dict[Axis, Array], cells: Cells, loss: Array, weight: Array
) -> Iterator[Bin]:
    number = np.where(weight > 0, np.floor(places[by] / BIN_WIDTHS[by]), np.nan)
    across = cells["row"] if cells.facts.rhi else cells["bearing"] // _SECTOR_DEG
    for each in np.unique(number[np.isfinite(number)]):
        inside = np.flatnonzero(number == each)
        sector = np.unique(across[inside], return_inverse=True)[1]
        count = sector.max() + 1
        phase, lost = weight[inside] * cells["phase"][inside], weight[inside] * loss[inside]
        if inside.size < _MIN_CELLS or count < _MIN_SECTORS or min(phase.sum(), lost.sum()) <= 0:
            continue
        value = lost.sum() / phase.sum()
        scatter = np.linalg.norm(np.bincount(sector, lost - value * phase))
        error = scatter * np.sqrt(count / (count - 1)) / phase.sum()
        zdr, celsius = (
            np.ma.average(np.ma.masked_invalid(place[inside]), weights=phase)
            for place in places.values()
        )
        sized = None if zdr is np.ma.masked else float(zdr)
        yield Bin(by, float(each * BIN_WIDTHS[by]), sized, *map(float, (celsius, value, error)))


def _path_means(pool: Pool, sweeps: Sequence[Cells]) -> Array:
    """The height and the target's own ZDR, averaged over the phase on each pooled cell's path."""
    means = np.full((2, len(pool)), np.nan)
    for number in np.unique(pool["sweep"]):
        cells, own = sweeps[number], pool["sweep"] == number
        keys = [c["row"].astype(float) * 1e6 + c["column"] for c in (cells, pool)]
        means[:, own] = _along_rays(cells)[:, np.searchsorted(keys[0], keys[1][own])]
    return means


def _along_rays(cells: Cells) -> Array:
    """Polar cells come ray by ray, outwards."""
    first = np.diff(cells["row"], prepend=-1) != 0
    start = np.flatnonzero(first)[np.cumsum(first) - 1]

    def before(values: Array, at_antenna: Array | float) -> Array:
        return np.where(first, at_antenna, np.roll(values, 1))

    def integral(values: Array) -> Array:
        total = np.cumsum(values, dtype=float)
        return total - (total - values)[start]

    phase, facts = cells["phase"], cells.facts
    step = phase - before(phase, 0)
    height = (cells["height"] + before(cells["height"], facts.target.site[2])) / 2
    zdr, kdp = cells["ref_zdr"] - cells.put_back[1] - cells["dzdr"], cells["kdp"].clip(0.01)
    zdr = (zdr * kdp + before(zdr * kdp, zdr * kdp)) / (kdp + before(kdp, kdp))
    adjacent = cells["distance"] - before(cells["distance"], 0) < 2.5 * facts.cell_size_m
    known = step * (np.isfinite(zdr) & adjacent)
    return np.array(
        [
            _mean(integral(step * height), phase, phase),
            _mean(integral(known * np.nan_to_num(zdr)), integral(known), phase),
        ]
    )


def _mean(integral: Array, known_phase: Array, phase: Array) -> Array:
    return integral / np.where(known_phase > _KNOWN_SHARE * phase.clip(0), known_phase, np.nan)
