"""Covering a sector with rules.

A face needs only one rule. Where that rule fails, lower faces are left, and each of those that no
other rule covers gets its own. The largest go first. At the end single points are left.

The integrals without dots come first, and with generating vectors. A plain identity would give
their subsectors dots, and so many times the integrals to reduce.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from .. import tuning
from ..algebra.formula import TooLarge
from ..algebra.polynomial import Monomial
from ..elimination.operators import Operator, Point
from ..lattice.conditions import EQUAL, Condition, variable
from ..lattice.covering import mostly_left_by
from ..lattice.faces import Face, faces_of_sector
from ..lattice.rule import Order, Region
from ..lattice.work import Allowance
from ..sectors.cut import Cut
from .candidates import Reach, candidates, seeds_near
from .costs import awkwardness, cost_of
from .derivation import Derivation, Draft
from .orders import SectorOrder
from .weights import TooLong

#: Seeds with a dot are many more than those with a numerator, and less often needed.
_REACHES = [Reach(0, 0), Reach(1, 1), Reach(2, 1), Reach(2, 2), Reach(3, 1), Reach(3, 3)]
_REACHES += [Reach(4, 2), Reach(5, 2)]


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
            # What this leaves is met again below.
            self._cover_faces(undotted, with_vectors=not cut.shifted_lines)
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
                elif not face.free:
                    points.append(tuple(-index for index in waiting.pop().origin))
                elif (draft := self._best_draft(face.widest(), with_vectors)) is None:
                    failed.append(waiting.pop())
                else:
                    self._cover.drafts.append(draft)
                    self._regions.append(draft.region)
        return points, failed + waiting

    def _best_draft(self, face: Face, with_vectors: bool) -> Draft | None:
        """Take the best rule at the least reach that has any. If it is awkward, look once more."""
        best = None
        for reach in _REACHES:
            drafts = list(self._drafts(face, self._problem.identities, reach))
            if with_vectors and reach.dots <= 1:
                drafts += self._drafts(face, self._problem.vectors(), Reach(reach.powers, 0))
            is_last_look = best is not None
            drafts += [best] if best else []
            best = min(drafts, key=lambda draft: cost_of(draft, self._problem.cut), default=None)
            if best and (is_last_look or awkwardness(best) == 1):
                break
        return best

    def _drafts(self, face: Face, identities: Sequence[Operator], reach: Reach) -> Iterator[Draft]:
        effort = self._effort
        if not identities or reach.seeds(self._problem.cut) * len(identities) > effort.equations:
            return
        seeds = seeds_near(face, self._problem.cut, reach)
        count = len(seeds) * len(identities)
        if count > effort.equations or self._spent + count > effort.all_equations:
            return
        self._spent += count
        found = candidates(face, self._order, identities, seeds, self._problem.point)
        for equations in found[: tuning.DRAFTS_COMPARED]:
            with suppress(TooLong):
                if draft := self._derivation.draft(face, equations, effort.terms):
                    yield draft
