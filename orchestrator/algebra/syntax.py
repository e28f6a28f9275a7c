"""The parser for every formula that a user writes. It builds a tree and runs nothing."""

from __future__ import annotations

import re
from typing import NamedTuple

from flint import fmpq, fmpz

from .. import limits
from ..errors import InputError, excerpt

NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(
    rf"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>{NAME})"
    r"|(?P<sign>\*\*|[-+*/^().])|(?P<other>\S))"
)
#: What word processors and PDF files make of a minus, a product and a space.
TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\ufe63\uff0d", "-")
    | dict.fromkeys("\u00d7\u2217", "*")
    | dict.fromkeys("\u00b7\u22c5", ".")
    | dict.fromkeys("\u00a0\u200b\u202f\ufeff", " ")
)


class Text(str):
    """A text that remembers where the user wrote it."""

    place: str

    def __new__(cls, text: str, place: str = "") -> Text:
        self = super().__new__(cls, text)
        self.place = place
        return self


def complaint(text: str, cause: str, column: int | None = None) -> InputError:
    """Make the error for a fault in a text, naming its place if that is known."""
    place = getattr(text, "place", "")
    where = excerpt(text) + ("" if column is None else f", column {column + 1}")
    return InputError(f"{place + ': ' if place else ''}{where}: {cause}")


class Syntax(NamedTuple):
    """A node of a parsed formula.

    `kind` is "number" or "name", with a `value`; "sum" or "product", with any number of
    `parts`; "negative" or "reciprocal", with one; or "power" or "dot", with two.
    """

    kind: str
    column: int
    parts: tuple[Syntax, ...] = ()
    value: fmpq | str = ""


def parse(text: str, quotients: bool = False) -> Syntax:
    """Parse a formula. The dot binds tightest, so that ``l.k^3`` is a cube, as in FORM.

    With `quotients`, ``num(x)`` means x and ``den(x)`` means 1/x.
    """
    return _Parser(text, quotients).formula()


class _Parser:
    def __init__(self, text: str, quotients: bool) -> None:
        self.text, self.quotients = text, quotients
        self.tokens = _TOKEN.finditer(text.translate(TYPOGRAPHY).rstrip())
        self.depth = 0
        self.kind, self.token, self.column = "", "", 0
        self.advance()

    def advance(self) -> None:
        match = next(self.tokens, None)
        if match is None:
            self.kind, self.token, self.column = "end", "", len(self.text)
            return
        self.kind = match.lastgroup or ""
        self.token, self.column = match[self.kind], match.start(self.kind)

    def accept(self, *signs: str) -> bool:
        found = self.kind == "sign" and self.token in signs
        if found:
            self.advance()
        return found

    def unexpected(self, wanted: str) -> InputError:
        found = "the end" if self.kind == "end" else excerpt(self.token, 20)
        return complaint(self.text, f"expected {wanted}, found {found}", self.column)

    def formula(self) -> Syntax:
        tree = self.sum()
        if self.kind != "end":
            raise self.unexpected("an operator such as + or *")
        return tree

    def sum(self) -> Syntax:
        parts = [self.product()]
        while self.token in ("+", "-"):
            parts.append(self.product())
        return parts[0] if len(parts) == 1 else Syntax("sum", parts[0].column, tuple(parts))

    def product(self) -> Syntax:
        parts = [self.signed()]
        while self.token in ("*", "/"):
            divide, column = self.token == "/", self.column
            self.advance()
            factor = self.signed()
            parts.append(Syntax("reciprocal", column, (factor,)) if divide else factor)
        return parts[0] if len(parts) == 1 else Syntax("product", parts[0].column, tuple(parts))

    def signed(self) -> Syntax:
        self.depth += 1
        if self.depth > limits.NESTING:
            raise complaint(self.text, f"nested deeper than {limits.NESTING} levels", self.column)
        negative, column = False, self.column
        while self.token in ("+", "-"):
            negative ^= self.token == "-"
            self.advance()
        tree = self.atom()
        if self.accept("."):
            tree = Syntax("dot", tree.column, (tree, self.atom()))
        if self.accept("^", "**"):
            tree = Syntax("power", tree.column, (tree, self.signed()))
        self.depth -= 1
        return Syntax("negative", column, (tree,)) if negative else tree

    def atom(self) -> Syntax:
        kind, token, column = self.kind, self.token, self.column
        if kind in ("name", "number"):
            value = token if kind == "name" else self.number()
            self.advance()
            if self.quotients and token in ("num", "den") and self.token == "(":
                inner = self.atom()
                return inner if token == "num" else Syntax("reciprocal", column, (inner,))
            return Syntax(kind, column, value=value)
        if not self.accept("("):
            raise self.unexpected("a number, a name or '('")
        tree = self.sum()
        if not self.accept(")"):
            raise self.unexpected("')'")
        return tree

    def number(self) -> fmpq:
        mantissa, _, exponent = self.token.lower().partition("e")
        whole, _, decimals = mantissa.partition(".")
        if len(exponent) > 9 or abs(int(exponent or 0)) > limits.EXPONENT:
            raise complaint(self.text, f"exponent above {limits.EXPONENT}", self.column)
        return fmpz(whole + decimals) * fmpq(10) ** (int(exponent or 0) - len(decimals))
