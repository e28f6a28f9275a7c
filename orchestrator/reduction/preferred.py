"""Changing to the user's masters, which may be linear combinations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..algebra.polynomial import Monomial, Polynomial, add_multiple
from ..elimination.echelon import Echelon
from ..elimination.operators import Equations, LinearSystem, Operator, monomials_of, rows_of
from ..errors import Degenerate
from ..sectors.cut import order_among
from .stages import AnyStage, Stage, equations_of, family_keys
from .workspace import Workspace


class Dependent(Exception):
    """Some of the preferred `masters` are combinations of those before them."""

    def __init__(self, masters: list[Monomial]) -> None:
        super().__init__("the preferred masters are dependent")
        self.masters = masters


@dataclass(frozen=True)
class BasisChoice:
    """The new masters are the `preferred` ones, completed by the simplest `defaults`."""

    defaults: Sequence[Monomial]
    preferred: Sequence[Monomial]
    #: Sums that the user declares to be zero.
    relations: Sequence[Polynomial]
    #: Masters that go even before the preferred ones, but drop out if they are dependent.
    earlier: Sequence[Monomial] = ()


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
    workspace: Workspace, choice: BasisChoice, plan: Callable[[list[Polynomial]], list[AnyStage]]
) -> Stage:
    """Return the stage that goes from the default masters to the chosen ones.

    `plan` gives stages that reduce sums to the defaults. Their equations, for the new masters and
    the relations, are simply solved again with the new masters last in the order.
    """
    width, shifted = workspace.project.width, workspace.project.shifted
    defaults, relations, sectors = choice.defaults, choice.relations, workspace.plan_sectors
    wanted = [*choice.earlier, *choice.preferred]
    stages = plan([*map(workspace.project.meaning, wanted), *relations])
    declared = _declared_equations(workspace, wanted, relations)
    equations = Equations.join([declared, *equations_of(stages)])
    given = rows_of(dict.fromkeys([*wanted, *defaults]), width)
    system = LinearSystem(equations, workspace.point, given)
    lateness = np.zeros(len(system.monomials), np.int64)
    lateness[: len(given)] = np.arange(len(given), 0, -1)
    keys = lateness, *family_keys(system.monomials, shifted)
    order = order_among(system.monomials, sectors, *keys, shifted=shifted)
    echelon = Echelon(system.ordered(order))
    free = order[echelon.row_of < 0]
    masters = given[np.sort(free[free < len(given)])]
    independent = set(monomials_of(masters))
    if missing := [master for master in choice.preferred if master not in independent]:
        raise Dependent(missing)
    if not len(defaults) - len(relations) <= len(masters) <= len(defaults):
        raise Degenerate("the number of masters is not the general one")
    used = equations.take(echelon.origins)
    stage = Stage(None, None, used, masters, sectors=sectors, shifted=shifted)
    return stage.with_sparse_pivots(workspace.point)
