"""Declared zero sectors: Kira's vanish alone, and ours with their subsectors."""

import json

import pytest
from small_families import family_file
from support import by_master, form_result, formula, same_terms, topology_file

from orchestrator import find_masters, load_topology, reduce, verify

KINEMATICS = """\
kinematics:
  incoming_momenta: [p]
  kinematic_invariants: [[s, 2], [ma, 2], [mb, 2]]
  scalarproduct_rules: [[[p, p], s]]
"""
TADPOLE = {(1, 0): formula("(1-eps)/ma")}


def kira_ring(folder, key):
    family = f"{{name: ring, loop_momenta: [k], propagators: [[k, ma], [k+p, mb]], {key}}}"
    (folder / "integralfamilies.yaml").write_text(f"integralfamilies: [{family}]")
    (folder / "kinematics.yaml").write_text(KINEMATICS)
    return folder


def test_kira_zeroes_the_listed_sectors_only(tmp_path):
    folder = kira_ring(tmp_path, "zero_sectors: [3]")
    result = reduce(folder, ["[2,0]", "[2,1]"], certificate=True)
    assert same_terms(result[0].terms, TADPOLE) and not result[1].terms
    verdict = verify(result.certificate)
    assert verdict and "zero sectors" in verdict.message
    wider = json.dumps(result.certificate).replace('"single_zero_sectors": [3]', '"format": 1')
    assert not verify(json.loads(wider))


def test_the_procedure_agrees(cli, tmp_path):
    folder = kira_ring(tmp_path, "zero_sectors: [3]")
    cli("procedure", folder, "--rank", "0", "--dots", "1", "-o", tmp_path / "ring.h")
    program = "#include- ring.h\nLocal F = ring(2,0) + ring(1,1);\n#call Reducering\nPrint;\n.end\n"
    assert same_terms(by_master(form_result(tmp_path, program), "ring"), TADPOLE)


def test_a_permutation_may_count_from_zero(tmp_path):
    assert same_terms(reduce(kira_ring(tmp_path, "permutation: [1,0]"), "[2,0]")[0].terms, TADPOLE)


def test_our_key_zeroes_subsectors_too_and_has_its_own_cache(tmp_path):
    ours = load_topology(family_file(tmp_path, "ring", zero_sectors=[3]))
    single = load_topology(family_file(tmp_path, "ring", single_zero_sectors=[3]))
    assert not reduce(ours, "[2,0]")[0].terms and reduce(single, "[2,0]")[0].terms
    plain = load_topology(family_file(tmp_path, "ring"))
    assert len({ours.fingerprint, single.fingerprint, plain.fingerprint}) == 3


@pytest.mark.parametrize("zero", [1, 2])
def test_no_symmetry_takes_a_zero_sector_to_another(tmp_path, zero):
    ring = family_file(tmp_path, "ring", single_zero_sectors=[zero])
    targets = ["[2,1]", "[1,2]", "[2,0]", "[0,2]", "[3,2]"]
    found = reduce(ring, targets, certificate=True)
    assert len(found.masters) == 2 and verify(found.certificate)
    for one, other in zip(found, reduce(ring, targets, symmetries=False)):
        assert same_terms(one.terms, other.terms)


def test_symmetries_that_respect_the_zero_sectors_stay(tmp_path):
    path = topology_file(tmp_path, "massive_sunrise", single_zero_sectors=[3, 5, 6])
    assert find_masters(path) == find_masters("massive_sunrise", top_sector=True)
