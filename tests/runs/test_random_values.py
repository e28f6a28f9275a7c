"""Reductions against numerical values, which share no blind spot with IBP identities.

The families have linear, lightlike, static and cut lines, and some stand in a project beside an
ordinary one. Every result that comes with no warning must be true, and its integrals must exist.
``DIRECT_IBP_VALUES=300`` draws more, and ``-s`` counts what was compared.
"""

import itertools
import warnings
from collections import Counter
from dataclasses import dataclass
from random import Random

import numpy as np
import pytest
import sympy
import yaml
from flint import fmpq, fmpz_mat
from runs import quadrature
from runs.quadrature import Diverges, OutOfReach
from support import chosen_seeds

from orchestrator import InputError, load_topology, reduce

# With seed 42, the identities of a sector that does not exist would make two tadpoles zero.
# Seed 94188 has a pinch that rounding hides from the quadrature at the first points.
EVERYDAY_SEEDS = [*range(10), 42, 94188]
#: So low that all the integrals here converge at large loop momenta.
DIMENSION = fmpq(-27, 8)
#: The products u.u, u.v and v.v.
KINEMATICS = {
    "two light cones": ("0", "s", "0"),
    "one light cone": ("0", "s", "t"),
    "static": ("t", "t", "t"),
    "back to back": ("t", "-t", "t"),
    "forward": ("0", "0", "t"),
}


@dataclass
class Family:
    """Lines as `quadrature` takes them, but with names for masses. The propagators come first."""

    lines: list
    propagators: int
    cut: list


def product(left, right):
    """Return the matrix of twice a scalar product."""
    return np.outer(left, right) + np.outer(right, left)


def draw_propagators(loops, random, ordinary):
    units = np.eye(loops + 2, dtype=int)
    (*inner, u, v), masses = units, random.choice(["x", "x", "xy"])

    def square(momentum):
        momentum = momentum + random.choice([0 * u, 0 * u, u, u, -v, v, u + v])
        return np.outer(momentum, momentum), random.choice(masses)

    def linear():
        momenta = random.sample([*inner, sum(inner)], random.randint(1, loops))
        legs = (random.choice([1, -1]) * random.choice([u, u, v]) for _ in momenta)
        return sum(map(product, momenta, legs)), random.choice("000w")

    lines = list(map(square, inner))
    for _ in range(random.choice([1, 2, 2])):
        is_square = ordinary or random.random() < 0.4
        lines.append(square(random.choice([*inner, sum(inner)])) if is_square else linear())
    return lines


def draw_family(loops, random, ordinary=False):
    """The lines are independent, and scalar products complete them."""
    units = np.eye(loops + 2, dtype=int)
    pairs = [(i, j) for i in range(loops) for j in range(i, loops + 2)]

    def are_independent(lines):
        return fmpz_mat([[int(z[pair]) for pair in pairs] for z, _ in lines]).rank() == len(lines)

    while not are_independent(lines := draw_propagators(loops, random, ordinary)):
        pass
    count = len(lines)
    for i, j in random.sample(pairs, len(pairs)):
        if are_independent(more := [*lines, (product(units[i], units[j]), "0")]):
            lines = more
    is_cut = loops == 1 and not ordinary and random.random() < 0.45
    return Family(lines, count, random.choice([[0], [0], [0, 1]]) if is_cut else [])


class Drawn:
    """A project with its file. The values `at` may make its sectors cease to exist."""

    def __init__(self, seed, folder):
        self.random = random = Random(f"values {seed}")
        while True:
            self.loops = random.choice([1, 1, 2])
            self.products = random.choice(list(KINEMATICS.values()))
            self.families = {"odd": draw_family(self.loops, random)}
            if random.random() < 0.4:
                self.families = {"plain": draw_family(self.loops, random, True), **self.families}
            self.at = {"w": 0} if random.random() < 0.25 else {}
            self.text = yaml.safe_dump(self.data(), sort_keys=False, default_flow_style=None)
            (folder / "drawn.yaml").write_text(self.text)
            try:
                with warnings.catch_warnings(action="ignore"):
                    self.project = load_topology(folder / "drawn.yaml")
                    reduce(self.project, [], at=self.at, engine="python")
                return
            except InputError as error:  # A propagator that is zero in every integral.
                assert "orthogonal to all external" in str(error)

    def data(self):
        names = [*"ab"[: self.loops], "u", "v"]

        def formula(line):
            terms = (f"{c:+}*{names[i]}.{names[j]}" for (i, j), c in np.ndenumerate(line[0]) if c)
            return f"{''.join(terms).lstrip('+')}-{line[1]}"

        def keys(family):
            texts, count = list(map(formula, family.lines)), family.propagators
            numerators = {f"N{k}": text for k, text in enumerate(texts[count:])}
            cut = [k + 1 for k in family.cut]
            return {"propagators": texts[:count], "numerators": numerators, "cut_propagators": cut}

        return {
            "name": "drawn",
            "loop_momenta": names[:-2],
            "external_momenta": names[-2:],
            "invariants": list("stwxy"),
            "scalar_products": dict(zip(["u.u", "u.v", "v.v"], self.products)),
            "families": {name: keys(family) for name, family in self.families.items()},
        }

    def targets(self):
        """Yield one integral of each sector, most of them with a dot or a numerator."""
        for name, family in self.families.items():
            for present in itertools.product([0, 1], repeat=family.propagators):
                indices = [*present, *[0] * (len(family.lines) - len(present))]
                if sum(present) >= self.loops and all(present[k] for k in family.cut):
                    for k in self.random.choices(range(len(indices)), k=self.random.randint(0, 2)):
                        indices[k] += 1 if indices[k] > 0 else -1
                    yield name, tuple(indices)

    def points(self):
        """Yield points below the thresholds, and points where the series on a cut converge."""
        random = Random(self.text)
        for sizes in ([1, 2, 3], [3, 40, 90]) * 6:
            # Different denominators keep a point off the thresholds.
            point = {
                name: fmpq(random.choice(sizes) * random.randint(70, 99), prime)
                for name, prime in zip("stwy", [101, 103, 107, 109])
            }
            point |= {name: point[name] * random.choice([1, -1]) for name in "st"}
            yield point | {"x": fmpq(9, 7), "0": fmpq(0), "-t": -point["t"]} | self.at

    def value(self, name, indices, point):
        family, (uu, uv, vv) = self.families[name], (point[text] for text in self.products)
        lines = [(matrix.tolist(), point[mass]) for matrix, mass in family.lines]
        gram = [[uu, uv], [uv, vv]]
        return quadrature.integral(self.loops, gram, lines, family.cut, indices, DIMENSION)


@pytest.fixture(scope="module")
def tally():
    counts = Counter()
    yield counts
    print("".join(f"\n{count:6} {what}" for what, count in sorted(counts.items())))
    assert counts.total() < 20 or counts["compared"] > 2 * counts["out of reach"]


def reduced(drawn, name, indices):
    """Return the terms of a target, or None if the product says that it does not exist."""
    with warnings.catch_warnings(record=True, action="always") as said:
        (found,) = reduce(drawn.project, f"{name}{list(indices)}", at=drawn.at, engine="python")
    is_formal = any("is only formal" in str(warning.message) for warning in said)
    return None if is_formal else found.terms


def compare(drawn, name, indices, terms):
    """Check a reduction at the first point within reach, and tell whether there was one."""
    for point in drawn.points():
        numbers = {sympy.Symbol(key): sympy.Rational(str(point[key])) for key in "stwxy"}
        numbers[sympy.Symbol("eps")] = sympy.Rational(str(2 - DIMENSION / 2))
        weights = [-1.0, *(float(sympy.S(c).xreplace(numbers)) for c in terms.values())]
        integrals = [(name, indices), *((master.family, tuple(master)) for master in terms)]
        try:
            values = [drawn.value(*integral, point) for integral in integrals]
        except OutOfReach:
            continue
        except Diverges:
            pytest.fail(f"no warning, but {name}{indices} = {terms} diverges at {point}")
        error = sum(abs(weight) * value.error for weight, value in zip(weights, values))
        if error <= 1e-3 * abs(values[0].number) or abs(values[0].number) < 1e-20:
            total = sum(weight * value.number for weight, value in zip(weights, values))
            assert abs(total) <= 10 * error, f"{name}{indices} = {terms} at {point}"
            return True
    return False


def is_singular(drawn, name, indices):
    """Tell whether dots on one line make an integral diverge. None if that is out of reach."""
    cut = drawn.families[name].cut
    if cut and sum(index > 0 for index in indices) > len(cut) + 1:
        return None  # Two lines may pinch, but only where the series on the cut fails.
    for point in drawn.points():
        try:
            for k in (k for k, index in enumerate(indices) if index > 0):
                dotted = [int(index > 0) + 3 * (j == k) for j, index in enumerate(indices)]
                drawn.value(name, dotted, point)
            return False
        except Diverges:
            return True
        except OutOfReach:
            continue
    return None


@pytest.mark.parametrize("seed", chosen_seeds("DIRECT_IBP_VALUES", EVERYDAY_SEEDS))
def test_a_result_is_true_or_says_that_it_is_formal(seed, tmp_path, tally):
    drawn = Drawn(seed, tmp_path)
    print(drawn.text, "at", drawn.at)
    for name, indices in drawn.targets():
        try:
            terms = reduced(drawn, name, indices)
        except InputError as error:  # The general result has no value at w = 0.
            assert drawn.at and "has a pole, at w = 0" in str(error)
            tally["refused for a pole"] += 1
            continue
        if terms is None:
            singular = is_singular(drawn, name, indices)
            assert singular is not False, f"the sector of {name}{indices} exists"
            tally["formal, and diverges" if singular else "formal, and out of reach"] += 1
        else:
            tally["compared" if compare(drawn, name, indices, terms) else "out of reach"] += 1
