"""Workers on this machine: processes for tasks, and threads for batches."""

import contextlib
import logging
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future
from functools import partial
from typing import Any, NamedTuple

from .. import log
from .workers import Item, Result, State, Workers

#: The result of a task whose process failed. This process then runs it, and shows any error.
_FAILED = object()


class _Waiting(NamedTuple):
    """A task that the first free process takes, which may be this one."""

    function: Callable[[Any, Any], Any]
    item: Any
    future: Future


class LocalWorkers(Workers):
    """This process works too, and never waits for another to start."""

    def __init__(self, state: State, jobs: int) -> None:
        super().__init__(state, jobs)
        self._closed = False
        self._waiting: queue.SimpleQueue[_Waiting | None] = queue.SimpleQueue()
        self._processes: list[subprocess.Popen[bytes]] = []

    @property
    def count(self) -> int:
        return self._jobs

    def expect_tasks(self, most: int) -> None:
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        flags = ["--verbose"] if log.is_on() else []
        # A process ends with the first task that raises, such as one that makes a plan start again.
        self._processes = [process for process in self._processes if process.poll() is None]
        for _ in range(min(self._jobs, most) - 1 - len(self._processes)):
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.worker_process", *flags],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=environment,
                start_new_session=True,
            )
            self._processes.append(process)
            threading.Thread(target=self._feed, args=(process,), daemon=True).start()

    def _feed(self, process: subprocess.Popen[bytes]) -> None:
        """Pass tasks to a process. If it fails in any way, its task falls back to this process."""
        assert process.stdin and process.stdout
        entry = None
        with contextlib.suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):
            message: object = self.state.recipe(shared_disk=True)
            while True:
                process.stdin.write(pickle.dumps(message))
                process.stdin.flush()
                while isinstance(answer := pickle.load(process.stdout), logging.LogRecord):
                    log.LOGGER.handle(answer)
                if entry is not None:
                    entry.future.set_result(answer)
                if (entry := self._waiting.get()) is None:
                    break
                message = entry.function, entry.item
        if entry is not None:
            entry.future.set_result(_FAILED)
        for pipe in (process.stdin, process.stdout):
            with contextlib.suppress(OSError):
                pipe.close()

    def tasks(
        self, function: Callable[[Any, Item], Result], items: Sequence[Item]
    ) -> Iterator[Result]:
        futures: list[Future] = [Future() for _ in items]
        for item, future in zip(items, futures):
            self._waiting.put(_Waiting(function, item, future))
        try:
            for item, future in zip(items, futures):
                with contextlib.suppress(queue.Empty):
                    while not future.done() and (taken := self._waiting.get_nowait()):
                        taken.future.set_result(function(self.state, taken.item))
                result = future.result()
                if result is _FAILED:
                    log.retry("a task in this process", "its worker failed")
                    result = function(self.state, item)
                yield result
        finally:
            # After an error the caller may try something else, which these must not delay.
            with contextlib.suppress(queue.Empty):
                while self._waiting.get_nowait():
                    pass

    def end_tasks(self) -> None:
        for process in self._processes:
            self._waiting.put(None)
            process.terminate()

    def batches(
        self, function: Callable[[Any, Item], Result], shared: object, items: Sequence[Item]
    ) -> Iterator[Result]:
        return self.threads(partial(function, shared), items)

    @property
    def check(self) -> Callable[[], None]:
        return self._check

    def _check(self) -> None:
        if self._closed:
            raise CancelledError

    def close(self) -> None:
        self.end_tasks()
        self._closed = True
        super().close()
        for process in self._processes:
            try:
                process.wait(timeout=2)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
