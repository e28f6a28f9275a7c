"""Many points: the masters go from each to the next by their differential equations.

The points span a plane, whose coordinates are all that stays symbolic. A point on a pole of the
equations, such as a threshold, has a calculation of its own. So has the next point beyond a
threshold if Feynman's prescription does not say on which side to pass it.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from flint import acb, arb, fmpq, fmpq_mat

from .. import log, tuning
from ..algebra.fraction import Frac
from ..algebra.linear import Row
from ..algebra.polynomial import accumulate
from ..runtime.settings import Settings
from ..topology.model import highest
from ..topology.sectors import Sectors
from .calculation import Amount, SpecialEps, Trial, value_of
from .kinematics import IntegralSums
from .planning import ValuePlanner, substituted, system_of
from .systems import X, in_x, roots_of, singular_factors
from .taylor import TaylorSystem, cheapest_path

Coordinates = Sequence[fmpq]
#: The system along a straight line, and the `Carriage.height` that is safe.
_Leg = tuple[TaylorSystem, fmpq]


class Chain(NamedTuple):
    """One calculation, and the amounts that it gives at some points, by their positions."""

    planner: ValuePlanner
    amounts: dict[int, list[Amount]]


@dataclass(frozen=True)
class Carriage:
    """The step that takes masters from x = 0 to 1. It leaves the axis by up to `height` times i."""

    system: TaylorSystem
    start: Sequence[Amount]
    height: fmpq

    def run(self, known: Sequence[acb], trial: Trial) -> list[acb]:
        """Return the masters at x = 1."""
        for factor in self.system.factors:
            if not in_x(factor, trial.eps)(0) * in_x(factor, trial.eps)(1):
                raise SpecialEps(f"a differential equation has a pole at eps={trial.eps}")
        parts = tuning.DETOURS[trial.route]
        detours = [[acb(0), acb(0.5, arb(self.height) * part).mid(), acb(1)] for part in parts]
        poles = roots_of(self.system.factors, trial.eps)
        _, path = cheapest_path([*detours, [acb(0), acb(1)]], poles, trial)
        values = [value_of(amount, known, trial.eps) for amount in self.start]
        return self.system.carry(values, path, trial)


def plan_points(
    given: IntegralSums, points: Sequence[Mapping[int, fmpq]], settings: Settings
) -> list[Chain]:
    """Plan some sums at each point."""

    def alone(number: int) -> Chain:
        planner = ValuePlanner(settings)
        return Chain(planner, {number: planner.integrals(given.at(points[number]))})

    images, coordinates = _plane(len(given.project.parameters), points)
    size = len(coordinates[0]) * given.project.kinematics.loops
    if not 0 < size <= tuning.MOST_COORDINATES_TIMES_LOOPS or not any(given.sums):
        if len(points) > 1:
            log.choice("each point on its own", "they span %d dimensions", len(coordinates[0]))
        return list(map(alone, range(len(points))))
    plane = _PlaneSystem(given.on(images), settings)
    chains: list[Chain] = []
    chain, last, masters = None, coordinates[0], list[Amount]()
    for number, here in enumerate(coordinates):
        settings.progress("planning points", number, len(points))
        if not plane.is_regular(here):
            log.choice(f"point {number + 1} on its own", "the equations have a pole there")
            chains.append(alone(number))
            continue
        if chain and (legs := plane.legs(last, here)):
            for system, height in legs:
                masters = chain.planner.add(Carriage(system, masters, height), len(masters))
        else:
            if chain:
                log.choice(f"a new start at point {number + 1}", "no side of a threshold is sure")
            chains.append(chain := Chain(ValuePlanner(settings), {}))
            masters = chain.planner.integrals(plane.masters.at(dict(enumerate(here, 1))))
        chain.amounts[number], last = plane.targets_at(here, masters), here
    return chains


def _plane(size: int, points: Sequence[Mapping[int, fmpq]]) -> tuple[list[Frac], list[Coordinates]]:
    """Take some invariants as coordinates. Return all parameters in them, and the points."""
    origin = [points[0].get(k, fmpq(0)) for k in range(size)]
    moves = fmpq_mat([[point.get(k, 0) - origin[k] for k in range(size)] for point in points])
    echelon, rank = moves.rref()
    directions = echelon.tolist()[:rank]
    free = [next(k for k, entry in enumerate(row) if entry) for row in directions]
    images = [Frac.constant(rank + 1, value) for value in origin]
    images[0] = Frac.variable(rank + 1, 0)
    for number, (own, direction) in enumerate(zip(free, directions), 1):
        for k in range(1, size):
            images[k] += (Frac.variable(rank + 1, number) - origin[own]) * direction[k]
    return images, [[point[k] for k in free] for point in points]


class _PlaneSystem:
    """The differential equations of the masters that some sums need."""

    def __init__(self, given: IntegralSums, settings: Settings) -> None:
        project = given.project
        with log.step("the equations between the points") as counts:
            variables = range(1, len(project.parameters))
            masters, self._matrices, self._targets = system_of(given, variables, settings)
            counts.update(coordinates=len(variables), masters=len(masters))
        self.masters = IntegralSums(project, [{master: project.one} for master in masters])
        self._poles = singular_factors(
            row for rows in (*self._matrices, self._targets) for row in rows
        )
        #: The coefficients of U and of F in the sectors of the masters, with the sign of +i0.
        self._first: set[Frac] = set()
        self._second: set[Frac] = set()
        pairs = [project.split_sector(project.sector(master)) for master in masters]
        for number, family in enumerate(project.families):
            sectors = Sectors(family)
            for top in highest(sector for own, sector in pairs if own == number):
                for powers, value in sectors.symanzik_coefficients(top).items():
                    (self._first if sum(powers) == family.loops else self._second).add(value)

    def is_regular(self, point: Coordinates) -> bool:
        return all(factor.substitute(dict(enumerate(point, 1))) for factor in self._poles)

    def targets_at(self, point: Coordinates, masters: Sequence[Amount]) -> list[Amount]:
        values, amounts = dict(enumerate(point, 1)), dict(enumerate(masters))
        rows = ({j: c.substitute(values).embed(1) for j, c in row.items()} for row in self._targets)
        return [substituted(row, amounts) for row in rows]

    def legs(self, start: Coordinates, end: Coordinates) -> list[_Leg] | None:
        """Go straight between two points, or else one coordinate at a time, if either is safe."""
        if leg := self._leg(start, end):
            return [leg]
        for order in (range(len(end)), reversed(range(len(end)))):
            corners = [list(start)]
            for k in (k for k in order if start[k] != end[k]):
                corners.append([*corners[-1][:k], end[k], *corners[-1][k + 1 :]])
            if len(corners) > 2 and all(map(self.is_regular, corners)):
                legs = [leg for pair in pairwise(corners) if (leg := self._leg(*pair))]
                if len(legs) == len(corners) - 1:
                    return legs
        return None

    def _leg(self, start: Coordinates, end: Coordinates) -> _Leg | None:
        line = [Frac.variable(2, 0).num, *((X * (b - a) + a).num for a, b in zip(start, end))]
        rows: list[Row] = [{} for _ in self.masters.sums]
        for matrix, a, b in zip(self._matrices, start, end):
            for into, row in zip(rows, matrix if a != b else ()):
                for j, value in row.items():
                    accumulate(into, j, value.compose(line) * (b - a))
        system = TaylorSystem.of(rows)
        height = self._side(line) or _free_height(system.factors)
        return (system, height) if height else None

    def _side(self, line: Sequence[object]) -> fmpq | None:
        """Return 1 or -1 if the masters are analytic on that whole side of the real x axis.

        They are if an imaginary part of x gives the same to every term of F as its +i0 does.
        """
        if any(value.compose(line).derivative(1) for value in self._first):
            return None
        slopes = [value.compose(line).derivative(1) for value in self._second]
        if not all(slope.is_number() for slope in slopes):
            return None
        for side in (1, -1):
            if all(slope.number() * side >= 0 for slope in slopes):
                return fmpq(side)
        return None


def _free_height(factors: Sequence[Frac]) -> fmpq | None:
    """Return how far from the axis the masters stay analytic; None if a pole lies on the way.

    A pole that moves with eps is one of the equations only, and may be passed on any side.
    """
    height = fmpq(1)
    for root in _fixed_roots(factors):
        if root.imag == 0:
            if not (root.real < 0 or root.real > 1):
                return None
            continue
        while not abs(root.imag) > 2 * arb(height):
            height /= 2
    return height


def _fixed_roots(factors: Sequence[Frac]) -> Iterator[acb]:
    for factor in factors:
        if 0 not in factor.variables():
            yield from (root for root, _ in in_x(factor, fmpq(0)).complex_roots())
