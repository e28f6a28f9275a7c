"""Users' own equations, and those that a job writes for them."""

import gzip
import random
import shutil

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from support import chosen_seeds, formula, refused, same_terms

from orchestrator import tuning
from orchestrator.formats.kira_equations import EquationTexts
from orchestrator.jobs.configuration import Configuration
from orchestrator.jobs.weights import Weights
from orchestrator.topology.ranges import Bounds, integrals_within

#: T[n,0] = x^n T[0,0], and T[1,1] in terms of that and of T[0,1].
SYSTEM = """\
T[1,0]*(-1)
T[0,0]*x

T[2,0] * (1/x)
T[1,0]*-2
T[1,0]*1

T[1,1]*(d-4)
T[2,0]*(-y^2)
T[0,1]*1+y
"""
RULE = {"T[0,1]": formula("-(1+y)/(d-4)"), "T[0,0]": formula("x^2*y^2/(d-4)")}
LIST = "sun[2,1,1,0,0]\nsun[1,0,0,0,0]\nsun[1,1,1,-2,0]\ntwin[0,-1,1,2,1]\ntwin[0,0,1,1,0]\n"
SEEDS = "reduce: [{topologies: [sun, twin], r: 4, s: 2}]"


def solving(system="{files: [system.kira], config: false}", keys="", export="kira2math"):
    return f"""
    - reduce_user_defined_system:
        input_system: {system}
        select_integrals: {{select_mandatory_list: [[list]]}}
        {keys}
    - {export}: {{target: [[list]]}}
    """


@pytest.fixture
def system(project):
    project.write("system.kira", SYSTEM)
    project.write("list", "T[1,1]\nT[0,0]\n")
    return project


def test_a_system_needs_no_configuration(system):
    shutil.rmtree(system.folder / "config")
    system.run(solving("system.kira"))
    table = system.table("T/kira_list.m")
    assert list(table) == ["T[1,1]"] and list(table["T[1,1]"]) == list(RULE)
    assert same_terms(table["T[1,1]"], RULE)
    assert system.masters("T/masters") == system.masters("T/masters.final") == list(RULE)[::-1]


def test_a_later_job_exports_without_the_equations(system):
    system.run(solving().split("- kira2math")[0])
    (system.folder / "system.kira").unlink()
    system.write("list", "T[1,1]\nT[2,0]\n")
    result = system.run("[kira2math: {target: [[T, list], {r: 2, s: 0}]}]")
    assert "no rule for T[2,0]" in result.err
    assert same_terms(system.table("T/kira_list.m")["T[1,1]"], RULE)
    assert list(system.table("T/kira_T.m")) == ["T[1,1]"]
    (system.results / "direct-ibp-system.json").write_text('{"format": 1, "rules": 3}')
    refused(system.attempt("[kira2math: {target: [[T, list]]}]"), "is damaged")


def test_without_a_selection_all_is_reduced(system):
    job = "[reduce_user_defined_system: {input_system: {files: system.kira, config: false}}]"
    system.run(job, "--at", "x=3")
    system.run("[kira2math: {target: [{r: 9, s: 9}]}]")
    table = system.table("T/kira_T.m")
    assert list(table) == ["T[1,0]", "T[2,0]", "T[1,1]"] and table["T[2,0]"] == {"T[0,0]": 9}


def test_preferred_masters_combinations_and_relations(system):
    system.write("basis", "T[2,0]\n\nT[1,1]*2\nT[0,1]*1\n")
    system.write("extra", "T[0,1]*1\nT[1,0]*(-y)\n")
    system.run(solving(keys="preferred_masters: basis"))
    table = system.table("T/kira_list.m")
    assert same_terms(table["T[0,0]"], {"T[2,0]": formula("1/x^2")})
    assert list(table["T[1,1]"]) == ["BASISLC[1]", "T[2,0]"]
    system.run(solving(keys="extra_relations: extra"))
    expected = formula("(y^2-(1+y)*y/x)/(d-4)")
    assert same_terms(system.table("T/kira_list.m")["T[1,1]"], {"T[2,0]": expected})


def test_some_masters_are_kept_and_points_are_evaluated(system):
    system.run(solving(keys="select_masters_reduction: [[T, [2]]]"))
    assert same_terms(system.table("T/kira_list.m")["T[1,1]"], {"T[0,1]": RULE["T[0,1]"]})
    system.write("points", "prime 101\nd x y\n5 2 3\n")
    system.run(solving(keys="numerical_points: points"))
    text = (system.results / "T/points_101_0.m").read_text()
    assert "T[1,1] ->\n + T[0,1]*97\n + T[0,0]*36\n" in text


def test_weights_in_a_folder_of_compressed_files(system):
    (system.folder / "parts").mkdir()
    with gzip.open(system.folder / "parts/a.kira.gz", "wt") as file:
        file.write("18446744073709551610*(-1)\r\n7*a\r\n")
    system.write("parts/b.kira", "7*2\n3*(1-a)\n")
    system.write("parts/notes.txt", "not an equation")
    system.write("list", "18446744073709551610\n99\n")
    result = system.run(solving("{files: [parts], config: false}", export="kira2file"))
    assert "left as masters: Tuserweight[99]" in result.err
    folder = system.results / "Tuserweight"
    assert (folder / "masters").read_text() == "3  # 1\n99 # 1\n"
    assert (folder / "kira_list.kira").read_text() == (
        "18446744073709551610*(-1)\n3*((a^2-a)/(2))\n\n"
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("T[2,0]", "expected integral*coefficient"),
        ("T[2,0]*", "expected integral*coefficient"),
        ("T[2,a]*1", "expected an integral"),
        ("T[2,0,0]*1", "T has 2 indices, not 3"),
        ("12*1", "weights and indices cannot be mixed"),
        ("T[2,0]*(x+", "expected a number"),
        ("T[2,0]*1/(x-x)", "division by zero"),
        ("T[2,0]*__import__('os')", "expected an operator"),
        ("# a comment", "a comment stands within an equation"),
    ],
)
def test_a_malformed_line_is_named(system, line, message):
    system.write("system.kira", SYSTEM.replace("T[1,0]*-2", line))
    refused(system.attempt(solving()), "system.kira:5: ", message)
    assert not system.results.exists()


def test_a_damaged_archive_and_an_unknown_family_are_refused(system):
    refused(system.attempt(solving("system.kira")), "system.kira:1: ", "has no family 'T'")
    (system.folder / "system.kira").write_bytes(gzip.compress(SYSTEM.encode())[:-20])
    refused(system.attempt(solving()), "system.kira: ", "ended before")


@settings(max_examples=60)
@given(st.lists(st.sampled_from(["+x", "-d^2", "*3", "-12*x1", "*x^0", "+007"]), max_size=6))
def test_an_expanded_coefficient_is_read_as_any_other(pieces):
    texts = EquationTexts()
    for text in ("-x^2" + "".join(pieces), "1/1*(-x^2" + "".join(pieces) + ")"):
        texts.term("1", text, "")
    quick, general = texts.fractions(["x1", "x"])
    assert quick == general


@pytest.mark.parametrize("seed", chosen_seeds("DIRECT_IBP_SYSTEMS", range(2)))
def test_a_random_system_has_the_solution_of_dense_elimination(project, monkeypatch, seed):
    monkeypatch.setattr(tuning, "SYSTEM_STAGE_EQUATIONS", 2)
    generator, count, x = random.Random(seed), 24, sympy.Symbol("x")
    matrix = sympy.zeros(generator.randrange(12, 24), count)
    for row in range(matrix.rows):
        start = generator.randrange(count - 3)
        for column in generator.sample(range(start, min(start + 6, count)), 3):
            matrix[row, column] = generator.choice([1, -1, 2, x, x + 1])
    matrix = matrix.col_join(matrix[0, :] * x - matrix[1, :])
    terms = [[f"{count - k}*({c})\n" for k, c in enumerate(row) if c] for row in matrix.tolist()]
    project.write("system.kira", "\n".join(map("".join, terms)))
    echelon, pivots = matrix.to_DM().to_field().rref()
    rows = dict(zip(pivots, echelon.to_Matrix().tolist()))
    wanted = generator.sample(pivots, len(pivots) // 2)
    project.write("list", "".join(f"{count - pivot}\n" for pivot in wanted))
    project.run(solving(), "--arithmetic", "finite-field" if seed % 2 else "exact")
    table = project.table("Tuserweight/kira_list.m")
    for pivot in wanted:
        others = [k for k in range(count) if k != pivot and rows[pivot][k]]
        expected = {f"Tuserweight[{count - k}]": -rows[pivot][k] for k in others}
        assert same_terms(table[f"Tuserweight[{count - pivot}]"], expected)


def test_a_solution_comes_from_the_cache_until_the_equations_change(system, caplog):
    system.run(solving())
    with caplog.at_level("INFO", "orchestrator"):
        system.run(solving())
    assert "it has this result" in caplog.text
    system.write("system.kira", SYSTEM.replace("T[0,0]*x", "T[0,0]*2*x"))
    system.run(solving())
    assert same_terms(
        system.table("T/kira_list.m")["T[1,1]"], RULE | {"T[0,0]": 2 * RULE["T[0,0]"]}
    )


@pytest.mark.parametrize(
    "keys",
    [
        "generate_input: {level: 1}, integral_ordering: 6, preferred_masters: basis",
        "generate_input: true, weight_notation: false",
        "run_initiate: input, select_integrals: {select_mandatory_list: [[list]]}",
    ],
)
@pytest.mark.slow
def test_a_generated_system_gives_the_ordinary_reduction(project, kira, keys):
    project.write("list", LIST)
    project.write("basis", "sun[1,2,1,0,0]\n\nsun[1,1,0,0,0]*(d-2)\n")
    kira(f"[reduce_sectors: {{{SEEDS}, {keys}}}]")
    assert (project.folder / "input_kira/sun/SYSTEM_sun_0000000007.kira.gz").exists()
    exports = "[kira2math: {target: [[list]], reconstruct_mass: %s}]" % ("basis" not in keys)
    kira(solving("input_kira"))
    kira(exports)
    own = (project.results / "sun/kira_list.m").read_text()
    kira(f"[reduce_sectors: {{{SEEDS}}}]")
    kira(exports)
    assert own == (project.results / "sun/kira_list.m").read_text()
    assert own.count("->") >= 4
    if "basis" in keys:
        changed = solving("input_kira", "integral_ordering: 1")
        assert "the meaning of a weight depends" in kira(changed, code=1).err


@pytest.mark.parametrize(
    ("notation", "name"), [("true", "18446744073709551613"), ("false", "FORMFACTOR[2]")]
)
def test_an_amplitude_becomes_an_equation(ring, kira, notation, name):
    ring.write(
        "sums", "ring[1,0]*1\n\nring[2,1]*(g*(ss-4*mm))\nring[0,0]*5\nring[0,1]*(1-d/2)*g/mm\n"
    )
    keys = f"generate_input: true, amplitude_translate: [sums], weight_notation: {notation}"
    kira(f"[reduce_sectors: {{reduce: [{{r: 3, s: 0}}], {keys}}}]")
    folder = ring.folder / "input_kira"
    assert (folder / "amplitude").read_text().endswith("18446744073709551613 sums 1\n")
    assert (folder / "amplitude_18446744073709551613").read_text().startswith(f"{name}*(-1)\n")
    ring.write("list", name)
    kira(solving("{files: [input_kira/ring, input_kira/amplitude_18446744073709551613]}"))
    found = ring.table("ring/kira_list.m")["FORMFACTOR[2]"]
    assert same_terms(found, {"ring[1,1]": formula("g*(3-d)")})


@pytest.mark.parametrize("ordering", range(1, 9))
def test_weights_rise_with_kiras_order_and_can_be_read_back(project, ordering):
    configuration = Configuration(project.folder)
    order, weights = configuration.order("twin", ordering), Weights(configuration, ordering, [])
    sectors, family = (3, 12, 28, 31), configuration.kinematics
    monomials = [m for s in sectors for m in integrals_within(family, s, Bounds(7, 2, 2))]
    integrals = [("twin", monomial) for monomial in sorted(monomials, key=order.key)]
    numbers = list(map(weights.of, integrals))
    assert numbers == sorted(set(numbers))
    assert [weights.integral(number, "") for number in numbers] == integrals
