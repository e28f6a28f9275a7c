"""The exported FORM procedure."""

from support import by_master, combine, form_result, formula, run_form, same_terms

from orchestrator import reduce

TOP = "doublebox(1,1,1,1,1,1,1,0,0)"


def test_the_procedure_reduces_without_python(cli, tmp_path):
    assert (
        cli("procedure", "double_box", "--rank", "2", "--dots", "1", "-o", tmp_path / "box.h").code
        == 0
    )
    program = "#include box.h\n#include box.h\nLocal F = {};\n#call Reducedoublebox\nPrint;\n.end\n"
    terms = (
        f"l1.k3*l2.k2*{TOP} + k1.k4*doublebox(1,0,1,2,1,1,0,0,-1) + doublebox(5,7,0,0,0,0,0,0,-9)"
    )
    parts = reduce("double_box", ["l1.k3*l2.k2", "[1,0,1,2,1,1,0,0,-1]"])
    wanted = combine([(1, parts[0].terms), (formula("chi*s12/2"), parts[1].terms)])
    assert same_terms(by_master(form_result(tmp_path, program.format(terms)), "doublebox"), wanted)
    for outside in (f"l1.k4^3*{TOP}", "doublebox(1,0,0,0,0,0,0,1,0)", f"{TOP}/l1.k4"):
        process = run_form(tmp_path, program.format(outside))
        assert process.returncode != 0 and "Outside the range" in process.stdout
