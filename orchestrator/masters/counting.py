"""Counting the masters of a sector from its geometry, with no IBP identity.

A sector has as many masters as its polynomial G has critical points with G not zero (Lee and
Pomeransky, arXiv:1308.6676). Lightlike legs and equal masses upset that in two ways:

* Critical points move to infinity. The Euler characteristic of the space where G is not zero
  still counts them (after Bitoun, Bogner, Klausen and Panzer).
* They form curves. Each curve stands for an identity that vanishes on the cut, which the Euler
  characteristic counts as minus one master, so it is added back.

Such a curve may lie at infinity too, where nothing here sees it. The count is then too low, and if
that shows in a negative number, there is no count.

With shifted lines the integrand is G times powers of their Feynman parameters, and the critical
points are those of that product. Its Euler characteristic is a sum over the sectors with and
without each of those lines.

Where the Gram determinant vanishes, the null identities may make the propagators linearly
dependent. Partial fractions then leave no master.
"""

import contextlib
import random
from collections.abc import Callable
from typing import NamedTuple

from flint import nmod_mpoly

from .. import tuning
from ..elimination.groebner import Solutions, TooHard
from ..elimination.operators import Point
from ..kernels.language import PRIME
from ..topology.model import lines_of
from ..topology.ranges import subsets
from ..topology.sectors import Sectors
from .critical_polynomials import SectorPolynomials, random_plane, rank_of, ring, solve
from .curves import count_curves


class Count(NamedTuple):
    """The number of masters on the cut, or None and the `reason` why there is no count."""

    masters: int | None
    #: Whether the critical points may not be isolated. Some identities then vanish on the cut, and
    #: relate the masters of subsectors.
    degenerate: bool = False
    reason: str = ""


class MasterCounter:
    """Counts for one family.

    `stand_in` gives the sector that stands for one and its equals, with its own counter.
    Only that sector's Euler characteristic is found, so the order of counting does not matter.
    """

    def __init__(
        self,
        sectors: Sectors,
        point: Point,
        stand_in: Callable[[int], tuple["MasterCounter", int]] | None = None,
    ) -> None:
        self._sectors, self._stand_in = sectors, stand_in
        self._shifted = sectors.topology.shifted
        self._polynomials = SectorPolynomials(sectors, point)
        self._generator = random.Random("counting")
        #: The Euler characteristics found so far, or None where one is too costly.
        self.euler: dict[int, int | None] = {}
        self._critical: dict[int, Solutions] = {}

    def _has_few_numerators(self, sector: int) -> bool:
        """Choose Baikov's polynomial, which is denser, if it has at most half the variables."""
        return 2 * self._polynomials.cut_shape(sector).variables <= sector.bit_count()

    def _critical_equations(self, sector: int) -> list[nmod_mpoly]:
        """The last variable is a multiple of 1/G, since U + F is one of U at such a point."""
        if self._shifted:
            return self._with_powers(sector, self._shifted)
        if self._has_few_numerators(sector):
            g = nonzero = self._polynomials.baikov(sector)
        else:
            g, nonzero = self._polynomials.symanzik(sector)
        return [*_gradient(g), _inverts(nonzero)]

    def _with_powers(self, sector: int, lines: int) -> list[nmod_mpoly]:
        """Return the equations for U + F times generic powers of the parameters of some lines."""
        g, u = self._polynomials.symanzik(sector)
        equations = [
            x * slope + self._generator.randrange(1, PRIME) * g if lines >> k & 1 else slope
            for k, x, slope in zip(lines_of(sector), g.context().gens(), _gradient(g))
        ]
        return [*equations, _inverts(u)]

    def critical_points(self, sector: int) -> int | None:
        """Return the number of critical points, or None if they are not isolated."""
        shape = self._polynomials.cut_shape(sector & ~self._shifted)
        if shape.is_empty or shape.relations:
            return None if shape.relations else 0
        if sector not in self._critical:
            self._critical[sector] = solve(self._critical_equations(sector))
        return self._critical[sector].count

    def note_empty(self, sector: int) -> None:
        """Take note of a sector with no critical point and no master, which spares some work."""
        if not self._shifted:
            self.euler[sector] = 0

    def count(self, sector: int) -> Count:
        """Count the masters of a sector. It is quickest after its subsectors."""
        if self._polynomials.cut_shape(sector & ~self._shifted).relations:
            return Count(0, True)
        try:
            points = self.critical_points(sector)
            if points is None:
                return self._count_degenerate(sector)
        except TooHard:
            return Count(None, True, "its critical points are too costly to count")
        euler = self._euler_with_shifts(sector)
        return Count(points) if euler is None else _count_unless_negative(euler, False)

    def _count_degenerate(self, sector: int) -> Count:
        # If G is constant along some direction, every integrand is a derivative along it.
        every = zip(lines_of(sector), _gradient(self._polynomials.symanzik(sector)[0]))
        slopes = [slope for k, slope in every if not self._shifted >> k & 1]
        if rank_of(slopes) < len(slopes):
            return Count(0, True)
        equations = self._critical_equations(sector)
        section = solve([*equations, random_plane(equations[-1], self._generator)])
        if section.count is None:
            return Count(None, True, "its critical points form a surface")
        if (euler := self._euler_with_shifts(sector)) is None:
            return Count(None, True, "its critical points form a curve that is too costly to count")
        # G is constant on each curve, so its values tell most of them apart. But with equal masses
        # it often has one value on several curves.
        curves = section.values_of_last()
        if section.count > curves or self._shifted:
            with contextlib.suppress(TooHard):
                curves = count_curves(equations, self._generator)
        return _count_unless_negative(euler + curves, True)

    def _euler_with_shifts(self, sector: int) -> int | None:
        total = 0
        for lower in (sector ^ absent for absent in subsets(self._shifted)):
            if not self._sectors.is_scaleless(lower):
                if (euler := self._euler_characteristic(lower)) is None:
                    return None
                total += euler
        return total

    def _euler_characteristic(self, sector: int) -> int | None:
        """Return it with the sign that counts masters, or None if it is too costly."""
        counter, own = self._stand_in(sector) if self._stand_in else (self, sector)
        if own not in counter.euler:
            try:
                counter.euler[own] = counter._euler_by_the_quicker_way(own)
            except TooHard:
                counter.euler[own] = None
        return counter.euler[own]

    def _euler_by_the_quicker_way(self, sector: int) -> int | None:
        numerators, is_empty, relations = self._polynomials.cut_shape(sector)
        if is_empty:
            return 0
        if not self._has_few_numerators(sector):
            if numerators >= len(tuning.BAIKOV_FROM_POINTS):
                return self._euler_by_subsectors(sector, tuning.MOST_CRITICAL_POINTS)
            euler = self._euler_by_subsectors(sector, tuning.BAIKOV_FROM_POINTS[numerators])
            if euler is not None:
                return euler
        euler = _euler_by_planes(self._polynomials.baikov(sector), self._generator)
        # Each dependent propagator adds a dimension to the Feynman parameters, but not to the cut.
        return -euler if euler and relations % 2 else euler

    def _euler_by_subsectors(self, sector: int, most_points: int) -> int | None:
        """With a generic power of every Feynman parameter, no critical point is lost.

        The points then count this sector together with its subsectors.
        """
        below, level = 0, {sector}
        while level:
            level = {above ^ 1 << k for above in level for k in lines_of(above)}
            level = {lower for lower in level if not self._sectors.is_scaleless(lower)}
            for lower in level:
                if (euler := self._euler_characteristic(lower)) is None:
                    return None
                if (below := below + euler) > most_points:
                    return None
        total = solve(self._with_powers(sector, sector)).count
        return None if total is None else total - below


def _count_unless_negative(masters: int, degenerate: bool) -> Count:
    if masters < 0:
        return Count(None, True, "its critical points seem to form a curve at infinity")
    return Count(masters, degenerate)


def _euler_by_planes(g: nmod_mpoly, generator: random.Random) -> int | None:
    """With a generic power of a generic plane, no critical point is lost.

    The points count G together with its section by that plane (after Dimca and Papadima).
    """
    if g.is_zero() or g.context().nvars() == 1:
        return int(not g.is_zero())
    plane, power = random_plane(g, generator), generator.randrange(1, PRIME)
    (first, *slopes), (normal, *normals) = _gradient(g), _gradient(plane)
    parallel = [slope * normal - first * other for slope, other in zip(slopes, normals)]
    total = solve([*parallel, plane * first + power * g, _inverts(g)]).count
    *others, spare = ring(len(slopes)).gens()
    section = _euler_by_planes(g.compose(*others, random_plane(spare, generator), spare), generator)
    return None if total is None or section is None else total - section


def _gradient(g: nmod_mpoly) -> list[nmod_mpoly]:
    return [g.derivative(k) for k in range(g.context().nvars() - 1)]


def _inverts(g: nmod_mpoly) -> nmod_mpoly:
    """Return the equation that makes the spare variable 1/g, and so keeps g from vanishing."""
    return g * g.context().gens()[-1] - 1
