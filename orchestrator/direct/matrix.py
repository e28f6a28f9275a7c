"""The matrix of section V, whose kernel counts the masters, and its form in section VII."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..algebra.linear import Row
from ..algebra.polynomial import Monomial
from ..elimination.echelon import Echelon
from ..elimination.operators import Equations, Operator, Point, System, monomials_of
from ..kernels.language import Ints
from .cut import Cut, overall_order
from .vectors import divergence_of


@dataclass(frozen=True)
class IbpMatrix:
    """Each vector times each monomial that keeps its divergence within one degree, on the cut."""

    rows: list[tuple[Operator, Monomial]]
    columns: list[Monomial]

    def entries(self) -> list[Row]:
        """Return the exact rows."""
        position = {monomial: j for j, monomial in enumerate(self.columns)}
        equations = (divergence_of(operator).at(seed) for operator, seed in self.rows)
        return [{position[m]: c for m, c in found.items() if m in position} for found in equations]

    def unreduced(self, point: Point) -> list[Monomial]:
        """Return the columns that no row can lead with: the candidates for masters."""
        columns = np.array(self.columns, np.int64)
        equations = Equations.of([(o, np.array([seed])) for o, seed in self.rows], columns.shape[1])
        matrix = System(equations, point, columns).ordered(np.arange(len(columns)))
        return monomials_of(columns[Echelon(matrix).row_of < 0])


def ibp_matrix(
    cut: Cut, vectors: Sequence[Operator], degree: int, raised: int | None = None
) -> IbpMatrix:
    """Build the matrix for numerators up to a degree, highest first.

    With one propagator `raised` to the second power, its integrals come first, and those without
    it follow up to one degree less.
    """

    def integrals(top: int) -> list[Monomial]:
        found: Ints = cut.integrals(0, 0, top)
        if raised is not None:
            found[:, raised] -= 1
            found = np.concatenate([found, cut.integrals(0, 0, top - 1)])
        return monomials_of(found[overall_order(found)])

    rises = [cut.rise(cut.restrict(vector)) for vector in vectors]
    rows = [(v, seed) for v, rise in zip(vectors, rises) for seed in integrals(degree - rise)]
    columns = integrals(degree)
    if raised is not None:  # A row may reach further among the integrals with no raised line.
        known = set(columns)
        reached = {m for v, seed in rows for m in divergence_of(v).at(seed) if m not in known}
        more = [m for m in reached if all(m[k] < 0 for k in cut.lines)]
        every = np.array(columns + more, np.int64)
        columns = monomials_of(every[overall_order(every)])
    return IbpMatrix(rows, columns)
