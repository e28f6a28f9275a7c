"""The sequence W(n) of the powers of one invariant, given by a recurrence and its first terms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from flint import fmpq

from ..algebra.fraction import Frac
from ..algebra.linear import null_space
from ..algebra.polynomial import Polynomial, add_multiple, specialised


def shifted(value: Frac, step: int) -> Frac:
    """Replace the last variable n by ``n + step``."""
    *others, n = value.num.context().gens()
    return value.compose([*others, n + step])


def at(value: Frac, n: int | fmpq) -> Frac:
    """Give the last variable a value."""
    return value.substitute({value.size - 1: n})


def degree_in_last(value: Frac) -> int:
    """Return the degree of a numerator in the last variable."""
    return int(value.num.degrees()[-1])


def in_powers(value: Frac) -> list[Frac]:
    """Return the coefficients of a polynomial in the last variable, the constant first."""
    coefficients = []
    for k in range(degree_in_last(value) + 1):
        coefficients.append(at(value, 0))
        value = value.derivative(value.size - 1) / (k + 1)
    return coefficients


def factors_in_last(value: Frac) -> list[tuple[Frac, int]]:
    """Return the irreducible factors that hold the last variable; those below have powers < 0."""
    sides = ((value.num, 1), (value.den, -1))
    pairs = [(Frac(f), sign * power) for side, sign in sides for f, power in side.factor()[1]]
    return [(factor, int(power)) for factor, power in pairs if degree_in_last(factor)]


@dataclass(frozen=True)
class PowerSequence:
    """``sum of coefficients[j] * W(n - j) = 0`` holds from n = ``len(first)`` on.

    The coefficients are polynomials, with n as their last variable. `first` are W(0), W(1), ...
    as sums of masters, with coefficients in the same field.
    """

    coefficients: Sequence[Frac]
    first: Sequence[Polynomial]

    @property
    def order(self) -> int:
        """How many earlier terms the recurrence needs."""
        return len(self.coefficients) - 1

    def values(self, count: int, point: Mapping[int, fmpq] | None = None) -> list[Polynomial]:
        """Iterate the recurrence, at a point if one is given."""
        values = [specialised(terms, point or {}) for terms in self.first]
        for n in range(len(values), count):
            lead, *rest = (at(value, n).substitute(point or {}) for value in self.coefficients)
            values.append({})
            for j, value in enumerate(rest, 1):
                add_multiple(values[n], values[n - j], -value / lead)
        return values[:count]

    def tail(self, start: int) -> "PowerSequence":
        """Return the sequence W(n + start)."""
        first = self.values(max(len(self.first), start + self.order))[start:]
        return PowerSequence([shifted(value, start) for value in self.coefficients], first)

    def boundary_relations(self) -> list[dict[int, Frac]]:
        """Return the relations among the first terms, such as equation 8.34, highest term first."""
        masters = {master for terms in self.first for master in terms}
        rows = [{n: terms[m] for n, terms in enumerate(self.first) if m in terms} for m in masters]
        found = null_space(rows, len(self.first), self.coefficients[0] * 0 + 1)
        return [dict(sorted(relation.items(), reverse=True)) for relation in found]

    def source(self, n: int) -> dict[int, Frac]:
        """Return the recurrence at an n before it holds, as coefficients of the first terms."""
        return {n - j: at(value, n) for j, value in enumerate(self.coefficients) if j <= n}

    def source_in_masters(self, n: int) -> Polynomial:
        """Return what the recurrence leaves at an n before it holds."""
        total: Polynomial = {}
        for k, value in self.source(n).items():
            add_multiple(total, self.first[k], value)
        return total
