"""The benchmark of rules runs, and compares the two reductions."""

import pytest

from benchmarks.rules import main


@pytest.mark.slow
def test_a_small_family_fills_its_row(capsys):
    main(["sunrise"])
    *_, row = capsys.readouterr().out.splitlines()
    assert row.startswith("| `sunrise` |") and row.count(" s |") == 4
