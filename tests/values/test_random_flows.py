"""Values on random families, against quadrature and against the relations that they must obey.

``DIRECT_IBP_FLOWS=100`` draws more.
"""

from fractions import Fraction
from random import Random

import mpmath
import pytest
import sympy
from support import chosen_seeds
from values.drawn_graphs import draw_graph, quadrature
from values.known_values import numbers

from orchestrator import dimension_shift, load_topology

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*missing numerators")]
each_seed = pytest.mark.parametrize("seed", chosen_seeds("DIRECT_IBP_FLOWS", range(8)))
EPS = Fraction(17, 101)
#: The numbers of loops, legs and lines.
SHAPES = [(1, 2, 3), (1, 3, 4), (2, 0, 3), (2, 1, 3), (2, 1, 4), (2, 1, 5), (2, 2, 4), (2, 2, 5)]
SHAPES += [(3, 0, 5), (3, 1, 4)]


def special_graph(random):
    """Small whole numbers put many of these on shell, on a threshold or on a zero of Gram's."""
    loops, legs, lines = random.choice(SHAPES)
    masses = random.choice([[0, 1], [0, 0, 1], [1], [0, 1, 4], [0, 1, -1]] + [[0]] * bool(legs))
    graph = draw_graph(random, loops, legs, lines, [0, 0, 1, 1, 4, -1, 2, 9], masses)
    indices = graph.padded([1] * lines)
    indices[random.randrange(lines)] += random.choice([0, 0, 1])
    indices[-1] -= random.choice([0, 0, 1, 2]) if len(indices) > lines else 0
    return graph, indices


def vanishes(weights, values):
    """Tell whether a sum is zero within its stated errors."""
    pairs = [(mpmath.mpf(w.p) / w.q, v[0]) for w, v in zip(map(sympy.Rational, weights), values)]
    total = sum(weight * value for weight, (value, _) in pairs)
    return abs(total) <= sum(abs(weight) * error for weight, (_, error) in pairs)


@each_seed
def test_values_agree_with_quadrature_on_both_sides_of_thresholds(seed, tmp_path):
    random = Random(seed)
    loops, legs, lines = random.choice([(1, 1, 2), (1, 2, 3), (2, 1, 3), (2, 2, 3), (2, 1, 4)])
    products = [-3, -1, 1] if seed % 2 else [-7, 13, 17]
    graph = draw_graph(random, loops, legs, lines, products, [1, 1, Fraction(3, 2), Fraction(1, 2)])
    indices, eps = [random.choice([2, 2, 2, 3]) for _ in range(lines)], Fraction(117, 101)
    step = {2: 0.002, 3: 0.0125, 4: 0.08}[lines]
    expected, doubt = quadrature(graph, indices, float(4 - 2 * eps), step)
    ((value, error),) = numbers(
        graph.file(tmp_path), graph.padded(indices), at={"eps": eps}, digits=5
    )[0].values()
    if doubt > 0.01 * abs(expected):
        pytest.skip("the quadrature does not converge so near a singularity")
    print(f"{expected:.3g}: stated {float(error):.0e}, off {float(abs(value - expected)):.0e}")
    assert abs(value - expected) < error + doubt


@each_seed
def test_values_obey_a_dimension_shift(seed, tmp_path):
    graph, indices = special_graph(Random(seed))
    family = load_topology(graph.file(tmp_path))
    (shifted,) = dimension_shift(family, indices, by=-2, at={"eps": EPS})
    values = numbers(family, [indices], at={"eps": EPS + 1})
    values += numbers(family, list(shifted.terms), at={"eps": EPS}) if shifted.terms else []
    assert vanishes([-1, *shifted.terms.values()], values)


@each_seed
def test_values_that_are_found_apart_obey_an_ibp_identity(seed, tmp_path):
    """The identity of d/da . a, for the first loop momentum a, is written out here."""
    graph, indices = special_graph(Random(f"ibp {seed}"))
    family, names = load_topology(graph.file(tmp_path)), "abc"[: graph.loops] + "uvw"
    indices = indices[: len(graph.momenta)]
    dots = "*".join(f"D{k}^({1 - n})" for k, n in enumerate(indices, 1))
    weights, targets = [4 - 2 * EPS], [dots]
    for k, (q, n) in enumerate(zip(graph.momenta, indices), 1):
        if q[0]:
            weights.append(-2 * n * q[0])
            targets.append(f"{dots}*({'+'.join(f'({c})*a.{p}' for c, p in zip(q, names))})/D{k}")
    assert vanishes(weights, [numbers(family, [t], at={"eps": EPS})[0] for t in targets])


@each_seed
def test_values_obey_their_equation_in_a_mass_and_are_carried_by_it(seed, tmp_path):
    graph, indices = special_graph(Random(f"mass {seed}"))
    family, options = load_topology(graph.file(tmp_path, moved=0)), {"digits": 30}
    x, h = Fraction(3, 7), Fraction(1, 10**10)
    raised = [indices[0] + 1, *indices[1:]]
    (above,), (below,), (slope,), (far,) = (
        numbers(family, [target], at={"eps": EPS, "x": place}, **options)
        for target, place in [(indices, x + h), (indices, x - h), (raised, x), (indices, -9 * x)]
    )
    quotient = (above[0][0] - below[0][0]) * h.denominator / 2
    assert abs(quotient - indices[0] * slope[0][0]) <= 1e-15 * (abs(quotient) + abs(above[0][0]))
    points = [{"x": x + h}, {"x": -9 * x}, {"x": x - h}]
    carried = numbers(family, [indices], at={"eps": EPS}, points=points, **options)
    assert all(vanishes([1, -1], pair) for pair in zip(carried, [above, far, below]))


@each_seed
def test_a_series_is_the_same_with_another_line_in_the_flow(seed, tmp_path, monkeypatch):
    """The two share no equation, and the second has ten more digits, to judge the first's error."""
    graph, indices = special_graph(Random(f"series {seed}"))
    path = graph.file(tmp_path)
    (first,) = numbers(path, [indices], digits=6)

    def last_line(space, lines, family):
        return [k for k in lines if space.gram or space.mass(lines[k])][-1:]

    monkeypatch.setattr("orchestrator.values.planning._flowing_lines", last_line)
    (second,) = numbers(path, [indices], digits=16)
    for order, (value, error) in first.items():
        assert abs(value - second.get(order, [0])[0]) <= error
    assert all(abs(second[k][0]) <= first[min(first)][1] for k in second.keys() - first.keys())
