"""The kernels that apply rules, against a recursion in Python."""

from collections import Counter
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from kernel_checks import covers
from small_families import family_file

from orchestrator import load_topology
from orchestrator.elimination.circuit import Circuit
from orchestrator.elimination.operators import Point
from orchestrator.errors import VanishedPivot
from orchestrator.kernels.language import PRIME
from orchestrator.lowering.recording import record_walk
from orchestrator.lowering.table import RuleTable
from orchestrator.lowering.walk import Place, Walk
from orchestrator.reduction.sector_plan import sector_identities
from orchestrator.reduction.sector_rules import rules_of_sector
from orchestrator.reduction.workspace import Workspace
from orchestrator.runtime.settings import Settings

POINT = [1234567, 7654321, 9999991]
SECTOR = 0b10111


@pytest.fixture(scope="module")
def rules(tmp_path_factory):
    """The rules of one sector, with slanted conditions, and with subsectors that vanish."""
    path = family_file(tmp_path_factory.mktemp("walk"), "vertex_equal")
    with Workspace(load_topology(path), Settings()) as workspace:
        own = rules_of_sector(workspace, SECTOR, sector_identities(workspace, SECTOR)).rules
    assert any(c.relation == "!=" for rule in own.rules for c in rule.region.conditions)
    sectors = dict.fromkeys(workspace.classes.kept) | {SECTOR: own}
    return SimpleNamespace(project=workspace.project, sectors=sectors)


def naive(rules, integral, point, prime):
    @cache
    def lowered(monomial):
        indices, sector = [-e for e in monomial], rules.project.sector(monomial)
        if sector not in rules.sectors:
            return {}
        holding = (rule for rule in rules.sectors[SECTOR].rules if rule.region.holds(indices))
        if sector != SECTOR or (rule := next(holding, None)) is None:
            return {monomial: 1}
        total = Counter()
        for term, coefficient in rule.terms.items():
            if factor := coefficient.residue([*point, *indices], prime):
                for left, value in lowered(rule.term_at(term, monomial)).items():
                    total[left] += factor * value
        return {left: value % prime for left, value in total.items() if value % prime}

    return lowered(integral)


@cache
def table_of(rules):
    return RuleTable(rules, [rule.terms for rule in rules], 7, 7)


def walked(rules, integrals, point, prime, logged=False, order=None):
    """Each integral is a sum of its own."""
    own = rules.sectors[SECTOR]
    table, place = table_of(tuple(own.rules)), Place(SECTOR, 0, rules.sectors, order or own.order)
    walk = Walk(table, place, (c.residue(point, prime) for c in table.constants), prime, logged)
    return walk, walk.run(np.array(integrals), np.eye(len(integrals), dtype=np.int64))


def left_of(walk, column, prime):
    numbers, values = walk.left()
    total = Counter()
    for row, value in zip(walk.integrals[numbers].tolist(), values[:, column].tolist()):
        total[tuple(row)] += value
    return {monomial: value % prime for monomial, value in total.items() if value % prime}


def integrals(most):
    lines = [st.integers(-most, -1) if SECTOR >> k & 1 else st.integers(0, most) for k in range(7)]
    return st.tuples(*lines)


@covers("walk._walk", "walk._enter_all", "walk._rehash", "walk._replace", "walk._first_rule")
@covers("walk._push", "walk._pop", "walk._is_above", "walk._number", "walk._is_dropped")
@covers("modular.sum_modulo", "walk._polynomial", "walk._inverse_pivot")
@settings(max_examples=15)
@given(st.lists(integrals(2), min_size=1, max_size=3), st.sampled_from([2**31 - 1, 2**63 - 25]))
def test_a_walk_is_the_recursion(rules, given, prime):
    walk, _ = walked(rules, given, POINT, prime)
    for column, integral in enumerate(given):
        assert left_of(walk, column, prime) == naive(rules, integral, POINT, prime)


def test_the_order_saves_work_but_changes_no_value(rules):
    high = [(-4, -5, -4, 3, -4, 4, 5)]
    good, bad = (
        walked(rules, high, POINT, PRIME, order=o)[0]
        for o in (None, rules.sectors[SECTOR].order[:3])
    )
    assert left_of(good, 0, PRIME) == left_of(bad, 0, PRIME) != {}
    assert 1024 < len(good.integrals) == len(np.unique(good.integrals, axis=0)) < len(bad.integrals)


@covers("walk._always_vanishes")
@settings(max_examples=8)
@given(integrals(2))
def test_a_walk_that_distrusts_zeros_meets_the_general_integrals(rules, integral):
    general, _ = walked(rules, [integral], POINT, PRIME)
    residues = (constant.residue(POINT, PRIME) for constant in general.table.constants)
    walk = Walk(general.table, general.place, residues, PRIME)
    walk.distrust_zeros(Point(3, "test"))
    walk.run(np.array([integral]), np.array([[0]]))
    met = set(map(tuple, walk.integrals.tolist()))
    assert met >= set(map(tuple, general.integrals.tolist()))
    assert all(not rules.project.sector(monomial) & ~SECTOR for monomial in met)


def test_a_vanishing_denominator_is_no_result(rules):
    with pytest.raises(VanishedPivot):
        walked(rules, [(-4, -5, -4, 3, -4, 4, 5)], POINT, 3)


@covers("recording._record", "recording._sum_of_entries")
@settings(max_examples=8)
@given(integrals(2))
def test_the_recorded_walk_runs_at_another_point(rules, integral):
    walk, entered = walked(rules, [integral], POINT, PRIME, logged=True)
    circuit, (numbers, _) = Circuit(3), walk.left()
    nodes = circuit.nodes(len(walk.integrals))
    record_walk(walk, circuit, nodes)
    (values,) = circuit.transfer(nodes[entered], nodes[numbers])
    other, prime = [31415926, 27182818, 16180339], 2**31 - 1
    found = circuit.tape.program(values).residues(prime, other).tolist()
    rows = map(tuple, walk.integrals[numbers].tolist())
    assert dict(zip(rows, found)) == naive(rules, integral, other, prime)
