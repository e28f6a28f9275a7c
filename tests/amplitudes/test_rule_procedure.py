"""The FORM procedure that applies rules for all powers."""

import re
import subprocess
from dataclasses import replace

import pytest
import sympy
from runs.form_sums import applied, read_sum, vanishes
from small_families import family_file
from small_projects import project_file
from support import refused, run_form

from orchestrator import InputError, form_procedure, reduce
from orchestrator.amplitudes import rule_procedure
from orchestrator.form.session import form_command

DECLARATIONS = (
    "Off Statistics; Symbols n,Nc; Vector e; Indices mu,nu; CFunctions f,T; Functions A,B;"
)


class Package:
    """A procedure in a folder, and programs that call it."""

    def __init__(self, folder, text):
        self.folder, self.call = folder, re.search(r"#call \w+", text)[0]
        (folder / "p.h").write_text(text)

    def program(self, body):
        return f"#include- p.h\n#include- p.h\n{DECLARATIONS}\n.global\n{body}\n.end\n"

    def results(self, body):
        """Return the expressions that a program prints, by name."""
        process = run_form(self.folder, self.program(body))
        assert process.returncode == 0, process.stdout
        return dict(re.findall(r"(\S+) =([^;]*);", process.stdout))

    def reduced(self, terms):
        return read_sum(self.results(f"Local F = {terms};\n{self.call}\nPrint;")["F"])

    def refusal(self, terms):
        process = run_form(self.folder, self.program(f"Local F = {terms};\n{self.call}"))
        assert process.returncode != 0, terms
        return process.stdout


@pytest.fixture(scope="module")
def ring(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ring")
    path = family_file(folder, "ring", dependent_momenta={"q": "k+p"})
    return Package(folder, form_procedure(path))


def by_reduce(topology, head, *targets, **options):
    """Return the reduction of each target as a sum of functions."""
    sums = []
    for result in reduce(topology, targets, **options):
        terms = result.terms.items()
        sums.append(sum(value * sympy.Function(head)(*master) for master, value in terms))
    return sums


AMPLITUDE = """
    + ring(7,5)*k.p^3*rat(eps+s,m2+1)*Nc + ring(3,-4)*num(s-m2)*den(eps+2)^2*T(mu)/s^2/eps
    + ring(2,0)*den(q.q-m2)^2*m2*k.q*den(Nc+eps)*num(Nc+s)*p.e + ring(1,1)/(s+m2)/(k.k-m2)
    + ring(2,2)*rat(m2^3,s+4*m2)*p.p + ring(0,-3) + n*den(s)
    + ring(1,2)*den(p.p-m2)/p.p^2 + p.p
"""


@pytest.mark.slow
def test_an_amplitude_agrees_with_apply(cli, ring):
    wanted = applied(cli, ring.folder / "ring.yaml", AMPLITUDE)
    assert vanishes(ring.reduced(AMPLITUDE) - wanted)
    body = f"PolyRatFun rat;\nLocal F = {AMPLITUDE};\n.sort\n{ring.call}\nPrint;"
    assert vanishes(read_sum(ring.results(body)["F"]) - wanted)


def test_each_master_has_one_term_with_its_whole_coefficient(ring):
    terms = "ring(3,2)*s*eps + ring(1,4)*den(m2+1) + ring(0,1)/m2"
    printed = re.sub(r"\s", "", ring.results(f"Local F = {terms};\n{ring.call}\nPrint;")["F"])
    assert re.sub(r"rat\([^()]*\)", "rat", printed) == "ring(1,0)*rat+ring(1,1)*rat"


def test_expressions_keep_their_names_and_kinds(ring):
    body = f"""
        Global G = ring(2,1)*A(1)*B(2) - ring(2,1)*B(2)*A(1);
        Local [F,1] = ring(2,1);
        Local Zero = 0;
        Local Cancels = ring(2,1) - ring(1,2);
        Local Hidden = ring(2,1);
        .sort
        Hide Hidden;
        .sort
        {ring.call}
        Multiply 2;
        {ring.call}
        Unhide Hidden;
        Print;
        .store
        Local Stored = G;
        id A(1)*B(2) = 3;
        id B(2)*A(1) = 1;
        {ring.call}
        Print;
    """
    found = ring.results(body)
    (wanted,) = by_reduce(ring.folder / "ring.yaml", "ring", "[2,1]")
    assert vanishes(read_sum(found["[F,1]"]) - 2 * wanted)
    assert vanishes(read_sum(found["Stored"]) - 4 * wanted)
    assert read_sum(found["Zero"]) == read_sum(found["Cancels"]) == 0
    assert read_sum(found["Hidden"]) == read_sum("ring(2,1)")


def test_threads_give_the_same_result_and_no_file_is_left(ring):
    terms = "ring(4,3)*(k.k+k.p+Nc+n)^6"
    wanted, before = ring.reduced(terms), set(ring.folder.iterdir())
    printed = subprocess.check_output([*form_command(2), "-q", "test.frm"], cwd=ring.folder)
    assert vanishes(read_sum(printed.decode().partition("F =")[2]) - wanted)
    assert set(ring.folder.iterdir()) == before


@pytest.mark.parametrize(
    ("term", "message"),
    [
        *((f"ring(0,0)*{f}", "loop momentum") for f in ["den(k.k-s)", "f(q)", "1/k.p", "k(mu)"]),
        *((term, "2 integers") for term in ["ring(n,1)", "ring(1,1,1)", "ring(1/2,1)"]),
        ("ring(1,1)*ring(1,2)", "only one integral"),
        ("ring(1,1)*[D1]", "needs for itself"),
    ],
)
def test_what_cannot_be_reduced_stops_the_program(ring, term, message):
    printed = ring.refusal(term)
    assert "Outside the range of Reducering" in printed and message in printed


def test_a_numerator_may_not_have_a_positive_index(tmp_path):
    package = Package(tmp_path, form_procedure("sunrise"))
    assert "only propagators" in package.refusal("sunrise(1,1,1,1,0)")


def test_an_open_integral_is_named(tmp_path, monkeypatch):
    def without_rules_for_the_top(job):
        found = find(job)
        top = found.sectors[0b11]
        left = replace(top, rules=[], open=[rule.region for rule in top.rules])
        return replace(found, sectors={**found.sectors, 0b11: left})

    find = rule_procedure.rules_for
    monkeypatch.setattr("orchestrator.api.amplitudes.rules_for", without_rules_for_the_top)
    path = family_file(tmp_path, "ring")
    text = form_procedure(path)
    assert "The rules are not complete" in text
    package = Package(tmp_path, text)
    printed = package.refusal("ring(3,1)")
    assert "ring(3,1)" in printed and "This integral is open" in printed
    (wanted,) = by_reduce(path, "ring", "[0,3]")
    assert vanishes(package.reduced("ring(0,3) + ring(1,1)") - wanted - read_sum("ring(1,1)"))


@pytest.mark.parametrize(
    "options",
    [
        {"dimension": "d"},
        {"top_sector": True},
        {"at": "m2=3"},
        {"at": "s=-1/2,m2=3,eps=2/7"},
        {"at": "d=19/5", "dimension": "d"},
        {"masters": ["[2,1]", "[0,3]"]},
    ],
    ids=str,
)
def test_an_option_means_what_it_does_for_reduce(tmp_path, options):
    path = family_file(tmp_path, "ring")
    package = Package(tmp_path, form_procedure(path, **options))
    first, second, third = by_reduce(path, "ring", "[3,2]", "[1,1]", "k.p^2/D1", **options)
    found = package.reduced("ring(3,2) + n*ring(1,1) + Nc*k.p^2*ring(2,1)")
    assert vanishes(found - first - sympy.Symbol("n") * second - sympy.Symbol("Nc") * third)


def test_values_go_into_the_coefficients_of_the_amplitude_too(tmp_path):
    package = Package(tmp_path, form_procedure(family_file(tmp_path, "ring"), at="m2=3"))
    found = package.reduced("ring(1,1)*m2^2*den(m2+s)*rat(m2,2)")
    assert vanishes(found - read_sum("ring(1,1)*27/2/(3+s)"))
    assert "has a pole" in package.refusal("ring(1,1)*den(m2-3)")


@pytest.mark.filterwarnings("ignore:.*integer dimension")
def test_a_value_at_which_a_rule_has_a_pole_goes_in_last(tmp_path):
    path = family_file(tmp_path, "triangle")
    package = Package(tmp_path, form_procedure(path, at="eps=0"))
    (general,) = by_reduce(path, "tri", "eps*1")
    wanted = sympy.cancel(general).subs("eps", 0)
    assert wanted != 0 and vanishes(package.reduced("eps*tri(1,1,1)") - wanted)
    assert "has a pole" in package.refusal("tri(1,1,1)")


def test_several_families_and_a_linear_combination(cli, tmp_path):
    path = project_file(tmp_path, "sun", "moon")
    (tmp_path / "basis").write_text("sun[2,1,1,0,0]*(s+1)\nmoon[1,1,1,0,0]*(eps)\n")
    options = ["--masters", tmp_path / "basis"]
    text = cli("procedure", path, *options).out
    assert "* BASISLC(1) = " in text
    terms = "sun(2,1,2,-1,0)*k.l + n*moon(1,2,1,0,-1)*l.p + Nc*moon(0,3,1,-1,0)"
    wanted = applied(cli, path, terms, *options)
    assert wanted.has(read_sum("BASISLC(1)"))
    assert vanishes(Package(tmp_path, text).reduced(terms) - wanted)


def test_masses_and_their_squares_and_awkward_names(tmp_path):
    path = family_file(tmp_path, "names", invariants=["m", "I", "E", "mRule"])
    package = Package(tmp_path, form_procedure(path))
    (wanted,) = by_reduce(path, "m_", "[2,2]")
    found = str(package.reduced("m(2,2)")).replace("m(", "m_(").replace("mx", "m")
    assert vanishes(read_sum(found) - wanted)


def test_a_master_may_be_a_sum_of_terms_with_different_dimensions(tmp_path):
    path = family_file(tmp_path, "massless_ring")
    text = form_procedure(path, masters=[{"[1,1]": "1+s"}], at="eps=1/7")
    assert vanishes(Package(tmp_path, text).reduced("ring(1,1)") - read_sum("BASISLC(1)/(1+s)"))


def test_no_result_depends_on_the_levels(ring, tmp_path, monkeypatch):
    monkeypatch.setattr("orchestrator.tuning.MOST_CORRECTIONS_OF_LEVELS", 0)
    text = form_procedure(ring.folder / "ring.yaml")
    assert set(re.findall(r"\$ringlevel = (.*);", text)) == {"0"}
    terms = "ring(5,4) + n*ring(2,2) + ring(4,-5)"
    assert vanishes(Package(tmp_path, text).reduced(terms) - ring.reduced(terms))


def test_a_number_in_the_name_may_begin_with_zero(tmp_path):
    package = Package(tmp_path, form_procedure(family_file(tmp_path, "ring", name="t007x0")))
    assert package.reduced("k.k*t007x0(1,0)") == read_sum("m2*t007x0(1,0)")


def test_the_name_rat_is_taken(cli, tmp_path):
    assert refused(cli("procedure", family_file(tmp_path, "tadpole", name="rat")), "the name rat")


def test_dots_need_a_rank(cli):
    assert refused(cli("procedure", "sunrise", "--dots", "0"), "--dots needs --rank")
    with pytest.raises(InputError, match="--dots needs --rank"):
        form_procedure("sunrise", dots=1)


@pytest.mark.slow
def test_the_double_box(tmp_path):
    text = form_procedure("double_box")
    assert len(text) < 2_000_000
    package, point = Package(tmp_path, text), {"eps": "3/7", "s12": "5/3", "chi": "-2/11"}
    terms = ["l1.k4^12*doublebox(1,1,1,1,1,1,1,0,0)", "doublebox(2,2,2,2,2,2,2,0,0)"]
    wanted = by_reduce("double_box", "doublebox", "t14^12", "[2,2,2,2,2,2,2,0,0]", at=point)
    values = {sympy.Symbol(name): sympy.Rational(value) for name, value in point.items()}
    for term, value in zip(terms, wanted):
        assert package.reduced(term).xreplace(values) == value
