"""In which turn a FORM procedure takes the integrals of a sector.

In each turn FORM applies the rules to all integrals of the highest *level*, and sorts. If the rules
lead only to lower levels, no integral comes up twice. The sector's order would do that with a turn
for each integral. A level is a single weighted sum, with weights so small that many integrals
share it. No result depends on the weights.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from .. import tuning
from ..algebra.cones import Direction, dot
from ..algebra.polynomial import Monomial
from ..lattice.rule import Order, Region
from ..topology.model import lines_of


class Level(NamedTuple):
    """The weights of all that an `Order` compares."""

    #: For the distance of each index.
    distances: Direction
    #: For each shifted line, what is added if its index is below 1.
    below: dict[int, int]


def choose_level(order: Order, terms: Iterable[tuple[Region, Monomial]], shifted: int) -> Level:
    """Find small weights that fall from each region to its term, by Rosenblatt's perceptron."""
    size, lines = len(order[0]), lines_of(shifted)

    def is_downward(step: Direction) -> bool:
        key = [*(dot(row, step) for row in order), *reversed(step[size:])]
        return next(filter(None, key), 0) > 0

    steps = sorted(filter(is_downward, {step for pair in terms for step in _steps(*pair, lines)}))
    weights = (0,) * (size + len(lines))
    for _ in range(tuning.MOST_CORRECTIONS_OF_LEVELS):
        worst = min(steps, key=lambda step: dot(weights, step), default=None)
        if worst is None or dot(weights, worst) > 0:
            break
        weights = tuple(weight + change for weight, change in zip(weights, worst))
    return Level(weights[:size], dict(zip(lines, weights[size:])))


def _steps(region: Region, term: Monomial, shifted: Sequence[int]) -> Iterator[Direction]:
    """Yield by how much the parts of a `Level` may fall, unless the term leaves the sector."""
    choices = []
    for k, (index, exponent) in enumerate(zip(region.fixed, term)):
        change = -exponent - (index or 0)
        if k in shifted:
            # Only near 1 does it matter where a symbolic index starts.
            near = range(-abs(change), abs(change) + 2) if index is None else [index]
            choices.append({_fall_on_shifted_line(n, n + change) for n in near})
        elif not region.sector >> k & 1:
            choices.append({(change, 0)})
        elif index is None or index + change > 0:
            choices.append({(-change, 0)})
        else:
            return
    for falls in product(*choices):
        yield (*(distance for distance, _ in falls), *(falls[k][1] for k in shifted))


def _fall_on_shifted_line(before: int, after: int) -> tuple[int, int]:
    return abs(before - 1) - abs(after - 1), (before < 1) - (after < 1)
