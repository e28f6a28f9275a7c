"""numerical_points."""

import re

import pytest
import sympy
from kira_projects import INTEGRAL
from support import refused

from orchestrator.reduction import points

JOB = """
- reduce_sectors:
    reduce: [{topologies: [sun], r: 5, s: 2}]
    select_integrals: {select_mandatory_list: [[list]]}
    numerical_points: {file: pts, points_per_output_file: 2}
    run_initiate: true
"""
TARGETS = "sun[2,1,1,0,0]", "sun[2,2,1,-2,0]", "sun[1,1,1,-1,0]"
LARGE = 9223372036854775783


@pytest.fixture(autouse=True)
def with_a_list(project):
    project.write("list", "\n".join([*TARGETS, "sun[1,1,1,0,0]", "sun[1,0,0,0,0]"]))


def read(path):
    text = path.read_text()
    prime, _, body = text.removeprefix("{").removesuffix("}}}\n").partition(",\n")
    found = []
    for point in body.split("}},\n"):
        values, rules = point.removeprefix("{{").split("},\n{")
        table = {}
        for rule in rules.split(",\n"):
            left, right = rule.split(" ->\n")
            table[left] = {m: int(c) for m, c in re.findall(rf" \+ ({INTEGRAL})\*(\d+)\n", right)}
        found.append((int(prime), tuple(map(int, values.split(", "))), table))
    return found


def expected_at(general, prime, s, d):
    """Return a table at a point, or None if it has a pole there."""
    table = {target: {} for target in general}
    for target, terms in general.items():
        for master, value in terms.items():
            top, bottom = (int(side.subs({"s": s, "d": d})) for side in value.as_numer_denom())
            if bottom % prime == 0:
                return None
            if top % prime:
                table[target][master] = top * pow(bottom, -1, prime) % prime
    return table


@pytest.fixture
def general(project):
    found = project.reduced(TARGETS)
    return {t: {m: sympy.cancel(c) for m, c in terms.items()} for t, terms in found.items()}


def test_all_points_and_primes_share_one_plan(project, general, monkeypatch):
    plans, plan = [], points.plan_and_record
    monkeypatch.setattr(points, "plan_and_record", lambda *given: plans.append(1) or plan(*given))
    project.write(
        "pts", f"prime 10007\ns d\n3 70\n# a comment\n-5\t1/3\n\n11 12\nprime {LARGE}\ns d\n13 17"
    )
    project.run(JOB)
    names = ["sun/pts_10007_0.m", "sun/pts_10007_1.m", f"sun/pts_{LARGE}_0.m"]
    assert project.files() == {*names, "sun/masters"} and len(plans) == 1
    found = [point for name in names for point in read(project.results / name)]
    assert [values for _, values, _ in found] == [(3, 70), (10002, 3336), (11, 12), (13, 17)]
    assert all(table == expected_at(general, prime, *values) for prime, values, table in found)


def test_a_vanishing_pivot_is_no_pole(project, general, monkeypatch):
    lifts, lifted = [], points.Evaluator._lifted
    monkeypatch.setattr(points.Evaluator, "_lifted", lambda *a: lifts.append(1) or lifted(*a))
    grid = [(s, d) for s in range(7) for d in range(7) if expected_at(general, 7, s, d)]
    project.write("pts", "prime 7\ns d\n" + "".join(f"{s} {d}\n" for s, d in grid))
    project.run(JOB.replace("file: 2", "file: 99"))
    found = read(project.results / "sun" / "pts_7_0.m")
    assert lifts and [table for *_, table in found] == [expected_at(general, 7, *p) for p in grid]


def test_relations_that_coincide_at_a_point_are_refused_there(project):
    relation = "sun[1,1,1,0,0]*1\nsun[1,1,0,0,0]*({})\n\n"
    project.write("more", relation.format(5) + relation.format("s"))
    project.write("pts", "prime 10007\ns d\n3 70\n5 70")
    job = JOB + "    extra_relations: more\n"
    assert refused(project.attempt(job), "pts:4: the extra_relations relate fewer masters here")
    project.write("more", relation.format("s"))
    project.run(job)
    found = read(project.results / "sun" / "pts_10007_0.m")
    assert found[1][2]["sun[1,1,1,0,0]"] == {"sun[1,1,0,0,0]": 10007 - 5}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("prime 101\ns d\n3 7\n4 7\n9 7", "pts:5: modulo 101, the result has a pole"),
        ("prime 100\ns d\n3 7", "pts:1: '100' is not a prime"),
        ("s d\n3 7", "pts:1: expected the word prime"),
        ("prime 101\nd\n3", "pts:2: the points need a value for s"),
        ("prime 101\nd t\n3 4", "pts:2: unknown symbol 't'"),
        ("prime 101\n3 4", "pts:2: expected the symbols' names"),
        ("prime 101\nd s\n3", "pts:3: expected 2 values"),
        ("prime 101\nd s m2\n3 4 2", "pts:3: m2 is the symbol_to_replace_by_one"),
        ("prime 101\nd s\n3 1/202", "pts:3: '1/202' has no value modulo 101"),
        ("prime 101\nd s\n3 4\nprime 103\ns d\n3 4", "pts:5: each prime needs the symbols d s"),
        ("prime 101\nd s", "pts: lists no point"),
    ],
)
def test_a_bad_point_is_named_and_nothing_is_written(project, text, message):
    project.write("pts", text)
    assert refused(project.attempt(JOB), message) and not project.results.exists()
