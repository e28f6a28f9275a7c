"""A *view* holds the plain values of one result, and writes them in each format."""

import json
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping

from ...errors import InputError
from .. import latex
from ..notation import Notation

#: What follows a sum in text if the subsectors were dropped.
SIMPLER = "\n  + simpler topologies"
FORMATS = ("text", "json", "latex", "form", "mathematica")
_INDEX_LIST = re.compile(r'\[\s+((?:(?:-?\d+|"-[\w+-]+"),?\s+)+)\]')


def json_text(data: object) -> str:
    """Write JSON with each list of indices on one line."""
    text = json.dumps(data, indent=1, ensure_ascii=False)
    return _INDEX_LIST.sub(lambda match: f"[{' '.join(match[1].split())}]", text) + "\n"


def json_pieces(data: Mapping[str, object], key: str, entries: Iterable[str]) -> Iterator[str]:
    """Write JSON with a list under one more key, whose entries come written and indented."""
    yield f'{json_text(data)[:-3]},\n "{key}": ['
    gap = "\n"
    for entry in entries:
        yield gap + entry
        gap = ",\n"
    yield "]\n}\n" if gap == "\n" else "\n ]\n}\n"


def header(notation: Notation) -> dict[str, object]:
    """Return the keys with which every JSON result begins."""
    return {"format": 1, "topology": notation.project.name, "dimension": notation.dimension}


class View(ABC):
    """The ways to write a result."""

    @abstractmethod
    def text(self) -> str:
        """Return the plain text, with no final newline."""

    @abstractmethod
    def data(self) -> dict[str, object]:
        """Return the data for JSON."""

    @abstractmethod
    def equations(self) -> list[str]:
        """Return the equations in LaTeX."""

    def table(self, kind: str) -> str:
        """Return the table for "form" or "mathematica", which only some results have."""
        raise InputError(
            f"--format {kind} is not available for this result; use text, json or latex"
        )

    def pieces(self, kind: str) -> Iterator[str]:
        """Return the result in one of `FORMATS`, in pieces. Any error comes before the first."""
        if kind not in FORMATS:
            raise InputError(f"unknown format {kind!r}; choose from {', '.join(FORMATS)}")
        if kind == "text":
            return iter([self.text(), "\n"])
        if kind == "json":
            return iter([json_text(self.data())])
        return iter([latex.display(self.equations()) if kind == "latex" else self.table(kind)])

    def notebook(self) -> str:
        """Return the LaTeX that a notebook shows."""
        return "$$\\begin{gathered}" + " \\\\\n".join(self.equations()) + "\\end{gathered}$$"
