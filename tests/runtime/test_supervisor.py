"""A command stops, and reports, even while compiled code holds the interpreter lock."""

import os
import signal
import subprocess
import sys
import time

import pytest
from support import ROOT, processes_in, wait_for

#: A command with FORM, a temporary folder, half an output and a job's result that waits for its
#: place. It never gets back to Python, and has a disk on which every file needs a name.
STUCK = """
import os, sys
from pathlib import Path
from orchestrator.runtime import progress, signals, supervisor

def command():
    from orchestrator.form.session import FormSession
    from orchestrator.formats.files import replacing
    from orchestrator.jobs.folders import PendingFiles
    import flint

    vars(os).pop("O_TMPFILE", None)
    PendingFiles().write(Path("result"), ["whole"])
    session = FormSession()
    with signals.temporary_folder(), replacing(Path("out")) as stream:
        progress.logged_progress("factoring", 3, 7)
        session.run("nothing", ".sort\\n")
        signals.stop_after(float(sys.argv[1]))
        print("stuck", flush=True)
        (flint.fmpz(2) ** 1277 - 1).factor()

supervisor.LOG_SECONDS = float(sys.argv[2])
supervisor.run_supervised(command)
"""


@pytest.fixture
def stuck(tmp_path):
    started = []

    def start(timeout=0, log=1000):
        process = subprocess.Popen(
            [sys.executable, "-c", STUCK, str(timeout), str(log)],
            env=os.environ | {"TMPDIR": str(tmp_path), "PYTHONPATH": str(ROOT)},
            cwd=tmp_path,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        started.append(process)
        assert process.stdout.readline() == "stuck\n"
        time.sleep(0.2)
        return process

    yield start
    for process in started:
        process.kill()
        process.communicate()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGALRM])
def test_a_stuck_run_is_stopped_and_leaves_nothing(stuck, tmp_path, number):
    if number == signal.SIGALRM:
        process, message, code = stuck(timeout=0.5), "stopped by --timeout", 1
    else:
        process, message, code = stuck(), f"stopped by {number.name}", 128 + number
        process.send_signal(number)
    out, err = process.communicate(timeout=30)
    assert (process.returncode, out, err.count("\n")) == (code, "", 1)
    assert err.startswith(f"error: {message}")
    assert not processes_in(tmp_path) and not list(tmp_path.iterdir())


@pytest.mark.parametrize("kill", [os.kill, os.killpg])
def test_a_stuck_run_ends_with_its_killed_parent_and_leaves_nothing(stuck, tmp_path, kill):
    process = stuck()
    assert any(tmp_path.glob(".out.*")) and any(tmp_path.glob(".direct-ibp-*"))
    kill(process.pid, signal.SIGKILL)
    wait_for(lambda: not processes_in(tmp_path) and not list(tmp_path.iterdir()), 20)


def test_a_killed_child_is_reported(stuck, tmp_path):
    process = stuck()
    children = [p for p in processes_in(tmp_path) if p.ppid() == process.pid]
    next(p for p in children if os.getsid(p.pid) == process.pid).kill()
    assert "memory may have run out" in process.communicate(timeout=30)[1]
    assert process.returncode == 137
    wait_for(lambda: not processes_in(tmp_path) and not list(tmp_path.iterdir()), 20)


def test_a_stuck_run_still_logs_its_progress(stuck):
    process = stuck(log=0.2)
    lines = (line for line in process.stderr if "factoring" in line)
    for _ in range(4):
        assert next(lines).startswith("progress: factoring 3/7, 0:00:")
