"""Coefficients and integrals in LaTeX."""

import re
from collections.abc import Iterable

from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial
from ..algebra.printing import fraction_parts
from ..algebra.syntax import NAME
from .notation import Notation

SIMPLER = "+ \\text{simpler topologies}"
_GREEK = re.compile(
    "alpha|beta|[gG]amma|[dD]elta|epsilon|zeta|eta|[tT]heta|kappa|[lL]ambda|mu|nu|[xX]i|[pP]i|rho"
    "|[sS]igma|tau|[pP]hi|chi|[pP]si|[oO]mega"
)


def symbol(name: str) -> str:
    """Set a name: ``s12`` gets a subscript, and ``chi`` is Greek."""
    match = re.fullmatch(r"(.+?)(?:_(.+)|([0-9]+))?", name)
    assert match
    stem, index = "epsilon" if match[1] == "eps" else match[1], match[2] or match[3]
    if _GREEK.fullmatch(stem):
        stem = f"\\{stem}"
    elif len(stem) > 1 or stem == "_":
        stem = upright(stem)
    return f"{stem}_{{{index.replace('_', ',')}}}" if index else stem


def upright(name: str) -> str:
    """Set a word."""
    return "\\mathrm{" + name.replace("_", "\\_") + "}"


def formula(text: str) -> str:
    """Set a formula that is written in our own syntax."""
    text = re.sub(
        r"\^(?:\(([^()]*)\)|(-?\w+))", lambda m: f"^{{{m[1] or m[2]}}}", text.replace("**", "^")
    )
    text = re.sub(rf"(?<![0-9])\.|(?<=[0-9])\.(?![0-9])|{NAME}\.?", _word, text)
    return re.sub(r"\*(?=\s*[0-9])", r" \\cdot ", text).replace("*", " ")


def _word(match: re.Match[str]) -> str:
    name = match[0].removesuffix(".")
    return (symbol(name) if name else "") + (" \\cdot " if match[0].endswith(".") else "")


def signed(notation: Notation, value: Frac) -> str:
    """Set a coefficient with its sign in front; a bare 1 is left out."""
    top, bottom = fraction_parts(notation.convert(value), notation.names)
    sign, top = ("-", top[1:]) if top[0] == "-" else ("+", top)
    if bottom:
        return f"{sign} \\frac{{{formula(top)}}}{{{formula('*'.join(bottom))}}}"
    return sign if top == "1" else f"{sign} {formula(top)}"


def integral(notation: Notation, monomial: Monomial) -> str:
    """Set an integral."""
    indices = ",".join(map(str, notation.exponents(monomial, -1)))
    return f"{upright(notation.topology.name)}[{indices}]"


def top_sector(notation: Notation, numerator: str) -> str:
    """Set the top sector's integral with a numerator."""
    return f"{upright(notation.topology.name)}\\left[{formula(numerator)}\\right]"


def equation(left: str, terms: Iterable[str]) -> str:
    """Set one equation with a line for each term, which starts with its sign."""
    lines = " \\\\\n  &".join(terms).removeprefix("+ ") or "0"
    return f"\\begin{{aligned}}\n{left} ={{}}&{lines}\n\\end{{aligned}}"


def integral_terms(notation: Notation, terms: Polynomial) -> list[str]:
    """Set each term of a sum of integrals."""
    return [f"{signed(notation, c)} \\, {integral(notation, m)}" for m, c in terms.items()]


def numerator_terms(notation: Notation, terms: Polynomial, corner: Monomial) -> list[str]:
    """Set each term of a sum of integrands, as a multiple of `corner`."""
    pairs = [
        (signed(notation, c), formula(notation.numerator(m, corner))) for m, c in terms.items()
    ]
    return [
        f"{value} \\, {powers or '1'}" if powers or len(value) == 1 else value
        for value, powers in pairs
    ]


def display(equations: Iterable[str]) -> str:
    """Put equations into displays."""
    return "".join(f"\\[\n{text}\n\\]\n" for text in equations)
