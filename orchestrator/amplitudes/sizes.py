"""Refusing a term whose expansion would pass the limits, before an engine starts on it."""

import math
import re
from functools import lru_cache, reduce
from typing import NamedTuple

from .. import limits
from ..algebra.formula import TooLarge
from ..topology.project import Project
from .denominators import dot_name
from .terms import skeleton

#: Only a high power, or many brackets in a row, can make much of a short text.
_SUSPECT = re.compile(r"[qz]\d++\^\d\d|\)\^(?:[3-9]|\d\d)|\)(?:\^2)?+(?:\*\([^()]*+\)(?:\^2)?+){4}")
_DIVIDING_LINE = re.compile(r"z\d++\^-\d++")
_CALL = re.compile(r"(?:integral|f)\([^)]*+\)")
#: A polynomial in the parameters alone, which counts as one coefficient.
_COEFFICIENT = re.compile(r"\(([^()qzywf]*+)\)(?:\^(\d++))?+")
#: A scalar product or a line, with its power.
_WORD = r"(?:q\d++\.q|z)\d++(?:\^\d++)?+"
_SIGN = re.compile(r"[-+]")
_FACTOR = re.compile(r"(q\d++\.q\d++|z\d++)(?:\^(\d++))?+")


class _Size(NamedTuple):
    #: The terms that multiplying out the brackets makes.
    terms: int = 1
    #: The most that one of those has: its degree in scalar products, and its terms in lines.
    degree: int = 0
    in_lines: int = 1


_NOTHING = _Size(terms=0)


def _checked(size: _Size) -> _Size:
    if size.degree > limits.EXPONENT:
        raise TooLarge(f"the degree of a numerator exceeds the limit of {limits.EXPONENT}")
    if max(size.terms, size.in_lines) > limits.EXPANDED_TERMS:
        raise TooLarge(
            f"a term would expand to more than the limit of {limits.EXPANDED_TERMS} terms"
        )
    return size


def _plus(*parts: _Size) -> _Size:
    terms, degrees, in_lines = zip(*parts)
    return _Size(sum(terms), max(degrees), max(in_lines))


def _times(a: _Size, b: _Size) -> _Size:
    return _checked(_Size(a.terms * b.terms, a.degree + b.degree, a.in_lines * b.in_lines))


def _power(base: _Size, exponent: int) -> _Size:
    if exponent <= 0:
        return _Size()
    terms, in_lines = (math.comb(n + exponent - 1, exponent) for n in (base.terms, base.in_lines))
    return _checked(_Size(terms, base.degree * exponent, in_lines))


class Sizes:
    """Bounds the expansion of internal texts. A sum may have any length."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self._leaves: dict[str, _Size] = {}
        self._product = lru_cache(1 << 16)(self._read_product)

    def _leaf(self, word: str) -> _Size:
        if not self._leaves:
            families = self._project.families or [self._project.kinematics]
            for dot in self._project.kinematics.products:
                # The term's family is not known yet, so the kindest one counts.
                fewest = min(len(family.products_in_lines[dot]) for family in families)
                self._leaves[dot_name(dot)] = _Size(1, 1, fewest)
        return self._leaves.get(word, _Size(1, 1, 1))

    def _read_product(self, text: str) -> _Size:
        powers = (_power(self._leaf(word), int(e or 1)) for word, e in _FACTOR.findall(text))
        return reduce(_times, powers, _Size())

    def excess(self, text: str) -> str | None:
        """Say which limit a run of terms would pass, if any."""
        try:
            if _SUSPECT.search(text):
                self._check(text)
        except TooLarge as error:
            return str(error)
        return None

    def _check(self, text: str) -> None:
        """Raise TooLarge. Of a bracket only the part within the text counts."""
        text = _CALL.sub("f", _DIVIDING_LINE.sub("1", text))
        for _ in range(2):
            text = _COEFFICIENT.sub(_as_one_term, text)
        # For each open bracket, the sum of its finished terms and the product in its present one.
        levels = [(_NOTHING, _Size())]
        for part in skeleton(text, _WORD):
            if part == "(":
                levels.append((_NOTHING, _Size()))
                continue
            if part[0] == ")":
                first, others = _power(_plus(*levels.pop()), int(part[2:] or 1)), []
            else:
                first, *others = map(self._product, _SIGN.split(part))
            finished, product = levels.pop() if levels else (_NOTHING, _Size())
            terms = [_times(product, first), *others]
            levels.append((_plus(finished, *terms[:-1]), terms[-1]))


def _as_one_term(coefficient: re.Match[str]) -> str:
    if coefficient[2]:
        _power(_Size(terms=len(_SIGN.findall(coefficient[1], 1)) + 1), int(coefficient[2]))
    return "1"
