"""Changing to the user's masters."""

from collections.abc import Sequence

import numpy as np

from ..algebra.polynomial import Monomial
from ..direct.cut import order_among
from ..elimination.echelon import Echelon
from ..elimination.operators import Equations, System, member, rows_of
from ..errors import Degenerate
from .stages import Stage
from .workspace import Workspace


class Dependent(Exception):
    """One of the preferred masters is a combination of those before it."""

    def __init__(self, position: int) -> None:
        super().__init__(position)
        self.position = position


def change_of_basis(
    workspace: Workspace,
    defaults: Sequence[Monomial],
    preferred: Sequence[Monomial],
    stages: list[Stage],
) -> Stage:
    """Return the stage whose masters are the preferred ones, completed by the simplest defaults.

    `stages` reduce the preferred masters to the defaults. Their equations are simply solved
    again, with the preferred masters last in the order.
    """
    size = workspace.topology.size
    equations = Equations.join([Equations.of([], size), *(stage.equations for stage in stages)])
    given = rows_of(dict.fromkeys([*preferred, *defaults]), size)
    system = System(equations, workspace.point, given)
    lateness = np.zeros(len(system.monomials), np.int64)
    lateness[: len(given)] = np.arange(len(given), 0, -1)
    order = order_among(system.monomials, workspace.classes.kept, lateness)
    echelon = Echelon(system.ordered(order))
    free = order[echelon.row_of < 0]
    masters = given[np.sort(free[free < len(given)])]
    missing = np.flatnonzero(~member(rows_of(preferred, size), masters))
    if len(missing):
        raise Dependent(int(missing[0]))
    if len(masters) != len(defaults):
        raise Degenerate
    stage = Stage(
        None, None, equations.take(echelon.origins), masters, sectors=workspace.classes.kept
    )
    return stage.with_sparse_pivots(workspace.point)
