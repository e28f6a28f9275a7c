"""The script that measures the tuning constants has a row for each measured time."""

import re
from pathlib import Path

import pytest

from benchmarks import tuning as script
from orchestrator import tuning


@pytest.mark.slow
def test_each_measured_time_is_measured_again(capsys):
    section = Path(tuning.__file__).read_text().split("\n# ")[1]
    script.main()
    rows = [line.split() for line in capsys.readouterr().out.splitlines()[1:]]
    assert {row[0] for row in rows} == set(re.findall(r"(?m)^(\w+) = ", section))
    assert all(float(today) == getattr(tuning, name) for name, today, _, _ in rows)
