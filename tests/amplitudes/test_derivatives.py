"""Tensor reduction with null momenta, against routes that have no tensor reduction.

``DIRECT_IBP_TENSORS=200`` draws more random cases.
"""

import re
from itertools import combinations_with_replacement, product
from math import comb, prod
from random import Random

import mpmath
import pytest
import sympy
import yaml
from runs.form_sums import applied, integrals, read_sum, vanishes
from support import chosen_seeds, form_result, refused

from orchestrator import load_topology

SEEDS = [
    pytest.param(seed, marks=[pytest.mark.slow] * (seed > 2))
    for seed in chosen_seeds("DIRECT_IBP_TENSORS", range(16))
]
LIGHTLIKE = {"external_momenta": ["p"], "scalar_products": {"p.p": 0}}
FORWARD = {
    "external_momenta": ["p1", "p2"],
    "scalar_products": {"p1.p1": "m2", "p2.p2": "m2", "p1.p2": "m2"},
}
#: Singular Gram matrices of the legs p, q and r.
GRAMS = [
    [[0]],
    [[-1, -1], [-1, -1]],
    [[0, 0], [0, -2]],
    [[0, 0], [0, 0]],
    [[-1, 2], [2, -4]],
    [[0, -1, -1], [-1, 0, -1], [-1, -1, -2]],
    [[-1, 1, 0], [1, -1, 0], [0, 0, 0]],
]


def topology(folder, name="fam", **keys):
    data = {"name": name, "loop_momenta": ["k"], "invariants": ["m2", "M2"]} | keys
    (folder / f"{name}.yaml").write_text(yaml.safe_dump(data))
    return folder / f"{name}.yaml"


def legs_with(gram, names="pqr"):
    pairs = combinations_with_replacement(range(len(gram)), 2)
    products = {f"{names[i]}.{names[j]}": gram[i][j] for i, j in pairs}
    return {"external_momenta": list(names[: len(gram)]), "scalar_products": products}


def momentum(weights, names):
    return str(sum(c * sympy.Symbol(name) for c, name in zip(weights, names)))


@pytest.mark.parametrize("engine", ["form", "python"])
@pytest.mark.parametrize(
    ("legs", "text", "expected"),
    [
        (LIGHTLIKE, "k(mu)*k(nu)*prop(k,m2)", "m2/(4-2*eps)*d_(mu,nu)*prop(k,m2)"),
        (
            LIGHTLIKE,
            "k(mu)*prop(k,m2)*prop(k+p,M2)",
            "p(mu)*(-prop(k,M2)/(M2-m2) + (M2*prop(k,M2) - m2*prop(k,m2))/((2-eps)*(M2-m2)^2))",
        ),
        (
            FORWARD,
            "k(mu)*prop(k)*prop(k+p1,m2)*prop(k+p2,m2)",
            "(p1(mu)+p2(mu))/2*eps*(1-eps)/((1-2*eps)*m2^2)*prop(k,m2)",
        ),
    ],
    ids=["tadpole", "lightlike", "forward"],
)
def test_known_values_in_families_that_are_found(cli, tmp_path, legs, text, expected, engine):
    found, options = tmp_path / "found.yaml", ("--engine", engine)
    result = applied(cli, topology(tmp_path, **legs), text, "--write-families", found, *options)
    assert result != 0
    assert vanishes(result - applied(cli, found, expected, *options))


def feynman_integral(gram, lines, indices, dimension, rank=0, along=(), square=0):
    """Integrate ``(k.e)^rank`` over lines ``(k+offset)^2-mass``; e.p is `along`, e.e `square`."""
    present = [(*line, index) for line, index in zip(lines, indices) if index]
    total, legs = sum(indices), range(len(gram))

    def dot(left, right):
        return sum(left[i] * gram[i][j] * right[j] for i in legs for j in legs)

    def integrand(*cube):
        x, measure = [1], 1
        for t in cube:
            measure *= x[-1]
            x[-1:] = x[-1] * t, x[-1] * (1 - t)
        centre = [sum(w * offset[i] for w, (offset, _, _) in zip(x, present)) for i in legs]
        delta = dot(centre, centre) + sum(w * (m - dot(o, o)) for w, (o, m, _) in zip(x, present))
        measure *= prod(w ** (a - 1) / mpmath.gamma(a) for w, (_, _, a) in zip(x, present))
        shift, value = -sum(c * e for c, e in zip(centre, along)), 0
        for pairs in range(rank // 2 + 1):
            ways = comb(rank, 2 * pairs) * prod(range(1, 2 * pairs, 2))
            power = total - dimension / 2 - pairs
            term = ways * shift ** (rank - 2 * pairs) * (-square / 2) ** pairs
            value += term * mpmath.gamma(power) * delta**-power
        return (-1) ** total * measure * value

    nodes = list(zip(*mpmath.gauss_quadrature(12, "legendre01")))
    points = product(nodes, repeat=len(present) - 1)
    return sum(prod(w for _, w in point) * integrand(*(t for t, _ in point)) for point in points)


@pytest.mark.parametrize("seed", SEEDS)
def test_one_loop_agrees_with_feynman_parameters(cli, tmp_path, seed):
    random, gram = Random(seed), GRAMS[seed % len(GRAMS)]
    count, masses = len(gram), random.choice([[20, 23, 29, 31], [20] * 4, [20, 20, 23, 23]])
    lines = [([int(i < n) for i in range(count)], masses[n]) for n in range(count + 1)]
    squares = [f"({momentum([1, *offset], 'kpqr')})^2-{mass}" for offset, mass in lines]
    path = topology(tmp_path, **legs_with(gram), propagators=squares)
    indices = [random.choice([1, 1, 2]) for _ in lines]
    if count == 3:
        indices[random.randrange(4)] = 0
    rank = random.randint(1, 10 if count == 1 else 5)
    # The term is written in another loop momentum than the family.
    route = [random.choice([1, -1]), *(random.randint(-1, 1) for _ in gram)]
    text = "({})^{}".format("+".join(f"({c})*{p}.e" for c, p in zip(route, "kpqr")), rank)
    for (offset, mass), index in zip(lines, indices):
        moved = [a + b for a, b in zip(route, [0, *offset])]
        text += f"*prop({momentum(moved, 'kpqr')},{mass})^{index}"
    result = applied(cli, path, text, "--engine", random.choice(["form", "python"]))
    along = [random.randint(2, 9) for _ in gram]
    values = {"eps": sympy.Rational(2, 7), "e_e": 3} | {f"e_{p}": c for p, c in zip("pqr", along)}
    with mpmath.workdps(60):
        dimension = 4 - mpmath.mpf(4) / 7
        masters = {
            master: feynman_integral(gram, lines, list(map(int, master.args)), dimension)
            for master in integrals(result, "fam")
        }
        expected = feynman_integral(gram, lines, indices, dimension, rank, along, 3)
        assert abs(result.subs(values).subs(masters) / expected - 1) < 1e-9


def draw_lines(random, loops, gram):
    """Return independent lines, as a momentum, a leg if the line is linear, and a mass."""
    legs, lines, rows = "pqr"[: len(gram)], [], []
    timelike = [leg for k, leg in enumerate(legs) if gram[k][k]]
    names = sympy.symbols([*loops, *legs])
    own = [[1]] * 3 if len(loops) == 1 else [[1, 0], [0, 1], [1, 1], [1, 0], [0, 1]]
    for position, weights in enumerate(own[: random.randint(len(own) - 1, len(own))]):
        vector = sympy.S(momentum([*weights, *(random.randint(0, 1) for _ in legs)], loops + legs))
        is_linear = timelike and position >= len(loops) and random.random() < 0.25
        leg = sympy.Symbol(timelike[0]) if is_linear else None
        square = sympy.Poly(vector * (leg or vector), *names)
        every = combinations_with_replacement(names, 2)
        row = [square.coeff_monomial(a * b) for a, b in every if str(a) in loops]
        if sympy.Matrix([*rows, row]).rank() > len(rows):
            rows.append(row)
            lines.append((vector, leg, random.choice([0, 3, 3, 5] if position else [3])))
    return lines


@pytest.mark.filterwarnings("ignore:.*missing numerators")
@pytest.mark.parametrize("seed", SEEDS)
def test_foreign_vectors_may_as_well_be_external_momenta(cli, tmp_path, monkeypatch, seed):
    """As external momenta they leave only scalar integrals, which IBP identities reduce."""
    random, loops = Random(seed), "kl"[: 1 + (seed % 4 > 0)]
    gram = random.choice([gram for gram in GRAMS if len(gram) + len(loops) < 5])
    legs, foreign = "pqr"[: len(gram)], "ef"[: 1 + (len(gram) == 1)]
    lines = draw_lines(random, loops, gram)
    keys = {"loop_momenta": list(loops), "cut_propagators": [1] * (random.random() < 0.3)}
    keys["propagators"] = [f"({v})*({leg or v})-{mass}" for v, leg, mass in lines]
    small = topology(tmp_path, **legs_with(gram), **keys)
    family, size = load_topology(small), len(legs + foreign)
    wide = [[0] * size for _ in range(size)]
    for i, j in combinations_with_replacement(range(size), 2):
        wide[i][j] = wide[j][i] = gram[i][j] if j < len(legs) else random.randint(2, 30)
    above = [family.linear_text(line) for line in family.lines[len(lines) :]]
    above += [f"{loop}.{vector}" for loop in loops for vector in foreign]
    numerators = {f"n{k}": text for k, text in enumerate(above)}
    large = topology(
        tmp_path, "big", **legs_with(wide, legs + foreign), **keys, numerators=numerators
    )

    def dot(left, right):
        terms = product(*(sympy.S(v).as_coefficients_dict().items() for v in (left, right)))
        return "({})".format("+".join(f"({a * b})*{p}.{q}" for (p, a), (q, b) in terms))

    terms = []
    for shift in [0, random.choice(legs)] if not keys["cut_propagators"] else [0]:
        factors = [dot(random.choice(loops), random.choice(foreign)) for _ in range(3)]
        factors[random.randint(1, 3) :] = [dot(random.choice(loops), random.choice(loops + legs))]
        for vector, leg, mass in lines:
            moved = vector.subs("k", sympy.S(f"k+{shift}"))
            factors.append(f"den({dot(moved, leg or moved)}-{mass})^{random.choice([1, 1, 2])}")
        terms.append("*".join(factors))
    text = "+".join(terms[: random.randint(1, 2)])

    with monkeypatch.context() as patch:
        if random.random() < 0.3:
            patch.setattr("orchestrator.tuning.SCALARS_FOR_MOMENTS", 1)
        result = applied(cli, small, text, "--engine", random.choice(["form", "form", "python"]))
    padding, masters = ",0" * len(loops) * len(foreign), tmp_path / "masters.txt"
    indices = (",".join(map(str, master.args)) for master in integrals(result, "fam"))
    masters.write_text("".join(f"[{own}{padding}]\n" for own in indices))
    applied(cli, large, text, *(["--masters", masters] if result else []))
    scalars = re.sub(rf"big\((.*?){padding}\)", r"fam(\1)", (tmp_path / "output.txt").read_text())
    expected = applied(cli, small, scalars)
    products = legs_with(wide, legs + foreign)["scalar_products"]
    values = {read_sum(name): value for name, value in products.items()}
    assert vanishes(result.subs(values) - expected)


@pytest.mark.parametrize("rank", [1, 4, pytest.param(10, marks=pytest.mark.slow)])
def test_a_two_loop_self_energy_with_massless_lines(cli, tmp_path, rank):
    """The massless bubble is a power of k.k. Then Feynman's parameter gives Euler's integral."""
    lines = ["(k+p)^2-m2", "l^2", "(k-l)^2", "k^2", "(l+p)^2"]
    keys = {"loop_momenta": ["k", "l"], "propagators": lines, "top_sectors": [15]}
    path, eps = topology(tmp_path, **LIGHTLIKE, **keys), sympy.Symbol("eps")
    scalar = applied(cli, path, "fam(1,1,1,1,0)")
    tensor = applied(cli, path, f"k.e^{rank}*fam(1,1,1,1,0)").subs({"e_e": 0, "e_p": -1})
    ratio = prod((1 - 2 * eps + n) / (2 - eps + n) for n in range(rank))
    assert scalar != 0 and vanishes(tensor - ratio * scalar)


def test_the_anomalous_magnetic_moment(cli, tmp_path):
    """The vertex is ``(F1 + F2) g_(mu) - F2 (p1 + p2)(mu) / 2m``, here in units of alpha / 4 pi."""
    kinematics = legs_with([["m^2"] * 2] * 2)
    path = topology(tmp_path, invariants=["m"], **kinematics)
    text = "g_(1,nu)*(g_(1,k+q)+m)*g_(1,mu)*(g_(1,k+p)+m)*g_(1,nu)"
    text += "*prop(k)*prop(k+p,m^2)*prop(k+q,m^2)"
    applied(cli, path, text, "--write-families", tmp_path / "found.yaml")
    between_spinors = f"""
        Symbols m,eps,d;
        Dimension d;
        Vectors p,q;
        Indices mu,nu,a,b;
        CFunctions num,den,fam1;
        Function chain;
        Local F = {(tmp_path / "output.txt").read_text().replace("g_(1,", "chain(")};
        repeat id chain(?x)*chain(?y) = chain(?x,?y);
        repeat;
          id chain(?x,nu,nu,?y) = (4-2*eps)*chain(?x,?y);
          id chain(nu,?x,a?,nu,?y) = 2*chain(a,?x,?y) - chain(nu,?x,nu,a,?y);
        endrepeat;
        repeat;
          id chain(?x,p) = m*chain(?x);
          id chain(q,?x) = m*chain(?x);
          id chain(?x,p?,p?,?y) = m^2*chain(?x,?y);
          id chain(?x,p,a?,?y) = 2*p(a)*chain(?x,?y) - chain(?x,a,p,?y);
          id chain(?x,p?,p?,?y) = m^2*chain(?x,?y);
          id chain(?x,a?,q,?y) = 2*q(a)*chain(?x,?y) - chain(?x,q,a,?y);
        endrepeat;
        id chain(mu) = 0;
        id chain = 1;
        Print;
        .end
    """
    value = read_sum(form_result(tmp_path, between_spinors))
    (tadpole,) = integrals(value, "fam")
    eps, m = sympy.symbols("eps m")
    finite = sympy.cancel(value.subs(tadpole, m**2 / eps)).subs(eps, 0)
    schwinger = 2
    assert vanishes(finite + schwinger * read_sum("p(mu)+q(mu)") / (2 * m))


def test_a_gram_determinant_that_vanishes_only_at_some_values(cli, tmp_path):
    keys = {"invariants": ["m2", "M2", "s"], "propagators": ["k^2-m2", "(k+p)^2-M2"]}
    text = "k(mu)*fam(1,1)"
    expected = applied(cli, topology(tmp_path, **LIGHTLIKE, **keys), text)
    path = topology(tmp_path, **legs_with([["s"]]), **keys)
    result = cli("apply", path, tmp_path / "input.txt", "--at", "s=0")
    assert refused(result, "at s = 0", "Gram determinant", "'fixed'")
    path = topology(tmp_path, **legs_with([["s"]]), **keys, fixed={"s": 0})
    assert vanishes(applied(cli, path, text) - expected)


@pytest.mark.parametrize("engine", ["form", "python"])
def test_a_null_momentum_may_depend_on_the_invariants(cli, tmp_path, engine):
    keys = {"invariants": ["m2", "x"], "propagators": ["k^2-m2", "(k+p)^2", "x*k.q-1"]}
    text = "k(mu)*k.e*(fam(1,1,1) + prop(k-q,m2)*prop(k-q+p))"
    kinematics = legs_with([["x^2", "x"], ["x", 1]])
    general = applied(cli, topology(tmp_path, **kinematics, **keys), text, "--engine", engine)
    # With the legs in the other order, the other one is regular.
    kinematics["external_momenta"].reverse()
    other = applied(cli, topology(tmp_path, **kinematics, **keys), text, "--engine", engine)
    assert general != 0 and vanishes(general - other)


def test_a_line_along_the_null_momentum_is_its_taylor_series(cli, tmp_path):
    path = topology(tmp_path, **LIGHTLIKE, propagators=["k^2-m2", "2*k.p+M2"])
    series = "k(mu)*k(nu)*fam(1,0)/M2 + 4*2*p(mu)*p(nu)*m2^2/(d*(d+2)*M2^3)*fam(1,0)"
    expected = applied(cli, path, series)
    assert vanishes(applied(cli, path, "k(mu)*k(nu)*fam(1,1)") - expected)


def test_a_term_with_fewer_loops(cli, tmp_path):
    options = ("--write-families", tmp_path / "found.yaml")
    text = "k(mu)*k.e*prop(k,m2)*prop(k+p,M2)"
    one = applied(cli, topology(tmp_path, **LIGHTLIKE), text, *options)
    keys = LIGHTLIKE | {"loop_momenta": ["l", "k"]}
    two = applied(cli, topology(tmp_path, **keys), text, "--fewer-loops", *options)
    assert len(integrals(one, "fam")) == 2
    assert vanishes(two.subs(zip(integrals(two, "fam"), integrals(one, "fam"))) - one)


def test_a_tensor_without_propagators_is_scaleless(both):
    changes = LIGHTLIKE | {"invariants": ["m2"]}
    result = both("k(mu)*k.e + x", **changes)
    assert read_sum(result.out) == read_sum("x") and "scaleless" in result.err
