"""Reduction tables for FORM and Mathematica, laid out as Kira's ``kira2form`` and ``kira2math``."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import chain

import numpy as np
from flint import fmpq_mpoly, fmpz

from .. import tuning
from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial
from ..algebra.printing import factored, polynomial_text
from ..algebra.table_text import TableText
from ..reduction.request import Outcome
from .names import Spelling
from .notation import Notation
from .sums import Sums

#: A function's argument must fit in one FORM term, so a longer numerator is cut into pieces.
_PIECE_WORDS = 8000
#: FORM's default for MaxTermSize, in its words of 32 bits.
_TERM_WORDS = 40_000
_DENOMINATOR = re.compile(r"den\(([^()]*)\)(?:\^([0-9]+))?")
_SIGN = re.compile(r"[-+]")
TOP_SECTOR_NOTE = "Top sector only: all simpler topologies (subsectors) were dropped."


def _cut(polynomial: str, variables: int) -> list[str]:
    """Halve the text of a polynomial between its terms, until each piece fits in an argument."""
    terms = 1 + polynomial.count("+") + polynomial.count("-")
    if terms * (8 + 2 * variables) + len(polynomial) // 4 <= _PIECE_WORDS:
        return [polynomial]
    sign = _SIGN.search(polynomial, len(polynomial) // 2) or _SIGN.search(polynomial, 1)
    if sign is None:
        return [polynomial]
    left, right = polynomial[: sign.start()], polynomial[sign.start() :].lstrip("+")
    return _cut(left, variables) + _cut(right, variables)


def _numerator(polynomial: str, variables: int) -> str:
    pieces = [f"num({piece})" for piece in _cut(polynomial, variables)]
    return pieces[0] if len(pieces) == 1 else f"({'+'.join(pieces)})"


def _with_integers(polynomial: fmpq_mpoly) -> tuple[str, fmpz]:
    """Return the text of the least multiple that has integer coefficients, and that factor.

    A few coefficients nearly always tell the factor, and the text shows whether they did.
    """
    count, divisor = len(polynomial), fmpz(1)
    for k in range(0, count, count // tuning.SAMPLED_COEFFICIENTS + 1):
        divisor = divisor.lcm(polynomial.coefficient(k).q)
    text = str(polynomial * divisor)
    if "/" in text:
        divisor *= reduce(fmpz.lcm, map(fmpz, set(re.findall(r"/(\d+)", text))))
        text = str(polynomial * divisor)
    return text.replace(" ", ""), divisor


def form_fraction(top: fmpq_mpoly, below: Iterable[tuple[str, int]], names: Sequence[str]) -> str:
    """Write a polynomial over powers of factors, which are text already. Alone it stays bare."""
    text, divisor = _with_integers(top)
    factors = [] if divisor == 1 else [f"den({divisor})"]
    for factor, power in below:
        factors.append(f"den({factor})" if power == 1 else f"den({factor})^{power}")
    if factors:
        text = _numerator(text, len(names))
    # The names go in last, since one like [N^2-1] holds a sign at which nothing may be cut.
    for k in reversed(range(len(names))):
        text = text.replace(f"x{k}", f"{{{k}}}")
    return "*".join([text.format(*names), *factors])


def form_coefficient(value: Frac, names: Sequence[str]) -> str:
    """Write a fraction with ``num`` and ``den``; a polynomial stays bare."""
    number, _, factors = factored(Frac(value.den**0, value.den))
    below = [(polynomial_text(factor, names), power) for factor, power in factors]
    return form_fraction(value.num * number, below, names)


def term_words(coefficient: str) -> int:
    """Bound the size of FORM's largest term for a text of `form_coefficient`.

    A denominator cannot be cut into pieces, and FORM holds a copy of it for each of its powers.
    """
    words = _PIECE_WORDS
    for argument, power in _DENOMINATOR.findall(coefficient, max(coefficient.find("den("), 0)):
        terms = 1 + argument.count("+") + argument.count("-")
        symbols = terms + argument.count("*")
        words += (8 + 6 * terms + 2 * symbols + len(argument) // 4) * int(power or 1)
    return words


class FormTableText(TableText):
    """Writes as `form_coefficient` does, but with a ``num`` for each known factor."""

    def factor(self, text: str, below: bool) -> str:
        return f"den({text})" if below else f"num({text})"

    def text(self, row: int) -> str:
        polynomial, divisor, number = self.table.record(row)
        above, below, _ = self.products(row)
        if polynomial != b"1":
            above += "*" + _numerator(self.rename(polynomial), len(self.names))
        if divisor != "1":
            below = f"*den({divisor}){below}"
        return f"num({number.lstrip('+')}){above}{below}"

    def most_words(self) -> int:
        """Bound `term_words` for the whole table, with a further piece for each one's number."""
        words = np.zeros(len(self.table.powers))
        for factor, powers in zip(self.factors, self.table.powers.T):
            words += abs(powers) * float(term_words(f"den({factor})") - _PIECE_WORDS)
        return 2 * _PIECE_WORDS + int(words.max())


def size_notes(words: int) -> list[str]:
    """Name the setting that FORM needs for terms of this size, unless its default will do."""
    if words <= _TERM_WORDS:
        return []
    size = -(-2 * words // 100_000) * 100_000
    return [f'A denominator is long: begin the FORM program with "#: MaxTermSize {size}"']


def form_comments(notes: Iterable[str]) -> str:
    """Write a comment line for each note."""
    return "".join(f"* {note}\n" for note in notes)


def _comments(language: str, notes: Iterable[str]) -> str:
    return form_comments(notes) if language == "form" else "".join(f"(* {n} *)\n" for n in notes)


def _rules(
    integrals: Sequence[Monomial], masters: Iterable[Monomial], sums: Sums
) -> list[tuple[Monomial, int]]:
    """Put vanishing integrals first and leave masters out, as Kira does. Each has its position."""
    positions = {integral: i for i, integral in enumerate(integrals)}
    for master in masters:
        positions.pop(master, None)
    return sorted(positions.items(), key=lambda rule: not sums.is_zero(rule[1]))


def _right_side(terms: Iterable[tuple[str, str]]) -> str:
    return "".join([f" + {master}*({text})\n" for master, text in terms]) or " + 0\n"


def _separated(separator: str, texts: Iterable[str]) -> Iterator[str]:
    return (separator + text if i else text for i, text in enumerate(texts))


def form_integral(head: str, monomial: Monomial) -> str:
    """Write an integral as a FORM function."""
    return f"{head}({','.join(str(-exponent) for exponent in monomial)})"


def form_table(
    notation: Notation, integrals: Sequence[Monomial], outcome: Outcome, notes: Sequence[str] = ()
) -> Iterator[str]:
    """Write ``id`` statements, with the `notes` as comments above them."""
    spelling = Spelling.of(notation.project)
    master, names = spelling.integral, spelling.each(notation.names)
    sums = Sums(notation, outcome.terms, master, names, form_coefficient, FormTableText)
    rules = _rules(integrals, outcome.masters, sums)
    sides: Iterable[list[tuple[str, str]]] = (sums.of(position) for _, position in rules)
    if isinstance(sums.table, FormTableText):
        words = sums.table.most_words()
    else:
        sides = list(sides)
        words = max((term_words(text) for side in sides for _, text in side), default=0)
    comments = form_comments([*size_notes(words), *notes, *spelling.notes(notation.names)])
    statements = (
        f"id {master(integral)} = \n{_right_side(side)};\n"
        for (integral, _), side in zip(rules, sides)
    )
    return chain([comments], _separated("\n", statements))


def mathematica_table(
    notation: Notation, integrals: Sequence[Monomial], outcome: Outcome, notes: Sequence[str] = ()
) -> Iterator[str]:
    """Write a list of replacement rules, with the `notes` as comments above it."""
    spelling = Spelling.of(notation.project, "mathematica")
    sums = Sums(notation, outcome.terms, spelling.integral, spelling.each(notation.names))
    comments = _comments("mathematica", [*notes, *spelling.notes(notation.names)])
    rules = (
        f"{spelling.integral(integral)} -> \n{_right_side(sums.of(position))}"
        for integral, position in _rules(integrals, outcome.masters, sums)
    )
    return chain([comments, "{\n"], _separated(",\n", rules), ["}\n"])


def integral_list(notation: Notation, integrals: Sequence[Monomial], form: bool) -> str:
    """Write integrals one on a line: for FORM as a sum, for Mathematica as a list."""
    language = "form" if form else "mathematica"
    spelling = Spelling.of(notation.project, language)
    comments = _comments(language, spelling.notes([]))
    if form:
        return comments + "".join(f" + {spelling.integral(m)}\n" for m in integrals)
    return comments + "{\n" + ",\n".join(map(spelling.integral, integrals)) + "\n}\n"
