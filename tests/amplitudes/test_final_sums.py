"""An amplitude that is reduced as its final sums gives what its table gives, line for line."""

import pytest
from runs.form_sums import read_sum, vanishes

from benchmarks import pentagon_tensor
from benchmarks.amplitude import derivatives, tensors
from orchestrator.amplitudes.costs import AmplitudeCosts
from orchestrator.reduction.wanted import WantedOutputs

RING = "*prop(k,m2)*prop(k+p,m2)"
TEXTS = {
    "shared by colours": "(Nc+nf)*(s*ring(2,1)-den(1-eps)*ring(1,2)) + 3*ring(3,0)/eps + c/s",
    "symbols that divide": "den(Nc+eps)*ring(2,1) + Nc*den(1+i_)*ring(1,3)/eps + den(Nc)*ring(2,0)",
    "a tensor and its part": f"k(a)*k(b)*k.p{RING} + p(a)*k(b)*i_{RING} + d_(a,b)*ring(1,0) + c",
    "gamma matrices": f"g_(1,k,a,k,e,k){RING}*T(x)",
    "foreign vectors that divide": f"k.e^3*k.f*den(e.p+s){RING} + k.e*e.f/e.p{RING}",
    "all cancels": "ring(2,1) - ring(1,2) + x*ring(0,0)",
}
OPTIONS = {
    "symbolic": [],
    "series": ["--eps-order", "1", "--at", "m2=-3"],
    "numbers": ["--at", "eps=1/3,s=2", "--engine", "python"],
    "sampled": ["--arithmetic", "finite-field", "--dimension", "d"],
}
#: The pairs of a text and of options that run every day.
QUICK = {(1, 1), (4, 3)}


@pytest.fixture
def by_both(run, monkeypatch):
    """Return the result of the final sums, once that of the table is seen to be the same."""

    def call(text, *options, **family):
        table = run(text, "-v", *options, **family)
        with monkeypatch.context() as patch:
            patch.setattr("orchestrator.tuning.SUMS_START_SECONDS", -1e9)
            sums = run(text, "-v", *options, **family)
        assert "route: the table" in table.err
        assert "route: the final sums" in sums.err
        assert sums.code == table.code
        assert sorted(sums.out.splitlines()) == sorted(table.out.splitlines())
        return sums

    return call


@pytest.mark.parametrize(
    ("case", "options"),
    [
        pytest.param(case, options, marks=[] if (i, j) in QUICK else [pytest.mark.slow])
        for i, case in enumerate(TEXTS)
        for j, options in enumerate(OPTIONS)
    ],
)
def test_both_ways_agree(by_both, monkeypatch, case, options):
    monkeypatch.setattr("orchestrator.tuning.SCALARS_FOR_MOMENTS", 1)
    result = by_both(TEXTS[case], *OPTIONS[options])
    assert result.code == 0
    assert ("ring" in result.out) == (case != "all cancels")


def test_a_vanishing_coefficient_meets_a_pole_of_its_integral(by_both):
    result = by_both("(s-4*m2)*ring(2,1) + ring(1,1)", "--at", "s=4,m2=1")
    assert vanishes(read_sum(result.out) - read_sum("2*eps*ring(1,1) + (1-eps)*ring(1,0)"))


@pytest.mark.slow
def test_a_pole_that_remains_is_named(by_both):
    result = by_both("s*ring(2,1) + ring(1,1)", "--at", "s=4,m2=1")
    assert result.code == 2
    assert "has a pole" in result.err


@pytest.mark.slow
def test_eps_meets_a_pole_in_eps(by_both):
    assert "tri" in by_both("eps*tri(1,1,1)", "--at", "eps=0", family="triangle").out


@pytest.mark.slow
def test_an_outer_factor_with_a_pole_needs_a_further_order(by_both):
    result = by_both("den(eps+Nc*(s-1))*ring(2,1)", "--at", "s=1", "--eps-order", "0")
    assert "eps^-1" in result.out


@pytest.mark.slow
def test_fewer_loops(by_both, tmp_path):
    text = "prop(k,m2)^2*prop(l,m2) + dm*k(a)*k(b)*prop(k+p,m2)^3 + ct"
    options = "--fewer-loops", "--write-families", tmp_path / "new.yaml"
    lines = {"loop_momenta": ["k", "l"], "propagators": ["k^2-m2", "l^2-m2"]}
    assert "1loop" in by_both(text, *options, **lines).out


def test_wrong_sums_are_withheld(run, monkeypatch):
    summed = WantedOutputs._summed

    def reversed_results(self, nested):
        return summed(self, type(nested)(nested.sums, nested.results[::-1]))

    monkeypatch.setattr(WantedOutputs, "_summed", reversed_results)
    monkeypatch.setattr("orchestrator.tuning.SCALARS_FOR_MOMENTS", 1)
    monkeypatch.setattr("orchestrator.tuning.SUMS_START_SECONDS", -1e9)
    result = run(f"k(a)*k(b){RING}", "--no-cache")
    assert (result.code, result.out) == (1, "")
    assert "withheld" in result.err


@pytest.mark.parametrize(("monomials", "route"), [(2, "the final sums"), (200, "the table")])
def test_the_smaller_job_is_chosen(run, monkeypatch, monomials, route):
    monkeypatch.setattr("orchestrator.tuning.RECONSTRUCTED_TERM_SECONDS", 1.0)
    terms = (f"x^{k}*({k}*ring(2,1)+ring(2,2)+s*ring(3,1))" for k in range(1, monomials + 1))
    assert f"route: {route}," in run("+".join(terms), "-v").err


@pytest.mark.slow
@pytest.mark.parametrize(("overhead", "ends_with_sums"), [(1e-9, False), (1e9, True)])
def test_the_degrees_decide_if_sampling_is_long(by_both, monkeypatch, overhead, ends_with_sums):
    monkeypatch.setattr(AmplitudeCosts, "patience_for_sums", lambda self: 0)
    monkeypatch.setattr("orchestrator.tuning.TABLE_OVERHEAD", overhead)
    log = by_both("den(s+m2)^4*ring(2,1) + s^9*ring(3,2) + c", "--no-cache").err
    assert "retry: the table" in log
    assert ("the final sums after all" in log) == ends_with_sums


@pytest.mark.slow
def test_total_derivatives_of_the_double_pentagon_vanish(tmp_path):
    assert derivatives(tmp_path, 1, 1)[1]


@pytest.mark.slow
def test_a_tensor_of_the_pentagon_against_its_reduction_in_a_wider_family(tmp_path):
    assert tensors(tmp_path, 3, 1)[1]
    result = tmp_path / "ours.txt"
    result.write_text(result.read_text().partition("\n")[2])
    assert not pentagon_tensor.is_right(result, tmp_path / "found.yaml", ["e1", "e2", "e3"])
