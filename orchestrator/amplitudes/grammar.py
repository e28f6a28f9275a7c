"""The grammar of a sum, as regular expressions for text without blanks.

A sum is cut into *pieces*: one operand, with the operators and brackets before it, and the
exponents and brackets after it. A function with all its arguments is one operand.

>>> pieces("+3*(f(a+b)^2-x)/(1+y)")
['+3', '*(f(a+b)^2', '-x)', '/`1+y)']
"""

import re
from functools import cache

from .names import FORM_NAME

#: Replaces the opening bracket of a divisor or a base, which is then one operand as a function is.
DIVISOR = "`"
#: Of brackets within the arguments of a function.
NESTING = 24
DECIMAL = r"[0-9]++\.[0-9]*+(?:[DEQ]0(?![0-9])|_[a-zA-Z]\w*+)?+"
_EXPONENT = r"\^(?:-?[0-9]++|\(-?[0-9]++\))"
_SQUARE = r"\[[^\]]*+\]"
_BRACKETS = re.compile(rf"{_SQUARE}|[()`,]")
_DIVIDING = re.compile(rf"{_SQUARE}|(/[-+]*+)\(")
_INVERTED = re.compile(r"\)\^(?![0-9]|\([0-9]++\))")
_NAMED = re.compile(r"[\w\]^]")


def _inside(depth: int) -> str:
    """Match what follows an opening bracket, up to its closing one."""
    deeper = rf"|[(`]{_inside(depth - 1)}" if depth else ""
    return rf"(?:[^()\[`]++|{_SQUARE}{deeper})*+\)"


@cache
def _piece() -> re.Pattern[str]:
    call = rf"(?:`|(?<=[\w\]^])\(){_inside(NESTING)}"
    return re.compile(rf"[-+*/(]*+(?:[\w.)]++|\^-?|{call}|{_SQUARE})++|.+", re.DOTALL)


@cache
def parts_of_piece() -> re.Pattern[str]:
    """Return the pattern of a well-formed piece. A `head` of nothing marks a divisor."""
    return re.compile(
        r"(?P<operator>[-+*/])(?P<before>[-+(]*+)"
        rf"(?P<operand>(?P<decimal>{DECIMAL})|(?P<integer>[0-9]++)"
        rf"|(?P<head>{FORM_NAME}(?=\()|(?=`)).(?P<arguments>{_inside(NESTING)})"
        rf"|(?P<name>{FORM_NAME})(?:\.(?P<right>{FORM_NAME}))?+)"
        rf"(?:(?P<exponent>{_EXPONENT})|\^(?P<symbolic>{FORM_NAME}|\({_inside(NESTING)}))?+"
        rf"(?P<after>(?:\)(?:{_EXPONENT})?+)*+)"
    )


def _marked(text: str) -> str:
    """Mark each bracket that follows a ``/`` or has no natural exponent. The length stays."""
    if "[" not in text and "/-" not in text and "/+" not in text:
        text = text.replace("/(", "/" + DIVISOR)
    else:
        text = _DIVIDING.sub(lambda match: match[1] + DIVISOR if match[1] else match[0], text)
    if not _INVERTED.search(text):
        return text
    opened, letters = [], list(text)
    for match in _BRACKETS.finditer(text):
        if match[0] in ("(", DIVISOR):
            opened.append(match.start())
        elif match[0] == ")" and opened:
            start = opened.pop()
            if _INVERTED.match(text, match.start()) and not _NAMED.match(text[start - 1]):
                letters[start] = DIVISOR
    return "".join(letters)


def pieces(text: str) -> list[str]:
    """Cut a sum that starts with a sign. What cannot be cut is left in the last piece."""
    return _piece().findall(_marked(text))


def arguments(text: str) -> list[str]:
    """Cut the text between the brackets of a function at its commas."""
    if "(" not in text and "[" not in text:
        return text.split(",")
    depth, cuts = 0, [-1]
    for match in _BRACKETS.finditer(text):
        depth += (match[0] == "(") - (match[0] == ")")
        if match[0] == "," and not depth:
            cuts.append(match.start())
    return [text[start + 1 : end] for start, end in zip(cuts, [*cuts[1:], len(text)])]
