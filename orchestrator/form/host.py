"""The small process that holds the python-form link. `FormSession` starts it as a script.

python-form forks, which is unsafe in a process with threads, and its `read` never returns if
FORM dies. Here there is no other thread at the fork, and a signal ends the wait. Each line on
standard input names a program to run; the answer is one line of JSON, null or FORM's last words.
When standard input closes, even because the owner was killed, FORM and its folder are removed.
"""

import contextlib
import functools
import importlib.util
import json
import os
import pkgutil
import queue
import shutil
import signal
import sys
import threading
from typing import Any, NoReturn


def _finish(form_pid: int | None, folder: str | None) -> NoReturn:
    if form_pid is not None:
        with contextlib.suppress(OSError):
            os.kill(form_pid, signal.SIGKILL)
        with contextlib.suppress(OSError):
            os.wait()
    if folder is not None:
        shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


def _listen(requests: queue.SimpleQueue[str], form_pid: int, folder: str) -> None:
    for line in sys.stdin:
        if line == "stop\n":
            _finish(form_pid, None)
        requests.put(line.strip())
    _finish(form_pid, folder)


def _died(*_: object) -> None:
    raise ChildProcessError("FORM stopped without a message")


def _answer(message: str | None) -> None:
    with contextlib.suppress(OSError):
        os.write(1, json.dumps(message).encode() + b"\n")


def _open(command: list[str]) -> Any:
    if not hasattr(pkgutil, "get_loader"):  # Python 3.14 dropped it, and python-form calls it.
        vars(pkgutil)["get_loader"] = lambda name: vars(importlib.util.find_spec(name))["loader"]
    # A failing FORM may print bytes that are no text, and python-form would choke on them.
    vars(os)["fdopen"] = functools.partial(os.fdopen, errors="replace")
    import form

    host = os.getpid()
    try:
        return form.open(command, keep_log=40)
    finally:
        if os.getpid() != host:  # The forked child could not start FORM, and must not run on.
            os._exit(1)


def main(library: str, folder: str, command: list[str]) -> None:
    """Serve requests until standard input closes or FORM fails."""
    sys.path.append(library)
    os.chdir(folder)
    try:
        link = _open(command)
    except (OSError, ValueError) as error:
        _answer(f"FORM did not start: {error}")
        return
    log, form_pid = link._log, link._formpid
    requests: queue.SimpleQueue[str] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, form_pid, folder), daemon=True).start()
    try:
        # The delay lets `read` collect what FORM printed before it died.
        signal.signal(signal.SIGALRM, _died)
        signal.signal(signal.SIGCHLD, lambda *_: signal.setitimer(signal.ITIMER_REAL, 0.2))
        link.write("#-")
        while True:
            link.write(f"#include {requests.get()}")
            link.read("`VERSION_'")
            _answer(None)
    except (OSError, RuntimeError) as error:
        signal.signal(signal.SIGALRM, signal.SIG_IGN)
        _answer("\n".join([*log, *([str(error)] if isinstance(error, OSError) else [])]))
        threading.Event().wait()


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], sys.argv[3:])
