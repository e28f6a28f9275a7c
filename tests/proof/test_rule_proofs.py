"""`verify` accepts rules only if they are true, end, and leave nothing out.

The files in ``data/rules`` are stored ones of format 1. The tadpole's rules are written here, from
``(d-2n) I(n) = 2n m2 I(n+1)``, which is the divergence of its loop momentum.
"""

import copy
import itertools
import json
import re
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rule_files import masters_of, reducer
from small_families import FAMILIES, family_file
from support import DATA

from orchestrator import InputError, find_rules, verify

pytestmark = pytest.mark.filterwarnings("ignore::orchestrator.ReductionWarning")
STORED = ["ring", "sunrise"]


def stored(name):
    return json.loads((DATA / "rules" / f"{name}.json").read_text())


def term(indices, coefficient):
    return {"integral": indices, "coefficient": coefficient}


def rule(integral, conditions, *terms):
    return {"integral": integral, "conditions": conditions, "terms": [term(*t) for t in terms]}


def by(kind, number, *terms):
    return {kind: number, "terms": [term(*t) for t in terms]}


def put(data, number, entry, *conjugates):
    """Insert a rule with its conjugates."""
    data["rules"].insert(number, entry)
    data["proof"]["conjugates"].insert(number, list(conjugates))
    return data


def without(data, number):
    del data["rules"][number], data["proof"]["conjugates"][number]
    return data


def refusal(data):
    verdict = verify(data, engine="python")
    assert not verdict and verdict.complete is None, verdict.message
    return verdict.message


def falling(conditions, power="n1"):
    factor = f"1/(2*m2*({power}-1))"
    entry = rule(["n1"], conditions, (["n1-1"], f"(6-2*eps-2*{power})*{factor}"))
    return entry, by("vector", 0, (["n1-1"], f"-{factor}"))


def rising(conditions, power="n1"):
    factor = f"1/(4-2*eps-2*{power})"
    entry = rule(["n1"], conditions, (["n1+1"], f"2*m2*{power}*{factor}"))
    return entry, by("vector", 0, (["n1"], factor))


def tadpole(*rules, masters=([1],), weight=1, **changes):
    proof = {
        "format": 1,
        "topology": FAMILIES["tadpole"] | changes,
        "at": {},
        "vectors": [{"l": {"l": "1"}}],
        "maps": [],
        "conjugates": [list(conjugates) for _, *conjugates in rules],
        "orders": [{"sector": [1], "weights": [[weight]]}],
    }
    head = {"format": 1, "topology": "tad", "dimension": "eps", "top_sector": False, "at": {}}
    listed = [entry for entry, *_ in rules]
    stated = {"masters": list(masters), "complete": True, "open": [], "rules": listed}
    return head | stated | {"proof": proof}


def shifted_tadpole(*rules, shift="a", **changes):
    return tadpole(*rules, invariants=["m2", "a"], power_shifts={"D1": shift}, **changes)


ZERO = (rule(["n1"], ["n1 <= 0"]),)


@pytest.mark.parametrize("engine", ["form", "python"])
def test_the_stored_files_are_proofs(cli, engine):
    result = cli("verify", DATA / "rules" / "ring.json", "--engine", engine)
    assert result.out == "proved 9 rules of ring, complete: they take every integral to 2 masters\n"
    assert verify(stored("sunrise"), engine=engine).complete is True
    assert verify(tadpole(falling(["n1 >= 2"]), ZERO), engine=engine).complete is True


@pytest.mark.parametrize("name", STORED)
def test_any_changed_coefficient_is_refused(name):
    for number, entry in enumerate(stored(name)["rules"]):
        if entry["terms"]:
            data = stored(name)
            data["rules"][number]["terms"][-1]["coefficient"] += "*(1+eps)"
            assert re.search(f"rule {number + 1}: .*do not cancel", refusal(data))


def test_any_widened_condition_is_refused():
    for number, entry in enumerate(stored("ring")["rules"]):
        for position, condition in enumerate(entry["conditions"]):
            name, relation, bound = condition.split()
            wider = f"{name} {relation} {int(bound) + (1 if relation == '<=' else -1)}"
            for replacement in ([wider], []):
                data = stored("ring")
                data["rules"][number]["conditions"][position : position + 1] = replacement
                assert f"rule {number + 1}: " in refusal(data)


@pytest.mark.parametrize(
    ("number", "conditions", "cause"),
    [
        (2, "n1 >= 1, n2 >= 1, n3 >= 1, n4 <= 0, n5 <= -1", "the denominator 'n2-1' from zero"),
        (2, "n1 >= 1, n2 >= 2, n3 >= 1, n4 <= 0, n5 <= 0", "gains a line, and its coefficient"),
        (2, "n1 >= 1, n2 >= 2, n3 >= 0, n4 <= 0, n5 <= -1", "no condition keeps n3 in one sector"),
        (2, "n1 >= 1, n2 >= 2, n3 >= 1, n4 <= 0, n5 >= 1", "no order for its sector"),
        (13, "n3 >= 1", "holds for the master"),
        (14, "n4 <= 0, n5 <= 0", "not all its sectors are known to vanish"),
        (14, "n1 <= 0, n4 <= 0", "not all its sectors are known to vanish"),
    ],
)
def test_why_a_wider_rule_is_refused(number, conditions, cause):
    data = stored("sunrise")
    data["rules"][number]["conditions"] = conditions.split(", ")
    assert cause in refusal(data)


def test_any_missing_rule_is_refused():
    for number in range(len(stored("ring")["rules"])):
        assert "no rule " in refusal(without(stored("ring"), number))
    assert "no rule holds for sunrise[1,1,n3,0,0] for n3 >= 2" in refusal(
        without(stored("sunrise"), 13)
    )
    data = stored("ring")
    del data["rules"][0]
    assert "8 rules, but conjugates for 9" in refusal(data)


@pytest.mark.parametrize("hole", ["n1 != 9000", "n1-2*n2 != 7", "n1+n2 >= 4", "3*n1-n2 <= 5"])
def test_a_hole_in_a_rule_must_be_listed_as_open(hole):
    data = stored("ring")
    data["rules"][0]["conditions"].append(hole)
    assert "no rule holds for ring[" in refusal(data)
    left, relation, bound = hole.split()
    opposite = {"!=": f"== {bound}", ">=": "<= 3", "<=": ">= 6"}[relation]
    conditions = ["n1 >= 1", "n2 >= 2", f"{left} {opposite}"]
    data["open"] = [{"integral": ["n1", "n2"], "conditions": conditions}]
    assert "the key 'complete' is wrong" in refusal(data)
    verdict = verify(data | {"complete": False}, engine="python")
    assert verdict and verdict.complete is False
    assert verdict.message.endswith("not complete: beside 2 masters, 1 set of indices stays open")


def test_a_sector_cannot_be_passed_off_as_zero():
    data = stored("ring")
    for number in (5, 4, 3):
        without(data, number)
    put(data, 0, rule(["n1", "n2"], ["n1 <= 0"]))
    assert "not all its sectors are known to vanish" in refusal(data)
    del data["proof"]["orders"][1]
    assert "ring[0,1] is not zero, but has no order" in refusal(data)
    alone = put(stored("ring"), 0, rule(["n1", "n2"], ["n1 <= 0", "n2 >= 1"]))
    assert "do not cancel" in refusal(alone)


def test_a_term_is_dropped_only_where_it_always_vanishes(tmp_path):
    data = stored("ring")
    assert data["rules"][0]["terms"].pop()["integral"] == ["n1+1", "n2-2"]
    assert "the terms of ring[n1+1,n2-2] do not cancel" in refusal(data)
    on_top = find_rules(family_file(tmp_path, "ring"), top_sector=True).certificate
    assert verify(on_top).message.endswith("up to simpler topologies")
    assert "is not zero" in refusal(on_top | {"top_sector": False})


def test_the_masters_are_just_the_integrals_without_a_rule():
    data = stored("ring")
    assert "holds for the master [1,1]" in refusal(data | {"masters": [[2, 1], [1, 0], [1, 1]]})
    assert "not always lower" in refusal(data | {"masters": [[1, 0]]})
    assert "no rule holds for ring[1,0]" in refusal(data | {"masters": [[2, 1]]})
    assert "zero or dropped" in refusal(data | {"masters": [[2, 1], [1, 0], [0, 0]]})
    assert "listed twice" in refusal(data | {"masters": [[2, 1], [1, 0], [1, 0]]})


@pytest.mark.parametrize(
    ("rules", "weight", "cause"),
    [
        ([falling(["n1 >= 3"]), rising(["n1 == 2", "n1 >= 1"])], 1, "may go in a circle"),
        ([rising(["n1 >= 2"])], 1, "may go in a circle"),
        ([rising(["n1 >= 2"])], -1, "first weight is not positive"),
        ([rising(["n1 >= 2"])], 0, "may go in a circle"),
        ([(rule(["n1"], ["n1 >= 2"], (["n1"], "1")),)], 1, "may go in a circle"),
        ([falling(["n1 >= 3"]), (rule([2], [], ([2], "1")),)], 1, "may go in a circle"),
    ],
)
def test_true_rules_that_never_end_are_refused(rules, weight, cause):
    assert cause in refusal(tadpole(*rules, ZERO, weight=weight))


def test_a_circle_of_maps_is_refused():
    data = stored("ring")
    data["proof"]["maps"].append({"k": "-k - p", "p": "p"})
    back = rule(["n1", 0], ["n1 >= 2"], ([0, "n1"], "1"))
    assert "may go in a circle" in refusal(put(data, 0, back, by("map", 1, (["n1", 0], "1"))))


@pytest.mark.parametrize(
    ("condition", "is_proof"), [("n1-n2 <= -1", True), ("n1-n2 <= 0", False), ("n1 >= 1", False)]
)
def test_a_map_within_a_sector_must_lower_at_every_point(condition, is_proof):
    data = stored("ring")
    data["proof"]["maps"].append({"k": "-k - p", "p": "p"})
    data["proof"]["orders"][0]["weights"] = [[1, 1], [0, 1]]
    for number in (2, 1, 0):
        without(data, number)
    data |= {"complete": False, "masters": [[1, 0]]}
    data["open"] = [{"integral": ["n1", "n2"], "conditions": ["n1 >= 1", "n2 >= 1"]}]
    swap = rule(["n1", "n2"], ["n1 >= 1", "n2 >= 1", condition], (["n2", "n1"], "1"))
    verdict = verify(put(data, 0, swap, by("map", 1, (["n1", "n2"], "1"))), engine="python")
    assert verdict.proved == is_proof and (is_proof or "circle" in verdict.message)


def test_terms_that_cancel_cannot_hide_a_circle():
    entry, conjugate = falling(["n1 >= 2"])
    for extra in ([term(["n1"], "1"), term(["n1"], "-1")], [term(["n1+1"], "n1-n1")]):
        forged = entry | {"terms": entry["terms"] + extra}
        assert "twice, or has the coefficient 0" in refusal(tadpole((forged, conjugate), ZERO))


@pytest.mark.parametrize(
    ("denominator", "is_proof"),
    [
        ("n1-7", False),
        ("n1-n2-30", False),
        ("n1^2-2*n2^2+1", False),
        ("eps*(n1-5)+s*(n2-9)", False),
        ("2*n1-7", True),
        ("n1^2-2", True),
        ("n1*n2+1", True),
        ("eps*(n1-5)+s*(n1-9)", True),
    ],
)
def test_no_denominator_of_a_conjugate_may_vanish(denominator, is_proof):
    data = stored("ring")
    data["proof"]["conjugates"][0] += [
        by("vector", 0, (["n1", "n2"], f"{sign}1/({denominator})")) for sign in "+-"
    ]
    verdict = verify(data, engine="python")
    assert verdict.proved == is_proof and (is_proof or "from zero" in verdict.message)


def test_an_identity_may_hold_only_on_a_slanted_region():
    data = stored("ring")
    entry, conjugates = copy.deepcopy((data["rules"][0], data["proof"]["conjugates"][0]))
    entry["terms"][0]["coefficient"] += "+(n1-2*n2+1)"
    put(data, 0, entry, *conjugates)
    for condition, is_proof in [("== -1", True), ("<= -1", False), ("== 1", False)]:
        entry["conditions"][2:] = [f"n1-2*n2 {condition}"]
        assert verify(data, engine="python").proved == is_proof


def test_a_seed_must_lie_under_a_top_sector():
    data = stored("sunrise")
    seed = [1, 1, 1, "n4+2", "n5"]
    data["proof"]["conjugates"][0] += [by("vector", 0, (seed, sign)) for sign in ("1", "-1")]
    assert "seed sunrise[1,1,1,n4+2,n5] can lie under no top sector" in refusal(data)


def test_sectors_that_do_not_exist_have_no_rule_and_no_seed():
    found = find_rules(DATA / "zeros" / "static.yaml")
    assert verify(found.certificate).complete is False
    data = copy.deepcopy(found.certificate)
    (singular,) = data["open"]
    assert "does not exist" in refusal(put(data, 0, singular | {"terms": []}))
    data = copy.deepcopy(found.certificate)
    number, left = next(
        (k, entry["integral"])
        for k, entry in enumerate(data["rules"])
        if entry["integral"][2] == "n3" and "n3 <= 0" in entry["conditions"]
        if "vector" in data["proof"]["conjugates"][k][0]
    )
    seed = [f"{n}+5" if isinstance(n, str) else 1 for n in left]
    data["proof"]["conjugates"][number] += [by("vector", 0, (seed, c)) for c in ("1", "-1")]
    assert re.search("seed .* in a sector that does not exist", refusal(data))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda p: p["maps"][0].update(k="2*k - p"), "Jacobian"),
        (lambda p: p["maps"][0].update(k="k - 2*p", p="2*p"), "changes a scalar product"),
        (lambda p: p["maps"][0].update(k="k"), "do not cancel"),
        (lambda p: p.update(maps=[{"D2": "D1"}]), "momentum maps of its integral"),
        (lambda p: p["conjugates"][0][0].update(terms=[term([0, "n2+1"], "1")]), "its integral"),
        (lambda p: p["topology"].update(propagators=["m2-k^2", "(k+p)^2-m2"]), "to a line"),
        (lambda p: p["topology"].update(propagators=["k^2-s", "(k+p)^2-m2"]), "to a propagator"),
        (lambda p: p["conjugates"][0].append(by("vector", 0, ([0, "n2"], "1"))), "all be vectors"),
    ],
)
def test_a_map_must_be_a_symmetry_of_the_symbolic_lines(change, cause):
    data = stored("ring")
    put(data, 0, data["rules"][3], *copy.deepcopy(data["proof"]["conjugates"][3]))
    change(data["proof"])
    assert re.search(f"rule 1: .*{cause}", refusal(data))


def test_a_map_takes_no_symbolic_numerator_to_a_sum():
    data = stored("ring")
    entry = rule(["n1", "n2"], ["n1 <= 0", "n2 >= 1"], (["n2", "n1"], "1"))
    put(data, 0, entry, by("map", 0, (["n1", "n2"], "1")))
    assert "does not take D1, whose index is symbolic, to a line" in refusal(data)
    data["proof"]["maps"].append({"k": "-k - p", "p": "p"})
    data["proof"]["conjugates"][0][0]["map"] = 1
    assert verify(data, engine="python")


def test_rules_have_no_value_of_eps_and_no_symbol_that_has_a_value():
    def at(data, **values):
        return data | {"at": values, "proof": data["proof"] | {"at": values}}

    data = tadpole(falling(["n1 >= 2"]), ZERO)
    assert "general eps" in refusal(at(data, eps="1"))
    assert "just the values of their proof" in refusal(data | {"at": {"m2": "1"}})
    assert "m2, which has a value" in refusal(at(data, m2="1"))
    assert "m2, which has a value" in refusal(tadpole(falling(["n1 >= 2"]), ZERO, fixed={"m2": 1}))


def test_a_shifted_index_is_lowered_from_both_sides():
    power = "(n1+a)"
    both = falling(["n1 >= 2"], power), rising(["n1 <= 0"], power)
    assert verify(shifted_tadpole(*both)).message.endswith("with the power of D1 shifted by a")
    assert "no rule holds for tad[n1] for n1 <= 0" in refusal(shifted_tadpole(both[0]))
    assert "do not cancel" in refusal(shifted_tadpole(both[0], ZERO))
    assert "do not cancel" in refusal(shifted_tadpole(falling(["n1 >= 2"]), both[1]))
    for endless in ([falling([], power)], [falling(["n1 >= 1"], power), both[1]]):
        assert "may go in a circle" in refusal(shifted_tadpole(*endless, masters=[]))


@pytest.mark.parametrize(
    ("conditions", "coefficient", "cause"),
    [
        (["n1 <= 10000000000"], "", "exceeds the limit"),
        ([f"n1 != {n}" for n in range(2, 300)], "", "at most 200 texts"),
        (["n1+n2+n3-n4-n5 <= 9999"], "", "too much work"),
        (["9973*n1-9967*n2+9949*n3+9941*n4 == 1"], "", "too much work"),
        ([], "*n1^9999", "limit of degree"),
        ([], "/((n1*n2*n3*n4*n5)^39+7)", "too much work"),
    ],
)
def test_hostile_sizes_end_in_a_refusal(monkeypatch, conditions, coefficient, cause):
    monkeypatch.setattr("orchestrator.limits.RESERVE_STEPS", 2000)
    data = stored("sunrise")
    data["rules"][2]["conditions"] += conditions
    data["rules"][2]["terms"][0]["coefficient"] += coefficient
    assert cause in refusal(data)


def test_keys_that_are_not_checked_are_named():
    data = stored("ring") | {"note": "minimal"}
    data["rules"][0]["unless"] = ["n1 == 5"]
    assert verify(data, engine="python").message.endswith("unchecked keys: 'note' 'unless'")
    assert "not its key" in refusal(stored("ring") | {"reductions": []})


def places(data, path=()):
    """List the path to everything in some data, but for the family's own definition."""
    if path:
        yield path
    if isinstance(data, dict | list) and path != ("proof", "topology"):
        for key in data if isinstance(data, dict) else range(len(data)):
            yield from places(data[key], (*path, key))


SIMILAR = [(">=", "<=", "!="), ("n1", "n2"), ("+", "-"), ("0", "1", "2", "3")]
SWAPS = [pair for group in SIMILAR for pair in itertools.permutations(group, 2)]
ODD = [None, True, 1.0, -1, 0, 1, 2, 10**30, "", "n1", "n2-1", "1/0", [], [[]], {}, [1, 0]]
POINT = {"eps": Fraction(3, 17), "s": Fraction(5, 7), "m2": Fraction(11, 13)}


@given(st.data())
@settings(max_examples=200)
def test_a_mutated_file_is_refused_or_still_right(choices):
    data = stored("ring")
    for _ in range(choices.draw(st.integers(1, 2))):
        *path, key = choices.draw(st.sampled_from(list(places(data))))
        parent = data
        for step in path:
            parent = parent[step]
        old, kind = parent[key], choices.draw(st.sampled_from(["near"] * 4 + ["odd", "gone"]))
        swaps = [pair for pair in SWAPS if isinstance(old, str) and pair[0] in old]
        if kind == "gone":
            del parent[key]
        elif kind == "near" and swaps:
            parent[key] = old.replace(*choices.draw(st.sampled_from(swaps)), 1)
        elif kind == "near" and type(old) is int:
            parent[key] = old + choices.draw(st.sampled_from([-1, 1]))
        elif kind == "near" and isinstance(old, list) and old:
            parent[key] = [*old[1:], old[0]]
        else:
            parent[key] = copy.deepcopy(choices.draw(st.sampled_from(ODD)))
    try:
        verdict = verify(data, engine="python")
    except InputError as error:
        assert "upgrade" in str(error)
        return
    if verdict:
        assert verdict.complete and set(masters_of(data)) == set(masters_of(stored("ring")))
        mutated, original = reducer(data, POINT), reducer(stored("ring"), POINT)
        for indices in [(a, b) for a in range(-2, 4) for b in range(-2, 4)]:
            assert mutated(None, indices) == original(None, indices)
