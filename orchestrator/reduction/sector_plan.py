"""Planning one sector: mapping it onto an equal one, or reducing it to its masters."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from ..algebra.polynomial import Monomial
from ..conjugates.rules import RuleBook
from ..conjugates.sector import SectorSolver
from ..conjugates.vectors import vector_of
from ..elimination.operators import Equations, Operator, member, monomials_of, rows_of
from ..errors import Degenerate, Stuck
from ..expansion.mapping import LineImages
from ..kernels.language import Ints
from ..laporta.solver import solve_plain
from ..masters.search import SectorMasters
from ..runtime.settings import Settings
from ..sectors.cut import sector_numbers
from ..sectors.toolbox import Toolbox
from .cache_entries import equations_data, read_equations, read_rules, rules_data
from .choices import Strategy, maps_first
from .hidden_relations import own_symmetries
from .identities import Identities
from .ledger import Ledger
from .stages import Stage, follow
from .symmetry_equations import OUTWARD, Mapped
from .workspace import Workspace

#: Fewer equations than this are found again sooner than they are read from the cache.
_FEWEST_STORED = 300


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


def toolbox(
    workspace: Workspace, sector: int, masters: Sequence[Monomial] | None = None
) -> Toolbox:
    """Gather what reduces a sector to some masters, by default those without symmetries."""
    family, own = workspace.project.split_sector(sector)
    identities, found = workspace.identities[family], workspace.general.masters.of(sector)
    if workspace.values and tuple(workspace.masters.search(sector).repeat(found)) != found.masters:
        raise Degenerate
    masters = found.masters if masters is None else masters
    maps = own_symmetries(workspace, sector) if len(masters) < len(found.masters) else []
    return Toolbox(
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
    project = workspace.project
    family = project.split_sector(task.sector)[0]
    ledger = Ledger(project.size, workspace.classes.kept_in[family])
    ledger.add(task.monomials, task.values)
    in_place = task.masters is not None
    if not in_place:
        lines = workspace.symmetries.lines(task.sector, OUTWARD)
        assert isinstance(lines, LineImages)
        in_place = not maps_first(lines, task.monomials)
    embedding = workspace.embeddings[family]
    stages = _reduce_in_place(workspace, task, ledger) if in_place else []
    left = ledger.take()
    plan = SectorPlan([*map(embedding.stage, stages)], embedding.rows(left.monomials), left.values)
    return plan if task.masters is not None else _then_mapped(workspace, task.sector, plan)


def _then_mapped(workspace: Workspace, sector: int, plan: SectorPlan) -> SectorPlan:
    """Map what a plan leaves in its sector onto the representative."""
    size, width = workspace.project.size, workspace.project.width
    if not len(mapped := plan.monomials[sector_numbers(plan.monomials) == sector]):
        return plan
    sources = [Mapped(sector, OUTWARD, m) for m in monomials_of(mapped[:, :size])]
    equations = Equations.explicit(workspace.symmetries.equations(sources), width)
    stage = Stage(sector, None, equations, rows_of([], width))
    ledger = Ledger(width, workspace.classes.kept)
    ledger.add(plan.monomials, plan.values)
    follow([stage], ledger, workspace.point)
    left = ledger.take()
    return SectorPlan([*plan.stages, stage], left.monomials, left.values)


def _reduce_in_place(workspace: Workspace, task: SectorTask, ledger: Ledger) -> list[Stage]:
    tools = toolbox(workspace, task.sector, task.masters)
    if member(task.monomials, tools.masters).all():
        return []
    identities = workspace.identities[workspace.project.split_sector(task.sector)[0]]
    if (stage := _plain_stage(workspace.settings, identities, tools, task)) is None:
        try:
            return _reduce_by_rules(workspace.settings, identities, tools, task, ledger)
        except Stuck as stuck:
            raise Stuck(str(stuck), task.sector, stuck.degree) from None
    follow([stage], ledger, tools.point)
    return [stage]


def _plain_stage(
    settings: Settings, identities: Identities, tools: Toolbox, task: SectorTask
) -> Stage | None:
    """Solve a sector with the plain identities, or take up what an interrupted run has left."""
    if (tube := task.strategy.tube) is None:
        return None
    size, operators = tools.cut.size, [*identities.listed, *tools.relations]
    arrays = task.monomials, task.values, tools.masters, tube.path
    digests = [hashlib.sha256(array.tobytes()).hexdigest() for array in arrays]
    key = settings.key, digests
    if (data := identities.cache.load("sector", key)) is not None:
        used = read_equations(data, size, operators.__getitem__)
    elif (found := solve_plain(tools, tube, task.monomials, task.values)) is None:
        return None
    elif len(used := found) >= _FEWEST_STORED:
        identities.cache.save("sector", key, lambda: equations_data(used, operators.index))
    return Stage(tools.cut.sector, None, used, tools.masters).with_sparse_pivots(tools.point)


def _reduce_by_rules(
    settings: Settings, identities: Identities, tools: Toolbox, task: SectorTask, ledger: Ledger
) -> list[Stage]:
    size, sector, ranking = tools.cut.size, tools.cut.sector, task.strategy.ranking

    def operator(label: Any) -> Operator:
        pool = (*tools.plain, *tools.vectors(max(label[0], 1)))
        return next(found for found in pool if vector_of(found).name == label[1])

    key = settings.engine, sector, ranking
    stored = read_rules(identities.cache.load("rules", key) or [], size, operator)
    book, stages = RuleBook(size, stored), []
    solver = SectorSolver(tools, ranking, book)
    for dots in range(ledger.most_dots(sector), -1, -1):
        found = ledger.take(sector, dots)
        if member(found.monomials, tools.masters).all():
            ledger.add(found.monomials, found.values)
            continue
        block = solver.solve(dots, found.monomials, found.values)
        stage = Stage(sector, dots, Equations.join([block.used]), tools.masters, ranking)
        stages.append(stage.with_sparse_pivots(tools.point))
        ledger.add(*block.remainder)
    if len(book.rules) > len(stored):
        identities.cache.save("rules", key, lambda: rules_data(book.rules))
    return stages
