"""Planning: from the top sector down, each sector hands its remainder to its subsectors."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np

from ..algebra.polynomial import Monomial
from ..direct.rules import RuleBook
from ..direct.sector import SectorSolver
from ..direct.vectors import vector_of
from ..elimination.circuit import Block
from ..elimination.operators import Equations, Operator, member, monomials_of, rows_of
from ..expansion.mapping import LineImages
from ..kernels.language import Ints
from .basis import Basis, own_symmetries
from .cache_entries import read_rules, rules_data
from .family import OUTWARD, Degenerate, Family, Mapped
from .plan import Ledger, Stage, open_ledger

#: A sector is mapped onto its representative first unless the image has more terms than this.
#: Beyond it, mapping would spread a thin numerator over all monomials of its degree, and it is
#: cheaper to reduce in place and to map the masters.
_MOST_MAPPED_TERMS = 1500
_HIGHEST_PLAIN_RANK = 4


@dataclass(frozen=True)
class SectorTask:
    """All integrals of one sector that a reduction needs, as one random combination."""

    sector: int
    monomials: Ints
    values: Ints
    ranking: tuple[int, ...]
    #: The masters on the cut; None if another sector stands for this one.
    masters: list[Monomial] | None
    plain_first: bool


#: The stages of a sector, and the integrals that they leave, with their values.
SectorPlan = tuple[list[Stage], Ints, Ints]


def sector_solver(
    family: Family, sector: int, masters: Sequence[Monomial], ranking: Sequence[int] = (),
    book: RuleBook | None = None, plain_first: bool = False,
) -> SectorSolver:  # fmt: skip
    """Return the solver that reduces a sector to some masters."""
    size, plain = family.topology.size, family.general.search(sector).masters
    if family.search(sector).masters != plain:
        raise Degenerate
    relations = family.mapped(own_symmetries(family, sector)) if len(masters) < len(plain) else []
    return SectorSolver(
        family.cut(sector),
        family.basics,
        partial(family.vectors, sector),
        rows_of(masters, size),
        relations,
        ranking or range(size - 1, -1, -1),
        family.point,
        book or RuleBook(size),
        plain_first,
    )


def plan_sector(family: Family, task: SectorTask) -> SectorPlan:
    """Choose the equations of one sector. This is the unit of parallel work."""
    size, sector = family.topology.size, task.sector
    ledger = Ledger(size, family.alive)
    ledger.add(task.monomials, task.values)
    stages = []
    if task.masters is not None or _image_size(family, task) > _MOST_MAPPED_TERMS:
        stages += _reduce_in_place(family, task, ledger)
    if task.masters is None:
        share = ledger.take(sector)
        sources = [Mapped(sector, OUTWARD, m) for m in monomials_of(share.monomials)]
        equations = Equations.explicit(family.mapped(sources), size)
        stages.append(Stage(sector, None, equations, rows_of([], size)))
        block = Block(equations, stages[-1].order, family.point, share.monomials, share.values)
        ledger.add(*block.remainder)
    left = ledger.take()
    return stages, left.monomials, left.values


def _image_size(family: Family, task: SectorTask) -> int:
    images = family.images(task.sector, OUTWARD)
    assert isinstance(images, LineImages)
    lengths = list(map(len, images.polynomials))
    return sum(
        math.prod(math.comb(length + e - 1, e) for length, e in zip(lengths, monomial) if e > 0)
        for monomial in task.monomials[: _MOST_MAPPED_TERMS + 1].tolist()
    )


def _reduce_in_place(family: Family, task: SectorTask, ledger: Ledger) -> list[Stage]:
    size, sector = family.topology.size, task.sector
    masters = family.general.search(sector).masters if task.masters is None else task.masters

    def operator(label: Any) -> Operator:
        pool = (*family.basics, *family.vectors(sector, max(label[0], 1)))
        return next(found for found in pool if vector_of(found).name == label[1])

    key = family.settings.engine, sector, task.ranking
    stored = read_rules(family.store.load("rules", key) or [], size, operator)
    solver = sector_solver(
        family, sector, masters, task.ranking, RuleBook(size, stored), task.plain_first
    )
    stages = []
    for dots in range(ledger.most_dots(sector), -1, -1):
        share = ledger.take(sector, dots)
        if member(share.monomials, solver.masters).all():
            ledger.add(share.monomials, share.values)
            continue
        block = solver.solve(dots, share.monomials, share.values)
        stages.append(
            Stage(sector, dots, Equations.join([block.used]), solver.masters, task.ranking)
        )
        ledger.add(*block.remainder)
    if len(solver.book.rules) > len(stored):
        family.store.save("rules", key, lambda: rules_data(solver.book.rules))
    return stages


def _ranking(targets: Sequence[Operator], size: int) -> tuple[int, ...]:
    """Rank the lines by their largest power in the targets, and later lines first."""
    largest = np.max([np.zeros(size), *(t.shifts.max(0, initial=0) for t in targets)], axis=0)
    return tuple(sorted(range(size), key=lambda k: (-largest[k] * (largest[k] > 2), -k)))


def _plain_first(family: Family, targets: Sequence[Operator]) -> bool:
    """Decide whether finding vectors would take longer than they save.

    With three scales or three loops they take seconds for each sector, which only high ranks repay.
    But the plain identities pile up dots on the way down, too many for all sectors of three loops.
    """
    if family.settings.identities != "auto":
        return family.settings.identities == "plain"
    topology = family.topology
    rank = max((int(np.maximum(t.shifts, 0).sum(1).max(initial=0)) for t in targets), default=0)
    many_symbols = len(topology.invariants) - len(family.values) > 2
    is_hard = len(topology.invariants) > 2 or (topology.loops > 2 and family.settings.top_sector)
    return is_hard and rank <= _HIGHEST_PLAIN_RANK + many_symbols


def plan_walk(
    family: Family,
    basis: Basis,
    targets: Sequence[Operator],
    run: Callable[[list[SectorTask]], Iterable[SectorPlan]],
) -> list[Stage]:
    """Plan the reduction of targets to the masters of each sector's cut.

    `run` is given the sectors that do not depend on each other, and plans them in any order.
    """
    size = family.topology.size
    ledger = open_ledger(targets, size, family.alive, family.point)[0]
    ranking, stages, done = _ranking(targets, size), [], 0
    plain = _plain_first(family, targets)

    def level(sector: int) -> tuple[int, bool]:
        return -sector.bit_count(), sector in basis.on_cut

    for _, sectors in groupby(sorted(family.alive, key=level), level):
        tasks = []
        for sector in sectors:
            share, masters = ledger.take(sector), basis.on_cut.get(sector)
            if member(share.monomials, rows_of(masters or (), size)).all():
                done += 1
            else:
                tasks.append(
                    SectorTask(sector, share.monomials, share.values, ranking, masters, plain)
                )
        for found, monomials, values in run(tasks):
            done += 1
            family.settings.progress("sectors", done, len(family.alive))
            stages += found
            ledger.add(monomials, values)
    return stages
