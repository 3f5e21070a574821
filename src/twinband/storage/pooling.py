"""One value from several events, by random effects.

Events differ by factors, so the model is of log α or log γ. The variance between events is Paule
and Mandel's, and the mean's interval Hartung and Knapp's. The range for a new event is Student's
prediction interval, from the events' weighted scatter.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from twinband.radar.units import NORMAL_95, Array

# With two events the range would span a factor of a hundred, or be narrow by luck.
EVENTS_FOR_A_RANGE = 3
# One estimator and one pair of radars err alike in every event, by this share of an event's error.
_SHARED_SHARE = 0.5
# For a value typed in without an interval, as a share of it.
_USUAL_ERROR = 0.03


@dataclass(frozen=True)
class Pooled:
    """The mean with its 95 % interval, and the range that holds 95 % of new events.

    One event gives neither, since it cannot tell how events differ. Two give no range.
    """

    n_events: int
    value: float
    low: float | None = None
    high: float | None = None
    next_low: float | None = None
    next_high: float | None = None


def pool(values: Sequence[float], errors: Sequence[float | None]) -> Pooled:
    """Pool positive values, given their standard errors.

    >>> found = pool([0.24, 0.26, 0.28, 0.25, 0.27], [0.005] * 5)
    >>> [round(x, 2) for x in (found.next_low, found.low, found.value, found.high, found.next_high)]
    [0.22, 0.24, 0.26, 0.28, 0.31]
    """
    count = len(values)
    if count == 1:
        return Pooled(1, values[0])
    from scipy.special import stdtrit

    shares = [e / v if e else _USUAL_ERROR for v, e in zip(values, errors, strict=True)]
    shared = _SHARED_SHARE * min(float(np.median(shares)), 1.5 * min(shares))
    middle, weights, scatter = _random_effects(np.log(values), np.square(shares) - shared**2)
    # A corrector's error in dB is least at the arithmetic mean.
    mean = float(np.average(values, weights=weights))
    # Events that agree by luck must not make the mean surer than their own errors allow.
    own = max(float(stdtrit(count - 1, 0.975)) * scatter, NORMAL_95) / math.sqrt(weights.sum())
    reach = math.hypot(own, NORMAL_95 * shared)
    interval = mean * math.exp(-reach), mean * math.exp(reach)
    if count < EVENTS_FOR_A_RANGE:
        return Pooled(count, mean, *interval)
    # The events' errors stay in the scatter. They are stated generously, and would hide too much.
    reach = math.hypot(reach, own * math.sqrt(count))
    return Pooled(count, mean, *interval, math.exp(middle - reach), math.exp(middle + reach))


def _random_effects(values: Array, variances: Array) -> tuple[float, Array, float]:
    """The mean, the weights, and the scatter as a share of what those lead one to expect.

    Newton's steps raise the variance between events until that share is 1.
    """
    between, freedom = 0.0, values.size - 1
    while True:
        weights = 1 / (variances + between)
        mean = float(np.average(values, weights=weights))
        misfit = float(weights @ (values - mean) ** 2)
        if not misfit > freedom + 1e-5:
            return mean, weights, math.sqrt(misfit / freedom)
        between += (misfit - freedom) / float(weights**2 @ (values - mean) ** 2)
