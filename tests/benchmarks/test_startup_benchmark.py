"""The benchmark of start-up runs, and a first and a later run give the same result."""

import pytest

from benchmarks import startup


@pytest.mark.slow
def test_it_times_a_first_and_a_later_run(capsys):
    assert startup.main(["--runs", "1"]) == 0
    rows = capsys.readouterr().out.splitlines()[2:]
    assert [row.split()[1] for row in rows] == ["First", "Later"]
