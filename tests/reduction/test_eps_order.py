"""`reduce --eps-order` against sympy's series of the whole coefficients."""

import json
import logging
import re

import pytest
import sympy
from runs.form_sums import read_sum
from small_families import family_file

from orchestrator import estimate, reduce
from orchestrator.errors import ComputationError, ReductionWarning
from orchestrator.reduction import wanted

EPS = sympy.Symbol("eps")
BOXES = ["[1,1,1,1,1,1,1,-2,0]", "[1,1,1,1,1,1,2,0,0]", "[0,0,0,1,0,0,0,0,0]"]


def truncated(value, order):
    """Expand by Taylor's formula, after taking out the pole."""
    value = sympy.cancel(value)
    pole = min(k for (k,) in sympy.Poly(sympy.denom(value), EPS).monoms())
    rest, total = sympy.cancel(value * EPS**pole), 0
    for k in range(order + pole + 1):
        total += rest.subs(EPS, 0) * EPS ** (k - pole)
        rest = rest.diff(EPS) / (k + 1)
    return total


def check(topology, targets, order, **options):
    whole = reduce(topology, targets, **options)
    series = reduce(topology, targets, eps_order=order, **options)
    assert len(series) == len(whole)
    for full, short in zip(whole, series):
        assert set(short.terms) <= set(full.terms)
        for master, value in full.terms.items():
            point = {
                x: sympy.Rational(7 + len(x.name) ** 3, 13) for x in value.free_symbols - {EPS}
            }
            found = sympy.S(short.terms.get(master, 0)).subs(point)
            assert sympy.expand(found - truncated(value.subs(point), order)) == 0
    return series


@pytest.mark.parametrize(
    ("order", "arithmetic"), [(-3, "auto"), (-1, "exact"), (2, "finite-field")]
)
def test_poles_and_orders(tmp_path, order, arithmetic):
    triangle = family_file(tmp_path, "triangle")
    series = check(triangle, ["[1,1,1]", "[2,1,3]", "[1,0,0]"], order, arithmetic=arithmetic)
    assert bool(series[0].terms) == (order >= -1)


@pytest.mark.slow
def test_a_sum_with_a_pole_of_its_own(tmp_path):
    check(family_file(tmp_path, "ring"), ["(1/D1+s/D2^2)/eps^2/(s+eps*m2)"], 1)


def test_a_value_deepens_a_pole(tmp_path):
    series = check(family_file(tmp_path, "ring"), ["1/D1/(s-3+eps)"], 0, at="s=3")
    assert all(sympy.limit(value * EPS, EPS, 0) != 0 for value in series[0].terms.values())


def test_values_at_which_the_family_degenerates_go_in_first(tmp_path):
    with pytest.warns(ReductionWarning, match="degenerates"):
        series = check(family_file(tmp_path, "ring"), ["eps^2/(eps*m2+s)"], 1, at="s=0")
    assert list(series[0].terms.values()) == [EPS / sympy.Symbol("m2")]


def test_expanding_last_gives_the_same(tmp_path, monkeypatch, caplog):
    given = family_file(tmp_path, "ring"), ["[3,2]", "[1,1]", "[0,0]"]
    first = str(reduce(*given, eps_order=2, cache=False))
    monkeypatch.setattr("orchestrator.tuning.MOST_SERIES_INSTRUCTIONS", 0)
    with caplog.at_level(logging.INFO, "orchestrator"):
        assert str(reduce(*given, eps_order=2, cache=False)) == first
    assert "expanding in eps last" in caplog.text


@pytest.mark.slow
def test_a_table_from_the_cache_in_each_format(cli, tmp_path, as_tables, caplog):
    given = family_file(tmp_path, "ring"), ["[3,2]", "[2,0]"]
    expected = check(*given, 1, cache=tmp_path)
    assert str(reduce(*given, eps_order=0, cache=tmp_path)) != str(expected)
    with caplog.at_level(logging.INFO, "orchestrator"):
        stored = reduce(*given, eps_order=1, cache=tmp_path)
    assert "the cache" in caplog.text
    assert str(stored) == str(expected)
    data = json.loads(stored.format("json"))
    assert data["eps_order"] == 1
    listed = (
        f"ring{tuple(t['integral'])}*{t['coefficient']}" for t in data["reductions"][0]["terms"]
    )
    texts = [
        "+".join(listed),
        str(stored[0]).partition("=")[2].rpartition("\n")[0],
        stored.format("form").split("=")[1].partition(";")[0],
        stored.format("mathematica").split("->")[1].partition("\n,")[0],
    ]
    total = sum(sympy.Function("ring")(*m) * c for m, c in expected[0].terms.items())
    for text in texts:
        assert sympy.simplify(read_sum(re.sub(r"\[(.*?)\]", r"(\1)", text)) - total) == 0
    assert r"\mathcal{O}(\epsilon^{2})" in stored.format("latex")


def test_a_wrong_series_is_withheld(tmp_path, monkeypatch):
    expanded = wanted.expanded

    def without_the_last_order(program, order, *rest):
        return expanded(program, order - 1, *rest)

    monkeypatch.setattr(wanted, "expanded", without_the_last_order)
    with pytest.raises(ComputationError, match="withheld"):
        reduce(family_file(tmp_path, "ring"), "[3,2]", eps_order=2, cache=False)


@pytest.mark.parametrize(
    "options",
    [
        ["--dimension", "d"],
        ["--at", "eps=1/3"],
        ["--at", "s=1", "--modulus", "101"],
        ["--conjugates"],
        ["--eps-order", "101"],
    ],
)
def test_refusals(cli, options):
    result = cli("reduce", "sunrise", "[2,1,1,0,0]", "--eps-order", 0, *options)
    assert result.code == 2
    assert "--eps-order" in result.err


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [{}, {"jobs": 2}, {"basis": "factorised"}, {"at": "chi=3/7"}, {"identities": "vectors"}],
    ids=str,
)
def test_the_double_box(options):
    check("double_box", BOXES, 1, cache=False, **options)


@pytest.mark.slow
def test_fewer_samples():
    assert (
        estimate("double_box", BOXES, eps_order=0).samples < estimate("double_box", BOXES).samples
    )
