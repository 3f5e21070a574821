"""The Kalman smoother behind the phase filter.

Along a ray, with u and e first-order autoregressive of unit variance::

    measured[i] = phase[i] + bump[i]·e[i] + noise,      noise ~ N(0, variance[i])
    phase[i+1]  = phase[i] + spread[i]·u[i] + wander,   wander ~ N(0, wander[i])
"""

import numpy as np
from numba import njit

from twinband.radar.sweep import Array


@njit(cache=True, nogil=True, fastmath={"contract", "arcp", "reassoc"}, error_model="numpy")
def smooth(
    measured: Array,
    variance: Array,
    spread: Array,
    wander: Array,
    bump: Array,
    start_variance: float,
    u_memory: float,
    e_memory: float,
) -> tuple[Array, Array]:
    """Return the expected phase given the whole ray, and Σ⁻¹·measured.

    Σ is the covariance of ``measured``, so the second result serves generalised least squares.
    An infinite ``variance`` marks a step with no measurement. The memories are the correlations
    of u and e from one step to the next.
    """
    n_rays, n_steps = measured.shape
    phase = np.empty((n_rays, n_steps), np.float32)
    whitened = np.zeros((n_rays, n_steps), np.float32)
    saved = np.empty((n_steps, 8))
    a, b = u_memory, e_memory
    for ray in range(n_rays):
        # Past the last measurement the phase stays as it is, once nothing drives it.
        n = n_steps
        while n > 1 and np.isinf(variance[ray, n - 1]) and spread[ray, n - 2] == 0:
            n -= 1
        p = u = e = pu = pe = ue = 0.0
        pp, uu, ee = start_variance, 1.0, 1.0
        for i in range(n):
            s, g = bump[ray, i], spread[ray, i]
            cp, cu, ce = pp + s * pe, pu + s * ue, pe + s * ee
            precision = 1.0 / (cp + s * ce + variance[ray, i])
            surprise = (measured[ray, i] - p - s * e) * precision
            kp, ku, ke = cp * precision, cu * precision, ce * precision
            saved[i, 0], saved[i, 1], saved[i, 2], saved[i, 3] = p, pp, pu, pe
            saved[i, 4], saved[i, 5], saved[i, 6], saved[i, 7] = surprise, kp, ku, ke
            # Take in the measurement, then step outwards.
            p, u, e = p + cp * surprise, u + cu * surprise, e + ce * surprise
            pp, pu, pe = pp - kp * cp, pu - kp * cu, pe - kp * ce
            uu, ue, ee = uu - ku * cu, ue - ku * ce, ee - ke * ce
            p, u, e = p + g * u, a * u, b * e
            pp += g * (2 * pu + g * uu) + wander[ray, i]
            pu, pe = a * (pu + g * uu), b * (pe + g * ue)
            uu, ue, ee = 1 + a * a * (uu - 1), a * b * ue, 1 + b * b * (ee - 1)
        rp = ru = re = 0.0
        for i in range(n - 1, -1, -1):
            ru, re = spread[ray, i] * rp + a * ru, b * re
            pull = saved[i, 4] - saved[i, 5] * rp - saved[i, 6] * ru - saved[i, 7] * re
            rp, re = rp + pull, re + bump[ray, i] * pull
            whitened[ray, i] = pull
            phase[ray, i] = saved[i, 0] + saved[i, 1] * rp + saved[i, 2] * ru + saved[i, 3] * re
        phase[ray, n:] = phase[ray, n - 1]
    return phase, whitened
