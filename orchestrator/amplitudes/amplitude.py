"""One interface to the two engines for a whole amplitude, which is held in files.

An amplitude is written in FORM's internal names (see `form.text`), with ``y0, y1, ...`` for the
symbols that only pass through, and ``integral(indices)``, ``num(...)`` and ``den(...)``.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from flint import fmpq

from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial
from ..errors import InputError
from ..topology.model import Topology
from .imaginary import IMAGINARY_UNIT

FAULTS = {
    1: "a term has more than one integral",
    2: "a loop momentum stands in a denominator; write that propagator as an index of the integral",
    3: "a term has a loop momentum but no integral",
}
#: Values of parameters, by position.
Values = Mapping[int, fmpq]
Table = Mapping[Monomial, Polynomial]


@dataclass(frozen=True)
class Source:
    """An amplitude as the sum of the files ``STEM-1.txt``, ``STEM-2.txt``, ... in one folder."""

    place: str
    parts: list[Path]
    stem: str
    #: The user's names of the symbols that pass through.
    symbols: list[str]

    @property
    def imaginary(self) -> int | None:
        """The number of the symbol that is the imaginary unit, if there is one."""
        return self.symbols.index(IMAGINARY_UNIT) if IMAGINARY_UNIT in self.symbols else None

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
    """First `collect`, then reduce what it lists, then `insert`.

    Values are put in no sooner than in `insert`. A coefficient that vanishes at them would hide
    its integral, whose reduction may have a pole there.
    """

    def __init__(self, topology: Topology, source: Source) -> None:
        self.topology, self.source = topology, source

    @abstractmethod
    def collect(self, at: Values) -> list[Monomial]:
        """Rewrite scalar products, and return the distinct integrals."""

    @abstractmethod
    def fractions(self) -> Iterable[Frac]:
        """Return fractions that show every pole of the coefficients at the values of `collect`."""

    @abstractmethod
    def insert(self, table: Table, at: Values) -> Iterator[Piece]:
        """Put in values, replace each integral, and yield the result collected by master."""

    def has_pole(self, at: Values) -> bool:
        """Tell whether a coefficient of the amplitude may be infinite at some values."""
        return bool(at) and not all(Frac(value.den).substitute(at) for value in self.fractions())
