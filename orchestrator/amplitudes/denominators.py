"""Whatever divides in an amplitude becomes a product of symbols, so that FORM never divides.

A denominator is factorised. A factor without loop momenta gets a symbol u for its inverse, and one
that is linear in the scalar products a symbol w: it is a propagator. So equal denominators are one
symbol however they were written, except that a propagator keeps its sign. An inverse
propagator is a negative power of a w of its own, for if ``prop(k)/prop(k)`` cancelled, nothing
would say that it is integrated.
"""

import re
from collections.abc import Callable

from flint import fmpq, fmpq_mpoly

from ..algebra.formula import TooLarge
from ..algebra.fraction import Frac, context, total
from ..algebra.polynomial import accumulate
from ..errors import InputError
from ..topology.model import Linear, Topology
from ..topology.scope import Dot
from .terms import Expander, Powers, Sum, merged, powers_text

_TERM = r"(?:\d++|x\d++(?:\^\d{1,3}+)?+)(?:\*(?:\d++|x\d++(?:\^\d{1,3}+)?+))*+"
_PLAIN = re.compile(rf"-?{_TERM}(?:[-+]{_TERM})*+")
#: Brackets, products, and the signs that part two terms.
_OPERATOR = re.compile(r"[()*]|(?<=[\w)])[-+]")


def dot_name(product: Dot) -> str:
    """Write a scalar product in the internal names."""
    return f"q{product.i}.q{product.j}"


class Denominators:
    """The symbols u, w and y of one amplitude. Raises InputError without a place."""

    def __init__(self, kinematics: Topology) -> None:
        self._kinematics, self._first = kinematics, len(kinematics.parameters)
        self.expander = Expander(self._first)
        #: The user's text of each y.
        self.symbols: list[str] = []
        #: The y that stand in a factor. As variables they follow the parameters, in this order.
        self.inner: list[int] = []
        #: What each u and each w is the inverse of.
        self.factors: list[fmpq_mpoly] = []
        self.lines: list[Linear] = []
        self._names: dict[str, str] = {}
        self._symbols: dict[str, int] = {}
        self._below: dict[str, str] = {}

    @property
    def size(self) -> int:
        """The number of variables of the result's coefficients."""
        return self._first + len(self.inner)

    @property
    def imaginary(self) -> int | None:
        """The number of the y that is FORM's imaginary unit, if there is one."""
        return self._symbols.get("i_")

    def position(self, symbol: int | None) -> int | None:
        """Return the place of a y among the variables, if it is one of them."""
        return self._first + self.inner.index(symbol) if symbol in self.inner else None

    def symbol(self, text: str) -> str:
        """Return the y for something that passes through and commutes."""
        if text not in self._symbols:
            self._symbols[text] = len(self.symbols)
            self.symbols.append(text)
        return f"y{self._symbols[text]}"

    def factor(self, number: int) -> Frac:
        """Return the inverse of a u, in all the variables."""
        return Frac(self.factors[number]).embed(self.size)

    def text(self, value: Frac) -> str:
        """Write a fraction in the parameters as one factor."""
        above, _, below = value.key.replace(" ", "").partition("|")
        if not below:
            return above if re.fullmatch("x[0-9]+", above) else f"({above})"
        if below not in self._below:
            self._below[below] = self._product(Frac(value.den), ())
        return f"(({above})*{self._below[below]})"

    def linear(self, line: Linear) -> str:
        """Write a linear function of the scalar products, in brackets."""
        terms = (self.text(c) + (f"*{dot_name(p)}" if p else "") for p, c in line.items())
        return f"({'+'.join(terms) or 0})"

    def reciprocal(self, text: str, commuting: Callable[[int], str]) -> str:
        """Write one over an internal text. `commuting` gives the y that stands for an f."""
        if "q" not in text and "z" not in text:
            return self._reciprocal(text, commuting)
        # Multiplying out would lose the sign that each propagator was written with.
        parts = [(self._reciprocal(base, commuting), e) for base, e in _written_factors(text)]
        texts = powers_text(parts)
        return texts[0] if len(parts) == parts[0][1] == 1 else f"({'*'.join(texts)})"

    def _reciprocal(self, text: str, commuting: Callable[[int], str]) -> str:
        try:
            if _PLAIN.fullmatch(text):
                return self._product(Frac(fmpq_mpoly(text, context(self._first))), ())
            if "integral" in text:
                raise InputError("an integral stands in a denominator")
            text = re.sub(r"f\((\d+)\)", lambda match: commuting(int(match[1])), text)
            terms = self.expander.value(text)
            common = _common_powers(terms)
            outside = tuple((name, -exponent) for name, exponent in common)
            rest: Sum = {(merged(powers, outside), ()): c for (powers, _), c in terms.items()}
            return self._product(self._fraction(rest), outside)
        except ZeroDivisionError:
            raise InputError("division by zero") from None
        except TooLarge as error:
            raise InputError(f"in a denominator: {error}") from None

    def _fraction(self, terms: Sum) -> Frac:
        """Put in what each name stands for. The scalar products are the last variables."""
        names = sorted({name for powers, _ in terms for name, _ in powers})
        symbols = [int(name[1:]) for name in names if name[0] == "y"]
        self.inner += [j for j in symbols if j not in self.inner]
        products = self._kinematics.products
        size = self.size + len(products)
        values = {dot_name(p): Frac.variable(size, self.size + k) for k, p in enumerate(products)}

        def linear(line: Linear) -> Frac:
            return total(c.embed(size) * (values[dot_name(p)] if p else 1) for p, c in line.items())

        for name in names:
            if name[0] == "y":
                values[name] = Frac.variable(size, self.position(int(name[1:])) or 0)
            elif name[0] == "u":
                values[name] = 1 / self.factor(int(name[1:])).embed(size)
            elif name[0] == "w":
                values[name] = 1 / linear(self.lines[int(name[1:])])
            elif name[0] == "z":
                values[name] = linear(self._kinematics.lines[int(name[1:])])
        parts = [Frac.constant(size, 0)]
        for (powers, _), value in terms.items():
            parts.append(value.embed(size))
            for name, exponent in powers:
                parts[-1] *= values[name] ** exponent
        result = total(parts)
        if (unit := self.position(self.imaginary)) is None:
            return result
        square = context(size).gen(unit) ** 2 + 1
        return Frac.quotient(result.num % square, result.den % square)

    def _product(self, divisor: Frac, powers: Powers) -> str:
        """Write some powers over a fraction."""
        if not divisor:
            raise ZeroDivisionError
        number, found = fmpq(1), list(powers)
        for polynomial, sign in ((divisor.num, 1), (divisor.den, -1)):
            content, factors = polynomial.factor()
            number /= content**sign
            lines = [power for factor, power in factors if self._is_line(factor)]
            # The sign of a lone propagator says where its i0 is, so it stays with it.
            written = 0
            if lines == [1]:
                written = 1 if content > 0 else -1
            for factor, power in factors:
                scale, name, exponent = self._inverse(factor, written)
                number /= scale ** (power * sign)
                found.append((name, exponent * power * sign))
        powers = merged(map(self._on_its_side, merged(found)))
        parts = powers_text(powers)
        if number != 1:
            parts.insert(0, str(number))
        return parts[0] if len(parts) == 1 and parts[0].isalnum() else f"({'*'.join(parts) or 1})"

    def _on_its_side(self, power: tuple[str, int]) -> tuple[str, int]:
        """Give a propagator that ends up in the numerator its own w."""
        name, exponent = power
        if name[0] == "w":
            name = self._propagator(self.lines[int(name[1:])], is_above=exponent < 0)
        return name, exponent

    def _propagator(self, line: Linear, is_above: bool) -> str:
        """Return the w for a line that stands in the denominator, or in the numerator."""
        key = f"{is_above} {self.linear(line)}"
        if key not in self._names:
            self._names[key] = f"w{len(self.lines)}"
            self.lines.append(line)
        return self._names[key]

    def _is_line(self, factor: fmpq_mpoly) -> bool:
        return max(Frac(factor).variables()) >= self.size

    def _inverse(self, factor: fmpq_mpoly, sign: int) -> tuple[fmpq, str, int]:
        """Write an irreducible polynomial as a number over a power of a symbol.

        For a propagator that number has the `sign`, unless that is 0.
        """
        last, scale = max(Frac(factor).variables()), fmpq(1)
        if self._is_line(factor):
            line = self._line(factor)
            present = [p for p in (*self._kinematics.products, None) if p in line]
            scale = line[present[0]].num.leading_coefficient()
            scale = abs(scale) * sign if sign else scale
            line = {p: line[p] / scale for p in present}
            return scale, self._propagator(line, is_above=False), 1
        if len(factor) == 1:
            name = f"x{last}" if last < self._first else f"y{self.inner[last - self._first]}"
            return scale, name, -1
        if (key := str(factor)) not in self._names:
            self._names[key] = f"u{len(self.factors)}"
            self.factors.append(Frac(factor).embed(self.size).num)
        return scale, self._names[key], 1

    def _line(self, factor: fmpq_mpoly) -> Linear:
        kinematics, line = self._kinematics, Linear()
        for exponents, number in factor.terms():
            dots, own = exponents[self.size :], exponents[: self._first]
            strangers = [self.symbols[j] for j, e in zip(self.inner, exponents[self._first :]) if e]
            if sum(dots) > 1:
                raise InputError("a denominator is not linear in the scalar products")
            if strangers or own[0]:
                raise InputError(
                    f"a propagator holds {[*strangers, 'eps'][0]}, "
                    f"which is no invariant of {kinematics.name}"
                )
            product = kinematics.products[dots.index(1)] if any(dots) else None
            accumulate(line, product, Frac(context(self._first).from_dict({own: number})))
        return line


def _written_factors(text: str) -> list[tuple[str, int]]:
    """Cut a product at its brackets, if it has several factors with loop momenta or a power of one.

    >>> _written_factors("(-2*q0.q1*(x1-q0.q0)^2)")
    [('x1-q0.q0', 2), ('1*-2*q0.q1', 1)]
    """
    depth, cuts = 0, [-1]
    for match in _OPERATOR.finditer(text):
        depth += (match[0] == "(") - (match[0] == ")")
        if not depth and match[0] in "+-":
            return [(text, 1)]
        if not depth and match[0] == "*":
            cuts.append(match.start())
    brackets, rest = [], ["1"]
    for start, end in zip(cuts, [*cuts[1:], len(text)]):
        factor = text[start + 1 : end]
        if factor.startswith("-("):  # That sign is the product's, not the first propagator's.
            factor, rest = factor[1:], [*rest, "-1"]
        found = re.fullmatch(r"\((.*[qz].*)\)(?:\^([1-9]\d*))?", factor)
        if found:
            brackets += [(base, e * int(found[2] or 1)) for base, e in _written_factors(found[1])]
        else:
            rest.append(factor)
    others = "*".join(rest)
    if [e for _, e in brackets] in ([], [1]) and not (brackets and re.search("[qz]", others)):
        return [(text, 1)]
    return [*brackets, (others, 1)] if len(rest) > 1 else brackets


def _common_powers(terms: Sum) -> Powers:
    """Return the powers of symbols, not of scalar products, that all terms share."""
    each = [dict(powers) for powers, _ in terms]
    names = {name for powers in each for name in powers if name[0] != "q"}
    return merged((name, min(powers.get(name, 0) for powers in each)) for name in names)
