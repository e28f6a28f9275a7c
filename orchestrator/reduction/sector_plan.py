"""Planning one sector: mapping it onto an equal one, or reducing it to its masters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from ..algebra.polynomial import Monomial
from ..direct.masters import SectorMasters
from ..direct.rules import RuleBook
from ..direct.sector import SectorSolver
from ..direct.vectors import vector_of
from ..elimination.operators import Equations, Operator, member, monomials_of, rows_of
from ..errors import Degenerate
from ..expansion.mapping import LineImages
from ..kernels.language import Ints
from .cache_entries import read_rules, rules_data
from .choices import MOST_MAPPED_TERMS, Strategy
from .hidden_relations import own_symmetries
from .ledger import Ledger
from .stages import Stage, follow
from .symmetry_equations import OUTWARD, Mapped
from .workspace import Workspace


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


def sector_solver(
    workspace: Workspace,
    sector: int,
    masters: Sequence[Monomial],
    strategy: Strategy | None = None,
    book: RuleBook | None = None,
) -> SectorSolver:
    """Return the solver that reduces a sector to some masters."""
    size, found = workspace.topology.size, workspace.general.masters.of(sector)
    plain = list(found.masters)
    if workspace.values and workspace.masters.search(sector).repeat(found) != plain:
        raise Degenerate
    own = own_symmetries(workspace, sector) if len(masters) < len(plain) else []
    return SectorSolver(
        workspace.identities.cut(sector),
        workspace.identities.plain,
        partial(workspace.identities.vectors, sector),
        rows_of(masters, size),
        workspace.symmetries.equations(own),
        strategy.ranking if strategy else range(size - 1, -1, -1),
        workspace.point,
        book or RuleBook(size),
        bool(strategy and strategy.plain_first),
    )


def plan_sector(workspace: Workspace, task: SectorTask) -> SectorPlan:
    """Choose the equations of one sector. This is the unit of parallel work."""
    size, sector = workspace.topology.size, task.sector
    workspace.general.masters.remember(workspace.classes.representative(sector), task.search)
    ledger = Ledger(size, workspace.classes.kept)
    ledger.add(task.monomials, task.values)
    stages = []
    if task.masters is not None or _image_size(workspace, task) > MOST_MAPPED_TERMS:
        stages += _reduce_in_place(workspace, task, ledger)
    if task.masters is None:
        found = ledger.take(sector)
        sources = [Mapped(sector, OUTWARD, m) for m in monomials_of(found.monomials)]
        equations = Equations.explicit(workspace.symmetries.equations(sources), size)
        stages.append(Stage(sector, None, equations, rows_of([], size)))
        ledger.add(found.monomials, found.values)
        follow(stages[-1:], ledger, workspace.point)
    left = ledger.take()
    return SectorPlan(stages, left.monomials, left.values)


def _image_size(workspace: Workspace, task: SectorTask) -> int:
    images = workspace.symmetries.images(task.sector, OUTWARD)
    assert isinstance(images, LineImages)
    lengths = list(map(len, images.polynomials))
    return sum(
        math.prod(math.comb(length + e - 1, e) for length, e in zip(lengths, monomial) if e > 0)
        for monomial in task.monomials[: MOST_MAPPED_TERMS + 1].tolist()
    )


def _reduce_in_place(workspace: Workspace, task: SectorTask, ledger: Ledger) -> list[Stage]:
    size, sector, ranking = workspace.topology.size, task.sector, task.strategy.ranking
    masters = workspace.general.masters.of(sector).masters if task.masters is None else task.masters
    identities = workspace.identities

    def operator(label: Any) -> Operator:
        pool = (*identities.plain, *identities.vectors(sector, max(label[0], 1)))
        return next(found for found in pool if vector_of(found).name == label[1])

    key = workspace.settings.engine, sector, ranking
    stored = read_rules(workspace.cache.load("rules", key) or [], size, operator)
    solver = sector_solver(workspace, sector, masters, task.strategy, RuleBook(size, stored))
    stages = []
    for dots in range(ledger.most_dots(sector), -1, -1):
        found = ledger.take(sector, dots)
        if member(found.monomials, solver.masters).all():
            ledger.add(found.monomials, found.values)
            continue
        block = solver.solve(dots, found.monomials, found.values)
        stages.append(Stage(sector, dots, Equations.join([block.used]), solver.masters, ranking))
        ledger.add(*block.remainder)
    if len(solver.book.rules) > len(stored):
        workspace.cache.save("rules", key, lambda: rules_data(solver.book.rules))
    return stages
