"""What a parsed formula means: names become scalars or momenta, and the two are combined."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..algebra import formula
from ..algebra.formula import Formula, Leaf, TooLarge
from ..algebra.fraction import Frac
from ..algebra.syntax import Syntax, complaint, parse
from ..errors import suggestion


class Dot(NamedTuple):
    """The scalar product of two momenta, by position (loop momenta first), with i <= j."""

    i: int
    j: int


@dataclass(frozen=True)
class Momentum:
    """A sum of the independent momenta, by position, with scalar coefficients."""

    components: Mapping[int, Formula]


Value = Formula | Momentum


class Meaningless(Exception):
    """A formula is well formed but has no meaning; the message says why."""


def _refuse_division(divisor: Formula) -> Formula:
    raise Meaningless("cannot divide by a scalar product")


@dataclass
class Scope:
    """The names in force, and how to take scalar products and to divide.

    Scalars are formulas whose indeterminates are `Dot` labels or positions in the list of
    lines; their coefficients are fractions in `size` variables.
    """

    size: int
    names: dict[str, Value] = field(default_factory=dict)
    product: Callable[[Dot], Formula] = Leaf
    reciprocal: Callable[[Formula], Formula] = _refuse_division

    def value(self, text: str, tree: Syntax | None = None) -> Value:
        """Evaluate a text, or the part `tree` of it."""
        tree = parse(text) if tree is None else tree
        parts = [self.value(text, part) for part in tree.parts]
        try:
            return self._combine(tree, parts)
        except ZeroDivisionError:
            raise complaint(text, "division by zero", tree.column) from None
        except (Meaningless, TooLarge) as error:
            raise complaint(text, str(error), tree.column) from None

    def scalar(self, text: str, tree: Syntax | None = None) -> Formula:
        """Evaluate a text that must be a scalar."""
        value = self.value(text, tree)
        if isinstance(value, Momentum):
            raise complaint(text, "this is a momentum, where a scalar is needed")
        return value

    def fraction(self, text: str, tree: Syntax | None = None) -> Frac:
        """Evaluate a text that must be free of momenta."""
        value = self.scalar(text, tree)
        if not isinstance(value, Frac):
            raise complaint(text, "only numbers and invariants may stand here")
        return value

    def momentum(self, text: str) -> Momentum:
        """Evaluate a text that must be a momentum or 0."""
        value = self.value(text)
        if isinstance(value, Frac) and not value:
            return Momentum({})
        if not isinstance(value, Momentum):
            raise complaint(text, "this is a scalar, where a momentum is needed")
        return value

    def dot(self, left: Value, right: Value) -> Formula:
        """Take the scalar product of two momenta."""
        if not (isinstance(left, Momentum) and isinstance(right, Momentum)):
            raise Meaningless("a scalar product needs a momentum on each side")
        terms = [
            formula.multiply([a, b, self.product(Dot(min(i, j), max(i, j)))])
            for i, a in left.components.items()
            for j, b in right.components.items()
        ]
        return formula.add([Frac.constant(self.size, 0), *terms])

    def _combine(self, tree: Syntax, parts: list[Value]) -> Value:
        match tree.kind:
            case "number":
                return Frac.constant(self.size, tree.value)
            case "name":
                if tree.value not in self.names:
                    hint = suggestion(tree.value, self.names)
                    raise Meaningless(f"unknown symbol {tree.value!r}{hint}")
                return self.names[tree.value]
            case "sum":
                return self._sum(parts)
            case "product":
                return self._product(parts)
            case "negative":
                return self._product([Frac.constant(self.size, -1), *parts])
            case "reciprocal":
                return self._power(parts[0], Frac.constant(self.size, -1))
            case "dot":
                return self.dot(*parts)
        return self._power(*parts)

    def _sum(self, parts: Sequence[Value]) -> Value:
        scalars = [part for part in parts if not isinstance(part, Momentum)]
        if len(scalars) == len(parts):
            return formula.add(scalars)
        if any(scalars):
            raise Meaningless("a momentum is added to a scalar")
        gathered: dict[int, list[Formula]] = {}
        for part in parts:
            if isinstance(part, Momentum):
                for i, component in part.components.items():
                    gathered.setdefault(i, []).append(component)
        return Momentum({i: formula.add(terms) for i, terms in gathered.items()})

    def _product(self, parts: Sequence[Value]) -> Value:
        scalars = [part for part in parts if not isinstance(part, Momentum)]
        momenta = [part for part in parts if isinstance(part, Momentum)]
        if len(momenta) > 2:
            raise Meaningless("a product of more than two momenta is ambiguous; use brackets")
        if len(momenta) == 1:
            components = momenta[0].components
            return Momentum({i: formula.multiply([*scalars, c]) for i, c in components.items()})
        return formula.multiply([*scalars, self.dot(*momenta)] if momenta else scalars)

    def _power(self, base: Value, exponent: Value) -> Value:
        if not (isinstance(exponent, Frac) and exponent.is_number() and exponent.number().q == 1):
            raise Meaningless("an exponent must be an integer")
        power = int(exponent.number().p)
        if isinstance(base, Momentum):
            if power % 2:
                raise Meaningless("a momentum can only be raised to an even power")
            base, power = self.dot(base, base), power // 2
        if power == 0:
            return Frac.constant(self.size, 1)
        if power < 0 and not isinstance(base, Frac):
            base, power = self.reciprocal(base), -power
        return base if power == 1 else formula.raise_to(base, power)


def symbol_scope(names: Sequence[str]) -> Scope:
    """Return the scope that knows only some symbols, as the variables of a field."""
    size = len(names)
    return Scope(size, {name: Frac.variable(size, i) for i, name in enumerate(names)})
