"""The default estimator's model: every term that ΔZ and ΔZDR are made of.

    difference = offset of the sweep
               + slope·(ΔΦDP − ratio·ΔΦDP of the reference)
               + how the slope varies from path to path, for either radar
               + what belongs to each radar, by azimuth and by range
               + what the two bands and beams see differently in the cell itself
               + noise

Each term is linear in its coefficients. It starts at the size that it usually has in a sound pair,
and grows or shrinks from there as the data say.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from twinband.fit.flaws import Flaw, distinct_tilts
from twinband.fit.pool import Pool
from twinband.fit.reference_loss import ratio_doubt
from twinband.fit.ridge import Columns, by_group, hats
from twinband.match.cells import Cells
from twinband.match.facts import Role
from twinband.radar.bands import BANDS
from twinband.radar.units import Array
from twinband.settings.fit import FitSettings

Column = Literal["dz", "dzdr"]
Part = Literal["offset", "rain", "azimuth", "range", "flaw", "view"]

# The name of the term by which the reference's slope departs from theory's.
RATIO = "reference's slope"

_FREE = (100.0, 100.0)
_SECTOR_DEG, _SECTOR_SHARE = 6.0, (0.04, 0.08)
_BENDS_DEG = (30.0, 60.0, 100.0, 150.0)
_RING_M = 10e3
# Storm cells renew themselves in about this time, so that later sweeps are new evidence.
_EPOCH_S, _MAX_EPOCHS = 600.0, 6
_ZDR_KNOT_QUANTILES = (0.05, 0.4, 0.7, 0.9)
# Waves around a radar, by their number: a windward side, a lopsided radome, seams, and ripple.
_WAVES = {
    (1, 1): (0.15, 0.02),
    (2, 3): (0.05, 0.008),
    (4, 8): (0.03, 0.005),
    (9, 16): (0.02, 0.003),
}
# A distant reference is seen over a narrow sector, where its pattern is easily taken for rain.
_REFERENCE_WAVE_SHARE = 0.3


@dataclass(frozen=True)
class Term:
    """``usual`` is a coefficient's standard deviation for ΔZ and for ΔZDR: in dB per unit of its
    column, but for the variations of rain as a share of the slope.

    A term of rain is the target's loss less the reference's, which is ``of_reference``.
    """

    name: str
    part: Part
    columns: Columns
    usual: tuple[float, float]
    radar: Role | None = None
    of_reference: Columns | None = None

    def less(self, of_reference: Array) -> "Term":
        return replace(self, columns=self.columns - of_reference, of_reference=of_reference)

    def is_of(self, parts: Collection[Part], radar: Role | None) -> bool:
        return self.part in parts and radar in (None, self.radar)


def combination(
    terms: list[Term], weights: Array, *parts: Part, radar: Role | None = None
) -> Array:
    """The weights on all coefficients that give some terms' weighted sum over the cells."""
    return np.concatenate(
        [
            weights @ t.columns if t.is_of(parts, radar) else np.zeros(t.columns.shape[1])
            for t in terms
        ]
    )


def reference_loss(terms: list[Term], weights: Array) -> Array:
    """As `combination`, for what the reference loses in rain."""
    return np.concatenate(
        [
            np.zeros(t.columns.shape[1]) if t.of_reference is None else weights @ t.of_reference
            for t in terms
        ]
    )


@dataclass(frozen=True)
class Frame:
    """What the terms of one event are laid out on. ``epoch`` numbers each sweep's period."""

    settings: FitSettings
    epoch: Array
    mean_zdr: float
    zdr_knots: Array
    reach_m: float
    flaws: tuple[Flaw, ...]
    # Whether the thresholds are those of `signal.eased`.
    eased: bool
    reference_tilts: Array

    @classmethod
    def of(cls, cells: Pool, settings: FitSettings, flaws: tuple[Flaw, ...], eased: bool) -> Self:
        elapsed = np.array([sweep.time_s for sweep in cells.sweeps])
        elapsed -= elapsed.min()
        epoch = (elapsed // max(_EPOCH_S, (elapsed.max() + 1) / _MAX_EPOCHS)).astype(int)
        zdr = cells["ref_zdr"][np.isfinite(cells["ref_zdr"]) & (cells["ref_z"] < 40)]
        knots = np.quantile(zdr if zdr.size else [0.0], _ZDR_KNOT_QUANTILES).astype(np.float32)
        reach_m, tilts = float(cells["distance"].max()), distinct_tilts(cells, "reference")
        return cls(settings, epoch, cells.mean_zdr, knots, reach_m, flaws, eased, tilts)


def own_terms(cells: Cells, frame: Frame, column: Column, ratio: float, zdr: Array) -> list[Term]:
    """The terms of one difference.

    ``ratio`` is the reference's slope over the target's, and ``zdr`` what both radars agree on.
    """
    slope = Term("slope", "rain", cells["phase"][:, None], _FREE)
    terms = [slope.less(ratio * cells["ref_phase"][:, None]), *_paths(cells, frame, ratio)]
    if frame.settings.band_difference and cells.facts.target.band != cells.facts.reference.band:
        terms.append(band_difference(frame, zdr))
    if frame.settings.resolution:
        curvature = cells["dz_curvature" if column == "dz" else "dzdr_curvature"]
        terms.append(Term("blur", "view", curvature[:, None], (0.3, 0.3)))
    return terms


def band_difference(frame: Frame, zdr: Array) -> Term:
    """Zero in the event's smallest drops, which scatter nearly alike at both bands."""
    larger = np.fmax(zdr.astype(np.float32) - frame.zdr_knots[:, None], 0)
    return Term("bands", "view", larger.T, (0.7, 0.2))


def shared_terms(cells: Cells, frame: Frame) -> list[Term]:
    """The terms that are the same columns for both differences."""
    ones = np.ones(len(cells), np.float32)
    rings = hats(cells["distance"], np.arange(0, frame.reach_m + _RING_M, _RING_M))
    return [
        Term("calibration", "offset", ones[:, None], _FREE),
        Term("sweeps", "offset", by_group(cells["sweep"], frame.epoch.size, ones), (0.5, 0.05)),
        *_radar(cells["azimuth"], cells["distance"], "target"),
        Term("rings", "range", rings, (0.05, 0.01), "target"),
        *(() if cells.facts.colocated else _distant_reference(cells, frame)),
        *_tilts(cells, frame),
        *(Term(f.kind, "flaw", f.columns(cells), f.usual, f.radar) for f in frame.flaws),
    ]


def _paths(cells: Cells, frame: Frame, ratio: float) -> Iterator[Term]:
    """Paths differ in their drops, so the slope varies with phase, sector and ZDR.

    S band loses too little for that to show on its own paths.
    """
    phase, mean_zdr = cells["phase"], np.float32(frame.mean_zdr)
    knots = np.array([frame.settings.anchor_phase_deg, *_BENDS_DEG], np.float32)
    bends = Term("bends", "rain", np.fmax(phase - knots[:, None], 0).T, (0.01, 0.02))
    larger = cells["zdr_phase"] - mean_zdr * cells["sized_phase"]
    size = Term("drop size", "rain", larger[:, None], (0.4, 0.8))
    band, reference_band = cells.facts.target.band, cells.facts.reference.band
    if reference_band != "S":
        # The same rain gives each band a phase in proportion to its frequency.
        knots *= BANDS[reference_band].frequency_hz / BANDS[band].frequency_hz
        beyond = np.fmax(cells["ref_phase"][:, None] - knots, 0)
        # Comparing two long paths gives the slope at their ends, so the curve must be free.
        bends = replace(bends, usual=(0.2, 0.4)).less(ratio * beyond)
        larger = cells["ref_zdr_phase"] - mean_zdr * cells["ref_sized_phase"]
        size = size.less(ratio * larger[:, None])
        loss = ratio * cells["ref_phase"]
        doubt = ratio_doubt(band, reference_band)
        yield Term(RATIO, "rain", -loss[:, None], doubt, of_reference=loss[:, None])
        own = _by_sector(cells, frame, cells["ref_azimuth"], loss)
        yield Term("reference's sectors", "rain", -own, _SECTOR_SHARE, of_reference=own)
    yield bends
    yield Term("sectors", "rain", _by_sector(cells, frame, cells["bearing"], phase), _SECTOR_SHARE)
    if frame.settings.drop_size:
        yield size


def _by_sector(cells: Cells, frame: Frame, azimuth: Array, values: Array) -> Columns:
    around, sector = round(360 / _SECTOR_DEG), (azimuth / _SECTOR_DEG).astype(int)
    sector[sector == around] = 0
    sector += (frame.epoch * around)[cells["sweep"]]
    return by_group(sector, (frame.epoch.max() + 1) * around, values)


def _radar(azimuth: Array, distance: Array, radar: Role) -> Iterator[Term]:
    waves = _waves(np.radians(azimuth, dtype=np.float32), max(_WAVES)[1])
    share = 1.0 if radar == "target" else _REFERENCE_WAVE_SHARE
    for (first, last), (z_db, zdr_db) in _WAVES.items():
        columns = waves[2 * first : 2 * last + 2].T
        yield Term("waves", "azimuth", columns, (share * z_db, share * zdr_db), radar)
    yield Term("gas", "range", distance[:, None] / 1000, (share * 0.01, 0.0), radar)


def _waves(turn: Array, last: int) -> Array:
    """Rows of the cosine and sine of 0, 1, … ``last`` turns, by Chebyshev's quick recurrence."""
    waves = np.empty((last + 1, 2, turn.size), np.float32)
    waves[0], waves[1] = [[1], [0]], [np.cos(turn), np.sin(turn)]
    twice = 2 * waves[1, 0]
    for number in range(2, last + 1):
        waves[number] = twice * waves[number - 1] - waves[number - 2]
    return waves.reshape(2 * last + 2, turn.size)


def _distant_reference(cells: Cells, frame: Frame) -> Iterator[Term]:
    yield from _radar(cells["ref_azimuth"], cells["ref_distance"], "reference")
    gap_km = cells["height_gap"] / 1000
    gaps = np.column_stack([gap_km.clip(max=0), gap_km.clip(min=0)])
    yield Term("height", "view", gaps, (0.5, 0.05))
    if frame.settings.reference_loss:
        yield Term("reference's ice", "view", cells["ref_ice"][:, None], (0.3, 0.0))


def _tilts(cells: Cells, frame: Frame) -> Iterator[Term]:
    """The target's tilts need no term, since each sweep has its offset."""
    if frame.reference_tilts.size > 1:
        yield Term("tilts", "view", hats(cells["ref_tilt"], frame.reference_tilts), (0.1, 0.02))
