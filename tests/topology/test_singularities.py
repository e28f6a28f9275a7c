"""Which sectors dimensional regularisation leaves divergent, and the warning that names them."""

import itertools

import pytest
from flint import fmpz_mat
from hypothesis import given
from hypothesis import strategies as st
from small_families import family_file

from orchestrator import ReductionWarning, load_topology
from orchestrator.algebra.cones import dot, extreme_rays


@pytest.mark.parametrize(
    ("lines", "changes", "fault"),
    [
        (["l^2-s", "l.p", "(l-q)^2"], {}, "a rapidity divergence in D2"),
        (["(l+q)^2-s", "(l+q).p", "l^2"], {}, "a rapidity divergence in D2"),
        (["l^2-s", "l.p", "(l-q)^2"], {"cut_propagators": [2]}, "a rapidity divergence on its cut"),
        (["l^2-s", "l.p-s", "(l-q)^2"], {}, None),
        (["l^2-s", "l.p+l.q", "(l-q)^2"], {}, None),
        (["l^2", "l.p", "(l-q)^2"], {}, None),
    ],
    ids=["light cone", "shifted", "cut", "off shell", "timelike", "no scale"],
)
def test_a_tadpole_is_not_set_to_zero(cli, tmp_path, lines, changes, fault):
    path = family_file(tmp_path, "triangle", propagators=lines, **changes)
    result = cli("reduce", path, "[1,0,0]", "--engine", "python")
    assert result.code == 0
    assert f"[1,1,0] has {fault}" in result.err if fault else not result.err
    if fault:
        assert ("tri[1,0,0]" in result.out) == (not changes)
        cli("reduce", path, "[1,1,0]", "--certificate", proof := tmp_path / "proof.json")
        assert "if an analytic regulator tames the lines D2" in cli("verify", proof).out


def test_a_divergence_that_no_subsector_shows(tmp_path):
    """The massless loop has a scale only with both linear lines, and a boost then trades them."""
    lines = ["a^2-x", "b^2", "(a+b).u", "(a+b).v"]
    numerators = {"ab": "a.b", "av": "a.v", "bu": "b.u"}
    path = family_file(tmp_path, "vertex", propagators=lines, numerators=numerators)
    with pytest.warns(ReductionWarning, match=r"\[1,1,1,1,0,0,0\] has a rapidity divergence"):
        load_topology(path)


@pytest.mark.filterwarnings("error")
def test_lines_that_are_constants_do_not_pinch(tmp_path):
    """Their sum drops out of U + F, but each is just its constant on its own tadpole."""
    lines, numerators = (
        ["a^2-x", "b^2-x", "a.v+y", "b.v-y"],
        {"ab": "a.b", "au": "a.u", "bu": "b.u"},
    )
    assert load_topology(family_file(tmp_path, "vertex", propagators=lines, numerators=numerators))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("triangle", {"cut_propagators": [2, 3]}),
        (
            "triangle",
            {"propagators": ["l^2-s", "(l+p)^2-s", "(l+p+q)^2-s"], "cut_propagators": [1, 3]},
        ),
        (
            "vertex",
            {
                "cut_propagators": [1, 2, 3, 4, 5],
                "scalar_products": {"u.u": "y", "v.v": "y", "u.v": "s"},
            },
        ),
    ],
)
def test_ordinary_cuts_exist(tmp_path, name, changes):
    assert load_topology(family_file(tmp_path, name, **changes)).cut


@given(st.lists(st.tuples(*[st.integers(-2, 2)] * 4), max_size=7))
def test_the_edges_of_a_cone_are_those_of_trying_all_corners(rows):
    """With the bounds x >= 0 the cone has no whole line, and each edge meets three planes."""
    rows = [*rows, *(tuple(int(i == j) for j in range(4)) for i in range(4))]
    expected = set()
    for three in itertools.combinations(rows, 3):
        kernel, nullity = fmpz_mat(three).nullspace()
        for sign in (1, -1) if nullity == 1 else ():
            ray = [sign * int(kernel[i, 0]) for i in range(4)]
            if all(dot(row, ray) >= 0 for row in rows):
                expected.add(tuple(entry / max(ray) for entry in ray))
    found = extreme_rays(rows, 4)
    assert sorted(tuple(entry / max(ray) for entry in ray) for ray in found) == sorted(expected)
