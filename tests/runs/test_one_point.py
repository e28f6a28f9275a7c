"""Reductions at one point modulo a prime, which go by numerical vectors and need no program.

They are compared with exact results, for which Laporta's method is recorded and run on fractions.
``DIRECT_IBP_POINTS=100`` takes the seeds 0 to 99 instead of the everyday ones.
"""

import logging
from fractions import Fraction
from random import Random

import pytest
from runs.random_families import draw_targets
from runs.test_random_families import Drawn
from runs.test_random_projects import NAMES, draw_project
from support import chosen_seeds

from orchestrator import InputError, Integral, load_topology, reduce
from orchestrator.reduction import planning

pytestmark = pytest.mark.filterwarnings("ignore:.*(integer|pole|does not regulate|do not exist)")

PRIME = 2**63 - 25
BOX = {"s12": 7, "chi": -3, "eps": Fraction(5, 13)}


@pytest.fixture(autouse=True)
def always_numerical(monkeypatch, caplog):
    """Take numerical vectors however small the job is, and go through all that a large one does."""
    monkeypatch.setattr("orchestrator.reduction.choices._vectors_pay", lambda *_: True)
    monkeypatch.setattr("orchestrator.tuning.EQUATIONS_WRITTEN_AT_ONCE", 500)
    monkeypatch.setattr("orchestrator.tuning.ENTRIES_NOT_ADDED_UP", 10)
    monkeypatch.setattr("orchestrator.tuning.SMALLEST_MODEL", 10)
    caplog.set_level(logging.INFO, "orchestrator")


def residues(results, prime):
    rows = [{m: c.p * pow(c.q, -1, prime) % prime for m, c in r.terms.items()} for r in results]
    return [{master: value for master, value in row.items() if value} for row in rows]


def compare(topology, targets, caplog, prime=PRIME, **options):
    """Return the log of the reduction modulo a prime."""
    exact = reduce(topology, targets, cache=False, **options)
    caplog.clear()
    found = reduce(topology, targets, modulus=prime, cache=False, **options)
    assert found.masters == exact.masters
    assert residues(found, prime) == residues(exact, prime)
    return caplog.text


def higher_targets(family, random):
    """Give the usual targets one or two more numerators, so that vectors have work to do."""
    targets = [list(target) for target in draw_targets(family, random)]
    for target in targets:
        absent = [k for k, index in enumerate(target) if index <= 0]
        for k in random.choices(absent, k=random.randint(1, 2)) if absent else []:
            target[k] -= 1
    return targets


# Null momenta (-9), linear lines (3), a cut (16), and a sector that does not exist (295).
@pytest.mark.parametrize("seed", chosen_seeds("DIRECT_IBP_POINTS", [-9, 3, 16, 295]))
def test_random_families(seed, tmp_path, caplog):
    drawn = Drawn(seed, tmp_path, shifted=seed % 10 == 9 and seed > 0)
    targets = higher_targets(drawn.family, Random(seed))
    log = compare(drawn.topology, targets, caplog, at=drawn.point, symmetries=seed % 4 != 0)
    assert "3. recording" not in log, drawn.text


@pytest.mark.parametrize("seed", chosen_seeds("DIRECT_IBP_POINTS", [3]))
def test_random_projects(seed, tmp_path, caplog):
    families, point = draw_project(abs(seed), tmp_path)
    targets = [
        Integral(indices, name)
        for name, family in zip(NAMES, families)
        for indices in higher_targets(family, Random(seed))
    ]
    log = compare(load_topology(tmp_path / "drawn.yaml"), targets, caplog, at=point)
    assert "3. recording" not in log


@pytest.mark.slow
def test_dots_a_basis_of_sums_and_threads(caplog):
    masters = [{(1, 1, 1, 1, 1, 1, 1, -1, 0): "eps", (2, 1, 1, 1, 1, 1, 1, 0, 0): "s12"}]
    targets = [[1, 1, 1, 1, 1, 1, 1, -3, -2], [1, 2, 1, 1, 0, 1, 1, -4, 0]]
    log = compare("double_box", targets, caplog, at=BOX, masters=masters, jobs=2)
    assert "route: numerical vectors" in log and "3. recording" not in log


def test_rules_and_vectors_in_one_plan(monkeypatch, caplog):
    monkeypatch.setattr("orchestrator.tuning.MOST_DOTTED_EQUATIONS_WITHOUT_RULES", 0)
    point = {"s": 5, "m2": 3, "eps": Fraction(2, 7)}
    log = compare("massive_sunrise", [[4, 3, 2, -3, -2]], caplog, at=point)
    assert "route: rules in sector" in log and "3. recording" not in log


@pytest.mark.parametrize("prime", [23, 101])
def test_small_primes_give_the_general_result_or_its_pole(prime, caplog):
    targets = [[1, 1, 1, -3, -1]]
    for eps in range(2, 6):
        point = {"s": 5, "m2": 3, "eps": Fraction(eps, 7)}
        exact = reduce("massive_sunrise", targets, at=point)
        if all(value.q % prime for value in exact[0].terms.values()):
            found = reduce("massive_sunrise", targets, at=point, modulus=prime)
            assert residues(found, prime) == residues(exact, prime)
        else:
            with pytest.raises(InputError, match="pole"):
                reduce("massive_sunrise", targets, at=point, modulus=prime)


def test_an_integral_that_a_plan_leaves_is_not_taken_for_zero(monkeypatch, caplog):
    def first_plan_lacks_a_stage(*arguments):
        monkeypatch.setattr(planning, "_walk", walk)
        stages = walk(*arguments)
        return stages[:2] + stages[3:]

    walk, targets = planning._walk, [[1, 1, 1, 1, 1, 1, 1, -3, 0]]
    exact = reduce("double_box", targets, at=BOX)
    monkeypatch.setattr(planning, "_walk", first_plan_lacks_a_stage)
    found = reduce("double_box", targets, at=BOX, modulus=PRIME, cache=False)
    assert "integrals are left that are no masters" in caplog.text
    assert residues(found, PRIME) == residues(exact, PRIME)


def test_vectors_take_over_where_laporta_fills_in(monkeypatch, caplog):
    monkeypatch.setattr("orchestrator.reduction.choices._vectors_pay", lambda *_: False)
    monkeypatch.setattr("orchestrator.tuning.LAPORTA_PATIENCE", 1e-5)
    log = compare("double_box", [[1, 1, 1, 1, 1, 1, 1, -3, 0]], caplog, at=BOX)
    assert "retry: the plan with numerical vectors" in log and "3. recording" not in log
