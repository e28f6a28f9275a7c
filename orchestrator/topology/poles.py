"""The dimensions in which the integrals of a family can diverge."""

from flint import fmpq

from .model import Topology
from .sectors import quadratic_form


def may_diverge(topology: Topology, eps: fmpq) -> bool:
    """Tell whether masters may have poles at this eps, so that a zero coefficient hides a term.

    That is so in an integer dimension, and wherever power counting lets some of the loops
    diverge. A linear propagator counts half as much as a quadratic one.
    """
    dimension = 4 - 2 * eps
    linear = any(
        quadratic_form(topology, line).momentum is None
        for k, line in enumerate(topology.lines)
        if topology.covers(1 << k)
    )
    step = dimension if linear else dimension / 2
    return dimension.q == 1 or any((loops * step).q == 1 for loops in range(1, topology.loops + 1))
