"""External legs: how simple a momentum is, and how the family's names spell it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from ..algebra.fraction import Frac
from ..algebra.printing import sum_text
from ..topology.model import Topology
from .lines import Momentum, plus, scaled, square

#: A sum of momenta, as the place of each in a list of names and its coefficient.
Spelling = tuple[tuple[int, Frac], ...]
#: The price of a leg with a name of its own. Any sum costs more than one and a half of them.
NAMED = 20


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


class Names:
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
            off_shell = length > 1 and bool(square(self.topology, momentum))
            self._prices[momentum] = length * NAMED if length < 2 else 24 + 4 * (length + off_shell)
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
        apart = self._apart(list(inflow.values()), frozenset())
        if apart is not None:
            legs = [
                Leg(vertex, self.momenta[k], ((sign**2, self.names[k]),), sign == 1)
                for vertex, spelling in zip(inflow, apart)
                for k, sign in spelling
            ]
        else:
            legs = []
            for vertex, momentum in inflow.items():
                incoming = not is_negative(self.terms(momentum)[0][0])
                momentum = momentum if incoming else scaled(momentum, -1)
                legs.append(Leg(vertex, momentum, self.terms(momentum), incoming))
        return sorted(legs, key=_order)

    def _apart(self, momenta: list[Momentum], taken: frozenset[int]) -> list[Spelling] | None:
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
