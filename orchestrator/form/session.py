"""The owner of the FORM process: its command, settings, temporary folder, life and errors."""

import contextlib
import hashlib
import importlib.util
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from .. import log
from ..errors import ComputationError, InputError
from ..runtime.memory import address_limit
from ..runtime.signals import remove_if_killed
from .buffers import Buffers

_HOST = Path(__file__).with_name("host.py")
_OVERFLOW = re.compile(
    r"MaxTermSize|[Ww]ork[Ss]pace|too (complex|large|long|big|small)|[Oo]verflow|[Ss]ort ?buffer"
)
_DISK = re.compile(r"[Dd]isk full|No space left|[Ee]rror (while|during) writing|[Ww]rite error")
_MEMORY = re.compile(r"No memory|[Cc]annot allocate|[Uu]nable to allocate|[Cc]annot create thread")
#: What FORM prints about itself, and not about the fault.
_NOISE = re.compile(r"T?FORM \d.*Run:|Terminate called|Backtrace|#\s*\d+:|\s*[\d.]+ sec |\s*$")
_SHOWN_LINES = 8


class FormFailure(ComputationError):
    """FORM did not finish a program. The message has its last words, and what to do."""


class TermTooLarge(FormFailure):
    """A single term does not fit in the largest buffers."""


def _last_words(printed: str) -> str:
    """Keep the end of FORM's log, without the bytes that are no text."""
    lines = (re.sub(r"[^ -~]+", " ", line)[:200].rstrip() for line in printed.splitlines())
    return "\n".join([line for line in lines if not _NOISE.match(line)][-_SHOWN_LINES:])


def form_command(workers: int = 1) -> list[str]:
    """Return ``$FORM``, or else the FORM of the form-bin wheel, having checked that it exists."""
    try:
        command = shlex.split(os.environ.get("FORM", ""))
    except ValueError as error:
        raise InputError(f"$FORM cannot be read as a command: {error}") from None
    if not command:
        import form_bin

        command = [form_bin.form_command[0]]
    path = shutil.which(command[0])
    if path is None:
        raise InputError(
            f"$FORM: {command[0]!r} is not a command that can be run; "
            "unset FORM to use the bundled one, or choose --engine python"
        )
    threaded = Path(path).name.startswith("tform") and not any(a[:2] == "-w" for a in command)
    threads = [f"-w{workers}"] if threaded and workers > 1 else []
    return [os.path.abspath(path), *command[1:], *threads]


class FormSession:
    """One FORM process that runs programs in turn, each a file in a private folder.

    Programs go in by ``#include`` and results come out by ``#write``, so no pipe can fill up.
    A program must not depend on an earlier one, because FORM may be restarted in between.
    """

    def __init__(self, keep: Path | None = None, workers: int = 1) -> None:
        self._keep = keep
        threads = workers if form_command(workers) != form_command() else 1
        self._buffers = Buffers(threads=threads).within(address_limit())
        self._host: subprocess.Popen[str] | None = None
        self.folder = Path(tempfile.mkdtemp(prefix="direct-ibp-"))
        try:
            remove_if_killed(self.folder)
            self._start()
        except BaseException:
            self.close()
            raise

    def expect(self, size: int) -> None:
        """Make room for an expression of so many bytes. FORM starts again if its buffers grow."""
        buffers = self._buffers.grown_for(size).within(address_limit())
        if buffers != self._buffers:
            self._buffers = buffers
            self.restart()

    def _start(self) -> None:
        (self.folder / "form.set").write_text("\n".join(self._buffers.settings()) + "\n")
        spec = importlib.util.find_spec("form")
        if spec is None or spec.origin is None:
            raise ComputationError("python-form is not installed; install direct-ibp with pip")
        command = [*form_command(self._buffers.threads), "-S", "form.set", "-t", ".", "-ts", "."]
        library = str(Path(spec.origin).parent.parent)
        self._host = subprocess.Popen(
            [sys.executable, "-I", "-S", str(_HOST), library, str(self.folder), *command],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
            start_new_session=True,
        )

    def restart(self) -> None:
        """Start FORM afresh, which frees its memory."""
        self.stop()
        self._start()

    def stop(self) -> None:
        """End FORM. It starts again for the next program."""
        host, self._host = self._host, None
        if host is None:
            return
        assert host.stdin and host.stdout
        with contextlib.suppress(OSError), host.stdin:
            host.stdin.write("stop\n")
        try:
            host.wait(timeout=2)
        except subprocess.TimeoutExpired:
            os.killpg(host.pid, signal.SIGKILL)
            host.wait()
        host.stdout.close()

    def _attempt(self, file: str) -> str | None:
        """Run a program file once, and return FORM's last words if it fails."""
        if self._host is None:
            self._start()
        assert self._host and self._host.stdin and self._host.stdout
        with contextlib.suppress(OSError):
            self._host.stdin.write(f"{file}\n")
            self._host.stdin.flush()
        answer = self._host.stdout.readline()
        message: str | None = json.loads(answer) if answer else "FORM stopped without a message"
        if message is not None:
            with contextlib.suppress(OSError):
                if not answer:  # The host is gone, and can no longer stop FORM.
                    os.killpg(self._host.pid, signal.SIGKILL)
            self.stop()
        return message

    def run(self, name: str, program: str, inputs: tuple[str, ...] = ()) -> Path:
        """Run a program that writes ``result.txt``, and return that file.

        `inputs` are files in `folder` that the program includes. FORM starts again with larger
        buffers after an overflow, with smaller ones if memory is short, and once after a crash.
        """
        file, result = self.folder / f"{name}.frm", self.folder / "result.txt"
        crashed = False
        file.write_text(program)
        while True:
            self._copy_out(name, program, inputs)
            result.unlink(missing_ok=True)
            message = self._attempt(file.name)
            if message is None:
                return result
            failure, words = FormFailure, message.replace("\n", "")  # FORM wraps its messages too.
            if _DISK.search(words) or shutil.disk_usage(self.folder).free < 1 << 16:
                advice = f"Free some space in {self.folder.parent}, or point TMPDIR elsewhere."
            elif _MEMORY.search(words):
                if smaller := self._buffers.smaller():
                    log.retry(f"{file.name} with smaller buffers", "FORM ran out of memory")
                    self._buffers = smaller
                    continue
                advice = "It needs more memory: raise the limit of ulimit -v, or of the batch job."
            elif _OVERFLOW.search(words) and "Division by zero" not in words:
                if larger := self._buffers.for_larger_terms():
                    log.retry(f"{file.name} with larger buffers", "a term overflowed")
                    self._buffers = larger.within(address_limit())
                    continue
                failure = TermTooLarge
                advice = "A single term is too large: split the input, or fix invariants with --at."
            elif "-->" in message or "did not start" in message:
                advice = "Check $FORM, or rerun with --keep-form DIR and run the program by hand."
            elif not crashed:
                log.retry(file.name, "FORM stopped for no known reason")
                crashed = True
                continue
            else:
                advice = "It was killed twice, most likely for lack of memory: try fewer --jobs."
            raise failure(f"FORM failed in {file.name}:\n{_last_words(message)}\n{advice}")

    def _copy_out(self, name: str, program: str, inputs: tuple[str, ...]) -> None:
        if self._keep is None:
            return
        digest = hashlib.sha256(program.encode()).hexdigest()[:8]
        settings = "".join(f"#: {line}\n" for line in self._buffers.settings())
        try:
            self._keep.mkdir(parents=True, exist_ok=True)
            (self._keep / f"{name}-{digest}.frm").write_text(settings + program)
            for file in inputs:
                shutil.copyfile(self.folder / file, self._keep / file)
        except OSError as error:
            raise InputError(f"--keep-form {self._keep}: {error.strerror}") from None

    def close(self) -> None:
        """Stop FORM and remove the folder."""
        try:
            self.stop()
        finally:
            shutil.rmtree(self.folder, ignore_errors=True)
