"""A fitted model, and what it makes of any of the event's cells."""

from dataclasses import dataclass

import numpy as np

from twinband.fit.reference_loss import both_paths
from twinband.fit.signal import eased, reference_snr
from twinband.fit.terms import Column, Frame, Part, Term, band_difference, own_terms, shared_terms
from twinband.match.cells import Cells
from twinband.match.facts import Role
from twinband.radar.bands import BANDS
from twinband.radar.groups import less_group_means
from twinband.radar.units import Array
from twinband.select import Screens, echo_screens
from twinband.settings.fit import Thresholds

# Of hail at 60 dBZ on the reference's path, which takes some tenths of a dB.
_HARMLESS_ICE_KM = 0.1
_OUTLIER_SIGMAS = 4.0
_OUTLIER_BINS_DEG = (10, 30, 60, 100, 150)


@dataclass(frozen=True)
class Relation:
    """One difference's coefficients, term by term. ``slope`` is the event's α or γ."""

    column: Column
    slope: float
    reference_slope: float
    loss_ratio: float
    coefficients: list[Array]

    def share(self, index: int, term: Term, cells: Cells) -> Array:
        """What the term at this place adds to each cell, in dB."""
        share = term.columns.dot(self.coefficients[index].astype(np.float32))
        if (term.name, term.radar) == ("gas", "target"):
            return share + expected_drift(cells, self.column)
        return share


def expected_drift(cells: Cells, column: Column) -> Array:
    """The air's loss in Z, less what a radar's files say was put back. Nothing if they do not."""
    target, reference = (
        0.0
        if column == "dzdr" or radar.gas_correction_db_per_km is None
        else BANDS[radar.band].gas_db_per_km - radar.gas_correction_db_per_km
        for radar in (cells.facts.target, cells.facts.reference)
    )
    return (target * cells["distance"] - reference * cells["ref_distance"]) / 1000


class Explained:
    """One difference of some cells, in dB: each term's share, and what is left.

    Behind ice a run's mean is taken out of ``residual``, and is in ``shadow``.
    """

    def __init__(self, relation: Relation, cells: Cells, terms: list[Term]) -> None:
        self.relation, self.cells, self.terms = relation, cells, terms
        self.shares = [relation.share(index, term, cells) for index, term in enumerate(terms)]
        self._settle(cells[relation.column] - sum(self.shares))

    def _settle(self, left: Array) -> None:
        has_runs = "run" in self.cells.columns
        self.residual = less_group_means(left, self.cells["run"]) if has_runs else left
        self.shadow = left - self.residual

    def revise(self, term: Term) -> None:
        """Put ``term`` in the place of any of its name."""
        for index in (index for index, old in enumerate(self.terms) if old.name == term.name):
            share = self.relation.share(index, term, self.cells)
            self._settle(self.residual + self.shadow + self.shares[index] - share)
            self.terms[index], self.shares[index] = term, share

    def total(self, *parts: Part, radar: Role | None = None) -> Array:
        wanted = (s for t, s in zip(self.terms, self.shares, strict=True) if t.is_of(parts, radar))
        return sum(wanted, np.zeros_like(self.residual))

    @property
    def reference_loss(self) -> Array:
        terms = zip(self.terms, self.relation.coefficients, strict=True)
        shares = (term.of_reference @ b for term, b in terms if term.of_reference is not None)
        return sum(shares, np.zeros_like(self.residual))

    @property
    def measured_loss(self) -> Array:
        """The target's loss in rain: the difference less everything else that the model knows."""
        return self.residual + self.total("rain") + self.reference_loss

    def place_of(self, name: str) -> slice:
        """Where a term's coefficients lie among all."""
        widths = [term.columns.shape[1] for term in self.terms]
        index = [term.name for term in self.terms].index(name)
        return slice(sum(widths[:index]), sum(widths[: index + 1]))


@dataclass(frozen=True)
class Consensus:
    """Each cell as the mean of both radars. Selecting on one alone would select its noise."""

    z: Array
    zdr: Array
    snr: Array


def by_reference_alone(cells: Cells) -> Consensus:
    """What stands in for the consensus until there is a fit."""
    return Consensus(cells["ref_z"], cells["ref_zdr"], np.fmin(cells["snr"], reference_snr(cells)))


def seen_screens(cells: Cells, both: Consensus, limits: Thresholds) -> Screens:
    """Both radars see the cell well: an attenuating reference not through ice."""
    screens = echo_screens(both.z, both.zdr, both.snr, limits)
    if cells.facts.reference.band != "S" and limits.max_ice_path_fraction is not None:
        screens["ice_before_reference"] = ~(cells["ref_ice"] > _HARMLESS_ICE_KM)
    return screens


@dataclass(frozen=True)
class OutlierLimit:
    """A multiple of the robust scatter, which grows with phase as paths differ in drop size."""

    phase: tuple[float, ...] = (0.0,)
    limit_db: tuple[float, ...] = (np.inf,)

    @classmethod
    def of(cls, phase: Array, residual: Array) -> "OutlierLimit":
        known = np.isfinite(residual)
        phase, size = phase[known], np.abs(residual[known])
        bins = np.digitize(phase, _OUTLIER_BINS_DEG)
        filled = [bins == number for number in np.unique(bins)]
        filled = [members for members in filled if members.sum() >= 30] or [bins >= 0]
        scatter = np.maximum.accumulate([1.48 * np.median(size[members]) for members in filled])
        centres = tuple(float(phase[members].mean()) for members in filled)
        return cls(centres, tuple(float(limit) for limit in _OUTLIER_SIGMAS * scatter + 0.1))

    def passes(self, phase: Array, residual: Array) -> Array:
        return ~(np.abs(residual) > np.interp(phase, self.phase, self.limit_db))


@dataclass(frozen=True)
class Account:
    z: Explained
    zdr: Explained | None
    both: Consensus


@dataclass(frozen=True)
class Model:
    frame: Frame
    z: Relation
    zdr: Relation | None
    outliers: OutlierLimit = OutlierLimit()

    def account(self, cells: Cells, shared: list[Term] | None = None) -> Account:
        """``cells`` have the columns of `placed`. ``shared`` saves making those terms again."""
        frame, shared = self.frame, shared or shared_terms(cells, self.frame)

        def explain(relation: Relation, zdr: Array) -> Explained:
            own = own_terms(cells, frame, relation.column, relation.loss_ratio, zdr)
            return Explained(relation, cells, own + shared)

        zdr, zdr_part = cells["ref_zdr"], None
        if self.zdr:
            # The bands' difference is a function of the consensus, so the two are found in turn.
            zdr_part = explain(self.zdr, zdr)
            zdr_part.revise(band_difference(frame, _agreed_zdr(zdr_part)))
            zdr = _agreed_zdr(zdr_part)
        z_part = explain(self.z, zdr)
        half = z_part.residual / 2
        z = _reference(z_part) - half - z_part.total("flaw", radar="reference")
        snr = np.fmin(cells["snr"] + half, reference_snr(cells) - half)
        return Account(z_part, zdr_part, Consensus(z, zdr, snr))

    def screens(self, cells: Cells, account: Account, limits: Thresholds) -> Screens:
        both, limits = account.both, eased(limits, cells.facts) if self.frame.eased else limits
        usual = self.outliers.passes(both_paths(cells), account.z.residual)
        return seen_screens(cells, both, limits) | {"outlier": usual}


def _agreed_zdr(explained: Explained) -> Array:
    half = explained.residual / 2
    return _reference(explained) - np.where(np.isnan(half), 0, half)


def _reference(explained: Explained) -> Array:
    """The reference's Z or ZDR, with its fitted loss put back in place of a rough one."""
    cells, index = explained.cells, int(explained.relation.column == "dzdr")
    values = cells["ref_zdr" if index else "ref_z"]
    if cells.facts.reference.band == "S":
        return values
    return values - cells.put_back[index] + explained.reference_loss
