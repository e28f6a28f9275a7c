"""The rules of one sector, in the first order that closes it."""

from collections.abc import Sequence
from typing import NamedTuple

from .. import log, tuning
from ..algebra.polynomial import Monomial
from ..lattice.rule import SectorRules, region_of
from .orders import orders_to_try
from .search import Cover, Effort, Search, SectorProblem


class Lowering(NamedTuple):
    """Rules in a family's own integrals, and the single points that they leave."""

    rules: SectorRules
    points: Sequence[Monomial]


def lower_sector(problem: SectorProblem, is_quick: bool = False) -> Lowering:
    """Cover a sector with rules, as far as that can be done within the limits of the search."""
    cover = _first_cover(problem, is_quick)
    sector = problem.cut.sector
    still_open = [region_of(sector, face) for face in cover.open]
    rules = [draft.rule() for draft in cover.drafts]
    return Lowering(SectorRules(cover.order, rules, still_open), cover.points)


def _first_cover(problem: SectorProblem, is_quick: bool) -> Cover:
    first, last = Effort(*tuning.RULE_EFFORTS[0]), Effort(*tuning.RULE_EFFORTS[-1])
    covers = []
    for order in orders_to_try(problem.cut):
        covers.append(Search(problem, order, first).run())
        if is_quick or not covers[-1].open:
            return covers[-1]
        log.retry(f"other rules in sector {problem.cut.sector}", "a face stays open")
    furthest = min(covers, key=lambda cover: max(len(face.free) for face in cover.open))
    return Search(problem, furthest.order, last, stubborn=True).run()
