"""The kernels and the reconstruction against FLINT, and the arithmetics against each other."""

import json

import numpy as np
import pytest
from flint import fmpq, nmod_mat
from hypothesis import given, settings
from hypothesis import strategies as st
from support import formula, same_terms

from orchestrator import reduce
from orchestrator.algebra import lanes
from orchestrator.algebra.echelon import Echelon, Matrix
from orchestrator.algebra.fraction import Frac, context
from orchestrator.algebra.jit import PRIME
from orchestrator.algebra.reconstruction import reconstruct
from orchestrator.algebra.series import laurent_series
from orchestrator.algebra.tape import Tape
from orchestrator.topology.scope import symbol_scope

SAMPLING = next(lanes.sampling_primes())
residues = st.sampled_from([0, 0, 0, 1, PRIME - 1]) | st.integers(0, PRIME - 1)
matrices = st.integers(1, 8).flatmap(
    lambda w: st.lists(st.lists(residues, min_size=w, max_size=w), min_size=1, max_size=12)
)
terms = st.dictionaries(
    st.tuples(*[st.integers(0, 2)] * 3),
    st.integers(-(10**20), 10**20).filter(bool),
    min_size=1,
    max_size=4,
)
polynomials = terms.map(lambda given: Frac(context(3).from_dict(given)))


@given(matrices)
def test_elimination_finds_the_rank_and_the_weights(rows):
    matrix = Matrix.from_dense(np.array(rows))
    echelon = Echelon(matrix)
    assert echelon.rank == nmod_mat(rows, PRIME).rank()
    vector = matrix.row(0)
    weights = echelon.reduce(vector)[0].tolist()
    assert not vector.any()
    assert all(
        (a + sum(w * r[j] for w, r in zip(weights, rows))) % PRIME == 0
        for j, a in enumerate(rows[0])
    )


@given(
    st.lists(
        st.tuples(*[st.integers(0, SAMPLING - 1) | st.just(SAMPLING - 1)] * 2),
        min_size=1,
        max_size=70,
    )
)
def test_floating_point_lanes_multiply_exactly(pairs):
    left, right = np.array(pairs).T
    assert lanes.multiply(left, right, SAMPLING).tolist() == [a * b % SAMPLING for a, b in pairs]


def program_of(values):
    tape = Tape(values[0].size)
    return tape.program([tape.fraction(value) for value in values])


@settings(max_examples=25)
@given(polynomials, polynomials, polynomials, polynomials)
def test_any_fractions_are_reconstructed(a, b, c, d):
    values = [a / b, c / (b * b * d), a * 0, d * fmpq(1, 7)]
    assert reconstruct(program_of(values).sample, 3, {}) == values


@pytest.mark.parametrize("extra", ["s^3", "1"])
def test_a_scale_is_dropped_only_if_all_is_homogeneous(extra):
    scope = symbol_scope(["e", "s", "m"])
    values = [
        scope.fraction(text)
        for text in ("(e*s+m^2)^5/(s-4*m^2)^3/(2*e-1)/m^7", f"m^6/({extra}+e*s^2*m^2)")
    ]
    assert reconstruct(program_of(values).sample, 3, {}, [0, 2, 1]) == values


@given(polynomials, polynomials)
def test_a_laurent_series_leaves_only_higher_orders(a, b):
    x = Frac.variable(3, 0)
    value = a / b / x
    rest = value - sum((c * x**k for k, c in laurent_series(value, 2).items()), x * 0)
    assert not rest or not (rest / x**2).substitute({0: 0})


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
        "orchestrator.algebra.evaluation.reconstruct",
        lambda *given: [v + 1 for v in reconstruct(*given)],
    )
    result = cli("reduce", "slashed_box", "t12^3", "--arithmetic", "finite-field", "--no-cache")
    assert (result.code, result.out) == (1, "") and "withheld" in result.err
