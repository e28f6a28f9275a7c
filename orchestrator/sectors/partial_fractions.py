"""Sectors whose propagators the null identities of `topology.gram` make linearly dependent.

Such a sector has no masters. One relation ``sum of c_k D_k = c`` takes each of its integrals to
subsectors, with no search.
"""

from collections.abc import Sequence

import numpy as np

from ..algebra.linear import Row, row_reduce
from ..algebra.polynomial import Monomial, unit_monomial
from ..elimination.operators import Equations, Operator, distinct, rows_of
from ..expansion.engine import CONSTANT
from ..kernels.language import Ints
from .cut import Cut, all_sums


def is_null_identity(operator: Operator) -> bool:
    """Tell a null identity, which only multiplies its seed, from a derivative."""
    return {k for _, k in operator.terms} == {CONSTANT}


def partial_fractions(
    cut: Cut, identities: Sequence[Operator], monomials: Ints, dots: int = 0
) -> Equations | None:
    """Return equations that take integrals to subsectors, or to fewer than `dots` dots.

    Returns None if the propagators are independent. Some of the equations may not be needed.
    """
    null = list(filter(is_null_identity, identities))
    if (shifts := _relation(cut, null)) is None:
        return None
    # Divided by its first term, the relation replaces an integral by others. They have lower powers
    # of all lines but that term's, so this ends.
    first, steps = shifts[0], shifts[1:] - shifts[0]
    seen = frontier = monomials
    while len(frontier):
        reached, before = all_sums(frontier, steps), len(seen)
        seen = distinct(np.concatenate([seen, reached[cut.holds(reached, dots)]]))[0]
        frontier = seen[before:]
    return Equations.of([(identity, seen - first) for identity in null], cut.size)


def _relation(cut: Cut, null: Sequence[Operator]) -> Ints | None:
    """Return the terms of a sum of null identities without numerators, the first to be divided by.

    That is its constant if it has one, and otherwise its first propagator.
    """
    terms: list[Monomial] = [unit_monomial(cut.size, k) for k in cut.numerators]
    terms += [unit_monomial(cut.size), *(unit_monomial(cut.size, k) for k in cut.integer_lines)]
    rows: list[Row] = [{terms.index(m): c for (m, _), c in one.terms.items()} for one in null]
    reduced = row_reduce(rows)
    pivot = min((pivot for pivot in reduced if pivot >= len(cut.numerators)), default=None)
    return None if pivot is None else rows_of((terms[k] for k in sorted(reduced[pivot])), cut.size)
