"""Rules in `reduce` and `apply`: given as a file, or found for the sectors in which they pay."""

import io
import json
import logging
import warnings

import pytest
from small_families import family_file
from small_projects import project_file
from support import refused, same_terms

from orchestrator import ComputationError, InputError, apply, find_rules, reduce, verify

TARGETS = ["t1^3*t2/D1", [2, 2, 1, -1, 0], [3, 0, 2, 0, -2], [1, 0, 0, -1, 0], "(s-m2)*t2^2+t1/s"]
POINT = "s=7,m2=3/5,eps=2/11"


@pytest.fixture(scope="module")
def rules():
    return find_rules("massive_sunrise")


def agree(topology, targets, rules, **options):
    plain, ruled = (reduce(topology, targets, rules=given, **options) for given in (None, rules))
    assert any(result.terms for result in plain) and plain.masters == ruled.masters
    for a, b in zip(plain, ruled, strict=True):
        assert list(a.terms) == list(b.terms) and same_terms(a.terms, b.terms)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"arithmetic": "finite-field", "dimension": "d"},
        {"at": "m2=1"},
        {"at": POINT},
        {"at": POINT, "modulus": 2**63 - 25},
        {"at": POINT, "modulus": 2**89 - 1},
    ],
)
def test_the_result_is_the_ordinary_one(rules, options):
    agree("massive_sunrise", TARGETS, rules, **options)


def test_a_whole_table_modulo_a_prime(rules):
    agree("massive_sunrise", [], rules, range="r=4,s=2", at=POINT, modulus=2**31 - 1)


def test_nothing_is_eliminated(rules, monkeypatch):
    monkeypatch.delattr("orchestrator.elimination.echelon.Echelon.__init__")
    assert all(result.terms for result in reduce("massive_sunrise", TARGETS[:3], rules=rules))


@pytest.mark.filterwarnings("ignore:.*(integer dimension|degenerates)")
@pytest.mark.parametrize(
    "options",
    [
        {"at": "s=5,m2=1,eps=1/2"},
        {"at": "s=0"},
        {"at": "s=0,m2=2,eps=1/3", "modulus": 2**31 - 1},
        {"at": "s=4,m2=2,eps=1/3", "modulus": 5},
    ],
)
def test_where_a_denominator_of_a_rule_vanishes(tmp_path, options):
    path = family_file(tmp_path, "ring")
    targets = ["s^2*D1^2/D2^2", [3, -2]]
    try:
        reduce(path, targets, **options)
    except InputError:
        with pytest.raises(InputError, match="pole"):
            reduce(path, targets, rules=find_rules(path), **options)
    else:
        agree(path, targets, find_rules(path), **options)


def test_a_true_pole_is_named(tmp_path):
    path = family_file(tmp_path, "ring")
    with warnings.catch_warnings(action="ignore"), pytest.raises(InputError, match="pole, at"):
        reduce(path, [[2, 1]], at="s=4,m2=1", rules=find_rules(path))


@pytest.mark.parametrize("modulus", [None, 2**31 - 1])
@pytest.mark.slow
def test_other_masters_and_several_families(tmp_path, modulus):
    path = project_file(tmp_path, "sun", "moon", "kite")
    masters = ["moon[1,2,1,0,0]", {"sun[2,1,1,0,0]": "s", "sun[1,1,0,0,0]": "1/m2"}]
    targets = ["moon[2,2,1,-1,-1]", "kite[2,1,1,1,1]", "kite[-1,2,1,0,3]", "moon[1,2,1,0,0]"]
    found = find_rules(path, masters=masters, at="m2=3/5").certificate
    agree(path, targets, found, masters=masters, at=POINT, modulus=modulus)
    assert reduce(path, targets, rules=found, at=POINT).combinations


def test_an_amplitude(rules, tmp_path):
    path = tmp_path / "amplitude.frm"
    path.write_text("Local F = (g*l1.l2^2 + l2.K/s)*massivesunrise(2,1,1,0,0);")
    plain, ruled = io.StringIO(), io.StringIO()
    apply("massive_sunrise", path, plain, eps_order=1, at="m2=2")
    apply("massive_sunrise", path, ruled, eps_order=1, at="m2=2", rules=rules)
    assert "massivesunrise(1,1,1,0,0)" in plain.getvalue() and ruled.getvalue() == plain.getvalue()
    with pytest.raises(InputError, match="new families have no rules"):
        apply("massive_sunrise", path, ruled, rules=rules, write_families=tmp_path / "new.yaml")


@pytest.mark.parametrize("modulus", [None, 2**31 - 1])
def test_an_open_integral_is_an_error(monkeypatch, modulus):
    monkeypatch.setattr("orchestrator.tuning.RULE_EFFORTS", ((6, 1000, 10**6, 10**6),))
    with warnings.catch_warnings(action="ignore"):
        found = find_rules("massive_sunrise")
    with pytest.raises(ComputationError, match="for which these rules are open"):
        reduce("massive_sunrise", TARGETS, rules=found, at=POINT, modulus=modulus)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["sunrise", "t1"], "are not those of sunrise"),
        (["massive_sunrise", "t1"], "hold only at m2=2"),
        (["massive_sunrise", "t1", "--at", "m2=3"], "hold only at m2=2"),
        (["massive_sunrise", "t1", "--at", "m2=2", "--top-sector"], "found without --top-sector"),
        (["massive_sunrise", "t1", "--at", "m2=2", "--needed-sectors"], "leave out --needed"),
        (["massive_sunrise", "t1", "--at", "m2=2", "--masters", "dotted"], "other masters"),
        (["massive_sunrise", "t1", "--at", "m2=2", "--conjugates"], "verify the rules instead"),
    ],
)
def test_rules_that_do_not_fit_are_refused(cli, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "dotted").write_text("massive_sunrise[2,1,1,0,0]\n")
    (tmp_path / "r.json").write_text(
        json.dumps(find_rules("massive_sunrise", at="m2=2").certificate)
    )
    assert refused(cli("reduce", *arguments, "--rules", "r.json"), cause)


@pytest.mark.parametrize("identities", ["plain", "vectors"])
@pytest.mark.parametrize("masters", [None, ["sun[2,2,1,0,0]"]])
def test_rules_found_on_the_way_give_the_same_result_and_a_proof(
    tmp_path, monkeypatch, caplog, identities, masters
):
    path = project_file(tmp_path, "sun", "kite")
    targets = ["sun[2,1,2,-2,0]", "kite[2,1,1,1,2]", "kite[1,-3,1,1,1]"]
    plain = reduce(path, targets, masters=masters, at="m2=2")
    monkeypatch.setattr("orchestrator.tuning.MOST_EQUATIONS_WITHOUT_RULES", 0)
    monkeypatch.setattr("orchestrator.tuning.MOST_INTEGRALS_WITHOUT_RULES", 0)
    with caplog.at_level(logging.INFO, "orchestrator"):
        options = {"masters": masters, "at": "m2=2", "identities": identities}
        ruled = reduce(path, targets, certificate=True, **options)
    assert "route: rules in sector" in caplog.text and verify(ruled.certificate)
    assert all(same_terms(a.terms, b.terms) for a, b in zip(plain, ruled))


def test_rules_step_in_where_laporta_gives_up(monkeypatch, caplog):
    plain = reduce("massive_sunrise", [[4, 3, 3, -2, -1]], at=POINT)
    monkeypatch.setattr("orchestrator.tuning.MOST_LAPORTA_EQUATIONS", 200)
    with caplog.at_level(logging.INFO, "orchestrator"):
        ruled = reduce("massive_sunrise", [[4, 3, 3, -2, -1]], at=POINT, cache=False)
    assert "route: rules in sector 7" in caplog.text and ruled[0].terms == plain[0].terms


def test_a_named_basis_must_be_that_of_the_rules_even_if_it_is_the_simplest():
    dotted = find_rules("sunrise", masters=[[2, 1, 1, 0, 0]])
    assert reduce("sunrise", "t1", rules=find_rules("sunrise"), basis="factorised")[0].terms
    with pytest.raises(InputError, match="give --basis factorised to the rules command"):
        reduce("sunrise", "t1", rules=dotted, basis="factorised")
