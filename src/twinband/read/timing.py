"""Ray times, checked against each other, against the header and against the calendar."""

from datetime import UTC, datetime

import numpy as np

from twinband.radar.units import Array

LATEST = datetime(2198, 1, 1, tzinfo=UTC).timestamp()
# A clock that was never set counts from 1970.
_EARLIEST = datetime(1971, 1, 1, tzinfo=UTC).timestamp()
# No sweep takes this long, and no two statements of its time lie so far apart.
SLACK_S = 1800.0
_STRAY_S = 600.0


def posix(stamp: str) -> float:
    """The seconds of an ISO 8601 time, in UTC unless it has a zone. NaN if it is none."""
    try:
        moment = datetime.fromisoformat(stamp)
    except ValueError:
        return np.nan
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def sound_rays(time: Array) -> Array:
    """The rays whose times are possible and fit the others'. None, if they are too few."""
    sound = (time >= _EARLIEST) & (time < LATEST)
    if sound.any() and np.ptp(time[sound]) > _STRAY_S:
        early, middle, late = np.quantile(time[sound], [0.25, 0.5, 0.75], method="nearest")
        sound &= np.abs(time - middle) <= max(_STRAY_S, 10 * (late - early))
        sound &= late - early < SLACK_S
    return sound & (sound.sum() >= sound.size / 2)


def agree(time: Array, stated: Array) -> bool:
    """Whether the ray times are sound, and near those that follow from the header."""
    sound = sound_rays(time)
    return bool(sound.any() and np.median(np.abs(time - stated)[sound]) < SLACK_S)
