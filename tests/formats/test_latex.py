"""LaTeX compiles with amsmath alone, fits a page, and keeps its value when it is broken."""

import re
import shutil
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_families import family_file
from support import formula, same

from orchestrator import reduce
from orchestrator.cli.runner import run
from orchestrator.formats import latex
from orchestrator.formats.latex_lines import broken, width_of

LONG = "+".join(f"{k}*t1^{k % 4}*l1.K*s^{k}" for k in range(1, 12))
COMMANDS = [
    ("reduce", "double_box", "t14^6"),
    ("reduce", "massive_sunrise", LONG, "--at", f"m2={'7' * 90}/11"),
    ("masters", "double_box", "--matrix", "3"),
    ("vectors", "double_box"),
    ("vectors", "double_box", "--commutator", "v1", "v2"),
    ("recurrence", "double_box", "t14^n*t21^m", "--simpler-topologies"),
    ("closed-form", "slashed_box", "t12^n", "--steps", "--conjugates"),
]
NAMES = ["μ", "Λ_ñ", "质量", "εx", "Β2", "ℓ_μ", "m_", "_a_b"]  # noqa: RUF001


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    tmp_path = tmp_path_factory.mktemp("latex")
    mass = "+".join(NAMES[:3])
    lines = [f"k^2-({mass})", f"(k+p)^2-({mass})"]
    path = family_file(tmp_path, "ring", name="ρ_1", invariants=["s", *NAMES], propagators=lines)  # noqa: RUF001
    commands = [*COMMANDS, ("reduce", path, "*".join(NAMES) + "/D1", "k.p^2^1")]
    texts = []
    for command in commands:
        assert run([*map(str, command), "--format", "latex", "-o", str(tmp_path / "out")]) == 0
        texts.append((tmp_path / "out").read_text())
    return "".join(texts)


def test_lines_and_displays_are_short(results):
    assert results.isascii()
    for display in results.split("\\[\n")[1:]:
        rows = display.splitlines()
        assert len(rows) < 20 and max(map(len, rows)) < 600
        assert all(width_of(row.strip(" &\\")) < latex.PAGE_WIDTH + 30 for row in rows[1:-2])


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("size", [10, pytest.param(12, marks=pytest.mark.slow)])
def test_pdflatex_sets_everything_within_the_page(results, tmp_path, size):
    start = f"\\documentclass[{size}pt]{{article}}\\usepackage{{amsmath}}\\begin{{document}}\n"
    (tmp_path / "all.tex").write_text(f"{start}{results}\\end{{document}}\n")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    process = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert process.returncode == 0 and "Overfull" not in process.stdout, process.stdout


def test_a_power_of_a_scalar_product_has_brackets(tmp_path):
    assert r"(k \cdot p)^{2}" in reduce(family_file(tmp_path, "ring"), "k.p^2").format("latex")


def value_of(text):
    """Read our LaTeX back, if its names are single letters."""
    text = re.sub(r"\\big[lr]", "", re.sub(r"\\backslash\s*", "", text)).replace("\\cdot", " ")
    while "{" in text:
        text = re.sub(r"\\frac\{([^{}]*)\}\{([^{}]*)\}", r"((\1)/(\2))", text)
        text = re.sub(r"\^\{([^{}]*)\}", r"^(\1)", text)
    return formula(re.sub(r"(?<=[\w)])\s+(?=[\w(])", "*", text))


def grow(parts):
    joined = st.tuples(parts, st.sampled_from("+-*/"), parts).map("".join)
    return joined | parts.map("({})".format) | parts.map("-{}".format) | parts.map("({})^-2".format)


@settings(max_examples=150)
@given(st.recursive(st.sampled_from(["a", "b^2", "7", "9" * 30, "(a+2*c+b)"]), grow, max_leaves=12))
def test_a_formula_keeps_its_value_in_narrow_lines(text):
    value = formula(text)
    if value.is_finite is not False and not value.has(formula("0/0"), formula("1/0")):
        assert same(value_of(" ".join(broken(latex.formula(text), 70))), value)
