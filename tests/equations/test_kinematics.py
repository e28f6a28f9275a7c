"""Equations and shifts for several families, and where the Gram determinant vanishes."""

import pytest
import sympy
import yaml
from small_families import FAMILIES, family_file
from support import combine, same, same_terms

from orchestrator import differential_equations, dimension_shift, load_topology, verify
from orchestrator.topology.derivatives import motion

pytestmark = pytest.mark.filterwarnings("ignore:.*degenerates")
s, t, m2 = sympy.symbols("s t m2")
#: With ``p.p = 0`` and ``p.q = t``, the Gram determinant is ``-t^2``.
TRIANGLE = {
    "invariants": ["s", "t", "m2"],
    "scalar_products": {"p.p": 0, "q.q": "s", "p.q": "t"},
    "propagators": ["l^2-m2", "(l+p)^2-m2", "(l+q)^2-m2"],
}


@pytest.fixture
def two_rings(tmp_path):
    data = {key: value for key, value in FAMILIES["ring"].items() if key != "propagators"}
    data["families"] = {
        "equal": {"propagators": ["k^2-m2", "(k+p)^2-m2"]},
        "mixed": {"propagators": ["(k-p)^2", "m2-k^2"]},
    }
    (tmp_path / "rings.yaml").write_text(yaml.safe_dump(data, sort_keys=False))
    return tmp_path / "rings.yaml"


def test_families_share_one_system(two_rings):
    found = differential_equations(two_rings, certificate=True)
    assert list(map(str, found.masters)) == ["equal[1,0]", "equal[1,1]", "mixed[1,1]"]
    assert found.checks == ["integrability", "scaling"] and verify(found.certificate)
    alone = differential_equations(load_topology(two_rings, "mixed"))
    for name, matrix in alone.matrices.items():
        # The tadpole of the second family is minus that of the first.
        assert all(map(same, found.matrices[name][2, :], [-matrix[1, 0], 0, matrix[1, 1]]))


@pytest.mark.parametrize("inverts", [False, True])
@pytest.mark.parametrize("by", [-2, 4])
def test_families_share_one_basis_for_shifts(two_rings, monkeypatch, inverts, by):
    (alone,) = dimension_shift(load_topology(two_rings, "mixed"), [2, 1], by)
    monkeypatch.setattr("orchestrator.equations.shifts._inverts", lambda *_: inverts)
    (found,) = dimension_shift(two_rings, "mixed[2,1]", by)
    expected = {"equal[1,0]": -alone.terms[0, 1], "mixed[1,1]": alone.terms[1, 1]}
    assert same_terms({str(master): value for master, value in found.terms.items()}, expected)


@pytest.mark.parametrize("products", [("0", "t", "s"), ("0", "0", "s"), ("s", "s*t", "s*t^2")])
def test_the_legs_move_as_the_gram_matrix_demands(tmp_path, products):
    changes = {"scalar_products": dict(zip(["p.p", "p.q", "q.q"], products))}
    family = load_topology(family_file(tmp_path, "triangle", **TRIANGLE | changes))
    gram, span = family.gram, range(2)
    for position in (1, 2):
        rows = motion(gram, position)
        half = [[sum(c * gram[k][j] for k, c in row.items()) for j in span] for row in rows]
        for i, j in ((0, 0), (0, 1), (1, 1)):
            assert gram[i][j].derivative(position) == half[i][j] + half[j][i]


@pytest.mark.parametrize("how", ["in the file", "by at"])
def test_forward_kinematics_give_the_results_of_the_bubble(tmp_path, how):
    # At t = 0 the first two lines are one with a dot, so the triangle is a dotted bubble.
    fixed = {"fixed": {"t": 0}} if how == "in the file" else {}
    path = family_file(tmp_path, "triangle", **TRIANGLE | fixed)
    options = {} if fixed else {"at": "t=0", "masters": [(1, 0, 1)], "needed_sectors": True}
    ring = family_file(tmp_path, "ring")
    found = differential_equations(path, certificate=True, **options)
    assert verify(found.certificate) and len(found.masters) == 2
    order = sorted(range(2), key=lambda i: sum(found.masters[i]))
    for name, matrix in differential_equations(ring).matrices.items():
        assert all(map(same, found.matrices[name].extract(order, order), matrix))
    for by in (-2, 2, 4):
        target = [1, 1, 1] if fixed else [2, 0, 1]
        (shifted,) = dimension_shift(path, target, by, **options)
        by_lines = combine((1, {sum(master): value}) for master, value in shifted.terms.items())
        (bubble,) = dimension_shift(ring, [2, 1], by)
        assert same_terms(by_lines, {sum(master): c for master, c in bubble.terms.items()})
