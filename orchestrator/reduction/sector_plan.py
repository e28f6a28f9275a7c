"""Planning one sector: mapping it onto an equal one, or reducing it to its masters."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from ..algebra.polynomial import Monomial
from ..direct.masters import SectorMasters
from ..direct.plain import solve_plain
from ..direct.rules import RuleBook
from ..direct.sector import SectorSolver
from ..direct.toolbox import Toolbox
from ..direct.vectors import vector_of
from ..elimination.operators import Equations, Operator, member, monomials_of, rows_of
from ..errors import Degenerate
from ..expansion.mapping import LineImages
from ..kernels.language import Ints
from .cache_entries import equations_data, read_equations, read_rules, rules_data
from .choices import Strategy, maps_first
from .hidden_relations import own_symmetries
from .ledger import Ledger
from .stages import Stage, follow
from .symmetry_equations import OUTWARD, Mapped
from .workspace import Workspace

#: Fewer equations than this are found again sooner than they are read from the cache.
_FEWEST_STORED = 300


@dataclass(frozen=True)
class SectorTask:
    """All integrals of one sector that a reduction needs, as one random combination."""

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
    identities, found = workspace.identities, workspace.general.masters.of(sector)
    if workspace.values and tuple(workspace.masters.search(sector).repeat(found)) != found.masters:
        raise Degenerate
    masters = found.masters if masters is None else masters
    own = own_symmetries(workspace, sector) if len(masters) < len(found.masters) else []
    return Toolbox(
        cut=identities.cut(sector),
        masters=rows_of(masters, workspace.topology.size),
        point=workspace.point,
        plain=identities.plain,
        short_identities=partial(identities.shortest, sector),
        vectors=partial(identities.vectors, sector),
        relations=workspace.symmetries.equations(own),
    )


def plan_sector(workspace: Workspace, task: SectorTask) -> SectorPlan:
    """Choose the equations of one sector. This is the unit of parallel work."""
    workspace.general.masters.remember(workspace.classes.representative(task.sector), task.search)
    ledger = Ledger(workspace.topology.size, workspace.classes.kept)
    ledger.add(task.monomials, task.values)
    if task.masters is not None:
        stages = _reduce_in_place(workspace, task, ledger)
    else:
        images = workspace.symmetries.images(task.sector, OUTWARD)
        assert isinstance(images, LineImages)
        direct = maps_first(images, task.monomials)
        stages = [] if direct else _reduce_in_place(workspace, task, ledger)
        stages += _map_onto_representative(workspace, task.sector, ledger)
    left = ledger.take()
    return SectorPlan(stages, left.monomials, left.values)


def _map_onto_representative(workspace: Workspace, sector: int, ledger: Ledger) -> list[Stage]:
    size, found = workspace.topology.size, ledger.take(sector)
    if not len(found.monomials):
        return []
    sources = [Mapped(sector, OUTWARD, m) for m in monomials_of(found.monomials)]
    equations = Equations.explicit(workspace.symmetries.equations(sources), size)
    stages = [Stage(sector, None, equations, rows_of([], size))]
    ledger.add(found.monomials, found.values)
    follow(stages, ledger, workspace.point)
    return stages


def _reduce_in_place(workspace: Workspace, task: SectorTask, ledger: Ledger) -> list[Stage]:
    tools = toolbox(workspace, task.sector, task.masters)
    if member(task.monomials, tools.masters).all():
        return []
    if (stage := _plain_stage(workspace, tools, task)) is None:
        return _reduce_by_rules(workspace, tools, task.strategy.ranking, ledger)
    follow([stage], ledger, tools.point)
    return [stage]


def _plain_stage(workspace: Workspace, tools: Toolbox, task: SectorTask) -> Stage | None:
    """Solve a sector with the plain identities, or take up what an interrupted run has left."""
    if (tube := task.strategy.tube) is None:
        return None
    size, operators = tools.cut.size, [*workspace.identities.listed, *tools.relations]
    arrays = task.monomials, task.values, tools.masters, tube.path
    digests = [hashlib.sha256(array.tobytes()).hexdigest() for array in arrays]
    key = workspace.settings.key, digests
    if (data := workspace.cache.load("sector", key)) is not None:
        used = read_equations(data, size, operators.__getitem__)
    elif (found := solve_plain(tools, tube, task.monomials, task.values)) is None:
        return None
    elif len(used := found) >= _FEWEST_STORED:
        workspace.cache.save("sector", key, lambda: equations_data(used, operators.index))
    return Stage(task.sector, None, used, tools.masters).with_sparse_pivots(tools.point)


def _reduce_by_rules(
    workspace: Workspace, tools: Toolbox, ranking: tuple[int, ...], ledger: Ledger
) -> list[Stage]:
    size, sector = tools.cut.size, tools.cut.sector

    def operator(label: Any) -> Operator:
        pool = (*tools.plain, *tools.vectors(max(label[0], 1)))
        return next(found for found in pool if vector_of(found).name == label[1])

    key = workspace.settings.engine, sector, ranking
    stored = read_rules(workspace.cache.load("rules", key) or [], size, operator)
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
        workspace.cache.save("rules", key, lambda: rules_data(book.rules))
    return stages
