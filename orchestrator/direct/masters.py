"""The master integrals of one sector, on its maximal cut.

This search uses the plain IBP identities and no generating vectors. The vectors must later reduce
everything else to these masters, so each of the two routes checks the other.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..algebra.polynomial import Monomial
from ..elimination.echelon import Echelon
from ..elimination.operators import Equations, Operator, Point, System, monomials_of, rows_of
from ..kernels.language import Ints
from .cut import Cut, overall_order


@dataclass(frozen=True)
class SectorMasters:
    """What the equations up to `degree` leave in a sector, simplest first."""

    masters: tuple[Monomial, ...]
    degree: int
    #: False if the search hit its bound, so that some of these may not be masters.
    settled: bool = True


def _unreduced(cut: Cut, equations: Equations, point: Point, degree: int) -> tuple[Monomial, ...]:
    """List the integrals below a degree, without dots, that some equations do not reduce."""
    candidates = cut.integrals(0, 0, degree - 1)
    system = System(equations, point, candidates)
    order = overall_order(system.monomials)
    order = order[cut.holds(system.monomials)[order]]
    left = order[Echelon(system.ordered(order)).row_of < 0]
    return tuple(monomials_of(candidates[left[left < len(candidates)][::-1]]))


def _identities(cut: Cut, basics: Sequence[Operator], degree: int, dots: int) -> Equations:
    seeds: Ints = np.concatenate([cut.integrals(d, 0, degree) for d in range(dots + 1)])
    return Equations.of(
        [(basic if dots else cut.restrict(basic), seeds) for basic in basics], cut.size
    )


def search_masters(cut: Cut, basics: Sequence[Operator], point: Point, bound: int) -> SectorMasters:
    """Raise the degree until a whole degree above the masters reduces, and dots change nothing."""
    masters: tuple[Monomial, ...] = ()
    for degree in range(min(2, bound), bound + 1):
        for dots in (0, 1):
            masters = _unreduced(cut, _identities(cut, basics, degree, dots), point, degree)
            if not masters and degree > 1:
                return SectorMasters(masters, degree)
        if cut.degrees(rows_of(masters, cut.size)).max(initial=0) < degree - 1:
            return SectorMasters(masters, degree)
    return SectorMasters(masters, bound, settled=False)


def with_relations(
    cut: Cut,
    basics: Sequence[Operator],
    point: Point,
    plain: SectorMasters,
    relations: Sequence[Operator],
) -> SectorMasters:
    """Repeat a finished search with further explicit equations, such as symmetries."""
    if not relations:
        return plain
    parts = [_identities(cut, basics, plain.degree, 1), Equations.explicit(relations, cut.size)]
    masters = _unreduced(cut, Equations.join(parts), point, plain.degree)
    return SectorMasters(masters, plain.degree, plain.settled)
