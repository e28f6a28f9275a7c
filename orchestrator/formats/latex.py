"""Coefficients, integrals and equations in LaTeX, which needs amsmath and fits a page."""

import re
from collections.abc import Iterable, Iterator

from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial
from ..algebra.printing import fraction_parts
from ..algebra.syntax import NAME, Syntax, parse
from ..errors import InputError
from .latex_lines import broken, width_of
from .latex_names import symbol, upright
from .notation import Notation

SIMPLER = "+ \\text{simpler topologies}"
#: Points at a font size of 10. The standard classes have 345, and in proportion 325 at size 12.
PAGE_WIDTH = 325
_INDENT, _LINES_IN_DISPLAY = 20, 12
_NEXT_LINE = " \\\\\n  &"
_EQUATION = re.compile(r"\\begin\{aligned\}\n(.*?) =\{\}&(.*)\n\\end\{aligned\}(.*)", re.DOTALL)


def formula(text: str) -> str:
    r"""Set a formula that is written in our own syntax. In any other text, set just the names.

    >>> print(formula("k.p^2/D1 - 2*(s12+chi)"))
    \frac{(k \cdot p)^{2}}{D_{1}} - 2 (s_{12} + \chi)
    """
    try:
        return _set(parse(text))
    except InputError:
        text = re.sub(r"\^(?:\(([^()]*)\)|(-?\w+))", lambda m: f"^{{{m[1] or m[2]}}}", text)
        return re.sub(NAME, lambda match: symbol(match[0]), text).replace("*", " ")


def _set(tree: Syntax) -> str:
    match tree.kind:
        case "name":
            return symbol(tree.value)
        case "number":
            top, _, bottom = str(tree.value).partition("/")
            return f"\\frac{{{top}}}{{{bottom}}}" if bottom else top
        case "sum":
            first, *rest = map(_set, tree.parts)
            return " ".join([first, *(f"- {t[1:]}" if t[0] == "-" else f"+ {t}" for t in rest)])
        case "dot":
            return " \\cdot ".join(map(_bracketed, tree.parts))
        case "power":
            return f"{_bracketed(tree.parts[0])}^{{{_set(tree.parts[1])}}}"
    return _product(list(tree.parts) if tree.kind == "product" else [tree])


def _bracketed(tree: Syntax) -> str:
    text = _set(tree)
    return text if tree.kind == "name" or text.isdigit() else f"({text})"


def _product(factors: list[Syntax]) -> str:
    sign = ""
    if factors[0].kind == "negative":
        sign, factors[0] = "-", factors[0].parts[0]
    above = [factor for factor in factors if factor.kind != "reciprocal"]
    below = [factor.parts[0] for factor in factors if factor.kind == "reciprocal"]
    if not below:
        return sign + _side_by_side(above)
    top, bottom = (_set(s[0]) if len(s) == 1 else _side_by_side(s) for s in (above, below))
    return f"{sign}\\frac{{{top}}}{{{bottom}}}"


def _side_by_side(factors: Iterable[Syntax]) -> str:
    first, *rest = (_set(f) if f.kind == "power" else _bracketed(f) for f in factors)
    return " ".join([first, *(f"\\cdot {text}" if text[0].isdigit() else text for text in rest)])


def signed(notation: Notation, value: Frac) -> str:
    """Set a coefficient with its sign in front; a bare 1 is left out."""
    top, bottom = fraction_parts(notation.convert(value), notation.names)
    sign, top = ("-", top[1:]) if top[0] == "-" else ("+", top)
    if bottom:
        return f"{sign} \\frac{{{formula(top)}}}{{{formula('*'.join(bottom))}}}"
    tree = parse(top)
    return (
        sign if top == "1" else f"{sign} {_bracketed(tree) if tree.kind == 'sum' else _set(tree)}"
    )


def integral(notation: Notation, monomial: Monomial) -> str:
    """Set an integral."""
    indices = ",".join(map(str, notation.indices(monomial)))
    return f"{upright(notation.head(monomial))}[{indices}]"


def top_sector(notation: Notation, numerator: str) -> str:
    """Set the top sector's integral with a numerator."""
    return f"{upright(notation.topology.name)}\\left[{formula(numerator)}\\right]"


def equation(left: str, terms: Iterable[str]) -> str:
    """Set one equation with a line for each term, which starts with its sign."""
    lines = _NEXT_LINE.join(terms).removeprefix("+ ") or "0"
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


def _fitted(text: str) -> Iterator[str]:
    """Yield a formula as it is if it fits a page, and else in lines, a few for each display."""
    if match := _EQUATION.fullmatch(text):
        left, terms, remark = f"{match[1]} =", match[2].split(_NEXT_LINE), match[3].strip()
        around = width_of(left) + width_of(remark)
        if len(terms) <= _LINES_IN_DISPLAY and around + max(map(width_of, terms)) <= PAGE_WIDTH:
            yield text
            return
        parts = [("", left), *(("\\quad ", term) for term in (*terms, remark) if term)]
    elif width_of(text) <= PAGE_WIDTH:
        yield text
        return
    else:
        parts = [("", text)]
    # The empty group makes a sign at the start of a line a binary one.
    lines = [
        f"\\qquad {{}}{line}" if number else f"{indent}{{}}{line}"
        for indent, part in parts
        for number, line in enumerate(broken(part, PAGE_WIDTH - _INDENT))
    ]
    for start in range(0, len(lines), _LINES_IN_DISPLAY):  # A page can only end between displays.
        rows = _NEXT_LINE.join(lines[start : start + _LINES_IN_DISPLAY])
        yield f"\\begin{{aligned}}\n  &{rows}\n\\end{{aligned}}"


def display(equations: Iterable[str]) -> str:
    """Put equations into displays that fit a page."""
    return "".join(f"\\[\n{part}\n\\]\n" for text in equations for part in _fitted(text))
