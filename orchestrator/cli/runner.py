"""What surrounds every command: its supervisor, warnings and exit codes."""

import errno
import gc
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from ..errors import ComputationError, InputError
from ..runtime.memory import reserve_sparingly
from ..runtime.supervisor import run_supervised


def run(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit code. No failure leaves as an exception."""
    import click

    from .commands import commands

    shown: set[str] = set()

    def show(message: object, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            print(f"warning: {message}", file=sys.stderr)

    try:
        with warnings.catch_warnings():
            warnings.showwarning = show
            commands.main(arguments, prog_name="direct-ibp", standalone_mode=False)
        sys.stdout.flush()
        return 0
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except InputError as error:
        message, code = str(error), 2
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
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Unused, and slow to start.
    gc.set_threshold(200_000, 5, 100)  # The imports alone make 100,000 objects that stay.
    sys.set_int_max_str_digits(0)
    reserve_sparingly()
    run_supervised(run)
