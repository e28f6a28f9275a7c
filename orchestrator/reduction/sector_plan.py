"""Planning one sector: mapping it onto an equal one, or reducing it to its masters."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from .. import log, tuning
from ..algebra.polynomial import Monomial
from ..conjugates.numerical_sector import NumericalSolver
from ..conjugates.sector import SectorSolver
from ..conjugates.vectors import operators_of
from ..elimination.echelon import FillIn
from ..elimination.operators import Equations, member, monomials_of, rows_of
from ..errors import Degenerate, Stuck
from ..expansion.mapping import LineImages
from ..kernels.language import Ints
from ..laporta.solver import LaportaSolver
from ..masters.search import SectorMasters
from ..sectors.cut import SectorIdentities, sector_numbers
from ..topology.model import Vector
from .cache_entries import equations_data, read_equations
from .choices import Purpose, Strategy, maps_first, takes_rules
from .hidden_relations import own_symmetries
from .remainder import Remainder
from .rule_stage import RuleStage
from .stages import AnyStage, Stage, follow
from .symmetry_equations import OUTWARD, Mapped
from .vector_stage import VectorStage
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

    stages: list[AnyStage]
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
        equations = sum(map(len, plan.stages))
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


def _reduce_in_place(
    workspace: Workspace, task: SectorTask, remainder: Remainder
) -> list[AnyStage]:
    """Apply numerical vectors and rules where they pay, and eliminate what they leave."""
    given = sector_identities(workspace, task.sector, task.masters)
    if member(task.monomials, given.masters).all():
        return []
    stages: list[AnyStage] = []
    if task.strategy.is_numerical:
        stages += _numerical_stages(workspace, given, task, remainder)
    wanted = remainder.look(given.cut.sector).monomials
    if member(wanted, given.masters).all():
        return stages
    rules = []
    if takes_rules(given, task.strategy, wanted):
        rules = _rule_stages(workspace, given, task, remainder, is_quick=True)
    found = _laporta_stages(workspace, given, task, remainder)
    if found is None and task.strategy.most_work is not None:
        raise FillIn(f"sector {task.sector} needs too many seeds")
    if found is None and not rules and task.strategy.tube is not None:
        rules = _rule_stages(workspace, given, task, remainder, is_quick=False)
        found = _laporta_stages(workspace, given, task, remainder) if rules else None
    if found is None:
        found = _vector_stages(given, task, remainder)
    return [*stages, *rules, *found]


def _numerical_stages(
    workspace: Workspace, given: SectorIdentities, task: SectorTask, remainder: Remainder
) -> list[VectorStage]:
    """Lower the rank by numerical vectors. Without dots that usually leaves only the masters."""
    cut, stages = given.cut, []
    kept = workspace.classes.kept_in[workspace.project.split_sector(task.sector)[0]]
    solver = NumericalSolver(given, None)
    for dots in range(remainder.most_dots(cut.sector), -1, -1):
        wanted = remainder.look(cut.sector, dots)
        if dots:
            wanted = wanted.select(cut.degrees(wanted.monomials) > solver.dotted_rank)
        else:
            solver = NumericalSolver(given, kept)
        if member(wanted.monomials, given.masters).all():
            continue
        choice = solver.solve(dots, wanted.monomials, wanted.values)
        if len(choice.equations):
            stages.append(VectorStage.of(choice, cut.sector, dots))
            stages[-1].follow(remainder, given.point, choice.vectors)
    return stages


def _rule_stages(
    workspace: Workspace,
    given: SectorIdentities,
    task: SectorTask,
    remainder: Remainder,
    is_quick: bool,
) -> list[RuleStage]:
    """Apply the sector's rules, unless some of the integrals that it may need stay open."""
    from .sector_rules import rules_of_sector  # A small job does without it, and starts sooner.

    cut, family = given.cut, workspace.project.split_sector(task.sector)[0]
    wanted = remainder.look(cut.sector)
    with_dots = bool(cut.shifted_lines or cut.dots(wanted.monomials).any())
    rules = rules_of_sector(
        workspace, task.sector, given, with_dots=with_dots, is_quick=is_quick
    ).rules
    if rules.open:
        log.retry(f"an elimination in sector {task.sector}", "its rules are not complete")
        return []
    log.choice(f"rules in sector {task.sector}", "an elimination would be larger")
    kept, none = workspace.classes.kept_in[family], Equations.of([], cut.size)
    stage = RuleStage(cut.sector, rules, cut.size, cut.shifted[0], kept, none, (), wanted.monomials)
    if task.strategy.purpose is Purpose.EQUATIONS:
        sources = (conjugate.source for rule in rules.rules for conjugate in rule.conjugates)
        vectors = [source for source in dict.fromkeys(sources) if isinstance(source, Vector)]
        operators = operators_of(workspace.engines[family], vectors)
        stage = stage.with_equations(operators, wanted.monomials, wanted.values, given.point)
    stage.follow(remainder, given.point)
    return [stage]


def _laporta_stages(
    workspace: Workspace, given: SectorIdentities, task: SectorTask, remainder: Remainder
) -> list[Stage] | None:
    """Solve a sector by Laporta's method, or take up what an interrupted run has left."""
    if (tube := task.strategy.tube) is None:
        return None
    wanted = remainder.look(given.cut.sector)
    if member(wanted.monomials, given.masters).all():
        return []
    identities = workspace.identities[workspace.project.split_sector(task.sector)[0]]
    size, operators = given.cut.size, [*identities.listed, *given.relations]
    arrays = wanted.monomials, wanted.values, given.masters, tube.path
    digests = [hashlib.sha256(array.tobytes()).hexdigest() for array in arrays]
    key = workspace.settings.key, digests
    if (data := identities.cache.load("sector", key)) is not None:
        used = read_equations(data, size, operators.__getitem__)
    else:
        solver = LaportaSolver(given, wanted.monomials, wanted.values, task.strategy.most_work)
        if (found := solver.solve(tube)) is None:
            return None
        if len(used := found) >= tuning.FEWEST_STORED_EQUATIONS:
            identities.cache.save("sector", key, lambda: equations_data(used, operators.index))
    stage = Stage(given.cut.sector, None, used, given.masters, shifted=given.cut.shifted)
    stage = stage.with_sparse_pivots(given.point)
    stage.follow(remainder, given.point)
    return [stage]


def _vector_stages(given: SectorIdentities, task: SectorTask, remainder: Remainder) -> list[Stage]:
    """Solve a sector with its generating vectors, one number of dots at a time."""
    sector, ranking = given.cut.sector, task.strategy.ranking
    if given.cut.shifted_lines:
        degree = int(given.cut.degrees(given.masters).max(initial=0)) + 1
        cause = f"Laporta's method found no reduction in sector {sector}"
        raise Stuck(f"{cause}, and vectors do not lower a shifted power", task.sector, degree)
    solver, stages = SectorSolver(given, ranking), []
    for dots in range(remainder.most_dots(sector), -1, -1):
        found = remainder.take(sector, dots)
        if member(found.monomials, given.masters).all():
            remainder.add(found.monomials, found.values)
            continue
        try:
            block = solver.solve(dots, found.monomials, found.values)
        except Stuck as stuck:
            raise Stuck(str(stuck), task.sector, stuck.degree) from None
        stage = Stage(sector, dots, Equations.join([block.used]), given.masters, ranking)
        stages.append(stage.with_sparse_pivots(given.point))
        remainder.add(*block.remainder)
    return stages
