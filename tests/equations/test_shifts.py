"""Dimension shifts, against Gamma functions and against each other."""

import json

import pytest
import sympy
from small_families import family_file
from support import combine, eps, formula, refused, same, same_terms
from sympy import gamma

from orchestrator import dimension_shift, find_masters, reduce
from orchestrator.equations import shifts

s, m2, w, d = sympy.symbols("s m2 w d")
DIMENSION = 4 - 2 * eps


def tadpole(a, d):
    return (-1) ** a * gamma(a - d / 2) / gamma(a) * m2 ** (d / 2 - a)


def _g(a, b, d):
    above = gamma(d / 2 - a) * gamma(d / 2 - b) * gamma(a + b - d / 2)
    return above / (gamma(a) * gamma(b) * gamma(d - a - b))


def bubble(a, b, d):
    return (-1) ** (a + b) * _g(a, b, d) * (-s) ** (d / 2 - a - b)


def sunrise(a, b, c, _t1, _t2, d):
    sign, total = (-1) ** (a + b + c), a + b + c
    return sign * _g(a, b, d) * _g(a + b - d / 2, c, d) * (-s) ** (d - total)


def heavy_quark(a, b, d):
    """The lines are k^2 and 2*k.p-w, with p.p = 1."""
    value = gamma(2 * a + b - d) * gamma(d / 2 - a) / (gamma(a) * gamma(b))
    return (-1) ** (a + b) * value * w ** (d - 2 * a - b)


@pytest.fixture
def by(request, monkeypatch):
    """A shift, with the formula to use if it goes up."""
    number, _, way = request.param.partition(" ")
    monkeypatch.setattr(shifts, "_inverts", lambda *_: way == "inverse")
    return int(number)


def each_shift(*ways):
    return pytest.mark.parametrize("by", ways, indirect=True)


def agrees(reduction, value, target, by):
    """Compare with the closed `value` of the family's integrals, to 30 digits."""
    point = {eps: sympy.Rational(3, 17), s: -sympy.Rational(5, 3), m2: sympy.Rational(7, 2), w: 3}
    right = sum(c * value(*master, DIMENSION) for master, c in reduction.terms.items())
    return abs(sympy.N((right / value(*target, DIMENSION + by)).subs(point), 40) - 1) < 1e-30


@each_shift("-4", "-2", "0", "2 gram", "6 gram", "4 inverse")
def test_gamma_functions(tmp_path, by):
    linear = {"invariants": ["w"], "scalar_products": {"p.p": 1}, "propagators": ["k^2", "2*k.p-w"]}
    for topology, value, targets in [
        (family_file(tmp_path, "tadpole"), tadpole, [(1,), (3,)]),
        (family_file(tmp_path, "massless_ring"), bubble, [(1, 1), (2, 3)]),
        (family_file(tmp_path, "ring", **linear), heavy_quark, [(1, 1), (2, 3)]),
        ("sunrise", sunrise, [(1, 1, 1, 0, 0), (2, 1, 3, 0, 0)]),
    ]:
        found = dimension_shift(topology, list(map(list, targets)), by=by)
        assert all(agrees(result, value, target, by) for result, target in zip(found, targets))


@pytest.mark.parametrize("by", [-2, 2])
@pytest.mark.parametrize("scale", ["-1", "3", "m2"])
def test_the_sign_and_scale_of_a_line_do_not_matter(tmp_path, by, scale):
    path = family_file(tmp_path, "tadpole", propagators=[f"{scale}*(l^2-m2)"])
    (found,) = dimension_shift(path, "[2]", by=by)
    assert agrees(found, lambda a, d: tadpole(a, d) / formula(scale) ** a, (2,), by)


@pytest.mark.parametrize("engine", ["form", "python"])
@each_shift("-2", "4 gram", "2 inverse")
def test_an_expression_is_shifted_with_its_coefficients(tmp_path, by, engine):
    path = family_file(tmp_path, "massless_ring")
    # By symmetry k.p is -s/2 in any dimension, and (k.p)^2 is its square as both lines cancel.
    (found,) = dimension_shift(path, "d*k.p + (k.p)^2/s", by=by, engine=engine, cache=False)
    (plain,) = dimension_shift(path, [1, 1], by=by)
    assert same_terms(found.terms, combine([(s / 4 - (DIMENSION + by) * s / 2, plain.terms)]))


def there_and_back(topology, first, **options):
    """Shift each master by `first`, and what comes out back again."""
    masters = find_masters(topology, **options)
    back = dict(zip(masters, dimension_shift(topology, masters, by=-first, **options)))
    for master, there in zip(masters, dimension_shift(topology, masters, by=first, **options)):
        pairs = [(c.subs(eps, eps + first // 2), back[m].terms) for m, c in there.terms.items()]
        assert same_terms(combine(pairs), {master: 1})
    return len(masters)


@pytest.mark.parametrize("topology", ["double_box", "massive_kite"])
def test_up_and_then_down_is_the_identity(topology):
    assert there_and_back(topology, 2) == 8


@pytest.mark.slow
@each_shift("2 gram")
def test_the_gram_determinant_inverts_the_way_down_in_the_double_box(by):
    assert there_and_back("double_box", by) == 8


def test_longer_shifts_on_a_cut_and_on_the_top_sector(tmp_path):
    assert there_and_back("massive_sunrise", -4, top_sector=True) > 1
    assert there_and_back(family_file(tmp_path, "ring", cut_propagators=[1]), 6) == 2


@each_shift("-4", "2 gram", "4 inverse")
def test_masters_with_eps_in_their_coefficients(cli, tmp_path, by):
    (tmp_path / "masters").write_text("[1,1]*(s*eps-m2)\n[1,0]*(1/eps)\n\n[2,0]*eps^2\n")
    path = family_file(tmp_path, "ring")
    options = ["--masters", tmp_path / "masters", "--format", "json"]
    data = json.loads(cli("dimension-shift", path, "[2,1]", "--by", by, *options).out)
    meanings = [r.terms for r in reduce(path, ["s*eps-m2+D2/eps", "eps^2*D2/D1"])]
    terms = data["reductions"][0]["terms"]
    found = combine((formula(t["coefficient"]), meanings[t["integral"] - 1]) for t in terms)
    assert data["by"] == by and same_terms(found, dimension_shift(path, [2, 1], by=by)[0].terms)


@each_shift("-4", "2 gram", "4 inverse")
def test_fixed_values_give_the_general_result_there(by):
    values = {eps: sympy.Rational(2, 7), s: -3}
    (general,) = dimension_shift("massive_sunrise", [1, 2, 1, -1, 0], by=by)
    (found,) = dimension_shift("massive_sunrise", [1, 2, 1, -1, 0], by=by, at=values)
    assert same_terms(found.terms, {m: c.subs(values) for m, c in general.terms.items()})


@pytest.mark.filterwarnings("ignore:.*integer dimension")
def test_a_pole_of_the_formula_need_not_be_one_of_the_result(cli, tmp_path):
    path = family_file(tmp_path, "tadpole")
    assert dimension_shift(path, "[2]", by=2, at="d=0")[0].terms == {(1,): -1}
    assert refused(cli("dimension-shift", path, "[1]", "--by", 2, "--at", "d=0"), "has a pole")


def test_each_format_names_the_dimension(cli, tmp_path):
    def written(kind, by=2):
        options = ["--by", by, "--dimension", "d", "--format", kind]
        return cli("dimension-shift", family_file(tmp_path, "tadpole"), "[1]", *options).out

    assert written("text") == "[1] in d+2 dimensions =\n    -2*m2/d*tad[1]\n"
    assert same(
        formula(json.loads(written("json"))["reductions"][0]["terms"][0]["coefficient"]),
        -2 * m2 / d,
    )
    assert "^{(d-4)}" in written("latex", -4)
    assert "tadup2[1] -> \n + tad[1]*(-2*m2/d)" in written("mathematica")
    assert "id taddown2(1) = \n + tad(1)*(" in written("form", -2)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["1", "--by", "3"], "even"),
        (["1", "--by", "2000000"], "limit"),
        (["1"], "--by"),
        (["--by", "2"], "TARGET"),
        (["t1+1", "--by", "2", "--format", "form"], "not a single integral"),
    ],
)
def test_bad_input(cli, arguments, words):
    assert refused(cli("dimension-shift", "sunrise", *arguments), words)
