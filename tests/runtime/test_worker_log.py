"""What a worker process logs reaches the log of its parent."""

import logging
import os
import time

from orchestrator import log
from orchestrator.runtime.local_workers import LocalWorkers


class NoState:
    def recipe(self, shared_disk):
        return NoState

    def warm_up(self):
        pass

    def close(self):
        pass


def logging_task(state, item):
    log.retry("a task", ValueError(item))
    time.sleep(0.01)
    return os.getpid()


def test_a_line_of_a_worker_arrives(caplog, monkeypatch):
    monkeypatch.syspath_prepend(os.path.dirname(__file__))
    import test_worker_log as module  # Under a name that the worker can import too.

    caplog.set_level(logging.INFO, "orchestrator")
    with LocalWorkers(module.NoState(), 2) as workers:
        workers.expect_tasks(2)
        others = set()
        for _ in range(1000):
            if others := set(workers.tasks(module.logging_task, "aaa")) - {os.getpid()}:
                break
    (worker,) = others
    assert f"worker {worker}: retry: a task, because a" in caplog.messages
