"""Partial fractions for linearly dependent lines.

A relation ``sum c_i D_i = c`` is a way to write 1. If c is not zero, multiplying by it lowers a
line in each term. If it is zero, one line is raised in exchange. Either way the terms lose a line
in the end. Of the possible steps, one is chosen whose terms all fit a family.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ..algebra.fraction import Frac
from ..algebra.linear import null_space
from ..algebra.polynomial import accumulate
from ..errors import InputError
from ..symmetry.lines import Lines, LineSet
from .scaleless import is_scaleless

#: Lines with their powers in the denominator, sorted by number.
Powers = tuple[tuple[int, int], ...]
_MOST_STEPS = 1_000_000


@dataclass(frozen=True)
class _Step:
    """One equals the sum of `weights` times their lines, over the line `raised` if there is one."""

    weights: dict[int, Frac]
    raised: int | None


def lines_in(powers: Powers) -> LineSet:
    """Return the lines of a product."""
    return frozenset(number for number, _ in powers)


class PartialFractions:
    """`fits` tells whether a product of independent lines fits a family that is there."""

    def __init__(self, lines: Lines, fits: Callable[[LineSet], bool]) -> None:
        self.lines, self._fits = lines, fits
        self._scaleless: dict[LineSet, bool] = {}
        self._plans: dict[LineSet, tuple[_Step | None, frozenset[LineSet]]] = {}

    def split(self, powers: Powers) -> dict[Powers, Frac]:
        """Write a product as a sum of products of independent lines, without scaleless ones."""
        result: dict[Powers, Frac] = {}
        terms, steps = {powers: self.lines.kinematics.one}, 0
        while terms:
            following: dict[Powers, Frac] = {}
            for term, value in terms.items():
                product = lines_in(term)
                if self._vanishes(product):
                    continue
                if (step := self._plan(product)[0]) is None:
                    accumulate(result, term, value)
                    continue
                for lowered, weight in step.weights.items():
                    new = ((n, power - (n == lowered) + (n == step.raised)) for n, power in term)
                    accumulate(following, tuple(pair for pair in new if pair[1]), value * weight)
            terms, steps = following, steps + len(following)
            if steps > _MOST_STEPS:
                lines = self.lines.text(lines_in(powers))
                raise InputError(f"the powers of {lines} are too high for partial fractions")
        return result

    def _vanishes(self, product: LineSet) -> bool:
        if product not in self._scaleless:
            self._scaleless[product] = is_scaleless(self.lines, product)
        return self._scaleless[product]

    def _plan(self, product: LineSet) -> tuple[_Step | None, frozenset[LineSet]]:
        """Return the step to take, if any, and what it leaves that fits no family."""
        if product not in self._plans:
            best: tuple[_Step | None, frozenset[LineSet]] = None, frozenset()
            if self._vanishes(product):
                pass
            elif self.lines.independent(product):
                best = None, frozenset(() if self._fits(product) else (product,))
            else:
                for step in self._steps(product):
                    parts = (self._plan(product - {number})[1] for number in step.weights)
                    unplaced = frozenset[LineSet]().union(*parts)
                    if best[0] is None or len(unplaced) < len(best[1]):
                        best = step, unplaced
                    if not unplaced:
                        break
            self._plans[product] = best
        return self._plans[product]

    def _steps(self, product: LineSet) -> Iterator[_Step]:
        kinematics, numbers = self.lines.kinematics, self.lines.in_order(product)
        linears = [self.lines[number].linear for number in numbers]
        rows = [
            {k: line[dot] for k, line in enumerate(linears) if dot in line}
            for dot in kinematics.products
        ]
        for relation in sorted(null_space(rows, len(numbers), kinematics.one), key=len):
            weights = {numbers[k]: c for k, c in sorted(relation.items())}
            constants = (c * linears[k].get(None, kinematics.zero) for k, c in relation.items())
            if constant := sum(constants, kinematics.zero):
                yield _Step({number: c / constant for number, c in weights.items()}, None)
                continue
            for raised, own in weights.items():
                yield _Step({n: -c / own for n, c in weights.items() if n != raised}, raised)
