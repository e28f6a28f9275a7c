"""Fractions as text and as sympy, under the names of their variables."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

from flint import fmpq, fmpq_mpoly

from .fraction import Frac, primitive

if TYPE_CHECKING:
    import sympy

_VARIABLE = re.compile(r"x(\d+)")
#: Numerators up to this many terms are factored for display; a longer one can take seconds.
_FACTORED_TERMS = 60

Factors = list[tuple[fmpq_mpoly, int]]


def polynomial_text(polynomial: fmpq_mpoly, names: Sequence[str]) -> str:
    """Write a polynomial term by term."""
    return _VARIABLE.sub(lambda match: names[int(match[1])], str(polynomial).replace(" ", ""))


def _factor(polynomial: fmpq_mpoly, fully: bool) -> tuple[fmpq, Factors]:
    if polynomial.is_constant():
        return polynomial.leading_coefficient(), []
    if fully:
        number, factors = polynomial.factor()
    else:
        monomial = polynomial.term_content()
        number, rest = primitive(polynomial / monomial)
        factors = monomial.factor()[1] + ([] if rest.is_one() else [(rest, 1)])
    return number, sorted(factors, key=lambda pair: (len(pair[0]), len(text := str(pair[0])), text))


@lru_cache(256)
def _factor_denominator(size: int, denominator: Frac) -> tuple[fmpq, Factors]:
    """The terms of one sum share few denominators. Only those of equal `size` can be compared."""
    return _factor(denominator.num, True)


def factored(value: Frac) -> tuple[fmpq, Factors, Factors]:
    """Split a fraction that is not zero into a number and the factors above and below the line."""
    top, above = _factor(value.num, len(value.num) <= _FACTORED_TERMS)
    bottom, below = _factor_denominator(value.size, Frac(value.den))
    return top / bottom, above, below


def _product_text(number: fmpq, factors: Factors, names: Sequence[str]) -> list[str]:
    parts = [] if number == 1 else [str(number)]
    for factor, exponent in factors:
        text = polynomial_text(factor, names)
        text = f"({text})" if len(factor) > 1 else text
        parts.append(_power_text(text, exponent))
    return parts


def fraction_parts(value: Frac, names: Sequence[str]) -> tuple[str, list[str]]:
    """Write the numerator, and each factor of the denominator, with integer coefficients."""
    if not value:
        return "0", []
    number, above, below = factored(value)
    top = "*".join(_product_text(abs(number.p), above, names)) or "1"
    return ("-" if number < 0 else "") + top, _product_text(number.q, below, names)


def fraction_text(value: Frac, names: Sequence[str]) -> str:
    """Write a fraction with a factored denominator, in integers, ``+ - * / ^`` and brackets."""
    top, bottom = fraction_parts(value, names)
    if not bottom:
        return top
    return f"{top}/{bottom[0]}" if len(bottom) == 1 else f"{top}/({'*'.join(bottom)})"


def monomial_text(exponents: Sequence[int | str], names: Sequence[str]) -> str:
    """Write a product of powers; the empty product is the empty text."""
    return "*".join(_power_text(name, e) for name, e in zip(names, exponents) if e)


def _power_text(name: str, exponent: int | str) -> str:
    """Write a power. An exponent with a sign needs brackets."""
    if exponent == 1:
        return name
    return f"{name}^{exponent}" if str(exponent).isalnum() else f"{name}^({exponent})"


def sum_text(terms: Iterable[tuple[Frac, str]], names: Sequence[str], gap: str = " ") -> str:
    """Write a sum of fractions times texts, with `gap` before the sign of each later term."""
    return joined(((factor, fraction_text(value, names)) for value, factor in terms), gap)


def joined(terms: Iterable[tuple[str, str]], gap: str = " ") -> str:
    """Do what `sum_text` does, for pairs of a text and the text of its fraction."""
    pieces: list[str] = []
    for factor, text in terms:
        sign, text = ("-", text[1:]) if text[0] == "-" else ("+", text)
        if factor:
            text = factor if text == "1" else f"{text}*{factor}"
        pieces.append(f"{gap}{sign} {text}" if pieces else f"{sign}{text}".lstrip("+"))
    return "".join(pieces) or "0"


def to_sympy(value: Frac, names: Sequence[str]) -> sympy.Expr:
    """Build the sympy expression from the terms, with no text in between."""
    import sympy

    if not value:
        return sympy.Integer(0)
    symbols = [sympy.Symbol(name) for name in names]

    def convert(polynomial: fmpq_mpoly) -> sympy.Expr:
        return sympy.Add(
            *(
                sympy.Mul(int(c.p), *(s ** int(e) for s, e in zip(symbols, monomial) if e))
                for monomial, c in polynomial.terms()
            )
        )

    number, above, below = factored(value)
    return sympy.Mul(
        sympy.Rational(int(number.p), int(number.q)),
        *(convert(factor) ** exponent for factor, exponent in above),
        *(convert(factor) ** -exponent for factor, exponent in below),
    )


def values_text(names: Sequence[str], values: Mapping[int, object]) -> str:
    """Write the values of some variables as ``--at`` takes them."""
    return ",".join(f"{names[k]}={value}" for k, value in values.items())
