"""Planning: from the top sector down, each sector hands its remainder to its subsectors.

A plan is made for one random combination of the targets at one random point, so that whatever
cancels is left out.
"""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from .. import log
from ..algebra.polynomial import Monomial, Polynomial, specialised
from ..elimination.echelon import FillIn
from ..elimination.operators import Equations, member, monomials_of, rows_of
from ..errors import InputError, ReductionWarning, Stuck, excerpt
from ..runtime.local_workers import LocalWorkers
from ..runtime.workers import Workers
from ..sectors.cut import sector_numbers
from .basis import Basis, search_on
from .choices import Purpose, choose_strategy, useful_processes
from .family_maps import MappedTargets, map_to_earlier_families
from .plan import Plan, PlanPart
from .preferred import BasisChoice, Dependent, change_of_basis
from .remainder import remainder_of
from .request import Request
from .sector_plan import SectorTask, plan_sector
from .singular_sectors import formal_parts, split_integrals
from .stages import AnyStage, Stage, follow
from .workspace import Workspace


def make_plan(
    workspace: Workspace,
    basis: Basis,
    targets: list[Polynomial],
    request: Request,
    workers: Workers,
    purpose: Purpose = Purpose.PROGRAM,
) -> Plan:
    """Plan the reduction of sums of integrals to a request's masters, completed by `basis`.

    An integral that no equation reduces may be a master that the search did not reach. The search
    then goes on, and the plan has the larger basis.
    """
    workers.expect_tasks(processes := useful_processes(workspace, targets))
    purpose = Purpose.EQUATIONS if request.proof else purpose
    mapped = map_to_earlier_families(workspace, targets)
    while True:
        try:
            plan = _plan_in_basis(workspace, basis, mapped, request, workers, purpose)
            break
        except Stuck as stuck:
            if (larger := search_on(workspace, stuck.sector, stuck.degree)) is None:
                raise
            log.retry("the plan with a further master", stuck)
            basis = larger
        except FillIn as cause:
            log.retry("the plan with numerical vectors", cause)
            purpose = Purpose.ONE_POINT_BY_VECTORS
        workers.expect_tasks(processes)
    workers.end_tasks()
    return plan


def _plan_in_basis(
    workspace: Workspace,
    basis: Basis,
    mapped: MappedTargets,
    request: Request,
    workers: Workers,
    purpose: Purpose,
) -> Plan:
    try:
        relations = [specialised(terms, workspace.values) for terms in request.relations]
    except ZeroDivisionError:
        raise InputError("--at: one of the extra relations has a pole there") from None
    meanings = {master: workspace.project.meaning(master) for master in request.preferred}
    declared = [*meanings.values(), *relations]
    split = split_integrals(workspace, [*mapped.targets, *declared], basis.masters)
    if any(map(split.is_formal, declared)):
        # These may take the place of any master in a singular sector, so no true result has one.
        split = split_integrals(workspace, [*mapped.targets, *declared], [])
    true_sums, formal_sums = split.parts(mapped.targets)
    formal_preferred = [master for master, terms in meanings.items() if split.is_formal(terms)]

    # A change of basis solves the equations of its stages again, and a proof has their weights.
    def walk_true(
        sums: Sequence[Polynomial], purpose: Purpose = Purpose.EQUATIONS
    ) -> list[AnyStage]:
        return _walk(workspace, basis, sums, workers, purpose, split.stages)

    def walk_formal(
        sums: Sequence[Polynomial], purpose: Purpose = Purpose.EQUATIONS
    ) -> list[AnyStage]:
        hidden = basis.hidden_equations(workspace, formal=True)
        stages = _walk(workspace, basis, sums, workers, purpose)
        return stages + _hidden_stages(workspace, hidden, basis.formal_masters)

    masters, change = basis.masters, list[Stage]()
    if declared:
        true_preferred = [master for master in meanings if master not in formal_preferred]
        true_relations = [terms for terms in relations if not split.is_formal(terms)]
        choice = BasisChoice(basis.masters, true_preferred, true_relations)
        change = [change_of_basis(workspace, choice, walk_true)]
        masters = monomials_of(change[0].masters)
    parts = [PlanPart(true_sums, [*walk_true(true_sums, purpose), *change])]
    removed = list(basis.formally_removed)
    if split.formal:
        log.choice("a second, formal reduction", "%d integrals need it", len(split.formal))
        if declared:
            # Formal masters must not replace one that exists, so those go first.
            singular, sector = workspace.classes.singular, workspace.project.sector
            true = [m for m in masters if m in meanings or sector(m) not in singular]
            choice = BasisChoice(basis.formal_masters, formal_preferred, relations, true)
            change = [change_of_basis(workspace, choice, walk_formal)]
            survivors = monomials_of(change[0].masters)
            removed = [master for master in true if master not in survivors]
            defaults = (m for m in basis.masters if m in true or m in survivors)
            masters = list(dict.fromkeys([*request.preferred, *defaults]))
        parts.append(PlanPart(formal_sums, [*walk_formal(formal_sums, purpose), *change]))
    formal = formal_parts(workspace, request, mapped.targets, split, removed)
    return Plan(workspace, mapped, masters, parts, not basis.unsettled, formal)


def without_dependent(general: Workspace, basis: Basis, request: Request) -> Request:
    """If a request is lenient, drop the preferred masters that vanish or follow from others."""
    while request.lenient and request.preferred:
        try:
            with LocalWorkers(general, 1) as workers:
                make_plan(general, basis, [], request, workers)
            break
        except Dependent as dependent:
            dropped = dependent.masters
        names = excerpt(" ".join(map(request.project.short_text, dropped)), 200)
        message = f"these preferred masters vanish or follow from others, and drop out: {names}"
        warnings.warn(message, ReductionWarning, stacklevel=1)
        request = replace(request, preferred=[m for m in request.preferred if m not in dropped])
    return request


def _walk(
    workspace: Workspace,
    basis: Basis,
    targets: Sequence[Polynomial],
    workers: Workers,
    purpose: Purpose,
    first: Sequence[AnyStage] = (),
) -> list[AnyStage]:
    """List the stages that reduce targets to the default masters, after some `first` ones."""
    project, kept = workspace.project, workspace.classes.kept
    remainder = remainder_of(targets, project, kept, workspace.point)
    follow(first, remainder, workspace.point)
    integrals, stages, done = remainder.integrals(), list(first), 0
    families = sector_numbers(integrals) >> project.size
    strategies = [
        choose_strategy(workspace, family, embedding.own(integrals[families == family]), purpose)
        for family, embedding in enumerate(workspace.embeddings)
    ]

    def level(sector: int) -> tuple[int, bool]:
        """Sectors of one level hand nothing to each other, so they can be planned at once."""
        return -project.line_count(sector), sector in basis.on_cut

    for _, sectors in groupby(sorted(kept, key=level), level):
        tasks = []
        for sector in sectors:
            family, found = project.split_sector(sector)[0], remainder.take(sector)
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
            remainder.add(plan.monomials, plan.values)
    return stages + _hidden_stages(workspace, basis.hidden_equations(workspace), basis.masters)


def _hidden_stages(
    workspace: Workspace, hidden: Equations, masters: list[Monomial]
) -> list[AnyStage]:
    project, kept = workspace.project, workspace.classes.kept
    rows = rows_of(masters, project.width)
    stage = Stage(None, None, hidden, rows, sectors=kept, shifted=project.shifted)
    return [stage] if hidden else []
