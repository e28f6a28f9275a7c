"""One interface to the two engines for a whole amplitude, which is held in files.

An amplitude is written in FORM's internal names (see `form.text`), with ``y0, y1, ...`` for the
symbols that only pass through, and ``integral(indices)``, ``num(...)`` and ``den(...)``.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial
from ..errors import InputError
from ..topology.model import Topology

FAULTS = {
    1: "a term has more than one integral",
    2: "a loop momentum stands in a denominator; write that propagator as an index of the integral",
    3: "a term has a loop momentum but no integral",
}


@dataclass(frozen=True)
class Source:
    """An amplitude as the sum of the files ``STEM-1.txt``, ``STEM-2.txt``, ... in one folder."""

    place: str
    parts: list[Path]
    stem: str
    #: How many symbols pass through.
    symbols: int

    def fault(self, cause: str) -> InputError:
        """Make the error for a fault that has no line of its own."""
        return InputError(f"{self.place}: {cause}")


@dataclass(frozen=True)
class Piece:
    """A master, or None, times powers of some symbols, times a fraction.

    The fraction's variables are the parameters and then the symbols listed in `inner`.
    """

    master: Monomial | None
    powers: Mapping[int, int]
    value: Frac
    inner: list[int]


class Amplitude(ABC):
    """First `collect`, then reduce what it lists, then `insert`."""

    def __init__(self, topology: Topology, source: Source) -> None:
        self.topology, self.source = topology, source

    @abstractmethod
    def collect(self) -> list[Monomial]:
        """Rewrite scalar products, and return the distinct integrals."""

    @abstractmethod
    def insert(self, table: Mapping[Monomial, Polynomial]) -> Iterator[Piece]:
        """Replace each integral, and yield the result collected by master."""
