"""An identity of partial fractions among sectors, each in its own routing.

If ``c = a + b``, then ``1/(a b) - 1/(a c) - 1/(b c) = 0``. No family has all three lines, so
neither integration by parts nor a symmetry knows that. The identity stays true times any numerator,
and times further propagators that all its parts share.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from ..algebra.cones import dot, extreme_rays
from ..algebra.fraction import Frac, clear_denominators, total
from ..algebra.linear import Row, null_space, row_reduce
from ..algebra.polynomial import collected
from ..topology.existence import existence_of
from ..topology.model import Linear, Topology, lines_of
from ..topology.sectors import Sectors
from .lines import line_key
from .momentum_map import MomentumMap

#: The parts are brought over one denominator, which may have so many lines that not all share.
_MOST_LINES = 24


@dataclass(frozen=True)
class Routed:
    """One of a family's own sectors, with the map that takes its lines to the common momenta."""

    family: int
    sector: int
    mapping: MomentumMap


class Denominator(NamedTuple):
    """The lines of a routed sector, each with the sign that gives it ``+i0``."""

    cut: list[Linear]
    uncut: list[Linear]
    #: Their product is this factor times that of the family's lines.
    factor: Frac
    #: The sign of the i0 of the family's lines that are no squares, or 0 if there are none.
    side: int


def denominator(families: Sequence[Sectors], routed: Routed) -> Denominator:
    """Return the lines of a sector in the common momenta. A square becomes ``q^2 - m^2``.

    Any other line has ``+i0`` as it is written, unless all squares are written as ``m^2 - q^2``.
    """
    sectors, positions = families[routed.family], lines_of(routed.sector)
    topology, forms = sectors.topology, sectors.forms
    scales = [forms[k].scale for k in positions if forms[k].momentum]
    is_turned = scales and all(scale.num.leading_coefficient() < 0 for scale in scales)
    side = -1 if is_turned else 1
    cut: list[Linear] = []
    uncut: list[Linear] = []
    factor = topology.one
    for k in positions:
        multiple = forms[k].scale.inverse() if forms[k].momentum else topology.one * side
        line = routed.mapping.apply(topology, topology.lines[k])
        into = cut if topology.cut >> k & 1 else uncut
        into.append({product: value * multiple for product, value in line.items()})
        factor *= multiple
    return Denominator(cut, uncut, factor, side if len(scales) < len(positions) else 0)


@dataclass(frozen=True, eq=False)
class FractionIdentity:
    """The sum of the `weights`, each over the lines of its part, is zero on the cut."""

    parts: tuple[Routed, ...]
    weights: tuple[Frac, ...]

    @cached_property
    def key(self) -> str:
        """A text that is equal exactly for equal identities."""
        pairs = zip(self.parts, self.weights)
        return repr([(p.family, p.sector, p.mapping.key, weight.key) for p, weight in pairs])

    def specialise(self, values: Mapping[int, fmpq]) -> FractionIdentity:
        """Fix some invariants. Raises ZeroDivisionError on a pole."""
        parts = (replace(part, mapping=part.mapping.specialise(values)) for part in self.parts)
        return FractionIdentity(tuple(parts), tuple(w.substitute(values) for w in self.weights))

    def fault(self, families: Sequence[Sectors]) -> str | None:
        """Say why the integrals over the parts might not add up to zero, if they might not."""
        for part in self.parts:
            topology = families[part.family].topology
            if not topology.covers(part.sector) or topology.cut & ~part.sector:
                return "a part lies under no top sector, or lacks a cut line"
            if part.sector in existence_of(topology).singular:
                return "a part does not exist in dimensional regularisation"
            if fault := part.mapping.fault(topology):
                return f"a map is no symmetry: {fault}"
        fractions = _Fractions(families, self.parts)
        if fault := fractions.fault():
            return fault
        if total(top * w.embed(top.size) for top, w in zip(fractions.numerators(), self.weights)):
            return "its fractions do not add up to zero"
        return None


def identity_among(families: Sequence[Sectors], parts: Sequence[Routed]) -> FractionIdentity | None:
    """Find the weights for some parts. Returns None if there are none, or if lines pinch."""
    fractions = _Fractions(families, parts)
    if fractions.fault():
        return None
    one, rows = fractions.kinematics.one, dict[object, Row]()
    for column, numerator in enumerate(fractions.numerators()):
        for monomial, value in collected(numerator, one.size).items():
            rows.setdefault(monomial, {})[column] = value
    if not (solutions := null_space(rows.values(), len(parts), one)):
        return None
    columns = sorted(solutions[0])
    weights = clear_denominators([solutions[0][column] for column in columns])
    return FractionIdentity(tuple(parts[column] for column in columns), tuple(weights))


class _Fractions:
    """One over the lines of each of some parts."""

    def __init__(self, families: Sequence[Sectors], parts: Sequence[Routed]) -> None:
        self.kinematics = families[0].topology
        self._denominators = [denominator(families, part) for part in parts]
        self._cut = self._denominators[0].cut
        self._lines = {line_key(line): line for d in self._denominators for line in d.uncut}
        self._keys = [set(map(line_key, d.uncut)) for d in self._denominators]

    def fault(self) -> str | None:
        """Say why no identity among these fractions would hold for their integrals."""
        if len({frozenset(map(line_key, d.cut)) for d in self._denominators}) > 1:
            return "its parts have different cut lines"
        if {1, -1} <= {d.side for d in self._denominators}:
            return "its parts write their squares with opposite signs, and so differ in their i0"
        if len(self._lines) - len(set.intersection(*self._keys)) > _MOST_LINES:
            return f"its parts differ in more than {_MOST_LINES} lines"
        if may_pinch(self.kinematics, list(self._lines.values()), self._cut):
            return "its lines pinch"
        return None

    def numerators(self) -> list[Frac]:
        """Bring the fractions over one denominator. The further variables are independent lines."""
        first, rows = self.kinematics.one.size, coordinates(list(self._lines.values()), self._cut)
        size = first + len(rows)
        values = {
            key: total(c.embed(size) * Frac.variable(size, first + k) for k, c in row.items())
            for key, row in zip(self._lines, rows)
        }
        return [
            prod((values[key] for key in values if key not in own), start=d.factor.embed(size))
            for d, own in zip(self._denominators, self._keys)
        ]


def coordinates(lines: Sequence[Linear], cut: Sequence[Linear]) -> list[Row]:
    """Write each line in the first of them that are independent, where the `cut` lines vanish."""
    columns: dict[object, Row] = {}
    for k, line in enumerate([*cut, *lines]):
        for product, value in line.items():
            columns.setdefault(product, {})[k - len(cut)] = value
    reduced = row_reduce(columns.values())
    return [
        {pivot: row[k] for pivot, row in reduced.items() if pivot >= 0 and k in row}
        for k in range(len(lines))
    ]


def is_linear(kinematics: Topology, line: Linear) -> bool:
    """Tell whether a line has no product of two loop momenta."""
    return not any(product and product.j < kinematics.loops for product in line)


def may_pinch(kinematics: Topology, lines: Sequence[Linear], cut: Sequence[Linear]) -> bool:
    """Tell whether a sum of lines with positive weights may vanish on the cut.

    Their i0 would add up instead, so partial fractions do not hold. If no such sum vanishes, the
    lines have small positive imaginary parts that obey all their relations (Gordan's theorem).
    Where that depends on the signs of invariants, the answer is yes.
    """
    quadratic = [line for line in lines if not is_linear(kinematics, line)]
    if not cut and all(_has_positive_trace(kinematics, line) for line in quadratic):
        # Such lines cannot cancel each other, so only the linear ones count.
        lines = [line for line in lines if is_linear(kinematics, line)]
    rows = coordinates(lines, cut)
    if not all(value.is_number() for row in rows for value in row.values()):
        return True
    basis, zero = sorted({k for row in rows for k in row}), kinematics.zero
    numbers = fmpq_mat([[row.get(k, zero).number() for k in basis] for row in rows])
    inequalities = [list(map(int, row)) for row in numbers.numer_denom()[0].tolist()]
    rays = extreme_rays(inequalities, len(basis))
    return not all(any(dot(row, ray) for ray in rays) for row in inequalities)


def _has_positive_trace(kinematics: Topology, line: Linear) -> bool:
    squares = (value for product, value in line.items() if product and product.i == product.j)
    trace = sum(squares, kinematics.zero)
    return trace.is_number() and trace.number() > 0
