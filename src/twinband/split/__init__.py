"""Rain and wet-ice attenuation, told apart by the dual-wavelength ratio."""

from twinband.split.attenuation import split_attenuation
from twinband.split.flags import IceFlag
from twinband.split.summary import combine, summarise

__all__ = ["IceFlag", "combine", "split_attenuation", "summarise"]
