"""Which masters a selection needs, found without its coefficients.

They are those of a random sum of its integrals, at one point. A wide range needs no others than
its lowest integrals do, since the masters of each of its sectors are among these.
"""

import itertools
import random
from dataclasses import replace

from ..reduction.basis import find_basis
from ..reduction.points import Evaluator
from ..reduction.workspace import Workspace
from ..runtime.settings import Settings
from .configuration import Configuration, Named
from .selection import Selection, dots_and_degree
from .system import System
from .tasks import Task

_MOST_WEIGHTS = 4099
#: From so many integrals on, it pays to look at the masters first.
_WIDE = 5000


def needed_masters(
    configuration: Configuration, task: Task, settings: Settings
) -> tuple[list[Named], dict[str, set[Named]]]:
    """Return the basis, and the masters that each reduced family needs."""
    system, selections = System(configuration, task.reduction.setup), task.reduction.selections
    if task.reduction.least_size(configuration) >= _WIDE and (most := _most(system, settings)):
        selections = {name: _narrowed(each, *most) for name, each in selections.items()}
    groups = [each.nonzero(configuration, task.job.place) for each in selections.values()]
    generator, count = random.Random("groups"), min(max(map(len, groups)), _MOST_WEIGHTS)
    weights = [system.project.one * generator.randrange(1, 1 << 60) for _ in range(count)]
    sums = [dict(zip(integrals, itertools.cycle(weights))) for integrals in groups]
    evaluator, names = Evaluator(system.request(sums=sums), settings), list(selections)
    needs: dict[str, set[Named]] = {name: set() for name in names}
    for target, column, value in zip(evaluator.targets, evaluator.columns, evaluator.generic[1]):
        if value:
            needs[names[target]].add(system.name(evaluator.masters[column]))
    return list(map(system.name, evaluator.basis)), needs


def _most(system: System, settings: Settings) -> tuple[int, int] | None:
    """Return the most dots and the highest degree of any sector's masters, if these are sure."""
    with Workspace(system.project, settings) as workspace:
        basis = find_basis(workspace)
    masters = (master for found in basis.on_cut.values() for master in found)
    dots, degrees = zip((0, 0), *map(dots_and_degree, masters))
    return None if basis.unsettled else (max(dots), max(degrees))


def _narrowed(selection: Selection, dots: int, degree: int) -> Selection:
    return replace(selection, ranges=[each.within(dots, degree) for each in selection.ranges])
