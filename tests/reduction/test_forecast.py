"""`estimate` forecasts a reduction, and does not carry it out."""

import json

import pytest
from small_families import family_file
from support import refused

from orchestrator import estimate, reduce

TABLE = {"range": "r=5,s=3"}


@pytest.mark.parametrize("at", [None, "m2=1,eps=1/7"])
def test_the_size_of_the_output_is_about_right(at):
    found = estimate("massive_sunrise", at=at, **TABLE)
    size = len(reduce("massive_sunrise", at=at, **TABLE).format("json"))
    assert size / 3 < found.output_bytes < 3 * size
    assert found.samples > 1 and found.seconds > 0 and found.memory_bytes > 10**7


def test_skeletons_show_how_little_of_a_grid_is_filled(tmp_path, monkeypatch):
    masses = {"invariants": ["s", "a", "b", "c"], "scalar_products": {"p.p": "s"}}
    path = family_file(tmp_path, "ring", **masses, propagators=["k^2-a^2-c^2", "(k+p)^2-b^2"])
    dense = estimate(path, [[4, 3]])
    monkeypatch.setattr("orchestrator.tuning.LEAST_SPARSE_SECONDS", 0)
    monkeypatch.setattr("orchestrator.tuning.SKELETON_SECONDS", 1e-12)
    assert estimate(path, [[4, 3]]).samples < dense.samples / 3


def test_a_result_with_no_terms():
    assert estimate("sunrise", [[1, 0, 0, 0, 0]]).output_bytes == 0


def test_the_command_leaves_the_file_of_the_result_alone(cli, tmp_path, monkeypatch):
    monkeypatch.delattr("orchestrator.reconstruction.reconstruction.reconstruct_block")
    (earlier := tmp_path / "table.m").write_text("an earlier result")
    command = ["reduce", "massive_sunrise", "[3,2,1,-1,0]", "--estimate"]
    result = cli(*command, "--format", "mathematica", "-o", earlier)
    assert result.code == 0 and "masters       3\n" in result.out and "on one core" in result.out
    assert earlier.read_text() == "an earlier result"
    assert json.loads(cli(*command, "--format", "json").out)["estimate"]["variables"] == 2
    assert refused(cli(*command, "--conjugates"), "no proof")
