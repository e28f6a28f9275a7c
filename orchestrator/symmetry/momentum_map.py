"""A change of momenta under which integrals keep their value."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import fmpq

from ..algebra.linear import Row, combine, determinant, row_reduce
from ..algebra.polynomial import Monomial, Polynomial, accumulate, specialised
from ..topology.isometry import inner
from ..topology.model import Linear, Topology
from ..topology.scope import Dot
from ..topology.sectors import Sectors


@dataclass(frozen=True, eq=False)
class MomentumMap:
    """Replace each independent momentum, loop momenta first, by a sum of them."""

    images: tuple[Row, ...]

    @staticmethod
    def of_loops(topology: Topology, images: Sequence[Row] = ()) -> MomentumMap:
        """Return the map that replaces the first momenta by `images`, and keeps the others."""
        kept = ({j: topology.one} for j in range(len(images), len(topology.momenta)))
        return MomentumMap((*images, *kept))

    def data(self) -> list[list[tuple[int, str]]]:
        """Write it without the names of momenta or invariants, as the cache needs."""
        return [sorted((j, c.key) for j, c in image.items()) for image in self.images]

    @cached_property
    def key(self) -> str:
        """A text that is equal exactly for equal maps."""
        return repr(self.data())

    @property
    def weight(self) -> int:
        """Zero if no coefficient depends on the invariants, and larger the more they do."""
        return sum(value.weight for image in self.images for value in image.values())

    def specialise(self, values: Mapping[int, fmpq]) -> MomentumMap:
        """Fix some invariants. Raises ZeroDivisionError on a pole."""
        return MomentumMap(tuple(specialised(image, values) for image in self.images))

    def then(self, second: MomentumMap) -> MomentumMap:
        """Return the map that makes this replacement, and then the second."""
        return MomentumMap(tuple(combine(image, second.images) for image in self.images))

    def inverse(self) -> MomentumMap:
        """Return the replacement that undoes this one, whose images must be independent."""
        size, one = len(self.images), next(iter(self.images[0].values())) ** 0
        solved = row_reduce(image | {size + i: one} for i, image in enumerate(self.images))
        rows = ({j - size: c for j, c in solved[i].items() if j >= size} for i in range(size))
        return MomentumMap(tuple(rows))

    def apply(self, topology: Topology, line: Linear) -> Linear:
        """Return a linear function of the scalar products after the replacement."""
        loops = topology.loops
        result: Linear = {None: line[None]} if None in line else {}
        for product, value in line.items():
            if product is None:
                continue
            for i, a in self.images[product.i].items():
                for j, b in self.images[product.j].items():
                    if min(i, j) < loops:
                        accumulate(result, Dot(min(i, j), max(i, j)), value * a * b)
                    else:
                        accumulate(
                            result, None, value * a * b * topology.gram[i - loops][j - loops]
                        )
        return result

    def fault(self, topology: Topology) -> str | None:
        """Say why the replacement would change the value of an integral, if it would."""
        loops, gram = topology.loops, topology.gram
        block = [[row.get(j, topology.zero) for j in range(loops)] for row in self.images[:loops]]
        if determinant(block) ** 2 != 1:
            return "its Jacobian is not 1"
        legs = [{j - loops: c for j, c in image.items()} for image in self.images[loops:]]
        if any(j < 0 for leg in legs for j in leg):
            return "it mixes loop momenta into an external momentum"
        for i, left in enumerate(legs):
            if any(inner(gram, left, legs[j]) != gram[i][j] for j in range(i + 1)):
                return "it changes a scalar product of external momenta"
        if len(row_reduce(legs)) < len(legs):  # Only a singular Gram matrix lets that happen.
            return "it makes the external momenta linearly dependent"
        return None


@dataclass(frozen=True)
class Relabelling:
    """A symmetry that the Symanzik polynomials show, but that no momentum map carries out.

    A lightlike momentum that drops out of a massive sunrise is an example. Such a symmetry says
    nothing about numerators, so it relates only integrals that have none.
    """

    #: Each propagator of one sector, with the propagator that takes its place.
    pairs: tuple[tuple[int, int], ...]

    @property
    def key(self) -> str:
        """A text that is equal exactly for equal relabellings."""
        return repr(self.pairs)

    def _moved(self, exponents: Monomial) -> Monomial:
        origin = {new: old for old, new in self.pairs}
        return tuple(exponents[origin[k]] if k in origin else 0 for k in range(len(exponents)))

    def holds(self, sectors: Sectors, into: Sectors) -> bool:
        """Tell whether U + F, cuts and shifts stay the same, `into` one family or another."""
        before, after = sectors.topology, into.topology
        source, target = (sum({1 << pair[side] for pair in self.pairs}) for side in (0, 1))
        moved = {self._moved(powers): value for powers, value in sectors.symanzik(source).items()}
        return (
            source.bit_count() == target.bit_count() == len(self.pairs)
            and before.covers(source)
            and after.covers(target)
            and before.cut.bit_count() == after.cut.bit_count()
            and all(before.cut >> old & 1 == after.cut >> new & 1 for old, new in self.pairs)
            and not (before.shifted & ~source or after.shifted & ~target)
            and all(sectors.shift_key(old) == into.shift_key(new) for old, new in self.pairs)
            and moved == into.symanzik(target)
        )

    def acts_on(self, topology: Topology, integral: Monomial) -> bool:
        """Tell whether an integral has just the propagators of the sector, and no numerator."""
        sector = sum({1 << old for old, _ in self.pairs})
        others = (e for k, e in enumerate(integral) if not sector >> k & 1)
        return topology.sector(integral) == sector and not any(others)

    def image(self, sectors: Sectors, into: Sectors, integral: Monomial) -> Polynomial:
        """Return what an integral is equal to."""
        factor = sectors.topology.one
        for old, new in self.pairs:
            factor *= (sectors.forms[old].scale / into.forms[new].scale) ** integral[old]
        return {self._moved(integral): factor}
