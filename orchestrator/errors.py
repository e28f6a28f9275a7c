"""The two ways a call fails, and the one way it warns."""

from collections.abc import Iterable


class InputError(ValueError):
    """The input is wrong. The message names the cause and the place; the command exits 2."""


class Unsupported(InputError):
    """Kira could do what is asked, but we cannot."""


class ComputationError(RuntimeError):
    """A computation or a check failed on valid input; the command exits 1."""


class Unreduced(ComputationError):
    """The equations that were tried leave an integral that is no master."""


class Stuck(Unreduced):
    """An integral of some degree in a sector is left, and may be a master that was not found."""

    def __init__(self, message: str, sector: int, degree: int) -> None:
        super().__init__(message, sector, degree)
        self.sector, self.degree = sector, degree

    def __str__(self) -> str:
        return str(self.args[0])


class Degenerate(ComputationError):
    """At the fixed values of the invariants the family differs from the general one."""


class Unlucky(ComputationError):
    """A prime or a point was special. Whoever chose it catches this, logs it and tries another."""

    def __init__(self, reason: str = "the samples of the coefficients do not agree") -> None:
        super().__init__(reason)


class VanishedPivot(Unlucky):
    """A pivot, or another divisor in a solution, is zero at a point or modulo a prime."""

    def __init__(self, reason: str = "a pivot vanishes") -> None:
        super().__init__(reason)


class ReductionWarning(UserWarning):
    """Something the user should know about a result that is still correct."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return the end of a message that offers the nearest known word, or else lists them."""
    words = list(known)
    import difflib

    close = difflib.get_close_matches(word, words, n=1)
    if close:
        return f"; did you mean {close[0]!r}?"
    return f"; known: {', '.join(words)}" if words else ""


def excerpt(text: str, width: int = 60) -> str:
    """Quote a text of any length on one short line."""
    flat = " ".join(text[: 4 * width].split())
    return repr(flat if len(flat) <= width else flat[: width - 3] + "...")
