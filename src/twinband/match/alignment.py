"""Line the two radars' storms up: motion between scans, then any shift, rotation and range."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, ndimage

from twinband.match.channels import ZH
from twinband.match.pairing import SIMULTANEOUS_S
from twinband.match.sampling import Blend, Visit
from twinband.radar.groups import less_group_means
from twinband.radar.sweep import Array
from twinband.radar.units import decibels

MAX_STORM_SPEED = 40.0
_MIN_POINTS = 200
_IMAGE_PIXELS = 128
_GRADIENT_STEP_M = 400.0
_STRETCH_M = 12e3
# Standard deviations, of what is expected before the data speak: east, north, turn and range.
_EXPECTED_ERROR = np.array([3000.0, 3000.0, np.radians(1.5), 200.0])
# Neighbouring points repeat each other: about this many count as one.
_POINTS_PER_OBSERVATION = 25
# A shift must remove this share of the misfit, or the files' own geometry stands.
_MIN_GAIN = 0.02
# A range offset must remove more, since the onset of hail's shadow looks like one.
_MIN_RANGE_GAIN = 0.06
# Radars on one site that agree this well need no wider search.
_GOOD_MISFIT_DB = 1.3

Field = Callable[[Array], Array]


@dataclass(frozen=True)
class Alignment:
    """Vectors are east + i·north. A target gate's rain lies, for the reference, at the gate's
    position moved ``range_m`` outwards, turned clockwise about the target by ``rotation_deg``,
    plus ``shift_m``. ``misfit`` is the mean difference that remains, in dB."""

    motion: complex = 0
    shift_m: complex = 0
    rotation_deg: float = 0.0
    range_m: float = 0.0
    misfit: float = np.inf

    def apply(self, position: Array, pivot: complex) -> Array:
        turn = complex(np.exp(-1j * np.radians(self.rotation_deg)))
        if self.range_m:
            position = position + self.range_m * _direction(position - complex(pivot))
        return position * turn + complex(pivot * (1 - turn) + self.shift_m)


def _direction(arm: Array) -> Array:
    return arm / np.maximum(np.abs(arm), 1)


@dataclass(frozen=True)
class Observed:
    """The field to line up with, point by point: roughly corrected Z, and what may bias it.

    An offset for each ``stretch`` and a slope on each of the ``phases`` are free, so that neither
    calibration, nor the rough correction, nor the shadow of hail steers the alignment.
    """

    dbz: Array
    phases: tuple[Array, ...]
    stretch: Array

    def unbiased(self, columns: Array, known: Array) -> Array:
        """The ``known`` rows of ``columns``, less all that those free terms can explain."""
        stretch = self.stretch[known]
        free = [phase[known] for phase in self.phases]
        levelled = np.column_stack(
            [less_group_means(v, stretch) for v in (*free, *columns[known].T)]
        )
        for _ in free:
            phase, levelled = levelled[:, 0], levelled[:, 1:]
            levelled = levelled - np.outer(phase, phase @ levelled / (phase @ phase + 1e-9))
        return levelled


def stretches(rays: Array, range_m: Array) -> Array:
    """Number the pieces of ray along which a shadow is taken to be of one depth."""
    piece = (np.abs(range_m) // _STRETCH_M).astype(int)
    return rays * (piece.max(initial=0) + 1) + piece


def align(blend: Blend, target: Observed, *, colocated: bool, max_shift_m: float) -> Alignment:
    """Align the reference with what the target observed at the blend's gates."""
    dbz = target.dbz
    if dbz.size < _MIN_POINTS:
        return Alignment()
    view = blend.view
    main = blend.tilts[int(np.argmax([weight.sum() for weight in blend.weights]))]
    motion = _storm_motion(blend, main[0], main[1]) if len(main) > 1 else 0j

    def reference(position: Array) -> Array:
        return decibels(blend.sample(position, motion).mean(ZH))

    lag = abs(main[0].lag_s)
    # With no second scan to show the motion, the shift has to stand in for it.
    reach = max_shift_m + (lag * MAX_STORM_SPEED if len(main) == 1 else 0)
    pivot, found = view.target_position, Alignment()
    if colocated and lag <= SIMULTANEOUS_S:
        found = _refine(reference, view.position, target, 0j, pivot)
    if found.misfit > _GOOD_MISFIT_DB:
        start = _coarse_shift(view.position, dbz, reference(view.position), reach)
        further = _refine(reference, view.position, target, start, pivot)
        found = min(found, further, key=lambda alignment: alignment.misfit)
    centre = np.array([view.position.mean()])
    if abs(found.apply(centre, pivot) - centre)[0] > reach:
        return Alignment(motion)
    return replace(found, motion=motion)


def _storm_motion(blend: Blend, first: Visit, second: Visit) -> complex:
    """Velocity in m/s from two scans of one reference tilt, so that it owes the target nothing."""
    position, elapsed = blend.view.position, second.lag_s - first.lag_s

    def field(visit: Visit) -> Field:
        alone = Blend([[Visit(visit.layer, 0.0, 1.0)]], blend.view)
        return lambda position: decibels(alone.sample(position).mean(ZH))

    earlier, later, reach = field(first)(position), field(second), MAX_STORM_SPEED * abs(elapsed)
    start = _coarse_shift(position, earlier, later(position), reach)
    zero = np.zeros(earlier.size, int)
    shift = _refine(later, position, Observed(earlier, (), zero), start, None).shift_m
    return shift / elapsed if abs(shift) < reach else 0j


def _coarse_shift(position: Array, first: Array, second: Array, reach_m: float) -> complex:
    """The whole-pixel shift at which the cell-scale structure of two fields correlates best."""
    east, north = position.real - position.real.min(), position.imag - position.imag.min()
    pixel_m = max(float(max(east.max(), north.max())) / (_IMAGE_PIXELS - 1), 750.0)
    pixel = np.rint(north / pixel_m).astype(int) * _IMAGE_PIXELS + np.rint(east / pixel_m)
    reach = min(int(np.ceil(reach_m / pixel_m)), _IMAGE_PIXELS // 2)
    shape = (fft.next_fast_len(_IMAGE_PIXELS + reach, real=True),) * 2
    (one, one_seen), (two, two_seen) = (
        fft.rfft2(_structure(pixel.astype(int), values, 6000 / pixel_m), shape)
        for values in (first, second)
    )
    lags = np.arange(-reach, reach + 1)
    product, overlap = (
        fft.irfft2(spectrum, shape)[np.ix_(lags, lags)]
        for spectrum in (one.conj() * two, one_seen.conj() * two_seen)
    )
    if overlap.max() < 10:
        return 0j
    score = product / np.maximum(overlap, 0.6 * overlap.max())
    score[np.hypot(*np.meshgrid(lags, lags)) > reach] = -np.inf
    row, column = np.unravel_index(np.argmax(score), score.shape)
    return complex(lags[column], lags[row]) * pixel_m


def _structure(pixel: Array, values: Array, scale: float) -> Array:
    """An image of the values less their surroundings, stacked on the mask of filled pixels."""
    known, shape = np.isfinite(values), (_IMAGE_PIXELS, _IMAGE_PIXELS)
    count = np.bincount(pixel[known], minlength=_IMAGE_PIXELS**2).reshape(shape)
    total = np.bincount(pixel[known], values[known], _IMAGE_PIXELS**2).reshape(shape)
    image, seen = total / np.maximum(count, 1), (count > 0).astype(float)
    size = 2 * int(scale) + 1
    around = ndimage.uniform_filter(image, size) / (ndimage.uniform_filter(seen, size) + 1e-6)
    return np.stack([(image - around) * seen, seen])


def _refine(
    field: Field,
    position: Array,
    wanted: Observed,
    start: complex,
    pivot: complex | None,
    ranged: bool = True,
) -> Alignment:
    """Gauss–Newton on the shift, and on a rotation and a range about ``pivot`` if there is one."""
    arm = np.zeros_like(position) if pivot is None else position - pivot
    outwards = _direction(arm) * ranged
    error = origin = np.array([start.real, start.imag, 0.0, 0.0])

    def alignment() -> Alignment:
        east, north, turn, range_m = map(float, error)
        return Alignment(0, complex(east, north), float(np.degrees(turn)), range_m)

    for _ in range(8):
        moved = alignment().apply(position, pivot or 0)
        east, north = (
            (field(moved + step) - field(moved - step)) / (2 * _GRADIENT_STEP_M)
            for step in (_GRADIENT_STEP_M, 1j * _GRADIENT_STEP_M)
        )
        turn, out = east * arm.imag - north * arm.real, east * outwards.real + north * outwards.imag
        columns = np.column_stack([east, north, turn, out, wanted.dbz - field(moved)])
        known = np.isfinite(columns).all(axis=1)
        if known.sum() < _MIN_POINTS:
            return Alignment()
        columns = wanted.unbiased(columns, known)
        design, residual = columns[:, :-1], columns[:, -1]
        scale = 1.48 * np.median(np.abs(residual)) + 0.05
        weight = 1 / (scale**2 + residual**2 / 4) / _POINTS_PER_OBSERVATION
        # Errors are mostly small but now and then gross, so the prior has long tails.
        prior = 1 / (_EXPECTED_ERROR**2 + 4 * (error - origin) ** 2)
        weighted, pull = design.T * weight, prior * (error - origin)
        change = np.linalg.solve(weighted @ design + np.diag(prior), weighted @ residual - pull)
        error = error + change
        if np.hypot(*change[:2]) + abs(change[2]) * 30e3 + abs(change[3]) < 40:
            break
    misfits = np.column_stack([field(position), field(alignment().apply(position, pivot or 0))])
    misfits -= wanted.dbz[:, None]
    known = np.isfinite(misfits).all(axis=1)
    if known.sum() < _MIN_POINTS:
        return Alignment()
    before, after = map(float, np.abs(wanted.unbiased(misfits, known)).mean(axis=0))
    if after >= (1 - _MIN_GAIN) * before:
        return Alignment(misfit=before)
    if alignment().range_m and after >= (1 - _MIN_RANGE_GAIN) * before:
        return _refine(field, position, wanted, start, pivot, ranged=False)
    return replace(alignment(), misfit=after)
