"""Forged maps between families, and forged linear combinations, prove nothing."""

import copy

import pytest
from small_projects import FAMILIES, project_file

from orchestrator import load_topology, reduce, verify
from orchestrator.formats.topology_file import project_data

SAME_MOMENTA = {"k": "k", "l": "l", "p": "p"}
SAME_LINES = {"D1": "D1", "D2": "D2", "D3": "D3"}
SUNRISE = [1, 1, 1, 0, 0]


@pytest.fixture(scope="module")
def honest(tmp_path_factory):
    path = project_file(tmp_path_factory.mktemp("project"), "sun", "moon", "massless")
    masters = [{"sun[2,1,1,0,0]": "s", "moon[1,1,1,0,0]": "eps"}]
    return reduce(path, ["moon[1,2,1,-1,0]"], masters=masters, certificate=True).certificate


def crossing(data):
    return next(entry for entry in data["proof"]["conjugates"][0] if "into" in entry)


def combination_term(data):
    return next(term for term in data["reductions"][0]["terms"] if term["integral"] == 1)


FORGERIES = {
    "another shift": lambda c: c["proof"]["maps"][crossing(c)["map"]].update(k="k + p"),
    "a Jacobian": lambda c: c["proof"]["maps"][crossing(c)["map"]].update(l="2*l"),
    "a longer leg": lambda c: c["proof"]["maps"][crossing(c)["map"]].update(p="2*p"),
    "into another family": lambda c: crossing(c).update(into="massless"),
    "from another family": lambda c: crossing(c).update(family="sun"),
    "into no family": lambda c: crossing(c).update(into="star"),
    "without a family": lambda c: crossing(c).pop("family"),
    "another mass": lambda c: c["proof"]["topology"]["families"]["moon"]["propagators"].__setitem__(
        0, "k^2-m2"
    ),
    "a master's family": lambda c: c["master_families"].__setitem__(1, "moon"),
    "no master families": lambda c: c.pop("master_families"),
    "a term's family": lambda c: c["reductions"][0]["terms"][0].update(family="massless"),
    "a combination's term": lambda c: c["combinations"][0][0].update(coefficient="2*s"),
    "a combination's family": lambda c: c["combinations"][0][1].update(family="sun"),
    "a combination in itself": lambda c: c["combinations"][0][0].update(integral=1),
    "no combinations": lambda c: c.pop("combinations"),
    "another combination": lambda c: combination_term(c).update(integral=2),
}


def test_the_honest_certificate_holds(honest):
    assert verify(honest, engine="python").message == (
        "proved 1 reduction of self_energy, with the families sun moon massless, "
        "with the linear combinations that it lists"
    )


@pytest.mark.parametrize("name", FORGERIES)
def test_a_forgery_is_refused(honest, name):
    forged = copy.deepcopy(honest)
    FORGERIES[name](forged)
    assert not verify(forged, engine="python")


def equality(path, mapping, left="other", right="sun", top_sector=False, is_zero=False):
    """Claim that the corner of one family equals that of another, or zero, by one map."""
    term = {"integral": SUNRISE, "coefficient": "1"}
    # The map is applied where it could do harm: to the family whose integral is dropped.
    source, into = (right, left) if is_zero else (left, right)
    conjugate = {"map": 0, "family": source, "into": into}
    conjugate["terms"] = [term | {"coefficient": "-1" if is_zero else "1"}]
    terms = [] if is_zero else [term | {"family": right}]
    proof = {"format": 1, "topology": project_data(load_topology(path)), "at": {}, "vectors": []}
    return {
        "format": 1,
        "topology": "self_energy",
        "dimension": "eps",
        "top_sector": top_sector,
        "at": {},
        "masters": [SUNRISE],
        "master_families": [right],
        "reductions": [{"target": f"{left}{SUNRISE}", "terms": terms}],
        "proof": proof | {"maps": [mapping], "conjugates": [[conjugate]]},
    }


@pytest.mark.parametrize("mapping", [SAME_MOMENTA, SAME_LINES], ids=["momenta", "lines"])
class TestOneMap:
    def verdict(self, folder, mapping, other, **claim):
        path = project_file(folder, "sun", "other", other=FAMILIES["sun"] | other)
        return verify(equality(path, mapping, **claim), engine="python")

    def test_a_copy_is_equal(self, tmp_path, mapping):
        assert self.verdict(tmp_path, mapping, {})

    @pytest.mark.parametrize(
        "other",
        [
            {"propagators": ["k^2-m2", "l^2-m2", "(k+l+p)^2-m2"]},
            {"propagators": ["k^2-m2", "l^2-m2", "(k+l+2*p)^2"]},
            {"propagators": ["k^2-m2", "l^2-m2", "-(k+l+p)^2"]},
            {"cut_propagators": [1]},
        ],
    )
    def test_anything_else_is_not(self, tmp_path, mapping, other):
        assert not self.verdict(tmp_path, mapping, other)
        assert not self.verdict(tmp_path, mapping, other, left="sun", right="other")

    @pytest.mark.parametrize(("key", "top_sector"), [("cut_propagators", False), ("", True)])
    def test_what_one_family_drops_is_not_zero_in_another(self, tmp_path, mapping, key, top_sector):
        larger = {"propagators": [*FAMILIES["sun"]["propagators"], "(k+p)^2"]}
        larger |= {"numerators": {"lp": "l.p"}} | ({key: [4]} if key else {})
        claim = {"left": "sun", "right": "other", "top_sector": top_sector, "is_zero": True}
        assert not self.verdict(tmp_path, mapping, larger, **claim)

    def test_a_declared_zero_is_named(self, tmp_path, mapping):
        claim = {"left": "sun", "right": "other", "is_zero": True}
        verdict = self.verdict(tmp_path, mapping, {"zero_sectors": [7]}, **claim)
        assert verdict and "declared zero sectors 7 and all below them in other" in verdict.message
