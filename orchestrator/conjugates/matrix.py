"""The matrix of section V, whose kernel counts the masters, and its form in section VII."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from ..algebra.fraction import Frac
from ..algebra.linear import Row, null_space
from ..algebra.polynomial import Monomial, Polynomial, specialised
from ..elimination.echelon import Echelon
from ..elimination.operators import Equations, LinearSystem, Operator, Point, monomials_of
from ..kernels.language import Ints
from ..sectors.cut import Cut, overall_order
from ..topology.dimensions import mass_dimensions
from ..topology.model import Topology
from .vectors import divergence_of, vector_of


@dataclass(frozen=True)
class IbpMatrix:
    """Each vector times each monomial that keeps its divergence within one degree, on the cut."""

    rows: list[tuple[Operator, Monomial]]
    columns: list[Monomial]
    degree: int
    raised: int | None

    def entries(self) -> list[Row]:
        """Return the exact rows."""
        position = {monomial: j for j, monomial in enumerate(self.columns)}
        equations = (divergence_of(operator).at(seed) for operator, seed in self.rows)
        return [{position[m]: c for m, c in found.items() if m in position} for found in equations]

    def unreduced(self, point: Point) -> list[Monomial]:
        """Return the columns that no row can lead with: the candidates for masters."""
        columns = np.array(self.columns, np.int64)
        equations = Equations.of([(o, np.array([seed])) for o, seed in self.rows], columns.shape[1])
        matrix = LinearSystem(equations, point, columns).ordered(np.arange(len(columns)))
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
    return IbpMatrix(rows, columns, degree, raised)


@dataclass(frozen=True)
class PaddedMatrix:
    """An `IbpMatrix` as the paper prints it, in the sector of `corner`.

    Multipliers and columns are padded with powers of one invariant, to make the entries numbers.
    """

    corner: Monomial
    #: The name of the vector, and its multiplier.
    rows: list[tuple[str, Polynomial]]
    columns: list[Polynomial]
    entries: list[Row]
    kernel: list[Row]

    @property
    def masters(self) -> list[Monomial]:
        """The columns that the equations leave free, simplest first."""
        return [monomial for vector in self.kernel[::-1] for monomial in self.columns[max(vector)]]


def padded_matrix(
    topology: Topology, cut: Cut, found: IbpMatrix, values: Mapping[int, fmpq]
) -> PaddedMatrix:
    """Pad a matrix, put in the values of parameters, and find its kernel."""
    weights, raised = mass_dimensions(topology) or [], found.raised
    scale = next((Frac.variable(len(weights), k) for k, w in enumerate(weights) if w), topology.one)

    def pad(monomial: Monomial, top: int) -> Frac:
        degree = sum(max(e, 0) for e in monomial)
        if raised is not None and monomial[raised] == -1:
            degree += 1  # The raised line cancels against one in the numerator.
        return scale ** (top - degree)

    across = [pad(monomial, found.degree) for monomial in found.columns]
    down = [pad(seed, found.degree - cut.rise(cut.restrict(v))) for v, seed in found.rows]
    entries = [
        specialised({j: value * factor / across[j] for j, value in row.items()}, values)
        for row, factor in zip(found.entries(), down)
    ]
    return PaddedMatrix(
        corner=topology.corner(cut.sector),
        rows=[(vector_of(v).name, {seed: factor}) for (v, seed), factor in zip(found.rows, down)],
        columns=[{monomial: factor} for monomial, factor in zip(found.columns, across)],
        entries=entries,
        kernel=null_space(entries, len(across), topology.one),
    )
