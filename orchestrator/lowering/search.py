"""Covering a sector with rules.

A face needs only one rule. Where that rule fails, lower faces are left, and each of those that no
other rule covers gets its own. The largest go first. At the end single points are left.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from .. import tuning
from ..algebra.polynomial import Monomial
from ..elimination.operators import Operator, Point
from ..lattice.covering import left_by, mostly_left_by
from ..lattice.faces import Face, faces_of_sector
from ..lattice.rule import Order, Region
from ..sectors.cut import Cut
from .candidates import Reach, candidates, seeds_near
from .derivation import Derivation, Draft
from .orders import SectorOrder
from .weights import TooLong

#: Seeds with a dot are many more than those with a numerator, and less often needed.
_REACHES = [
    Reach(*pair) for pair in [(0, 0), (1, 1), (2, 1), (2, 2), (3, 1), (3, 3), (4, 2), (5, 2)]
]


class Effort(NamedTuple):
    """The limits of a search, as in `tuning.RULE_EFFORTS`."""

    equations: int
    terms: int
    all_equations: int


@dataclass(frozen=True)
class SectorProblem:
    """One sector of a family, in its own lines, and what may lower its integrals."""

    cut: Cut
    shifted: int
    point: Point
    #: Short sums of the plain identities, and those of Lorentz invariance.
    identities: Sequence[Operator]
    #: Gives the generating vectors up to a degree.
    vectors: Callable[[int], list[Operator]]
    #: Tells which subsectors count as zero, with their own.
    is_zero: Callable[[int], bool]
    #: What needs no rule here, since a map takes it to an equal sector.
    mapped: Sequence[Region] = ()


@dataclass
class Cover:
    """The rules found, the single `points` that they leave, and the `open` faces."""

    order: Order
    drafts: list[Draft] = field(default_factory=list)
    points: list[Monomial] = field(default_factory=list)
    open: list[Face] = field(default_factory=list)


class Search:
    """The search in one order. Unless it is `stubborn`, it stops at the first face that fails."""

    def __init__(self, problem: SectorProblem, order: Order, effort: Effort) -> None:
        self._problem, self._effort, self._spent = problem, effort, 0
        self._order = SectorOrder(problem.cut, order, problem.shifted)
        self._derivation = Derivation(self._order, len(problem.point.values), problem.is_zero)
        self._cover, self._regions = Cover(order), list(problem.mapped)

    def run(self, stubborn: bool = False) -> Cover:
        """Cover the sector."""
        cut, cover, failed = self._problem.cut, self._cover, list[Face]()
        waiting = faces_of_sector(cut.size, cut.sector, self._problem.shifted)
        while waiting and (stubborn or not failed):
            waiting.sort(key=lambda face: (len(face.free), -sum(map(abs, face.origin))))
            face = waiting.pop()
            left = list(mostly_left_by(face, self._regions))
            if left != [face]:
                waiting += left
            elif not face.free:
                cover.points.append(tuple(-index for index in face.origin))
            elif (draft := self._best_draft(face)) is None:
                failed.append(face)
            else:
                cover.drafts.append(draft)
                self._regions.append(draft.region)
                waiting.append(face)
        if stubborn:
            failed = [part for face in failed for part in left_by(face, self._regions)]
        cover.open = failed + waiting
        return cover

    def _best_draft(self, face: Face) -> Draft | None:
        """Take the best rule at the least reach that has any."""
        for reach in _REACHES:
            if drafts := list(self._drafts(face.widest(), reach)):
                return min(drafts, key=lambda draft: self._cost(face, draft))
        return None

    def _drafts(self, face: Face, reach: Reach) -> Iterator[Draft]:
        problem, effort = self._problem, self._effort
        for identities in self._pools(face):
            if reach.seeds(problem.cut) * len(identities) > effort.equations:
                continue
            seeds = seeds_near(face, self._order, reach)
            count = len(seeds) * len(identities)
            if count > effort.equations or self._spent + count > effort.all_equations:
                continue
            self._spent += count
            found = candidates(face, self._order, identities, seeds, problem.point)
            for equations in found[: tuning.DRAFTS_COMPARED]:
                try:
                    draft = self._derivation.draft(face, equations, effort.terms)
                except TooLong:
                    continue
                if draft is not None:
                    yield draft

    def _pools(self, face: Face) -> Iterator[Sequence[Operator]]:
        yield self._problem.identities

    def _cost(self, face: Face, draft: Draft) -> int:
        """A short rule is of little use if it leaves many large faces, which need further rules."""
        left = mostly_left_by(face, [draft.region, *self._regions])
        large = sum(len(part.free) >= len(face.free) - 1 for part in left)
        return (draft.size + 20) * (1 + large) ** 2
