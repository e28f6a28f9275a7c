"""`verify` accepts proofs, and nothing else."""

import ast
import copy
import json
import subprocess
import sys

import pytest
from support import ROOT

from orchestrator import recurrence, reduce, verify


@pytest.fixture(scope="module")
def proof():
    return reduce("massive_sunrise", ["t1^3 - s*t2", "1/D2"], certificate=True).certificate


def entries_with(data, key):
    if isinstance(data, dict) and key in data:
        yield data
    for part in data.values() if isinstance(data, dict) else data if isinstance(data, list) else ():
        yield from entries_with(part, key)


@pytest.mark.parametrize("engine", ["form", "python"])
@pytest.mark.parametrize(
    "arguments",
    [
        ("reduce", "double_box", "t14^3", "t21/D4"),
        ("reduce", "crossed_box", "t14*t21", "--no-symmetries", "--dimension", "d"),
        ("reduce", "slashed_box", "t12^4", "--top-sector", "--at", "s12=2,eps=1/7"),
        ("reduce", "one_mass_double_box", "t14^2", "--at", "s=3,t=5"),
        ("recurrence", "double_box", "t14^n"),
        ("recurrence", "slashed_box", "t12^n", "--simpler-topologies", "--at", "eps=1/7"),
        ("recurrence", "double_box", "t14^n*t21^m", "--dimension", "d"),
    ],
)
def test_a_certificate_verifies_under_both_engines(cli, tmp_path, arguments, engine):
    assert cli(*arguments, "--certificate", tmp_path / "proof.json").code == 0
    result = cli("verify", tmp_path / "proof.json", "--engine", engine)
    assert result.code == 0 and result.out.startswith("proved")


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["reduction", "recurrence"])
def test_changing_any_one_coefficient_refutes_it(proof, kind):
    data = (
        copy.deepcopy(proof)
        if kind == "reduction"
        else recurrence("double_box", "t14^n", certificate=True).certificate
    )
    entries = list(entries_with(data, "coefficient"))
    assert len(entries) >= 7 and verify(data)
    for entry in entries:
        true, entry["coefficient"] = entry["coefficient"], f"({entry['coefficient']})*1001/1000"
        assert not verify(data, engine="python")
        entry["coefficient"] = true


@pytest.mark.parametrize(
    ("path", "value", "reason"),
    [
        (("reductions", 0, "target"), "t1^3", "do not cancel"),
        (("at",), {"s": "2"}, ""),
        (("topology",), "sunrise", "another topology"),
        (("masters",), [], "not among the masters"),
        (("proof", "conjugates"), [[], []], "do not cancel"),
        (("proof", "conjugates"), [], "each result"),
        (("proof", "vectors"), [], "no vector"),
        (("proof", "vectors", 0, "l1"), "__import__('os')", "expected"),
        (("proof", "topology", "propagators", 0), "l1^2-2*m2", ""),
        (("proof", "maps", 0), {"l1": "2*l1", "l2": "l2", "K": "K"}, "Jacobian"),
        (("proof", "maps", 0), {"l1": "l1", "l2": "l2", "K": "2*K"}, "scalar product"),
        (("proof", "maps", 0), {"l1": "l1+K", "l2": "l2", "K": "K"}, "to a propagator"),
        (("proof", "maps", 0), {"D1": "D1", "D2": "D1", "D3": "D3"}, "relabelling"),
        (("reductions", 0, "terms", 0, "coefficient"), "1/0", "division by zero"),
        (("reductions", 0, "terms", 0, "integral"), [1, 1], "not an integral"),
        (("proof",), None, "missing"),
    ],
)
def test_other_changes_refute_it(cli, tmp_path, proof, path, value, reason):
    data = part = copy.deepcopy(proof)
    for key in path[:-1]:
        part = part[key]
    part[path[-1]] = value
    (tmp_path / "proof.json").write_text(json.dumps(data))
    result = cli("verify", tmp_path / "proof.json")
    assert (result.code, result.out) == (1, "") and reason in result.err


def test_dropped_sectors_must_be_scaleless():
    data = reduce("double_box", ["t14^2"], top_sector=True, certificate=True).certificate
    assert "up to simpler topologies" in verify(data).message
    assert not verify(data | {"top_sector": False})


@pytest.mark.parametrize("text", ["", "{", "[1]", '{"format": 2}', "[" * 100_000])
def test_a_file_that_is_no_certificate_is_bad_input(cli, tmp_path, text):
    (tmp_path / "proof.json").write_text(text)
    assert cli("verify", tmp_path / "proof.json").code == 2


def test_verify_loads_none_of_the_solver(tmp_path, proof):
    (tmp_path / "proof.json").write_text(json.dumps(proof))
    script = "import sys, orchestrator; assert orchestrator.verify(sys.argv[1]);"
    script += "print(list(sys.modules))"
    output = subprocess.check_output(
        [sys.executable, "-c", script, tmp_path / "proof.json"], text=True
    )
    packages = "kernels programs reconstruction elimination sectors masters laporta conjugates"
    packages = [*packages.split(), "reduction"]
    solver = {f"orchestrator.{name}" for name in packages}
    assert not (solver | {"sympy", "numpy"}) & set(ast.literal_eval(output))


def test_a_certificate_of_format_1_still_verifies():
    assert verify(ROOT / "tests" / "data" / "certificate_format_1.json")
