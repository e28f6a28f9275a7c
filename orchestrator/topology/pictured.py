"""How families show in a notebook, although this package knows nothing of drawing."""

from collections.abc import Callable
from typing import Any, ClassVar


class Pictured:
    """Shows as the SVG of its `painter`, which ``api/topologies.py`` supplies."""

    painter: ClassVar[Callable[[Any], str] | None] = None

    def _repr_svg_(self) -> str | None:
        return Pictured.painter(self) if Pictured.painter else None
