"""Names in LaTeX, in ASCII and with no package but amsmath."""

import re
import unicodedata
from functools import cache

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
