"""`verify` checks every claim of a file, and its verdict names every assumption."""

import json

import pytest
from small_families import family_file
from support import DATA

from orchestrator import closed_form, recurrence, reduce, verify

pytestmark = pytest.mark.filterwarnings("ignore::orchestrator.ReductionWarning")
FILES = DATA / "certificates"


def read(name):
    return json.loads((FILES / f"{name}.json").read_text())


def term(indices, coefficient):
    return {"integral": indices, "coefficient": coefficient}


@pytest.fixture(scope="module")
def box():
    return recurrence("double_box", "t14^n", certificate=True).certificate


@pytest.fixture(scope="module")
def sunrise():
    return reduce("sunrise", "t1^2", certificate=True).certificate


def test_plain_verdicts(box, sunrise):
    assert verify(sunrise).message == "proved 1 reduction of sunrise"
    assert verify(box).message == (
        "proved the recurrence of double_box, for integer n >= 2, up to simpler topologies"
    )


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("forged_pole", "at n = 0"),
        ("forged_target", "target"),
        ("released_false_at_a_pole", "at n = 1"),
        ("released_false_at_d_2", "at n = 1"),
        ("released_false_at_eps_0", "at n = 1"),
    ],
)
def test_false_statements_are_refused(cli, name, reason):
    result = cli("verify", FILES / f"{name}.json")
    assert (result.code, result.out) == (1, "") and reason in result.err


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("forged_cut", ["cut lines D1 D2 D3 D4 D5 D6 D7", "differs from the bundled"]),
        ("forged_fixed", ["chi=1", "differs from the bundled", "up to simpler"]),
        ("released_two_powers", ["n >= 2 and m >= 1"]),
        ("released_simpler_at_eps", ["n >= 1", "eps=1/7"]),
        ("released_at_invariants", ["s=3", "t=5"]),
        ("released_reduction_at_a_point", ["2 reductions", "eps=1/7", "s=3"]),
        ("released_reduction_at_a_threshold", ["up to simpler", "s=9"]),
    ],
)
def test_true_statements_pass_with_their_assumptions(name, words):
    verdict = verify(FILES / f"{name}.json")
    assert verdict and all(word in verdict.message for word in words)
    assert "unchecked" not in verdict.message


def test_a_true_recurrence_passes_where_its_conjugates_have_a_pole():
    """``a^n*b`` vanishes from n = 2, whatever multiple of a zero is added to its conjugates."""
    data = read("released_false_at_a_pole") | {"valid_from": {"n": 2}}
    data["proof"]["vectors"] += [{"l": {"p": "b"}}, {"l": {"p": "1"}}]
    data["proof"]["conjugates"][0] += [
        {"vector": 1, "terms": [term([1, "-n", 0], "1/(n-3)")]},
        {"vector": 2, "terms": [term([1, "-n", -1], "-1/(n-3)")]},
    ]
    assert verify(data)
    assert not verify(data | {"valid_from": {"n": 1}})


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"target": "t14^(n+1)"}, "not the target"),
        ({"target": "t14^n*t21"}, "not the target"),
        ({"target": "t14^m"}, "powers of the target"),
        ({"valid_from": {"n": 1}}, "does not hold from"),
        ({"valid_from": {"n": 2, "m": 0}}, "valid_from"),
        ({"order": 1}, "order"),
        ({"exceptions": ["0"]}, "exception"),
        ({"dimension": "d"}, "dimension"),
        ({"dimension": "6-2*eps"}, "dimension"),
        ({"top_sector": False}, "do not cancel"),
        ({"simpler_terms": []}, "do not cancel"),
        ({"simpler_terms": [term([1] * 7 + ["-n", 0], "1")]}, "lies in the top sector"),
        ({"modulus": 7}, "modulus"),
        ({"kind": "gamma"}, "closed form"),
        ({"boundary_relations": [{"terms": [term([1] * 7 + [0, 0], "1")]}]}, "boundary"),
        ({"reductions": [], "masters": []}, "not its key"),
    ],
)
def test_each_claim_of_a_recurrence_is_checked(box, change, reason):
    verdict = verify(box | change, engine="python")
    assert not verdict and reason in verdict.message


def test_true_boundary_relations_are_proved():
    found = recurrence("slashed_box", "t12^n", certificate=True)
    result = json.loads(found.format("json"))
    assert result["boundary_relations"] and verify(found.certificate | result)


def test_the_terms_of_a_closed_form_are_not_proved():
    found = closed_form("sunrise", "t1^n", certificate=True)
    assert verify(found.certificate)
    assert not verify(found.certificate | json.loads(found.format("json")))


def test_a_repeated_key_is_refused(cli, tmp_path, sunrise):
    (tmp_path / "proof.json").write_text('{"at": {"s": "1"},' + json.dumps(sunrise)[1:])
    result = cli("verify", tmp_path / "proof.json")
    assert result.code == 1 and "twice" in result.err


def test_unknown_keys_are_named(sunrise):
    entry = sunrise["reductions"][0] | {"value": "0"}
    verdict = verify(sunrise | {"comment": "all is zero", "reductions": [entry]})
    assert verdict and verdict.message.endswith("unchecked keys: 'comment' 'value'")


def test_a_name_that_means_something_else_is_spelt_out(sunrise):
    data = json.loads(json.dumps(sunrise).replace("t1", "other"))
    data["proof"]["topology"]["shorthands"]["t1"] = "other"
    data["reductions"][0]["target"] = "t1^2"
    message = verify(data).message
    assert "differs from the bundled sunrise in numerators shorthands" in message
    assert "where t1 = l1.K" in message


def test_a_conjugate_outside_the_family_proves_nothing():
    """With l.u below the line, a total derivative would make the tadpole zero."""
    data = {
        k: v for k, v in read("forged_pole").items() if k in ("format", "topology", "at", "proof")
    }
    data |= {"dimension": "eps", "top_sector": False, "masters": []}
    data["reductions"] = [{"target": "[2,0,0]", "terms": []}]
    data["proof"]["vectors"] = [{"l": {"u": "1"}}]
    data["proof"]["conjugates"] = [[{"vector": 0, "terms": [term([1, 1, 0], "-1/2")]}]]
    assert "under no top sector" in verify(data).message


def test_the_verdict_names_an_integer_dimension(tmp_path):
    found = reduce(family_file(tmp_path, "tadpole"), "[3]", at="eps=0", certificate=True)
    verdict = verify(found.certificate)
    assert verdict and "integer dimension d=4" in verdict.message


@pytest.mark.parametrize(
    ("key", "words"), [("zero_sectors", "1 and all below"), ("single_zero_sectors", "1 without")]
)
def test_the_verdict_names_both_kinds_of_zero_sectors(tmp_path, key, words):
    found = reduce(family_file(tmp_path, "ring", **{key: [1]}), "[2,1]", certificate=True)
    assert f"declared zero sectors {words}" in verify(found.certificate).message
