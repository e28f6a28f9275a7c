"""The side on which the pole of a linear propagator lies.

As a fraction, ``1/(-2*l.v)`` is ``-1/(2*l.v)``. But each stands for a limit with ``+i0``, and then
their integrals are equal, not opposite. So a linear line should reach its family with the sign that
it was written with. Where all squares of a product or a sector are written as ``m2-q^2``, its lines
have ``-i0`` instead.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from ..algebra.fraction import Frac
from ..symmetry.lines import Lines, line_text
from ..topology.model import Linear, Topology

#: For some lines that are no squares, the sign of the i0 that goes with their normal form.
Sides = Mapping[int, int]


def sign_of(value: Frac) -> int:
    """Return the sign of a factor, with all invariants taken to be positive."""
    return 1 if value.num.leading_coefficient() * value.den.leading_coefficient() > 0 else -1


def is_linear(kinematics: Topology, line: Linear) -> bool:
    """Tell whether a line holds no product of two loop momenta."""
    return not any(dot and dot.j < kinematics.loops and value for dot, value in line.items())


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
    return [
        replace(
            family, name=next(names) if k else family.name, lines=_turned(family.lines, pattern)
        )
        for k, pattern in enumerate(patterns)
    ]


def _turned(lines: Sequence[Linear], pattern: Mapping[int, bool]) -> tuple[Linear, ...]:
    return tuple(
        {dot: -value for dot, value in line.items()} if pattern.get(k) else line
        for k, line in enumerate(lines)
    )
