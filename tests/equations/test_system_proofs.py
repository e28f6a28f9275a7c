"""Certificates of differential equations, true and forged."""

import copy
import json

import pytest
from small_families import family_file

from orchestrator import differential_equations, reduce, verify

pytestmark = pytest.mark.filterwarnings("ignore::orchestrator.ReductionWarning")


@pytest.fixture(scope="module")
def ring(tmp_path_factory):
    return family_file(tmp_path_factory.mktemp("ring"), "ring")


@pytest.fixture(scope="module")
def proof(ring):
    return differential_equations(ring, "m2,s", certificate=True).certificate


def refuted(data, words):
    verdict = verify(data, engine="python")
    assert not verdict and words in verdict.message, verdict.message
    return True


@pytest.mark.parametrize("engine", ["form", "python"])
def test_the_command_writes_a_proof(cli, tmp_path, engine):
    path = tmp_path / "proof.json"
    assert cli("differential-equations", "massive_sunrise", "--certificate", path).code == 0
    verdict = cli("verify", path, "--engine", engine)
    assert verdict.code == 0 and verdict.out.startswith("proved the differential equations in s ")
    assert "unchecked" not in verdict.out and "epsilon form" not in verdict.out


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"at": "m2=-2/3"}, "in s for 2 masters of ring, at m2=-2/3"),
        ({"at": "eps=1/3", "dimension": "d"}, "at eps=1/3"),
        ({"at": "s=0"}, "in m2 for 2 masters of ring, at s=0"),
        ({"top_sector": True}, "1 master of ring, up to simpler topologies"),
        ({"masters": [{(1, 1): "s-eps", (2, 0): "1/m2"}], "at": "m2=3"}, "linear combination"),
        ({"masters": [(1, 0)], "needed_sectors": True}, "for 1 master of ring"),
    ],
)
def test_options_are_proved_and_named(ring, options, words):
    verdict = verify(differential_equations(ring, certificate=True, **options).certificate)
    assert verdict and words in verdict.message, verdict.message


def test_epsilon_form_is_checked(ring, proof):
    options = {"masters": [(2, 0)], "needed_sectors": True, "dimension": "d"}
    canonical = differential_equations(ring, certificate=True, **options).certificate
    assert verify(canonical).message.endswith("of ring, in epsilon form")
    assert refuted(canonical | {"epsilon_form": False}, "are in epsilon form")
    for stated in (True, 0, "no"):
        assert refuted(proof | {"epsilon_form": stated}, "are not in epsilon form")
    at_a_point = differential_equations(ring, at="eps=1/3", certificate=True).certificate
    assert refuted(at_a_point | {"epsilon_form": True}, "must be null")


def test_the_order_of_the_keys_does_not_matter(proof):
    assert verify(
        json.loads(json.dumps(proof | {"matrices": dict(reversed(proof["matrices"].items()))}))
    )


@pytest.mark.parametrize("name", ["s", "m2"])
@pytest.mark.parametrize(("i", "j"), [(0, 0), (0, 1), (1, 0), (1, 1)])
def test_each_entry_counts(proof, name, i, j):
    forged = copy.deepcopy(proof)
    forged["matrices"][name][i][j] += "+1/s"
    assert refuted(forged, f"d/d{name} ")


def test_forged_statements(proof):
    by_s, by_m2 = proof["matrices"]["s"], proof["matrices"]["m2"]
    for changes, words in [
        ({"matrices": {"s": by_m2, "m2": by_s}}, "do not cancel"),
        ({"masters": proof["masters"][::-1]}, "do not cancel"),
        ({"masters": [[1, 0], [2, 1]]}, "do not cancel"),
        ({"masters": [[1, 0], [1, 0]]}, "listed twice"),
        ({"matrices": {}}, "no matrix"),
        ({"matrices": [by_s]}, "wrong type"),
        ({"matrices": {"s": by_s}}, "one list of conjugates"),
        ({"matrices": {"s": by_s, "eps": by_m2}}, "no invariant"),
        ({"matrices": {"s": by_s[:1], "m2": by_m2}}, "each pair of masters"),
        ({"matrices": {"s": [[0, 0], by_s[1]], "m2": by_m2}}, "each pair of masters"),
        ({"matrices": {"s": [[*row, "1"] for row in by_s], "m2": by_m2}}, "each pair of masters"),
        ({"at": {"m2": "1"}}, "m2, which has a value"),
        ({"reductions": []}, "proves reductions, and not its key 'matrices'"),
        ({"target": "n^2"}, "'target'"),
        ({"dimension": "d"}, "'dimension' is wrong"),
    ]:
        assert refuted(proof | changes, words)
    assert verify(proof | {"checks": ["scaling"]}).message.endswith("unchecked keys: 'checks'")


def test_a_fixed_invariant_cannot_be_given_the_matrix_zero(tmp_path):
    path = family_file(tmp_path, "ring", fixed={"m2": 1})
    forged = differential_equations(path, certificate=True).certificate
    forged["matrices"]["m2"] = [["0", "0"], ["0", "0"]]
    forged["proof"]["conjugates"] += [[], []]
    assert refuted(forged, "m2, which has a value")


def test_the_coefficients_of_a_combination_are_differentiated_again(ring):
    masters = [{(1, 0): "m2"}]
    options = {"masters": masters, "needed_sectors": True, "certificate": True}
    forged = differential_equations(ring, "s", **options).certificate
    forged["combinations"][0][0]["coefficient"] = "s*m2"
    assert refuted(forged, "do not cancel")


def test_a_reduction_does_not_pass_for_a_shift_or_a_system(ring, proof):
    reduction = reduce(ring, [2, 1], certificate=True).certificate
    assert refuted(reduction | {"epsilon_form": True}, "'epsilon_form'")
    assert refuted(reduction | {"by": 2}, "dimension shift")
    assert refuted(reduction | {"matrices": proof["matrices"]}, "'matrices'")
