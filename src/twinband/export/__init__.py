"""The coefficients as settings for other correctors, and as tables for a paper."""

from twinband.export.folder import write_exports
from twinband.export.typeset import write_latex, write_markdown

__all__ = ["write_exports", "write_latex", "write_markdown"]
