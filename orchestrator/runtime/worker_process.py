"""A process that runs tasks for `LocalWorkers`, which talks to it over its standard streams.

Unlike a process of `multiprocessing`, it does not import the user's script again, and it ends
with its parent even if that is killed.
"""

import contextlib
import logging
import os
import pickle
import queue
import signal
import sys
import threading
from typing import Any

from .. import log


def _send(message: object) -> None:
    sys.stdout.buffer.write(pickle.dumps(message))
    sys.stdout.buffer.flush()


class _ToParent(logging.Handler):
    """Sends each line of the log between the answers."""

    def emit(self, record: logging.LogRecord) -> None:
        # Only the text travels, since the arguments may not be picklable.
        record.msg, record.args = f"worker {record.process}: {record.getMessage()}", None
        _send(record)


def _listen(messages: queue.SimpleQueue[Any]) -> None:
    try:
        with open(os.dup(0), "rb") as stream:
            while True:
                messages.put(pickle.load(stream))
    finally:
        os.kill(os.getpid(), signal.SIGTERM)


def main() -> None:
    """Build the state from the first message, report that it is ready, and answer each task."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
    if "--verbose" in sys.argv:
        log.LOGGER.addHandler(_ToParent())
        log.LOGGER.setLevel(logging.INFO)
    threading.Thread(target=_listen, args=(messages,), daemon=True).start()
    with contextlib.closing(messages.get()()) as state:
        try:
            state.warm_up()
            answer = None
            while True:
                _send(answer)
                function, item = messages.get()
                answer = function(state, item)
        finally:
            signal.signal(signal.SIGTERM, signal.SIG_IGN)


if __name__ == "__main__":
    main()
