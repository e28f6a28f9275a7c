"""The plot has a point for each time that was measured, and none for a run that did not finish."""

import pytest

from benchmarks.cases import CASES
from benchmarks.measure import Measurement
from benchmarks.runs import Run


@pytest.mark.slow
def test_only_finished_runs_are_points():
    pytest.importorskip("matplotlib")
    from benchmarks.plot import figure_of

    runs = [
        Run("direct-ibp, cold", Measurement("ok", 2.0, 0, 0)),
        Run("FIRE", Measurement("timeout", 300.0, 0, 0)),
    ]
    table = next(case for case in CASES if case.group == "tables" and not case.published)
    single = next(case for case in CASES if case.group == "ranks")
    tables, growth = figure_of([(table, runs), (single, runs)]).axes
    assert [x for line in tables.lines for x in line.get_xdata()] == [2.0] and not tables.patches
    assert [y for line in growth.lines for y in line.get_ydata()] == [2.0]
    assert "FIRE: stopped after 300 s" in tables.get_yticklabels()[0].get_text()
    assert [text.get_text() for text in tables.get_legend().texts] == ["direct-ibp, cold"]
    assert growth.get_legend().texts[1].get_text() == "FIRE (rank 2: stopped after 300 s)"
    assert figure_of([]) is None
