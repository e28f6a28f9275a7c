"""What the programs that drive Kira rely on: its flags, its folder, its files and its masters."""

import itertools
import re
import subprocess
import sys

import pytest
import sympy
from kira_projects import RING, RING_KINEMATICS
from support import formula, same, same_terms

import orchestrator
from orchestrator import tuning
from orchestrator.topology.sectors import Sectors

JOB = """
- reduce_sectors:
    reduce: [{r: 3, s: 0}]
    select_integrals: {select_mandatory_list: [[wanted]]}
- kira2math: {target: [[wanted]]}
"""
MASTERS = "[reduce_sectors: {reduce: [{r: 4, s: 2}], run_initiate: masters}]"
RULE = {"ring[1,1]": formula("(3-d)/(ss-4*mm)"), "ring[1,0]": formula("(d-2)/(2*mm*(ss-4*mm))")}
DUSK = """\
integralfamilies:
  - name: dusk
    loop_momenta: [k, l]
    top_level_sectors: [7]
    propagators: [[k, 1], [l, 2], [k+l-w, mm], [k-w, 0], [l-w, 0]]
"""


def rule(project):
    return project.table("ring/kira_wanted.m")["ring[2,1]"]


def test_a_coefficient_is_one_expanded_polynomial_over_another(ring):
    ring.run(JOB.replace("kira2math", "kira2file"))
    assert (ring.results / "ring/kira_wanted.kira").read_text() == (
        "ring[2,1]*(-1)\nring[1,1]*((-d+3)/(ss-4*mm))\nring[1,0]*((d-2)/(2*ss*mm-8*mm^2))\n\n"
    )


@pytest.mark.slow
def test_a_table_that_is_held_as_text_is_expanded_too(ring, monkeypatch):
    ring.write("wanted", "ring[3,2]\nring[2,-1]\nring[4,0]\n")
    ring.run(JOB, "--no-cache")
    listed = (ring.results / "ring/kira_wanted.m").read_text()
    monkeypatch.setattr(tuning, "SMALL_TABLE_FRACTIONS", 0)
    ring.run(JOB, "--no-cache", "--arithmetic", "finite-field")
    assert (ring.results / "ring/kira_wanted.m").read_text() == listed


@pytest.mark.parametrize(
    "flags",
    [
        "-p1",
        "--parallel=1 --silent",
        "-parallel=1 -l",
        "--bunch_size=8 --integral_ordering=2",
        "--int 5 -b 4 --prime=101 --prime_user=101 -cx -d fermat -w1 -a aux.yaml",
    ],
)
def test_flags_that_only_steer_kira_are_accepted(ring, kira, flags):
    result = kira(JOB, *flags.split())
    assert same_terms(rule(ring), RULE)
    assert bool(result.out) == ("--silent" not in flags) and not result.err
    assert "kira_wanted.m" in next(ring.folder.glob("kira*.log")).read_text()


@pytest.mark.parametrize("flags", ["-sss=3", "--set_value=ss=3", "-s ss=6/2 -sother=1"])
def test_a_value_goes_into_the_result_and_into_later_exports(ring, kira, flags):
    reduction, export = JOB.split("- kira2math")
    kira(reduction, *flags.split())
    kira("[kira2math" + export + "]")
    assert same_terms(rule(ring), {m: c.subs("ss", 3) for m, c in RULE.items()})


def test_run_takes_values_too(ring):
    ring.run(JOB, "--at", "d=7/2,mm=2")
    values = {"d": sympy.Rational(7, 2), "mm": 2}
    assert same_terms(rule(ring), {m: c.subs(values) for m, c in RULE.items()})
    assert ring.attempt(JOB, "--at", "s=1").code == 2


@pytest.mark.parametrize(
    ("flags", "code", "message"),
    [
        ("-i9", 1, "--integral_ordering: '9' is not a valid value"),
        ("-p0", 1, "--parallel"),
        ("-sss", 1, "expected name=value"),
        ("other.yaml", 1, "expected one job file"),
        ("--trim=ring", 1, "expected family:sector"),
        ("--frobnicate", 2, "no such flag"),
        ("-sd=4-2*x", 2, "must be a rational number"),
    ],
)
def test_a_fault_is_exit_1_and_what_we_lack_is_exit_2(ring, kira, flags, code, message):
    assert message in kira(JOB, *flags.split(), code=code).err
    assert not ring.results.exists()


def test_faults_of_the_job_have_kiras_exit_codes(ring, kira):
    kira(JOB.replace("[[wanted]]", "[[absent]]"), code=1)
    assert "absent" in (ring.folder / "kira.log").read_text()
    kira("[merge: {files2merge: [a.db]}]", code=2)
    both = JOB.replace("    reduce:", "    integral_ordering: 2\n    reduce:")
    assert "differs from the ordering 1" in kira(both, "-i1", code=1).err
    assert kira("", "--version").out.startswith("Kira version: 3.1 (direct-ibp")


@pytest.mark.slow
def test_the_command_needs_no_environment_and_works_in_the_current_folder(ring, request):
    """amflow-frontend passes on no variable at all, not even PATH."""
    ring.write("steps/reduce.yaml", "jobs: " + JOB)
    program = "from orchestrator.cli.kira import main; main()"
    command = [sys.executable, "-c", program, "--no-cache", "steps/reduce.yaml"]
    variables = {"PYTHONPATH": str(request.config.rootpath), "HOME": str(ring.folder)}
    subprocess.run(command, cwd=ring.folder, env=variables, check=True, capture_output=True)
    assert same_terms(rule(ring), RULE)


def test_the_stand_in_keeps_a_name_that_run_changes_for_form(ring, kira):
    ring.write("config/integralfamilies.yaml", RING.replace("ring", "ring_a"))
    ring.write("wanted", "ring_a[2,1]\n")
    job, table = JOB.replace("kira2math", "kira2form"), ring.results / "ring_a/kira_wanted.inc"
    assert "ring_a is written as ringa" in ring.run(job).err
    assert table.read_text().startswith("id ringa(2,1)")
    kira(job)
    assert " + ring_a(1,0)*(num(d-2)*den(2*ss*mm-8*mm^2))\n" in table.read_text()


def test_an_invariant_may_be_called_eps(ring):
    ring.write("config/kinematics.yaml", RING_KINEMATICS.replace("ss", "eps"))
    ring.write("basis", "ring[1,1]*(eps*d)\n")
    reduction, export = JOB.split("- kira2math")
    ring.run(reduction + "    preferred_masters: basis\n")
    ring.run("[kira2math" + export + "]")
    expected = RULE["ring[1,1]"].subs("ss", formula("eps")) / formula("eps*d")
    assert same(rule(ring)["BASISLC[1]"], expected)


def test_a_comment_ends_a_combination_as_in_kira(ring):
    ring.write("basis", "ring[1,0]*(2)\n# the bubble\nring[1,1]*(3)\n")
    ring.run(JOB.replace("    reduce:", "    preferred_masters: basis\n    reduce:"))
    assert same(rule(ring)["BASISLC[2]"], RULE["ring[1,1]"] / 3)


def test_the_stage_of_symmetries_lists_the_zero_sectors(ring):
    ring.write("config/integralfamilies.yaml", RING.replace("[u, mm]", "[u, 0]"))
    ring.run("[reduce_sectors: {reduce: [{r: 100, s: 100}], run_symmetries: true}]")
    folder = ring.folder / "sectormappings/ring"
    assert (folder / "trivialsector").read_text() == "0,1"
    assert (folder / "nonTrivialSector").read_text() == "2 1\n3 2\n"
    assert not ring.results.exists()


@pytest.mark.parametrize("keys", ["", "cut_propagators: [2]", "zero_sectors: [7, 13]"])
def test_the_zero_sectors_are_those_of_a_test_of_each(ring, kira, keys):
    ring.write("config/integralfamilies.yaml", f"{DUSK}    {keys}\n")
    kira("[reduce_sectors: {reduce: [{r: 9, s: 0}], run_symmetries: true}]")
    ring.write("config/integralfamilies.yaml", f"{DUSK}    {keys}\n".replace("[7]", "[31]"))
    sectors = Sectors(orchestrator.load_topology(ring.folder))
    expected = ",".join(str(sector) for sector in range(32) if sectors.is_zero(sector))
    assert (ring.folder / "sectormappings/dusk/trivialsector").read_text() == expected


@pytest.mark.parametrize(
    ("ordering", "sectors"), [(1, [1, 2, 3, 4, 5, 6, 7]), (5, [1, 2, 4, 3, 5, 6, 7])]
)
def test_masters_are_listed_in_kiras_order_of_sectors(ring, ordering, sectors):
    lines = "[[u, 1], [u+w, 2], [u+v, 3]]\n    permutation: [1, 2, 3]"
    ring.write("config/integralfamilies.yaml", RING.replace("[[u, mm], [u+w, mm]]", lines))
    rules = "[[w, w], ss], [[v, v], mm], [[v, w], 5]"
    kinematics = RING_KINEMATICS.replace("[w]", "[w, v]").replace("[[w, w], ss]", rules)
    ring.write("config/kinematics.yaml", kinematics)
    ring.run(MASTERS, "--basis", f"kira:{ordering}")
    listed = re.findall(r"# (\d)", (ring.results / "ring/masters").read_text())
    assert list(map(int, listed)) == sectors


def test_ties_go_to_numerators_on_earlier_lines(ring, kira):
    ring.write("config/integralfamilies.yaml", DUSK)
    kira(MASTERS)
    assert ring.masters("dusk/masters")[-1] == "dusk[1,1,1,-2,0]"
    listed = orchestrator.find_masters(ring.folder, basis="kira")
    assert list(map(str, listed)) == ring.masters("dusk/masters")
    ring.run(MASTERS)
    assert "dusk[1,1,1,0,-2]" in ring.masters("dusk/masters")


def simplicity(indices, ordering, lines):
    """Kira's order, as its manual states it, for a family whose sectors all lie under the top."""
    own = [indices[line] for line in lines]
    sector = sum(2**k for k, index in enumerate(own) if index > 0)
    dots, numerators = [n - 1 for n in own if n > 0], [n for n in own if n <= 0]
    d, s = sum(dots), -sum(numerators)
    level = [(d, s), (s, d), (d + s, d), (d + s, s)][(ordering - 1) % 4]
    return len(dots) if ordering > 4 else 0, sector, level, numerators, dots


@pytest.mark.parametrize("ordering", range(1, 9))
@pytest.mark.slow
def test_each_master_is_the_first_integral_that_follows_from_no_simpler_ones(ring, kira, ordering):
    """Two equal masses give equal sectors, of which Kira's order of the lines picks another."""
    lines = [2, 1, 0, 4, 3]
    family = DUSK.replace("[l, 2]", "[l, 1]") + f"    permutation: {lines}\n"
    ring.write("config/integralfamilies.yaml", family)
    kira(MASTERS, f"-i{ordering}")
    candidates = [
        (*powers, *numerators)
        for powers in itertools.product(range(-1, 4), repeat=3)
        for numerators in itertools.product(range(-2, 1), repeat=2)
        if sum(n - 1 if n > 0 else -n for n in (*powers, *numerators)) <= 2
    ]
    candidates.sort(key=lambda indices: simplicity(indices, ordering, lines))
    rows = orchestrator.reduce(ring.folder, candidates, at="ss=17,mm=5,eps=1/7")
    masters = list(dict.fromkeys(master for row in rows for master in row.terms))
    matrix = sympy.Matrix([[row.terms.get(master, 0) for row in rows] for master in masters])
    first = [candidates[k] for k in matrix.to_DM().rref()[1]]
    assert ring.masters("dusk/masters") == [f"dusk{list(m)}".replace(" ", "") for m in first]


@pytest.mark.parametrize(
    ("option", "lines"),
    [(1, (1, 2, 0, 3, 4)), (2, (1, 0, 2, 3, 4)), (3, (0, 2, 1, 3, 4)), (4, (2, 0, 1, 3, 4))],
)
def test_the_permutation_option_sorts_the_propagators(ring, option, lines):
    family = DUSK.replace("[k, 1], [l, 2], [k+l-w, mm]", "[k+l-w, 0], [k, 0], [l, mm]")
    ring.write("config/integralfamilies.yaml", f"{family}    permutation_option: {option}\n")
    assert orchestrator.load_topology(ring.folder).kira_lines == lines


def test_an_equal_sector_outside_the_job_holds_the_master(ring, kira):
    ring.write("config/integralfamilies.yaml", RING + "    permutation: [2, 1]\n")
    kira("[reduce_sectors: {reduce: [{r: 3, s: 1}], run_initiate: masters}]", "--set_sector=1")
    assert ring.masters("ring/masters") == ["ring[0,1]"]


@pytest.mark.parametrize(
    ("keys", "flags", "kept", "listed"),
    [
        ("select_masters_reduction: [[ring, [1]]]", [], "ring[1,0]", 2),
        ("select_masters_reduction: [[ring, [2]]]", [], "ring[1,1]", 2),
        ("select_masters_reduction: [wanted]", [], "ring[1,1]", 1),
        ("set_zero_sectors: {files: [wanted]}", [], "ring[1,1]", 1),
        ("", ["--trim=ring:1"], "ring[1,0]", 2),
    ],
)
def test_only_some_masters_are_kept(ring, kira, keys, flags, kept, listed):
    reduction, export = JOB.split("- kira2math")
    kira(f"{reduction}    {keys}\n", *flags)
    kira("[kira2math" + export + "]")
    assert same_terms(rule(ring), {kept: RULE[kept]})
    assert ring.masters("ring/masters.final") == [kept]
    assert len(ring.masters("ring/masters")) == listed


def test_a_job_as_the_auxiliary_mass_flow_writes_it(ring, kira):
    """It has numbers for kinematics, cut lines, written-out squares and no masters to prefer."""
    ring.write(
        "config/integralfamilies.yaml",
        """\
        integralfamilies:
          - name: "ring"
            loop_momenta: [u]
            top_level_sectors: [3]
            propagators:
              - ["-eta+u^2", 0]
              - ["-eta+(u+w)^2", 0]
            cut_propagators: [1,2]
        """,
    )
    ring.write(
        "config/kinematics.yaml",
        """\
        kinematics:
          incoming_momenta: [ringAuxLeg,w]
          outgoing_momenta: []
          momentum_conservation: [ringAuxLeg,-w]
          kinematic_invariants:
            - [eta, 2]
          scalarproduct_rules:
            - [[w,w],100]
        """,
    )
    ring.write("none", "")
    keys = "    preferred_masters: none\n    integral_ordering: 5\n    reduce:"
    kira(JOB.replace("    reduce:", keys), "-p1")
    assert same_terms(rule(ring), {"ring[1,1]": formula("(3-d)/(100-4*eta)")})
    assert (ring.folder / "sectormappings/ring/trivialsector").read_text() == "0,1,2"
