"""Living under ``ulimit -v``, with which batch systems bound the address space of a process.

Such a limit counts memory that is reserved and never used, which is otherwise free of cost.
"""

import contextlib
import os
import resource
import threading

#: glibc reserves 64 MiB for each arena of malloc, and would give every thread its own.
_ARENAS, _M_ARENA_MAX = 2, -8
_STACK_BYTES = 8 << 20


def address_limit() -> int | None:
    """Return the most bytes that one process may reserve, if there is a limit."""
    limits = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return min((limit for limit in limits if limit != resource.RLIM_INFINITY), default=None)


def reserve_sparingly() -> None:
    """Under a limit, make threads cheap, here and in the processes that start from here."""
    if address_limit() is None:
        return
    import ctypes

    threading.stack_size(_STACK_BYTES)
    if "MALLOC_ARENA_MAX" not in os.environ:
        os.environ["MALLOC_ARENA_MAX"] = str(_ARENAS)
        with contextlib.suppress(AttributeError):  # Only glibc has it.
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, _ARENAS)
