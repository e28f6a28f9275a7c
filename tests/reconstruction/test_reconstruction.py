"""Fractions come back from their samples, by each of the ways to interpolate and to lift."""

import math
import random
from itertools import islice

import pytest
from flint import fmpq
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from orchestrator import tuning
from orchestrator.algebra.fraction import Frac, context
from orchestrator.algebra.table import FractionTable, TableText
from orchestrator.errors import VanishedPivot
from orchestrator.kernels.language import PRIME
from orchestrator.kernels.modular import sampling_primes
from orchestrator.programs.derived import program_of
from orchestrator.reconstruction.evaluation import results
from orchestrator.reconstruction.reconstruction import reconstruct
from orchestrator.reconstruction.sampler import Sampler
from orchestrator.reconstruction.sparse import SparseTerms
from orchestrator.reconstruction.variables import Variables
from orchestrator.topology.scope import symbol_scope

#: The settings of `tuning` that force each way.
WAYS = {
    "python": {},
    "dense": {"COMPILING_SECONDS": 0},
    "blocks": {"COMPILING_SECONDS": 0, "SMALL_BLOCK_BYTES": 1},
    "sparse": {"COMPILING_SECONDS": 0, "LEAST_SPARSE_SECONDS": 0, "FEWEST_SPARSE_VARIABLES": 2}
    | {"GRID_POINT_SECONDS": 100.0, "HEAVY_OUTPUT_SHARE": 0.3},
}
properties = settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])


@pytest.fixture(params=WAYS)
def way(request, monkeypatch):
    for name, value in WAYS[request.param].items():
        monkeypatch.setattr(tuning, name, value)
    return request.param


def polynomials(size, numbers=st.integers(-(10**20), 10**20)):  # noqa: B008
    terms = st.dictionaries(
        st.tuples(*[st.integers(0, 2)] * size), numbers.filter(bool), min_size=1, max_size=4
    )
    return terms.map(lambda given: Frac(context(size).from_dict(given)))


def check(values, variables=None):
    """Reconstruct fractions. The text of a table must mean the same, to two readers."""
    size, variables = values[0].size, variables or Variables({})
    found = reconstruct(program_of(values, size), variables)
    expected = [value.substitute(variables.fixed) for value in values]
    assert list(found) == expected
    if isinstance(found, FractionTable):
        point = [random.Random(k).randrange(PRIME) for k in range(size)]
        assert found.residues(point).tolist() == [v.residue(point, PRIME) for v in expected]
        names = ["d" if variables.in_d else "eps", *(f"v{k}" for k in range(1, size))]
        text, scope = TableText(found, names), symbol_scope(["eps", *names[1:]])
        for row, value in zip(found.rows.tolist(), expected):
            assert row < 0 or scope.fraction(text.text(row).replace("d", "(4-2*eps)")) == value
    return found


@properties
@given(*[polynomials(3)] * 4)
def test_any_fractions_are_reconstructed(way, a, b, c, d):
    check([a / b, c / (b * b * d), a * 0, d * fmpq(1, 7)])


@properties
@given(st.data(), st.integers(1, 4), st.booleans(), st.booleans())
def test_outputs_that_share_factors(way, data, size, in_d, fix):
    small = polynomials(size, st.integers(-5, 5))
    factors = data.draw(st.lists(small, min_size=1, max_size=3))
    contents = st.sampled_from([1, -1, fmpq(3, 2**200), fmpq(-(7**90), 11), fmpq(1, 10**8)])
    powers = st.lists(st.integers(-3, 1), min_size=3, max_size=3)
    parts = data.draw(st.lists(st.tuples(small, contents, powers), min_size=1, max_size=40))
    values = [math.prod(map(pow, factors, p), start=top * content) for top, content, p in parts]
    fixed = {data.draw(st.integers(0, size - 1)): fmpq(-1009, 97)} if fix else {}
    check([*values, values[0], -values[0]], Variables(fixed, None, in_d))


@pytest.mark.parametrize("extra", ["s^3", "1"])
def test_a_scale_is_dropped_only_if_all_is_homogeneous(way, extra):
    scope = symbol_scope(["e", "s", "m"])
    texts = "(e*s+m^2)^5/(s-4*m^2)^3/(2*e-1)/m^7", f"m^6/({extra}+e*s^2*m^2)", "m^300", "s/m^2"
    check([scope.fraction(text) for text in texts], Variables({}, [0, 2, 1], in_d=True))


@pytest.mark.parametrize(
    "texts",
    [
        ["(x+2*y+1)^20/(x^9-y^4+3)^2", "(x^9-y^4+3)/y^140"],
        ["(3*x-1)^150*(x+1)/(x+2)^200/(x^2+1)"],
        ["(10^700*x-y+10^350)/(3^500*x*y+1)", "10^8*x-(10^16-1)*y+5*10^7"],
        ["1/7", "0", "-10^40"],
        ["0"],
        ["2^50*x+1", "(x+y)/(2^49*x+1)"],
    ],
)
def test_high_degrees_and_long_numbers(way, texts):
    check(list(map(symbol_scope(["x", "y"]).fraction, texts)))


@pytest.mark.usefixtures("way")
def test_many_numbers():
    check([Frac.constant(1, fmpq(k, 7) ** 9) for k in range(-40, 40)])


def test_few_terms_in_many_variables_need_no_grid(monkeypatch):
    names = [f"x{k}" for k in range(10)]
    scope, used = symbol_scope(names), []
    top = "+".join(
        f"{k + 10**30}*{a}^9*{b}^7*{c}^8"
        for k, (a, b, c) in enumerate(zip(names, names[1:], names[2:]))
    )
    monkeypatch.setattr(SparseTerms, "again", spy(SparseTerms.again, used))
    check([scope.fraction(f"({top})/(x1*x2-x3*x4+x9)^2"), scope.fraction("x0/(x5+x6)")])
    assert used


def test_outputs_in_different_variables_share_no_grid(monkeypatch):
    names, used = [f"x{k}" for k in range(9)], []
    monkeypatch.setattr(Sampler, "sample_groups", spy(Sampler.sample_groups, used))
    check([symbol_scope(names).fraction(f"({name}+3)^40+1") for name in names])
    assert max(len(points) for _, _, _, _, points, _, _ in used) < 20_000


def test_names_need_not_be_ascii(monkeypatch):
    monkeypatch.setattr(tuning, "COMPILING_SECONDS", 0)
    found = reconstruct(
        program_of([symbol_scope(["x", "y"]).fraction("(x+2*y)/y")], 2), Variables({})
    )
    assert TableText(found, ["\u0440", "\u03c1"]).text(0) == "(\u0440+2*\u03c1)/\u03c1"


def spy(function, calls):
    return lambda *given: calls.append(given) or function(*given)


@pytest.mark.parametrize("which", [0, 1, 2])
@pytest.mark.parametrize(
    "text",
    [
        "(P*x^2+x*y+10^60)/(x+y)",
        "(x^2+P*x*y+10^60)/(x+y)",
        "P*(x+10^60)",
        "(x+10^60)/P",
        "1/(P*x+y+1)",
    ],
)
def test_a_multiple_of_a_sampling_prime_costs_only_an_attempt(way, text, which):
    prime = next(islice(sampling_primes(), which, None))
    value = symbol_scope(["x", "y"]).fraction(text.replace("P", str(prime)))
    attempts = results(program_of([value], 2), Variables({}), "finite-field")
    assert [value] in map(list, islice(attempts, 2))


def test_a_pivot_that_vanishes_at_a_fixed_value():
    program = program_of([symbol_scope(["x", "y"]).fraction("y/(2*x-1)")], 2)
    with pytest.raises(VanishedPivot):
        next(results(program, Variables({0: fmpq(1, 2)}), "finite-field"))
