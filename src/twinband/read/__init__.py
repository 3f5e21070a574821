"""Read radar files of any supported format into sweeps with canonical moments.

These functions may be called from threads.
"""

from typing import TYPE_CHECKING

from twinband.lazy import lazy_names
from twinband.read.info import FileInfo, SweepInfo

if TYPE_CHECKING:
    from twinband.read.join import group_files
    from twinband.read.reader import describe, read_sweeps

__all__ = ["FileInfo", "SweepInfo", "describe", "group_files", "read_sweeps"]
__getattr__ = lazy_names(
    __name__, {"describe": "reader", "group_files": "join", "read_sweeps": "reader"}
)
