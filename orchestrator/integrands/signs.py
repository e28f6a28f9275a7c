"""The side on which the pole of a linear propagator lies.

As a fraction, ``1/(-2*l.v)`` is ``-1/(2*l.v)``. But each stands for a limit with ``+i0``, and then
their integrals are equal, not opposite. So a linear line should reach its family with the sign that
it was written with. Where all squares of a product or a sector are written as ``m2-q^2``, its lines
have ``-i0`` instead.

Linear lines *pinch* if a sum of some with positive weights vanishes, as for ``l.v`` and ``-l.v``.
No shift of the loop momenta off the real axis then moves all of them away from their poles. The
integral does not exist, and partial fractions, which ignore the i0, give a meaningless value.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

from flint import fmpq

from ..algebra.polynomial import specialised
from ..symmetry.lines import Lines, line_text, sign_of
from ..topology.model import Linear, Topology, without_eps
from ..topology.singularities import is_linear, pinching_lines
from .scaleless import is_scaleless

#: For some lines that are no squares, the sign of the i0 that goes with their normal form.
Sides = Mapping[int, int]


def sides_of(lines: Lines, product: Iterable[tuple[Linear, int]]) -> dict[int, int]:
    """Read the sides off lines with powers. If a line has both signs, the higher power decides."""
    squares, votes = set(), dict[int, int]()
    for line, power in product:
        if any(dot and value for dot, value in line.items()):
            scale, number = lines.number(line)
            if lines[number].momentum:
                squares.add(sign_of(scale))
            else:
                votes[number] = votes.get(number, 0) + sign_of(scale) * power
    overall = -1 if squares == {-1} else 1
    return {number: overall * (1 if vote > 0 else -1) for number, vote in votes.items() if vote}


def turned_sign_text(family: Topology, position: int) -> str:
    """Write the warning for a term that reaches a linear line with the opposite sign."""
    return (
        f"a term fits {family.name} only with the opposite sign of its linear propagator "
        f"{line_text(family, family.lines[position])}; that holds for fractions, but moves the i0"
    )


def with_signs(
    family: Topology, wishes: Iterable[Mapping[int, bool]], names: Iterator[str]
) -> list[Topology]:
    """Copy a new family until each wish is met: which lines must change sign, and which not."""
    patterns: list[dict[int, bool]] = [{}]
    for wish in sorted({tuple(sorted(wish.items())) for wish in wishes}):
        fitting = (p for p in patterns if all(p.get(k, turned) == turned for k, turned in wish))
        if (pattern := next(fitting, None)) is None:
            patterns.append(pattern := {})
        pattern.update(wish)
    copies: list[Topology] = []
    for pattern in patterns:
        lines = list(family.lines)
        for k in filter(pattern.get, pattern):
            lines[k] = {dot: -value for dot, value in lines[k].items()}
        name = next(names) if copies else family.name
        copies.append(replace(family, name=name, lines=tuple(lines)))
    return copies


class Pinches:
    """Looks for pinches at some values of the invariants."""

    def __init__(self, kinematics: Topology, at: Mapping[int, fmpq]) -> None:
        self._at = without_eps(at)
        self._kinematics, self._lines = kinematics, Lines(kinematics.specialise(self._at))
        self._found: dict[tuple[str, ...], list[int]] = {}

    def among(self, product: Sequence[Linear]) -> list[int]:
        """Return the positions of some propagators that pinch; none in a scaleless product."""
        kinematics = self._kinematics
        linear = [k for k, line in enumerate(product) if is_linear(kinematics, line)]
        if len(linear) < 2:
            return []
        key = tuple(kinematics.linear_text(product[k]) for k in linear)
        try:
            if key not in self._found:
                self._found[key] = self._fewest([product[k] for k in linear])
            if self._found[key] and not self._is_scaleless(product):
                return [linear[k] for k in self._found[key]]
        except ZeroDivisionError:  # A line has a pole at the values, and the result reports that.
            pass
        return []

    def _fewest(self, lines: list[Linear]) -> list[int]:
        """Try the smallest sets first: a positive relation is a sum of minimal positive ones."""
        special = [specialised(line, self._at) for line in lines]
        usable = [k for k, line in enumerate(special) if any(line)]
        # As in `sign_of`, the invariants are positive, and the earlier ones are far larger.
        count = len(self._kinematics.parameters)
        positive = {k: fmpq(1000 ** (2 * count - k)) for k in range(count)}
        involved = [usable[n] for n in pinching_lines([special[k] for k in usable], [], positive)]
        for size in range(2, len(involved) + 1):
            for chosen in combinations(involved, size):
                if pinching_lines([special[k] for k in chosen], [], positive):
                    return list(chosen)
        return []

    def _is_scaleless(self, product: Iterable[Linear]) -> bool:
        special = (specialised(line, self._at) for line in product)
        numbers = frozenset(self._lines.number(line)[1] for line in special if any(line))
        return is_scaleless(self._lines, numbers)
