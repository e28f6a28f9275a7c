"""A plan is the list of equations that a reduction uses, stage by stage, with no arithmetic."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..direct.cut import Cut, order_among, sector_numbers
from ..elimination.circuit import Block, Circuit
from ..elimination.echelon import Matrix
from ..elimination.operators import Equations, Operator, Point, distinct, member, rows_of
from ..kernels.arrays import ints
from ..kernels.language import Ints


@dataclass(frozen=True)
class Stage:
    """Equations that act on the integrals of one sector that have so many dots.

    Without `dots` they map the whole sector onto another. Without a sector they change the basis.
    """

    sector: int | None
    dots: int | None
    equations: Equations
    #: Integrals that are eliminated last.
    masters: Ints
    ranking: Sequence[int] = ()
    #: For a change of basis, the sectors that are not zero.
    alive: Sequence[int] = ()

    def order(self, monomials: Ints) -> Ints:
        """List the integrals that the stage may eliminate, the first first."""
        if self.sector is None:
            return order_among(monomials, self.alive, member(monomials, self.masters))
        cut = Cut(monomials.shape[1], self.sector)
        return cut.order(monomials, self.dots or 0, self.masters, self.ranking)


@dataclass(frozen=True)
class Share:
    """Integrals with their values at the planning point and, in a circuit, their nodes."""

    monomials: Ints
    values: Ints
    nodes: Ints

    def select(self, mask: np.ndarray) -> "Share":
        """Keep some of the integrals."""
        return Share(self.monomials[mask], self.values[mask], self.nodes[mask])


class Ledger:
    """The integrals that are still to be reduced, by sector. Only `alive` sectors are kept."""

    def __init__(self, size: int, alive: Collection[int], circuit: Circuit | None = None) -> None:
        self.size, self.circuit = size, circuit
        self._shares: dict[int, list[Share]] = {sector: [] for sector in alive}

    def add(self, monomials: Ints, values: Ints, nodes: Ints | None = None) -> None:
        """Hand integrals to their sectors."""
        share = Share(monomials, values, values if nodes is None else nodes)
        numbers = sector_numbers(monomials)
        for sector in set(numbers.tolist()) & self._shares.keys():
            self._shares[sector].append(share.select(numbers == sector))

    def most_dots(self, sector: int) -> int:
        """Return the most dots of any integral of a sector, or -1 if it has none."""
        cut = Cut(self.size, sector)
        return max(
            (int(cut.dots(s.monomials).max(initial=-1)) for s in self._shares[sector]), default=-1
        )

    def take(self, sector: int | None = None, dots: int | None = None) -> Share:
        """Remove the integrals of one sector or of all, and add up those that are equal."""
        taken = [Share(rows_of([], self.size), ints(0), ints(0))]
        for number in self._shares if sector is None else [sector]:
            shares, self._shares[number] = self._shares[number], []
            for share in shares:
                if dots is not None:
                    mask = Cut(self.size, number).dots(share.monomials) == dots
                    self._shares[number].append(share.select(~mask))
                    share = share.select(mask)
                taken.append(share)
        monomials, positions = distinct(np.concatenate([share.monomials for share in taken]))
        values, parts = ints(len(monomials)), np.concatenate([share.values for share in taken])
        Matrix(np.array([0, len(parts)]), positions, parts, len(values)).add_rows(
            ints(1, 1), values
        )
        nodes = values
        if self.circuit is not None:
            nodes = self.circuit.nodes(len(values))
            self.circuit.connect(np.concatenate([share.nodes for share in taken]), nodes[positions])
        return Share(monomials, values, nodes).select(values != 0)


def open_ledger(
    targets: Sequence[Operator], size: int, alive: Collection[int], point: Point,
    circuit: Circuit | None = None,
) -> tuple[Ledger, Ints]:  # fmt: skip
    """Enter one random combination of the targets, and return each target's node too.

    What cancels in that combination cancels in every target.
    """
    ledger, inputs = Ledger(size, alive, circuit), ints(0)
    lengths = [len(target.shifts) for target in targets]
    owner = np.repeat(np.arange(len(targets)), lengths)
    monomials = np.concatenate([rows_of([], size), *(target.shifts for target in targets)])
    coefficients = [value for target in targets for value in target.coefficients]
    values, starts = ints(len(owner)), np.cumsum([0, *lengths])
    matrix = Matrix(starts, np.arange(len(owner)), point.residues(coefficients), len(owner))
    matrix.add_rows(point.random(len(targets)), values)
    nodes = None
    if circuit is not None:
        inputs, nodes = circuit.nodes(len(targets)), circuit.nodes(len(owner))
        recorded = np.array([circuit.tape.fraction(value) for value in coefficients], np.int64)
        circuit.connect(inputs[owner], nodes, recorded)
    ledger.add(monomials, values, nodes)
    return ledger, inputs


def follow(stages: Iterable[Stage], ledger: Ledger, point: Point) -> list[Ints]:
    """Run stages on a ledger. Returns the weights of each one's equations, or else their nodes."""
    weights = []
    for stage in stages:
        share = ledger.take(stage.sector, stage.dots)
        block = Block(stage.equations, stage.order, point, share.monomials, share.values)
        if ledger.circuit is None:
            ledger.add(*block.remainder)
            weights.append(block.weights)
        else:
            nodes, rows = block.record(ledger.circuit, share.nodes)
            ledger.add(*block.remainder, nodes[block.result != 0])
            weights.append(rows)
    return weights
