"""Seeded property tests of the reader of amplitudes."""

import io
import re

import pytest
import sympy
from fuzzing import soup, trees
from hypothesis import given, settings
from support import by_master, formula, same_terms

from orchestrator import InputError, apply, load_topology
from orchestrator.amplitudes.reader import read_amplitude
from orchestrator.amplitudes.vocabulary import Reading
from orchestrator.topology.project import as_project

BOX, SUNRISE = load_topology("double_box"), load_topology("sunrise")


def write(path, text):
    path.write_text(text)
    return path


@settings(max_examples=1000)
@given(
    soup(
        "sunrise(1,1,1,0,0)",
        "num(",
        "den(",
        "rat(",
        "prop(l1,",
        "g_(1,l1,",
        "T(",
        "l1.K",
        "Nc",
        "eps",
        "[a;b]",
        "id ",
        "=",
        "\n*",
        "exit_",
    )
)
@pytest.mark.filterwarnings("ignore:.*read as a comment")
def test_only_arithmetic_reaches_form(tmp_path_factory, text):
    folder = tmp_path_factory.mktemp("amplitude")
    (folder / "in").write_text(f" {text}", errors="replace")
    try:
        source = read_amplitude(as_project(SUNRISE), Reading(), folder / "in", folder)
    except InputError as error:
        assert str(folder / "in") in str(error)
    else:
        written = "".join(part.read_text() for part in source.parts)
        assert re.fullmatch(r"(?:[-+*/^(),\n0-9]|[xyzuw]\d|q\d+\.q\d|f\(|integral\()+", written)


@pytest.mark.slow
@settings(max_examples=40)
@given(
    trees("s", "eps", "Nc", "2", "3^2", "Nc^-1", "num(s-1)", "den(2)", "den(Nc+s)", "K.K", "0.5")
)
def test_the_engines_read_a_coefficient_alike(tmp_path_factory, text):
    path = tmp_path_factory.mktemp("amplitude") / "in"
    write(path, f" ({text})*l1.K*sunrise(1,1,1,0,0)")
    results = []
    for engine in ("form", "python"):
        try:
            apply(SUNRISE, path, output := io.StringIO(), engine=engine)
            results.append(by_master(output.getvalue(), "sunrise"))
        except InputError:
            results.append({None: sympy.Symbol("refused")})
    assert same_terms(*results)
    if "refused" not in str(results):
        apply(
            SUNRISE, write(path, "l1.K*sunrise(1,1,1,0,0)"), plain := io.StringIO(), engine="python"
        )
        factor = formula(text.replace("K.K", "s").replace("0.5", "(1/2)"))
        terms = by_master(plain.getvalue(), "sunrise")
        assert same_terms(results[0], {master: c * factor for master, c in terms.items()})
