"""The *remainder* is what is still to be reduced, sector by sector.

It holds one sum of integrals, with coefficients modulo the planning prime. A stage takes out the
integrals of its sector and enters what its equations leave, until only masters remain. Here the
two entries for the integral [1,0] add up, and [0,1] is dropped because its sector is not kept:

>>> remainder = Remainder(size=2, sectors=[0b11, 0b01])
>>> remainder.add(np.array([[-1, -1], [-1, 0], [0, -1]]), np.array([5, 7, 9]))
>>> remainder.add(np.array([[-1, 0]]), np.array([3]))
>>> found = remainder.take(0b01)
>>> found.monomials.tolist(), found.values.tolist()
([[-1, 0]], [10])
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from .. import tuning
from ..algebra.polynomial import Polynomial
from ..elimination.circuit import Circuit
from ..elimination.echelon import Matrix
from ..elimination.operators import Point, distinct, rows_of
from ..kernels.arrays import groups_of, ints, owners_of, starts_of
from ..kernels.language import Ints
from ..sectors.cut import Cut, sector_numbers
from ..topology.project import Project


@dataclass(frozen=True)
class IntegralSum:
    """Integrals with their coefficients at the planning point and, in a circuit, their nodes."""

    monomials: Ints
    values: Ints
    nodes: Ints

    def select(self, mask: np.ndarray) -> "IntegralSum":
        """Keep some of the integrals."""
        return IntegralSum(self.monomials[mask], self.values[mask], self.nodes[mask])


class Remainder:
    """Keeps the integrals of some `sectors`. With a `circuit`, it records each addition there."""

    def __init__(
        self,
        size: int,
        sectors: Collection[int],
        circuit: Circuit | None = None,
        shifted: Sequence[int] = (0,),
    ) -> None:
        self.size, self.circuit, self._shifted = size, circuit, shifted
        self._entries: dict[int, list[IntegralSum]] = {sector: [] for sector in sectors}

    def add(self, monomials: Ints, values: Ints, nodes: Ints | None = None) -> None:
        """Enter integrals, each under its sector."""
        entry = IntegralSum(monomials, values, values if nodes is None else nodes)
        numbers = sector_numbers(monomials, self._shifted)
        for sector, positions in groups_of(numbers):
            if sector in self._entries:
                self._entries[sector].append(entry.select(positions))
                self._keep_short(sector)

    def _keep_short(self, sector: int) -> None:
        """Add up a sector's entries once they are many, since most are the same integrals."""
        first, *later = (len(entry.values) for entry in self._entries[sector])
        if self.circuit is None and sum(later) > max(first, tuning.ENTRIES_NOT_ADDED_UP):
            self.look(sector)

    def look(self, sector: int, dots: int | None = None) -> IntegralSum:
        """Return what `take` would, but leave it in."""
        found = self.take(sector, dots)
        self._entries[sector].append(found)
        return found

    def integrals(self) -> Ints:
        """List all that has been entered, perhaps with repeats."""
        entries = (entry.monomials for entries in self._entries.values() for entry in entries)
        return np.concatenate([rows_of([], self.size), *entries])

    def most_dots(self, sector: int) -> int:
        """Return the most dots of any integral of a sector, or -1 if it has none."""
        cut, entries = Cut(self.size, sector, self._shifted), self._entries[sector]
        return max((int(cut.dots(e.monomials).max(initial=-1)) for e in entries), default=-1)

    def take(self, sector: int | None = None, dots: int | None = None) -> IntegralSum:
        """Remove the integrals of one sector or of all, and add up those that are equal."""
        taken = [IntegralSum(rows_of([], self.size), ints(0), ints(0))]
        for number in self._entries if sector is None else [sector]:
            entries, self._entries[number] = self._entries[number], []
            for entry in entries:
                if dots is not None:
                    mask = Cut(self.size, number, self._shifted).dots(entry.monomials) == dots
                    self._entries[number].append(entry.select(~mask))
                    entry = entry.select(mask)
                taken.append(entry)
        monomials, positions = distinct(np.concatenate([entry.monomials for entry in taken]))
        values, parts = ints(len(monomials)), np.concatenate([entry.values for entry in taken])
        adding = Matrix(np.array([0, len(parts)]), positions, parts, len(values))
        adding.add_rows(ints(1, 1), values)
        nodes = values
        if self.circuit is not None:
            nodes = self.circuit.nodes(len(values))
            self.circuit.connect(np.concatenate([entry.nodes for entry in taken]), nodes[positions])
        return IntegralSum(monomials, values, nodes).select(values != 0)


def terms_of(sums: Sequence[Polynomial], size: int, point: Point) -> tuple[Matrix, Ints]:
    """Return a matrix with a row for each sum and a column for each term, and their integrals."""
    monomials = rows_of((monomial for terms in sums for monomial in terms), size)
    values = point.residues(value for terms in sums for value in terms.values())
    starts = starts_of(np.array(list(map(len, sums)), np.int64))
    return Matrix(starts, np.arange(len(values)), values, len(values)), monomials


def remainder_of(
    targets: Sequence[Polynomial],
    project: Project,
    sectors: Collection[int],
    point: Point,
    circuit: Circuit | None = None,
    inputs: Ints | None = None,
) -> Remainder:
    """Enter one random combination of the targets, which in a `circuit` have the nodes `inputs`.

    What cancels in that combination cancels in every target.
    """
    remainder = Remainder(project.width, sectors, circuit, project.shifted)
    matrix, monomials = terms_of(targets, project.width, point)
    matrix.add_rows(point.random(len(targets)), values := ints(matrix.width))
    nodes = None
    if circuit is not None and inputs is not None:
        nodes = circuit.nodes(matrix.width)
        recorded = [circuit.tape.fraction(value) for terms in targets for value in terms.values()]
        circuit.connect(inputs[owners_of(matrix.starts)], nodes, np.array(recorded, np.int64))
    remainder.add(monomials, values, nodes)
    return remainder
