"""The hydrometeor classes."""

from enum import IntEnum


class Hydrometeor(IntEnum):
    """The ten warm-season classes of Dolan et al. (2013), numbered as in CSU_RadarTools."""

    NO_ECHO = 0
    DRIZZLE = 1
    RAIN = 2
    ICE_CRYSTALS = 3
    AGGREGATES = 4
    WET_SNOW = 5
    VERTICAL_ICE = 6
    LOW_DENSITY_GRAUPEL = 7
    HIGH_DENSITY_GRAUPEL = 8
    HAIL = 9
    BIG_DROPS = 10


RAIN_CLASSES = (Hydrometeor.DRIZZLE, Hydrometeor.RAIN, Hydrometeor.BIG_DROPS)
WET_ICE_CLASSES = (
    Hydrometeor.LOW_DENSITY_GRAUPEL,
    Hydrometeor.HIGH_DENSITY_GRAUPEL,
    Hydrometeor.HAIL,
)
