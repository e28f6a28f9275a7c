"""The stage of a plan that applies numerical vectors. It serves at single points, in no program.

Its equations are solved on the cut alone. What they leave in the subsectors has hundreds of terms
for each, and is not written out vector by vector. The equations are first taken apart into plain
identities, most of which several of them share.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .. import tuning
from ..algebra.polynomial import Monomial
from ..conjugates.numerical_sector import Choice
from ..conjugates.numerical_vectors import NumericalAnsatz, NumericalVectors, PlainTerms
from ..elimination.echelon import Matrix
from ..elimination.operators import Equations, LinearSystem, Operator, Point, distinct
from ..elimination.substitution import SquareSystem, substituted, zero_rows
from ..kernels.arrays import groups_of, ints, numbered, starts_of
from ..kernels.language import Ints
from ..sectors.cut import all_sums, with_digits
from .known_integrals import KnownIntegrals
from .remainder import Remainder


def _compact(array: Ints) -> np.ndarray:
    """A plan of a high rank keeps millions of small exponents."""
    return array.astype(np.min_scalar_type(-1 - int(np.abs(array).max(initial=0))))


@dataclass(frozen=True)
class VectorStage:
    """Acts on the integrals of one sector that have so many dots.

    Equation i applies operator ``which[i]`` to ``seeds[i]``. They eliminate the `pivots`. The
    operators are the `generators` among the vectors of the `unknowns`, and then the `symmetries`.
    """

    sector: int
    dots: int
    unknowns: NumericalAnsatz
    generators: Sequence[int]
    symmetries: Sequence[Operator]
    which: np.ndarray
    seeds: np.ndarray
    pivots: np.ndarray
    #: What is appended to an integral of the family, to make it one of the project.
    digits: Monomial = ()

    @staticmethod
    def of(choice: Choice, sector: int, dots: int) -> VectorStage:
        """Keep of a choice what serves at any point."""
        equations, count = choice.equations, len(choice.generators)
        used, which = numbered(equations.which, len(equations.operators))
        generators = [choice.generators[k] for k in used[used < count]]
        symmetries = [equations.operators[k] for k in used[used >= count]]
        unknowns = choice.vectors.unknowns_for(max(generators, default=0))
        arrays = _compact(which), _compact(equations.seeds), _compact(choice.pivots)
        return VectorStage(sector, dots, unknowns, generators, symmetries, *arrays)

    def __len__(self) -> int:
        return len(self.which)

    def _on_cut(self, vectors: NumericalVectors, point: Point) -> SquareSystem:
        operators = [*map(vectors.action, self.generators), *self.symmetries]
        equations = Equations(operators, self.which.astype(np.int64), self.seeds.astype(np.int64))
        return SquareSystem(equations, self.pivots.astype(np.int64), point)

    def _taken_apart(self, vectors: NumericalVectors) -> tuple[Matrix, Ints]:
        """Write each equation as a sum of plain ones, and return the seeds of those too.

        With n `_plain_operators`, column ``n * i + k`` is operator k at seed i.
        """
        first, count = len(self.unknowns.identities), len(self._plain_operators)
        terms = list(map(vectors.terms, self.generators))
        no_factor = np.zeros((1, self.seeds.shape[1]), np.int64)
        terms += [PlainTerms(np.array([k]), no_factor, ints(1, 1)) for k in range(first, count)]
        starts = starts_of(np.array([len(vector.weights) for vector in terms])[self.which])
        # A vector has many terms but few monomials, so the seeds are found for those alone.
        groups = list(groups_of(self.which))
        factors = [distinct(vector.monomials) for vector in terms]
        moved = [all_sums(self.seeds[rows], factors[k][0]) for k, rows in groups]
        seeds, numbers = distinct(np.concatenate(moved))
        matrix = Matrix(starts, ints(starts[-1]), ints(starts[-1]), count * len(seeds))
        for (k, rows), own in zip(groups, np.split(numbers, np.cumsum(list(map(len, moved))))):
            seed_of_term = own.reshape(len(rows), -1)[:, factors[k][1]]
            entries = starts[rows, None] + np.arange(len(terms[k].weights))
            matrix.columns[entries] = count * seed_of_term + terms[k].which
            matrix.values[entries] = terms[k].weights
        return matrix, seeds

    @property
    def _plain_operators(self) -> list[Operator]:
        return [*self.unknowns.identities, *self.symmetries]

    def _written_out(
        self, columns: Ints, seeds: Ints, point: Point
    ) -> Iterator[tuple[slice, Matrix, Ints]]:
        """Yield some columns of `_taken_apart` at a time, as a matrix and its integrals."""
        operators = self._plain_operators
        for first in range(0, len(columns), tuning.EQUATIONS_WRITTEN_AT_ONCE):
            some = slice(first, first + tuning.EQUATIONS_WRITTEN_AT_ONCE)
            numbers, which = np.divmod(columns[some], len(operators))
            system = LinearSystem(Equations(operators, which, seeds[numbers]), point)
            yield some, system.matrix, with_digits(system.monomials, self.digits)

    def follow(
        self, remainder: Remainder, point: Point, vectors: NumericalVectors | None = None
    ) -> Ints:
        """Act on a remainder. The planner has the `vectors` at its point already."""
        assert remainder.circuit is None
        vectors = vectors or NumericalVectors(self.unknowns, point)
        wanted = remainder.look(self.sector, self.dots)
        own = wanted.monomials[:, : self.seeds.shape[1]]
        weights = self._on_cut(vectors, point).weights(own, wanted.values)
        parts, seeds = self._taken_apart(vectors)
        parts.add_rows(weights, plain := ints(parts.width))
        used = np.flatnonzero(plain)
        for some, matrix, integrals in self._written_out(used, seeds, point):
            matrix.add_rows(plain[used[some]], values := ints(matrix.width))
            remainder.add(integrals[values != 0], values[values != 0])
        return weights

    def substitute(self, known: KnownIntegrals, planning: Point) -> None:
        """Find the pivots from the integrals that are known. Raises `VanishedPivot`."""
        point = known.point
        vectors = NumericalVectors(self.unknowns, point)
        parts, seeds = self._taken_apart(vectors)
        used, positions = numbered(parts.columns, parts.width)
        columns = known.columns_of(s for s in known.sectors if not s & ~self.sector)
        plain = zero_rows(len(used), len(columns))
        for some, matrix, integrals in self._written_out(used, seeds, point):
            plain[some] = substituted(matrix, known.values(integrals, columns), point.field)
        sums = substituted(
            Matrix(parts.starts, positions, parts.values, len(used)), plain, point.field
        )
        pivots = with_digits(self.pivots.astype(np.int64), self.digits)
        found = self._on_cut(vectors, point).corrected(known.values(pivots, columns), sums)
        known.enter(pivots, columns, found)
