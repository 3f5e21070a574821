"""Settings of the match, select and fit stages."""

from pydantic import Field

from twinband.settings.base import Settings


class MatchSettings(Settings):
    """How the two radars are paired and gridded."""

    cell_size_m: float = Field(1000.0, ge=100, le=20_000)
    """Side of a Cartesian cell, and length of an azimuth–range cell."""
    cell_azimuth_deg: float = Field(1.0, ge=0.1, le=20)
    """Width of an azimuth–range cell."""


class Thresholds(Settings):
    """Which cells enter a fit. `null` turns a threshold off."""

    max_z_dbz: float | None = 40.0
    """Reference reflectivity must be below this."""


class FitSettings(Settings):
    """The estimator and its checks."""

    seed: int = Field(0, ge=0)
    """Seed of the resampling behind the intervals."""
