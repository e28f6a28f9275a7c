"""A change of momenta under which integrals keep their value."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import fmpq

from ..algebra.linear import Row, combine, determinant, row_reduce
from ..algebra.polynomial import accumulate, specialised
from ..topology.isometry import inner
from ..topology.model import Linear, Topology
from ..topology.scope import Dot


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
