"""The log of a run: its steps, its choices of route and its retries.

All goes to the standard logger ``orchestrator``, at the level INFO. Nothing is measured or
formatted unless that level is on.

>>> with step("denominators") as counts:
...     counts["factors"] = 12
>>> choice("sampling", "exact fractions take over %.2f s", 0.03)
"""

import logging
import resource
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

LOGGER = logging.getLogger("orchestrator")
#: The unit of the peak memory that the system reports, in bytes.
_MEMORY_UNIT = 1 if sys.platform == "darwin" else 1024


def is_on() -> bool:
    """Tell whether anything is logged. Ask before working out a count that takes time."""
    return LOGGER.isEnabledFor(logging.INFO)


def peak_bytes() -> int:
    """Return the most memory that this process has held."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _MEMORY_UNIT


@contextmanager
def step(name: str, least_seconds: float = 0) -> Iterator[dict[str, object]]:
    """Log the end of a step, with its wall time and the peak memory of this process so far.

    The step may put counts into the dictionary that it is given: ``counts["primes"] = 3``.
    One that takes less than `least_seconds` is not logged.
    """
    counts: dict[str, object] = {}
    if not is_on():
        yield counts
        return
    start = time.perf_counter()
    try:
        yield counts
    except BaseException as error:
        counts["ended by"] = type(error).__name__
        raise
    finally:
        seconds = time.perf_counter() - start
        megabytes = peak_bytes() / 1e6
        listed = "".join(f", {what} {count}" for what, count in counts.items())
        if seconds >= least_seconds:
            LOGGER.info("%s: %.2f s, peak %.0f MB%s", name, seconds, megabytes, listed)


def choice(route: str, reason: str, *values: object) -> None:
    """Log which route is taken, and why. The `values` fill the reason's ``%`` fields."""
    if is_on():
        LOGGER.info("route: %s, because %s", route, reason % values if values else reason)


def retry(what: str, cause: object) -> None:
    """Log what is tried next, and the exception or the words that say why."""
    LOGGER.info("retry: %s, because %s", what, cause)
