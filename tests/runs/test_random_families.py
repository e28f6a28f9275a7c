"""Random small families, against a plain Laporta solver and against the product's own `reduce`.

The everyday run takes a few seeds. ``DIRECT_IBP_FAMILIES=500`` takes the seeds 0 to 499 instead,
and ``DIRECT_IBP_FAMILIES=20@300`` the seeds 300 to 319. Negative seeds, as in ``300@-300``, have a
vanishing Gram determinant. With ``-s`` the run ends by counting the results that were compared and
the refusals. A failure shows the topology file. ``DIRECT_IBP_SHIFTS`` does the same for families
with shifted powers. If one of the two is set, only its families are drawn.
"""

import re
from collections import Counter
from fractions import Fraction
from functools import cache
from random import Random

import pytest
import sympy
from runs.laporta import Laporta, residue, sector_of
from runs.random_families import draw_family, draw_point, draw_shifted_family, draw_targets
from support import chosen_seeds

from orchestrator import (
    ComputationError,
    InputError,
    closed_form,
    find_masters,
    load_topology,
    recurrence,
    reduce,
    verify,
)
from orchestrator.topology.existence import existence_of

pytestmark = pytest.mark.filterwarnings("ignore:.*(integer|pole|does not regulate|do not exist)")

# Null momenta, linear lines (3, 7), a cut (16), a vertex whose masters skip a degree (17), and a
# rapidity divergence (295).
EVERYDAY_SEEDS = [-9, -2, 3, 7, 8, 12, 16, 17, 295]
EVERYDAY_SHIFTED_SEEDS = [8, 16]
SPECIAL_EPS = [Fraction(k, 2) for k in (-2, -1, 0, 0, 0, 1, 1, 2, 2, 3, 4)]
ALLOWED_REFUSALS = "no closed form|found no relation among the pure powers|pole"
EPS = sympy.Symbol("eps")


def seeds():
    """List the seeds, each with whether its powers are shifted."""
    plain, shifted = (chosen_seeds(f"DIRECT_IBP_{name}", []) for name in ("FAMILIES", "SHIFTS"))
    if not (plain or shifted):
        plain, shifted = EVERYDAY_SEEDS, EVERYDAY_SHIFTED_SEEDS
    return [(seed, False) for seed in plain] + [(seed, True) for seed in shifted]


def seed_name(pair):
    seed, shifted = pair
    return f"shifted{seed}" if shifted else str(seed)


class Drawn:
    """A family with its topology file, a point, and Laporta's solution there."""

    def __init__(self, seed, folder, shifted=False):
        self.seed, self.family = seed, (draw_shifted_family if shifted else draw_family)(seed)
        self.text = self.family.topology_file()
        (folder / "drawn.yaml").write_text(self.text)
        self.topology = load_topology(folder / "drawn.yaml")
        self.point = draw_point(self.family, Random(seed))
        self.invariants = {name: self.point[name] for name in self.family.invariants}
        self.laporta = cache(lambda effort: Laporta(self.family.at(self.point), effort))

    def laporta_finds(self, question, expected):
        """Return Laporta's answer. Too few seeds can spoil it, so a surprise gets more of them."""
        for effort in range(3):
            if (answer := question(self.laporta(effort))) == expected:
                break
        return answer


@pytest.fixture(scope="module", params=seeds(), ids=seed_name)
def drawn(request, tmp_path_factory):
    seed, shifted = request.param
    return Drawn(seed, tmp_path_factory.mktemp("family"), shifted)


@pytest.fixture(scope="module")
def tally():
    counts = Counter()
    yield counts
    print("".join(f"\n{count:6} {what}" for what, count in sorted(counts.items())))
    # A refusal is allowed, but most results must have been compared, each at four powers.
    for kind in ("recurrence", "closed_form"):
        if counts[f"{kind} asked"] >= 20:
            assert counts[f"{kind} compared"] >= 2 * counts[f"{kind} asked"]


def symbols(values):
    return {sympy.Symbol(name): sympy.Rational(value) for name, value in values.items()}


def value_at(coefficient, values):
    value = sympy.S(coefficient).xreplace(symbols(values))
    return Fraction(int(value.p), int(value.q))


def test_each_sector_has_as_many_masters_as_laporta_finds(drawn):
    found = find_masters(drawn.topology, symmetries=False)
    counts = Counter(sector_of(tuple(master), tuple(drawn.family.shifts)) for master in found)
    assert drawn.laporta_finds(lambda laporta: laporta.counts, counts) == counts, drawn.text


@pytest.mark.parametrize("fixed", [False, True], ids=["symbolic", "at"])
@pytest.mark.parametrize("symmetries", [False, True], ids=["plain", "symmetries"])
def test_reductions_agree_with_laporta(drawn, symmetries, fixed):
    targets = draw_targets(drawn.family, Random(drawn.seed))
    at = drawn.point if fixed else None
    results = reduce(drawn.topology, targets, symmetries=symmetries, at=at)
    rules = []
    for target, result in zip(targets, results, strict=True):
        rule = Counter({target: -1})
        rule.update({tuple(m): residue(value_at(c, drawn.point)) for m, c in result.terms.items()})
        rules.append(rule)
    wrong = drawn.laporta_finds(lambda laporta: laporta.independent(rules, symmetries), 0)
    assert wrong == 0, f"{targets} at {drawn.point} in\n{drawn.text}"
    masters = [{tuple(master): 1} for master in results.masters]
    # The identities of a divergent sector make Laporta's solver lose a master that is not zero.
    if not existence_of(drawn.topology).singular:
        assert drawn.laporta(0).independent(masters, symmetries) == len(masters), drawn.text


def test_the_vectors_give_the_same_result_with_a_proof(drawn):
    targets = draw_targets(drawn.family, Random(drawn.seed))
    plain = reduce(drawn.topology, targets, at=drawn.point)
    proved = reduce(drawn.topology, targets, at=drawn.point, identities="vectors", certificate=True)
    assert verify(proved.certificate), drawn.text
    assert [result.terms for result in proved] == [result.terms for result in plain], drawn.text


def draw_power(drawn, setting):
    """Return a symbolic power, and the values that are fixed before it is solved for."""
    random = Random(f"{drawn.seed} {setting}")
    names = [f"N{k + 1}" for k in range(len(drawn.family.numerators))]
    if setting == "propagator":
        line = f"D{random.randrange(len(drawn.family.propagators)) + 1}"
        forms = [f"1/{line}^n"] * 3 + [f"{name}^m/{line}^n" for name in names[:1]]
        return random.choice(forms), drawn.invariants if drawn.family.loops > 1 else {}
    first, *others = random.sample(names, len(names))
    forms = [f"{first}^n"] * 3
    if others:
        forms += [f"{first}^n*{others[0]}", f"{first}^n*{others[0]}^m"]
    if setting == "general":  # Two loops with all scales symbolic would take too long.
        at = drawn.invariants if drawn.family.loops > 1 and len(drawn.invariants) > 2 else {}
    else:
        at = drawn.invariants | {"eps": random.choice(SPECIAL_EPS)}
    return random.choice(forms), at


def on_top_sector(drawn, targets, eps):
    """Reduce at the drawn invariants and then put eps in. A target with a pole there gets None."""
    reductions = []
    for result in reduce(drawn.topology, targets, top_sector=True, at=drawn.invariants):
        terms = {m: sympy.S(c).xreplace(symbols({"eps": eps})) for m, c in result.terms.items()}
        reductions.append(terms if all(c.is_Rational for c in terms.values()) else None)
    return reductions


def unless_refused(solver, drawn, target, at, tally):
    """Return the result, or None after counting a refusal that the manual allows."""
    tally[f"{solver.__name__} asked"] += 1
    try:
        return solver(drawn.topology, target, at=at)
    except (ComputationError, InputError) as error:
        reason = re.search(ALLOWED_REFUSALS, str(error))
        if not reason or (reason[0] == "pole" and "eps" not in at):
            error.add_note(f"{target} at {at} in\n{drawn.text}")
            raise
        tally[f"{solver.__name__} refused: {reason[0]}"] += 1
        return None


def check_recurrence(drawn, found, values, tally):
    start = found.valid_from
    steps = (
        [(0, 0), (1, 0), (2, 0), (3, 0)] if len(start) == 1 else [(0, 0), (1, 0), (0, 1), (1, 2)]
    )
    for step in steps:
        powers = {name: start[name] + more for name, more in zip(start, step)}
        if any(value_at(exception, values | powers) == 0 for exception in found.exceptions):
            continue
        factors = [value_at(c, values | powers) for c in found.terms.values()]
        integrals = [[int(value_at(index, powers)) for index in term] for term in found.terms]
        reductions = on_top_sector(drawn, integrals, values["eps"])
        if None in reductions:
            tally["recurrence not compared: a reduction has a pole"] += 1
            continue
        total = Counter()
        for factor, terms in zip(factors, reductions):
            total.update({master: factor * c for master, c in terms.items()})
        assert not any(total.values()), f"the recurrence fails at {powers}"
        tally["recurrence compared"] += 1


def written_out(formula):
    """Write out finite sums from the outside in. `doit` alone tries inner ones symbolically."""
    if isinstance(formula, sympy.Sum):
        *inner, (index, low, high) = formula.limits
        if high < low:  # sympy has a convention of its own for these.
            return formula.doit()
        term = sympy.Sum(formula.function, *inner) if inner else formula.function
        return sympy.Add(*(written_out(term.subs(index, k)) for k in range(low, high + 1)))
    return formula.func(*map(written_out, formula.args)) if formula.has(sympy.Sum) else formula


def check_closed_form(drawn, found, values, tally):
    powers = range(found.valid_from["n"], found.valid_from["n"] + 4)
    targets = [found.target.replace("^n", f"^{power}") for power in powers]
    for power, terms in zip(powers, on_top_sector(drawn, targets, values["eps"])):
        if terms is None:
            tally["closed_form not compared: a reduction has a pole"] += 1
            continue
        for master in {*terms, *found.terms}:
            formula = sympy.S(found.terms.get(master, 0)).subs(symbols(values))
            value = written_out(formula.subs(symbols({"n": power}))).doit().n(50)
            expected = terms.get(master, 0)
            assert value.is_finite, f"the closed form has no value at n = {power}"
            assert abs(value - expected) < 1e-30 * (1 + abs(expected)), f"it fails at n = {power}"
        tally["closed_form compared"] += 1


@pytest.mark.parametrize("setting", ["general", "special_eps"])
def test_symbolic_powers_agree_with_reductions(drawn, setting, tally):
    if not drawn.family.numerators:
        pytest.skip("the family has no numerator")
    target, at = draw_power(drawn, setting)
    print(f"{target} at {at}, compared at {drawn.point}, in\n{drawn.text}")
    before = tally.copy()
    if found := unless_refused(recurrence, drawn, target, at, tally):
        check_recurrence(drawn, found, drawn.point | at, tally)
        if "^m" not in target and (found := unless_refused(closed_form, drawn, target, at, tally)):
            check_closed_form(drawn, found, drawn.point | at, tally)
    if drawn.seed in (EVERYDAY_SHIFTED_SEEDS if drawn.family.shifts else EVERYDAY_SEEDS):
        new = tally - before
        assert new["recurrence compared"] == 4
        assert new["closed_form compared"] == (0 if "^m" in target else 4)


@pytest.mark.slow
def test_a_symbolic_power_of_a_propagator_is_proved_and_agrees_with_reductions(drawn, tally):
    target, at = draw_power(drawn, "propagator")
    print(f"{target} at {at}, compared at {drawn.point}, in\n{drawn.text}")
    found = recurrence(drawn.topology, target, at=at, certificate=True, simpler_topologies=True)
    assert verify(found.certificate)
    tally["recurrence asked"] += 1
    check_recurrence(drawn, found, drawn.point, tally)
