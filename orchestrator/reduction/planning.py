"""Planning: from the top sector down, each sector hands its remainder to its subsectors.

A plan says which equations are used, and does no arithmetic with symbols. It is made for one
random combination of the targets at one random point, so that whatever cancels is left out.
"""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from ..algebra.polynomial import Monomial, Polynomial, specialised
from ..elimination.operators import member, monomials_of, rows_of
from ..errors import InputError, ReductionWarning, Stuck, excerpt
from ..runtime.local_workers import LocalWorkers
from ..runtime.workers import Workers
from ..sectors.cut import sector_numbers
from .basis import Basis, search_on
from .choices import choose_strategy, useful_processes
from .handover import Handover, hand_over
from .ledger import open_ledger
from .preferred import Dependent, change_of_basis
from .request import Request
from .sector_plan import SectorTask, plan_sector
from .stages import Stage
from .workspace import Workspace


@dataclass(frozen=True)
class Plan:
    """The `stages` that take each of the `targets` to the `masters`."""

    workspace: Workspace
    handover: Handover
    masters: list[Monomial]
    stages: list[Stage]
    basis: Basis

    @property
    def targets(self) -> list[Polynomial]:
        """The sums of integrals that the stages start from."""
        return self.handover.targets

    def counted_stages(self, step: str) -> Iterator[Stage]:
        """Yield the stages, and report them as the progress of a step."""
        for done, stage in enumerate(self.stages):
            self.workspace.settings.progress(step, done, len(self.stages))
            yield stage


def make_plan(
    workspace: Workspace,
    basis: Basis,
    targets: list[Polynomial],
    request: Request,
    workers: Workers,
) -> Plan:
    """Plan the reduction of sums of integrals to a request's masters, completed by `basis`.

    An integral that no equation reduces may be a master that the search did not reach. The search
    then goes on, and the plan has the larger basis.
    """
    workers.expect_tasks(useful_processes(workspace, targets))
    handover = hand_over(workspace, targets)
    while True:
        try:
            change = _change_of_basis(workspace, basis, request, workers)
            stages = _walk(workspace, basis, handover.targets, workers) + change
            break
        except Stuck as stuck:
            if (larger := search_on(workspace, stuck.sector, stuck.degree)) is None:
                raise
            basis = larger
    workers.end_tasks()
    masters = monomials_of(change[0].masters) if change else basis.masters
    return Plan(workspace, handover, masters, stages, basis)


def without_dependent(general: Workspace, basis: Basis, request: Request) -> Request:
    """If a request is lenient, drop the preferred masters that vanish or follow from others."""
    if not (request.lenient and request.preferred):
        return request
    try:
        with LocalWorkers(general, 1) as workers:
            make_plan(general, basis, [], request, workers)
    except Dependent as dependent:
        dropped = [request.preferred[position] for position in dependent.positions]
        names = excerpt(" ".join(map(request.project.short_text, dropped)), 200)
        message = f"these preferred masters vanish or follow from others, and drop out: {names}"
        warnings.warn(message, ReductionWarning, stacklevel=1)
        return replace(request, preferred=[m for m in request.preferred if m not in dropped])
    return request


def _change_of_basis(
    workspace: Workspace, basis: Basis, request: Request, workers: Workers
) -> list[Stage]:
    if not (request.preferred or request.relations):
        return []
    try:
        relations = [specialised(terms, workspace.values) for terms in request.relations]
    except ZeroDivisionError:
        raise InputError("--at: one of the extra relations has a pole there") from None
    sums = [*map(workspace.project.meaning, request.preferred), *relations]
    stages = _walk(workspace, basis, sums, workers)
    return [change_of_basis(workspace, basis.masters, request, relations, stages)]


def _walk(
    workspace: Workspace, basis: Basis, targets: Sequence[Polynomial], workers: Workers
) -> list[Stage]:
    """List the stages that reduce targets to the default masters."""
    project, kept = workspace.project, workspace.classes.kept
    ledger = open_ledger(targets, project.width, kept, workspace.point)[0]
    integrals, stages, done = ledger.integrals(), [], 0
    families = sector_numbers(integrals) >> project.size
    strategies = [
        choose_strategy(workspace, family, embedding.own(integrals[families == family]))
        for family, embedding in enumerate(workspace.embeddings)
    ]

    def level(sector: int) -> tuple[int, bool]:
        """Sectors of one level hand nothing to each other, so they can be planned at once."""
        return -project.line_count(sector), sector in basis.on_cut

    for _, sectors in groupby(sorted(kept, key=level), level):
        tasks = []
        for sector in sectors:
            family, found = project.split_sector(sector)[0], ledger.take(sector)
            own = workspace.embeddings[family].own(found.monomials)
            masters = basis.on_cut.get(sector)
            if member(own, rows_of(masters or (), project.size)).all():
                done += 1
            else:
                search = basis.searches[workspace.classes.representative(sector)]
                strategy = strategies[family]
                tasks.append(SectorTask(sector, own, found.values, masters, search, strategy))
        tasks.sort(key=lambda task: -len(task.monomials))
        for plan in workers.tasks(plan_sector, tasks):
            done += 1
            workspace.settings.progress("sectors", done, len(kept))
            stages += plan.stages
            ledger.add(plan.monomials, plan.values)
    if len(hidden := basis.hidden_equations(workspace)):
        masters_rows = rows_of(basis.masters, project.width)
        stages.append(Stage(None, None, hidden, masters_rows, sectors=kept, digits=project.digits))
    return stages
