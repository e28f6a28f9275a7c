"""The expansion of integrals at a large auxiliary mass eta, by regions.

In a region some loop momenta K are as large as ``sqrt(eta)``, and the others are as small as the
external ones. A line that holds a K or eta is expanded in all small quantities. Each term is then
a vacuum integral over the K, times an integral over the *soft* momenta with the remaining lines.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations
from math import comb
from typing import NamedTuple

from flint import fmpq_mpoly

from ..algebra.fraction import Frac, context
from ..algebra.linear import Row, row_reduce
from ..algebra.polynomial import Monomial, accumulate
from ..integrands.pairings import Pairs, sorted_pairs, weights
from ..integrands.scaleless import is_scaleless
from ..topology.model import Linear, Topology, lines_of, sector_of
from ..topology.scope import Dot
from .calculation import EPS, ONE
from .products import LoopBasis, LoopSpace, LooseIntegrand, independent_rows

#: A sum of products of a vacuum integrand and a soft one.
Factorised = dict[tuple[LooseIntegrand, LooseIntegrand], Frac]


def region_bases(loop_parts: Sequence[Row], loops: int) -> Iterator[tuple[int, LoopBasis]]:
    """Yield each region's number of large momenta, and loop momenta of which those come first.

    The soft momenta span those of some propagators, and each such space is one region.
    """
    distinct = list({repr(row_reduce([row])): row for row in loop_parts}.values())
    seen = set()
    for count in range(loops + 1):
        for soft in combinations(distinct, count):
            span = row_reduce(soft)
            key = frozenset(frozenset(row.items()) for row in span.values())
            if len(span) == count and key not in seen:
                seen.add(key)
                large = independent_rows([*soft, *distinct])[count:]
                yield len(large), LoopBasis([*large, *soft])


class _SplitLine(NamedTuple):
    """A line as ``eta * hard + sqrt(eta) * mixed + soft``, where each K is now of order 1."""

    hard: Linear
    mixed: Linear
    soft: Linear


class MassRegion:
    """One region of a family whose line k has ``masses[k] * eta`` subtracted.

    Integrands are polynomials of FLINT, whose variables are the scalar products and then one over
    the hard part of each line. A series is a list of them, by the powers of ``1/sqrt(eta)``.
    """

    def __init__(
        self,
        family: Topology,
        masses: dict[int, Frac],
        basis: LoopBasis,
        vacuum: LoopSpace,
        soft: LoopSpace,
    ) -> None:
        self.basis, self.vacuum, self.soft, self.large = basis, vacuum, soft, vacuum.loops
        self._dots, self._ring = family.products, context(2 * family.size)
        self._lines = []
        for k, line in enumerate(family.lines):
            parts = _SplitLine({None: -masses[k]} if k in masses else {}, {}, {})
            for dot, value in basis.moved(line).items():
                parts[sum(i >= self.large for i in dot) if dot else 2][dot] = value
            self._lines.append(parts)
        self._has_scale = cache(self._sector_has_scale)
        self._average = cache(self._averaged)

    def _vacuum_lines(self, sector: int) -> list[int]:
        return [k for k in lines_of(sector) if any(self._lines[k].hard)]

    def _soft_lines(self, sector: int) -> dict[int, Linear]:
        lines = {k: self._lines[k] for k in lines_of(sector)}
        return {
            k: {dot and self._in_soft(dot): value for dot, value in line.soft.items()}
            for k, line in lines.items()
            if not line.hard
        }

    def _in_soft(self, dot: Dot) -> Dot:
        return Dot(dot.i - self.large, dot.j - self.large)

    def _sector_has_scale(self, sector: int) -> bool:
        hard = [self._lines[k].hard for k in self._vacuum_lines(sector)]
        for space, lines in ((self.vacuum, hard), (self.soft, self._soft_lines(sector).values())):
            numbers = frozenset(space.lines.number(line)[1] for line in lines)
            if space.loops and is_scaleless(space.lines, numbers):
                return False
        return True

    def _lowest_power(self, integral: Monomial) -> int:
        """Count the powers of ``1/sqrt(eta)``, with the measure in four dimensions."""
        growths = (2 if line.hard else int(bool(line.mixed)) for line in self._lines)
        return -4 * self.large - sum(growth * e for growth, e in zip(growths, integral))

    def leading_order(self, integral: Monomial) -> int | None:
        """Return the lowest power of 1/eta that an integral may have; None if it is scaleless."""
        if not self._has_scale(sector_of(integral)):
            return None
        return (self._lowest_power(integral) + 1) // 2

    def coefficient(self, integral: Monomial, order: int) -> Factorised:
        """Return the factor of ``eta^-(order + large*eps)``, but for the Jacobian."""
        depth, sector = 2 * order - self._lowest_power(integral), sector_of(integral)
        if depth < 0 or not self._has_scale(sector):
            return {}
        series = [self._ring.constant(1)]
        for k, exponent in enumerate(integral):
            for part in self._factors(k, exponent, depth):
                series = _times(series, part, depth)
        if len(series) <= depth:
            return {}
        soft_lines = self._soft_lines(sector).items()
        scale, soft_powers = self.soft.denominator((line, -integral[k]) for k, line in soft_lines)
        result: Factorised = {}
        for exponents, number in series[depth].terms():
            inverses = zip(self._lines, map(int, exponents[len(self._dots) :]))
            factor, powers = self.vacuum.denominator((line.hard, n) for line, n in inverses if n)
            dots = [dot for dot, n in zip(self._dots, exponents) for _ in range(n)]
            hard = [dot for dot in dots if dot.j < self.large]
            soft = [self._in_soft(dot) for dot in dots if dot.i >= self.large]
            mixed = tuple(dot for dot in dots if dot.i < self.large <= dot.j)
            for (more_hard, more_soft), weight in self._average(mixed).items():
                left = LooseIntegrand(powers, sorted_pairs([*hard, *more_hard]))
                right = LooseIntegrand(soft_powers, sorted_pairs([*soft, *more_soft]))
                accumulate(result, (left, right), weight * scale * factor * number)
        return result

    def _polynomial(self, linear: Linear) -> fmpq_mpoly:
        total = self._ring.constant(0)
        for dot, value in linear.items():
            total += value.number() * (self._ring.gen(self._dots.index(dot)) if dot else 1)
        return total

    def _factors(self, k: int, exponent: int, depth: int) -> list[list[fmpq_mpoly]]:
        """Return the series whose product is one line to a power, if that is to be expanded."""
        line = self._lines[k]
        hard, mixed, soft = map(self._polynomial, line)
        if exponent >= 0:
            leading = 0 if line.hard else 1 if line.mixed else 2
            return [[hard, mixed, soft][leading:]] * exponent
        if not line.hard:
            return []
        if any(line.hard):
            inverse = self._ring.gen(len(self._dots) + k)
        else:
            inverse = self._ring.constant(1 / line.hard[None].number())
        # The binomial series of (hard + rest)^exponent, by Horner's rule.
        rest, total = [hard * 0, -mixed * inverse, -soft * inverse], [hard * 0]
        for n in reversed(range(depth + 1)):
            total = _times(total, rest, depth)
            total[0] += comb(n - exponent - 1, n) * inverse**-exponent
        return [total]

    def _averaged(self, mixed: Pairs) -> dict[tuple[Pairs, Pairs], Frac]:
        """Average products of a K with a soft momentum over the directions of all K together.

        Return the coefficients of the scalar products among the K, and among the soft momenta.
        """
        result: dict[tuple[Pairs, Pairs], Frac] = {}
        for (pairing, partners), count in _pairings(mixed).items():
            factor, soft = ONE * count, []
            for dot in map(self._in_soft, partners):
                if dot.i < self.soft.loops:
                    soft.append(dot)
                else:
                    factor *= self.soft.gram[dot.i - self.soft.loops][dot.j - self.soft.loops]
            for hard, weight in _weights(pairing).items():
                accumulate(result, (hard, tuple(soft)), factor * weight)
        return result


@cache
def _weights(pairing: Pairs) -> dict[Pairs, Frac]:
    return weights(pairing, 4 - 2 * EPS) if pairing else {(): ONE}


@cache
def _pairings(mixed: Pairs) -> dict[tuple[Pairs, Pairs], int]:
    """Count the ways to pair products ``K.q``, by the pairs of K and the pairs of q they make."""
    if not mixed:
        return {((), ()): 1}
    first, found = mixed[0], dict[tuple[Pairs, Pairs], int]()
    for k, other in enumerate(mixed[1:], 1):
        for (large, small), count in _pairings(mixed[1:k] + mixed[k + 1 :]).items():
            pairs = sorted_pairs([(first.i, other.i), *large])
            partners = sorted_pairs([(first.j, other.j), *small])
            found[pairs, partners] = found.get((pairs, partners), 0) + count
    return found


def _times(left: list[fmpq_mpoly], right: list[fmpq_mpoly], depth: int) -> list[fmpq_mpoly]:
    """Multiply two series, up to the power `depth`."""
    result = [left[0] * 0] * min(len(left) + len(right) - 1, depth + 1)
    for i, a in enumerate(left[: depth + 1]):
        for j, b in enumerate(right[: depth + 1 - i], i):
            result[j] = result[j] + a * b
    return result
