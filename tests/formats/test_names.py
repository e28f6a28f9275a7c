"""Tables use names that their language can take, and say what they leave out."""

import re

import pytest
from small_families import family_file
from support import by_master, form_result, formula, same_terms


def test_mathematicas_own_names_are_avoided(cli, tmp_path):
    path = family_file(tmp_path, "names", name="N")
    text = cli("reduce", path, "[0,2]", "[2,1]", "--format", "mathematica").out
    assert not re.search(r"\b[IEN]\b", text) and "usable: Nx, Ix, Ex." in text
    coefficient = re.search(r"Nx\[0,2\] -> \n \+ Nx\[0,1\]\*(.*)", text)[1]
    assert same_terms({0: formula(coefficient)}, {0: formula("(1-eps)/Ix")})
    assert cli("masters", path, "--format", "mathematica", "-o", tmp_path / "masters").code == 0
    assert cli("reduce", path, "[2,1]", "--masters", tmp_path / "masters").code == 0


@pytest.mark.parametrize(
    ("family", "head", "mass"), [("names", "m", "mx"), ("greek", "ring", "U3bc")]
)
def test_form_takes_the_names(cli, tmp_path, family, head, mass):
    table = cli("reduce", family_file(tmp_path, family), "[2,0]", "--format", "form").out
    assert table.startswith("* ") and mass in table.partition("\n")[0]
    program = f"Symbols eps,{mass};\nCFunctions {head},num,den;\nLocal F = {head}(2,0);\n"
    found = by_master(form_result(tmp_path, f"{program}{table}Print;\n.end\n"), head)
    assert same_terms(found, {(1, 0): formula(f"(1-eps)/{mass}^{1 + (family == 'names')}")})


@pytest.mark.parametrize(("kind", "mark"), [("form", "* "), ("mathematica", "(* ")])
def test_a_table_says_that_subsectors_were_dropped(cli, tmp_path, kind, mark):
    arguments = "reduce", family_file(tmp_path, "ring"), "[2,0]", "--format", kind
    first = cli(*arguments, "--top-sector").out.partition("\n")[0]
    assert first.startswith(mark) and "subsectors" in first
    assert "subsectors" not in cli(*arguments).out
