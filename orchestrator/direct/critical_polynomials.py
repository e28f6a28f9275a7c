"""The two polynomials whose powers are the integrand of a sector, at the planning point.

In Feynman parameters it is ``G = U + F``, with one variable for each propagator. On the maximal
cut it is Baikov's Gram determinant, with one for each numerator. Either has one more variable at
its end, which does not occur in it: the equations for critical points use that as an inverse.
"""

from collections.abc import Sequence
from functools import cached_property

from flint import nmod_mat, nmod_mpoly, nmod_mpoly_ctx

from ..algebra.fraction import Frac
from ..algebra.linear import determinant
from ..elimination.operators import Point
from ..kernels.language import PRIME
from ..topology.model import lines_of
from ..topology.scope import Dot
from ..topology.sectors import Sectors


def ring(variables: int) -> nmod_mpoly_ctx:
    """Return the polynomials in so many variables and the spare one."""
    return nmod_mpoly_ctx.get(("x", variables + 1), PRIME, "degrevlex")


class SectorPolynomials:
    """Builds both for the sectors of one family."""

    def __init__(self, sectors: Sectors, point: Point) -> None:
        self._sectors, self._topology, self._point = sectors, sectors.topology, point

    def _residue(self, value: Frac) -> int:
        return int(self._point.residues([value])[0])

    def symanzik(self, sector: int) -> tuple[nmod_mpoly, nmod_mpoly]:
        """Return U + F, and U."""
        lines, g, u = lines_of(sector), {}, {}
        for powers, value in self._sectors.symanzik_coefficients(sector).items():
            key = (*(powers[k] for k in lines), 0)
            g[key] = self._residue(value)
            if sum(powers) == self._topology.loops:
                u[key] = g[key]
        return ring(len(lines)).from_dict(g), ring(len(lines)).from_dict(u)

    @cached_property
    def _inverse_gram(self) -> list[list[int]]:
        rows = [list(map(self._residue, row)) for row in self._topology.gram]
        return [list(map(int, row)) for row in nmod_mat(rows, PRIME).inv().tolist()] if rows else []

    def baikov(self, sector: int) -> nmod_mpoly:
        """Return the Gram determinant of the loop momenta's parts across the external ones."""
        topology, lines = self._topology, lines_of(sector)
        numerators = [k for k in range(topology.size) if k not in lines]
        loops, legs = range(topology.loops), range(topology.loops, len(topology.momenta))

        def product(i: int, j: int) -> nmod_mpoly:
            terms = topology.products_in_lines[Dot(min(i, j), max(i, j))].items()
            return ring(len(numerators)).from_dict(
                {
                    (*(monomial[k] for k in numerators), 0): self._residue(value)
                    for monomial, value in terms
                    if not any(monomial[k] for k in lines)
                }
            )

        def along(left: Sequence[nmod_mpoly], right: Sequence[nmod_mpoly]) -> nmod_mpoly:
            rows = zip(left, self._inverse_gram)
            return sum(a * b * c for a, row in rows for b, c in zip(right, row))

        parts = [[product(i, e) for e in legs] for i in loops]
        return determinant(
            [[product(i, j) - along(parts[i], parts[j]) for j in loops] for i in loops]
        )
