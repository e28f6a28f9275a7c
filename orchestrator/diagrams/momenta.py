"""The momenta of a diagram: what a propagator says about its line, and how legs are named."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from ..algebra.fraction import Frac, clear_denominators
from ..algebra.printing import sum_text
from ..topology.model import Topology
from ..topology.scope import Dot

#: The coefficient of each independent momentum, loop momenta first.
Momentum = tuple[Frac, ...]
#: A sum of momenta, as the place of each in a list of names and its coefficient.
Spelling = tuple[tuple[int, Frac], ...]
#: The price of a leg with a name of its own. Any sum costs more than one and a half of them.
NAMED = 20


class NoGraph(Exception):
    """The lines of a sector are not those of a Feynman diagram. The message says why."""


def plus(left: Momentum, right: Momentum, times: Frac | int = 1) -> Momentum:
    """Add a multiple of one momentum to another."""
    return tuple(a + b * times if b else a for a, b in zip(left, right))


def scaled(momentum: Momentum, factor: Frac | int) -> Momentum:
    """Multiply a momentum."""
    return tuple(part * factor for part in momentum)


def square(topology: Topology, momentum: Momentum) -> Frac:
    """Return the square of the external part of a momentum."""
    parts = [(i, part) for i, part in enumerate(momentum[topology.loops :]) if part]
    return sum((a * b * topology.gram[i][j] for i, a in parts for j, b in parts), topology.zero)


@dataclass(frozen=True)
class Propagator:
    """The propagator ``factor*(momentum^2 - mass)``, in which `mass` is a square.

    With a `direction` it is linear instead, ``factor*momentum.direction`` plus a constant. Any
    external momentum may then be added to `momentum`, as that only changes the constant.
    """

    position: int
    momentum: Momentum
    factor: Frac
    mass: Frac
    direction: Momentum | None = None

    def rescaled(self, scale: Frac) -> "Propagator":
        """Describe the same propagator by a multiple of its momentum."""
        if scale == 1:
            return self
        factor = self.factor / (scale if self.direction else scale**2)
        momentum = scaled(self.momentum, scale)
        return replace(self, momentum=momentum, factor=factor, mass=self.mass * scale**2)


def read_line(topology: Topology, position: int) -> Propagator:
    """Find the one momentum on which a propagator depends, or raise `NoGraph`."""
    given, loops, zero = topology.lines[position], topology.loops, topology.zero

    def entry(i: int, j: int) -> Frac:
        value = given.get(Dot(min(i, j), max(i, j)), zero)
        return value if i == j else value / 2

    # These are the loop momenta's rows of the quadratic form. They must be multiples of one row.
    rows = [tuple(entry(i, j) for j in range(len(topology.momenta))) for i in range(loops)]
    first = next(i for i, row in enumerate(rows) if any(row))
    row = rows[first]
    column = next(j for j, value in enumerate(row) if value)
    ratios = [other[column] / row[column] for other in rows]
    if any(other != scaled(row, ratio) for other, ratio in zip(rows, ratios)):
        raise NoGraph(f"{topology.line_names[position]} depends on more than one momentum")
    loop_part = clear_denominators(ratios)
    if column < loops:
        momentum = scaled(row, loop_part[first] / row[first])
        factor = row[first] / loop_part[first] ** 2
        mass = square(topology, momentum) - given.get(None, zero) / factor
        return Propagator(position, momentum, factor, mass)
    direction = tuple(clear_denominators(row))
    factor = row[column] * 2 / (direction[column] * loop_part[first])
    return Propagator(position, (*loop_part, *[zero] * (len(row) - loops)), factor, zero, direction)


@dataclass(frozen=True)
class Leg:
    """An external line, which brings `momentum` into its vertex, or else takes it out.

    A `linear` leg continues a linear line. Its `momentum` is then the direction, and does not flow.
    """

    vertex: int
    momentum: Momentum
    terms: tuple[tuple[Frac, str], ...]
    incoming: bool = True
    linear: bool = False


def is_negative(value: Frac) -> bool:
    """Tell whether a fraction is written with a minus in front."""
    return bool(value.num.leading_coefficient() < 0)


class MomentumNames:
    """The named external momenta of a family. `unnamed` legs count as simple too."""

    def __init__(self, topology: Topology, unnamed: Sequence[Momentum] = ()) -> None:
        self.topology, count = topology, len(topology.momenta)
        dependent = {
            name: tuple(parts.get(i, topology.zero) for i in range(count))
            for name, parts in topology.dependent_momenta.items()
            if parts and min(parts) >= topology.loops
        }
        self.names = [*topology.momenta, *dependent]
        units = [tuple(topology.one * int(i == j) for j in range(count)) for i in range(count)]
        self.momenta = [*units, *dependent.values(), *unnamed]
        self._prices: dict[Momentum, int] = {}

    def _spellings(self, momentum: Momentum, known: int) -> Iterator[Spelling]:
        """Write a momentum in the independent ones, and at most one other of the first `known`."""
        one = self.topology.one
        yield tuple((i, part) for i, part in enumerate(momentum) if part)
        for k in range(len(momentum), known):
            for sign in (one, -one):
                rest = plus(momentum, self.momenta[k], -sign)
                yield (*((i, part) for i, part in enumerate(rest) if part), (k, sign))

    def price(self, momentum: Momentum) -> int:
        """Say how unlikely a momentum is as that of a leg. No leg at all is free."""
        if momentum not in self._prices:
            length = min(map(_length, self._spellings(momentum, len(self.momenta))))
            if length < 2:
                self._prices[momentum] = length * NAMED
            else:  # A sum that is lightlike is likelier to be one leg.
                self._prices[momentum] = 4 * length + (
                    28 if square(self.topology, momentum) else 24
                )
        return self._prices[momentum]

    def terms(self, momentum: Momentum) -> tuple[tuple[Frac, str], ...]:
        """Write a momentum with as few names as possible."""
        shortest = min(self._spellings(momentum, len(self.names)), key=_length)
        return tuple((part, self.names[k]) for k, part in shortest)

    def text(self, terms: Iterable[tuple[Frac, str]]) -> str:
        """Write a sum without spaces."""
        return sum_text(terms, self.topology.parameters).replace(" ", "")

    def legs(self, inflow: dict[int, Momentum]) -> list[Leg]:
        """Return the legs for the momenta that enter some vertices, in the order of their names.

        Where each name can be used just once, it gets a leg of its own, as in the full diagram.
        """
        legs = []
        if (apart := self._apart(list(inflow.values()), frozenset())) is not None:
            for vertex, spelling in zip(inflow, apart):
                for k, sign in spelling:
                    legs.append(
                        Leg(vertex, self.momenta[k], ((sign**2, self.names[k]),), sign == 1)
                    )
        else:
            for vertex, momentum in inflow.items():
                incoming = not is_negative(self.terms(momentum)[0][0])
                momentum = momentum if incoming else scaled(momentum, -1)
                legs.append(Leg(vertex, momentum, self.terms(momentum), incoming))
        return sorted(legs, key=_order)

    def _apart(self, momenta: list[Momentum], taken: frozenset[int]) -> list[Spelling] | None:
        """Write momenta so that no name is used twice or is already `taken`, if that can be."""
        if not momenta:
            return []
        for spelling in sorted(self._spellings(momenta[0], len(self.names)), key=_length):
            if all(k not in taken and part**2 == 1 for k, part in spelling):
                rest = self._apart(momenta[1:], taken | {k for k, _ in spelling})
                if rest is not None:
                    return [spelling, *rest]
        return None


def _length(spelling: Spelling) -> int:
    return sum(1 if part == 1 or part == -1 else 4 for _, part in spelling)


def _order(leg: Leg) -> tuple[object, ...]:
    return len(leg.terms), [(len(name), name) for _, name in leg.terms], not leg.incoming
