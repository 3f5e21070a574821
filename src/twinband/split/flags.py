"""How far the ice attenuation at a gate can be trusted."""

from enum import IntEnum

import numpy as np

from twinband.radar.sweep import Array
from twinband.split.cells import before_last
from twinband.split.paths import Paths

_TOLERANCE_DB = 1.0
_MAX_DOUBT_DB = 2.0


class IceFlag(IntEnum):
    """Values of ``PIA_ICE_FLAG``."""

    MEASURED = 0
    LOWER_BOUND = 1
    UNKNOWN = 2


def flag_paths(paths: Paths, unclosed: Array, uncounted_db: Array, doubt_db: Array) -> Array:
    """Flag each (ray, cell).

    ``unclosed`` cells begin a core with no footing behind it. ``uncounted_db`` is what melting snow
    may have added, and ``doubt_db`` the rain attenuation that could be taken for ice, or hide it.
    """
    compared, echo = np.isfinite(paths.excess), np.isfinite(paths.dbz)
    # Clear air adds nothing, so the last value stays good until there is echo that went unmeasured.
    short = np.logical_or.accumulate(~before_last(compared) & echo, axis=1)
    short |= uncounted_db.cumsum(axis=1) > _TOLERANCE_DB
    flag = np.full(compared.shape, IceFlag.MEASURED, dtype=np.int8)
    flag[short] = IceFlag.LOWER_BOUND
    # An estimate without a footing can be too high as well, so nothing behind it is a bound.
    flag[np.logical_or.accumulate(unclosed, axis=1)] = IceFlag.UNKNOWN
    flag[doubt_db.cumsum(axis=1) > _MAX_DOUBT_DB] = IceFlag.UNKNOWN
    flag[~compared.any(axis=1)] = IceFlag.UNKNOWN
    return flag
