"""Settings of the split between rain and wet-ice attenuation."""

from typing import Literal

from twinband.settings.base import Settings


class SplitSettings(Settings):
    """How wet-ice attenuation is separated from rain's."""

    method: Literal["auto", "profile", "constraint"] = "auto"
    """`auto` takes `profile` for colocated radars and `constraint` otherwise."""
