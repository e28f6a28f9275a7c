"""Integrals in d+2 or d-2 dimensions as sums of integrals in d. Nothing is reduced here.

The measure is ``d^dl/(i pi^(d/2))`` for each loop, in Minkowski space. Both formulas hold for any
function of the scalar products, so the sign and scale of a line do not matter, nor whether it is
linear, cut, a numerator or raised to a shifted power.

Up (Lee, arXiv:0911.0252): for L loops and E legs, multiply the integrand by the Gram determinant
of all momenta, and by ``(-2)^L / (det G (d-E-L+1)_L)``.

Down (Tarasov, hep-th/9606018): act on the integrand with the first Symanzik polynomial, in which
the derivative in each line stands for its Feynman parameter.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial

from ..algebra.fraction import Frac, context
from ..algebra.linear import determinant
from ..algebra.polynomial import (
    Polynomial,
    add_multiple,
    collected,
    product,
    unit_monomial,
)
from ..topology.derivatives import by_line
from ..topology.model import Topology
from ..topology.project import Project
from ..topology.scope import Dot


def in_dimension(terms: Polynomial, by: int) -> Polynomial:
    """Replace d by ``d + by`` in the coefficients of a sum."""
    return {integral: _shifted(value, by) for integral, value in terms.items()}


def _shifted(value: Frac, by: int) -> Frac:
    eps, *invariants = context(value.size).gens()
    images = [eps - by // 2, *invariants]
    return Frac.coprime(value.num.compose(*images), value.den.compose(*images))


def _determinant(family: Topology, matrix: Sequence[Sequence[Polynomial]]) -> Polynomial:
    """Expand a determinant of linear polynomials, with the lines as further variables of FLINT."""
    first = len(family.parameters)
    size = first + family.size

    def embedded(entry: Polynomial) -> Frac:
        total = Frac.constant(size, 0)
        for monomial, value in entry.items():
            line = Frac.variable(size, first + monomial.index(1)) if any(monomial) else 1
            total += value.embed(size) * line
        return total

    return collected(determinant([list(map(embedded, row)) for row in matrix]), first)


def _raising_numerator(family: Topology) -> Polynomial:
    span, legs = range(len(family.momenta)), len(family.external_momenta)
    gram = [[family.products_in_lines[Dot(min(i, j), max(i, j))] for j in span] for i in span]
    factor = determinant(family.gram).inverse() if legs else family.one
    dimension = 4 - 2 * Frac.variable(len(family.parameters), 0)
    for loop in range(family.loops):
        factor *= -2 / (dimension - legs - loop)
    return {monomial: value * factor for monomial, value in _determinant(family, gram).items()}


def _first_symanzik(family: Topology) -> Polynomial:
    def entry(i: int, j: int) -> Polynomial:
        dot = Dot(min(i, j), max(i, j))
        return {
            unit_monomial(family.size, k): line[dot] / (1 + (i != j))
            for k, line in enumerate(family.lines)
            if dot in line
        }

    loops = range(family.loops)
    return _determinant(family, [[entry(i, j) for j in loops] for i in loops])


def _differentiated(family: Topology, operator: Polynomial, integrand: Polynomial) -> Polynomial:
    result: Polynomial = {}
    for orders, value in operator.items():
        part = integrand
        for k, order in enumerate(orders):
            for _ in range(order):
                part = by_line(family, part, k)
        add_multiple(result, part, value)
    return result


class Shift:
    """Shifts the integrals of a project `by` 2, which needs ``det G != 0``, or by -2."""

    def __init__(self, project: Project, by: int) -> None:
        self._project, self._by = project, by
        self._operator = cache(self._of_family)

    def _of_family(self, number: int) -> Callable[[Polynomial], Polynomial]:
        family = self._project.families[number]
        if self._by > 0:
            return partial(product, _raising_numerator(family))
        return partial(_differentiated, family, _first_symanzik(family))

    def of(self, terms: Polynomial) -> Polynomial:
        """Shift a sum of plain integrals, with its coefficients."""
        project = self._project
        result: Polynomial = {}
        for integral, value in in_dimension(terms, self._by).items():
            family, own = project.split(integral)
            shifted = self._operator(family)({own: value})
            add_multiple(result, project.join_terms(family, shifted), 1)
        return result
