"""What surrounds every command: its supervisor, warnings and exit codes."""

import errno
import gc
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import NoReturn

from ..errors import ComputationError, InputError, Unsupported
from ..runtime.memory import reserve_sparingly
from ..runtime.supervisor import run_supervised


def run(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit code. No failure leaves as an exception."""
    import click

    from .commands import commands

    def command() -> int:
        try:
            commands.main(arguments, prog_name="direct-ibp", standalone_mode=False)
        except click.ClickException as error:
            error.show()
            return error.exit_code
        return 0

    return reported(command)


def reported(command: Callable[[], int | None], for_bad_input: int = 2) -> int:
    """Call a command, print its warnings and any failure, and return its exit code."""
    shown: set[str] = set()

    def show(message: object, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            print(f"warning: {message}", file=sys.stderr)

    try:
        with warnings.catch_warnings():
            warnings.showwarning = show
            code = command() or 0
        sys.stdout.flush()
        return code
    except InputError as error:
        message, code = str(error), 2 if isinstance(error, Unsupported) else for_bad_input
    except ComputationError as error:
        message, code = str(error), 1
    except MemoryError:
        message, code = "out of memory; fix some invariants with --at, or ask for fewer targets", 1
    except BrokenPipeError:  # The reader, such as head, has seen enough.
        return 1
    except OSError as error:
        message, code = f"{error.filename or 'cannot write'}: {error.strerror or error}", 1
        if error.errno == errno.ENOSPC:
            message += "; free some space, or point TMPDIR elsewhere"
    except Exception as error:
        if os.environ.get("DIRECT_IBP_DEBUG"):
            raise
        message, code = f"internal error, {error!r}; DIRECT_IBP_DEBUG=1 shows where", 1
    print(f"error: {message}", file=sys.stderr)
    return code


def main() -> NoReturn:
    """The entry point of the command."""
    supervise(run)


def supervise(command: Callable[[], int]) -> NoReturn:
    """Prepare the process, run a command under the supervisor, and exit with its code."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Unused, and slow to start.
    gc.set_threshold(200_000, 5, 100)  # The imports alone make 100,000 objects that stay.
    sys.set_int_max_str_digits(0)
    reserve_sparingly()
    run_supervised(command)
