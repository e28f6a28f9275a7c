"""How a long computation tells where it is."""

from collections.abc import Callable

#: Told the name of a step, how much of it is done, and how much there is.
Progress = Callable[[str, int, int], None]


def silent(step: str, done: int, total: int) -> None:
    """Ignore progress."""
