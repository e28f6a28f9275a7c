"""Finished results come back from the cache, but never one that may lack a master."""

import json
import pickle

import pytest
from support import DATA

from orchestrator import ReductionWarning, reduce
from orchestrator.reduction import attempts

#: Entries that commit d5951d7 wrote for the three calls below, and the vertex's file.
RELEASED = json.loads((DATA / "released_results.json").read_text())
TABLE = "massive_sunrise", ["1/D1^2", "1/D2/D3", "D1^2*D2^2"]


@pytest.fixture
def released(tmp_path):
    for name, text in RELEASED["entries"].items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(text.encode())
    return tmp_path


@pytest.mark.parametrize("masters", [None, ["[2,1,1,0,0]"]])
def test_a_released_result_opens(released, monkeypatch, masters):
    expected = reduce("sunrise", "t1^2", masters=masters, cache=False).format("json")
    monkeypatch.setattr(attempts, "solve", None)
    assert reduce("sunrise", "t1^2", masters=masters, cache=released).format("json") == expected
    assert len(list(released.glob("*/result-*"))) == len(RELEASED["entries"]) + 1


def test_a_released_result_that_lacks_a_master_is_computed_again(released):
    (path := released / "vertex.yaml").write_text(RELEASED["vertex"])
    before = set(released.glob("*/"))
    assert len(reduce(path, "[1,1,1,1,1,0,0]", cache=released).masters) == 10
    stored = [json.loads(text.partition("\n")[2]) for text in RELEASED["entries"].values()]
    assert set(released.glob("*/")) == before and 9 in [len(data["masters"]) for data in stored]


@pytest.mark.usefixtures("as_tables")
def test_a_large_table_comes_back_in_each_dimension(tmp_path, monkeypatch):
    first = {name: reduce(*TABLE, dimension=name, cache=tmp_path) for name in ("eps", "d")}
    assert list(tmp_path.glob("*/records-*"))
    monkeypatch.setattr(attempts, "solve", None)
    for name, found in first.items():
        again = reduce(*TABLE, dimension=name, cache=tmp_path)
        assert again.format("json") == found.format("json") and again[0].terms == found[0].terms
        unpickled = pickle.loads(pickle.dumps(again._view.outcome.terms))
        assert unpickled[1] == found._view.outcome.terms[1]


@pytest.mark.usefixtures("as_tables")
def test_a_large_table_with_a_damaged_part_is_computed_again(tmp_path):
    clean = reduce(*TABLE, cache=tmp_path).format("json")
    part = max(tmp_path.glob("*/records-*"), key=lambda path: path.stat().st_size)
    part.write_bytes(part.read_bytes()[:-1])
    with pytest.warns(ReductionWarning, match="damaged"):
        assert reduce(*TABLE, cache=tmp_path).format("json") == clean
