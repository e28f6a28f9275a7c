"""The measurement of whole processes that the benchmarks rest on."""

import sys
from pathlib import Path

import pytest

from benchmarks.measure import measure

needs_proc = pytest.mark.skipif(not Path("/proc/self/stat").exists(), reason="needs /proc")


def python(code):
    return [sys.executable, "-c", code]


def test_output_is_kept_and_a_failure_is_explained(tmp_path):
    run = measure(python("print(42); raise SystemExit('no luck')"), stdout=tmp_path / "out")
    assert (run.status, run.error) == ("failed", "no luck")
    assert (tmp_path / "out").read_text() == "42\n"


def test_a_command_that_never_ends_is_stopped():
    assert measure(python("import time; time.sleep(600)"), timeout=0.1).status == "timeout"


@needs_proc
def test_an_orphan_in_a_session_of_its_own_is_counted_and_ended(tmp_path):
    """FORM runs so. This one holds 60 MB, and reports when it has used 0.3 s."""
    orphan = (
        "import os, time; block = b'x' * 60_000_000\n"
        "while time.process_time() < 0.3: pass\n"
        "print(os.getpid(), flush=True); time.sleep(600)"
    )
    parent = f"import subprocess as s; s.Popen({python(orphan)}, start_new_session=True)"
    report = f"s.Popen({python(parent)}, stdout=s.PIPE).stdout.readline()"
    top = f"import subprocess as s; print(int({report}))"
    run = measure(python(top), stdout=tmp_path / "pid", timeout=60)
    assert run.status == "ok"
    assert run.cpu_seconds >= 0.3
    assert run.peak_bytes > 60_000_000
    assert not Path("/proc", (tmp_path / "pid").read_text().strip()).exists()


@needs_proc
def test_the_memory_cap_applies_to_the_sum_over_children():
    child = "import time; block = b'x' * 60_000_000; time.sleep(600)"
    parent = f"import subprocess as s; [p.wait() for p in [s.Popen({python(child)}) for _ in 'ab']]"
    run = measure(python(parent), timeout=60, memory_cap=110_000_000)
    assert run.status == "out of memory"
    assert run.peak_bytes > 110_000_000
