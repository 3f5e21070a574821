"""Raindrop shapes: the axis ratio, minor over major, against equal-volume diameter.

- Andsager, K., K. V. Beard and N. F. Laird, 1999: Laboratory measurements of axis ratios for large
  raindrops. J. Atmos. Sci., 56, 2673–2683.
- Beard, K. V., and C. Chuang, 1987: A new model for the equilibrium shape of raindrops. J. Atmos.
  Sci., 44, 1509–1524.
- Brandes, E. A., G. Zhang and J. Vivekanandan, 2002: Experiments in rainfall estimation with a
  polarimetric radar in a subtropical environment. J. Appl. Meteor., 41, 674–685.
- Pruppacher, H. R., and K. V. Beard, 1970: A wind tunnel investigation of the internal circulation
  and shape of water drops falling at terminal velocity in air. Quart. J. Roy. Meteor. Soc., 96,
  247–256.
- Thurai, M., G. J. Huang, V. N. Bringi, W. L. Randeu and M. Schönhuber, 2007: Drop shapes, model
  comparisons, and calculations of polarimetric radar parameters in rain. J. Atmos. Oceanic
  Technol., 24, 1019–1032.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from twinband.errors import InputError
from twinband.radar.sweep import Array

# A name in DROP_SHAPES, or the slope β (1/mm) of the linear model 1.03 − β·D.
Shape = str | float

# Flatter drops break up, and the T-matrix method stops converging on them.
_FLATTEST = 0.35
_STEEPEST_SLOPE = 0.1


def _linear(diameter: Array, slope: float = 0.062) -> Array:
    return 1.03 - slope * diameter


def _beard_chuang(diameter: Array) -> Array:
    return polyval(diameter, (1.0048, 5.7e-4, -2.628e-2, 3.682e-3, -1.677e-4))


def _andsager(diameter: Array) -> Array:
    oscillating = polyval(diameter, (1.012, -1.445e-2, -1.028e-2))
    return np.where((diameter > 1) & (diameter <= 4), oscillating, _beard_chuang(diameter))


def _brandes(diameter: Array) -> Array:
    return polyval(diameter, (0.9951, 2.510e-2, -3.644e-2, 5.303e-3, -2.492e-4))


def _thurai(diameter: Array) -> Array:
    from rustmatrix.tmatrix_aux import dsr_thurai_2007

    return np.vectorize(dsr_thurai_2007, otypes=[float])(diameter)


_MODELS: dict[str, Callable[[Array], Array]] = {
    "pruppacher-beard": _linear,
    "beard-chuang": _beard_chuang,
    "andsager": _andsager,
    "brandes": _brandes,
    "thurai": _thurai,
}
DROP_SHAPES = tuple(_MODELS)


def axis_ratio(diameter_mm: ArrayLike, shape: Shape) -> Array:
    """Minor over major axis, for a name in ``DROP_SHAPES`` or the slope β of 1.03 − β·D.

    >>> axis_ratio([0.3, 4.0], "pruppacher-beard").round(3).tolist()
    [1.0, 0.782]
    >>> float(axis_ratio(4.0, 0.04).round(3))
    0.87
    """
    diameter = np.asarray(diameter_mm, dtype=float)
    if not isinstance(shape, str) and 0 < shape <= _STEEPEST_SLOPE:
        ratio = _linear(diameter, shape)
    elif shape in _MODELS:
        ratio = _MODELS[str(shape)](diameter)
    else:
        raise InputError(
            f"Unknown drop shape {shape!r}. Use one of {', '.join(DROP_SHAPES)}, "
            f"or a slope between 0 and {_STEEPEST_SLOPE} per mm."
        )
    return np.clip(ratio, _FLATTEST, 1.0)
