"""Reduction tables for FORM and Mathematica, laid out as Kira's ``kira2form`` and ``kira2math``."""

from collections.abc import Iterator, Mapping, Sequence

from ..algebra.fraction import Frac, primitive
from ..algebra.polynomial import Monomial, Polynomial
from ..algebra.printing import factored, fraction_text, polynomial_text
from .notation import Notation, plain_names

#: A function's argument must fit in one FORM term, so a longer numerator is cut into pieces.
_PIECE_WORDS = 8000


def spelling(notation: Notation) -> tuple[str, list[str]]:
    """Return the head of the integrals and the names of the variables, as FORM can read them."""
    family = notation.topology.name
    spelt = plain_names(notation.topology.scope.names)
    return plain_names([family])[family], [spelt[name] for name in notation.names]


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


def _rules(table: Mapping[Monomial, Polynomial]) -> list[tuple[Monomial, Polynomial]]:
    """Put vanishing integrals first and leave masters out, as Kira does."""
    rules = [(integral, terms) for integral, terms in table.items() if integral not in terms]
    return sorted(rules, key=lambda rule: bool(rule[1]))


def _indices(monomial: Monomial) -> str:
    return ",".join(str(-exponent) for exponent in monomial)


def form_integral(head: str, monomial: Monomial) -> str:
    """Write an integral as a FORM function."""
    return f"{head}({_indices(monomial)})"


def form_table(notation: Notation, table: Mapping[Monomial, Polynomial]) -> str:
    """Write ``id`` statements."""
    head, names = spelling(notation)
    statements = []
    for integral, terms in _rules(table):
        lines = [
            f" + {form_integral(head, m)}*({form_coefficient(notation.convert(c), names)})"
            for m, c in terms.items()
        ]
        statements.append(
            "\n".join([f"id {form_integral(head, integral)} = ", *(lines or [" + 0"]), ";\n"])
        )
    return "\n".join(statements)


def mathematica_table(notation: Notation, table: Mapping[Monomial, Polynomial]) -> str:
    """Write a list of replacement rules."""
    head, names = spelling(notation)
    rules = []
    for integral, terms in _rules(table):
        lines = [
            f" + {head}[{_indices(m)}]*({fraction_text(notation.convert(c), names)})"
            for m, c in terms.items()
        ]
        rules.append("\n".join([f"{head}[{_indices(integral)}] -> ", *(lines or [" + 0"]), ""]))
    return "{\n" + ",\n".join(rules) + "}\n"


def integral_list(notation: Notation, integrals: Sequence[Monomial], form: bool) -> str:
    """Write integrals one on a line: for FORM as a sum, for Mathematica as a list."""
    head = spelling(notation)[0]
    if form:
        return "".join(f" + {form_integral(head, m)}\n" for m in integrals)
    return "{\n" + ",\n".join(f"{head}[{_indices(m)}]" for m in integrals) + "\n}\n"
