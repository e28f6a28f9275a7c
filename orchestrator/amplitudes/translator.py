"""From the pieces of a sum to the internal text. Only arithmetic and our own names come out."""

import re

from .. import limits, tuning
from ..errors import InputError, excerpt
from . import grammar
from .vocabulary import POWER, Vocabulary

_LARGE_EXPONENT = re.compile(r"\^\(?-?0*+([0-9]{5,})")
_POWER = re.compile(r"(\))?\^\(?-?0*([0-9]{1,5})")
_SYMBOL = re.compile(r"[xyzu][0-9]+")
_MONOMIAL = re.compile(r"\((?:[\w*/.]|\^-?)++\)")
#: The functions that are only arithmetic, with the fewest and the most arguments.
_ARITHMETIC = {"num": (1, 1), "den": (1, 1), "rat": (1, 2), "prop": (1, 2)}


class Unreadable(Exception):
    """Its arguments are the place in a text without layout, and the cause."""


class Translator(dict[str, str]):
    """Our text for each piece. Pieces repeat, so each is checked only once."""

    def __init__(self, words: Vocabulary) -> None:
        super().__init__()
        self.words = words
        #: The largest exponent so far of a word, and of a bracket.
        self.word_exponent = self.bracket_exponent = 1
        self._inverses: dict[str, str] = {}

    def sum(self, text: str, offset: int = 0) -> str:
        """Translate a run of terms that stands at some offset. Its brackets are not counted."""
        if not text:
            raise Unreadable(offset, "there is no expression")
        if (stray := text.find(grammar.DIVISOR)) >= 0:
            raise Unreadable(offset + stray, _cannot_read(text[stray:]))
        if len(self) > tuning.PIECES_REMEMBERED:
            self.clear()
            self._inverses.clear()
        signed = text[0] in "+-"
        pieces = grammar.pieces(text if signed else "+" + text)
        done: list[str] = []
        try:
            done.extend(map(self.__getitem__, pieces))
        except Unreadable as error:
            before = sum(map(len, pieces[: len(done)])) - (not signed)
            raise Unreadable(offset + before + error.args[0], error.args[1]) from None
        return "".join(done).removeprefix("" if signed else "+")

    def __missing__(self, piece: str) -> str:
        match = grammar.parts_of_piece().match(piece)
        if match is None or match.end() < len(piece):
            end = match.end() if match else 0
            raise Unreadable(end, _cannot_read(piece[end:]))
        closing = ")" if match["arguments"] else ""
        powers = closing + (match["exponent"] or "") + match["after"]
        if "^" in powers:
            self._check_exponents(powers, match.start("after"))
        try:
            text = self._piece(match)
        except InputError as error:
            raise Unreadable(match.end("before"), str(error)) from None
        if len(piece) <= tuning.LONGEST_PIECE_REMEMBERED:
            self[piece] = text
        return text

    def _check_exponents(self, text: str, offset: int) -> None:
        for found in _LARGE_EXPONENT.finditer(text):
            if len(found[1]) > 9 or int(found[1]) > limits.EXPONENT:
                raise Unreadable(offset - 1, f"an exponent exceeds the limit of {limits.EXPONENT}")
        for closed, exponent in _POWER.findall(text):
            if closed:
                self.bracket_exponent = max(self.bracket_exponent, int(exponent))
            else:
                self.word_exponent = max(self.word_exponent, int(exponent))

    def _piece(self, match: re.Match[str]) -> str:
        operator, before, after = match["operator"], match["before"], match["after"]
        if "^-" in after or "^(-" in after:
            raise InputError("a long bracket has a negative power; write it as den(...)")
        operand, power = self._operand(match), int((match["exponent"] or "1").strip("^()"))
        if operand == "0" and not power:
            raise InputError("0^0 has no value")
        is_number = operand.isdigit() and operand != "0"
        if operator == "/" and is_number and power == 1 and not before:
            return f"/{operand}{after}"
        if operator == "/":
            if "(" in before:
                raise InputError("a bracket is still open")
            operator, power = "*", -power
        if power < 0 and is_number:
            return f"{operator}{before}1/{_raised(operand, -power)}{after}"
        if power < 0 and (match["right"] or not _SYMBOL.fullmatch(operand)):
            operand, power = self._inverse(operand), -power
        if power == 1 and _MONOMIAL.fullmatch(operand):  # FORM takes longer over brackets.
            operand = operand[1:-1]
        return f"{operator}{before}{_raised(operand, power)}{after}"

    def _inverse(self, text: str) -> str:
        if text not in self._inverses:
            self._inverses[text] = self.words.reciprocal(text)
        return self._inverses[text]

    def _operand(self, match: re.Match[str]) -> str:
        words = self.words
        if match["symbolic"]:
            sides = (_unmarked(match[side]) for side in ("operand", "symbolic"))
            return words.function(POWER, [s[1:-1] if s[0] == "(" else s for s in sides])
        if match["integer"]:
            return match["integer"].lstrip("0") or "0"
        if match["decimal"]:
            return words.number(match["decimal"])
        if match["right"]:
            return words.dot(match["name"], match["right"])
        if match["name"]:
            return words.name(match["name"])
        start = match.start("arguments")
        inside = _unmarked(match["arguments"][:-1])
        if not match["head"]:
            return f"({self.sum(inside, start)})"
        head, arguments = words.names.renamed(match["head"]), grammar.arguments(inside)
        if integral := words.integral(head, arguments):
            return integral
        if head in _ARITHMETIC:
            return self._arithmetic(head, match["head"], arguments, start)
        return words.function(match["head"], arguments)

    def _arithmetic(self, head: str, written: str, arguments: list[str], offset: int) -> str:
        fewest, most = _ARITHMETIC[head]
        if not fewest <= len(arguments) <= most:
            cause = f"{head} takes one argument" + ("" if most == 1 else " or two")
            if (head, len(arguments)) == ("den", 2):
                cause += f"; if {written}(q,m2) is a propagator, give --rename {written}=prop"
            raise InputError(cause)
        if head == "prop":
            first = self.words.square(arguments[0])
        else:
            first = self.sum(arguments[0], offset)
        rest = [self.sum(other, offset + len(arguments[0]) + 1) for other in arguments[1:]]
        if head == "prop":
            return self._inverse(first + "".join(f"-({mass})" for mass in rest))
        if head == "den":
            return self._inverse(first)
        self.words.declare_symbols(first)
        return f"(({first})*{self._inverse(rest[0])})" if rest else f"({first})"


def _raised(operand: str, power: int) -> str:
    return operand if power == 1 else f"{operand}^{power}"


def _unmarked(text: str) -> str:
    return text.replace(grammar.DIVISOR, "(")


def _cannot_read(text: str) -> str:
    shown = f"cannot read the expression at {excerpt(_unmarked(text[:30]))}"
    if text.lstrip("-+*/")[:1] in ("(", grammar.DIVISOR):
        return f"{shown}: an operator is missing, a bracket is still open, or it is nested too deep"
    return shown
