"""The result at one point modulo a prime, with no program.

The plan is followed backwards. The last stage has only masters on its right side. Each stage is
solved for the integrals that it eliminates, and those go into the stages before it. So the work
grows with the number of masters in a sector's subsectors, which is small where integrals are many,
and not with the number of targets.
"""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from ..algebra.fraction import Frac
from ..algebra.table import FractionList
from ..elimination.operators import Point, rows_of
from ..elimination.substitution import substituted, zero_rows
from ..errors import VanishedPivot
from ..kernels.arrays import Mapper
from ..kernels.language import Ints
from .known_integrals import KnownIntegrals
from .plan import Plan, PlanPart
from .recording import Entries
from .remainder import terms_of
from .request import Outcome, Request
from .stages import AnyStage


def outcome_at(plan: Plan, request: Request, point: Point, threads: Mapper) -> Outcome:
    """Return what a plan gives at the point of its request. Raises `VanishedPivot`."""
    prime, rows = point.field.prime, zero_rows(len(plan.targets), len(plan.masters) + 1)
    for part in plan.parts:
        columns, values = _reduced(plan, part, point, threads)
        rows[:, columns] = (rows[:, columns] - prime + values) % prime
    if rows[:, -1].any():
        raise VanishedPivot("integrals are left that are no masters")
    targets, columns = np.nonzero(rows)
    numbers = rows[targets, columns].tolist()
    outputs = FractionList(Frac.constant(len(point.values), number) for number in numbers)
    return Entries(plan, plan.masters, targets, columns, False).outcome(
        request, outputs, request.at
    )


def _reduced(plan: Plan, part: PlanPart, point: Point, threads: Mapper) -> tuple[Ints, Ints]:
    """Return some columns of `KnownIntegrals`, and a row of them for each target."""
    workspace, project = plan.workspace, plan.workspace.project
    masters = rows_of(plan.masters, project.width)
    known = KnownIntegrals(masters, workspace.plan_sectors, project.shifted, point)

    def substitute(stages: Sequence[AnyStage]) -> int:
        for stage in stages:
            stage.substitute(known, workspace.point)
        return len(stages)

    def level(stage: AnyStage) -> object:
        """As in planning, the sectors of one level need nothing from each other."""
        if (sector := stage.sector) is None:
            return None
        return project.line_count(sector), workspace.classes.representative(sector) == sector

    done = 0
    for _, stages in groupby(reversed(part.stages), level):
        sectors = [list(own) for _, own in groupby(stages, lambda stage: stage.sector)]
        # The plan has the largest of a level first, and so should the threads.
        for count in threads(substitute, sectors[::-1]):
            done += count
            workspace.settings.progress("stages", done, len(part.stages))
    matrix, integrals = terms_of(part.targets, project.width, point)
    columns = known.columns_for(integrals)
    return columns, substituted(matrix, known.values(integrals, columns), point.field)
