"""The benchmark of bases runs, and its counts show a saving."""

import pytest

from benchmarks.basis import main


@pytest.mark.slow
def test_the_factorised_basis_needs_fewer_samples(capsys):
    main(["xbox2l2m"])
    rows = [line.split(" | ") for line in capsys.readouterr().out.splitlines()[2:]]
    simplest, factorised = (int(row[4].replace(",", "")) for row in rows)
    assert 0 < 2 * factorised < simplest
