"""Settings of the echo mask and the phase processing."""

from typing import Literal

from pydantic import Field

from twinband.settings.base import Settings


class CleanSettings(Settings):
    """Overrides for one radar. By default everything is found from the data."""

    system_phase_deg: float | None = None
    """ΦDP at the radar, as the file stores it."""
    system_phase_varies: bool | None = None
    """Whether the system phase, unless given, follows the antenna's angle."""
    phase_period_deg: Literal[180, 360] | None = None
    """ΦDP folds at 180 or 360."""
    phase_sign: Literal[-1, 1] | None = None
    """1 if ΦDP rises through rain, -1 if it falls."""
    min_phase_range_m: float | None = Field(default=None, ge=0)
    """ΦDP from nearer than this is ignored."""
    noise_dbz_at_1km: float | None = None
    """The noise level, whose SNR replaces the file's."""
    min_snr_db: float | None = None
    """Weaker gates are not echo. Default: 3 dB without ΦDP and ρhv, else no limit."""
    min_rhohv: float = Field(default=0.7, ge=0, le=1)
    """Gates with a lower ρhv are never echo."""
    rain_rhohv: float = Field(default=0.9, ge=0, le=1)
    """A stretch of echo must reach this mean ρhv somewhere."""
    max_phase_texture_deg: float = Field(default=20.0, gt=0)
    """Largest mean gate-to-gate change of ΦDP in echo. Noise gives a quarter of the period."""
    max_z_texture_db: float = Field(default=5.0, gt=0)
    """Largest mean gate-to-gate change of Z in echo, beyond 12 dB/km."""
    texture_window_m: float = Field(default=1000.0, gt=0)
    """Length for textures and mean ρhv; at least five gates."""
    min_echo_length_m: float = Field(default=1000.0, ge=0)
    """Stretches shorter than this, or than three gates, are speckle."""
    phase_window_m: float = Field(default=6000.0, gt=0)
    """Distance over which the ratio of KDP to Z may change. Shorter follows the noise too."""
    remove_backscatter: bool = True
    """Take out the backscatter phase of large drops and hail."""
