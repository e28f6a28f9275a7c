"""What a propagator says about its line: the momentum, and the mass or the direction."""

from dataclasses import dataclass, replace

from ..algebra.fraction import Frac, clear_denominators
from ..topology.model import Topology
from ..topology.scope import Dot

#: The coefficient of each independent momentum, loop momenta first.
Momentum = tuple[Frac, ...]


class NoGraph(Exception):
    """The lines of a sector are not those of a Feynman diagram. The message says why."""


def plus(left: Momentum, right: Momentum, times: Frac | int = 1) -> Momentum:
    """Add a multiple of one momentum to another."""
    return tuple(a + b * times if b else a for a, b in zip(left, right))


def scaled(momentum: Momentum, factor: Frac | int) -> Momentum:
    """Multiply a momentum."""
    return tuple(part * factor for part in momentum)


def square(topology: Topology, momentum: Momentum) -> Frac:
    """Return the square of the external part of a momentum."""
    parts = [(i, part) for i, part in enumerate(momentum[topology.loops :]) if part]
    return sum((a * b * topology.gram[i][j] for i, a in parts for j, b in parts), topology.zero)


@dataclass(frozen=True)
class Line:
    """The propagator ``factor*(momentum^2 - mass)``, in which `mass` is a square.

    With a `direction` it is linear instead, ``factor*momentum.direction`` plus a constant. Any
    external momentum may then be added to `momentum`, as that only changes the constant.
    """

    position: int
    momentum: Momentum
    factor: Frac
    mass: Frac
    direction: Momentum | None = None

    def rescaled(self, scale: Frac) -> "Line":
        """Describe the same propagator by a multiple of its momentum."""
        if scale == 1:
            return self
        factor = self.factor / (scale if self.direction else scale**2)
        momentum = scaled(self.momentum, scale)
        return replace(self, momentum=momentum, factor=factor, mass=self.mass * scale**2)


def read_line(topology: Topology, position: int) -> Line:
    """Find the one momentum on which a propagator depends, or raise `NoGraph`."""
    given, loops, zero = topology.lines[position], topology.loops, topology.zero

    def entry(i: int, j: int) -> Frac:
        value = given.get(Dot(min(i, j), max(i, j)), zero)
        return value if i == j else value / 2

    # These are the loop momenta's rows of the quadratic form. They must be multiples of one row.
    rows = [tuple(entry(i, j) for j in range(len(topology.momenta))) for i in range(loops)]
    first = next(i for i, row in enumerate(rows) if any(row))
    row = rows[first]
    column = next(j for j, value in enumerate(row) if value)
    ratios = [other[column] / row[column] for other in rows]
    if any(other != scaled(row, ratio) for other, ratio in zip(rows, ratios)):
        raise NoGraph(f"{topology.line_names[position]} depends on more than one momentum")
    loop_part = clear_denominators(ratios)
    if column < loops:
        momentum = scaled(row, loop_part[first] / row[first])
        factor = row[first] / loop_part[first] ** 2
        mass = square(topology, momentum) - given.get(None, zero) / factor
        return Line(position, momentum, factor, mass)
    direction = tuple(clear_denominators(row))
    factor = row[column] * 2 / (direction[column] * loop_part[first])
    return Line(position, (*loop_part, *[zero] * (len(row) - loops)), factor, zero, direction)
