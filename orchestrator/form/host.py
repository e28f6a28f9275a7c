"""The small process that holds the python-form link. `FormSession` starts it as a script.

python-form forks, which is unsafe in a process with threads, and its `read` never returns if
FORM dies. Here there is no other thread at the fork, and a signal ends the wait. Each line on
standard input names a program to run; the answer is one line of JSON, null or FORM's last words.
When standard input closes, even because the owner was killed, FORM and its folder are removed.
"""

import contextlib
import importlib.util
import json
import os
import pkgutil
import queue
import signal
import sys
import threading
from typing import Any, NoReturn

_ERRORS = "errors.txt"


def _finish(form_pid: int | None, folder: str | None) -> NoReturn:
    if form_pid is not None:
        with contextlib.suppress(OSError):
            os.kill(form_pid, signal.SIGKILL)
        with contextlib.suppress(OSError):
            os.wait()
    if folder is not None:
        import shutil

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
    copies: list[int] = []

    def fdopen(descriptor: int, mode: str) -> Any:
        # python-form closes FORM's log unread if FORM does not start; it is the last to be opened.
        copies[:] = [os.dup(descriptor)] if mode == "r" else []
        # A failing FORM may print bytes that are no text, and python-form would choke on them.
        return open(descriptor, mode, errors="replace")

    vars(os)["fdopen"] = fdopen
    import form

    host = os.getpid()
    try:
        return form.open(command, keep_log=40)
    except (OSError, ValueError) as error:
        if os.getpid() != host:
            print(error, file=sys.stderr, flush=True)
        said = "".join(map(_unread, copies)).strip()
        raise ChildProcessError(said) from error
    finally:
        if os.getpid() != host:  # The forked child could not start FORM, and must not run on.
            os._exit(1)


def _unread(descriptor: int) -> str:
    os.set_blocking(descriptor, False)
    with contextlib.suppress(OSError):
        return os.read(descriptor, 1 << 16).decode(errors="replace")
    return ""


def _errors() -> str:
    """Return what FORM, or the system's loader, wrote to standard error."""
    with contextlib.suppress(OSError), open(_ERRORS, errors="replace") as file:
        return file.read(1 << 16)
    return ""


def main(library: str, folder: str, command: list[str]) -> None:
    """Serve requests until standard input closes or FORM fails."""
    sys.path.append(library)
    os.chdir(folder)
    os.dup2(os.open(_ERRORS, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), 2)
    try:
        link = _open(command)
    except ChildProcessError as error:
        _answer(f"{error}\n{_errors()}\nFORM did not start.")
        return
    log, form_pid = link._log, link._formpid
    requests: queue.SimpleQueue[str] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, form_pid, folder), daemon=True).start()
    try:
        # The delay lets `read` collect what FORM printed before it died.
        signal.signal(signal.SIGALRM, _died)
        signal.signal(signal.SIGCHLD, lambda *_: signal.setitimer(signal.ITIMER_REAL, 0.2))
        link.write("#-")
        link.read("`VERSION_'")
        while True:
            request = requests.get()
            log.clear()
            link.write(f"#include {request}")
            link.read("`VERSION_'")
            _answer(None)
    except (OSError, RuntimeError) as error:
        signal.signal(signal.SIGALRM, signal.SIG_IGN)
        _answer("\n".join([*log, _errors(), *([str(error)] if isinstance(error, OSError) else [])]))
        threading.Event().wait()


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], sys.argv[3:])
