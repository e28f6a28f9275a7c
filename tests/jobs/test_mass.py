"""reconstruct_mass where a line is linear, and so has the dimension 1."""

import pytest
import sympy
from support import refused, same_terms

JOB = """
- reduce_sectors: {reduce: [{r: 3, s: 0}], extra_relations: more, preferred_masters: basis}
- kira2math: {target: [{r: 3, s: 0}], reconstruct_mass: true}
"""


@pytest.fixture(autouse=True)
def heavy_quark(project):
    family = "{name: h, loop_momenta: [k], propagators: [[k, m^2], [2*k*v + w, 0]]}"
    project.write("config/integralfamilies.yaml", f"integralfamilies: [{family}]")
    project.write(
        "config/kinematics.yaml",
        """
        kinematics:
          incoming_momenta: [v]
          kinematic_invariants: [[w, 1], [m, 1]]
          scalarproduct_rules: [[[v, v], 1]]
          symbol_to_replace_by_one: m
        """,
    )
    project.write("basis", "h[1,0]")
    project.write("more", "h[1,1]*(w^2+1)\nh[1,0]*(-1)")


def test_a_relation_gets_the_dimensions_of_its_lines(project):
    project.run(JOB)
    table, (d, w, m) = project.table("h/kira_h.m"), sympy.symbols("d w m")
    assert same_terms(table["h[1,1]"], {"h[1,0]": m / (w**2 + m**2)})
    assert same_terms(table["h[2,0]"], {"h[1,0]": (d - 2) / (2 * m**2)})


def test_wrong_dimensions_are_refused(project):
    path = project.folder / "config" / "kinematics.yaml"
    path.write_text(path.read_text().replace("[w, 1]", "[w, 2]"))
    assert refused(project.attempt(JOB), "does not agree with the declared mass dimensions")


def test_a_relation_that_needs_a_root_of_the_symbol_is_refused(project):
    for name, old, new in (("kinematics", "[m, 1]", "[m, 2]"), ("integralfamilies", "m^2", "m")):
        path = project.folder / "config" / f"{name}.yaml"
        path.write_text(path.read_text().replace(old, new))
    assert refused(project.attempt(JOB), "would need a root of the symbol")


def test_a_lightlike_leg_has_the_dimension_one(project):
    """Then 2*k*v + w has the dimension 2, and the relation is linear in w and m^2."""
    path = project.folder / "config" / "kinematics.yaml"
    path.write_text(path.read_text().replace("[w, 1]", "[w, 2]").replace("v], 1]", "v], 0]"))
    project.write("more", "h[1,1]*(w+1)\nh[1,0]*(-1-1/w)")
    project.run(JOB)
    assert same_terms(project.table("h/kira_h.m")["h[1,1]"], {"h[1,0]": 1 / sympy.Symbol("w")})
