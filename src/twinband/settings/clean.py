"""Settings of the echo mask and the phase processing."""

from twinband.settings.base import Settings


class CleanSettings(Settings):
    """Overrides for one radar. By default everything is found from the data."""
