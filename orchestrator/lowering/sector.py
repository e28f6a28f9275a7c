"""The rules of one sector, in the best of several orders."""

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


def lower_sector(problem: SectorProblem) -> Lowering:
    """Cover a sector with rules, as far as that can be done within the limits of the search."""
    cover = _best_cover(problem)
    sector = problem.cut.sector
    still_open = [region_of(sector, face) for face in cover.open]
    rules = [draft.rule() for draft in cover.drafts]
    return Lowering(SectorRules(cover.order, rules, still_open), cover.points)


def _best_cover(problem: SectorProblem) -> Cover:
    orders = orders_to_try(problem.cut)
    for limits in tuning.RULE_EFFORTS:
        covers = [Search(problem, order, Effort(*limits)).run() for order in orders]
        if closed := [cover for cover in covers if not cover.open]:
            return min(closed, key=lambda cover: sum(draft.size for draft in cover.drafts))
        log.retry(f"longer rules in sector {problem.cut.sector}", "no order closes it")
    furthest = min(covers, key=lambda cover: max(len(face.free) for face in cover.open))
    return Search(problem, furthest.order, Effort(*limits)).run(stubborn=True)
