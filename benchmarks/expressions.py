"""Evaluate arithmetic text in any ring, without treating it as code.

Python's own parser overflows on sums of a few thousand terms, which coefficients often exceed.
Here only parentheses cost stack depth.
"""

import re
from collections.abc import Callable, Mapping
from typing import Any

_TOKEN = re.compile(r"\d+|[A-Za-z_][\w.]*|\*\*|\S")


def evaluate(text: str, values: Mapping[str, Any], integer: Callable[[int], Any]) -> Any:
    """Return the value of text made of integers, names, ``+ - * / ^`` and parentheses.

    ``values`` gives the names, which may hold dots, and ``integer`` takes integers to the ring.

    >>> from fractions import Fraction
    >>> evaluate("-x^2/(1+x)", {"x": Fraction(2)}, Fraction)
    Fraction(-4, 3)
    """
    tokens = ["", *reversed(_TOKEN.findall(text))]

    def read_sum() -> Any:
        value = read_product()
        while tokens[-1] in ("+", "-"):
            value = value + read_product() if tokens.pop() == "+" else value - read_product()
        return value

    def read_product() -> Any:
        value = read_power()
        while tokens[-1] in ("*", "/"):
            value = value * read_power() if tokens.pop() == "*" else value / read_power()
        return value

    def read_power() -> Any:
        if tokens[-1] in ("+", "-"):
            return read_power() if tokens.pop() == "+" else -read_power()
        value = read_atom()
        if tokens[-1] in ("^", "**"):
            tokens.pop()
            return value ** read_exponent()
        return value

    def read_exponent() -> int:
        token = tokens.pop()
        if token == "(":
            exponent = read_exponent()
            expect(")")
            return exponent
        return -read_exponent() if token == "-" else int(token)

    def read_atom() -> Any:
        token = tokens.pop()
        if token == "(":
            value = read_sum()
            expect(")")
            return value
        if token.isdigit():
            return integer(int(token))
        if token not in values:
            raise ValueError(f"unexpected {token or 'end'!r} in {text[:60]!r}")
        return values[token]

    def expect(token: str) -> None:
        if tokens.pop() != token:
            raise ValueError(f"expected {token or 'the end'!r} in {text[:60]!r}")

    result = read_sum()
    expect("")
    return result
