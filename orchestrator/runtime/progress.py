"""How a long computation tells where it is."""

import mmap
from collections.abc import Callable
from functools import cache

#: Told the name of a step, how much of it is done, and how much there is.
Progress = Callable[[str, int, int], None]
_BOARD_BYTES = 200


def silent(step: str, done: int, total: int) -> None:
    """Ignore progress."""


@cache
def board() -> mmap.mmap:
    """Return a line of memory that stays shared when this process forks."""
    return mmap.mmap(-1, _BOARD_BYTES)


def logged_progress(step: str, done: int, total: int) -> None:
    """Note progress for `log_line`, which another process may call while this one is busy."""
    text = f"{step} {done}/{total}"
    board()[:] = text.encode()[:_BOARD_BYTES].ljust(_BOARD_BYTES, b"\0")


def log_line(seconds: float) -> str:
    """Say for a log file where the run is, after so many seconds.

    >>> logged_progress("sectors", 12, 40)
    >>> log_line(3725)
    'progress: sectors 12/40, 1:02:05 elapsed'
    """
    step = board()[:].partition(b"\0")[0].decode(errors="replace") or "preparing"
    minutes, rest = divmod(round(seconds), 60)
    return f"progress: {step}, {minutes // 60}:{minutes % 60:02}:{rest:02} elapsed"
