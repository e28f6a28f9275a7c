"""Relations for symbolic powers of irreducible invariants, section VI of the paper."""

from collections.abc import Iterable

import numpy as np

from ..algebra.fraction import Frac
from ..algebra.polynomial import Polynomial
from ..direct.cut import overall_order
from ..direct.relations import Relation, RelationSearch
from ..direct.rules import Reach
from ..elimination.echelon import Echelon
from ..errors import ComputationError
from ..kernels.language import Ints
from ..topology.power import Power

_LARGEST_REACH = 8


def _pure(power: Power, monomials: Ints) -> np.ndarray:
    """Tell which monomials differ from the target only in its symbolic exponents."""
    others = [k for k in range(len(power.integral)) if k not in power.names]
    return (monomials[:, others] == np.array(power.integral)[others]).all(1)


def lowest_order(search: RelationSearch, power: Power) -> int | None:
    """Return the lowest order of a relation among the powers of one invariant.

    The plain identities decide it, so that it does not depend on which vectors are known. The
    search widens until two further steps bring nothing shorter.
    """
    (line,), orders = power.names, []
    for moves in range(1, _LARGEST_REACH + 1):
        written = search.system(
            np.array([power.integral]), search.basics, Reach(moves, moves, depth=moves)
        )
        if written is None:
            break
        system, found = written
        pure = _pure(power, found)
        order = overall_order(found + search.offset, pure)
        order = order[search.inside(found)[order]]
        echelon = Echelon(system.ordered(order))
        if echelon.rank and pure[order[last := int(echelon.pivots.max())]]:
            exponents = found[order[np.flatnonzero(echelon.upper.row(echelon.row_of[last]))], line]
            orders.append(int(exponents.max() - exponents.min()))
            if orders.count(min(orders)) > 2 or not orders[-1]:
                break
    return min(orders, default=None)


def find_recurrence(
    search: RelationSearch,
    power: Power,
    mixed: bool,
    lower_by: int,
    conjugates: bool,
    simpler: bool,
) -> Relation:
    """Write a power in powers that are at least `lower_by` lower in total degree.

    Unless `mixed`, these are powers of the same invariants, and for one invariant as few as can be.
    """
    target, degree = {power.integral: search.topology.one}, sum(power.integral)
    order = None if mixed or len(power.names) > 1 else lowest_order(search, power)
    if order is None and not mixed and len(power.names) == 1:
        raise ComputationError(
            f"found no relation among the pure powers {power.text} within the size of search "
            "that is tried; --mixed allows other invariants in the relation"
        )

    def window(monomials: Ints) -> np.ndarray:
        drop = degree - monomials.sum(1)
        lower = (drop >= lower_by) & (search.cut.dots(monomials) == 0)
        if order is not None:
            return lower & (drop < lower_by + order) & _pure(power, monomials)
        return lower if mixed else lower & _pure(power, monomials)

    relation = search.find(target, window, lower_by - 1 + (order or 0), conjugates, simpler)
    if relation is None and order is None and not mixed:
        return find_recurrence(search, power, True, lower_by, conjugates, simpler)
    if relation is None:
        raise ComputationError(f"found no conjugates that lower {power.text} by {lower_by}")
    return relation


def valid_range(
    power: Power, sums: Iterable[Polynomial], first: int
) -> tuple[dict[str, int], list[Frac]]:
    """Return the least integers from which some terms stay in the family and have no pole.

    Also returns the denominators in several symbols that may still vanish in that range.
    """
    start = dict.fromkeys(power.symbols, 0)
    denominators = {}
    for terms in sums:
        for monomial, value in terms.items():
            for k, name in power.names.items():
                start[name] = max(start[name], -monomial[k])
            denominators[str(value.den)] = value.den
    factors = {Frac(factor) for den in denominators.values() for factor, _ in den.factor()[1]}
    several = []
    for factor in sorted(factors, key=lambda f: f.key):
        variables = factor.variables()
        if min(variables) >= first and len(variables) > 1:
            several.append(factor)
        elif min(variables) >= first and factor.num.total_degree() == 1:
            (variable,) = variables
            root = (-factor.substitute({variable: 0}) / factor.derivative(variable)).number()
            if root.q == 1:
                name = power.symbols[variable - first]
                start[name] = max(start[name], int(root.p) + 1)

    def keeps_its_sign(factor: Frac) -> bool:
        gens = factor.num.context().gens()
        moved = factor.compose(
            [*gens[:first], *(g + n for g, n in zip(gens[first:], start.values()))]
        )
        at_start = moved.substitute(dict.fromkeys(range(first, factor.size), 0))
        return bool(at_start) and len({c > 0 for c in moved.num.coeffs()}) == 1

    return start, [factor for factor in several if not keeps_its_sign(factor)]
