"""From the identities that lower a face to a rule: its exact terms, and where it holds."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from ..algebra.fraction import Frac, clear_denominators, context
from ..algebra.polynomial import Monomial, times
from ..conjugates.vectors import vector_of
from ..elimination.operators import Equations, Operator, monomials_of, rows_of
from ..errors import Degenerate
from ..lattice.conditions import (
    AT_LEAST,
    EQUAL,
    UNEQUAL,
    Condition,
    index_from,
    index_up_to,
    plus,
)
from ..lattice.faces import Face, in_order
from ..lattice.rule import Region, Rule, fixed_exponents, symbolic_sources
from ..lattice.zeros import as_polynomial, conditions_against_zero
from ..sectors.cut import sector_numbers
from ..symmetry.conjugate import Conjugate
from .candidates import general_point
from .orders import SectorOrder
from .weights import Row, cancelling_weights


@dataclass(frozen=True, eq=False)
class Draft:
    """That the `pivot` times an integral of a region, plus the terms, is a sum of identities.

    All are polynomials. The terms and the seeds of the `equations` are offsets from the integral.
    """

    region: Region
    pivot: fmpq_mpoly
    #: The irreducible factors of the pivot.
    factors: list[fmpq_mpoly]
    terms: dict[Monomial, fmpq_mpoly]
    equations: Equations
    weights: list[Frac]

    @cached_property
    def size(self) -> int:
        """The number of terms of all its coefficients."""
        return len(self.pivot) + sum(map(len, self.terms.values()))

    def rule(self) -> Rule:
        """Divide by the pivot."""
        fixed, pivot = self.region.fixed, Frac(self.pivot)
        own = fixed_exponents(fixed)
        terms = {times(own, shift): -Frac(value) / pivot for shift, value in self.terms.items()}
        conjugates: dict[int, Conjugate] = {}
        seeds = zip(self.equations.which.tolist(), monomials_of(self.equations.seeds))
        for (which, seed), weight in zip(seeds, self.weights):
            if which not in conjugates:
                conjugates[which] = Conjugate(vector_of(self.equations.operators[which]), {})
            conjugates[which].integrands[times(own, seed)] = weight / pivot
        return Rule(self.region, symbolic_sources(fixed), terms, list(conjugates.values()))


class Derivation:
    """Derives rules in one order of a sector, for a family with so many parameters."""

    def __init__(self, order: SectorOrder, parameters: int, is_zero: Callable[[int], bool]) -> None:
        """`is_zero` tells which subsectors may be left out, together with their own."""
        self._order, self._is_zero = order, is_zero
        self._ring = context(parameters + order.cut.size)
        self._tables: dict[Operator, tuple[Frac, list[tuple[Monomial, int, fmpq_mpoly]]]] = {}

    def draft(self, face: Face, equations: Equations, most_terms: int) -> Draft | None:
        """Solve some equations exactly. Returns None if the pivot's zeros are not linear.

        Raises `TooManyTerms` if a polynomial gets more terms than allowed.
        """
        higher, others = self._sorted_columns(face, self._columns(face, equations))
        weights = cancelling_weights(higher, len(equations), self._ring, most_terms)

        def total(column: Row) -> fmpq_mpoly:
            return sum(weights[i] * value for i, value in column.items())

        terms = {shift: value for shift, column in others.items() if (value := total(column))}
        pivot = terms.pop((0,) * len(face.indices), None)
        if pivot is None or any(map(total, higher)):
            raise Degenerate("modulo the planning prime the identities are not the general ones")
        factors = sorted((factor for factor, _ in pivot.factor()[1]), key=len)
        bounds = [*face.conditions(), *self._bounds(face, equations, list(terms))]
        if (conditions := _without_zeros(face, bounds, factors)) is None:
            return None
        scales = [self._table(equations.operators[which])[0] for which in equations.which]
        region = Region(self._order.cut.sector, face.fixed, tuple(conditions))
        rescaled = [Frac(weight) * scale for weight, scale in zip(weights, scales)]
        return Draft(region, pivot, factors, terms, equations, rescaled)

    def _table(self, identity: Operator) -> tuple[Frac, list[tuple[Monomial, int, fmpq_mpoly]]]:
        """Return the factor that makes an identity's coefficients polynomials, and those."""
        if identity not in self._tables:
            size, values = self._ring.nvars(), list(identity.terms.values())
            cleared = clear_denominators(values)
            terms = [(*key, value.embed(size).num) for key, value in zip(identity.terms, cleared)]
            self._tables[identity] = (cleared[0] / values[0]).embed(size), terms
        return self._tables[identity]

    def _columns(self, face: Face, equations: Equations) -> dict[Monomial, Row]:
        """Write out the equations: for each offset from the integral, its factor in each."""
        exponents = _exponents(face, self._ring)
        columns: dict[Monomial, Row] = {}
        seeds = zip(equations.which.tolist(), monomials_of(equations.seeds))
        for i, (which, seed) in enumerate(seeds):
            # The last factor is that of the terms with no exponent, whose line is -1.
            factors = [*(exponent + offset for exponent, offset in zip(exponents, seed)), 1]
            row: dict[Monomial, fmpq_mpoly] = {}
            for shift, k, value in self._table(equations.operators[which])[1]:
                row[shift] = value * factors[k] + row.get(shift, 0)
            for shift, value in row.items():
                if value:
                    columns.setdefault(times(seed, shift), {})[i] = value
        return columns

    def _sorted_columns(
        self, face: Face, columns: dict[Monomial, Row]
    ) -> tuple[list[Row], dict[Monomial, Row]]:
        """Return the columns above the integral, which must cancel, and the others that count."""
        order, point = self._order, general_point(face)
        integrals = point + rows_of(columns, len(point))
        own, higher, others = order.keys(point[None])[0].tolist(), [], {}
        sectors = sector_numbers(integrals, order.cut.shifted)
        placed = zip(sectors.tolist(), order.keys(integrals).tolist())
        for (shift, column), (sector, key) in zip(columns.items(), placed):
            if sector == order.cut.sector and key > own:
                higher.append(column)
            elif not self._is_zero(sector):
                others[shift] = column
        return higher, others

    def _bounds(self, face: Face, equations: Equations, terms: list[Monomial]) -> list[Condition]:
        """No seed may gain a propagator. Nor may a shifted line pass 1, where the order turns."""
        order, size, point = self._order, len(face.indices), general_point(face)
        shifts, bounds = rows_of([(0,) * size, *terms], size), []
        shifts = shifts[order.cut.holds(point + shifts)]
        for k, value in enumerate(face.fixed):
            if value is not None:
                continue
            if k not in order.cut.lines:
                bounds.append(index_up_to(size, k, int(equations.seeds[:, k].min())))
            elif k in order.cut.shifted_lines and point[k] < 0:
                bounds.append(index_from(size, k, 1 + int(shifts[:, k].max())))
            elif k in order.cut.shifted_lines:
                bounds.append(index_up_to(size, k, int(shifts[:, k].min())))
        return bounds


def _without_zeros(
    face: Face, conditions: list[Condition], factors: list[fmpq_mpoly]
) -> list[Condition] | None:
    """Add conditions until they prove that no factor vanishes, just as the verifier will ask."""
    while True:
        conditions = tidied(conditions)
        plain = (c for c in conditions if c.relation != UNEQUAL and not face.always_meets(c))
        faces = list(face.within(in_order(plain)))
        for factor in factors:
            if (needed := conditions_against_zero(factor, faces, conditions)) != []:
                break
        else:
            return conditions
        if needed is None:
            return None
        conditions += needed


@lru_cache(1)
def _exponents(face: Face, ring: fmpq_mpoly_ctx) -> list[fmpq_mpoly]:
    """Write each exponent in those indices that are independent on a face."""
    return [-as_polynomial(face.in_indices(index), ring) for index in face.indices]


def tidied(conditions: list[Condition]) -> list[Condition]:
    """Keep the strictest of equal bounds, and let a bound take in a "not zero" at its edge."""
    bounds: dict[tuple[int, ...], int] = {}
    for form, relation in conditions:
        if relation == AT_LEAST:
            bounds[form[:-1]] = min(form[-1], bounds.get(form[:-1], form[-1]))
    unequal = dict.fromkeys(c for c in conditions if c.relation == UNEQUAL)
    result = [condition for condition in dict.fromkeys(conditions) if condition.relation == EQUAL]
    for factors, constant in bounds.items():
        form = (*factors, constant)
        while (edge := Condition(form, UNEQUAL).normalised()) in unequal:
            del unequal[edge]
            form = plus(form, -1)
        result.append(Condition(form, AT_LEAST))
    return sorted([*result, *unequal], key=_reading_order)


def _reading_order(condition: Condition) -> tuple[int, int]:
    lines = [k for k, factor in enumerate(condition.form[:-1]) if factor]
    return len(lines), lines[0]
