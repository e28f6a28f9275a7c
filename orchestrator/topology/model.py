"""An integral family: its momenta, its kinematics and its lines ``z``.

A *line* is a propagator or a numerator, and a *sector* is a bit mask of the lines that stand in
the denominator. Inside the package an integral is a monomial in the lines, so its exponents are
minus its indices. Coefficients are fractions in `Topology.parameters`: eps, then the invariants.

The power of a *shifted* line is its index plus a shift that is no integer. No index cancels such a
line, so it belongs to every sector.
"""

from __future__ import annotations

import contextlib
import hashlib
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, ClassVar

from flint import fmpq

from ..algebra import formula, polynomial
from ..algebra.formula import Formula, Leaf
from ..algebra.fraction import Frac
from ..algebra.linear import invert
from ..algebra.polynomial import Monomial, Polynomial, unit_monomial
from ..algebra.printing import fraction_text, monomial_text, sum_text
from ..algebra.roots import Roots
from ..algebra.syntax import complaint
from .scope import Dot, Meaningless, Momentum, Scope, Value

#: A function of degree one in the scalar products; the key None holds its constant term.
Linear = dict[Dot | None, Frac]


class Pictured:
    """Shows in a notebook by its `painter`. This package cannot draw, so ``api/`` supplies that."""

    painter: ClassVar[Callable[[Any], str] | None] = None

    def _repr_svg_(self) -> str | None:
        return Pictured.painter(self) if Pictured.painter else None

    def __getstate__(self: Any) -> dict[str, object]:
        """Cached properties are not pickled, since some hold functions."""
        return {entry.name: getattr(self, entry.name) for entry in fields(self)}


@dataclass(frozen=True, eq=False)
class Vector:
    """The vector ``v`` of a total derivative ``d/dl_i . v_i``, equation 2.4 of the paper.

    ``components[i, j]`` is the polynomial in the lines that multiplies momentum j in ``v_i``.
    """

    name: str
    components: Mapping[tuple[int, int], Polynomial]
    place: str = ""

    @property
    def degree(self) -> int:
        """The highest degree in the lines of any component."""
        return max((sum(m) for part in self.components.values() for m in part), default=0)

    @cached_property
    def key(self) -> str:
        """A text that is equal exactly for equal vectors."""
        parts = self.components.items()
        return repr(sorted((ij, m, c.key) for ij, part in parts for m, c in part.items()))


@dataclass(frozen=True, eq=False, repr=False)
class Topology(Pictured):
    """An integral family, as `load_topology` returns it."""

    name: str
    loop_momenta: tuple[str, ...]
    external_momenta: tuple[str, ...]
    invariants: tuple[str, ...]
    gram: tuple[tuple[Frac, ...], ...]
    lines: tuple[Linear, ...]
    line_names: tuple[str, ...]
    top_sectors: tuple[int, ...]
    cut: int = 0
    zero_sectors: tuple[int, ...] = ()
    dependent_momenta: Mapping[str, Mapping[int, Frac]] = field(default_factory=dict)
    shorthands: Mapping[str, Linear] = field(default_factory=dict)
    vectors: tuple[Vector, ...] = ()
    #: Invariants that have been given a value, and no longer occur.
    fixed: Mapping[str, fmpq] = field(default_factory=dict)
    #: Sectors declared to vanish, as in Kira: unlike `zero_sectors`, without their subsectors.
    single_zero_sectors: tuple[int, ...] = ()
    #: What is added to the index of some propagators to give their power, by position.
    power_shifts: Mapping[int, Frac] = field(default_factory=dict)
    #: For a family of Kira's, its order of the lines and its declared top sectors.
    kira_lines: tuple[int, ...] = ()
    kira_tops: tuple[int, ...] = ()
    #: The last invariants may be the square roots in some masters. These are their squares.
    roots: Roots = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.power_shifts:
            tops = highest(top | self.shifted for top in self.top_sectors)
            object.__setattr__(self, "top_sectors", tops)

    @cached_property
    def shifted(self) -> int:
        """The shifted lines, as a bit mask."""
        return sum(1 << k for k in self.power_shifts)

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the variables of every coefficient."""
        return ("eps", *self.invariants)

    @property
    def momenta(self) -> tuple[str, ...]:
        """The independent momenta, loop momenta first."""
        return self.loop_momenta + self.external_momenta

    @property
    def loops(self) -> int:
        """The number of loops."""
        return len(self.loop_momenta)

    @property
    def size(self) -> int:
        """The number of lines, which is also the number of scalar products."""
        return len(self.lines)

    @cached_property
    def one(self) -> Frac:
        """The unit of the field of coefficients."""
        return Frac.constant(len(self.parameters), 1)

    @cached_property
    def zero(self) -> Frac:
        """The zero of the field of coefficients."""
        return self.one * 0

    @cached_property
    def products(self) -> tuple[Dot, ...]:
        """The scalar products that involve a loop momentum."""
        return loop_products(self.loops, len(self.momenta))

    @cached_property
    def products_in_lines(self) -> dict[Dot, Polynomial]:
        """Every scalar product of independent momenta, as a polynomial in the lines."""
        inverse = invert([[line.get(p, self.zero) for p in self.products] for line in self.lines])
        if inverse is None:
            raise ZeroDivisionError("the lines are linearly dependent")
        origin = unit_monomial(self.size)
        table: dict[Dot, Polynomial] = {}
        for product, row in zip(self.products, inverse):
            table[product] = {unit_monomial(self.size, k): c for k, c in enumerate(row) if c}
            for c, line in zip(row, self.lines):
                polynomial.accumulate(table[product], origin, -c * line.get(None, self.zero))
        for i, values in enumerate(self.gram):
            for j, value in enumerate(values[i:], i):
                table[Dot(self.loops + i, self.loops + j)] = {origin: value} if value else {}
        return table

    def in_lines(self, value: Formula) -> Polynomial:
        """Multiply out a scalar, in Python, as a polynomial in the lines."""

        def image(label: Hashable) -> Polynomial:
            if isinstance(label, int):
                return {unit_monomial(self.size, label): self.one}
            assert isinstance(label, Dot)
            return self.products_in_lines[label]

        return formula.expand(value, image, self.size)

    def linear_in_lines(self, linear: Linear) -> Polynomial:
        """Rewrite a linear function of the scalar products in the lines."""
        return self.in_lines(self.linear_formula(linear))

    def linear_formula(self, linear: Linear) -> Formula:
        """Write a linear function of the scalar products as a formula."""
        terms = [formula.multiply([c, self._product(p)]) if p else c for p, c in linear.items()]
        return formula.add([self.zero, *terms])

    def _product(self, product: Dot) -> Formula:
        if product.i >= self.loops:
            return self.gram[product.i - self.loops][product.j - self.loops]
        return Leaf(product, terms=len(self.products_in_lines[product]))

    def _reciprocal(self, divisor: Formula) -> Formula:
        small = not isinstance(divisor, Frac) and divisor.terms <= 1000
        expanded = self.in_lines(divisor) if small else None
        if expanded == {}:
            raise ZeroDivisionError
        if expanded is None or len(expanded) > 1:
            raise Meaningless("only invariants and products of propagators may divide")
        ((monomial, value),) = expanded.items()
        powers = [formula.raise_to(Leaf(k), -e) for k, e in enumerate(monomial) if e]
        return formula.multiply([value.inverse(), *powers])

    @cached_property
    def scope(self) -> Scope:
        """The meaning of names in targets. Its indeterminates are `Dot`s and line positions."""
        count = len(self.parameters)
        names: dict[str, Value] = {name: Leaf(k) for k, name in enumerate(self.line_names)}
        names |= {name: self.linear_formula(linear) for name, linear in self.shorthands.items()}
        names |= {f"D{k + 1}": Leaf(k) for k in range(self.size)}
        names |= {name: Momentum({i: self.one}) for i, name in enumerate(self.momenta)}
        names |= {name: Momentum(parts) for name, parts in self.dependent_momenta.items()}
        names |= {name: Frac.variable(count, i) for i, name in enumerate(self.parameters)}
        names |= {name: self.one * value for name, value in self.fixed.items()}
        names["d"] = 4 - Frac.variable(count, 0) * 2
        return Scope(count, names, self._product, self._reciprocal)

    def specialise(self, values: Mapping[int, fmpq]) -> Topology:
        """Fix the invariants at some positions. Raises ZeroDivisionError on a pole.

        A line stays shifted even if its shift becomes an integer, so the sectors do not change.
        """
        if not values:
            return self

        def put(table: Mapping) -> dict:
            return polynomial.specialised(table, values)

        # A supplied vector may have a pole here; the search then finds another in its place.
        vectors = []
        for vector in self.vectors:
            with contextlib.suppress(ZeroDivisionError):
                parts = {ij: new for ij, old in vector.components.items() if (new := put(old))}
                vectors += [replace(vector, components=parts)] if parts else []
        return replace(
            self,
            gram=tuple(tuple(entry.substitute(values) for entry in row) for row in self.gram),
            lines=tuple(map(put, self.lines)),
            dependent_momenta={name: put(p) for name, p in self.dependent_momenta.items()},
            shorthands={name: put(linear) for name, linear in self.shorthands.items()},
            vectors=tuple(vectors),
            power_shifts={k: shift.substitute(values) for k, shift in self.power_shifts.items()},
            fixed={**self.fixed, **{self.parameters[i]: value for i, value in values.items()}},
        )

    def with_roots(self, squares: Sequence[Frac], texts: Sequence[str] = ()) -> Topology:
        """Add an invariant for the root of each of some squares, with a name like ``sqrt(s)``."""
        first, size = len(self.parameters), len(self.parameters) + len(squares)
        texts = texts or [fraction_text(square, self.parameters) for square in squares]

        def wider(table: Mapping) -> dict:
            return {key: value.embed(size) for key, value in table.items()}

        def wider_each(tables: Mapping) -> dict:
            return {key: wider(table) for key, table in tables.items()}

        return replace(
            self,
            invariants=(*self.invariants, *(f"sqrt({text})" for text in texts)),
            gram=tuple(tuple(entry.embed(size) for entry in row) for row in self.gram),
            lines=tuple(map(wider, self.lines)),
            dependent_momenta=wider_each(self.dependent_momenta),
            shorthands=wider_each(self.shorthands),
            vectors=tuple(replace(v, components=wider_each(v.components)) for v in self.vectors),
            power_shifts=wider(self.power_shifts),
            roots=wider(dict(enumerate(squares, first))),
        )

    @property
    def declared_invariants(self) -> tuple[str, ...]:
        """The invariants that are no square roots."""
        return self.invariants[: len(self.invariants) - len(self.roots)]

    def weighted_shift(self, weights: Sequence[int]) -> Frac:
        """Add up the shifts, each times the weight of its line."""
        return sum((shift * weights[k] for k, shift in self.power_shifts.items()), self.zero)

    def sector(self, monomial: Monomial) -> int:
        """Return the sector of an integral."""
        return sector_of(monomial) | self.shifted

    def corner(self, sector: int) -> Monomial:
        """Return the integral of a sector with no numerator and no raised propagator."""
        return tuple(-(sector >> k & 1) for k in range(self.size))

    def covers(self, sector: int) -> bool:
        """Tell whether a sector lies under one of the top sectors."""
        return any(not sector & ~top for top in self.top_sectors)

    def check_integral(self, monomial: Monomial, text: str) -> None:
        """Refuse an integral that lies under no top sector; `text` is where it came from."""
        sector = sector_of(monomial)
        if not self.covers(sector):
            nearest = min(self.top_sectors, key=lambda top: (sector & ~top).bit_count())
            name = self.line_names[lines_of(sector & ~nearest)[0]]
            cause = f"{index_text(monomial)} lies under no top sector: {name} is in the denominator"
            raise complaint(text, cause)

    def product_text(self, product: Dot) -> str:
        """Write a scalar product."""
        return f"{self.momenta[product.i]}.{self.momenta[product.j]}"

    def momentum_text(self, parts: Mapping[int, Frac]) -> str:
        """Write a sum of momenta so that it can be parsed again."""
        terms = [(parts[j], self.momenta[j]) for j in sorted(parts)]
        return sum_text(terms, self.parameters)

    def linear_text(self, linear: Linear) -> str:
        """Write a linear function of the scalar products so that it can be parsed again."""
        present = [p for p in (*self.products, None) if p in linear]
        terms = [(linear[p], self.product_text(p) if p else "") for p in present]
        return sum_text(terms, self.parameters)

    def polynomial_text(self, value: Polynomial) -> str:
        """Write a polynomial in the lines, highest degree first, so that it can be parsed again."""
        ordered = sorted(value, key=lambda monomial: (sum(monomial), monomial), reverse=True)
        terms = [(value[m], monomial_text(m, self.line_names)) for m in ordered]
        return sum_text(terms, self.parameters)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that a reduction depends on. Names and layout of the file do not count."""
        content = (
            self.loops,
            len(self.invariants),
            [[entry.key for entry in row] for row in self.gram],
            [[line.get(p, self.zero).key for p in (*self.products, None)] for line in self.lines],
            self.top_sectors,
            self.cut,
            self.zero_sectors,
            [(vector.name, vector.key) for vector in self.vectors],
            # Only if there are any, so that all other families keep their names in the cache.
            *([self.single_zero_sectors] if self.single_zero_sectors else []),
            *((k, shift.key) for k, shift in sorted(self.power_shifts.items())),
        )
        return hashlib.sha256(repr(content).encode()).hexdigest()

    def __repr__(self) -> str:
        return f"<Topology {self.name}: {self.loops} loops, {self.size} lines>"


def without_eps(values: Mapping[int, fmpq]) -> dict[int, fmpq]:
    """Keep the values of the invariants. Parameter 0 is eps."""
    return {k: value for k, value in values.items() if k}


def loop_products(loops: int, momenta: int) -> tuple[Dot, ...]:
    """List the scalar products that involve one of the first `loops` momenta."""
    return tuple(Dot(i, j) for i in range(loops) for j in range(i, momenta))


def is_integer(value: Frac) -> bool:
    """Tell whether a fraction is a whole number."""
    return value.is_number() and value.number().q == 1


def highest(sectors: Iterable[int]) -> tuple[int, ...]:
    """Return the sectors that lie under none of the others."""
    tops: list[int] = []
    for sector in sorted(set(sectors), key=int.bit_count, reverse=True):
        if all(sector & ~top for top in tops):
            tops.append(sector)
    return tuple(sorted(tops))


def sector_of(monomial: Monomial) -> int:
    """Return the lines with a positive index: the sector, unless lines are shifted."""
    return sum(1 << k for k, exponent in enumerate(monomial) if exponent < 0)


def lines_of(sector: int) -> list[int]:
    """List the positions of the propagators of a sector."""
    return [k for k in range(sector.bit_length()) if sector >> k & 1]


def indices_of(monomial: Monomial) -> tuple[int, ...]:
    """Turn exponents into indices, or indices into exponents."""
    return tuple(-exponent for exponent in monomial)


def index_text(monomial: Monomial) -> str:
    """Write an integral as its list of indices."""
    return f"[{','.join([str(-exponent) for exponent in monomial])}]"
