"""Match the two radars in time and space, and average them onto grids."""

from typing import TYPE_CHECKING

from twinband.lazy import lazy_names

if TYPE_CHECKING:
    from twinband.match.pair import match_sweep

__all__ = ["match_sweep"]
__getattr__ = lazy_names(__name__, {"match_sweep": "pair"})
