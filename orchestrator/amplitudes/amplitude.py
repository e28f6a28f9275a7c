"""One interface to the two engines for a whole amplitude, which is held in files.

An amplitude is written in the internal names that `terms` lists.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from ..algebra.factored import LongSums
from ..algebra.fraction import Frac
from ..errors import InputError
from ..reduction.fixed_values import Values
from .denominators import dot_name
from .derivatives import late_images
from .routes import Routes
from .structures import Structures
from .terms import Chain, Integral, Piece, Powers, Product, Table, merged
from .vocabulary import Vocabulary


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


class Substitutions:
    """What Python decides for the distinct products and chains, as internal text."""

    def __init__(self, routes: Routes, structures: Structures, words: Vocabulary) -> None:
        kinematics, projection = words.project.kinematics, structures.projection
        self.routes, self.structures, self.projection = routes, structures, projection
        self.scalars = list(map(projection.text, projection.scalars))
        self.abbreviations = {name: projection.text(v) for name, v in projection.meanings().items()}
        #: What each scalar product becomes along each route. The shortest go in first.
        images = {dot_name(p): routes.images(p) for p in kinematics.products}
        self.images = dict(sorted(images.items(), key=lambda pair: "".join(pair[1]).count("z")))
        self.images |= late_images(projection, routes.shifts(), words.denominators)


class Amplitude(ABC):
    """First `survey`, then `collect`, then reduce what that lists, then `insert`.

    Values are put in no sooner than in `insert`. A coefficient that vanishes at them would hide
    its integral, whose reduction may have a pole there.
    """

    def __init__(self, source: Source) -> None:
        self.source, self.denominators = source, source.words.denominators
        #: The field of the pieces' coefficients.
        self.field = LongSums(self.denominators.size)
        #: About how many terms `collect` has left.
        self.term_count = 0

    @abstractmethod
    def survey(self) -> tuple[list[Product], list[Chain]]:
        """List the distinct products that need a route, and the distinct chains of functions."""

    @abstractmethod
    def collect(self, tables: Substitutions) -> list[Integral]:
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

    def split(self, exponents: dict[str, int], value: Frac) -> tuple[Powers, Frac]:
        """Move the symbols that belong there into a coefficient, and return the others too."""
        known = self.denominators
        value = value.embed(known.size)
        if (unit := f"y{known.imaginary}") in exponents:
            pairs, exponents[unit] = divmod(exponents[unit], 2)
            value *= (-1) ** (pairs % 2)
        for name in list(exponents):
            if name[0] == "u":
                value /= known.factor(int(name[1:])) ** exponents.pop(name)
            elif name[0] == "y" and (position := known.position(int(name[1:]))):
                value *= Frac.variable(known.size, position) ** exponents.pop(name)
        return merged(exponents.items()), value

    def has_pole(self, at: Values) -> bool:
        """Tell whether a coefficient of the amplitude may be infinite at some values."""
        return bool(at) and not all(value.substitute(at) for value in self.divisors())
