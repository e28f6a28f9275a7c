"""Every way to compute gives the same result."""

import json

import pytest
from support import formula, same_terms

from orchestrator import reduce
from orchestrator.algebra.table import FractionList
from orchestrator.reconstruction.reconstruction import reconstruct


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "targets", "at"),
    [
        ("double_box", ["t14^4", "t14+1/(1+s12)"], None),
        ("one_mass_double_box", ["t14*t21"], None),
        ("massive_kite", ["1/D3^2"], "eps=1/7"),
        ("crossed_box", ["t21^2"], "s12=2,chi=1/3,eps=1/7"),
    ],
)
def test_every_route_gives_the_same_result(name, targets, at):
    routes = [
        {"arithmetic": "exact"},
        {"arithmetic": "finite-field"},
        {"identities": "plain"},
        {"identities": "vectors"},
    ]
    assert len({reduce(name, targets, at=at, **route).format("json") for route in routes}) == 1


@pytest.mark.slow
def test_the_result_does_not_depend_on_the_jobs():
    first, second = (reduce("double_box", ["t14^11"], jobs=jobs, cache=False) for jobs in (1, 3))
    assert first.format("json") == second.format("json")


@pytest.mark.parametrize("prime", [101, 2**31 - 1, 2**63 - 25, 2**127 - 1])
def test_a_modulus_gives_the_exact_result_reduced(cli, prime):
    at = "s12=5,chi=3/7,eps=23/9"
    exact = reduce("double_box", ["t14^5"], at=at)[0].terms
    found = json.loads(
        cli("reduce", "double_box", "t14^5", "--at", at, "--modulus", prime, "--format", "json").out
    )
    ours = {
        tuple(term["integral"]): formula(term["coefficient"])
        for term in found["reductions"][0]["terms"]
    }
    assert same_terms(
        ours, {master: value.p * pow(value.q, -1, prime) % prime for master, value in exact.items()}
    )


def test_a_wrong_reconstruction_is_never_returned(cli, monkeypatch):
    monkeypatch.setattr(
        "orchestrator.reconstruction.reconstruction.reconstruct",
        lambda *given: FractionList(v + 1 for v in reconstruct(*given)),
    )
    result = cli("reduce", "slashed_box", "t12^3", "--arithmetic", "finite-field", "--no-cache")
    assert (result.code, result.out) == (1, "") and "withheld" in result.err


def test_a_division_by_zero_is_not_taken_for_a_vanished_pivot(cli, monkeypatch):
    monkeypatch.setattr("orchestrator.reconstruction.reconstruction.reconstruct", lambda *_: 1 // 0)
    with pytest.raises(ZeroDivisionError):
        cli("reduce", "slashed_box", "t12", "--arithmetic", "finite-field", "--no-cache")
