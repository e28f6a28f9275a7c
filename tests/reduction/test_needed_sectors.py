"""``--needed-sectors`` searches only what the targets lie in, and gives the same values."""

import pytest
from support import by_master, combine, same_terms

from orchestrator import ReductionWarning, reduce, verify

TARGETS = [(1, 0, 0, 2, 0, 0, 1, -1, 0), (0, 1, 1, 1, 0, 1, 1, 0, -2), (1, 1, 0, 0, 0, 0, 0, 0, 0)]


def test_the_values_are_those_of_the_whole_family():
    whole = reduce("double_box", TARGETS)
    needed = reduce("double_box", TARGETS, needed_sectors=True, certificate=True)
    assert len(needed.masters) < len(whole.masters) and verify(needed.certificate)
    for ours, theirs in zip(needed, whole):
        back = reduce("double_box", list(ours.terms))
        assert same_terms(combine(zip(ours.terms.values(), (r.terms for r in back))), theirs.terms)


def test_preferred_masters_outside_those_sectors_are_left_out():
    inside, outside = (2, 0, 0, 1, 0, 0, 1, 0, 0), (1, 1, 1, 1, 1, 1, 1, 0, 0)
    result = reduce("double_box", TARGETS[:1], needed_sectors=True, masters=[outside, inside])
    assert result.masters == [inside] == list(result[0].terms)


def test_an_amplitude_needs_only_the_sectors_of_its_integrals(cli, tmp_path):
    (tmp_path / "in.frm").write_text("l1.k4*doublebox(1,0,0,2,0,0,1,0,0)")
    result = cli("apply", "double_box", tmp_path / "in.frm", "--needed-sectors")
    expected = reduce("double_box", TARGETS[:1], needed_sectors=True)[0].terms
    assert same_terms(by_master(result.out, "doublebox"), expected)


def test_a_long_search_suggests_it(monkeypatch):
    monkeypatch.setattr("orchestrator.tuning.SECTORS_OF_A_LONG_SEARCH", 40)
    with pytest.warns(ReductionWarning, match="all 43 sectors .* need 1; --needed-sectors"):
        reduce("double_box", TARGETS[:1], cache=False)
