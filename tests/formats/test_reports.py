"""Every result can be written in every format that fits it."""

import json
import re

import pytest
from support import formula, same_terms

from orchestrator import Integral, closed_form, find_masters, find_vectors, recurrence, reduce

COMMANDS = [
    ("reduce", "double_box", "(l1.k4)^2/D4", "[1,0,1,1,1,0,1,0,-1]", "--conjugates"),
    ("masters", "massive_sunrise", "--raised", "D1"),
    ("masters", "double_box", "--matrix", "2", "--raised", "D4"),
    ("vectors", "crossed_box"),
    ("vectors", "massive_kite", "--times", "1/D2"),
    ("vectors", "double_box", "--commutator", "v1", "v2"),
    ("conjugates", "sunrise", "t1^2+t2^2"),
    ("recurrence", "slashed_box", "t12^n", "--conjugates", "--steps"),
    ("recurrence", "double_box", "t14^n*t21^m", "--simpler-topologies"),
    ("closed-form", "slashed_box", "t12^n", "--steps", "--conjugates"),
]


@pytest.mark.parametrize("arguments", COMMANDS, ids=lambda arguments: " ".join(arguments[:2]))
def test_json_and_latex(cli, arguments):
    data = json.loads(cli(*arguments, "--format", "json").out)
    assert (data["format"], data["topology"]) == (1, arguments[1])
    text = cli(*arguments, "--format", "latex").out
    assert text.startswith("\\[") and text.count("{") == text.count("}") and "*" not in text
    assert text.count("\\left") == text.count("\\right")


def test_text_json_and_sympy_hold_the_same_values():
    results = reduce("massive_sunrise", ["t1^3/D1"])
    (written,) = json.loads(results.format("json"))["reductions"]
    from_json = {tuple(term["integral"]): formula(term["coefficient"]) for term in written["terms"]}
    lines = re.findall(r"^ +([-+]?.*)\*massive_sunrise\[(.*)\]$", str(results), re.MULTILINE)
    from_text = {tuple(map(int, indices.split(","))): formula(value) for value, indices in lines}
    assert (
        len(from_json) == 3
        and same_terms(from_json, results[0].terms)
        and same_terms(from_text, from_json)
    )


def test_denominators_are_factored():
    assert "/(8*(eps-1)*(2*eps-1))" in str(reduce("double_box", ["t14^3"], top_sector=True))


def test_results_show_as_latex_in_a_notebook():
    results = reduce("sunrise", ["t1"])
    assert r"-\frac{s}{3}" in results[0]._repr_latex_().replace(" ", "")
    others = find_masters("sunrise"), find_vectors("sunrise"), recurrence("sunrise", "t1^n")
    for result in (results, *others, closed_form("sunrise", "t1^n"), Integral((1, 0), "f")):
        assert result._repr_latex_().startswith("$")


def test_the_bundled_topologies_are_listed(cli):
    names = json.loads(cli("topologies", "--format", "json").out)["topologies"]
    assert (
        len(names) == 9
        and [line.split()[0] for line in cli("topologies").out.splitlines()] == names
    )
    assert cli("topologies", "pentabox").out.startswith("name: pentabox")
