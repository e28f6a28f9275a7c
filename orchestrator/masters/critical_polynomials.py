"""The two polynomials whose powers are the integrand of a sector, at the planning point.

In Feynman parameters it is ``G = U + F``, with one variable for each propagator. On the maximal
cut it is Baikov's Gram determinant, with one for each numerator that the null identities of
`topology.gram` leave free. Either has one more variable at its end, which does not occur in it:
the equations for critical points use that as an inverse.
"""

import random
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from flint import nmod_mat, nmod_mpoly, nmod_mpoly_ctx

from ..algebra.fraction import Frac
from ..algebra.linear import Row, determinant, row_reduce
from ..algebra.polynomial import Monomial, Polynomial, unit_monomial
from ..elimination.groebner import Solutions
from ..elimination.operators import Point
from ..kernels.language import PRIME
from ..topology.gram import null_factor, null_vectors
from ..topology.model import lines_of
from ..topology.scope import Dot
from ..topology.sectors import Sectors


def ring(variables: int) -> nmod_mpoly_ctx:
    """Return the polynomials in so many variables and the spare one."""
    return nmod_mpoly_ctx.get(("x", variables + 1), PRIME, "degrevlex")


def random_plane(like: nmod_mpoly, generator: random.Random) -> nmod_mpoly:
    """Return a random function of degree one, in the ring of another polynomial."""
    *variables, spare = like.context().gens()
    return sum(generator.randrange(1, PRIME) * x for x in [*variables, spare**0])


def rank_of(polynomials: Sequence[nmod_mpoly]) -> int:
    """Count the linearly independent ones among some polynomials."""
    monomials = {monomial for p in polynomials for monomial in p.monoms()}
    rows = [[int(p[monomial]) for monomial in monomials] for p in polynomials]
    return int(nmod_mat(rows, PRIME).rank())


def solve(equations: Sequence[nmod_mpoly]) -> Solutions:
    """Return the common zeros of some polynomials. May raise `TooHard`."""
    terms = [{monomial: int(value) for monomial, value in p.terms()} for p in equations]
    return Solutions(terms, equations[-1].context().nvars())


class CutShape(NamedTuple):
    """A sector's cut, on which the null identities hold."""

    #: The number of variables of Baikov's polynomial.
    variables: int
    #: Whether some sum of the propagators is a constant other than zero, so that no cut exists.
    is_empty: bool
    #: How many independent sums of the propagators are zero.
    relations: int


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
    def _legs(self) -> tuple[list[int], list[list[int]]]:
        """As many external momenta as have an invertible Gram matrix, and that inverse."""
        gram = self._topology.gram
        kept = sorted(row_reduce(dict(enumerate(row)) for row in gram))
        rows = [[self._residue(gram[i][j]) for j in kept] for i in kept]
        inverse = nmod_mat(rows, PRIME).inv().tolist() if rows else []
        return [self._topology.loops + i for i in kept], [list(map(int, row)) for row in inverse]

    @cached_property
    def _null_factors(self) -> list[Polynomial]:
        return [null_factor(self._topology, vector) for vector in null_vectors(self._topology)]

    def _null_on_cut(self, sector: int) -> tuple[list[Monomial], dict[int, Row]]:
        """Return the numerators and then 1, and the null identities solved for those terms."""
        size = self._topology.size
        numerators = [unit_monomial(size, k) for k in range(size) if not sector >> k & 1]
        terms = [*numerators, unit_monomial(size)]
        rows = ({a: f[m] for a, m in enumerate(terms) if m in f} for f in self._null_factors)
        return terms, row_reduce(rows)

    def cut_shape(self, sector: int) -> CutShape:
        """Say what the null identities leave of a sector's cut."""
        terms, solved = self._null_on_cut(sector)
        free = [a for a in range(len(terms) - 1) if a not in solved]
        return CutShape(len(free), len(terms) - 1 in solved, len(self._null_factors) - len(solved))

    def baikov(self, sector: int) -> nmod_mpoly:
        """Return the Gram determinant of the loop momenta's parts across the external ones."""
        topology, (legs, inverse) = self._topology, self._legs
        terms, solved = self._null_on_cut(sector)
        constant = len(terms) - 1
        free = [a for a in range(constant) if a not in solved]
        *variables, spare = ring(len(free)).gens()
        zero = spare * 0
        if constant in solved:
            return zero
        values = dict(zip(free, variables)) | {constant: zero + 1}
        for a, row in solved.items():
            values[a] = zero - sum(self._residue(c) * values[b] for b, c in row.items() if b != a)

        def product(i: int, j: int) -> nmod_mpoly:
            dot = topology.products_in_lines[Dot(min(i, j), max(i, j))]
            parts = (self._residue(dot[m]) * values[a] for a, m in enumerate(terms) if m in dot)
            return sum(parts, zero)

        def along(left: Sequence[nmod_mpoly], right: Sequence[nmod_mpoly]) -> nmod_mpoly:
            return sum(a * b * c for a, row in zip(left, inverse) for b, c in zip(right, row))

        loops = range(topology.loops)
        parts = [[product(i, e) for e in legs] for i in loops]
        return determinant(
            [[product(i, j) - along(parts[i], parts[j]) for j in loops] for i in loops]
        )
