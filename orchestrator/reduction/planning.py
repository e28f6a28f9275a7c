"""Planning: from the top sector down, each sector hands its remainder to its subsectors.

A plan says which equations are used, and does no arithmetic with symbols. It is made for one
random combination of the targets at one random point, so that whatever cancels is left out.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from ..algebra.polynomial import Monomial, Polynomial
from ..elimination.operators import member, monomials_of, rows_of
from ..errors import Stuck
from ..runtime.workers import Workers
from .basis import Basis, search_on
from .choices import choose_strategy, useful_processes
from .ledger import open_ledger
from .preferred import change_of_basis
from .sector_plan import SectorTask, plan_sector
from .stages import Stage
from .workspace import Workspace


@dataclass(frozen=True)
class Plan:
    """The `stages` that take each of the `targets` to the `masters`."""

    workspace: Workspace
    targets: list[Polynomial]
    masters: list[Monomial]
    stages: list[Stage]
    basis: Basis

    def counted_stages(self, step: str) -> Iterator[Stage]:
        """Yield the stages, and report them as the progress of a step."""
        for done, stage in enumerate(self.stages):
            self.workspace.settings.progress(step, done, len(self.stages))
            yield stage


def make_plan(
    workspace: Workspace,
    basis: Basis,
    targets: list[Polynomial],
    preferred: Sequence[Monomial],
    workers: Workers,
) -> Plan:
    """Plan the reduction of sums of integrals to the preferred masters, completed by `basis`.

    An integral that no equation reduces may be a master that the search did not reach. The search
    then goes on, and the plan has the larger basis.
    """
    workers.expect_tasks(useful_processes(workspace, targets))
    while True:
        try:
            change = _change_of_basis(workspace, basis, preferred, workers)
            stages = _walk(workspace, basis, targets, workers) + change
            break
        except Stuck as stuck:
            if (larger := search_on(workspace, stuck.sector, stuck.degree)) is None:
                raise
            basis = larger
    workers.end_tasks()
    masters = monomials_of(change[0].masters) if change else basis.masters
    return Plan(workspace, targets, masters, stages, basis)


def _change_of_basis(
    workspace: Workspace, basis: Basis, preferred: Sequence[Monomial], workers: Workers
) -> list[Stage]:
    if not preferred:
        return []
    alone = [{master: workspace.topology.one} for master in preferred]
    stages = _walk(workspace, basis, alone, workers)
    return [change_of_basis(workspace, basis.masters, preferred, stages)]


def _walk(
    workspace: Workspace, basis: Basis, targets: Sequence[Polynomial], workers: Workers
) -> list[Stage]:
    """List the stages that reduce targets to the default masters."""
    size, kept = workspace.topology.size, workspace.classes.kept
    ledger = open_ledger(targets, size, kept, workspace.point)[0]
    strategy, stages, done = choose_strategy(workspace, targets), [], 0

    def level(sector: int) -> tuple[int, bool]:
        """Sectors of one level hand nothing to each other, so they can be planned at once."""
        return -sector.bit_count(), sector in basis.on_cut

    for _, sectors in groupby(sorted(kept, key=level), level):
        tasks = []
        for sector in sectors:
            found, masters = ledger.take(sector), basis.on_cut.get(sector)
            if member(found.monomials, rows_of(masters or (), size)).all():
                done += 1
            else:
                search = basis.searches[workspace.classes.representative(sector)]
                tasks.append(
                    SectorTask(sector, found.monomials, found.values, masters, search, strategy)
                )
        tasks.sort(key=lambda task: -len(task.monomials))
        for plan in workers.tasks(plan_sector, tasks):
            done += 1
            workspace.settings.progress("sectors", done, len(kept))
            stages += plan.stages
            ledger.add(plan.monomials, plan.values)
    if len(hidden := basis.hidden_equations(workspace)):
        stages.append(Stage(None, None, hidden, rows_of(basis.masters, size), sectors=kept))
    return stages
