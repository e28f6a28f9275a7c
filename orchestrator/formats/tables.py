"""Reduction tables for FORM and Mathematica, laid out as Kira's ``kira2form`` and ``kira2math``."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np

from ..algebra.fraction import Frac, primitive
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


def _pieces(polynomial: Frac) -> Iterator[Frac]:
    terms = list(polynomial.num.terms())
    words = 8 + 2 * polynomial.size + max(c.height_bits() for _, c in terms) // 16
    step = max(1, _PIECE_WORDS // words)
    for start in range(0, len(terms), step):
        yield Frac(polynomial.num.context().from_dict(dict(terms[start : start + step])))


def form_coefficient(value: Frac, names: Sequence[str]) -> str:
    """Write a fraction with ``num`` and ``den``; a polynomial stays bare."""
    if not value:
        return "0"
    content, top = primitive(value.num)
    number, _, below = factored(Frac(top.context().constant(content), value.den))
    if not below and number.q == 1:
        return polynomial_text(value.num, names)
    above = [f"num({polynomial_text(piece.num, names)})" for piece in _pieces(Frac(top * number.p))]
    factors = [] if number.q == 1 else [f"den({number.q})"]
    for factor, power in below:
        factors.append(
            f"den({polynomial_text(factor, names)})" + (f"^{power}" if power > 1 else "")
        )
    return "*".join([above[0] if len(above) == 1 else f"({'+'.join(above)})", *factors])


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


class FormText(TableText):
    """Writes as `form_coefficient` does, but with a ``num`` for each known factor."""

    def factor(self, text: str, below: bool) -> str:
        return f"den({text})" if below else f"num({text})"

    def text(self, row: int) -> str:
        polynomial, divisor, number = self.table.record(row)
        above, below, _ = self.products(row)
        if polynomial != b"1":
            pieces = ")+num(".join(self._cut(self.rename(polynomial)))
            above += f"*(num({pieces}))" if ")" in pieces else f"*num({pieces})"
        return f"num({number.lstrip('+')}){above}{f'*den({divisor})' * (divisor != '1')}{below}"

    def _cut(self, text: str) -> list[str]:
        terms = 1 + text.count("+") + text.count("-")
        if terms * (8 + 2 * len(self.names)) + len(text) // 4 > _PIECE_WORDS and (
            sign := _SIGN.search(text, len(text) // 2) or _SIGN.search(text, 1)
        ):
            return self._cut(text[: sign.start()]) + self._cut(text[sign.start() :].lstrip("+"))
        return [text]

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


def _indices(monomial: Monomial) -> str:
    return ",".join(str(-exponent) for exponent in monomial)


def form_integral(head: str, monomial: Monomial) -> str:
    """Write an integral as a FORM function."""
    return f"{head}({_indices(monomial)})"


def form_table(
    notation: Notation, integrals: Sequence[Monomial], outcome: Outcome, notes: Sequence[str] = ()
) -> Iterator[str]:
    """Write ``id`` statements, with the `notes` as comments above them."""
    spelling = Spelling.of(notation.project)
    master, names = spelling.integral, spelling.each(notation.names)
    sums = Sums(notation, outcome.terms, master, names, form_coefficient, FormText)
    rules = _rules(integrals, outcome.masters, sums)
    sides: Iterable[list[tuple[str, str]]] = (sums.of(position) for _, position in rules)
    if isinstance(sums.table, FormText):
        words = sums.table.most_words()
    else:
        sides = list(sides)
        words = max((term_words(text) for side in sides for _, text in side), default=0)
    comments = form_comments([*size_notes(words), *notes, *spelling.notes(notation.names)])
    statements = (
        "\n" * (i > 0) + f"id {master(integral)} = \n{_right_side(side)};\n"
        for i, ((integral, _), side) in enumerate(zip(rules, sides))
    )
    return chain([comments], statements)


def mathematica_table(
    notation: Notation, integrals: Sequence[Monomial], outcome: Outcome, notes: Sequence[str] = ()
) -> Iterator[str]:
    """Write a list of replacement rules, with the `notes` as comments above it."""
    spelling = Spelling.of(notation.project, "mathematica")
    sums = Sums(notation, outcome.terms, spelling.integral, spelling.each(notation.names))
    comments = _comments("mathematica", [*notes, *spelling.notes(notation.names)])
    rules = (
        ",\n" * (i > 0) + f"{spelling.integral(integral)} -> \n{_right_side(sums.of(position))}"
        for i, (integral, position) in enumerate(_rules(integrals, outcome.masters, sums))
    )
    return chain([comments, "{\n"], rules, ["}\n"])


def integral_list(notation: Notation, integrals: Sequence[Monomial], form: bool) -> str:
    """Write integrals one on a line: for FORM as a sum, for Mathematica as a list."""
    language = "form" if form else "mathematica"
    spelling = Spelling.of(notation.project, language)
    comments = _comments(language, spelling.notes([]))
    if form:
        return comments + "".join(f" + {spelling.integral(m)}\n" for m in integrals)
    return comments + "{\n" + ",\n".join(map(spelling.integral, integrals)) + "\n}\n"
