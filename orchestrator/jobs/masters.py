"""A job's masters, found at one numerical point: those of an ordering, and those that it needs."""

import itertools
import random
from dataclasses import replace

from .. import log, tuning
from ..reduction.basis import find_basis
from ..reduction.named_basis import in_named_basis
from ..reduction.points import Evaluator
from ..reduction.workspace import Workspace
from ..runtime.settings import Settings
from ..topology.model import sector_of
from ..topology.ordering import KiraOrder
from ..topology.ranges import Bounds, integrals_within
from .agenda import FamilyTask
from .configuration import Configuration, Named
from .selection import dots_and_degree
from .setup import JobProject, Setup

#: Beyond this many dots and powers of numerators, the default masters complete a sector's.
_MOST_STEPS = 6


def needed_masters(
    configuration: Configuration, task: FamilyTask, settings: Settings
) -> tuple[list[Named], dict[str, set[Named]]]:
    """Return the basis, and the masters that each reduced family needs.

    They are those of a random sum of its integrals. A wide range needs no others than its lowest
    integrals do, since the masters of each of its sectors are among these.
    """
    job_project, selections = (
        JobProject(configuration, task.reduction.setup),
        task.reduction.selections,
    )
    is_wide = task.reduction.least_size(configuration) >= tuning.WIDE_SELECTION
    if is_wide and (most := _highest_masters(job_project, settings)):
        log.choice("narrower ranges", "masters have at most %d dots and the degree %d", *most)
        selections = {
            name: replace(selection, ranges=[each.within(*most) for each in selection.ranges])
            for name, selection in selections.items()
        }
    groups = [each.nonzero(configuration, task.job.place) for each in selections.values()]
    generator, count = (
        random.Random("groups"),
        min(max(map(len, groups)), tuning.JOB_RANDOM_WEIGHTS),
    )
    weights = [job_project.project.one * generator.randrange(1, 1 << 60) for _ in range(count)]
    sums = [dict(zip(integrals, itertools.cycle(weights))) for integrals in groups]
    evaluator, names = Evaluator(job_project.request(sums=sums), settings), list(selections)
    needs: dict[str, set[Named]] = {name: set() for name in names}
    for target, column, value in zip(evaluator.targets, evaluator.columns, evaluator.generic[1]):
        if value:
            needs[names[target]].add(job_project.name(evaluator.masters[column]))
    return list(map(job_project.name, evaluator.basis)), needs


def _highest_masters(job_project: JobProject, settings: Settings) -> tuple[int, int] | None:
    """Return the most dots and the highest degree of any sector's masters, if these are sure."""
    with Workspace(job_project.project, settings) as workspace:
        basis = find_basis(workspace)
    masters = (master for found in basis.on_cut.values() for master in found)
    dots, degrees = zip((0, 0), *map(dots_and_degree, masters))
    return None if basis.unsettled else (max(dots), max(degrees))


def in_basis(configuration: Configuration, setup: Setup, name: str, settings: Settings) -> Setup:
    """Complete the preferred masters of a setup with those of a named basis."""
    job_project = JobProject(configuration, setup)
    request, _ = in_named_basis(job_project.request(), replace(settings, basis=name))
    return replace(setup, preferred=list(map(job_project.name, request.preferred)))


def with_ordering(
    configuration: Configuration, setup: Setup, ordering: int, settings: Settings
) -> Setup:
    """Complete the preferred masters of a setup with those of an ``integral_ordering``.

    Our default masters have the fewest dots, as in Kira's orderings 1 and 5. For another ordering,
    the first few integrals of each sector that has masters are reduced, and the first independent
    ones become preferred masters. The sectors and lines keep our order.
    """
    if ordering % 4 == 1:
        return setup
    job_project, one = (
        JobProject(configuration, replace(setup, preferred=())),
        configuration.kinematics.one,
    )
    defaults = list(map(job_project.name, Evaluator(job_project.request(), settings).basis))
    given = [setup.meaning(master, one) for master in setup.preferred]
    #: For each sector with masters, how many steps from its corner the candidates go.
    steps = {(name, sector_of(m)): int(any(dots_and_degree(m))) for name, m in defaults}
    if not any(steps.values()):
        return setup

    order = KiraOrder(ordering, range(configuration.kinematics.size))
    while True:
        candidates, near = list[Named](), set[Named]()
        for (name, sector), most in steps.items():
            degree = 0 if ordering % 4 == 2 else most
            bounds = Bounds(sector.bit_count() + most, degree, most)
            within = integrals_within(configuration.kinematics, sector, bounds)
            own = {(name, m) for m in within if sum(dots_and_degree(m)) <= most}
            near |= own
            others = {m for m in defaults if (m[0], sector_of(m[1])) == (name, sector)}
            candidates += sorted(own | others, key=lambda integral: order.key(integral[1]))
        request = job_project.request(sums=[*given, *({integral: one} for integral in candidates)])
        evaluator = Evaluator(request, settings)
        rows = evaluator.independent(*evaluator.generic)
        chosen = [candidates[row - len(given)] for row in rows if row >= len(given)]
        # A default master that had to be taken may give way to an integral one step further.
        places = {(name, sector_of(m)) for name, m in chosen if (name, m) not in near}
        unfinished = [place for place in places if steps[place] < _MOST_STEPS]
        if not unfinished:
            return replace(setup, preferred=[*setup.preferred, *chosen])
        log.retry("candidates one step further", "some sectors still need a default master")
        steps |= {place: steps[place] + 1 for place in unfinished}
