"""Names, coefficients, integrals and equations in LaTeX, which needs amsmath and fits a page."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial
from ..algebra.printing import fraction_parts
from ..algebra.syntax import NAME, Syntax, parse
from ..errors import InputError
from .latex_lines import broken, width_of
from .notation import Notation

_SIMPLER = "+ \\text{simpler topologies}"
#: Points at a font size of 10. The standard classes have 345, and in proportion 325 at size 12.
PAGE_WIDTH = 325
_INDENT, _LINES_IN_DISPLAY = 20, 12
_NEXT_LINE = " \\\\\n  &"
_EQUATION = re.compile(r"\\begin\{aligned\}\n(.*?) =\{\}&(.*)\n\\end\{aligned\}(.*)", re.DOTALL)
_GREEK = re.compile(
    "alpha|beta|[gG]amma|[dD]elta|zeta|eta|[tT]heta|iota|kappa|[lL]ambda|mu|nu|[xX]i|[pP]i|rho"
    "|[sS]igma|tau|[uU]psilon|[pP]hi|chi|[pP]si|[oO]mega"
)
#: Only the regulator gets the plain epsilon.
_SPECIAL = {"eps": "\\epsilon", "epsilon": "\\varepsilon", "\u2113": "\\ell", "\u0127": "\\hbar"}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0308", ("grave", "acute", "hat", "tilde", "bar", "ddot"))
)


def _letter(letter: str) -> str:
    """Set one character. What LaTeX has no command for is given by its number in Unicode."""
    if letter.isascii():
        return letter
    base, *marks = list(unicodedata.normalize("NFKD", letter))
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(base, ""))
    word = letter if greek is None else greek[2].replace("LAMDA", "LAMBDA").lower()
    word = word.title() if greek and greek[1] == "CAPITAL" else word
    text = _SPECIAL.get(word) or (f"\\{word}" if _GREEK.fullmatch(word) else base)
    if not text.isascii() or not all(mark in _ACCENTS for mark in marks):
        return f"\\mathrm{{U{ord(letter):x}}}"
    for mark in marks:
        text = f"\\{_ACCENTS[mark]}{{{text}}}"
    return text


def _letters(text: str) -> str:
    return "".join(c if c.isascii() else f"{{{_letter(c)}}}" for c in text)


def upright(name: str) -> str:
    """Set a word."""
    return "\\mathrm{" + _letters(name).replace("_", "\\_") + "}"


@cache
def symbol(name: str) -> str:
    r"""Set a name: ``s12`` gets a subscript, and ``chi`` is Greek.

    >>> print(symbol("s12"), symbol("chi_a"), symbol("\u03bc2"))
    s_{12} \chi_{a} \mu_{2}
    """
    match = re.fullmatch(r"(.+?)(?:_(.+)|([0-9]+))?", name)
    assert match
    stem, index = match[1], match[2] or match[3]
    if stem in _SPECIAL or _GREEK.fullmatch(stem):
        stem = _SPECIAL.get(stem, f"\\{stem}")
    else:
        stem = upright(stem) if len(stem) > 1 or stem == "_" else _letter(stem)
    return f"{stem}_{{{_letters(index).replace('_', ',')}}}" if index else stem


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
    # The parser of formulas knows no roots, so each is set as a symbol first.
    roots, names = notation.topology.roots, notation.names
    stand_ins = {k: f"{'R' * max(map(len, names))}oot{k}" for k in roots}
    text = _signed(notation.convert(value), [stand_ins.get(k, n) for k, n in enumerate(names)])
    for k, square in roots.items():
        text = text.replace(symbol(stand_ins[k]), f"\\sqrt{{{formula(notation.text(square))}}}")
    return text


def _signed(value: Frac, names: Sequence[str]) -> str:
    top, bottom = fraction_parts(value, names)
    sign, top = ("-", top[1:]) if top[0] == "-" else ("+", top)
    if bottom:
        return f"{sign} \\frac{{{formula(top)}}}{{{formula('*'.join(bottom))}}}"
    if top == "1":
        return sign
    tree = parse(top)
    return f"{sign} {_bracketed(tree) if tree.kind == 'sum' else _set(tree)}"


def integral(notation: Notation, monomial: Monomial) -> str:
    """Set an integral."""
    indices = ",".join(map(str, notation.indices(monomial)))
    return f"{upright(notation.head(monomial))}[{indices}]"


def top_sector(notation: Notation, numerator: str) -> str:
    """Set the top sector's integral with a numerator."""
    return f"{upright(notation.topology.name)}\\left[{formula(numerator)}\\right]"


def equation(left: str, terms: Iterable[str], simpler: bool = False) -> str:
    """Set one equation with a line for each signed term, and one for any `simpler` topologies."""
    if simpler:
        terms = [*terms, _SIMPLER]
    lines = _NEXT_LINE.join(terms).removeprefix("+ ") or "0"
    return f"\\begin{{aligned}}\n{left} ={{}}&{lines}\n\\end{{aligned}}"


def integral_terms(notation: Notation, terms: Polynomial, order: int = 0) -> list[str]:
    """Set each term of a sum of integrals, times eps to some `order`."""
    power = f" \\, {symbol('eps')}^{{{order}}}" if order else ""
    return [f"{signed(notation, c)}{power} \\, {integral(notation, m)}" for m, c in terms.items()]


def higher_orders(first: int) -> str:
    """Set the last term of a sum whose coefficients are expanded in eps."""
    return f"+ \\mathcal{{O}}({symbol('eps')}^{{{first}}}) \\, \\text{{masters}}"


def numerator_terms(notation: Notation, terms: Polynomial, corner: Monomial) -> list[str]:
    """Set each term of a sum of integrands, as a multiple of `corner`."""
    written = []
    for monomial, value in terms.items():
        factor, powers = signed(notation, value), formula(notation.numerator(monomial, corner))
        if not powers and factor in ("+", "-"):
            powers = "1"
        written.append(f"{factor} \\, {powers}" if powers else factor)
    return written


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
