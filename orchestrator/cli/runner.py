"""What surrounds every command: signals, the time limit, warnings and exit codes."""

import errno
import gc
import os
import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from typing import NoReturn

from ..errors import ComputationError, InputError

#: How long the clean-up after a signal may take, should Python be stuck in compiled code.
_GRACE_SECONDS = 3


class Stopped(BaseException):
    """A signal ends the run. It is no `Exception`, so that nothing on the way catches it."""

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.number = number


def _stop(number: int, _: object) -> None:
    for other in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGALRM):
        signal.signal(other, signal.SIG_IGN)
    raise Stopped(number)


def _reason(number: int) -> tuple[str, int]:
    if number == signal.SIGALRM:
        return "stopped by --timeout; the cache, if one is used, keeps the finished work", 1
    return f"stopped by {signal.Signals(number).name}", 128 + number


def _watch(pipe: int) -> None:
    """End the process if a signal's handler does not get to run. FORM's host then cleans up."""
    number = os.read(pipe, 1)[0]
    threading.Event().wait(_GRACE_SECONDS)
    message, code = _reason(number)
    os.write(2, f"error: {message}\n".encode())
    os._exit(code)


def _handle_signals() -> None:
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    signal.set_wakeup_fd(writer)
    threading.Thread(target=_watch, args=(reader,), daemon=True).start()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGALRM):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # Respects nohup.
            signal.signal(number, _stop)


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
    gc.set_threshold(50_000, 20, 100)
    sys.set_int_max_str_digits(0)
    try:
        _handle_signals()
        code = run()
        signal.setitimer(signal.ITIMER_REAL, 0)
    except Stopped as stopped:
        message, code = _reason(stopped.number)
        print(f"error: {message}", file=sys.stderr)
    sys.stderr.flush()
    # Everything is closed by now, and freeing a large heap would only take time.
    os._exit(code)
