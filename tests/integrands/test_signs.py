"""A linear propagator's sign says where its i0 is, so no routing may change an integral."""

import pytest
import sympy
import yaml
from runs.form_sums import applied, integrals, vanishes

from orchestrator import load_topology

HEAVY = {
    "name": "heavy",
    "loop_momenta": ["l"],
    "external_momenta": ["v"],
    "invariants": ["m2"],
    "scalar_products": {"v.v": 1},
}
heavy = sympy.Function("heavy")


def written(folder, **keys):
    (path := folder / "heavy.yaml").write_text(yaml.safe_dump(HEAVY | keys, sort_keys=False))
    return path


@pytest.mark.parametrize("engine", ["form", "python"])
@pytest.mark.parametrize("lines", [["l^2-m2", "2*l.v"], ["m2-l^2", "-2*l.v"]], ids=["+i0", "-i0"])
def test_reversing_the_loop_momentum_changes_nothing(cli, tmp_path, lines, engine):
    terms = "a*prop(l,m2)*den(2*l.v) + b*prop(l,m2)*den(-2*l.v) + c*den(m2-l.l)*den(-l.v)"
    result = applied(cli, written(tmp_path, propagators=lines), terms, "--engine", engine)
    assert vanishes(result - sympy.sympify("a + b + 2*c") * heavy(1, 1))


def test_the_opposite_sign_is_taken_with_a_warning(cli, tmp_path):
    path = written(tmp_path, propagators=["l^2-m2", "2*l.v+m2"])
    (terms := tmp_path / "terms").write_text("prop(l,m2)*den(2*l.v-m2)")
    result = cli("apply", path, terms)
    assert "heavy(1,1)*(-1)" in result.out and "opposite sign" in result.err


def test_new_families_keep_parallel_and_opposite_lines_apart(cli, tmp_path):
    # With three equal masses, partial fractions would make the second twice the first.
    common = "prop(k,m2)*prop(l,m2)*prop(k-l,2*m2)*den(2*k.v)"
    terms = f"{common}*(a*den(2*l.v) + b*den(-2*l.v))"
    path, families = written(tmp_path, loop_momenta=["k", "l"]), tmp_path / "families.yaml"
    result = applied(cli, path, terms, "--write-families", families)
    tops = [f for f in integrals(result, "heavy") if f.args == (1,) * 5]
    assert len(load_topology(families).families) == len(tops) == 2
    assert {result.diff(top) for top in tops} == set(sympy.symbols("a b"))
    (again := tmp_path / "again").write_text(terms)
    assert cli("apply", families, again).err == ""
