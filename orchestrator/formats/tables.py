"""Reduction tables for FORM and Mathematica, laid out as Kira's ``kira2form`` and ``kira2math``."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from ..algebra.fraction import Frac, primitive
from ..algebra.polynomial import Monomial, Polynomial
from ..algebra.printing import factored, fraction_text, polynomial_text
from .names import Spelling
from .notation import Notation

#: A function's argument must fit in one FORM term, so a longer numerator is cut into pieces.
_PIECE_WORDS = 8000
#: FORM's default for MaxTermSize, in its words of 32 bits.
_TERM_WORDS = 40_000
_DENOMINATOR = re.compile(r"den\(([^()]*)\)(?:\^([0-9]+))?")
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


def _rules(table: Mapping[Monomial, Polynomial]) -> list[tuple[Monomial, Polynomial]]:
    """Put vanishing integrals first and leave masters out, as Kira does."""
    rules = [(integral, terms) for integral, terms in table.items() if integral not in terms]
    return sorted(rules, key=lambda rule: bool(rule[1]))


def _indices(monomial: Monomial) -> str:
    return ",".join(str(-exponent) for exponent in monomial)


def form_integral(head: str, monomial: Monomial) -> str:
    """Write an integral as a FORM function."""
    return f"{head}({_indices(monomial)})"


def form_table(
    notation: Notation, table: Mapping[Monomial, Polynomial], notes: Sequence[str] = ()
) -> str:
    """Write ``id`` statements, with the `notes` as comments above them."""
    spelling = Spelling.of(notation.topology)
    head, names = spelling.head, spelling.each(notation.names)
    statements, words = [], 0
    for integral, terms in _rules(table):
        lines = [
            f" + {form_integral(head, m)}*({form_coefficient(notation.convert(c), names)})"
            for m, c in terms.items()
        ]
        words = max([words, *map(term_words, lines)])
        statements.append(
            "\n".join([f"id {form_integral(head, integral)} = ", *(lines or [" + 0"]), ";\n"])
        )
    comments = form_comments([*size_notes(words), *notes, *spelling.notes(notation.names)])
    return comments + "\n".join(statements)


def mathematica_table(
    notation: Notation, table: Mapping[Monomial, Polynomial], notes: Sequence[str] = ()
) -> str:
    """Write a list of replacement rules, with the `notes` as comments above it."""
    spelling = Spelling.of(notation.topology, "mathematica")
    head, names = spelling.head, spelling.each(notation.names)
    rules = []
    for integral, terms in _rules(table):
        lines = [
            f" + {head}[{_indices(m)}]*({fraction_text(notation.convert(c), names)})"
            for m, c in terms.items()
        ]
        rules.append("\n".join([f"{head}[{_indices(integral)}] -> ", *(lines or [" + 0"]), ""]))
    comments = _comments("mathematica", [*notes, *spelling.notes(notation.names)])
    return comments + "{\n" + ",\n".join(rules) + "}\n"


def integral_list(notation: Notation, integrals: Sequence[Monomial], form: bool) -> str:
    """Write integrals one on a line: for FORM as a sum, for Mathematica as a list."""
    language = "form" if form else "mathematica"
    spelling = Spelling.of(notation.topology, language)
    head, comments = spelling.head, _comments(language, spelling.notes([]))
    if form:
        return comments + "".join(f" + {form_integral(head, m)}\n" for m in integrals)
    return comments + "{\n" + ",\n".join(f"{head}[{_indices(m)}]" for m in integrals) + "\n}\n"
