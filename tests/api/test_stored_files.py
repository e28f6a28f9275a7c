"""The files that commit 87fb286 wrote still open, and mean the same.

In ``data/stored_87fb286`` are the results, certificates and cache of ``reduce`` with `TARGETS`
and of ``differential-equations``, both for ``project.yaml``. In ``job``, ``reduce.yaml`` left the
record in ``results``, and ``export.yaml`` then wrote what is kept as ``exported.m``.
"""

import json
import re
import shutil

import pytest
from support import DATA, formula, same

from orchestrator.reduction import attempts

TARGETS = ("heavy[2,1]", "mixed[1,2]")
COMMANDS = {
    "reduce": ("reduce", "project.yaml", *TARGETS),
    "equations": ("differential-equations", "project.yaml"),
}


@pytest.fixture
def stored(tmp_path, monkeypatch):
    folder = shutil.copytree(DATA / "stored_87fb286", tmp_path / "stored")
    monkeypatch.chdir(folder)
    return folder


def check_contains(now, before):
    """Later releases may add keys, and may write a formula in another way."""
    if isinstance(before, dict):
        for key, value in before.items():
            check_contains(now[key], value)
    elif isinstance(before, list):
        for pair in zip(now, before, strict=True):
            check_contains(*pair)
    else:
        assert now == before or same(formula(now), formula(before))


@pytest.mark.parametrize("cache", ["--no-cache", "--cache=cache"])
@pytest.mark.parametrize("name", COMMANDS)
def test_a_result_is_the_same_with_and_without_the_stored_cache(cli, stored, name, cache):
    result = cli(*COMMANDS[name], cache, "--format", "json", "-j1")
    assert (result.code, result.err) == (0, "")
    check_contains(json.loads(result.out), json.loads((stored / f"{name}.json").read_text()))


def test_a_result_comes_from_the_stored_cache(cli, stored, monkeypatch):
    monkeypatch.setattr(attempts, "solve", None)
    result = cli(*COMMANDS["reduce"], "--cache=cache", "--format", "json")
    check_contains(json.loads(result.out), json.loads((stored / "reduce.json").read_text()))


@pytest.mark.parametrize("name", COMMANDS)
def test_a_certificate_still_proves_its_result_and_no_other(cli, stored, name):
    path = stored / f"{name}_certificate.json"
    assert cli("verify", path).code == 0
    statement, key, proof = path.read_text().partition('"proof"')
    path.write_text(statement.replace("4*m2", "5*m2", 1) + key + proof)
    assert cli("verify", path).code == 1


def test_a_job_exports_from_the_stored_record(cli, stored):
    """The record alone names the selection and the preferred masters."""

    def value(path):
        rules = re.sub(r"bubble\[(\d),(\d)\]", r"b\1\2", path.read_text().strip("{}\n"))
        return [
            formula(rule.replace("\n", "").replace("->", "-(") + ")") for rule in rules.split(",")
        ]

    assert cli("run", "job/export.yaml", "--no-cache", "-j1").code == 0
    now, before = value(stored / "job/results/bubble/kira_list.m"), value(stored / "job/exported.m")
    assert len(before) == 2 and all(same(*pair) for pair in zip(now, before, strict=True))
