"""Nothing is lost of what FORM writes, however it wraps its lines."""

import io
import os
import random
import re
import subprocess

import pytest
from small_families import family_file
from support import by_master, refused, same_terms

from orchestrator import apply, load_topology
from orchestrator.amplitudes.layout import blocks
from orchestrator.form.session import form_command

FULL = f"ring(1,0)*den(1+gluonwidth)*den(2+w{'x' * 43})"
NAMES = ["x", "nf", "gluonwidth", "w" * 17, "s", "m2", "eps"]
WRITERS = ['#write "%$",$F', '#write "%E",F', '#write "F = %e",F', "Print;", "Print +s;"]
WRITERS += ["Print +ss;", "Bracket ring;\nPrint;"]
FORMATS = ["", "Format 39;", "Format 50;", "Format 255;", "Format nospaces;"]
FORTRAN = ["Format Fortran;", "Format DoubleFortran;", "Format Fortran90,.0_dp;"]
FORMS = [form_command()[0], *["/usr/bin/form"] * os.path.exists("/usr/bin/form")]


def random_sum(generator, terms):
    def term():
        pick = generator.choice
        number = f"{generator.randrange(1, 10 ** pick([1, 3, 70]))}/{pick([1, 2, 7])}"
        product = pick(["1", "k.p", "k.k^2", "p.p^-1", "i_", "1/(1+x)"])
        symbols = f"{pick(NAMES)}*{pick(NAMES)}^{generator.randrange(-2, 3)}"
        integral = f"ring({pick([1, 2])},{pick([-1, 0, 1])})"
        return f"{pick('+-')}{number}*{integral}*{product}*den(2+{pick(NAMES)})*{symbols}"

    return "".join(term() for _ in range(terms))


def written_by_form(folder, form, cases):
    """Let FORM write each sum in its own way."""
    program = f"Off statistics;\nSymbols {','.join(NAMES)};\nVectors k,p;\nCFunctions ring,den;\n"
    for text, layout, writer in cases:
        program += f"Local F = {text};\n.sort\n#$F = F;\nFormat normal;\nFormat 79;\n{layout}\n"
        program += f'{writer}\n.sort\nDrop F;\n.sort\n#write "@"\n'
    (folder / "write.frm").write_text(program + ".end\n")
    return subprocess.check_output([form, "-q", "write.frm"], cwd=folder, text=True).split("@")


def check_by_value(folder, form, cases, engine="python"):
    ring = load_topology(family_file(folder, "ring"))

    def reduced(text, engine):
        (folder / "in.frm").write_text(text)
        apply(ring, folder / "in.frm", output := io.StringIO(), engine=engine)
        return by_master(output.getvalue(), "ring")

    for (text, *_), written in zip(cases, written_by_form(folder, form, cases)):
        assert same_terms(reduced(written, engine), reduced(text, "python")), written


@pytest.mark.parametrize("form", FORMS, ids=os.path.basename)
def test_forms_own_output_keeps_its_value(tmp_path, form):
    generator = random.Random(form[-5:])
    ways = [(generator.choice(FORMATS), writer) for writer in WRITERS]
    ways += [(layout, generator.choice(WRITERS[:4])) for layout in FORTRAN]
    check_by_value(tmp_path, form, [(random_sum(generator, 3), *way) for way in ways])


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS, ids=os.path.basename)
def test_every_way_to_write_keeps_the_value(tmp_path, form):
    generator = random.Random(1)
    ways = [(layout, writer) for layout in FORMATS for writer in WRITERS]
    ways += [(layout, writer) for layout in FORTRAN for writer in WRITERS[:4]]
    check_by_value(tmp_path, form, [(random_sum(generator, 3), *way) for way in ways], "form")


@pytest.mark.parametrize("form", FORMS, ids=os.path.basename)
def test_no_line_that_form_starts_with_a_star_is_dropped(tmp_path, form):
    generator = random.Random(2)
    cases = [(random_sum(generator, 15), layout, WRITERS[0]) for layout in FORMATS * 30]
    starred = [text for text in written_by_form(tmp_path, form, cases) if "\n*" in text]
    assert len(starred) > 20
    for text in starred:
        (tmp_path / "in.frm").write_text(text)
        assert "".join(blocks(tmp_path / "in.frm")).split() == text.split()


@pytest.mark.parametrize(
    ("text", "same_as"),
    [
        (f"{FULL}\n*nf+5*ring(1,1)\n", f"{FULL}*nf+5*ring(1,1)"),
        ("3*x\\\n*y*ring(1,1)\n", "3*x*y*ring(1,1)"),
        ("*first\nx*ring(1,1)+\n*second\n2;\n*third\n", "x*ring(1,1)+2"),
        ("x*ring(1,1)\n* note\n+1\n*--#[ fold :\n+2\n*two words\n+3\n**x*y\n", "x*ring(1,1)+6"),
        ("x*ring(1,1)\n*+3*ring(1,0)\n+1\n\n*3*ring(1,0)\n", "x*ring(1,1)+1"),
        ("* a \\\n* b\nx*ring(1,1)", "x*ring(1,1)"),
    ],
)
@pytest.mark.parametrize("block", [7, 1 << 20])
def test_comments_and_factors_are_told_apart(run, monkeypatch, text, same_as, block):
    expected = run(same_as, "--engine", "python")
    monkeypatch.setattr("orchestrator.tuning.AMPLITUDE_BLOCK_BYTES", block)
    assert run(text, "--engine", "python") == expected and expected.code == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x*ring(1,0)\n*nf+5*ring(1,1)\n", "a comment or a factor"),
        (f"{FULL[:-9]})\n*nf\n", "a comment or a factor"),
        (f"{FULL}\n*nf + 5*ring(1,1)\n", "a comment or a factor"),
        ("* note \\\n+ring(1,1)\n", "ends with a backslash"),
        ("1+\nx & y", "expected an operator"),
    ],
)
def test_a_doubtful_line_is_refused(run, text, message):
    assert refused(run(text), "in.frm:2:", message)


@pytest.mark.parametrize("line", ["*nf", "* nf*x"])
def test_a_comment_that_looks_like_a_factor_is_pointed_out(run, line):
    result = run(f"ring(1,1)\n{line}\n")
    assert result.out == run("ring(1,1)").out
    assert re.match(r"warning: .*in.frm:2: .*read as a comment", result.err)


DIAGRAMS = """Symbols d,s,m2,Nc;
Dimension d;
Vectors k,p,e1;
Indices mu,nu,al,a;
CFunctions prop,rat,den,ring;
Functions T,longfunctionname;
Local F = (T(a)*longfunctionname(a,p-2*e1,s*m2) + i_*d_(mu,nu)*e1.p/Nc + k(mu)*k(nu)/(Nc+s))
  *(g_(1,k,al,p,al) + k.e1*e_(k,p,e1,al)*g_(1,al))
  *(prop(-k+p,m2)*rat(d-2,3*s)/(k.k-m2) + ring(1,2)*den(2*k.p+s+k.k-m2));
Sum a,al;
.sort
#$F = F;
"""


@pytest.mark.parametrize("form", FORMS, ids=os.path.basename)
def test_functions_survive_every_layout_and_forms_log(tmp_path, form):
    ring = load_topology(family_file(tmp_path, "ring"))

    def reduced(ending, *flags, quiet="Off statistics;"):
        (tmp_path / "write.frm").write_text(f"{quiet}\n{DIAGRAMS}{ending}\n.end\n")
        with open(tmp_path / "in.frm", "w") as file:
            subprocess.run([form, *flags, "write.frm"], cwd=tmp_path, stdout=file, check=True)
        apply(ring, tmp_path / "in.frm", output := io.StringIO(), engine="python")
        lines = output.getvalue().splitlines()
        return sorted(sorted(re.split(r"[ *]", line)) for line in lines)

    expected = reduced("Print;", "-q")
    assert len(expected) > 10
    assert reduced("Print +s;", quiet="") == reduced("Print;", "-q", quiet="") == expected
    for layout, writer in zip(FORMATS * 2, [*WRITERS, WRITERS[0], '#write "L [F] = (%E);",F']):
        assert reduced(f"{layout}\n{writer}", "-q") == expected, (layout, writer)


@pytest.mark.parametrize("block", [5, 30])
def test_no_block_ends_within_a_function_or_a_divisor(run, monkeypatch, block):
    terms = ["T(a+\nb,[c-\nd)])", "rat(s+\n1,s\n-1)", "1/\n(s+\nx+\n1)", "prop(k\n+p,m2)"]
    text = "ring(1,0)*(\n" + "\n+".join(terms * 3) + "\n)"
    expected = run(text, "--engine", "python", "--rename", "[c-d)]=c")
    monkeypatch.setattr("orchestrator.tuning.AMPLITUDE_BLOCK_BYTES", block)
    assert run(text, "--engine", "python", "--rename", "[c-d)]=c") == expected
    assert expected.code == 0, expected.err
