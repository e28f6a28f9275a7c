"""Square roots in the text of a master. Each gets a name, which the parser of formulas can read."""

import re
from collections.abc import Mapping

from flint import fmpq

from .. import limits
from ..algebra.fraction import Frac
from ..algebra.syntax import TYPOGRAPHY, Text, complaint
from ..errors import InputError
from ..topology.project import Project

Values = Mapping[int, fmpq]
#: How Mathematica, sympy and FORM begin a root, and how many published bases do.
_HEADS = ("Sqrt", "sqrt", "sqrt_", "root")
_ROOT = re.compile(rf"(?<!\w)({'|'.join(_HEADS)})\s*[\[(]")
_HALF_POWER = re.compile(r"\s*(?:\^|\*\*)\s*\(\s*([-+]?[0-9]{0,4}[13579])\s*/\s*2\s*\)")


def has_root(text: str) -> bool:
    """Tell whether a text seems to hold a root."""
    return bool(_ROOT.search(text) or _HALF_POWER.search(text))


def _partner(text: str, start: int, step: int) -> int:
    """Return the position of the bracket that belongs to the one at `start`."""
    depth = 0
    for position in range(start, len(text) if step > 0 else -1, step):
        depth += (text[position] in "([") - (text[position] in ")]")
        if not depth:
            return position
    raise complaint(text, "this bracket has no partner", start)


class RootNames:
    """Gathers the `squares` of the roots in some texts, with the values `at` put in."""

    def __init__(self, project: Project, at: Values) -> None:
        self._scope, self._at = project.kinematics.scope, at
        self._families = {family.name for family in project.families}
        #: Each square, by the name of its root.
        self.squares: dict[str, Frac] = {}

    def named(self, given: str) -> str:
        """Put names in the place of the roots of a text."""
        if not has_root(given):
            return given
        place = getattr(given, "place", "")
        text = Text(given.translate(TYPOGRAPHY), place)
        while call := next((m for m in _ROOT.finditer(text) if m[1] not in self._families), None):
            end = _partner(text, call.end() - 1, 1)
            root = self._root(Text(text[call.end() : end], place))
            text = Text(text[: call.start()] + root + text[end + 1 :], place)
        while power := _HALF_POWER.search(text):
            before = text[: power.start()]
            if before.endswith(")"):
                start = _partner(text, len(before) - 1, -1)
            else:
                start = len(before) - len(re.split(r"\W", before)[-1])
            root = self._root(Text(before[start:], place))
            text = Text(f"{before[:start]}{root}^({power[1]}){text[power.end() :]}", place)
        return text

    def _root(self, text: Text) -> str:
        """Return a number times a name, so that the roots of x and of 4*x are not two symbols."""
        if has_root(text) or any(name in text for name in self.squares):
            raise complaint(text, "a root within a root is not supported")
        square = self._scope.fraction(text)
        if 0 in square.variables():
            raise complaint(text, "a square root may depend only on the invariants")
        try:
            square = square.substitute(self._at)
        except ZeroDivisionError:
            raise complaint(text, "this has a pole at the values of --at") from None
        number = _rational_root(abs(square.num.leading_coefficient())) if square else fmpq(0)
        if number is None:
            number = fmpq(1)
        elif square == number * number:
            return f"({number})"
        return f"({number}*{self._name(square / (number * number))})"

    def _name(self, square: Frac) -> str:
        for name, known in self.squares.items():
            if known == square:
                return name
        if len(self.squares) >= limits.ROOTS:
            raise InputError(f"the masters have more square roots than the limit of {limits.ROOTS}")
        name = f"root_{len(self.squares) + 1}_"
        while name in self._scope.names:
            name += "_"
        self.squares[name] = square
        return name


def _rational_root(number: fmpq) -> fmpq | None:
    top, bottom = number.p.isqrt(), number.q.isqrt()
    return fmpq(top, bottom) if fmpq(top, bottom) ** 2 == number else None
