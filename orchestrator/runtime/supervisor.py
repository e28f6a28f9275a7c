"""A tiny parent process that keeps time for the command, which runs in its child.

FLINT holds Python's interpreter lock, at times for hours, and then neither a signal handler nor
another thread can run. So the command forks before it imports anything of weight. The parent
passes signals on, kills a child that does not stop, and writes the progress lines for a log.
It learns of the child's own signals, the time limit among them, through `signal.set_wakeup_fd`,
which works without the lock.

SIGKILL may take both at once. So a third process, the *cleaner*, waits in a session of its own
until they are done or gone, and then removes the run's temporary files.
"""

import contextlib
import os
import select
import signal
import sys
import time
from collections.abc import Callable
from typing import NoReturn

from . import progress, signals

LOG_SECONDS = 30.0
#: How long the child may take to stop by itself, and then the processes that it started.
_GRACE_SECONDS, _ORPHAN_SECONDS = 1.0, 0.5
#: The child's exit code after a signal. The parent has the message and the true code.
_STOPPED = 99
_REMOVAL_ATTEMPTS = 10
_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36


def run_supervised(command: Callable[[], int]) -> NoReturn:
    """Run a command in a child process, and exit with its code."""
    events, wakeup = os.pipe()
    for end in (events, wakeup):
        os.set_blocking(end, False)
    progress.board()
    watched = [*signals.stopping_signals(), signal.SIGCHLD]
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, watched)  # Until each side has its handlers.
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # If it were ignored, exit codes would be lost.
    cleaner, naming = _start_cleaner()
    signal.set_wakeup_fd(wakeup, warn_on_full_buffer=False)
    parent, child = os.getpid(), os.fork()
    if child:
        signals.overlook_signals()
        signal.signal(signal.SIGCHLD, lambda *_: None)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, watched)
        os._exit(_Supervisor(child, events, cleaner, naming).wait())
    _end_with(parent)
    try:
        signals.stop_on_signals(naming)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        code = command()
        signals.overlook_signals()
    except signals.Stopped:
        code = _STOPPED
    with contextlib.suppress(OSError, AttributeError):
        sys.stderr.flush()
    # Everything is closed by now, and freeing a large heap would only take time.
    os._exit(code)


def _start_cleaner() -> tuple[int, int]:
    """Return the cleaner's process number, and the pipe on which it takes the names of files."""
    reading, naming = os.pipe()
    if cleaner := os.fork():
        os.close(reading)
        return cleaner, naming
    try:
        os.setsid()
        os.close(naming)
        with open(reading, "rb") as pipe:
            names = pipe.read().split(b"\0")[:-1]
        # FORM may still be writing into a folder, which then survives one attempt.
        for _ in range(_REMOVAL_ATTEMPTS):
            if not (names := list(filter(os.path.lexists, names))):
                break
            _remove(names)
    finally:
        os._exit(0)


def _remove(names: list[bytes]) -> None:
    import shutil

    for name in names:
        shutil.rmtree(name, ignore_errors=True)
        with contextlib.suppress(OSError):
            os.unlink(name)


def _prctl(option: int, value: int) -> bool:
    """Set a property of this process, and tell whether the system has it. Linux does."""
    import ctypes

    call = getattr(ctypes.CDLL(None), "prctl", None)
    return call is not None and call(option, ctypes.c_ulong(value), 0, 0, 0) == 0


def _end_with(parent: int) -> None:
    """See that this process ends when its parent is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    if not _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL) or os.getppid() != parent:
        import threading

        threading.Thread(target=watch, daemon=True).start()


def _say(line: str) -> None:
    with contextlib.suppress(OSError):
        os.write(2, f"{line}\n".encode())


def _drained(pipe: int) -> bytes:
    data = b""
    with contextlib.suppress(BlockingIOError):
        while more := os.read(pipe, 1 << 16):
            data += more
    return data


class _Supervisor:
    def __init__(self, child: int, events: int, cleaner: int, naming: int) -> None:
        self._child, self._events, self._cleaner, self._naming = child, events, cleaner, naming
        self._signal: int | None = None
        self._start = time.monotonic()
        self._next_line = self._kill_at = float("inf")
        if not os.isatty(2):
            self._next_line = self._start + LOG_SECONDS

    def wait(self) -> int:
        """Watch the child until it has ended, and return the command's exit code."""
        while not (ended := os.waitpid(self._child, os.WNOHANG))[0]:
            pause = min(self._next_line, self._kill_at) - time.monotonic()
            select.select([self._events], [], [], min(max(pause, 0), 3600))
            self._read()
            self._keep_time()
        self._read(running=False)
        os.close(self._naming)
        os.waitpid(self._cleaner, 0)
        code = os.waitstatus_to_exitcode(ended[1])
        if code >= 0 and code != _STOPPED:
            return code
        _wait_for_orphans()
        if self._signal is not None:
            message, code = signals.reason(self._signal)
        else:
            message = f"killed by signal {-code}, {signal.strsignal(abs(code) % 64)}"
            if -code in (signal.SIGKILL, signal.SIGABRT):
                message += "; memory may have run out"
            code = 128 - code
        _say(f"error: {message}")
        return code

    def _read(self, running: bool = True) -> None:
        for number in _drained(self._events):
            if self._signal is None and number in signals.stopping_signals():
                self._signal, self._kill_at = number, time.monotonic() + _GRACE_SECONDS
                if running:
                    # From now on the processes that the child leaves behind become ours.
                    _prctl(_PR_SET_CHILD_SUBREAPER, 1)
                    os.kill(self._child, number)

    def _keep_time(self) -> None:
        now = time.monotonic()
        if now >= self._kill_at:
            self._kill_at = float("inf")
            os.kill(self._child, signal.SIGKILL)
        if now >= self._next_line:
            self._next_line = now + LOG_SECONDS
            if self._signal is None:
                _say(progress.log_line(now - self._start))


def _wait_for_orphans() -> None:
    """Wait for FORM and the workers, which stop when their pipes close."""
    deadline = time.monotonic() + _ORPHAN_SECONDS
    with contextlib.suppress(OSError):  # Raised when no child is left.
        while (now := time.monotonic()) < deadline + _ORPHAN_SECONDS:
            if not os.waitpid(-1, os.WNOHANG)[0]:
                if now > deadline:
                    _kill_children()
                time.sleep(0.005)


def _kill_children() -> None:
    with open(f"/proc/self/task/{os.getpid()}/children") as file:
        for child in file.read().split():
            os.kill(int(child), signal.SIGKILL)
