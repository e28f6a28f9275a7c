"""A process that plans sectors for `Workers`, which talks to it over its standard streams.

Unlike a process of `multiprocessing`, it does not import the user's script again, and it ends
with its parent even if that is killed.
"""

import os
import pickle
import queue
import signal
import sys
import threading
from typing import Any

from .family import Family
from .walk import plan_sector


def _listen(messages: queue.SimpleQueue[Any]) -> None:
    try:
        with open(os.dup(0), "rb") as stream:
            while True:
                messages.put(pickle.load(stream))
    finally:
        os.kill(os.getpid(), signal.SIGTERM)


def main() -> None:
    """Make the family, report that it is ready, and answer each task."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(messages,), daemon=True).start()
    with Family(*messages.get()) as family:
        try:
            family.search(family.alive[-1])  # Starts FORM and compiles the kernels.
            answer = None
            while True:
                sys.stdout.buffer.write(pickle.dumps(answer))
                sys.stdout.buffer.flush()
                answer = plan_sector(family, messages.get())
        finally:
            signal.signal(signal.SIGTERM, signal.SIG_IGN)


if __name__ == "__main__":
    main()
