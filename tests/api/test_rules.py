"""`find_rules`, its formats, and `load_rules`. The JSON is applied as an outside program would."""

import itertools
import json
from fractions import Fraction
from random import Random

import pytest
import sympy
from rule_files import masters_of, reducer, symbols_for
from runs.random_families import draw_family, draw_point, draw_targets
from small_families import family_file
from small_projects import project_file
from support import DATA, chosen_seeds, formula, refused, same

from orchestrator import (
    InputError,
    Integral,
    ReductionWarning,
    find_masters,
    find_rules,
    reduce,
    verify,
)
from orchestrator.api import rules as api_rules
from orchestrator.api.rules import load_rules
from orchestrator.runtime.settings import Settings

POINT = {"eps": Fraction(3, 17), "s": Fraction(5, 7), "m2": Fraction(11, 13)}
RING = [(None, indices) for indices in itertools.product([-2, 0, 1, 3], repeat=2)]
STORED = DATA / "rules" / "ring.json"


@pytest.fixture(scope="module")
def ring(tmp_path_factory):
    return find_rules(family_file(tmp_path_factory.mktemp("ring"), "ring"), masters=[(2, 1)])


def check_against_reduce(path, integrals, point, **options):
    """Return the rules, once their JSON is proved and gives what `reduce` does."""
    found = find_rules(path, **options)
    data = json.loads(found.format("json"))
    assert data == found.certificate and verify(data, engine="python").complete
    reduced = reducer(data, point | {"d": 4 - 2 * point["eps"]})
    targets = [Integral(indices, family) if family else indices for family, indices in integrals]
    results = reduce(path, targets, **options | {"at": point})
    assert found.masters == results.masters
    names = dict(zip(found.masters, masters_of(data)))
    for integral, result in zip(integrals, results, strict=True):
        assert reduced(*integral) == {names[m]: value for m, value in result.terms.items()}
    check_same_rules(load_rules(data, Settings()), load_rules(found, Settings()))
    return found


def check_same_rules(read, found):
    assert (read.at, read.top_sector) == (found.at, found.top_sector)
    assert read.masters == list(found.masters)
    assert read.project.combinations == found.project.combinations
    assert [(s, own.order) for s, own in read.sectors.items()] == [
        (s, own.order) for s, own in found.sectors.items()
    ]
    for mine, theirs in zip(read.rules, found.rules, strict=True):
        assert (mine.region.sector, mine.region.fixed) == (
            theirs.region.sector,
            theirs.region.fixed,
        )
        assert set(mine.region.conditions) >= set(theirs.region.conditions)
        assert mine.terms == theirs.terms and (mine.sources == theirs.sources or not mine.terms)


@pytest.mark.parametrize(
    ("options", "changes"),
    [
        ({"dimension": "d", "at": "s=5/7"}, {}),
        ({"top_sector": True}, {}),
        ({"symmetries": False, "masters": [{(1, 1): "1+eps", (2, 0): "s"}]}, {}),
        ({}, {"cut_propagators": [1]}),
        ({}, {"single_zero_sectors": [1]}),
        ({}, {"top_sectors": [1, 2]}),
        ({}, {"power_shifts": {"D1": "eps"}}),
        ({}, {"power_shifts": {"D1": "1/3", "D2": "1/3"}}),
    ],
)
def test_the_json_is_all_that_a_program_needs(tmp_path, options, changes):
    integrals = [(None, n) for _, n in RING if min(n) <= 0 or "top_sectors" not in changes]
    check_against_reduce(family_file(tmp_path, "ring", **changes), integrals, POINT, **options)


def test_several_families(tmp_path):
    families = {"sun": (2, 1, 1, -1, 0), "moon": (1, 2, 1, 0, -2)}
    integrals = [*families.items(), ("moon", (0, 1, 2, -1, 0)), ("moon", (1, 0, 2, 0, 0))]
    found = check_against_reduce(project_file(tmp_path, *families), integrals, POINT)
    places = {(r.integral.family, term.family) for r in found.rules for term in r.terms}
    assert ("moon", "sun") in places and ("sun", "moon") not in places


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::orchestrator.ReductionWarning")
@pytest.mark.parametrize("seed", chosen_seeds("DIRECT_IBP_RULE_FILES", [-3, 0, 1, 7, 17, 34]))
def test_random_families(tmp_path, seed):
    family, random = draw_family(seed), Random(seed)
    (tmp_path / "drawn.yaml").write_text(family.topology_file())
    integrals = [(None, indices) for indices in draw_targets(family, random)]
    check_against_reduce(tmp_path / "drawn.yaml", integrals, draw_point(family, random))


def test_the_indices_avoid_the_names_of_invariants(tmp_path):
    changes = {"invariants": ["s", "n2"], "propagators": ["k^2-n2", "(k+p)^2-n2"]}
    point = {"eps": POINT["eps"], "s": POINT["s"], "n2": POINT["m2"]}
    found = check_against_reduce(family_file(tmp_path, "ring", **changes), RING, point)
    assert found.rules[-1].integral == sympy.symbols("nn1 nn2")


def test_eps_stays_in_the_rules(tmp_path):
    with pytest.warns(ReductionWarning, match="eps=1/3: this is left out"):
        found = find_rules(family_file(tmp_path, "ring"), at="eps=1/3,s=2")
    assert found.certificate["at"] == {"s": "2"}
    assert verify(found.certificate, engine="python").message.endswith("at s=2")


def test_the_objects_are_the_json_in_sympy(ring):
    assert ring.complete and ring.open == [] and ring.masters == [(2, 1), (1, 0)]
    for rule, entry in zip(ring.rules, ring.certificate["rules"], strict=True):
        assert rule.integral == tuple(formula(str(index)) for index in entry["integral"])
        for (integral, value), term in zip(rule.terms.items(), entry["terms"], strict=True):
            assert integral == tuple(formula(str(index)) for index in term["integral"])
            assert integral.family == "ring" and same(value, formula(term["coefficient"]))
        for _, indices in RING:
            values = dict(zip(sympy.symbols("n1 n2"), indices))
            holds = sympy.Tuple(*rule.integral).subs(values) == sympy.Tuple(*indices)
            holds &= all(condition.subs(values) for condition in rule.conditions)
            assert holds == (symbols_for(entry, None, indices) is not None)
        assert repr(rule) in repr(ring) and json.loads(rule.format("json")) == entry


def test_open_sets_are_listed_in_every_format():
    path = DATA / "zeros" / "static.yaml"
    with pytest.warns(ReductionWarning) as said:
        found = find_rules(path)
        assert found.masters == find_masters(path)
    assert any("the rules are not complete" in str(warning.message) for warning in said)
    (top,), (n1, n2, n3) = found.open, sympy.symbols("n1:4")
    assert top.integral == (n1, n2, n3) and top.conditions == [n1 >= 1, n2 >= 1, n3 >= 1]
    assert not found.complete and found.certificate["complete"] is False
    assert "not complete: 1 set of indices stays open" in repr(found).splitlines()[0]
    assert f"# open {top}" in repr(found) and "\\text{Open: }" in found.format("latex")


def test_the_command(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = family_file(tmp_path, "tadpole")
    result = cli("rules", path, "--certificate", "proof.json", "--dimension", "d", "-j1")
    assert result.out.startswith("# tad: 2 rules, 1 master, complete\n# master tad[1]\n")
    _, right = result.out.split("tad[n1] for n1 >= 2\n  = ")
    assert same(formula(right.split("*tad[n1-1]")[0]), formula("(d-2*n1+2)/(2*m2*(n1-1))"))
    assert result.out.endswith("tad[n1] for n1 <= 0\n  = 0\n")
    assert cli("rules", path, "--format=json", "--dimension=d", "-o", "rules.json").out == ""
    assert (tmp_path / "rules.json").read_text() == (tmp_path / "proof.json").read_text()
    assert cli("verify", "rules.json").out.startswith("proved 2 rules of tad, complete")
    assert "n_{1} \\ge 2" in cli("rules", path, "--format=latex").out
    assert refused(cli("rules", path, "-o", "a", "--certificate", "a"), "the same file")


def test_a_stored_file_is_used_without_its_proof(monkeypatch, tmp_path):
    monkeypatch.setattr(api_rules, "check_certificate", None)
    found = load_rules(STORED, Settings())
    assert len(found.rules) == 8 and found.masters == [(-2, -1), (-1, 0)]
    again = json.dumps(json.loads(STORED.read_text()), indent=4).replace("\n", "\r\n")
    (tmp_path / "saved.json").write_text(again, encoding="utf-16")
    check_same_rules(load_rules(str(tmp_path / "saved.json"), Settings()), found)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"n1 >= 3"', '"n1>=3"', None),
        ('"(s-2*m2)/(s*(s-4*m2))"', '"(1 - 2*m2/s)/(s - 4*m2)"', None),
        ('"digest"', '"note"', None),
        ('"(s-2*m2)/(s*(s-4*m2))"', '"1"', "was edited, and is no longer a proof: rule 1: the"),
        ('"n1 >= 3"', '"n1 >= 4"', "no rule holds for ring[3,1]"),
        ("k.k - m2", "k.k - 2*m2", "do not cancel"),
        ("[[1, 1], [0, -1]]", "[[1, 1], [0, 1]]", "may go in a circle"),
        ('"n1 >= 3"', '"n1 > 2"', "rule 2: 'n1 > 2': expected a condition such as"),
        ('"n1 >= 3"', '"n1 >= 3", "n3 >= 1"', "n3 is none of the indices n1 to n2"),
        ('"n1 >= 3"', '"n1 >= 3", "n2 >= 1"', "a condition has n2, which its integral has not"),
        ('["n1", 1]', '["n1", 1.0]', "rule 2: '1.0': expected an index"),
        ('["n1", 1]', '["n1-1", 1]', "an integer, or its line's symbol"),
        ('["n1-2", 2]', '["n1-2", "n1"]', "does not have each symbol once"),
        ('"(s-2*m2)/(2*m2*(n1-1))"', '"n2"', "a coefficient has n2"),
        ('"(s-2*m2)/(2*m2*(n1-1))"', '"t"', "rule 2: 't', column 1: unknown symbol"),
        ('"(s-2*m2)/(2*m2*(n1-1))"', '"1/(s-s)"', "division by zero"),
        ('"complete": true', '"complete": true, "complete": false', "given twice"),
        ('"rules"', '"reductions"', "the key 'rules' is missing"),
        ('"format": 1', '"format": 2', "upgrade"),
        ('"open": [],', '"open": [', "not valid JSON"),
    ],
)
def test_an_edited_file_is_used_only_if_it_is_a_proof(tmp_path, old, new, cause):
    path, settings = tmp_path / "edited.json", Settings(engine="python")
    assert old in STORED.read_text()
    path.write_text(STORED.read_text().replace(old, new, 1))
    if cause is None:
        check_same_rules(load_rules(path, settings), load_rules(STORED, settings))
        return
    with pytest.raises(InputError, match=r"edited\.json") as failure:
        load_rules(path, settings)
    assert cause in str(failure.value)


@pytest.mark.parametrize(
    "given", [None, 3, [], {}, "missing.json", DATA / "certificate_format_1.json"]
)
def test_anything_else_is_refused(given):
    with pytest.raises(InputError):
        load_rules(given, Settings())
