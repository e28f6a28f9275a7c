"""Who does the two kinds of parallel work: planning a sector, and sampling a batch of points."""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Any, Self

from ..kernels.language import Ints
from ..runtime.progress import silent
from ..sampling.program import Program
from .family import Family
from .walk import SectorPlan, SectorTask, plan_sector

#: With fewer sectors times powers than this, all is planned before another process is ready.
_LITTLE_WORK = 550


def recipe(family: Family) -> tuple[Any, ...]:
    """Return what another process needs to make the same family."""
    settings = replace(family.settings, jobs=1, scheduler=None, progress=silent)
    return family.general.topology, settings, family.values


class Workers:
    """Local workers: processes for sectors, and threads for batches, whose kernel is parallel.

    This process works too, and never waits for another to start.
    """

    def __init__(self, family: Family) -> None:
        self.family = family
        self._threads = ThreadPoolExecutor(family.settings.jobs)
        self._tasks: queue.SimpleQueue[tuple[SectorTask, Future] | None] = queue.SimpleQueue()
        self._processes: list[subprocess.Popen[bytes]] = []

    def start(self, weight: int) -> None:
        """Start the processes if they will pay. `weight` is the largest sum of powers wanted."""
        if len(self.family.alive) * weight < _LITTLE_WORK:
            return
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        for _ in range(min(self.family.settings.jobs, len(self.family.alive) // 4) - 1):
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.worker_process"],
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
            message: object = recipe(self.family)
            while True:
                process.stdin.write(pickle.dumps(message))
                process.stdin.flush()
                answer = pickle.load(process.stdout)
                if entry is not None:
                    entry[1].set_result(answer)
                if (entry := self._tasks.get()) is None:
                    break
                message = entry[0]
        if entry is not None:
            entry[1].set_result(None)
        for pipe in (process.stdin, process.stdout):
            with contextlib.suppress(OSError):
                pipe.close()

    def plans(self, tasks: list[SectorTask]) -> Iterator[SectorPlan]:
        """Plan sectors, and yield the plans in the order of the tasks."""
        futures: list[Future] = [Future() for _ in tasks]
        for entry in sorted(zip(tasks, futures), key=lambda pair: -len(pair[0].monomials)):
            self._tasks.put(entry)
        for task, future in zip(tasks, futures):
            with contextlib.suppress(queue.Empty):
                while not future.done() and (taken := self._tasks.get_nowait()):
                    taken[1].set_result(plan_sector(self.family, taken[0]))
            yield future.result() or plan_sector(self.family, task)

    def samples(self, program: Program, prime: int, batches: Sequence[Ints]) -> Iterator[Ints]:
        """Run a program on batches of points, and yield the results in order."""
        if len(batches) == 1 or self.family.settings.jobs == 1:
            return (program.sample(prime, batch) for batch in batches)
        return self._threads.map(lambda batch: program.sample(prime, batch), batches)

    def finish_planning(self) -> None:
        """Let the processes go."""
        for process in self._processes:
            self._tasks.put(None)
            process.terminate()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.finish_planning()
        self._threads.shutdown(wait=False, cancel_futures=True)
        for process in self._processes:
            try:
                process.wait(timeout=2)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


def open_workers(family: Family) -> Workers:
    """Return the workers that the settings ask for."""
    if family.settings.scheduler is None:
        return Workers(family)
    from .cluster import ClusterWorkers

    return ClusterWorkers(family)
