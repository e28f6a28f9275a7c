"""Distinct lines, numbered, with multiples of a line counted as that line.

Searches run on residues at one random point, which is quick. What they find is then built exactly.
"""

import random
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

from flint import nmod_mat

from ..algebra.fraction import Frac, clear_denominators
from ..algebra.linear import Row
from ..algebra.printing import fraction_text, joined
from ..topology.model import Linear, Topology
from ..topology.sectors import quadratic_form
from .momentum_map import MomentumMap

PRIME = 2**62 - 57
#: Some lines, by their numbers in `Lines`.
LineSet = frozenset[int]


@dataclass(frozen=True)
class Line:
    """A line in its normal form: ``q^2 - m^2`` where possible, with coprime loop coefficients."""

    linear: Linear
    #: The momentum q, if the line is a square.
    momentum: Row | None
    #: The residues of its coefficients, in the order of `Topology.products`, and of its constant.
    residues: tuple[int, ...]
    #: The symmetric matrix Q of ``k.Q.k + constant``, for all momenta k.
    matrix: nmod_mat
    #: Sorts simple lines first, and does not depend on the order in which lines were met.
    order: tuple[int, str]


class Lines:
    """A growing list of lines. No two are multiples of each other."""

    def __init__(self, kinematics: Topology) -> None:
        self.kinematics = kinematics
        self.random = random.Random("lines")
        self._point = [self.random.randrange(1, PRIME) for _ in kinematics.parameters]
        self.gram = [[self.residue(entry) for entry in row] for row in kinematics.gram]
        self._lines: list[Line] = []
        self._known: dict[Hashable, tuple[Frac, int]] = {}
        self._moved: dict[tuple[str, int], tuple[Frac, int]] = {}

    def __getitem__(self, number: int) -> Line:
        return self._lines[number]

    def residue(self, value: Frac) -> int:
        """Return the value of a fraction at the random point."""
        return value.residue(self._point, PRIME)

    def number(self, linear: Linear) -> tuple[Frac, int]:
        """Write what depends on a loop momentum as a factor times the line of some number."""
        key = line_key(linear)
        if key not in self._known:
            scale, momentum = self._normal_form(linear)
            normal = {product: value / scale for product, value in linear.items() if value}
            if line_key(normal) not in self._known:
                self._known[line_key(normal)] = self.kinematics.one, len(self._lines)
                self._lines.append(self._line(normal, momentum))
            self._known[key] = scale, self._known[line_key(normal)][1]
        return self._known[key]

    def moved(self, number: int, shift: MomentumMap) -> tuple[Frac, int]:
        """Return what a change of loop momenta makes of a line, as `number` does."""
        if (shift.key, number) not in self._moved:
            image = shift.apply(self.kinematics, self[number].linear)
            self._moved[shift.key, number] = self.number(image)
        return self._moved[shift.key, number]

    def in_order(self, numbers: Iterable[int]) -> list[int]:
        """Sort lines, the simplest first."""
        return sorted(numbers, key=lambda number: self[number].order)

    def independent(self, numbers: Iterable[int]) -> bool:
        """Tell whether no combination of some lines is a constant."""
        rows = [self[number].residues[:-1] for number in numbers]
        return not rows or nmod_mat(rows, PRIME).rank() == len(rows)

    def text(self, numbers: Iterable[int]) -> str:
        """Write some lines for a message."""
        lines = (self[number].linear for number in self.in_order(numbers))
        return ", ".join(line_text(self.kinematics, line) for line in lines)

    def _normal_form(self, linear: Linear) -> tuple[Frac, Row | None]:
        kinematics = self.kinematics
        form = quadratic_form(kinematics, linear)
        if form.momentum is None:
            # The constant changes with a shift, so it has no say. Linear lines get ``2*l.v``.
            values = [linear[p] for p in kinematics.products if linear.get(p)]
            usual = 1 if any(map(any, form.a)) else 2
            return values[0] / clear_denominators(values)[0] / usual, None
        return form.scale, form.momentum

    def _line(self, linear: Linear, momentum: Row | None) -> Line:
        kinematics, count = self.kinematics, len(self.kinematics.momenta)
        values = [linear.get(p, kinematics.zero) for p in (*kinematics.products, None)]
        residues = tuple(map(self.residue, values))
        matrix = nmod_mat(count, count, PRIME)
        for (i, j), value in zip(kinematics.products, residues):
            matrix[i, j] = matrix[j, i] = value if i == j else value * (PRIME + 1) // 2 % PRIME
        size = len(momentum) if momentum else count + len(linear)
        return Line(linear, momentum, residues, matrix, (size, line_text(kinematics, linear)))

    def constant_of(self, matrix: Sequence[Sequence[int]]) -> int:
        """Return the part of ``k.Q.k`` that holds no loop momentum, from the residues of Q."""
        loops = self.kinematics.loops
        pairs = (
            pair for row, own in zip(self.gram, matrix[loops:]) for pair in zip(row, own[loops:])
        )
        return sum(product * int(entry) for product, entry in pairs) % PRIME


def sign_of(value: Frac) -> int:
    """Return the sign of a factor, with all invariants taken to be positive."""
    return 1 if value.num.leading_coefficient() * value.den.leading_coefficient() > 0 else -1


def line_key(linear: Linear) -> Hashable:
    """Return what is equal exactly for equal lines."""
    return frozenset((product, value.key) for product, value in linear.items())


def line_text(kinematics: Topology, line: Linear) -> str:
    """Write a line so that it can be parsed again, as ``(l + p)^2 - m2`` if it has that form."""
    form = quadratic_form(kinematics, line)
    if form.momentum is None or form.scale != 1:
        return kinematics.linear_text(line)
    legs = [(j - kinematics.loops, c) for j, c in form.momentum.items() if j >= kinematics.loops]
    rest = form.c - sum(a * b * kinematics.gram[i][j] for i, a in legs for j, b in legs)
    momentum = kinematics.momentum_text(form.momentum)
    square = f"({momentum})^2" if len(form.momentum) > 1 else f"{momentum}^2"
    mass = [("", fraction_text(rest, kinematics.parameters))] if rest else []
    return joined([(square, "1"), *mass])
