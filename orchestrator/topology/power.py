"""Integrals with symbolic powers, and the integers at which an identity among them says nothing.

Conjugates prove a relation at an integer power only if they are finite there, and stay in the
family. Neither is a formality. A pole hides the factor in ``(n-1) W(n) = 0``. And with a
numerator in the denominator an integral may not exist: for lightlike p, the total derivative of
``p / ((l.p) (l^2-m2))`` would make the tadpole zero. A propagator stays in the family at any power.

Here is ``z^(n-1) / (n-3)``, with eps as the first variable:

>>> n = Frac.variable(2, 1)
>>> powers = PowerRange(Power("z^n", (0,), {0: "n"}), 1, {"n": 0})
>>> powers.gaps([{(-1,): 1 / (n - 3)}]).values
[('n', 0), ('n', 3)]
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from flint import fmpq

from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial, specialised

#: How far from its start a range is searched for the last zero of a polynomial in several powers.
_MOST_SLICES = 30


@dataclass(frozen=True)
class Power:
    """An integral of the top sector with symbolic exponents: their names, by position."""

    text: str
    #: The exponents, or where there is a symbol, their values when that is zero.
    integral: Monomial
    names: Mapping[int, str]
    #: The propagators among those positions, as a bit mask. Their symbols lower the exponent.
    propagators: int = 0

    def sign(self, line: int) -> int:
        """Return the direction in which the exponent of a line moves as its power rises."""
        return -1 if self.propagators >> line & 1 else 1

    def height(self, monomial: Monomial, line: int) -> int:
        """Return the power of a line beyond that in the top sector's corner."""
        return -1 - monomial[line] if self.propagators >> line & 1 else monomial[line]

    def degree(self, monomial: Monomial) -> int:
        """Return what a recurrence lowers: numerators, and the symbolic powers of propagators."""
        return sum(self.height(monomial, k) for k in range(len(monomial)))

    def order(self, monomials: Iterable[Monomial]) -> int:
        """Return by how much the lowest of some integrals is lower than this one."""
        return self.degree(self.integral) - min(map(self.degree, monomials))

    @property
    def symbols(self) -> list[str]:
        """The distinct names, in the order of their variables."""
        return list(dict.fromkeys(self.names.values()))

    def variables(self, first: int) -> dict[int, int]:
        """Return the variable of each position, if the first symbol is variable `first`."""
        return {k: first + self.symbols.index(name) for k, name in self.names.items()}

    def at(self, monomial: Monomial, values: Mapping[str, int]) -> Monomial:
        """Give the symbols in a monomial integer values."""
        return tuple(
            e + self.sign(k) * values[self.names[k]] if k in self.names else e
            for k, e in enumerate(monomial)
        )


@dataclass(frozen=True)
class Gaps:
    """The `values` of single symbols, and the `surfaces` on whose zeros an identity fails."""

    values: list[tuple[str, int]]
    surfaces: list[Frac]


@dataclass(frozen=True)
class PowerRange:
    """The integers from `start` on, for each symbol in it, except the zeros of `exceptions`.

    The symbols of `power` are the variables from `first` on. The exceptions are stated `at` some
    values of the others.
    """

    power: Power
    first: int
    start: Mapping[str, int]
    exceptions: Sequence[Frac] = ()
    at: Mapping[int, fmpq] = field(default_factory=dict)

    @property
    def positions(self) -> dict[int, str]:
        """The lines whose exponent is still symbolic."""
        return {k: name for k, name in self.power.names.items() if name in self.start}

    @property
    def numerators(self) -> dict[int, str]:
        """Those of the `positions` that leave the family at a negative power."""
        return {k: name for k, name in self.positions.items() if self.power.sign(k) > 0}

    def variable(self, name: str) -> int:
        """Return the variable of a symbol."""
        return self.first + self.power.symbols.index(name)

    def put(self, terms: Polynomial, name: str, value: int) -> Polynomial:
        """Give one symbol a value in a sum of integrals. Raises ZeroDivisionError on a pole."""
        values = dict.fromkeys(self.power.symbols, 0) | {name: value}
        found = specialised(terms, {self.variable(name): fmpq(value)})
        return {self.power.at(m, values): c for m, c in found.items()}

    def slice(self, name: str, value: int) -> PowerRange | None:
        """Return the part in which one symbol has a value, or None if that is an exception."""
        exceptions = [factor.substitute({self.variable(name): value}) for factor in self.exceptions]
        start = {other: low for other, low in self.start.items() if other != name}
        return replace(self, start=start, exceptions=exceptions) if all(exceptions) else None

    def gaps(self, sums: Iterable[Polynomial], poles: Iterable[Frac] = ()) -> Gaps:
        """Find where some sums have a pole or leave the family, or one of `poles` vanishes."""
        values: set[tuple[str, int]] = set()
        denominators = set(poles)
        for terms in sums:
            for monomial, value in terms.items():
                denominators.add(Frac(value.den))
                values.update(
                    (name, low)
                    for k, name in self.numerators.items()
                    for low in range(self.start[name], -monomial[k])
                    if Frac(value.num).substitute({self.variable(name): low})
                )
        surfaces = []
        vanishing = filter(self._may_vanish, _factors(denominators))
        for factor in _factors(general.substitute(self.at) or general for general in vanishing):
            if any(Frac.quotient(e.num, factor.num).den.is_one() for e in self.exceptions):
                continue
            if (root := self._root(factor)) is not None:
                values.add(root)
            elif self._may_vanish(factor):
                surfaces.append(factor)
        return Gaps(sorted(values), surfaces)

    def past(self, gaps: Gaps) -> PowerRange:
        """Return the range that begins after the gaps in single symbols."""
        start = dict(self.start)
        for name, value in gaps.values:
            start[name] = max(start[name], value + 1)
        return replace(self, start=start)

    def slices_over(self, surface: Frac) -> list[tuple[str, int]] | None:
        """List values of one symbol that cover all zeros of a polynomial, if a few do."""
        for count in range(1, _MOST_SLICES):
            for name, low in self.start.items():
                later = replace(self, start={**self.start, name: low + count})
                if not later._may_vanish(surface):
                    return [(name, value) for value in range(low, low + count)]
        return None

    def _root(self, factor: Frac) -> tuple[str, int] | None:
        """Return the zero of a factor such as ``n - 3``, if it is in the range."""
        for name, low in self.start.items():
            variable = self.variable(name)
            if factor.variables() == {variable} and factor.num.total_degree() == 1:
                root = (-factor.substitute({variable: 0}) / factor.derivative(variable)).number()
                return (name, int(root.p)) if root.q == 1 and root >= low else None
        return None

    def _may_vanish(self, factor: Frac) -> bool:
        """Tell whether an irreducible factor may be zero in the range, for all eps and invariants.

        For that, the coefficient of each monomial in eps and the invariants must vanish.
        """
        symbols = {k for k in factor.variables() if k >= self.first}
        if len(symbols) < 2:
            return self._root(factor) is not None
        if symbols == factor.variables():
            return not self._keeps_its_sign(factor)
        parts: dict[tuple[int, ...], dict[tuple[int, ...], fmpq]] = {}
        for exponents, number in factor.num.terms():
            key = tuple(exponents[: self.first])
            parts.setdefault(key, {})[(0,) * self.first + tuple(exponents[self.first :])] = number
        ring = factor.num.context()
        return all(
            any(map(self._may_vanish, _factors([Frac(ring.from_dict(part))])))
            for part in parts.values()
        )

    def _keeps_its_sign(self, factor: Frac) -> bool:
        """Tell whether all terms have one sign, once each symbol is counted from its start."""
        images = list(factor.num.context().gens())
        for name, low in self.start.items():
            images[self.variable(name)] += low
        moved = factor.num.compose(*images)
        return bool(moved(*[0] * factor.size)) and len({c > 0 for c in moved.coeffs()}) == 1


def late_poles(terms: Polynomial, values: Mapping[int, fmpq]) -> list[Frac]:
    """Return the denominators at values that go in after solving, before anything cancels.

    At eps = 0, ``(n-1+eps) / (n-1+2 eps)`` is 1 for every n but 1, where it is 1/2.
    """
    return [Frac(value.den).substitute(values) for value in terms.values()]


def _factors(polynomials: Iterable[Frac]) -> list[Frac]:
    found = {Frac(factor) for value in polynomials for factor, _ in value.num.factor()[1]}
    return sorted(found, key=lambda factor: factor.key)
