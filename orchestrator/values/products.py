"""Integrands that belong to no family yet: powers of lines, times scalar products.

The kinematics are numbers here, so that all coefficients are fractions in eps alone.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from flint import fmpq

from ..algebra.fraction import Frac
from ..algebra.linear import Row, invert, row_reduce
from ..algebra.polynomial import Monomial, Polynomial, accumulate, product, unit_monomial
from ..integrands.pairings import Pairs
from ..integrands.partial_fractions import PartialFractions, Powers
from ..symmetry.lines import Lines, LineSet
from ..topology.model import Linear, Topology, highest, loop_products
from ..topology.scope import Dot
from .calculation import ONE

Gram = tuple[tuple[Frac, ...], ...]


class LooseIntegrand(NamedTuple):
    """The `powers` of some lines of a `LoopSpace` below, and scalar products above."""

    powers: Powers
    dots: Pairs


def times_linear(terms: Mapping[Pairs, Frac], linear: Linear) -> dict[Pairs, Frac]:
    """Multiply a polynomial in the scalar products by a linear one."""
    result: dict[Pairs, Frac] = {}
    for dots, value in terms.items():
        for dot, factor in linear.items():
            accumulate(result, dots if dot is None else tuple(sorted((*dots, dot))), value * factor)
    return result


class LoopSpace:
    """Some loop momenta, external momenta with a Gram matrix, and the lines that were met."""

    def __init__(self, loops: int, gram: Gram) -> None:
        self.loops, self.gram = loops, gram
        dots = loop_products(loops, loops + len(gram))
        self.kinematics = Topology(
            name="boundary",
            loop_momenta=tuple(f"l{i + 1}" for i in range(loops)),
            external_momenta=tuple(f"p{i + 1}" for i in range(len(gram))),
            invariants=(),
            gram=gram,
            lines=tuple({dot: ONE} for dot in dots),
            line_names=tuple(f"D{k + 1}" for k in range(len(dots))),
            top_sectors=(),
        )
        self.lines = Lines(self.kinematics)
        self.fractions = PartialFractions(self.lines, lambda _: True)

    def momentum(self, number: int) -> Row:
        """Return the q of a line ``q^2 - m^2``."""
        momentum = self.lines[number].momentum
        assert momentum is not None
        return momentum

    def loop_part(self, number: int) -> Row:
        """Return the loop momenta in a line."""
        return {i: c for i, c in self.momentum(number).items() if i < self.loops}

    def square(self, momentum: Row) -> Frac:
        """Square the external part of a momentum."""
        legs = [(j - self.loops, c) for j, c in momentum.items() if j >= self.loops]
        return sum((a * b * self.gram[i][j] for i, a in legs for j, b in legs), ONE * 0)

    def mass(self, number: int) -> fmpq:
        """Return the squared mass of a line."""
        constant = self.lines[number].linear.get(None, 0)
        return (self.square(self.momentum(number)) - constant).number()

    def denominator(self, lines: Iterable[tuple[Linear, int]]) -> tuple[Frac, Powers]:
        """Write one over some powers of lines as a factor, and powers of numbered lines."""
        factor, powers = ONE, dict[int, int]()
        for linear, power in lines:
            scale, number = self.lines.number(linear)
            factor /= scale**power
            powers[number] = powers.get(number, 0) + power
        return factor, tuple(sorted(powers.items()))

    def loosened(self, family: Topology, integral: Monomial) -> dict[LooseIntegrand, Frac]:
        """Take an integral out of its family."""
        pairs = list(zip(family.lines, integral))
        factor, powers = self.denominator((line, -e) for line, e in pairs if e < 0)
        terms: dict[Pairs, Frac] = {(): factor}
        for line, exponent in pairs:
            for _ in range(exponent):
                terms = times_linear(terms, line)
        return {LooseIntegrand(powers, dots): value for dots, value in terms.items()}

    def family(self, lines: LineSet) -> Topology:
        """Return the family of some independent lines, which scalar products complete."""
        linears = [self.lines[number].linear for number in self.lines.in_order(lines)]
        dots = self.kinematics.products
        taken = row_reduce({dots.index(p): c for p, c in line.items() if p} for line in linears)
        numerators: list[Linear] = [{dot: ONE} for k, dot in enumerate(dots) if k not in taken]
        top = highest([(1 << len(lines)) - 1])
        return replace(self.kinematics, lines=(*linears, *numerators), top_sectors=top)

    def in_family(self, integrand: LooseIntegrand, lines: LineSet, family: Topology) -> Polynomial:
        """Write an integrand in the `family` of some lines."""
        exponents, order = list(unit_monomial(family.size)), self.lines.in_order(lines)
        for number, power in integrand.powers:
            exponents[order.index(number)] = -power
        terms = {tuple(exponents): ONE}
        for dot in integrand.dots:
            terms = product(terms, family.products_in_lines[dot])
        return terms


def independent_rows(rows: Iterable[Row]) -> list[Row]:
    """Keep the rows that are no sums of earlier ones."""
    kept: list[Row] = []
    for row in rows:
        if len(row_reduce([*kept, row])) > len(kept):
            kept.append(row)
    return kept


class LoopBasis:
    """New loop momenta, which are the given `rows` in the old ones. The external ones stay."""

    def __init__(self, rows: Sequence[Row]) -> None:
        span = range(len(rows))
        inverse = invert([[row.get(i, ONE * 0) for i in span] for row in rows])
        assert inverse is not None
        #: The old loop momenta in the new ones.
        self.matrix = inverse

    def _image(self, momentum: int) -> Row:
        if momentum >= len(self.matrix):
            return {momentum: ONE}
        return {a: c for a, c in enumerate(self.matrix[momentum]) if c}

    def moved(self, line: Linear) -> Linear:
        """Write a line in the new momenta."""
        result: Linear = {}
        for dot, value in line.items():
            if dot is None:
                result[None] = value
                continue
            for a, left in self._image(dot.i).items():
                for b, right in self._image(dot.j).items():
                    accumulate(result, Dot(min(a, b), max(a, b)), value * left * right)
        return result
