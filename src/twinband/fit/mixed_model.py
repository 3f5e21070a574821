"""The default estimator: a linear mixed model of ΔZ, and one of ΔZDR, as set out in `terms`.

α is the model's loss in rain, summed over all rain with enough phase, over the sum of that phase.
Which cells pass the thresholds depends on the fit, so it is made a few times over.
"""

from dataclasses import dataclass, replace

import numpy as np

from twinband.fit.flaws import LEAST_DB, Flaw, View, likeliest_flaws
from twinband.fit.model import (
    Account,
    Explained,
    Model,
    OutlierLimit,
    Relation,
    by_reference_alone,
    expected_drift,
    seen_screens,
)
from twinband.fit.patches import Regression, regress
from twinband.fit.pool import NO_RUN, PATCH_M, Pool, is_behind_ice
from twinband.fit.reference_loss import both_paths, loss_ratios
from twinband.fit.signal import eased, survivors_bias
from twinband.fit.terms import (
    Column,
    Frame,
    Term,
    combination,
    own_terms,
    reference_loss,
    shared_terms,
)
from twinband.match.facts import ROLES, Role
from twinband.radar.bands import BANDS
from twinband.radar.units import Array
from twinband.select import passing, phase_screen
from twinband.settings.fit import FitSettings, Thresholds

# Near the limits of the signal, the allowance for them takes longer to settle.
_PASSES, _EASED_PASSES = 3, 8
_MAX_FLAWS = 8
_STARVED_CELLS = 200
_PROOF_SIGMAS = 4.5
# A storm cell that grew between two scans is shorter than this, and a shadow is longer.
_SHADOW_M = 10e3


@dataclass(frozen=True)
class Fitted:
    """One difference's fit. The slopes are combinations of the coefficients: they give α or γ."""

    relation: Relation
    regression: Regression
    used: Array
    mean_slope: Array
    reference_slope: Array


@dataclass(frozen=True)
class Solution:
    """``far`` marks the cells with enough phase."""

    model: Model
    cells: Pool
    account: Account
    far: Array
    z: Fitted
    zdr: Fitted | None

    @property
    def fits(self) -> list[tuple[Fitted, Explained]]:
        """Of ΔZ, and of ΔZDR if that has one."""
        zdr = [(self.zdr, self.account.zdr)] if self.zdr and self.account.zdr else []
        return [(self.z, self.account.z), *zdr]

    @property
    def radars(self) -> tuple[Role, ...]:
        """Those with terms of their own. Two at one site cannot be told apart."""
        return ("target",) if self.cells.facts.colocated else ROLES

    @property
    def anchors(self) -> Array:
        """The fitted cells with next to no phase, which tell the offsets from the loss."""
        low = self.cells["phase"] < self.model.frame.settings.anchor_phase_deg
        return low & self.z.used & self.cells.clear

    @property
    def phase_span_deg(self) -> float:
        """Of the regressor: the target's phase, less a C- or X-band reference's in proportion."""
        cells, used, phase = self.cells, self.z.used, self.cells["phase"]
        if cells.facts.reference.band != "S":
            contrast = phase - self.z.relation.loss_ratio * cells["ref_phase"]
            return float(np.ptp(np.quantile(contrast[used], (0.02, 0.98))))
        # Runs behind ice have no level, so they lend the clear paths no span.
        paths = used & self.far
        if np.sum(paths & cells.clear) >= self.model.frame.settings.min_cells:
            paths &= cells.clear
        return float(np.quantile(phase[paths], 0.95) - np.quantile(phase[used], 0.01))

    def depth(self, flaw: Flaw, fit: Fitted, part: Flaw | None = None) -> tuple[float, float]:
        """What the flaw adds to the difference over its box, or a ``part``, and the error."""
        inside = (part or flaw).inside(self.cells) * fit.used
        place = self.model.frame.flaws.index(flaw) - len(self.model.frame.flaws)
        parts = [np.zeros_like(each) for each in fit.relation.coefficients]
        parts[place] = inside @ flaw.columns(self.cells) / max(inside.sum(), 1e-6)
        posterior, mean = fit.regression.posterior, np.concatenate(parts)
        return float(mean @ posterior.mean), posterior.error(mean)


def solve(
    cells: Pool, limits: Thresholds, settings: FitSettings, like: Model | None = None
) -> Solution | None:
    """Fit the cells that ``pool_cells`` gives. None if too few pass the thresholds.

    ``like`` is the model of a fit to the same event, whose flaws are then not sought again.
    """
    if not len(cells):
        return None
    is_eased = like.frame.eased if like else _is_starved(cells, limits)
    frame = Frame.of(cells, settings, like.frame.flaws if like else (), is_eased)
    fitter = _Fitter(cells, limits, frame)
    solution = fitter.fit(None)
    for _ in range(0 if like else _MAX_FLAWS):
        if not (solution and (mended := _with_next_flaw(solution, limits))):
            break
        fitter, solution = mended
    for _ in range((_EASED_PASSES if is_eased else _PASSES) - 1):
        solution = solution and fitter.fit(solution)
    return solution


def _is_starved(cells: Pool, limits: Thresholds) -> bool:
    if cells.facts.reference.band == "S":
        return False
    screens = seen_screens(cells, by_reference_alone(cells), limits) | phase_screen(cells, limits)
    return bool(cells["stands_for"] @ passing(screens, len(cells)) < _STARVED_CELLS)


def _with_next_flaw(solution: Solution, limits: Thresholds) -> "tuple[_Fitter, Solution] | None":
    """The fit with one more flaw, if one proves both large and beyond doubt once it is fitted."""
    cells, frame, zdr = solution.cells, solution.model.frame, solution.zdr
    for flaw in likeliest_flaws(cells, solution.z.regression, zdr.regression if zdr else None):
        apart = []
        for known in frame.flaws:
            if joined := flaw.joined(known):
                flaw = joined
            else:
                apart.append(known)
        if flaw in frame.flaws:
            continue
        fitter = _Fitter(cells, limits, replace(frame, flaws=(*apart, flaw)))
        if (tried := fitter.fit(None)) and _is_proven(flaw, tried):
            return fitter, tried
        del fitter, tried  # Each holds every term of every cell.
    return None


def _is_proven(flaw: Flaw, solution: Solution) -> bool:
    if flaw.kind == "blockage":
        boxed = solution.z.used & (flaw.inside(solution.cells) > 0.5)
        distance = View.of(solution.cells, flaw.radar).distance[boxed]
        if not distance.size or np.ptp(np.quantile(distance, (0.05, 0.95))) < _SHADOW_M:
            return False
    for (fit, _), least_db in zip(solution.fits, LEAST_DB[flaw.kind], strict=False):
        depth, error = solution.depth(flaw, fit)
        loss = depth if flaw.radar == "target" else -depth
        if (abs(loss) if flaw.kind == "step" else loss) > max(least_db, _PROOF_SIGMAS * error):
            return True
    return False


class _Fitter:
    """One pass of the estimator: choose the cells by the last pass, and fit ΔZ and ΔZDR."""

    def __init__(self, cells: Pool, limits: Thresholds, frame: Frame) -> None:
        self.cells, self.limits, self.frame = cells, limits, frame
        self.shared, self.paths = shared_terms(cells, frame), both_paths(cells)
        self.far = passing(phase_screen(cells, limits), len(cells))
        self.first_limits = eased(limits, cells.facts) if frame.eased else limits
        least_db = self.first_limits.min_snr_db
        heard = ~(cells["snr"] <= (-np.inf if least_db is None else least_db))
        self.gates = (cells["n_gates"] * cells["stands_for"] * (self.far & heard)).astype(float)

    def fit(self, last: Solution | None) -> Solution | None:
        """The first fit selects on the reference alone."""
        cells, zdr = self.cells, last.account.both.zdr if last else self.cells["ref_zdr"]
        if last:
            screens = last.model.screens(cells, last.account, self.limits)
        else:
            screens = seen_screens(cells, by_reference_alone(cells), self.first_limits)
        used = passing(screens, len(cells)) & (cells["run"] != NO_RUN)
        ratios = self._loss_ratios(last)
        bias = survivors_bias(cells, last.account.z.residual, last.z.used) if last else 0.0
        z_fit = self._fit("dz", used, zdr, ratios[0], last.z if last else None, bias=bias)
        if z_fit is None:
            return None
        used, share = used & np.isfinite(cells["dzdr"]), np.zeros(len(cells))
        if last and last.zdr and (before := last.account.zdr):
            limit = OutlierLimit.of(self.paths[used], before.residual[used])
            used &= limit.passes(self.paths, before.residual)
            share = self._level_share(last.zdr, before.shadow)
        zdr_fit = self._fit(
            "dzdr", used, zdr, ratios[1], last.zdr if last else None, level_share=share
        )
        model = Model(self.frame, z_fit.relation, zdr_fit.relation if zdr_fit else None)
        account = model.account(cells, self.shared)
        outliers = OutlierLimit.of(self.paths[z_fit.used], account.z.residual[z_fit.used])
        return Solution(replace(model, outliers=outliers), cells, account, self.far, z_fit, zdr_fit)

    def _loss_ratios(self, last: Solution | None) -> list[float]:
        """The reference's slopes over the target's: zero for a moment that came corrected."""
        facts, size = self.cells.facts, None
        if last and last.zdr and last.z.relation.slope > 0:
            size = last.zdr.relation.slope / last.z.relation.slope
        if not self.frame.settings.reference_loss:
            return [0.0, 0.0]
        ratios = loss_ratios(facts.target.band, facts.reference.band, size)
        corrected = facts.reference.already_corrected
        return [ratios[0] * ("DBZH" not in corrected), ratios[1] * ("ZDR" not in corrected)]

    def _fit(
        self,
        column: Column,
        used: Array,
        zdr: Array,
        ratio: float,
        last: Fitted | None,
        *,
        level_share: Array | float = 0.0,
        bias: Array | float = 0.0,
    ) -> Fitted | None:
        cells, index = self.cells, int(column == "dzdr")
        enough = (used & self.far).sum() >= self.frame.settings.min_cells
        if not (enough and (used & cells.clear).any() and self.gates.any()):
            return None
        terms = [*own_terms(cells, self.frame, column, ratio, zdr), *self.shared]
        band = BANDS[cells.facts.target.band]
        textbook = (band.alpha, band.gamma)[index]
        slope = max(last.relation.slope, textbook / 5) if last else textbook
        usual = np.array([t.usual[index] * (slope if t.part == "rain" else 1) for t in terms])
        regression = regress(
            cells,
            used,
            cells[column] - expected_drift(cells, column) - bias,
            [term.columns for term in terms],
            spread=last.regression.posterior.spread if last else usual,
            usual=usual,
            epoch=self.frame.epoch,
            level_share=level_share,
        )
        mean = regression.posterior.mean
        coefficients = np.split(mean, np.cumsum([term.columns.shape[1] for term in terms])[:-1])
        mean_slope, reference_slope = self._mean_slope(terms), self._reference_slope(terms)
        slopes = float(mean_slope @ mean), float(reference_slope @ mean)
        relation = Relation(column, *slopes, ratio, coefficients)
        return Fitted(relation, regression, used, mean_slope, reference_slope)

    def _mean_slope(self, terms: list[Term]) -> Array:
        """Every rain cell with enough phase counts, also those that the thresholds keep out."""
        share = self.gates / (self.gates @ self.cells["phase"])
        return combination(terms, share, "rain") + reference_loss(terms, share)

    def _reference_slope(self, terms: list[Term]) -> Array:
        """The same for the reference, over the longer half of its paths."""
        phase = self.cells["ref_phase"]
        gates = self.cells["n_gates"] * self.cells["stands_for"] * (phase >= np.median(phase))
        return reference_loss(terms, gates / max(gates @ phase, 1e-9))

    def _level_share(self, last: Fitted, shadow: Array) -> Array:
        """Tumbling ice may take little from ZDR. A run's level counts as far as that proves so."""
        run = self.cells["run"]
        behind = last.used & is_behind_ice(run)
        if not behind.any():
            return np.zeros(run.size)
        noise = np.median(1 / last.regression.weight) / last.regression.crowding
        length = np.bincount(run[behind], minlength=run.max() + 1)[run.clip(0)]
        patches = np.maximum(length * self.cells.facts.cell_size_m / PATCH_M, 1)
        return np.sqrt(noise / (noise + patches * np.mean(shadow[behind] ** 2)))
