"""A cache that is damaged, full or cleared costs only speed."""

import subprocess
import sys

import pytest

from orchestrator import ReductionWarning, reduce


def entries(cache, kind="*"):
    return [path for path in cache.glob(f"*/{kind}-*") if not path.suffix]


@pytest.mark.slow
@pytest.mark.parametrize(
    "damage",
    [lambda data: data[: len(data) // 2], lambda data: b"", lambda data: data.replace(b"1", b"2")],
)
def test_damaged_entries_are_computed_again(tmp_path, damage, monkeypatch):
    monkeypatch.setattr("orchestrator.tuning.MOST_INTEGRALS_WITHOUT_RULES", 100)
    clean = reduce("slashed_box", ["t12^5"], cache=tmp_path, identities="vectors").format("json")
    assert reduce("slashed_box", ["t12^5"], cache=tmp_path).format("json") == clean
    assert {path.name.partition("-")[0] for path in entries(tmp_path)} == {
        "basis",
        "vectors",
        "lowering",
        "result",
    }
    for path in entries(tmp_path):
        path.write_bytes(damage(path.read_bytes()))
    for identities in ("vectors", "auto"):
        with pytest.warns(ReductionWarning, match="damaged"):
            found = reduce("slashed_box", ["t12^5"], cache=tmp_path, identities=identities)
        assert found.format("json") == clean


def test_a_cached_result_needs_neither_form_nor_sympy(tmp_path):
    script = (
        "import sys, orchestrator;"
        "print(orchestrator.reduce('sunrise', 't1^2', cache=sys.argv[1]));"
        "print(*(name in sys.modules for name in ('sympy', 'llvmlite', 'jinja2')))"
    )
    first, second = (
        subprocess.check_output([sys.executable, "-c", script, tmp_path], text=True)
        for _ in range(2)
    )
    assert first.endswith("False True True\n") and second == first.replace("True", "False")


def test_a_cache_that_cannot_be_written_costs_only_speed(cli, tmp_path):
    (tmp_path / "file").touch()
    result = cli("reduce", "sunrise", "t1^2", "--cache", tmp_path / "file" / "cache")
    assert (
        result.out == cli("reduce", "sunrise", "t1^2").out
        and result.err.count("cannot write to the cache") == 1
    )


def test_the_cache_command_removes_only_its_own_files(cli, tmp_path):
    reduce("sunrise", ["t1^3"], cache=tmp_path)
    (tmp_path / "notes").mkdir()
    (tmp_path / "notes" / "mine.txt").touch()
    assert "result" in cli("cache", "--cache", tmp_path).out
    assert cli("cache", "clear", "--cache", tmp_path).code == 0
    assert [path.name for path in tmp_path.rglob("*")] == ["notes", "mine.txt"]
