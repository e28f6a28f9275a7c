"""Changing to the user's masters, which may be linear combinations."""

from collections.abc import Sequence

import numpy as np

from ..algebra.polynomial import Monomial, Polynomial, add_multiple
from ..elimination.echelon import Echelon
from ..elimination.operators import Equations, Operator, System, member, rows_of
from ..errors import Degenerate
from ..sectors.cut import order_among
from .request import Request
from .stages import Stage, family_keys
from .workspace import Workspace


class Dependent(Exception):
    """Some of the preferred masters are combinations of those before them."""

    def __init__(self, positions: list[int]) -> None:
        super().__init__(positions)
        self.positions = positions


def _declared_equations(
    workspace: Workspace, preferred: Sequence[Monomial], relations: Sequence[Polynomial]
) -> Equations:
    """Return the definition of each linear combination, and the user's relations."""
    project, sums = workspace.project, list(relations)
    for master in preferred:
        if project.combination_number(master) is not None:
            sums.append({master: project.one})
            add_multiple(sums[-1], project.meaning(master), -1)
    operators = [Operator.explicit(terms, project.width) for terms in sums if terms]
    return Equations.explicit(operators, project.width)


def change_of_basis(
    workspace: Workspace,
    defaults: Sequence[Monomial],
    request: Request,
    relations: Sequence[Polynomial],
    stages: list[Stage],
) -> Stage:
    """Return the stage whose masters are the preferred ones, completed by the simplest defaults.

    `stages` reduce the preferred masters and the `relations` to the defaults. Their equations are
    simply solved again, with the preferred masters last in the order.
    """
    width, digits = workspace.project.width, workspace.project.digits
    preferred, sectors = request.preferred, workspace.ledger_sectors
    declared = _declared_equations(workspace, preferred, relations)
    equations = Equations.join([declared, *(stage.equations for stage in stages)])
    given = rows_of(dict.fromkeys([*preferred, *defaults]), width)
    system = System(equations, workspace.point, given)
    lateness = np.zeros(len(system.monomials), np.int64)
    lateness[: len(given)] = np.arange(len(given), 0, -1)
    order = order_among(system.monomials, sectors, lateness, *family_keys(system.monomials, digits))
    echelon = Echelon(system.ordered(order))
    free = order[echelon.row_of < 0]
    masters = given[np.sort(free[free < len(given)])]
    if len(missing := np.flatnonzero(~member(rows_of(preferred, width), masters))):
        raise Dependent(missing.tolist())
    if not len(defaults) - len(relations) <= len(masters) <= len(defaults):
        raise Degenerate
    used = equations.take(echelon.origins)
    stage = Stage(None, None, used, masters, sectors=sectors, digits=digits)
    return stage.with_sparse_pivots(workspace.point)
