"""Equations and shifts of random families. ``DIRECT_IBP_FAMILIES=200`` takes more of them."""

from collections import Counter
from itertools import product

import pytest
import sympy
from runs.laporta import PRIME, residue
from runs.test_random_families import Drawn, seed_name, seeds, symbols, value_at

from orchestrator import InputError, differential_equations, dimension_shift
from orchestrator.topology.gram import has_gram_inverse

pytestmark = pytest.mark.filterwarnings("ignore:.*(does not regulate|do not exist)")
EPS = sympy.Symbol("eps")


# These take seconds each.
SLOW_SEEDS = (-9, 7, 12, 17)
SEEDS = [pytest.param(pair, marks=[pytest.mark.slow] * (pair[0] in SLOW_SEEDS)) for pair in seeds()]


@pytest.fixture(scope="module", params=SEEDS, ids=seed_name)
def drawn(request, tmp_path_factory):
    seed, shifted = request.param
    return Drawn(seed, tmp_path_factory.mktemp("family"), shifted)


def line_derivatives(drawn, name):
    """Differentiate each line at the drawn point, as factors of the lines and then a constant.

    Unlike in the product, each leg moves only along itself and the later legs, if that can be.
    """
    family, point = drawn.family, symbols(drawn.point)
    loops, legs, size = family.loops, family.legs, family.loops + family.legs
    x, dots = sympy.Symbol(name), sympy.zeros(size)
    for i, j in product(range(size), repeat=2):
        low, high = sorted((i, j))
        factor, invariant = family.products.get((low - loops, high - loops), (0, ""))
        external = factor * sympy.Symbol(invariant or "none") / 2
        dots[i, j] = sympy.Symbol(f"dot{low}{high}") if low < loops else external
    gram, speeds = dots[loops:, loops:], sympy.symarray("speed", (legs, legs))
    motion = sympy.diag(sympy.zeros(loops), sympy.Matrix(legs, legs, list(speeds.flat)))
    change = motion * dots + dots * motion.T
    if legs:
        conditions = list((change[loops:, loops:] - gram.diff(x)).xreplace(point))
        (solution,) = sympy.linsolve(conditions, list(speeds.flat))
        change = change.xreplace(dict(zip(speeds.flat, solution)))
        change = change.xreplace(dict.fromkeys(speeds.flat, 1))

    def line(z, products):
        return (sympy.Matrix([z.left]) * products * sympy.Matrix(z.right))[0]

    names = sympy.symbols(f"z:{len(family.lines)}")
    masses = [0 if z.mass == "0" else sympy.Symbol(z.mass) for z in family.lines]
    meanings = [
        (line(z, dots) - m - n).xreplace(point) for z, m, n in zip(family.lines, masses, names)
    ]
    unknowns = [dots[i, j] for i in range(loops) for j in range(i, size)]
    in_lines = dict(zip(unknowns, *sympy.linsolve(meanings, unknowns)))
    for z, mass in zip(family.lines, masses):
        value = (line(z, change) - int(mass == x)).xreplace(point).xreplace(in_lines)
        factors = [value.diff(n) for n in names] + [value.xreplace(dict.fromkeys(names, 0))]
        yield [residue(value_at(factor, {})) for factor in factors]


@pytest.mark.parametrize("symmetries", [False, True], ids=["plain", "symmetries"])
def test_the_equations_agree_with_laporta(drawn, symmetries):
    found, rules = differential_equations(drawn.topology, symmetries=symmetries), []
    shifts = drawn.family.at(drawn.point).shifts
    for name, matrix in found.matrices.items():
        changes = list(line_derivatives(drawn, name))
        for master, row in zip(found.masters, matrix.tolist()):
            entries = (residue(value_at(entry, drawn.point)) for entry in row)
            rules.append(Counter(dict(zip(map(tuple, found.masters), entries))))
            for k, factors in enumerate(changes):
                for lowered, factor in enumerate(factors):
                    integral = tuple(a + (i == k) - (i == lowered) for i, a in enumerate(master))
                    rules[-1][integral] += (master[k] + shifts.get(k, 0)) * factor % PRIME
    wrong = drawn.laporta_finds(lambda laporta: laporta.independent(rules, symmetries), 0)
    assert wrong == 0, f"at {drawn.point} in\n{drawn.text}"


def test_shifts_undo_each_other_and_commute_with_the_equations(drawn, monkeypatch):
    if any(of_eps for _, of_eps, _ in drawn.family.shifts.values()):
        with pytest.raises(InputError, match="depends on eps"):
            dimension_shift(drawn.topology, "1", by=2)
        return
    # The Gram determinant's formula shares nothing with that for the way down.
    singular = not has_gram_inverse(drawn.topology)
    monkeypatch.setattr("orchestrator.equations.shifts._inverts", lambda *_: singular)
    name, *others = drawn.invariants
    at = {other: drawn.point[other] for other in others}
    found = differential_equations(drawn.topology, at=at)

    def shift(by):
        shifted = dimension_shift(drawn.topology, found.masters, by=by, at=at)
        return sympy.Matrix([[row.terms.get(m, 0) for m in found.masters] for row in shifted])

    here = symbols(drawn.point)
    above = here | {EPS: here[EPS] - 1}
    up, down, a = shift(2), shift(-2), found.matrices[name]
    assert down.xreplace(above) * up.xreplace(here) == sympy.eye(len(found.masters)), drawn.text
    slope, up = up.diff(name).xreplace(here), up.xreplace(here)
    assert slope + up * a.xreplace(here) == a.xreplace(above) * up, drawn.text
