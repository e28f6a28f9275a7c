"""One interface to the two engines for a whole amplitude, which is held in files.

An amplitude is written in the internal names that `terms` lists.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from flint import fmpq

from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial
from ..errors import InputError
from .denominators import dot_name
from .derivatives import late_images
from .quotients import Piece
from .routes import Routes, Routing
from .structures import Structures
from .terms import Chain, Product, blamed_on
from .vocabulary import Vocabulary

#: Values of parameters, by position.
Values = Mapping[int, fmpq]
#: An integral as the number of its family, and its exponents there.
Integral = tuple[int, Monomial]
Table = Mapping[Integral, Polynomial]


@dataclass(frozen=True)
class Source:
    """An amplitude as the sum of the files ``STEM-1.txt``, ``STEM-2.txt``, ... in one folder."""

    place: str
    parts: list[Path]
    stem: str
    words: Vocabulary

    def fault(self, cause: str) -> InputError:
        """Make the error for a fault that has no line of its own."""
        return InputError(f"{self.place}: {cause}")


class Plan:
    """What Python decides for the distinct products and chains, as internal text.

    Raises `terms.Culprit` if one of them has no meaning.
    """

    def __init__(
        self, source: Source, products: Sequence[Product], chains: Sequence[Chain], routing: Routing
    ) -> None:
        self.structures = Structures(source.words)
        self.chains = []
        for chain in chains:
            with blamed_on(chain):
                self.chains.append(self.structures.entry(chain))
        routes = Routes(source.words, products, routing)
        self.products, self.warnings = routes.entries, routes.warnings
        self.projects, self.owners = routes.projects, routes.owners
        self.project = self.projects[source.words.project.kinematics.loops]
        self.scalars = self.structures.projection.scalars
        self.abbreviations = self.structures.projection.abbreviations()
        #: The family of each route, and what each scalar product becomes along each route.
        self.families = [family for family, _ in routes.routes]
        images = {dot_name(p): routes.images(p) for p in self.project.kinematics.products}
        self.images = dict(sorted(images.items(), key=lambda pair: "".join(pair[1]).count("z")))
        projection = self.structures.projection
        #: With null momenta, tensors bring these symbols too. Their images come last.
        self.derivatives, self.waiting = projection.derivatives, projection.waiting
        self.images |= late_images(projection, routes.shifts(), source.words.denominators)


class Amplitude(ABC):
    """First `survey`, then `collect` by a plan, then reduce what that lists, then `insert`.

    Values are put in no sooner than in `insert`. A coefficient that vanishes at them would hide
    its integral, whose reduction may have a pole there.
    """

    def __init__(self, source: Source) -> None:
        self.source, self.denominators = source, source.words.denominators

    @abstractmethod
    def survey(self) -> tuple[list[Product], list[Chain]]:
        """List the distinct products that need a route, and the distinct chains of functions."""

    @abstractmethod
    def collect(self, plan: Plan) -> list[Integral]:
        """Write all loop momenta in the lines of families, and return the distinct integrals."""

    @abstractmethod
    def divisors(self) -> Iterable[Frac]:
        """Return polynomials that show every pole of the coefficients."""

    @abstractmethod
    def insert(self, table: Table, at: Values) -> Iterator[Piece]:
        """Put in values, replace each integral, and yield the result collected by master."""

    @abstractmethod
    def unbundle(
        self, pieces: Iterable[Piece], bundles: Mapping[int, str], at: Values
    ) -> Iterator[Piece]:
        """Multiply out the shapes that are bundles, at some values, and collect anew."""

    def has_pole(self, at: Values) -> bool:
        """Tell whether a coefficient of the amplitude may be infinite at some values."""
        return bool(at) and not all(value.substitute(at) for value in self.divisors())
