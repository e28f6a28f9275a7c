"""The text of a line, for topology files."""

from ..symmetry.lines import line_text

__all__ = ["line_text"]
