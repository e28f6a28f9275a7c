"""Relations for symbolic powers of irreducible invariants, section VI of the paper.

The conjugates of equation 6.6 are those that leave only lower powers of the same invariant. The
same search lowers a symbolic power of a propagator.
"""

import warnings
from dataclasses import dataclass, replace

import numpy as np

from .. import log
from ..conjugates.neighbours import Reach
from ..conjugates.relations import Relation, RelationSearch
from ..elimination.echelon import Echelon
from ..elimination.exact import TooLong, Wanted
from ..errors import ComputationError, ReductionWarning
from ..kernels.language import Ints
from ..sectors.cut import overall_order
from ..topology.power import Power

_LARGEST_REACH = 8


@dataclass(frozen=True)
class RelationShape:
    """Which relation is wanted, and how much of it."""

    #: Whether other invariants may occur. If not, one invariant gets as few powers as can be.
    mixed: bool = False
    #: How much lower in total degree the other terms are, at least.
    lower_by: int = 1
    conjugates: bool = False
    #: Whether to keep the terms in subsectors.
    simpler: bool = False


def _pure(power: Power, monomials: Ints) -> np.ndarray:
    """Tell which monomials differ from the target only in its symbolic exponents."""
    others = [k for k in range(len(power.integral)) if k not in power.names]
    return (monomials[:, others] == np.array(power.integral)[others]).all(1)


def lowest_order(search: RelationSearch, power: Power) -> int | None:
    """Return the lowest order of a relation among the powers of one invariant.

    The plain identities decide it, so that it does not depend on which vectors are known. The
    search widens until two further steps bring nothing shorter.
    """
    target = np.array([power.integral])
    if search.by_partial_fractions(target):
        return 0
    (line,), orders = power.names, []
    for moves in range(1, _LARGEST_REACH + 1):
        system = search.system(target, search.basics, Reach(moves, moves, depth=moves))
        if system is None:
            break
        found = system.monomials - search.offset
        pure = _pure(power, found)
        order = overall_order(system.monomials, pure)
        order = order[search.inside(found)[order]]
        echelon = Echelon(system.ordered(order))
        if echelon.rank and pure[order[last := int(echelon.pivots.max())]]:
            exponents = found[order[np.flatnonzero(echelon.upper.row(echelon.row_of[last]))], line]
            orders.append(int(exponents.max() - exponents.min()))
            if orders.count(min(orders)) > 2 or not orders[-1]:
                break
    return min(orders, default=None)


def find_recurrence(search: RelationSearch, power: Power, shape: RelationShape) -> Relation:
    """Write a power in lower ones."""
    mixed, lower_by = shape.mixed, shape.lower_by
    target = {power.integral: search.topology.one}
    signs = np.array(list(map(power.sign, range(len(power.integral)))))
    order = None if mixed or len(power.names) > 1 else lowest_order(search, power)
    if order is None and not mixed and len(power.names) == 1:
        raise ComputationError(
            f"found no relation among the pure powers {power.text} within the size of search "
            "that is tried; --mixed allows other invariants in the relation"
        )

    def window(monomials: Ints) -> np.ndarray:
        drop = (power.integral - monomials) @ signs
        lower = (drop >= lower_by) & (search.cut.dots(monomials) == 0)
        if order is not None:
            return lower & (drop < lower_by + order) & _pure(power, monomials)
        return lower if mixed else lower & _pure(power, monomials)

    # The conjugates limit the range. For several symbols a sample of them would not show how.
    conjugates = shape.conjugates or shape.simpler or len(power.symbols) > 1
    wanted = Wanted(conjugates, short=not mixed)
    try:
        relation = search.find(target, window, lower_by - 1 + (order or 0), wanted, shape.simpler)
    except TooLong as length:
        of_order = "" if order is None else f"order {order} and "
        warnings.warn(
            f"the relation among the pure powers {power.text} has {of_order}some "
            f"{length.terms:.0e} terms, so this one has other invariants too; "
            "fix invariants with --at to get the pure one",
            ReductionWarning,
            stacklevel=1,
        )
        return find_recurrence(search, power, replace(shape, mixed=True))
    if relation is None and order is None and not mixed:
        log.retry("a relation with other invariants too", "none was found without them")
        return find_recurrence(search, power, replace(shape, mixed=True))
    if relation is None:
        raise ComputationError(f"found no conjugates that lower {power.text} by {lower_by}")
    return relation
