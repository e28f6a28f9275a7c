"""Known integrals in disguise, and tensors, must reduce as they do by another route.

``DIRECT_IBP_AMPLITUDES=200`` draws more of them.
"""

from dataclasses import replace
from itertools import pairwise
from random import Random

import pytest
import sympy
import yaml
from runs.form_sums import applied, integrals, read_sum, vanishes
from runs.random_families import Line, draw_family, draw_point, draw_targets
from support import chosen_seeds, combine, same_terms

from orchestrator import load_topology, reduce

SEEDS = [
    pytest.param(seed, marks=[pytest.mark.slow] * (seed > 2))
    for seed in chosen_seeds("DIRECT_IBP_AMPLITUDES", range(16))
]


def rerouting(family, random):
    """Return a random change of the loop momenta with Jacobian 1, as a matrix."""
    matrix = sympy.eye(family.loops + family.legs)
    for _ in range(5):
        i, j = random.randrange(family.loops), random.randrange(matrix.rows)
        matrix[i, :] = (
            -matrix[i, :] if i == j else matrix[i, :] + random.choice([1, -1]) * matrix[j, :]
        )
    return matrix


def form_text(value):
    """Write a polynomial in which ``a_b`` stands for a scalar product."""
    return str(sympy.expand(value)).replace("**", "^").replace("_", ".")


def disguised(family, indices, random):
    """Write an integral with propagators, rerouted and times dependent lines over themselves."""
    names = "ab"[: family.loops] + "uvw"[: family.legs]
    products = sympy.Matrix([[sympy.Symbol("_".join(sorted(p + q))) for p in names] for q in names])
    matrix = rerouting(family, random)

    def routed(vector):
        return sympy.Matrix([vector]) * matrix

    def value(line):
        return (routed(line.left) * products * routed(line.right).T)[0] - read_sum(line.mass)

    def propagator(line):
        if line.left != line.right or random.random() < 0.2:
            factor = random.choice([1, -1, 2])
            return f"({factor})*den({form_text(factor * value(line))})"
        momentum = random.choice([1, -1]) * routed(line.left).dot(sympy.symbols(list(names)))
        return f"prop({momentum},{line.mass})"

    present = [line for line, index in zip(family.lines, indices) if index > 0]
    scale, extra = family.invariants[0], []
    for line in random.sample(present, min(len(present), 2)):
        extra.append(replace(line, mass=f"{line.mass}+{random.randint(2, 5)}*{scale}"))
    # Two squares that differ in their legs alone make a third dependent, with no mass at all.
    for first, second in pairwise(present):
        squares = all(line.left == line.right for line in (first, second))
        if squares and first.left[: family.loops] == second.left[: family.loops]:
            beyond = tuple(2 * b - a for a, b in zip(first.left, second.left))
            extra[-1] = Line(beyond, beyond)
    powers = [*zip(family.lines, indices), *((line, sign) for line in extra for sign in (1, -1))]
    lower = "*".join(propagator(line) for line, power in powers for _ in range(power))
    upper = sympy.expand(sympy.prod(value(line) ** -power for line, power in powers if power < 0))
    return "".join(f"\n+({form_text(term)})*{lower}" for term in sympy.Add.make_args(upper))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_rerouted_integral_with_dependent_propagators_reduces_as_before(cli, tmp_path, seed):
    family, random = replace(draw_family(seed), cut=()), Random(seed)
    topology = tmp_path / "drawn.yaml"
    topology.write_text(family.topology_file())
    targets = draw_targets(family, random)
    targets = random.sample(targets, min(len(targets), 2))
    point = list(draw_point(family, random).items())[1 + seed % 2 :]
    at = {name: str(number) for name, number in point}
    expected = sum(
        sympy.Symbol("tag") ** k * c * sympy.Function("drawn")(*master.indices)
        for k, found in enumerate(reduce(topology, [str(list(t)) for t in targets], at=at, jobs=1))
        for master, c in found.terms.items()
    )
    text = "".join(
        disguised(family, target, random).replace("\n+", f"\n+tag^{k}*")
        for k, target in enumerate(targets)
    )
    fixed = ["--at", ",".join(f"{name}={number}" for name, number in at.items())] if at else []
    # The partial fractions need new families, but their sum does not.
    saving = random.sample([[], ["--write-families", tmp_path / "families.yaml"]], 2)
    for engine, options in zip(("form", "python"), saving):
        result = applied(cli, topology, text, *fixed, *options, "--engine", engine)
        assert vanishes(result - expected), (engine, options)


#: Loop momenta, the scalar products of the legs, propagators, foreign vectors, and the rank.
TENSORS = {
    "bubble": ("a", {"u.u": "s"}, ["a^2-x", "(a+u)^2"], "ef", 6),
    "triangle": ("a", {"u.u": 0, "v.v": "x", "u.v": "s"}, ["a^2", "(a+u)^2-x", "(a-v)^2"], "ef", 4),
    "vacuum": ("ab", {}, ["a^2-x", "b^2-s", "(a+b)^2"], "ef", 6),
    "sunrise": ("ab", {"u.u": "s"}, ["a^2-x", "b^2", "(a+b+u)^2"], "e", 6),
    "kite": ("ab", {"u.u": "s"}, ["a^2", "b^2", "(a-b)^2", "(a+u)^2", "(b+u)^2"], "ef", 3),
    "three loops": ("abc", {}, ["a^2-x", "b^2", "c^2", "(a+b+c)^2-x"], "e", 6),
}


@pytest.mark.filterwarnings("ignore:.*missing numerators")
@pytest.mark.parametrize(
    "case",
    [pytest.param(case, marks=[pytest.mark.slow] * (k % 2)) for k, case in enumerate(TENSORS)],
)
def test_foreign_vectors_act_as_further_legs(cli, tmp_path, case):
    loops, products, propagators, foreign, rank = TENSORS[case]
    random, legs = Random(case), sorted({pair[0] for pair in products})
    data = {
        "name": "plain",
        "loop_momenta": list(loops),
        "external_momenta": legs,
        "invariants": ["s", "x"],
        "scalar_products": products,
        "propagators": propagators,
    }
    plain, wider = tmp_path / "plain.yaml", tmp_path / "wider.yaml"
    plain.write_text(yaml.safe_dump(data))
    others = {
        f"{e}.{p}": random.randint(2, 99) for e in foreign for p in [*foreign, *legs] if e <= p
    }
    more = {"external_momenta": [*legs, *foreign], "scalar_products": products | others}
    wider.write_text(yaml.safe_dump(data | more))
    numerators = [
        "*".join(f"{random.choice(loops)}.{random.choice(foreign)}" for _ in range(count))
        for count in (rank, rank - 1, 2)
    ]
    numerators[-1] += f"*{loops[0]}.{loops[-1]}"
    at = {"s": "-3", "x": "5/7"}
    # The corner has no numerator, and the masters are compared as functions of the lines.
    family = load_topology(plain)
    corner = ",".join(str(int(k < len(propagators))) for k in range(family.size))
    text = "+".join(f"{numerator}*plain({corner})" for numerator in numerators)
    results = [
        applied(cli, plain, text, "--at", "s=-3,x=5/7", "--engine", engine)
        for engine in ("form", "python")
    ]
    assert vanishes(results[0] - results[1])
    result = results[0].subs({read_sum(pair): number for pair, number in others.items()})
    masters = integrals(result, "plain")
    assert masters

    def target(master):
        factors = [f"D{k + 1}^({1 - index})" for k, index in enumerate(master.args)]
        lines = map(family.linear_text, family.lines)
        numerators = [f"({z})^{-index}" for z, index in zip(lines, master.args)]
        return "*".join(factors[: len(propagators)] + numerators[len(propagators) :])

    direct, *parts = reduce(wider, ["+".join(numerators), *map(target, masters)], at=at, jobs=1)
    through = combine((result.diff(master), part.terms) for master, part in zip(masters, parts))
    assert same_terms(direct.terms, through)
