"""A process that runs tasks for `LocalWorkers`, which talks to it over its standard streams.

Unlike a process of `multiprocessing`, it does not import the user's script again, and it ends
with its parent even if that is killed.
"""

import contextlib
import os
import pickle
import queue
import signal
import sys
import threading
from typing import Any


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
    threading.Thread(target=_listen, args=(messages,), daemon=True).start()
    with contextlib.closing(messages.get()()) as state:
        try:
            state.warm_up()
            answer = None
            while True:
                sys.stdout.buffer.write(pickle.dumps(answer))
                sys.stdout.buffer.flush()
                function, item = messages.get()
                answer = function(state, item)
        finally:
            signal.signal(signal.SIGTERM, signal.SIG_IGN)


if __name__ == "__main__":
    main()
