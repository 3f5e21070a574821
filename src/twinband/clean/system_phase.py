"""The system phase of a sweep, pooled from what each ray suggests."""

import numpy as np

from twinband.clean.windows import weighted_median, wrap
from twinband.sweep import Array

SMOOTHING_DEG = 6.0
MIN_VARIATION_DEG = 1.5
MIN_RAYS = 30
MAD_TO_SIGMA = 1.4826


def pool_system_phase(
    start: Array, variance: Array, angle_deg: Array, varies: bool | None
) -> tuple[Array, float]:
    """Return each ray's system phase, and the variance of rays about it beyond their noise.

    ``start`` is the phase of each ray traced back to the radar, and ``variance`` its error
    (infinite for a ray without phase). One value serves the sweep, unless a smooth function of
    the antenna's angle departs from it clearly and halves the scatter.
    """
    known = np.isfinite(variance)
    if not known.any():
        return np.zeros(start.size), 0.0
    values, weights = start[known], 1 / (variance[known] + 0.25)
    system = np.full(start.size, weighted_median(values, weights))
    scatter = _scatter(values - system[known], weights)
    if varies or (varies is None and values.size >= MIN_RAYS and scatter > MIN_VARIATION_DEG):
        curve = _follow_angle(values, weights, angle_deg[known], angle_deg, system[0])
        remaining = _scatter(values - curve[known], weights)
        if varies or remaining < 0.6 * scatter:
            system, scatter = curve, remaining
    return system, max(scatter**2 - weighted_median(variance[known], weights), 0.0)


def _scatter(residuals: Array, weights: Array) -> float:
    return MAD_TO_SIGMA * weighted_median(np.abs(residuals), weights)


def _follow_angle(
    values: Array, weights: Array, known_deg: Array, wanted_deg: Array, overall: float
) -> Array:
    """A local mean around the circle that shrugs off stray rays."""
    distance = wrap(wanted_deg[:, None] - known_deg, 360.0).astype(np.float32) / SMOOTHING_DEG
    # The heavy tail carries the nearest rays' value across sectors without echo.
    kernel = 1 / (1 + distance**2 / 4) ** 4
    own = np.argmin(np.abs(distance), axis=0)
    curve, trust = np.full(wanted_deg.size, overall), weights
    for _ in range(4):
        curve = (kernel @ (trust * values)) / (kernel @ trust)
        residuals = values - curve[own]
        trust = weights / (1 + (residuals / (2 * _scatter(residuals, weights) + 0.5)) ** 2)
    return curve
