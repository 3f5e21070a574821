"""Which of the large outputs a run writes."""

from twinband.settings.base import Settings


class OutputSettings(Settings):
    """Which of the large outputs a run writes. Turning one off removes an earlier run's."""

    fields: bool = True
    """Write the corrected sweeps into `fields/`."""
    grids: bool = True
    """Write `grids/`, and show the mosaic in the report."""
