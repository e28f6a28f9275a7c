"""The dimensions in which the integrals of a family can diverge."""

from flint import fmpq

from .model import Topology
from .project import Project, as_project
from .sectors import quadratic_form


def may_diverge(given: Topology | Project, eps: fmpq) -> bool:
    """Tell whether masters may have poles at this eps, so that a zero coefficient hides a term.

    That is so in an integer dimension, and wherever power counting lets some of the loops
    diverge. A linear propagator counts half as much as a quadratic one.
    """
    project, dimension = as_project(given), 4 - 2 * eps
    linear = any(
        quadratic_form(family, line).momentum is None
        for family in project.families
        for k, line in enumerate(family.lines)
        if family.covers(1 << k)
    )
    step = dimension if linear else dimension / 2
    loops = project.kinematics.loops
    return dimension.q == 1 or any((some * step).q == 1 for some in range(1, loops + 1))
