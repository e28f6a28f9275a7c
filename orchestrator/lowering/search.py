"""Covering a sector with rules.

A face needs only one rule. Where that rule fails, lower faces are left, and each of those that no
other rule covers gets its own. The largest go first. At the end single points are left.

The integrals without dots come first, and with generating vectors. A plain identity would give
their subsectors dots, and so many times the integrals to reduce.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from ..algebra.formula import TooLarge
from ..algebra.polynomial import Monomial
from ..elimination.operators import Equations, Operator, Point
from ..lattice.conditions import EQUAL, Condition, variable
from ..lattice.covering import mostly_left_by
from ..lattice.faces import Face, faces_of_sector
from ..lattice.rule import Order, Region
from ..lattice.work import Allowance
from ..sectors.cut import Cut, sector_numbers
from .candidates import SeedRange, candidates, general_point, seeds_near
from .costs import awkwardness, cost_of, cost_of_terms
from .derivation import Derivation, Draft
from .orders import SectorOrder
from .weights import TooManyTerms

#: Seeds with a dot are many more than those with a numerator, and less often needed.
_REACHES = [
    SeedRange(0, 0),
    SeedRange(1, 1),
    SeedRange(2, 1),
    SeedRange(2, 2),
    SeedRange(3, 1),
    SeedRange(3, 3),
]
_REACHES += [SeedRange(4, 2), SeedRange(5, 2)]
#: Most single points are masters, for which any search is in vain.
_REACHES_OF_A_POINT = _REACHES[:3]


class Effort(NamedTuple):
    """The limits of a search, as in `tuning.RULE_EFFORTS`."""

    equations: int
    terms: int
    all_equations: int
    splits: int


@dataclass(frozen=True)
class SectorProblem:
    """One sector of a family, in its own lines, and what may lower its integrals."""

    cut: Cut
    point: Point
    #: Short sums of the plain identities, and those of Lorentz invariance.
    identities: Sequence[Operator]
    #: Gives the generating vectors that are worth their search.
    vectors: Callable[[], list[Operator]]
    #: Tells which subsectors count as zero, with their own.
    is_zero: Callable[[int], bool]
    #: What needs no rule here, since a map takes it to an equal sector.
    mapped: Sequence[Region] = ()
    #: Whether the integrals with dots need rules too.
    with_dots: bool = True


@dataclass
class Cover:
    """The rules found, the single `points` that they leave, and the faces that stay `open`."""

    order: Order
    drafts: list[Draft] = field(default_factory=list)
    points: list[Monomial] = field(default_factory=list)
    open: list[Face] = field(default_factory=list)


class Search:
    """The search in one order. Unless it is `stubborn`, it stops at the first face that fails."""

    def __init__(
        self, problem: SectorProblem, order: Order, effort: Effort, stubborn: bool = False
    ) -> None:
        self._problem, self._effort, self._stubborn, self._spent = problem, effort, stubborn, 0
        self._order = SectorOrder(problem.cut, order)
        self._derivation = Derivation(self._order, len(problem.point.values), problem.is_zero)
        self._cover, self._regions = Cover(order), list(problem.mapped)

    def run(self) -> Cover:
        """Cover the sector."""
        cut, cover = self._problem.cut, self._cover
        whole = faces_of_sector(cut.size, cut.sector, cut.shifted[0])
        no_dots = [Condition(variable(cut.size, k, -1), EQUAL) for k in cut.integer_lines]
        undotted = [part for face in whole for part in face.within(no_dots)]
        with Allowance(self._effort.splits):
            cover.points, cover.open = self._cover_faces(undotted, not cut.shifted_lines)
            if self._problem.with_dots and (self._stubborn or not cover.open):
                cover.points, cover.open = self._cover_faces(whole, with_vectors=False)
        return cover

    def _cover_faces(
        self, waiting: list[Face], with_vectors: bool
    ) -> tuple[list[Monomial], list[Face]]:
        """Add rules for some faces. Return the points that are left, and the faces that fail."""
        points, failed = [], list[Face]()
        # Many slanted conditions can split the faces without end. Those that wait then stay open.
        with suppress(TooLarge):
            while waiting and (self._stubborn or not failed):
                waiting.sort(key=lambda face: (len(face.free), -sum(map(abs, face.origin))))
                face = waiting[-1]
                left = list(mostly_left_by(face, self._regions))
                if left != [face]:
                    waiting[-1:] = left
                elif draft := self._best_draft(face.widest(), with_vectors):
                    self._cover.drafts.append(draft)
                    self._regions.append(draft.region)
                elif face.free:
                    failed.append(waiting.pop())
                else:
                    points.append(tuple(-index for index in waiting.pop().origin))
        return points, failed + waiting

    def _best_draft(self, face: Face, with_vectors: bool) -> Draft | None:
        """Take the best rule at the least reach that has any. If it is awkward, look once more."""
        best, least, tried = None, math.inf, set()
        for reach in _REACHES if face.free else _REACHES_OF_A_POINT:
            found = self._candidates(face, self._problem.identities, reach)
            if with_vectors and reach.dots <= 1:
                found += self._candidates(face, self._problem.vectors(), SeedRange(reach.powers, 0))
            is_last_look = best is not None
            # The terms alone bound a rule's cost, so that most need not be solved exactly.
            for bound, equations in sorted(found, key=lambda pair: pair[0]):
                if bound >= least:
                    break
                # A longer reach finds the same equations again.
                if (key := (bound, equations.which.tobytes(), equations.seeds.tobytes())) in tried:
                    continue
                tried.add(key)
                with suppress(TooManyTerms):
                    draft = self._derivation.draft(face, equations, self._effort.terms)
                    if draft and (cost := cost_of(draft, self._problem.cut)) < least:
                        best, least = draft, cost
            if best and (is_last_look or awkwardness(best) == 1):
                break
        return best

    def _candidates(
        self, face: Face, identities: Sequence[Operator], reach: SeedRange
    ) -> list[tuple[float, Equations]]:
        """List sets of equations that lower a face, each with the cost of its terms."""
        problem, effort, cut = self._problem, self._effort, self._problem.cut
        if not identities or reach.seeds(cut) * len(identities) > effort.equations:
            return []
        seeds = seeds_near(face, cut, reach)
        count = len(seeds) * len(identities)
        if count > effort.equations or self._spent + count > effort.all_equations:
            return []
        self._spent += count
        found = []
        for equations, terms in candidates(face, self._order, identities, seeds, problem.point):
            sectors = sector_numbers(general_point(face) + terms, cut.shifted).tolist()
            is_kept = [not problem.is_zero(sector) for sector in sectors]
            found.append((cost_of_terms(terms[is_kept], cut), equations))
        return found
