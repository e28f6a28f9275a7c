"""Tensors that wait for the IBP reduction give what FORM gets by multiplying them out."""

import pytest
from runs.form_sums import applied, vanishes
from small_families import family_file

RING = "*prop(k,m2)*prop(k+p,m2)"
TEXTS = {
    "parts that meet others": f"k(a)*k(b)*k.p{RING} + p(a)*k(b)*i_{RING} + d_(a,b)*ring(1,0) + c",
    "gamma matrices": f"g_(1,k,a,k,e,k){RING}*T(x)",
    "foreign vectors that divide": f"k.e^3*k.f*den(e.p+s){RING} + k.e*e.f/e.p{RING}",
}


@pytest.mark.parametrize("case", TEXTS)
@pytest.mark.parametrize(
    "options",
    [
        ["--engine", "python"],
        ["--at", "m2=-3", "--eps-order", "0"],
        ["--engine", "python", "--at", "eps=1/3,s=2"],
    ],
    ids=["symbolic", "series", "numbers"],
)
def test_both_routes_agree(cli, tmp_path, monkeypatch, case, options):
    topology = family_file(tmp_path, "ring")
    expected = applied(cli, topology, TEXTS[case], *options)
    monkeypatch.setattr("orchestrator.tuning.SCALARS_FOR_MOMENTS", 1)
    assert expected != 0
    assert vanishes(applied(cli, topology, TEXTS[case], *options) - expected)


def test_a_pole_of_the_projection_cancels(cli, tmp_path, monkeypatch):
    topology, text = family_file(tmp_path, "ring"), "k(a)*prop(k+p,m2)"
    monkeypatch.setattr("orchestrator.tuning.SCALARS_FOR_MOMENTS", 1)
    general = applied(cli, topology, text)
    assert general != 0
    assert vanishes(applied(cli, topology, text, "--at", "s=0") - general)
