"""Reduction tables for FORM and Mathematica, laid out as Kira's ``kira2form`` and ``kira2math``."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce
from itertools import chain
from typing import TypeVar

import numpy as np
from flint import fmpq_mpoly, fmpz

from .. import tuning
from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial
from ..algebra.printing import factored, polynomial_text
from ..algebra.table import TableText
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
_Integral = TypeVar("_Integral")
#: The layouts for FORM, with the word that begins a rule.
FORM_STATEMENTS = {"form": "id", "fill": "Fill"}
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


def form_integral(head: str, monomial: Monomial) -> str:
    """Write an integral as a FORM function."""
    return f"{head}({','.join(str(-exponent) for exponent in monomial)})"


def sums_for(
    layout: str,
    notation: Notation,
    terms: Sequence[Polynomial],
    master: Callable[[Monomial], str],
    names: Sequence[str],
    orders: range | None = None,
) -> Sums:
    """Return the right sides of rules, with the coefficients as a layout needs them."""
    if layout in FORM_STATEMENTS:
        return Sums(notation, terms, master, names, form_coefficient, FormTableText, orders)
    return Sums(notation, terms, master, names, orders=orders)


def _most_words(rows: Sequence[tuple[object, Sums, int]]) -> int:
    """Bound `term_words`. A table that is held as text knows a bound, and is not written twice."""
    tables = {sums.table for _, sums, _ in rows if isinstance(sums.table, FormTableText)}
    texts = (text for _, sums, i in rows if sums.table is None for _, text in sums.of(i))
    return max([*(table.most_words() for table in tables), *map(term_words, texts)], default=0)


def rule_pieces(
    layout: str,
    rows: Iterable[tuple[_Integral, Sums, int]],
    left: Callable[[_Integral], str],
    notes: Sequence[str] = (),
    zeros: Iterable[_Integral] = (),
) -> Iterator[str]:
    """Write a rule for each integral, whose right side is at some position of some sums.

    The `layout` is "mathematica", "kira" or one of `FORM_STATEMENTS`. As in Kira, the integrals
    that vanish come first, and so do the further `zeros`. The `notes` become comments.
    """
    rows = sorted(rows, key=lambda row: not row[1].is_zero(row[2]))
    if layout in FORM_STATEMENTS:
        yield form_comments([*size_notes(_most_words(rows)), *notes])
    elif layout == "mathematica":
        yield _comments(layout, notes) + "{\n"
    rules: Iterable[tuple[_Integral, list[tuple[str, str]]]] = chain(
        ((integral, []) for integral in zeros),
        ((integral, sums.of(position)) for integral, sums, position in rows),
    )
    gap = ""
    for integral, terms in rules:
        if layout == "kira":
            yield f"{left(integral)}*(-1)\n" + "".join([f"{m}*({c})\n" for m, c in terms]) + "\n"
            continue
        right = "".join([f" + {m}*({c})\n" for m, c in terms]) or " + 0\n"
        if layout == "mathematica":
            yield f"{gap}{left(integral)} -> \n{right}"
            gap = ",\n"
        else:
            yield f"{gap}{FORM_STATEMENTS[layout]} {left(integral)} = \n{right};\n"
            gap = "\n"
    if layout == "mathematica":
        yield "}\n"


def reduction_table(
    language: str,
    notation: Notation,
    integrals: Sequence[Monomial],
    outcome: Outcome,
    notes: Sequence[str],
) -> Iterator[str]:
    """Write the rules of an outcome for "form" or "mathematica". A master has no rule."""
    spelling = Spelling.of(notation.project, language)
    names, notes = spelling.each(notation.names), [*notes, *spelling.notes(notation.names)]
    sums = sums_for(language, notation, outcome.terms, spelling.integral, names, outcome.orders)
    positions = {integral: i for i, integral in enumerate(integrals)}
    for master in outcome.masters:
        positions.pop(master, None)
    rows = ((integral, sums, position) for integral, position in positions.items())
    return rule_pieces(language, rows, spelling.integral, notes)


def integral_list(notation: Notation, integrals: Sequence[Monomial], form: bool) -> str:
    """Write integrals one on a line: for FORM as a sum, for Mathematica as a list."""
    language = "form" if form else "mathematica"
    spelling = Spelling.of(notation.project, language)
    comments = _comments(language, spelling.notes([]))
    if form:
        return comments + "".join(f" + {spelling.integral(m)}\n" for m in integrals)
    return comments + "{\n" + ",\n".join(map(spelling.integral, integrals)) + "\n}\n"
