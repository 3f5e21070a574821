"""Liu's first method: read the ice attenuation off the range profile of DWR.

Inside a core the excess DWR is attenuation plus a Mie bump. The two differ in kind: attenuation
builds up and stays, while the bump comes and goes with the hail. Each is given a Gaussian prior
that says so, and the profile is divided between them by its posterior mean.
"""

import numpy as np
from scipy.optimize import isotonic_regression

from twinband.radar.sweep import Array
from twinband.split.paths import Paths
from twinband.split.steps import Crossings
from twinband.split.totals import Totals

# How far the attenuation's course may stray from that of Z^b, as a share of its total. It is wide
# because only a part of a core may be wet.
_SHAPE_SPREAD = 0.6
# Spread of the bump in pure hail: its mean, its trend with Z, and its wander along the ray.
_MIE_DB, _MIE_PER_DBZ, _MIE_WANDER_DB, _MIE_WANDER_KM = 6.0, 0.2, 1.5, 2.0
# Stones large enough for a bump make a strong echo: (dBZ, relative size of the bump).
_MIE_ONSET = ((35.0, 50.0), (0.3, 1.0))
_UNCLOSED_SPREAD_DB = 10.0
_SIGMAS = 3.0


def follow_profile(
    crossings: Crossings, totals: Totals, paths: Paths, weight: Array, min_pia_db: float
) -> Array:
    """Two-way ice attenuation added by each cell."""
    added = np.zeros(weight.shape)
    for index in np.flatnonzero((totals.pia > 0) | (totals.marked & ~crossings.closed)):
        cells = crossings.cells(index)
        excess = paths.excess[cells] - crossings.level_before[index]
        seen = np.flatnonzero(np.isfinite(excess))
        total, closed = totals.pia[index], crossings.closed[index]
        # Shares of the crossing's ice that lie before each cell's far edge, and before its centre.
        edge = weight[cells].cumsum(dtype=float) / weight[cells].sum(dtype=float)
        centre = (edge - np.diff(edge, prepend=0) / 2)[seen]

        course_variance = (_SHAPE_SPREAD * max(total, 1.0)) ** 2
        total_variance = 0.0 if closed else (total / 2 or _UNCLOSED_SPREAD_DB) ** 2
        covariance = _attenuation_covariance(centre, centre, course_variance, total_variance)
        covariance += _mie_covariance(
            seen * paths.cells.length_km,
            paths.dbz[cells][seen],
            paths.cores.ice_fraction[cells][seen],
        )
        covariance += np.diag(paths.variance[cells][seen])
        cross = _attenuation_covariance(edge, centre, course_variance, total_variance)
        gain = np.linalg.solve(covariance, cross.T).T
        pia = total * edge + gain @ (excess[seen] - total * centre)

        if total == 0:
            # With neither footing nor neighbour, the rise inside the core must prove the ice.
            error = np.sqrt(max(total_variance - gain[-1] @ cross[-1], 0))
            if pia[-1] < max(np.hypot(_SIGMAS * error, totals.rain_limit[index]), min_pia_db):
                continue
        rising = np.clip(isotonic_regression(pia).x, 0, max(pia[-1], 0))
        added[cells] = np.diff(rising, prepend=0)
    return added


def _attenuation_covariance(
    first: Array, second: Array, course_variance: float, total_variance: float
) -> Array:
    """A Brownian bridge over the share of ice passed, plus the uncertainty of its end point."""
    product = np.outer(first, second)
    return course_variance * (np.minimum.outer(first, second) - product) + total_variance * product


def _mie_covariance(range_km: Array, dbz: Array, ice_fraction: Array) -> Array:
    size = ice_fraction * np.interp(dbz, *_MIE_ONSET)
    trend = _MIE_PER_DBZ * (dbz - _MIE_ONSET[0][1])
    wander = _MIE_WANDER_DB**2 * np.exp(-np.abs(range_km[:, None] - range_km) / _MIE_WANDER_KM)
    both = np.outer(size, size)
    return both * (_MIE_DB**2 + np.outer(trend, trend)) + np.sqrt(both) * wander
