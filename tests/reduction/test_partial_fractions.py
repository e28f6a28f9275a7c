"""Masters that partial fractions relate, and some that they must not relate."""

import copy
import json
import math
from itertools import combinations

import numpy as np
import pytest
import sympy
import yaml

from orchestrator import InputError, find_masters, reduce, verify
from orchestrator.reduction import attempts, basis, hidden_relations, result_cache
from orchestrator.reduction.sector_masters import MasterSearches

TADPOLES = ["k^2-m2", "l^2-m2"]


def project(folder, loops, products, families, invariants=("m2",), **keys):
    """Write families a, b, ... Each is a list of propagators, and all get the further `keys`."""
    legs = sorted({name for product in products for name in product.split(".")})
    data = {
        "name": "project",
        "loop_momenta": list(loops),
        "external_momenta": legs,
        "invariants": list(invariants),
        "scalar_products": products,
        "families": {name: {"propagators": lines} | keys for name, lines in zip("abcd", families)},
    }
    (folder / "project.yaml").write_text(yaml.safe_dump(data, sort_keys=False))
    return folder / "project.yaml"


def wilson(folder, *linear, squares=TADPOLES, **keys):
    families = [[*squares, *lines] for lines in linear]
    return project(folder, "kl", {"v.v": 1}, families, numerators={"kl": "k.l"}, **keys)


def terms(path, target, **options):
    """Reduce an integral. Its certificate must hold."""
    results = reduce(path, target, certificate=True, engine="python", **options)
    assert verify(results.certificate, engine="python").message.startswith("proved 1 reduction")
    return {str(master): value for master, value in results[0].terms.items()}


def is_master(path, integral, **options):
    return integral in map(str, find_masters(path, engine="python", **options))


# Over equal tadpoles, linear lines without a constant give the integral of a function that is
# invariant under rotations, over the cone that their loop momenta span. So an integral times its
# determinant is proportional to the angle of that cone.
@pytest.mark.parametrize(
    ("lines", "angle", "determinant"),
    [
        (["k.v", "k.v+l.v"], 45, 1),
        (["k.v", "l.v-k.v"], 135, 1),
        (["-3*l.v", "2*k.v-2*l.v"], 45, 6),
        (["k.v+l.v", "k.v-l.v"], 90, 2),
    ],
)
def test_wilson_lines_give_the_angle_of_their_cone(tmp_path, lines, angle, determinant):
    others = [["k.v", "k.v+l.v"]] if angle > 45 else []
    path = wilson(tmp_path, ["k.v", "l.v"], lines, *others)
    expected = sympy.Rational(angle, 90 * determinant)
    assert terms(path, "b[1,1,1,1,0]") == {"a[1,1,1,1,0]": expected}


def test_opposite_lines_over_a_sunrise_give_twice_the_parallel_ones(tmp_path):
    """Three equal lines have a hexagon's symmetry, and the cones then 120 and 60 degrees."""
    families = [[*TADPOLES, "(k-l)^2-m2", "k.v", line] for line in ("l.v", "-l.v")]
    path = project(tmp_path, "kl", {"v.v": 1}, families)
    assert terms(path, "b[1,1,1,1,1]") == {"a[1,1,1,1,1]": 2}


@pytest.mark.slow
def test_six_orderings_of_three_gluons_give_the_product(tmp_path):
    squares = [*TADPOLES, "r^2-m2"]
    families = [[*squares, "k.v", "l.v", "r.v"], [*squares, "k.v", "(k+l).v", "(k+l+r).v"]]
    numerators = {"kl": "k.l", "kr": "k.r", "lr": "l.r"}
    path = project(tmp_path, "klr", {"v.v": 1}, families, numerators=numerators)
    found = terms(path, "b[1,1,1,1,1,1,0,0,0]")
    assert found == {"a[1,1,1,1,1,1,0,0,0]": sympy.Rational(1, 6)}


def one_loop(lines, powers, gram, dimension):
    """Integrate over Feynman parameters. A line is a sum of legs and a squared mass."""
    used = [(np.array(leg), mass, n) for (leg, mass), n in zip(lines, powers) if n]
    nodes, weights = np.polynomial.legendre.leggauss(60)
    rest, weight, xs = np.ones(1), np.ones(1), []
    for _ in used[1:]:
        xs = [np.repeat(x, len(nodes)) for x in xs] + [np.outer(rest, (1 + nodes) / 2).ravel()]
        weight = np.outer(weight * rest, weights / 2).ravel()
        rest = np.outer(rest, (1 - nodes) / 2).ravel()
    xs.append(rest)
    f = sum(x * mass for x, (_, mass, _) in zip(xs, used))
    for (x, (a, _, _)), (y, (b, _, _)) in combinations(zip(xs, used), 2):
        f = f - x * y * ((a - b) @ gram @ (a - b))
    for x, (_, _, n) in zip(xs, used):
        weight = weight * x ** (n - 1) / math.gamma(n)
    total = sum(powers)
    return (-1) ** total * math.gamma(total - dimension / 2) * weight @ f ** (dimension / 2 - total)


#: The legs of each line as multiples of p and q, and its squared mass, for p^2 = t and q^2 = u.
TRIANGLES = {
    "a threshold": [
        [((0, 0), "0"), ((1, 0), "t"), ((1, -1), "m2")],
        [((0, 0), "0"), ((-1, 0), "t"), ((1, -1), "m2")],
        [((1, 0), "t"), ((-1, 0), "t"), ((1, -1), "m2")],
    ],
    "unequal masses, shifted and reflected": [
        [((0, 0), "m2"), ((1, 0), "M2"), ((0, 1), "m2")],
        [((0, -1), "m2"), ((0, 0), "m2"), ((-3, 0), "3*M2-2*m2+6*t")],
        [((0, 1), "M2"), ((2, 1), "3*M2-2*m2+6*t"), ((-1, 2), "m2")],
    ],
    "a parallelogram": [
        [((0, 0), "m2"), ((1, 0), "M2"), ((0, 1), "m2")],
        [((0, 0), "m2"), ((1, 0), "M2"), ((1, 1), "M2+2*s")],
        [((0, 0), "m2"), ((0, 1), "m2"), ((1, 1), "M2+2*s")],
        [((1, 0), "M2"), ((0, 1), "m2"), ((1, 1), "M2+2*s")],
    ],
}


@pytest.mark.parametrize("name", TRIANGLES)
def test_triangles_agree_with_feynman_parameters(tmp_path, name):
    families = dict(zip("abcd", TRIANGLES[name]))
    texts = [[f"(k+({a})*p+({b})*q)^2-({m})" for (a, b), m in f] for f in families.values()]
    values = {"m2": 3, "M2": 5, "s": 0.25, "t": 0.5, "u": -1, "eps": -4.2}
    path = project(tmp_path, "k", {"p.p": "t", "p.q": "s", "q.q": "u"}, texts, list(values)[:-1])
    gram = np.array([[values["t"], values["s"]], [values["s"], values["u"]]])

    def value(integral):
        lines = [(leg, float(sympy.S(mass).subs(values))) for leg, mass in families[integral[0]]]
        return one_loop(lines, json.loads(integral[1:]), gram, 4 - 2 * values["eps"])

    last = list(families)[-1]
    assert not is_master(path, f"{last}[1,1,1]")
    found = terms(path, f"{last}[1,2,1]")
    total = sum(float(c.subs(values)) * value(master) for master, c in found.items())
    assert total == pytest.approx(value(f"{last}[1,2,1]"), rel=1e-7)


def cusp(folder, *linear, products=None):
    products = products or {"u.u": 1, "v.v": 1, "u.v": "w"}
    return project(folder, "k", products, [["k^2-m2", *lines] for lines in linear], ["m2", "w"])


def test_an_exchange_of_legs_supplies_the_missing_sector(tmp_path):
    path = cusp(tmp_path, ["k.u", "k.v"], ["k.u", "k.u+k.v"])
    assert terms(path, "b[1,1,1]") == {"a[1,1,1]": sympy.Rational(1, 2)}


def test_sectors_are_found_in_their_crossed_form(tmp_path):
    """``1/(u v) = 2/(u (u+2v)) + 1/(v (u+2v))``, and c is the last of these with u for v."""
    path = cusp(tmp_path, ["k.u", "k.v"], ["k.u", "k.u+2*k.v"], ["k.u", "2*k.u+k.v"])
    assert terms(path, "c[1,1,1]") == {"a[1,1,1]": 1, "b[1,1,1]": -2}


def test_one_family_is_related_to_itself_in_another_routing(tmp_path):
    lines = [*TADPOLES, "k.u", "l.u", "k.v", "k.v+l.v"]
    products, tops = {"u.u": 1, "v.v": 1, "u.v": "w"}, [0b001111, 0b110011]
    keys = {"numerators": {"kl": "k.l"}, "top_sectors": tops}
    path = project(tmp_path, "kl", products, [lines], ["m2", "w"], **keys)
    assert terms(path, "a[1,1,0,0,1,1,0]") == {"a[1,1,1,1,0,0,0]": sympy.Rational(1, 2)}


#: As fractions, one over each pair of these lines adds up to zero. But the integrals are positive.
PINCHED = [["k.v+m2", "l.v+2*m2"], ["k.v+m2", "-k.v-l.v-3*m2"], ["l.v+2*m2", "-k.v-l.v-3*m2"]]
UNPINCHED = [["k.v+m2", "l.v+2*m2"], ["k.v+m2", "k.v+l.v+3*m2"], ["l.v+2*m2", "k.v+l.v+3*m2"]]


def test_lines_that_pinch_give_no_relation(tmp_path):
    assert is_master(wilson(tmp_path, *PINCHED), "c[1,1,1,1,0]")
    found = terms(wilson(tmp_path, *UNPINCHED), "c[1,1,1,1,0]")
    assert found == {"a[1,1,1,1,0]": 1, "b[1,1,1,1,0]": -1}


def test_a_constant_in_the_dependence_gives_no_relation(tmp_path):
    lines = [["k.v+m2", "l.v+2*m2"], ["k.v+m2", "k.v+l.v+m2"], ["l.v+2*m2", "k.v+l.v+m2"]]
    assert is_master(wilson(tmp_path, *lines), "c[1,1,1,1,0]")


def test_squares_with_the_other_sign_turn_the_i0(tmp_path):
    path = wilson(tmp_path, *UNPINCHED, squares=["m2-k^2", "m2-l^2"])
    assert terms(path, "c[1,1,1,1,0]") == {"a[1,1,1,1,0]": 1, "b[1,1,1,1,0]": -1}
    data = yaml.safe_load(path.read_text())
    data["families"]["c"]["propagators"][:2] = TADPOLES
    path.write_text(yaml.safe_dump(data))
    assert is_master(path, "c[1,1,1,1,0]")


def test_cut_lines_must_be_common(tmp_path):
    path = wilson(tmp_path, *UNPINCHED, cut_propagators=[1])
    assert terms(path, "c[1,1,1,1,0]") == {"a[1,1,1,1,0]": 1, "b[1,1,1,1,0]": -1}
    data = yaml.safe_load(path.read_text())
    data["families"]["c"]["cut_propagators"] = [2]
    path.write_text(yaml.safe_dump(data))
    assert is_master(path, "c[1,1,1,1,0]")


@pytest.mark.parametrize(("line", "is_equal"), [("2*k.p+s", True), ("-2*k.p-s", False)])
def test_lines_are_compared_on_the_cut(tmp_path, line, is_equal):
    families = [["k^2-m2", "(k+p)^2-m2"], ["k^2-m2", line]]
    path = project(tmp_path, "k", {"p.p": "s"}, families, ["m2", "s"], cut_propagators=[1])
    assert terms(path, "b[1,1]") == {"a[1,1]" if is_equal else "b[1,1]": 1}


def test_the_sign_of_the_squares_never_turns_a_line_round(tmp_path):
    """A symmetry takes c to b. A relation of c to a would then equate +i0 and -i0 on the cut."""
    families = [["k^2-m2", "(k+p)^2-m2"], ["k^2-m2", "-2*k.p-s"], ["m2-k^2", "-2*k.p-s"]]
    for order in (families, [families[0], families[2], families[1]]):
        path = project(tmp_path, "k", {"p.p": "s"}, order, ["m2", "s"], cut_propagators=[1])
        assert terms(path, "c[1,1]") == {"b[1,1]": -1}


@pytest.mark.parametrize("target", ["c[1,1,1,1,0]", "c[2,1,1,2,-1]"])
def test_needed_sectors_give_the_same_value_in_their_own_masters(tmp_path, target):
    path = wilson(tmp_path, *UNPINCHED)
    whole = terms(path, target)
    for master, value in terms(path, target, needed_sectors=True).items():
        for final, factor in terms(path, master).items():
            whole[final] = whole.get(final, 0) - value * factor
    assert whole and not any(map(sympy.cancel, whole.values()))


def test_needed_sectors_are_related_to_each_other(tmp_path):
    path, corners = wilson(tmp_path, *UNPINCHED), [f"{name}[1,1,1,1,0]" for name in "abc"]
    results = reduce(path, corners, needed_sectors=True, certificate=True, engine="python")
    assert {str(m): c for m, c in results[2].terms.items()} == {corners[0]: 1, corners[1]: -1}
    assert verify(results.certificate, engine="python")


def test_declared_zero_sectors_and_no_symmetries_keep_masters_apart(tmp_path):
    assert is_master(wilson(tmp_path, *UNPINCHED, zero_sectors=[7]), "c[1,1,1,1,0]")
    path = wilson(tmp_path, *UNPINCHED)
    assert terms(path, "c[1,1,1,1,0]", symmetries=False) == {"c[1,1,1,1,0]": 1}


def test_the_conjugates_show_the_identity(tmp_path):
    results = reduce(wilson(tmp_path, *UNPINCHED), "c[1,1,1,1,0]", conjugates=True)
    shown = "partial fractions (a[1,1,1,1,0] - b[1,1,1,1,0] - c[1,1,1,1,0]) times:"
    assert shown in results.format("text") and "fractions" in results.format("latex")
    (conjugate,) = json.loads(results.format("json"))["reductions"][0]["conjugates"]
    assert [part["family"] for part in conjugate["partial_fractions"]] == ["a", "b", "c"]


def test_values_and_preferred_masters_go_with_the_relation(tmp_path):
    path = wilson(tmp_path, *UNPINCHED)
    found = terms(path, "a[1,1,1,1,0]", masters=["c[1,1,1,1,0]", "b[1,1,1,1,0]"], at={"m2": 3})
    assert found == {"c[1,1,1,1,0]": 1, "b[1,1,1,1,0]": 1}
    with pytest.raises(InputError, match="linearly dependent"):
        reduce(path, "a[1,1,1,1,0]", masters=[f"{name}[1,1,1,1,0]" for name in "abc"])


def split_cusp(folder, square):
    """If the `square` of u is zero, only the last of these families exists."""
    linear = ["k.u", "k.v"], ["k.u", "k.u-k.v"], ["k.v", "k.u-k.v"]
    return cusp(folder, *linear, products={"u.u": square, "v.v": 1, "u.v": 2})


@pytest.mark.filterwarnings("ignore:.*(degenerates|rapidity)")
def test_a_split_into_integrals_that_diverge_at_the_values_is_refused(tmp_path):
    path = split_cusp(tmp_path, "w")
    assert terms(path, "c[1,1,1]", at={"w": 1}) == {"a[1,1,1]": 1, "b[1,1,1]": 1}
    with pytest.raises(InputError, match="under 'fixed'"):
        reduce(path, "c[1,1,1]", at={"w": 0})


def store_under_the_earlier_keys(path, cache, monkeypatch):
    """Fill a cache as a version does that knows no partial fractions."""
    start = result_cache._Entries.__init__

    def with_earlier_key(self, *arguments):
        start(self, *arguments)
        self.small = self.counted

    with monkeypatch.context() as patch:
        patch.setattr(hidden_relations, "fraction_identities", lambda *_: ())
        patch.setattr(basis, "_cache_key", lambda workspace: workspace.settings.key)
        patch.setattr(result_cache._Entries, "__init__", with_earlier_key)
        assert len(reduce(path, "c[1,1,1,1,0]", cache=cache)[0].terms) == 1
    monkeypatch.setattr(MasterSearches, "count_and_search", None)


def test_an_earlier_cache_brings_back_no_dependent_masters(tmp_path, monkeypatch):
    path = wilson(tmp_path, *UNPINCHED)
    store_under_the_earlier_keys(path, tmp_path / "cache", monkeypatch)
    assert len(reduce(path, "c[1,1,1,1,0]", cache=tmp_path / "cache")[0].terms) == 2
    # Now the relation itself comes from the cache.
    monkeypatch.setattr(hidden_relations, "fraction_identities", None)
    found = reduce(path, "c[1,1,1,1,0]", certificate=True, cache=tmp_path / "cache")
    assert len(found[0].terms) == 2 and verify(found.certificate)


def test_an_earlier_result_with_independent_masters_opens(tmp_path, monkeypatch):
    path = wilson(tmp_path, *PINCHED)
    store_under_the_earlier_keys(path, tmp_path / "cache", monkeypatch)
    monkeypatch.setattr(attempts, "solve", None)
    assert len(reduce(path, "c[1,1,1,1,0]", cache=tmp_path / "cache")[0].terms) == 1


SAME = {"k": "k", "l": "l", "v": "v"}
CORNER = [1, 1, 1, 1, 0]


def certificate(folder, linear, weights, **keys):
    """State that a sum of the three corners is zero, with partial fractions as the only proof."""
    parts = [
        {"family": name, "integral": CORNER, "coefficient": str(weight)}
        for name, weight in zip("abc", weights)
    ]
    conjugate = {"partial_fractions": 0, "family": "a"}
    conjugate["terms"] = [{"integral": [0] * 5, "coefficient": "1"}]
    proof = {"format": 1, "at": {}, "vectors": [], "maps": [], "conjugates": [[conjugate]]}
    proof["topology"] = yaml.safe_load(wilson(folder, *linear, **keys).read_text())
    proof["partial_fractions"] = [[part | {"map": dict(SAME)} for part in parts]]
    right = [part | {"coefficient": str(-w)} for part, w in zip(parts[1:], weights[1:])]
    return {
        "format": 1,
        "topology": "project",
        "dimension": "eps",
        "top_sector": False,
        "at": {},
        "masters": [CORNER, CORNER],
        "master_families": ["b", "c"],
        "reductions": [{"target": "a[1,1,1,1,0]", "terms": right}],
        "proof": copy.deepcopy(proof),
    }


def part(data, position=1):
    return data["proof"]["partial_fractions"][0][position]


def family(data, name):
    return data["proof"]["topology"]["families"][name]


def numerator(data):
    return data["proof"]["conjugates"][0][0]["terms"][0]


FORGERIES = {
    "a shift": (lambda c: part(c)["map"].update(k="k+v"), "do not add up"),
    "a Jacobian": (lambda c: part(c)["map"].update(k="2*k"), "Jacobian"),
    "a longer leg": (lambda c: part(c)["map"].update(v="2*v"), "scalar product"),
    "a relabelling": (lambda c: part(c).update(map={"D1": "D2"}), "a momentum map"),
    "a dot": (lambda c: part(c).update(integral=[1, 1, 2, 1, 0]), "indices 0 and 1"),
    "outside the family": (lambda c: part(c).update(integral=[1] * 5), "no top sector"),
    "no parts": (lambda c: c["proof"].update(partial_fractions=[[]]), "no parts"),
    "no identities": (lambda c: c["proof"].pop("partial_fractions"), "there is no"),
    "a denominator": (lambda c: numerator(c).update(integral=[0, 0, 1, 0, 0]), "no numerator"),
    "another factor": (lambda c: numerator(c).update(coefficient="2"), "do not cancel"),
    "another cut": (lambda c: family(c, "b").update(cut_propagators=[1]), "different cut"),
    "dropped subsectors": (lambda c: c.update(top_sector=True), "dropped subsectors"),
    "the other i0": (
        lambda c: family(c, "b").update(propagators=["m2-k^2", "m2-l^2", *UNPINCHED[1]]),
        "differ in their i0",
    ),
}


def assert_refuted(data, cause):
    verdict = verify(data, engine="python")
    assert not verdict and cause in verdict.message, verdict.message


def test_a_certificate_in_the_documented_format_holds(tmp_path):
    verdict = verify(certificate(tmp_path, UNPINCHED, [1, -1, -1]), engine="python")
    assert verdict.message == "proved 1 reduction of project, with the families a b c"


@pytest.mark.parametrize("name", FORGERIES)
def test_a_forged_identity_is_refused(tmp_path, name):
    data, (forge, cause) = certificate(tmp_path, UNPINCHED, [1, -1, -1]), FORGERIES[name]
    forge(data)
    assert_refuted(data, cause)


def test_false_weights_and_a_pinch_are_refused(tmp_path):
    assert_refuted(certificate(tmp_path, UNPINCHED, [1, -1, 1]), "do not add up")
    assert_refuted(certificate(tmp_path, PINCHED, [1, 1, 1]), "pinch")


@pytest.mark.parametrize("square", ["k^2-m2", "m2-k^2"])
def test_a_line_with_the_opposite_sign_on_the_cut_is_refused(tmp_path, square):
    """As fractions, the two sectors are equal up to a sign. Their i0 are on opposite sides."""
    families = [["k^2-m2", "(k+p)^2-m2"], ["k^2-m2", "2*k.p+s"]]
    path = project(tmp_path, "k", {"p.p": "s"}, families, ["m2", "s"], cut_propagators=[1])
    data = reduce(path, "b[1,1]", certificate=True, engine="python").certificate
    # With the other square, the two changes of sign leave every coefficient as it was.
    family(data, "b").update(propagators=[square, "-2*k.p-s"])
    assert_refuted(data, "pinch")


@pytest.mark.filterwarnings("ignore:.*rapidity")
def test_sectors_that_do_not_exist_take_no_part(tmp_path):
    data = reduce(split_cusp(tmp_path, "w"), "c[1,1,1]", certificate=True).certificate
    data["proof"]["topology"]["scalar_products"]["u.u"] = "0"
    assert_refuted(data, "does not exist")
    assert is_master(split_cusp(tmp_path, 0), "c[1,1,1]")
