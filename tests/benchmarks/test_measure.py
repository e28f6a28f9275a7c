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
def test_the_memory_cap_applies_to_the_sum_over_children():
    child = "import time; block = b'x' * 60_000_000; time.sleep(600)"
    parent = f"import subprocess as s; [p.wait() for p in [s.Popen({python(child)}) for _ in 'ab']]"
    run = measure(python(parent), timeout=60, memory_cap=110_000_000)
    assert run.status == "out of memory"
    assert run.peak_bytes > 110_000_000
