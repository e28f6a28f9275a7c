"""Evaluate coefficients at one point modulo a prime, fast enough for a gigabyte of them.

Brackets are replaced by their values from the inside out. What is left is a flat sum, whose
terms are mostly a long integer times one of a few monomials, and those are remembered.
"""

import re
from collections.abc import Mapping
from functools import lru_cache

from benchmarks.family import Integral
from benchmarks.runs import Rules

Table = dict[Integral, dict[Integral, int]]
"""For each target, the residue of the coefficient of each master."""

_INNERMOST = re.compile(r"\(([^()]*)\)")
_EXPONENT = re.compile(r"\^\((-?\d+)\)")
_NO_OPERATOR = re.compile(r"\((?<=[\w)].)|\)\w")
_FACTOR = re.compile(r"([*/])(~*)(\w+)(?:\^(~?\d+))?")
_REMEMBERED = 2**18


class Point:
    """Values of the variables, modulo a prime.

    >>> Point({"x": 2}, 101).value("-3*x^2/(1+x) + (x-1)/-x^(-1)")
    95
    """

    def __init__(self, values: Mapping[str, int], prime: int) -> None:
        self.values, self.prime = values, prime
        self._product = lru_cache(_REMEMBERED)(self._new_product)

    def table(self, rules: Rules) -> Table:
        """Return the value of every coefficient."""
        return {
            target: {master: self.value(text) for master, text in answer.items()}
            for target, answer in rules
        }

    def value(self, text: str) -> int:
        """Return the residue of text made of integers, names, ``+ - * / ^`` and brackets."""
        text = _EXPONENT.sub(r"^\1", "".join(text.split()).replace("**", "^"))
        # A minus that starts no new term is written as a tilde.
        text = text.replace("^-", "^~").replace("*-", "*~").replace("/-", "/~")
        if _NO_OPERATOR.search(text):
            raise ValueError(f"an operator is missing beside a bracket in {text[:60]!r}")
        replaced = 1
        while replaced:
            text, replaced = _INNERMOST.subn(lambda match: str(self._sum(match[1])), text)
        return self._sum(text)

    def _sum(self, text: str) -> int:
        total = 0
        terms = text.replace("--", "+").replace("+-", "-").replace("-", "+-").removeprefix("+")
        for term in terms.split("+"):
            head, times, rest = term.partition("*")
            if head.removeprefix("-").isdigit():
                total += int(head) * self._product(rest) if times else int(head)
            else:
                total += self._product(term.replace("-", "~"))
        return total % self.prime

    def _new_product(self, text: str) -> int:
        if _FACTOR.sub("", f"*{text}"):
            raise ValueError(f"{text[:60]!r} is no product")
        product = 1
        for operator, signs, name, exponent in _FACTOR.findall(f"*{text}"):
            if not name.isdigit() and name not in self.values:
                raise ValueError(f"{name!r} has no value")
            base = int(name) if name.isdigit() else self.values[name]
            power = int(exponent.replace("~", "-") or 1) * (1 if operator == "*" else -1)
            product = product * (-1) ** len(signs) * pow(base, power, self.prime) % self.prime
        return product
