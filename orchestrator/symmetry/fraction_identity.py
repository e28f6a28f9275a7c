"""An identity of partial fractions among sectors, each in its own routing.

If ``c = a + b``, then ``1/(a b) - 1/(a c) - 1/(b c) = 0``. No family has all three lines, so
neither integration by parts nor a symmetry knows that. The identity stays true times any numerator,
and times further propagators that all its parts share. Shifted lines must be among those.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod
from typing import Any, NamedTuple

from flint import fmpq

from ..algebra import formula
from ..algebra.fraction import Frac, clear_denominators, total
from ..algebra.linear import Row, null_space
from ..algebra.polynomial import Monomial, Polynomial, collected, times
from ..topology.existence import existence_of
from ..topology.model import Linear, Topology, lines_of
from ..topology.sectors import Sectors, quadratic_form
from ..topology.singularities import coordinates, may_pinch
from .lines import line_key, sign_of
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
    """The lines of a routed sector, by `line_key`, each with the sign that gives it ``+i0``."""

    cut: dict[Hashable, Linear]
    uncut: dict[Hashable, Linear]
    #: Their product is this factor times that of the family's lines.
    factor: Frac
    #: The sign of the i0 of the family's lines that are no squares, or 0 if there are none.
    side: int
    #: The shifted lines as they are written, by `line_key`, each with its shift.
    shifted: frozenset[tuple[Hashable, str]]


def denominator(families: Sequence[Sectors], routed: Routed) -> Denominator:
    """Return the lines of a sector in the common momenta. A square becomes ``q^2 - m^2``.

    Any other line has ``+i0`` as it is written, unless all squares are written as ``m^2 - q^2``.
    """
    sectors, positions = families[routed.family], lines_of(routed.sector)
    topology, forms = sectors.topology, sectors.forms
    signs = [sign_of(forms[k].scale) for k in positions if forms[k].momentum]
    side = -1 if set(signs) == {-1} else 1
    cut: dict[Hashable, Linear] = {}
    uncut: dict[Hashable, Linear] = {}
    factor, shifted = topology.one, set()
    for k in positions:
        multiple = forms[k].scale.inverse() if forms[k].momentum else topology.one * side
        image = routed.mapping.apply(topology, topology.lines[k])
        line = {product: value * multiple for product, value in image.items()}
        into = cut if topology.cut >> k & 1 else uncut
        into[line_key(line)] = line
        factor *= multiple
        if k in topology.power_shifts:
            shifted.add((line_key(image), sectors.shift_key(k)))
    side = side if len(signs) < len(positions) else 0
    return Denominator(cut, uncut, factor, side, frozenset(shifted))


@dataclass(frozen=True, eq=False)
class FractionIdentity:
    """The sum of the `weights`, each over the lines of its part, is zero on the cut."""

    parts: tuple[Routed, ...]
    weights: tuple[Frac, ...]

    def data(self) -> list[Any]:
        """Write it for the cache, which unlike a certificate knows no names."""
        pairs = zip(self.parts, self.weights)
        return [[p.family, p.sector, p.mapping.data(), weight.key] for p, weight in pairs]

    @staticmethod
    def from_data(data: Sequence[Any], size: int) -> FractionIdentity:
        """Invert `data`, for coefficients in `size` variables."""
        parts, weights = [], []
        for family, sector, images, weight in data:
            rows = ({j: Frac.from_key(size, key) for j, key in image} for image in images)
            parts.append(Routed(family, sector, MomentumMap(tuple(rows))))
            weights.append(Frac.from_key(size, weight))
        return FractionIdentity(tuple(parts), tuple(weights))

    @cached_property
    def key(self) -> str:
        """A text that is equal exactly for equal identities."""
        return repr(self.data())

    def multiplied(
        self, families: Sequence[Topology], family: int, numerator: Monomial
    ) -> Iterator[tuple[int, Polynomial]]:
        """Yield the family and the integrals of each part, times a numerator of one `family`."""
        for part, weight in zip(self.parts, self.weights):
            into, back = families[part.family], part.mapping.inverse()
            factors = [
                formula.raise_to(into.linear_formula(back.apply(into, line)), exponent)
                for line, exponent in zip(families[family].lines, numerator)
                if exponent
            ]
            image, corner = (
                into.in_lines(formula.multiply([weight, *factors])),
                into.corner(part.sector),
            )
            yield part.family, {times(m, corner): value for m, value in image.items()}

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
            if topology.shifted & ~part.sector:
                return "a part lacks a shifted line"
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
        self._cut = list(self._denominators[0].cut.values())
        self._lines = {key: line for d in self._denominators for key, line in d.uncut.items()}

    def fault(self) -> str | None:
        """Say why no identity among these fractions would hold for their integrals."""
        if len({frozenset(d.cut) for d in self._denominators}) > 1:
            return "its parts have different cut lines"
        if len({d.shifted for d in self._denominators}) > 1:
            return "its parts have different shifted lines"
        sides = {d.side for d in self._denominators}
        if {1, -1} <= sides:
            return "its parts write their squares with opposite signs, and so differ in their i0"
        shared = set.intersection(*(set(d.uncut) for d in self._denominators))
        if len(self._lines) - len(shared) > _MOST_LINES:
            return f"its parts differ in more than {_MOST_LINES} lines"
        if may_pinch(self.kinematics, list(self._lines.values()), self._cut):
            return "its lines pinch"
        # A symmetry equates a sector with ``m^2 - q^2`` and one with ``q^2 - m^2``, and so gives
        # the other lines +i0 in both. An identity that needs their -i0 would contradict it.
        if -1 in sides and may_pinch(self.kinematics, self._as_written(), self._cut):
            return "its lines pinch if they have +i0 as they are written"
        return None

    def _as_written(self) -> list[Linear]:
        """Undo the change of sign of the lines that are no squares."""
        lines = []
        for line in self._lines.values():
            sign = 1 if quadratic_form(self.kinematics, line).momentum else -1
            lines.append({product: value * sign for product, value in line.items()})
        return lines

    def numerators(self) -> list[Frac]:
        """Bring the fractions over one denominator. The further variables are independent lines."""
        first, rows = self.kinematics.one.size, coordinates(list(self._lines.values()), self._cut)
        size = first + len(rows)
        values = {
            key: total(c.embed(size) * Frac.variable(size, first + k) for k, c in row.items())
            for key, row in zip(self._lines, rows)
        }
        return [
            prod((values[key] for key in values if key not in d.uncut), start=d.factor.embed(size))
            for d in self._denominators
        ]
