"""Read radar files of any supported format into sweeps with canonical moments."""

from twinband.read.info import FileInfo, SweepInfo
from twinband.read.join import group_files
from twinband.read.reader import describe, read_sweeps

__all__ = ["FileInfo", "SweepInfo", "describe", "group_files", "read_sweeps"]
