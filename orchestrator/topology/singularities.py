"""Divergences that the dimension does not regulate, found from the polynomial G = U + F.

An integral is one of ``x^(n-1) G^(-d/2)`` over the Feynman parameters x, which are positive, but
take either sign for a cut line. It diverges for every d in a direction that leaves G the same:

* Scale each ``x_k`` by ``t^w_k``, with some ``w_k < 0``. If the leading terms of G for small t
  keep their size, and have a scale, that is a *rapidity divergence*. In momentum space some loop
  momenta are boosted along the light cone. The weights w are a facet of G's Newton polytope.
* Move x along a straight line. If G does not change, a sum of lines with positive weights is
  zero or drops out of the integral. These lines *pinch* the contour.

Neither happens in a sector whose propagators are all quadratic and uncut. Shifted powers regulate a
rapidity divergence, unless their sum with the weights w is an integer.

Partial fractions need the same question answered for lines that belong to no one sector, and have
no G. `pinching_lines` does so from the linear relations among them.
"""

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from flint import fmpq, fmpq_mat, fmpq_mpoly

from ..algebra.cones import Direction, dot, extreme_rays, opposite
from ..algebra.fraction import context
from ..algebra.linear import Row, row_reduce
from ..algebra.polynomial import Monomial, add_multiple, specialised, unit_monomial
from .model import Linear, Topology, is_integer, lines_of
from .sectors import Sectors, lacks_scale, quadratic_form


@dataclass(frozen=True)
class Singularity:
    """One direction in which the integrals of some `sectors` diverge for every d."""

    sectors: frozenset[int]
    #: The lines that cause it, as a bit mask.
    lines: int
    #: For a rapidity divergence, the weight of each line; zero outside `top`. None for a pinch.
    weights: Direction | None = None
    top: int = 0

    @property
    def simplest(self) -> int:
        """The first of its sectors with the fewest lines."""
        return min(self.sectors, key=lambda sector: (sector.bit_count(), sector))


class Geometry:
    """Finds the singularities of one family.

    On a cut, a line whose quadratic part is that of cut lines is really their difference, which is
    linear: with ``l^2`` cut, ``(l+p)^2`` is ``2 l.p + p^2``. The `sectors` here have those lines.
    """

    def __init__(self, topology: Topology) -> None:
        self.cut = topology.cut
        lines = _linear_on_the_cut(topology)
        #: The lines that the cut has made linear.
        self.made_linear = [k for k, line in enumerate(lines) if line is not topology.lines[k]]
        # What the user declares to be zero diverges all the same.
        self.topology = replace(topology, lines=lines, zero_sectors=(), single_zero_sectors=())
        self.sectors = Sectors(self.topology)
        self._random = random.Random("singularities")
        self._point = {k: self._number() for k in range(len(topology.parameters))}

    def _number(self) -> fmpq:
        return fmpq(self._random.getrandbits(60) + 1)

    def is_quadratic(self, line: int) -> bool:
        """Tell whether a line is a squared momentum plus a constant."""
        return self.sectors.forms[line].momentum is not None

    def singularities(self) -> list[Singularity]:
        """List them all, the simplest first."""
        found = []
        for top in self.topology.top_sectors:
            # Bare scalar products have no scale, and G is then not worth computing.
            has_scale = any(len(self.topology.lines[k]) > 1 for k in lines_of(top))
            if has_scale and not all(map(self.is_quadratic, lines_of(top))):
                found += [*self._rapidity_divergences(top), *self._pinches(top)]
        return sorted(found, key=lambda one: (one.simplest.bit_count(), one.simplest, one.lines))

    def _rapidity_divergences(self, top: int) -> Iterator[Singularity]:
        size, powers = self.topology.size, list(self.sectors.symanzik_coefficients(top))
        bounds: list[Direction] = []
        for k in range(size):
            is_present, unit = top >> k & 1, unit_monomial(size, k)
            # A boost never makes a square small. And a cut line is zero, so it cannot grow.
            if not is_present or self.is_quadratic(k):
                bounds.append(unit)
            if not is_present or self.cut >> k & 1:
                bounds.append(opposite(unit))
        for weights in extreme_rays([*bounds, *powers], size):
            small = sum(1 << k for k, weight in enumerate(weights) if weight < 0)
            leading = [power for power in powers if not dot(weights, power)]
            is_unregulated = small and is_integer(self.topology.weighted_shift(weights))
            if is_unregulated and (sectors := self._with_a_scale(top, leading, small)):
                yield Singularity(sectors, small, weights, top)

    def _with_a_scale(self, top: int, terms: Sequence[Monomial], lines: int) -> frozenset[int]:
        """Return the sectors that have one of some `lines`, and a scale in some `terms` of G."""
        masks = [sum(1 << k for k, power in enumerate(term) if power) for term in terms]

        def counts(sector: int) -> bool:
            if self.cut & ~sector or not sector & lines:
                return False
            left = [term for term, mask in zip(terms, masks) if not mask & ~sector]
            return not lacks_scale(left, self.topology.loops)

        found: set[int] = set()
        level = {top}
        while level := set(filter(counts, level)):
            found |= level
            level = {lower for sector in level for lower in self.sectors.next_below(sector)}
        return frozenset(found)

    def _pinches(self, top: int) -> Iterator[Singularity]:
        topology = self.topology
        # Only lines whose quadratic parts can cancel take part.
        squares = [product for product in topology.products if product.j < topology.loops]
        parts = [
            [topology.lines[k].get(p, topology.zero) / self.sectors.forms[k].scale for p in squares]
            for k in lines_of(top)
        ]
        numbers = [[c.substitute(self._point).number() for c in row] for row in zip(*parts)]
        suspects = 0
        for mask in self._vanishing_sums(lines_of(top), numbers):
            suspects |= mask
        if suspects.bit_count() < 2:
            return
        sectors = [sector for sector in self.sectors.nonzero if not sector & ~top]
        pinched: set[int] = set()
        for sector in reversed(sectors):
            if sector not in pinched and (sector & suspects).bit_count() > 1:
                lines = lines_of(sector & suspects)
                sums = self._vanishing_sums(lines, self._slopes(sector, lines))
                # A single line is a rapidity divergence, which has been found with its weights.
                several = [mask for mask in sums if mask.bit_count() > 1]
                if several := [mask for mask in several if self._can_vanish(sector, mask)]:
                    above = frozenset(other for other in sectors if not sector & ~other)
                    pinched |= above
                    yield Singularity(above, min(several))

    def _can_vanish(self, sector: int, lines: int) -> bool:
        """Tell whether some lines can be zero together with the cut ones, as a pinch needs.

        They cannot if a sum of them is a constant in the integral, like ``l.n+w`` in a tadpole.
        """
        rows = self._slopes(sector, lines_of(lines | self.cut), with_u=True)
        return bool(fmpq_mat(rows).rank() > fmpq_mat([row[:-1] for row in rows]).rank())

    @cached_property
    def _polynomials(self) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        """G and U of all top sectors together, at random values of the invariants."""
        terms = self.sectors.symanzik_coefficients(-1).items()
        g = {power: value.substitute(self._point).number() for power, value in terms}
        u = {power: value for power, value in g.items() if sum(power) == self.topology.loops}
        ring = context(self.topology.size)
        return ring.from_dict(g), ring.from_dict(u)

    def _slopes(self, sector: int, lines: Sequence[int], with_u: bool = False) -> list[list[fmpq]]:
        """Differentiate a sector's G by the parameters of some lines, at as many random points."""
        size = self.topology.size
        absent = {k: 0 for k in range(size) if not sector >> k & 1}
        g, u = (polynomial.subs(absent) for polynomial in self._polynomials)
        columns = [g.derivative(k) for k in lines]
        if with_u:
            columns.append(u)
        points = ([self._number() for _ in range(size)] for _ in columns)
        return [[column(*point) for column in columns] for point in points]

    def _vanishing_sums(self, lines: Sequence[int], rows: list[list[fmpq]]) -> list[int]:
        """Return the lines of each shortest sum of columns that is zero. Only cut ones subtract."""
        echelon, rank = fmpq_mat(rows).rref()
        if rank == len(lines):
            return []
        equations = [list(map(int, row)) for row in echelon.numer_denom()[0].tolist()[:rank]]
        signs = [unit_monomial(len(lines), i) for i, k in enumerate(lines) if not self.cut >> k & 1]
        rays = extreme_rays([*equations, *map(opposite, equations), *signs], len(lines))
        return [sum(1 << k for k, weight in zip(lines, ray) if weight) for ray in rays]


def _linear_on_the_cut(topology: Topology) -> tuple[Linear, ...]:
    """Subtract cut lines from each propagator whose quadratic part they can cancel."""
    squares = [product for product in topology.products if product.j < topology.loops]
    columns = [*squares, *(p for p in topology.products if p not in squares), None]
    lines, cut = list(topology.lines), topology.cut
    uncut = [k for k in range(topology.size) if topology.covers(1 << k) and not cut >> k & 1]
    quadratic: dict[int, Row] = {}
    for k in (*lines_of(cut), *uncut) if cut else ():
        given = {columns.index(product): value for product, value in lines[k].items()}
        row = dict(given)
        for pivot in quadratic.keys() & given.keys():
            add_multiple(row, quadratic[pivot], -given[pivot])
        if min(row) < len(squares):
            if cut >> k & 1:
                quadratic = row_reduce([*quadratic.values(), row])
        elif row != given:
            # A quadratic line has its +i0 where its square has a positive sign.
            scale = quadratic_form(topology, lines[k]).scale
            lines[k] = {columns[column]: value / scale for column, value in row.items()}
    return tuple(lines)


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
    return not any(p and p.j < kinematics.loops and value for p, value in line.items())


def pinching_lines(
    lines: Sequence[Linear], cut: Sequence[Linear], values: Mapping[int, fmpq]
) -> list[int]:
    """Return the positions of all lines in sums with positive weights that vanish on the cut.

    Their i0 would add up instead, so partial fractions do not hold. If no such sum vanishes, the
    lines have small positive imaginary parts that obey all their relations (Gordan's theorem).
    The signs of the weights are taken at `values`. If those leave one open, all lines count.
    """
    rows = [specialised(row, values) for row in coordinates(lines, cut)]
    if not all(value.is_number() for row in rows for value in row.values()):
        return list(range(len(lines)))
    basis = sorted({k for row in rows for k in row})
    numbers = fmpq_mat([[row[k].number() if k in row else 0 for k in basis] for row in rows])
    inequalities = [list(map(int, row)) for row in numbers.numer_denom()[0].tolist()]
    rays = extreme_rays(inequalities, len(basis))
    return [k for k, row in enumerate(inequalities) if not any(dot(row, ray) for ray in rays)]


def may_pinch(kinematics: Topology, lines: Sequence[Linear], cut: Sequence[Linear]) -> bool:
    """Tell whether some lines pinch on the cut, for any signs of the invariants."""

    def has_positive_trace(line: Linear) -> bool:
        trace = sum((c for p, c in line.items() if p and p.i == p.j), kinematics.zero)
        return trace.is_number() and trace.number() > 0

    if not cut and all(is_linear(kinematics, line) or has_positive_trace(line) for line in lines):
        # The quadratic lines cannot cancel each other, so only the linear ones count.
        lines = [line for line in lines if is_linear(kinematics, line)]
    return bool(pinching_lines(lines, cut, {}))
