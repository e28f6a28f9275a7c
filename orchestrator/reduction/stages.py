"""A *stage* is one step of a plan: some equations, and the order in which they remove integrals.

Following a stage takes the integrals of its sector out of the remainder, adds those multiples of
the equations that cancel them, and enters what is left. The same stages are followed to record
the arithmetic and, at another point, to confirm the result. This one uses [2] - 3 [1] = 0:

>>> from ..algebra.fraction import Frac
>>> from ..elimination.operators import Operator
>>> one = Frac.constant(1, 1)
>>> equation = Equations.explicit([Operator.explicit({(-2,): one, (-1,): -3 * one}, 1)], 1)
>>> stage = Stage(sector=1, dots=1, equations=equation, masters=np.array([[-1]]))
>>> remainder = Remainder(size=1, sectors=[1])
>>> remainder.add(np.array([[-2]]), np.array([5]))
>>> _ = follow([stage], remainder, Point(1, "example"))
>>> left = remainder.take()
>>> left.monomials.tolist(), left.values.tolist()
([[-1]], [15])
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..elimination.circuit import Elimination
from ..elimination.operators import Equations, LinearSystem, Operator, Point, distinct, member
from ..elimination.pivoting import sparse_pivots
from ..elimination.substitution import SquareSystem, substituted
from ..kernels.arrays import ints
from ..kernels.language import Ints
from ..sectors.cut import Cut, digit_count, order_among, present_lines, sector_numbers, with_digits
from ..topology.project import Project
from .known_integrals import KnownIntegrals
from .remainder import Remainder
from .rule_stage import RuleStage
from .vector_stage import VectorStage


def family_keys(monomials: Ints, shifted: Sequence[int]) -> list[Ints]:
    """Return keys that put more lines first, and then later families. Digits are no true lines."""
    if not (digits := digit_count(shifted)):
        return []
    lines = present_lines(monomials, shifted)[:, :-digits].sum(1)
    return [-lines, -sector_numbers(monomials, shifted)]


@dataclass(frozen=True)
class Stage:
    """Equations that act on the integrals of one sector that have so many dots.

    Without `dots` they act on the whole sector. Without a sector they change the basis.
    """

    sector: int | None
    dots: int | None
    equations: Equations
    #: Integrals that are eliminated last.
    masters: Ints
    ranking: Sequence[int] = ()
    #: For a change of basis, the sectors that are not zero.
    sectors: Sequence[int] = ()
    #: The integral that each equation eliminates, if that has been chosen.
    pivots: Ints | None = None
    #: The shifted lines of each family that the integrals can name.
    shifted: Sequence[int] = (0,)

    def __len__(self) -> int:
        return len(self.equations)

    def order(self, monomials: Ints) -> Ints:
        """List the integrals that the stage may eliminate, the first first."""
        if self.pivots is not None:
            positions = distinct(np.concatenate([monomials, self.pivots]))[1][len(monomials) :]
            return positions[positions < len(monomials)]  # At a special eps some may not occur.
        if self.sector is None:
            keys = member(monomials, self.masters), *family_keys(monomials, self.shifted)
            return order_among(monomials, self.sectors, *keys, shifted=self.shifted)
        cut = Cut(monomials.shape[1], self.sector, self.shifted)
        return cut.order(monomials, self.dots or 0, self.masters, self.ranking)

    def with_sparse_pivots(self, point: Point) -> "Stage":
        """Return a stage that does the same with less arithmetic. Its equations are independent."""
        system = LinearSystem(self.equations, point)
        columns = self.order(system.monomials)
        columns = columns[~member(system.monomials[columns], self.masters)]
        if (found := sparse_pivots(system.ordered(columns))) is None:
            return self
        pivots = system.monomials[columns[found[1]]]
        return replace(self, equations=self.equations.take(found[0]), pivots=pivots)

    def follow(self, remainder: Remainder, point: Point) -> Ints:
        """Act on a remainder. Returns the weights of the equations, or else their nodes."""
        taken, in_order = remainder.take(self.sector, self.dots), self.pivots is not None
        block = Elimination(
            self.equations, self.order, point, taken.monomials, taken.values, in_order
        )
        if remainder.circuit is None:
            remainder.add(*block.remainder)
            return block.weights
        nodes, rows = block.record(remainder.circuit, taken.nodes)
        remainder.add(*block.remainder, nodes[np.flatnonzero(block.result)])
        return rows

    def substitute(self, known: KnownIntegrals, planning: Point) -> None:
        """Find the pivots from the integrals that are known. Raises `VanishedPivot`."""
        equations, pivots = self.equations, self.pivots
        if pivots is None:
            general = Elimination(equations, self.order, planning, equations.seeds[:0], ints(0))
            equations = equations.take(general.echelon.origins)
            pivots = general.system.monomials[general.columns[general.echelon.row_of >= 0]]
        system = SquareSystem(equations, pivots, known.point)
        columns = known.columns_for(system.monomials)
        values = known.values(system.monomials, columns)
        sums = substituted(system.matrix, values, known.point.field)
        known.enter(pivots, columns, system.corrected(values[: len(pivots)], sums))


AnyStage = Stage | RuleStage | VectorStage


def follow(stages: Iterable[AnyStage], remainder: Remainder, point: Point) -> list[Ints]:
    """Run stages on a remainder. Returns the weights of their equations, or else their nodes."""
    return [stage.follow(remainder, point) for stage in stages]


def equations_of(stages: Iterable[AnyStage]) -> Iterator[Equations]:
    """Yield the equations of stages that were planned for that purpose."""
    for stage in stages:
        assert not isinstance(stage, VectorStage)
        yield stage.equations


class Embedding:
    """Goes from a family's own integrals, in which its sectors are solved, to the project's.

    That appends the family's digits. For a lone family nothing changes.
    """

    def __init__(self, project: Project, family: int) -> None:
        self._project, self._family = project, family
        self._digits = project.join(family, ())
        self._operators: dict[Operator, Operator] = {}

    def own(self, monomials: Ints) -> Ints:
        """Invert `rows`."""
        return np.ascontiguousarray(monomials[:, : self._project.size])

    def rows(self, monomials: Ints) -> Ints:
        """Return the project's integrals for some of the family."""
        return with_digits(monomials, self._digits)

    def operator(self, operator: Operator) -> Operator:
        """Return an operator that leaves the digits of its seed as they are."""
        if not self._digits:
            return operator
        if operator not in self._operators:
            zeros = (0,) * len(self._digits)
            terms = {(shift + zeros, k): value for (shift, k), value in operator.terms.items()}
            self._operators[operator] = Operator(terms, self._project.width, operator.source)
        return self._operators[operator]

    def stage(self, stage: AnyStage) -> AnyStage:
        """Return a stage that does the same to the project's integrals."""
        assert stage.sector is not None
        sector = self._project.join_sector(self._family, stage.sector)
        if isinstance(stage, VectorStage):
            return replace(stage, sector=sector, digits=self._digits)
        old = stage.equations
        equations = Equations([*map(self.operator, old.operators)], old.which, self.rows(old.seeds))
        if isinstance(stage, RuleStage):
            kept = [self._project.join_sector(self._family, own) for own in stage.kept]
            wanted = None if stage.wanted is None else self.rows(stage.wanted)
            return replace(
                stage,
                sector=sector,
                kept=kept,
                equations=equations,
                digits=self._digits,
                wanted=wanted,
            )
        return replace(
            stage,
            sector=sector,
            equations=equations,
            masters=self.rows(stage.masters),
            pivots=None if stage.pivots is None else self.rows(stage.pivots),
            shifted=self._project.shifted,
        )
