"""How far the ice attenuation at a gate can be trusted."""

from enum import IntEnum

import numpy as np

from twinband.sweep import Array

_TOLERANCE_DB = 1.0


class IceFlag(IntEnum):
    """Values of ``PIA_ICE_FLAG``."""

    MEASURED = 0
    LOWER_BOUND = 1
    UNKNOWN = 2


def flag_paths(*, compared: Array, echo: Array, unclosed: Array, uncounted_db: Array) -> Array:
    """Flag each (ray, cell).

    ``compared`` cells have a DWR, ``echo`` cells are seen by either radar, and ``unclosed`` cells
    lie in a core with no anchor behind it. ``uncounted_db`` is what melting snow may have added.
    """
    past_last = ~np.logical_or.accumulate(compared[:, ::-1], axis=1)[:, ::-1]
    flag = np.full(compared.shape, IceFlag.MEASURED, dtype=np.int8)
    flag[uncounted_db.cumsum(axis=1) > _TOLERANCE_DB] = IceFlag.LOWER_BOUND
    flag[np.logical_or.accumulate(unclosed, axis=1)] = IceFlag.UNKNOWN
    # Clear air adds nothing, so the last value stays good until there is echo that went unmeasured.
    flag[np.logical_or.accumulate(past_last & echo, axis=1)] = IceFlag.LOWER_BOUND
    flag[~compared.any(axis=1)] = IceFlag.UNKNOWN
    return flag
