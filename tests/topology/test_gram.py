"""Lightlike, static and forward kinematics, whose Gram determinant vanishes."""

from itertools import product

import pytest
import sympy
import yaml
from small_families import FAMILIES, family_file
from support import by_master, close, eps, formula, refused, same_terms

from orchestrator import (
    ReductionWarning,
    closed_form,
    find_masters,
    find_vectors,
    load_topology,
    recurrence,
    reduce,
    verify,
)

LIGHTLIKE = {"scalar_products": {"p.p": 0}, "propagators": ["k^2-m2", "(k+p)^2-s"]}
RING = {(1, 0): formula("1/(m2-s)"), (0, 1): formula("-1/(m2-s)")}
FORWARD_BOX = {
    "external_momenta": ["p", "q", "r"],
    "scalar_products": {"p.p": 0, "q.q": 0, "r.r": 0, "p.q": "s/2", "p.r": "-s/2", "q.r": 0},
    "propagators": ["l^2", "(l+p)^2", "(l+p+q)^2", "(l+p+q+r)^2"],
}
STATIC = {"p.p": 0, "q.q": "s", "p.q": 0}
# A sunrise with a soft leg on one line.
SOFT_SUNRISE = {
    "scalar_products": {"u.u": 0, "v.v": "s", "u.v": 0},
    "propagators": ["a^2-x", "(a+u)^2-x", "b^2-x", "(a+b+v)^2-y"],
    "numerators": {"av": "a.v", "bv": "b.v", "bu": "b.u"},
}


@pytest.mark.parametrize("engine", ["form", "python"])
@pytest.mark.parametrize("identities", ["plain", "vectors"])
def test_the_lightlike_ring_is_two_tadpoles(tmp_path, engine, identities):
    path = family_file(tmp_path, "ring", **LIGHTLIKE)
    result = reduce(path, ["[1,1]", "k.p"], certificate=True, engine=engine, identities=identities)
    assert same_terms(result[0].terms, RING) and not result[1].terms
    assert verify(result.certificate, engine=engine)
    masters = find_masters(path)
    assert masters.settled and set(map(tuple, masters)) == set(RING)


def massless(left, right, total):
    """The integral over Feynman parameters with F = x_left * x_right, at s = -1 and eps = 1/7."""
    half, gamma = 2 - sympy.Rational(1, 7), sympy.gamma
    ends = (gamma(half - total + a) / gamma(a) for a in (left, right))
    return ((-1) ** total * gamma(total - half) * sympy.prod(ends) / gamma(2 * half - total)).n(40)


@pytest.mark.parametrize(
    ("changes", "value"),
    [
        (FORWARD_BOX, lambda a: massless(a[0], a[2], sum(a))),
        ({"scalar_products": STATIC}, lambda a: massless(a[0] + a[1], a[2], sum(a))),
    ],
    ids=["forward", "static"],
)
@pytest.mark.parametrize("identities", ["plain", "vectors"])
def test_one_loop_against_feynman_parameters(tmp_path, changes, value, identities):
    topology = load_topology(family_file(tmp_path, "triangle", **changes))
    targets = list(product((1, 3), repeat=topology.size))
    values = {eps: sympy.Rational(1, 7), sympy.Symbol("s"): -1}
    for target, result in zip(targets, reduce(topology, targets, identities=identities)):
        ((master, coefficient),) = result.terms.items()
        assert close(coefficient.subs(values) * value(tuple(master)), value(target))


def test_a_soft_leg_only_doubles_a_line(tmp_path):
    """Without the leg the Gram matrix is regular, so that family takes another route."""
    soft = family_file(tmp_path, "vertex", **SOFT_SUNRISE)
    plain = family_file(
        tmp_path,
        "vertex_equal",
        external_momenta=["v"],
        invariants=["s", "x", "y"],
        scalar_products={"v.v": "s"},
        propagators=["a^2-x", "b^2-x", "(a+b+v)^2-y"],
        numerators={"av": "a.v", "bv": "b.v"},
    )
    at = {"s": 7, "x": 2, "y": 3}
    (found,) = reduce(soft, ["[2,1,1,1,-2,-1,0]"], at=at)
    (wanted,) = reduce(plain, ["[3,1,1,-2,-1]"], at=at)
    terms = {(m[0] + m[1], *m[2:6]): c for m, c in ((tuple(m), c) for m, c in found.terms.items())}
    assert same_terms(terms, wanted.terms)
    assert len(find_masters(soft)) == len(find_masters(plain))


@pytest.mark.parametrize(
    ("vector", "keys", "fault"),
    [
        ({"q": {"l": "1"}}, {}, "orthogonal to them all"),
        ({"p": {"l": "D1"}, "q": {"l": "D1"}}, {}, "orthogonal to them all"),
        ({"p": {"l": "1"}}, {"scalar_products": STATIC | {"p.p": "s"}}, "not a loop momentum"),
        ({"p": {"l": "1"}}, {"propagators": ["l^2", "l.p", "(l-q)^2"]}, "do not exist"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*rapidity")
def test_only_a_null_momentum_proves_anything(tmp_path, vector, keys, fault):
    path = family_file(tmp_path, "triangle", scalar_products=STATIC)
    certificate = reduce(path, ["[1,1,1]"], certificate=True).certificate
    assert verify(certificate)
    proof = certificate["proof"]
    proof["vectors"] = [vector] * len(proof["vectors"])
    proof["topology"] |= keys
    verdict = verify(certificate)
    assert not verdict and fault in verdict.message


def test_two_families_share_their_masters(tmp_path):
    families = {
        "first": {"propagators": LIGHTLIKE["propagators"]},
        "second": {"propagators": ["(k+3*p)^2-s", "(k-p)^2-m2"]},
    }
    common = {
        key: value for key, value in (FAMILIES["ring"] | LIGHTLIKE).items() if key != "propagators"
    }
    (tmp_path / "two.yaml").write_text(yaml.safe_dump(common | {"families": families}))
    result = reduce(tmp_path / "two.yaml", ["first[1,2]", "second[2,1]"], certificate=True)
    assert len(result[0].terms) == 2 and same_terms(result[0].terms, result[1].terms)
    assert verify(result.certificate)


def test_symbolic_powers(tmp_path):
    soft = family_file(tmp_path, "vertex", **SOFT_SUNRISE)
    found = recurrence(soft, "av^n", certificate=True)
    assert found.order == 0 and found.valid_from == {"n": 0} and verify(found.certificate)
    assert [vector.divergence for vector in find_vectors(soft)][:2] == [
        formula("(D2-D1)/2"),
        formula("bu"),
    ]
    lines = {"propagators": ["l^2-s"], "numerators": {"N": "l.p+l.q", "M": "l.p"}}
    tadpole = family_file(tmp_path, "triangle", scalar_products=STATIC, **lines)
    ((_, value),) = closed_form(tadpole, "N^n").terms.items()
    assert sympy.simplify(value.subs(sympy.Symbol("n"), 2).doit() - formula("s^2/(4-2*eps)")) == 0


def test_apply(cli, tmp_path):
    (tmp_path / "in.frm").write_text("3*ring(1,1) + k.p*ring(2,1) + p.p*ring(1,0)")
    result = cli("apply", family_file(tmp_path, "ring", **LIGHTLIKE), tmp_path / "in.frm")
    terms = by_master(result.out.rpartition("=")[2].rstrip("; \n"), "ring")
    assert same_terms(terms, {master: 3 * value for master, value in RING.items()})


def test_a_zero_of_the_determinant_gives_the_general_result(tmp_path):
    path = family_file(tmp_path, "ring", propagators=["k^2-m2", "(k+p)^2"])
    with pytest.warns(ReductionWarning, match="the general one at this point"):
        result = reduce(path, ["[1,1]", "[2,1]"], at={"s": 0}, certificate=True)
    for found, general in zip(result, reduce(path, ["[1,1]", "[2,1]"]), strict=True):
        assert same_terms(found.terms, {m: c.subs("s", 0) for m, c in general.terms.items()})
    assert verify(result.certificate)
    fixed = family_file(tmp_path, "ring", propagators=["k^2-m2", "(k+p)^2"], fixed={"s": 0})
    assert same_terms(reduce(fixed, ["[1,1]"])[0].terms, {(1, 0): formula("1/m2")})


@pytest.mark.filterwarnings("ignore:.*rapidity")
def test_a_propagator_that_is_null_is_refused(cli, tmp_path):
    path = family_file(tmp_path, "ring", **LIGHTLIKE | {"propagators": ["k^2-m2", "k.p-s"]})
    assert same_terms(reduce(path, ["[1,2]"])[0].terms, {(1, 0): formula("1/s^2")})
    assert refused(cli("reduce", path, "[1,1]", "--at", "s=0"), "--at s=0", "D2 = k.p")
    path = family_file(tmp_path, "ring", **LIGHTLIKE | {"propagators": ["k^2-m2", "k.p"]})
    assert refused(cli("masters", path), "D2 = k.p", "do not exist")
    assert cli("reduce", path, "[2,0]", "--needed-sectors").code == 0
