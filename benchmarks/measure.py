"""Measure a whole process tree: wall time, CPU time and peak memory.

The kernel's accounts of CPU time are exact, but cover only processes that were waited for, and
FORM runs in a session of its own and may outlive its parent. On Linux such orphans are therefore
adopted, and waited for here. For memory the kernel gives the peak of the largest process, not of
the sum, so the tree is also sampled through ``/proc``. Without ``/proc`` the accounts of the
command's first process stand alone, and the memory cap is not enforced.
"""

import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

Status = Literal["ok", "failed", "timeout", "out of memory"]

_SAMPLING_SECONDS = 0.05
_PAGE_BYTES = os.sysconf("SC_PAGE_SIZE")
_TICKS_PER_SECOND = os.sysconf("SC_CLK_TCK")
_PR_SET_CHILD_SUBREAPER = 36


@dataclass(frozen=True)
class Measurement:
    """The cost of one command, and how it ended."""

    status: Status
    wall_seconds: float
    cpu_seconds: float
    peak_bytes: int
    error: str = ""
    """The end of the standard error of a command that failed."""


def measure(
    command: Sequence[str | Path],
    *,
    stdout: Path | None = None,
    cwd: Path | None = None,
    timeout: float | None = None,
    memory_cap: int | None = None,
) -> Measurement:
    """Run a command in a POSIX session of its own, and return what its processes used.

    They are killed after ``timeout`` seconds, or when they hold more than ``memory_cap``
    bytes. Memory is the sum of the resident sets, so pages that workers share count once for
    each worker. Standard output goes to the file ``stdout``, or nowhere.

    >>> measure([sys.executable, "-c", "pass"], timeout=60).status
    'ok'
    """
    with (
        open(stdout or os.devnull, "wb") as output,
        tempfile.TemporaryFile() as errors,
        _adopting_orphans(),
    ):
        tree = _Tree()
        start = time.perf_counter()
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=errors,
            cwd=cwd,
            start_new_session=True,
        )
        inherited_bytes = _own_peak_bytes()
        watcher = _Watcher(process.pid, tree, timeout, memory_cap)
        watcher.start()
        try:
            _, wait_status, usage = os.wait4(process.pid, 0)
            wall_seconds = time.perf_counter() - start
            process.returncode = os.waitstatus_to_exitcode(wait_status)
        finally:
            watcher.finished.set()
            watcher.join()
            _kill_all(process.pid, tree)
            process.wait()
            orphan_seconds = _bury_orphans(tree)
        errors.seek(0)
        error = errors.read()[-2000:].decode(errors="replace").strip()

    status: Status = watcher.verdict or ("failed" if process.returncode else "ok")
    # Linux starts a child's high-water mark at its parent's, so up to there it says nothing.
    kernel_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    if kernel_bytes <= inherited_bytes and watcher.peak_bytes:
        kernel_bytes = 0
    waited_seconds = usage.ru_utime + usage.ru_stime + orphan_seconds
    return Measurement(
        status=status,
        wall_seconds=wall_seconds,
        cpu_seconds=max(waited_seconds, sum(watcher.cpu_seconds.values())),
        peak_bytes=max(kernel_bytes, watcher.peak_bytes),
        error=(error or f"exit status {process.returncode}") if status == "failed" else "",
    )


@contextlib.contextmanager
def _adopting_orphans() -> Iterator[None]:
    """Become the parent of every descendant whose own parent ends."""

    def adopt(flag: bool) -> None:
        if sys.platform == "linux":
            ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, ctypes.c_ulong(flag), 0, 0, 0)

    adopt(True)
    try:
        yield
    finally:
        adopt(False)


class _Tree:
    """The descendants of this process that start from now on, outside its own session."""

    def __init__(self) -> None:
        self._strangers = _process_ids()

    def members(self) -> dict[int, list[bytes]]:
        """Return the fields of proc(5) for each member, from the third field on."""
        statuses = {}
        for pid in _process_ids() - self._strangers:
            with contextlib.suppress(OSError):  # The process may have ended since the listing.
                # The name before these fields may hold spaces.
                statuses[pid] = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
        members: dict[int, list[bytes]] = {}
        parents = {os.getpid()}
        while parents:
            children = {
                pid: fields
                for pid, fields in statuses.items()
                if int(fields[1]) in parents and int(fields[3]) != os.getsid(0)
            }
            members |= children
            parents = set(children)
        return members


def _process_ids() -> set[int]:
    names = os.listdir("/proc") if os.path.isdir("/proc") else []
    return {int(name) for name in names if name.isdigit()}


class _Watcher(threading.Thread):
    """Sample a command's processes, and kill them when they pass a limit."""

    def __init__(
        self, leader: int, tree: _Tree, timeout: float | None, memory_cap: int | None
    ) -> None:
        super().__init__(daemon=True)
        self._leader, self._tree = leader, tree
        self._deadline = None if timeout is None else time.monotonic() + timeout
        self._memory_cap = memory_cap
        self.finished = threading.Event()
        self.verdict: Status | None = None
        self.peak_bytes = 0
        self.cpu_seconds: dict[int, float] = {}

    def run(self) -> None:
        pause = 0.002  # Short at first, so that a brief command is seen too.
        while self.verdict is None and not self.finished.wait(pause):
            pause = min(2 * pause, _SAMPLING_SECONDS)
            self._sample()
            if self._memory_cap is not None and self.peak_bytes > self._memory_cap:
                self.verdict = "out of memory"
            elif self._deadline is not None and time.monotonic() > self._deadline:
                self.verdict = "timeout"
        if self.verdict is not None:
            _kill_all(self._leader, self._tree)

    def _sample(self) -> None:
        resident_pages = 0
        for pid, fields in self._tree.members().items():
            self.cpu_seconds[pid] = (int(fields[11]) + int(fields[12])) / _TICKS_PER_SECOND
            resident_pages += int(fields[21])
        self.peak_bytes = max(self.peak_bytes, resident_pages * _PAGE_BYTES)


def _own_peak_bytes() -> int:
    with contextlib.suppress(OSError):
        for line in Path("/proc/self/status").read_text().splitlines():
            if line.startswith("VmHWM:"):
                return int(line.split()[1]) * 1024
    return 0


def _kill_all(leader: int, tree: _Tree) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(leader, signal.SIGKILL)
    for pid in tree.members():
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)


def _bury_orphans(tree: _Tree) -> float:
    """End what the command has left behind, and return the CPU time of those processes."""
    seconds = 0.0
    while members := tree.members():
        for pid in members:
            # A grandchild cannot be waited for yet. It is adopted when its parent ends.
            with contextlib.suppress(ProcessLookupError, ChildProcessError):
                os.kill(pid, signal.SIGKILL)
                usage = os.wait4(pid, 0)[2]
                seconds += usage.ru_utime + usage.ru_stime
    return seconds
