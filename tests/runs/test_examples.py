"""The programs in examples/, from the Feynman rules to the published results."""

import json
import subprocess

import pytest
import sympy
from runs.form_sums import applied, integrals, read_sum, vanishes
from support import ROOT, eps

from orchestrator.form.session import form_command

EXAMPLES = ROOT / "examples"
each_engine = pytest.mark.parametrize("engine", ["form", "python"])
d, s, m, xi = 4 - 2 * eps, *sympy.symbols("s m xi")


def run_example(cli, folder, name, engine):
    subprocess.run([*form_command(), "-q", EXAMPLES / f"{name}.frm"], cwd=folder, check=True)
    options = "--write-families", folder / "families.yaml", "--engine", engine
    return applied(cli, EXAMPLES / f"{name}.yaml", folder / f"{name}.txt", *options)


@each_engine
def test_the_photon_self_energy_is_grozins(cli, tmp_path, engine):
    result = run_example(cli, tmp_path, "photon", engine)
    assert "xi" in (tmp_path / "photon.txt").read_text()
    assert not result.has(xi)
    sunrise, bubbles = integrals(result, "photon1")
    assert (sorted(sunrise.args), sorted(bubbles.args)) == ([0, 0, 1, 1, 1], [0, 1, 1, 1, 1])
    # Grozin, hep-ph/0508242, equation 5.18, as FeynCalc's example Ga-Ga quotes it.
    scalar = -(d**2 - 7 * d + 16) * bubbles
    scalar += 4 * (d - 3) * (d**2 - 4 * d + 8) / (d - 4) * sunrise / s
    scalar *= 2 * (d - 2) / ((d - 1) * (d - 4))
    assert vanishes(result - scalar * read_sum("s*d_(mu,nu) - p(mu)*p(nu)"))
    # The saved families serve as a topology file.
    assert vanishes(result - applied(cli, tmp_path / "families.yaml", tmp_path / "photon.txt"))


@each_engine
def test_two_gluons_make_a_higgs_boson_with_the_known_form_factor(cli, tmp_path, engine):
    result = run_example(cli, tmp_path, "higgs", engine).subs(read_sum("e1.p1"), 0)
    structure = read_sum("gs^2/v*delta(a,b)*(s/2*e1.e2 - e1.p2*e2.p1)")
    *divergent, triangle = integrals(result, "higgs1")
    weights = {f: sympy.cancel(result.diff(f) / structure) for f in (*divergent, triangle)}
    assert all(weight.free_symbols <= {eps, s, m} for weight in weights.values())
    # Only the poles of the bubble and the tadpole count in four dimensions.
    poles = {f: (1 if sum(f.args) == 2 else m**2) / eps for f in divergent}
    limit = sympy.cancel(sum(f * weight for f, weight in weights.items()).subs(poles)).subs(eps, 0)
    # With tau = 4 m^2/s the triangle is -2 f(tau)/s, and a heavy quark has the form factor 1.
    tau, f = 4 * m**2 / s, -s * triangle / 2
    form_factor = sympy.Rational(3, 2) * tau * (1 + (1 - tau) * f)
    assert vanishes(limit + sympy.Rational(4, 3) * form_factor)


@pytest.mark.slow
def test_the_two_loop_g_minus_2_is_petermanns_and_sommerfields(cli, tmp_path):
    subprocess.run([*form_command(), "-q", EXAMPLES / "g2.frm"], cwd=tmp_path, check=True)
    options = "--evaluate", "--digits=30", "--format=json"
    result = cli("apply", EXAMPLES / "g2.yaml", tmp_path / "g2.txt", *options)
    ((term,),) = (value["terms"] for value in json.loads(result.out)["values"])
    pi, zeta = sympy.pi, sympy.zeta(3)
    known = sympy.Rational(197, 144) + pi**2 / 12 - pi**2 / 2 * sympy.log(2) + 3 * zeta / 4
    assert (term["order"], term["im"]) == (0, "0")
    assert abs((sympy.Rational(term["re"]) - known).n(10, maxn=200)) < float(term["error"]) < 1e-30
