"""Settings of the split between rain and wet-ice attenuation."""

from typing import Literal

from pydantic import Field

from twinband.settings.base import Settings


class SplitSettings(Settings):
    """How wet-ice attenuation is separated from rain's."""

    method: Literal["auto", "profile", "constraint"] = "auto"
    """`auto` takes `profile` for colocated radars and `constraint` otherwise."""
    ice_exponent: float = Field(default=0.8, ge=0.3, le=1.2)
    """The b of A_ice = g·Z^b inside a core."""
    min_ice_dbz: float = Field(default=40.0, ge=20, le=60)
    """Weakest Z at which a sign of ice marks a core."""
    min_ice_pia_db: float = Field(default=1.0, ge=0)
    """A core is wet ice only if it costs some path this much, two-way."""
    min_snr_db: float = 6.0
    """A weaker target signal counts as extinguished."""
    correct_supercooled_rain: bool = False
    """Correct for phase in strong echo above the freezing level too."""
