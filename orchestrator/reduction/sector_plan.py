"""Planning one sector: mapping it onto an equal one, or reducing it to its masters."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from .. import log, tuning
from ..algebra.polynomial import Monomial
from ..conjugates.rules import RuleBook
from ..conjugates.sector import SectorSolver
from ..conjugates.vectors import vector_of
from ..elimination.operators import Equations, Operator, member, monomials_of, rows_of
from ..errors import Degenerate, Stuck
from ..expansion.mapping import LineImages
from ..kernels.language import Ints
from ..laporta.solver import reduce_by_laporta
from ..masters.search import SectorMasters
from ..runtime.settings import Settings
from ..sectors.cut import SectorIdentities, sector_numbers
from .cache_entries import equations_data, read_equations, read_rules, rules_data
from .choices import Strategy, maps_first
from .hidden_relations import own_symmetries
from .identities import Identities
from .remainder import Remainder
from .stages import Stage, follow
from .symmetry_equations import OUTWARD, Mapped
from .workspace import Workspace


@dataclass(frozen=True)
class SectorTask:
    """All integrals of one sector that a reduction needs, as one random combination.

    The sector has the project's number, and the integrals are those of its own family.
    """

    sector: int
    monomials: Ints
    values: Ints
    #: The masters on the cut; None if another sector stands for this one.
    masters: list[Monomial] | None
    #: The search of the sector that stands for this one, so that no worker repeats it.
    search: SectorMasters
    strategy: Strategy


class SectorPlan(NamedTuple):
    """The stages of a sector, and the integrals that they leave, with their coefficients."""

    stages: list[Stage]
    monomials: Ints
    values: Ints


def sector_identities(
    workspace: Workspace, sector: int, masters: Sequence[Monomial] | None = None
) -> SectorIdentities:
    """Gather what reduces a sector to some masters, by default those without symmetries."""
    family, own = workspace.project.split_sector(sector)
    identities, found = workspace.identities[family], workspace.general.masters.of(sector)
    if workspace.values and tuple(workspace.masters.search(sector).repeat(found)) != found.masters:
        raise Degenerate(f"sector {own} has other masters than in general")
    masters = found.masters if masters is None else masters
    maps = own_symmetries(workspace, sector) if len(masters) < len(found.masters) else []
    return SectorIdentities(
        cut=identities.cut(own),
        masters=rows_of(masters, workspace.project.size),
        point=workspace.point,
        plain=identities.plain,
        short_identities=partial(identities.shortest, own),
        vectors=partial(identities.vectors, own),
        relations=workspace.symmetries.equations(maps, own=True),
    )


def plan_sector(workspace: Workspace, task: SectorTask) -> SectorPlan:
    """Choose the equations of one sector. This is the unit of parallel work."""
    workspace.general.masters.remember(workspace.classes.representative(task.sector), task.search)
    with log.step(f"sector {task.sector}", tuning.LOGGED_SECTOR_SECONDS) as counts:
        plan = _planned(workspace, task)
        equations = sum(len(stage.equations) for stage in plan.stages)
        counts.update(integrals=len(task.monomials), equations=equations, left=len(plan.monomials))
    return plan


def _planned(workspace: Workspace, task: SectorTask) -> SectorPlan:
    project = workspace.project
    family = project.split_sector(task.sector)[0]
    shifted = (project.shifted[family],)
    remainder = Remainder(project.size, workspace.classes.kept_in[family], shifted=shifted)
    remainder.add(task.monomials, task.values)
    in_place = task.masters is not None
    if not in_place:
        lines = workspace.symmetries.lines(task.sector, OUTWARD)
        assert isinstance(lines, LineImages)
        in_place = not maps_first(lines, task.monomials)
    embedding = workspace.embeddings[family]
    stages = _reduce_in_place(workspace, task, remainder) if in_place else []
    left = remainder.take()
    plan = SectorPlan([*map(embedding.stage, stages)], embedding.rows(left.monomials), left.values)
    return plan if task.masters is not None else _then_mapped(workspace, task.sector, plan)


def _then_mapped(workspace: Workspace, sector: int, plan: SectorPlan) -> SectorPlan:
    """Map what a plan leaves in its sector onto the representative."""
    size, width = workspace.project.size, workspace.project.width
    shifted = workspace.project.shifted
    if not len(mapped := plan.monomials[sector_numbers(plan.monomials, shifted) == sector]):
        return plan
    sources = [Mapped(sector, OUTWARD, m) for m in monomials_of(mapped[:, :size])]
    equations = Equations.explicit(workspace.symmetries.equations(sources), width)
    stage = Stage(sector, None, equations, rows_of([], width), shifted=shifted)
    remainder = Remainder(width, workspace.classes.kept, shifted=shifted)
    remainder.add(plan.monomials, plan.values)
    follow([stage], remainder, workspace.point)
    left = remainder.take()
    return SectorPlan([*plan.stages, stage], left.monomials, left.values)


def _reduce_in_place(workspace: Workspace, task: SectorTask, remainder: Remainder) -> list[Stage]:
    given = sector_identities(workspace, task.sector, task.masters)
    if member(task.monomials, given.masters).all():
        return []
    identities = workspace.identities[workspace.project.split_sector(task.sector)[0]]
    if (stage := _laporta_stage(workspace.settings, identities, given, task)) is not None:
        follow([stage], remainder, given.point)
        return [stage]
    if given.cut.shifted_lines:
        degree = int(given.cut.degrees(given.masters).max(initial=0)) + 1
        cause = f"Laporta's method found no reduction in sector {given.cut.sector}"
        raise Stuck(f"{cause}, and shifted powers have no other", task.sector, degree)
    if task.strategy.tube is not None:
        log.choice(f"rules in sector {task.sector}", "Laporta's method needs too many seeds")
    try:
        return _reduce_by_rules(workspace.settings, identities, given, task, remainder)
    except Stuck as stuck:
        raise Stuck(str(stuck), task.sector, stuck.degree) from None


def _laporta_stage(
    settings: Settings, identities: Identities, given: SectorIdentities, task: SectorTask
) -> Stage | None:
    """Solve a sector by Laporta's method, or take up what an interrupted run has left."""
    if (tube := task.strategy.tube) is None:
        return None
    size, operators = given.cut.size, [*identities.listed, *given.relations]
    arrays = task.monomials, task.values, given.masters, tube.path
    digests = [hashlib.sha256(array.tobytes()).hexdigest() for array in arrays]
    key = settings.key, digests
    if (data := identities.cache.load("sector", key)) is not None:
        used = read_equations(data, size, operators.__getitem__)
    elif (found := reduce_by_laporta(given, tube, task.monomials, task.values)) is None:
        return None
    elif len(used := found) >= tuning.FEWEST_STORED_EQUATIONS:
        identities.cache.save("sector", key, lambda: equations_data(used, operators.index))
    stage = Stage(given.cut.sector, None, used, given.masters, shifted=given.cut.shifted)
    return stage.with_sparse_pivots(given.point)


def _reduce_by_rules(
    settings: Settings,
    identities: Identities,
    given: SectorIdentities,
    task: SectorTask,
    remainder: Remainder,
) -> list[Stage]:
    size, sector, ranking = given.cut.size, given.cut.sector, task.strategy.ranking

    def operator(label: Any) -> Operator:
        pool = (*given.plain, *given.vectors(max(label[0], 1)))
        return next(found for found in pool if vector_of(found).name == label[1])

    key = settings.engine, sector, ranking
    stored = read_rules(identities.cache.load("rules", key) or [], size, operator)
    book, stages = RuleBook(size, stored), []
    solver = SectorSolver(given, ranking, book)
    for dots in range(remainder.most_dots(sector), -1, -1):
        found = remainder.take(sector, dots)
        if member(found.monomials, given.masters).all():
            remainder.add(found.monomials, found.values)
            continue
        block = solver.solve(dots, found.monomials, found.values)
        stage = Stage(sector, dots, Equations.join([block.used]), given.masters, ranking)
        stages.append(stage.with_sparse_pivots(given.point))
        remainder.add(*block.remainder)
    if len(book.rules) > len(stored):
        identities.cache.save("rules", key, lambda: rules_data(book.rules))
    return stages
