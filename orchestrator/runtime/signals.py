"""How the working process takes a signal or the time limit, and what must not outlive it.

A signal raises `Stopped`, and the run cleans up on its way out. Should it be stuck in compiled
code, the `supervisor` kills it. What was named to `remove_if_killed` goes however the run ends.
"""

import contextlib
import os
import signal
from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path
from typing import Self

#: The pipe to the supervisor's cleaner, if there is one.
_leftovers: int | None = None


class Stopped(BaseException):
    """A signal ends the run. It is no `Exception`, so that nothing on the way catches it."""

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.number = number


class Closing(ABC):
    """Holds processes or files. A ``with`` block gives them back, also after a signal."""

    @abstractmethod
    def close(self) -> None:
        """Give back what is held."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def stopping_signals() -> list[int]:
    """List the signals that end a run. SIGHUP is none under nohup."""
    hangup = [signal.SIGHUP] if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN else []
    return [signal.SIGINT, signal.SIGTERM, signal.SIGALRM, *hangup]


def reason(number: int) -> tuple[str, int]:
    """Return the message and the exit code for a signal."""
    if number == signal.SIGALRM:
        return "stopped by --timeout; the cache, if one is used, keeps the finished work", 1
    return f"stopped by {signal.Signals(number).name}", 128 + number


def stop_after(seconds: float) -> None:
    """Set the time limit."""
    signal.setitimer(signal.ITIMER_REAL, seconds)


def overlook_signals() -> None:
    """Let signals do nothing, beyond telling the supervisor."""
    for number in stopping_signals():
        signal.signal(number, lambda *_: None)


def _stop(number: int, _: object) -> None:
    overlook_signals()  # A second one must not cut the clean-up short.
    raise Stopped(number)


def stop_on_signals(leftovers: int) -> None:
    """Raise `Stopped` on a signal from now on, and name temporary files on the pipe `leftovers`."""
    global _leftovers
    _leftovers = leftovers
    for number in stopping_signals():
        signal.signal(number, _stop)


def remove_if_killed(path: Path) -> None:
    """Name a temporary file or folder, which this process removes itself if all goes well."""
    if _leftovers is not None:
        with contextlib.suppress(OSError):
            os.write(_leftovers, os.fsencode(path.absolute()) + b"\0")


@contextlib.contextmanager
def temporary_folder() -> Iterator[Path]:
    """Make a folder that goes away however the run ends."""
    import tempfile

    with tempfile.TemporaryDirectory(prefix="direct-ibp-") as name:
        remove_if_killed(Path(name))
        yield Path(name)
