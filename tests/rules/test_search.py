"""Families close, and their rules give the values that Gamma functions do."""

import logging
import math
from fractions import Fraction
from pathlib import Path

import pytest
import sympy
from small_families import family_file

from orchestrator import ReductionWarning, find_masters, find_rules, load_topology, reduce, verify

FAMILIES = Path(__file__).parents[2] / "benchmarks" / "families"
EPS = Fraction(3, 17)
HALF_D = 2 - EPS


def rising(x, n):
    """Gamma(x + n) over Gamma(x)."""
    return Fraction(math.prod(x + k for k in range(n))) / math.prod(x + k for k in range(n, 0))


def sunrise(powers):
    """The massless sunrise at s = -1, with lines -q^2, over the one with all powers 1."""
    one, more = Fraction(1), sum(powers) - 3
    lines = math.prod(rising(HALF_D - 1, 1 - a) / rising(one, a - 1) for a in powers)
    return lines * rising(3 - 2 * HALF_D, more) / rising(3 * HALF_D - 3, -more)


@pytest.mark.parametrize("powers", [(2, 1, 1), (7, 3, 12), (40, 1, 25)])
def test_high_dots_on_the_sunrise(powers):
    at, rules = {"s": -1, "eps": EPS}, find_rules("sunrise")
    (result,) = reduce("sunrise", [(*powers, 0, 0)], at=at, rules=rules)
    (value,) = result.terms.values()
    assert value == sympy.Rational(sunrise(powers)) * (-1) ** (sum(powers) - 3)


def test_a_slanted_face_gets_rules_of_its_own(tmp_path):
    found = find_rules(family_file(tmp_path, "vertex_equal"), top_sector=True)
    diagonal = [c for rule in found.rules for c in rule.conditions if c.rel_op == "=="]
    assert any(len(condition.free_symbols) == 2 for condition in diagonal)
    assert verify(found.certificate).complete


def test_integrals_without_dots_gain_none():
    undotted = [rule for rule in find_rules("sunrise").rules if rule.integral[:3] == (1, 1, 1)]
    assert undotted and all(term[:3] == (1, 1, 1) for rule in undotted for term in rule.terms)


def test_an_equal_sector_is_mapped_with_symbolic_indices(tmp_path):
    n2 = sympy.Symbol("n2")
    rules = find_rules(family_file(tmp_path, "ring")).rules
    assert any(rule.integral[1] == n2 and [m[0] for m in rule.terms] == [n2] for rule in rules)


@pytest.mark.slow
def test_the_search_resumes_from_the_cache_and_in_other_processes(tmp_path, caplog, monkeypatch):
    first = find_rules("massive_kite", cache=tmp_path, jobs=2).format("json")
    stored = sorted(tmp_path.glob("*/lowering-*"))
    stored[0].unlink()
    monkeypatch.setattr("orchestrator.tuning.LOGGED_SECTOR_SECONDS", 0)
    with caplog.at_level(logging.INFO, "orchestrator"):
        assert find_rules("massive_kite", cache=tmp_path).format("json") == first
    assert len(stored) > 10 and caplog.text.count("rules of sector") == 1


@pytest.mark.parametrize("effort", [(6, 1000, 10**6, 10**6), (20_000, 1000, 10**6, 40)])
def test_a_search_that_gives_up_says_where(monkeypatch, effort):
    monkeypatch.setattr("orchestrator.tuning.RULE_EFFORTS", (effort,))
    with pytest.warns(ReductionWarning, match="not complete: the search gave up"):
        found = find_rules("massive_sunrise")
    verdict = verify(found.certificate)
    assert found.open and not found.complete and verdict and not verdict.complete


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        *("double_box", "crossed_box", "one_mass_double_box", "slashed_box"),
        *("massive_kite", "massive_sunrise", "sunrise"),
        *(FAMILIES / f"{name}.yaml" for name in ("box1l", "ladder", "tetrahedron")),
    ],
    ids=lambda name: Path(name).stem,
)
def test_it_closes_with_a_proof(name):
    topology = load_topology(name)
    found = find_rules(topology)
    assert verify(found.certificate).complete
    assert found.masters == list(find_masters(topology))
    top = topology.top_sectors[0]
    target = [1 + k % 2 if top >> k & 1 else -2 for k in range(topology.size)]
    free = [name for name in topology.parameters if name not in topology.fixed]
    at = {name: Fraction(3 + k * k, 17) for k, name in enumerate(free)}
    plain, ruled = (reduce(topology, [target], at=at, rules=r)[0] for r in (None, found))
    assert ruled.terms == plain.terms != {}
