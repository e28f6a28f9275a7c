"""Seeded property tests of the parsers: a value or a clear error, and nothing else."""

import contextlib
import io
import re

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, by_master, formula, same, same_terms

from orchestrator import ComputationError, InputError, ReductionWarning, apply, load_topology
from orchestrator.algebra.printing import fraction_text, to_sympy
from orchestrator.expansion.form_text import FormText, brackets
from orchestrator.formats.amplitude_reader import read_amplitude
from orchestrator.formats.powers import read_power
from orchestrator.formats.targets import read_target

BOX, SUNRISE = load_topology("double_box"), load_topology("sunrise")
HOSTILE = [
    "#system ls",
    "`x'",
    ";",
    ".end",
    "__import__",
    '"',
    "\\",
    "\0",
    "\n",
    "$x",
    "9" * 30,
    "\u00b2",
]


def soup(*words):
    pieces = (
        st.sampled_from([*words, *"+-*/^().,[]{} 012", "**"])
        | st.sampled_from(HOSTILE)
        | st.characters()
    )
    return st.lists(pieces, max_size=12).map("".join)


def trees(*leaves):
    def grow(parts):
        binary = st.tuples(parts, st.sampled_from("+-*/"), parts).map("".join)
        power = st.tuples(parts, st.sampled_from(["^2", "^3", "^-1", "^(-2)", "^0"])).map(
            lambda p: f"({p[0]}){p[1]}"
        )
        return binary | power | parts.map("({})".format) | parts.map("-{}".format)

    return st.recursive(st.sampled_from(leaves), grow, max_leaves=8)


@settings(max_examples=1500)
@given(soup("t14", "l1", "k4", "D1", "s12", "eps", "n", "double_box"))
def test_any_target_is_read_or_refused(text):
    with contextlib.suppress(InputError):
        assert read_power(BOX, text).names
    with contextlib.suppress(InputError):
        target = read_target(BOX, text)
        written = "1" if target.factor is None else FormText(BOX).formula(target.factor)
        assert re.fullmatch(r"[-+*/^().\s0-9xzqu]+", written)


@settings(max_examples=200)
@given(trees("s12", "chi", "eps", "2", "3^2", "7"))
def test_the_parser_and_the_printer_agree_with_sympy(text):
    try:
        value = BOX.scope.fraction(text)
    except InputError as error:
        assert "division by zero" in str(error)
        return
    assert same(to_sympy(value, BOX.parameters), formula(text))
    assert BOX.scope.fraction(fraction_text(value, BOX.parameters)) == value


@pytest.mark.filterwarnings("ignore", category=ReductionWarning)
@settings(max_examples=500)
@given(
    st.integers(0, 400),
    st.integers(0, 12),
    soup("l1", "K", "s", ": ", "- ", "&a ", "*a", "? ", "vectors"),
)
def test_any_damaged_topology_is_read_or_refused(tmp_path_factory, start, length, text):
    clean, path = (
        (ROOT / "topologies" / "sunrise.yaml").read_text(),
        tmp_path_factory.getbasetemp() / "fuzz.yaml",
    )
    path.write_text(clean[:start] + text + clean[start + length :], errors="replace")
    try:
        assert load_topology(path).products_in_lines
    except InputError as error:
        assert "fuzz.yaml" in str(error)


@settings(max_examples=1000)
@given(soup("term(0,1)*(", "term", "x0", "x1", "x7", "u0", ")", "3/4", "/0"))
def test_any_form_output_is_read_or_refused(text):
    try:
        values = [
            FormText(SUNRISE).coefficient(inside) for _, inside in brackets(f"term(1)*({text})")
        ]
    except ComputationError as error:
        assert "cannot read FORM's output" in str(error)
    else:
        assert values


@settings(max_examples=1000)
@given(
    soup(
        "sunrise(1,1,1,0,0)",
        "num(",
        "den(",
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
def test_only_arithmetic_reaches_form(tmp_path_factory, text):
    folder = tmp_path_factory.mktemp("amplitude")
    (folder / "in").write_text(f" {text}", errors="replace")
    try:
        source, _ = read_amplitude(SUNRISE, {}, folder / "in", folder)
    except InputError as error:
        assert str(folder / "in") in str(error)
    else:
        written = "".join(part.read_text() for part in source.parts)
        assert re.fullmatch(
            r"(?:[-+*/^(),\n0-9]|[xyz]\d|q\d+\.q\d|num\(|den\(|integral\()+", written
        )


@settings(max_examples=60)
@given(
    trees("s", "eps", "Nc", "2", "3^2", "Nc^-1", "num(s-1)", "den(2)", "den(Nc+s)", "K.K", "0.5")
)
def test_the_engines_read_a_coefficient_alike(tmp_path_factory, text):
    path = tmp_path_factory.mktemp("amplitude") / "in"
    path.write_text(f" ({text})*l1.K*sunrise(1,1,1,0,0)")
    results = []
    for engine in ("form", "python"):
        try:
            apply(SUNRISE, path, output := io.StringIO(), engine=engine)
            results.append(by_master(output.getvalue(), "sunrise"))
        except InputError:
            results.append({None: sympy.Symbol("refused")})
    assert same_terms(*results) or "refused" in str(results[1])
