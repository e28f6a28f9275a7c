"""Maps within one family prove no more than is true, whatever sectors the certificate drops."""

import pytest
import yaml

from orchestrator import reduce, verify

#: Three equal tadpoles. The first is a top sector, and the second lies under the other one.
FAMILY = {
    "name": "f",
    "loop_momenta": ["l"],
    "external_momenta": ["p", "q", "r"],
    "invariants": ["m", "w"],
    "scalar_products": {"p.p": "w", "q.q": "w", "r.r": "w", "p.q": 0, "p.r": 0, "q.r": 0},
    "propagators": ["l^2-m", "(l+p)^2-m", "(l+q)^2", "(l+r)^2-m"],
    "top_sectors": [1, 6],
}
MOMENTA = {1: "0", 2: "p", 4: "r"}


def tadpole(line):
    return [int(k == line) for k in range(1, 5)]


def relabelling(old, new):
    return {f"D{old}": f"D{new}"}


def shift(old, new):
    moved = f"l+{MOMENTA[new]}-{MOMENTA[old]}".replace("+0", "").replace("-0", "")
    return {"l": moved, "p": "p", "q": "q", "r": "r"}


def claim(steps, mapping, equals=None, top_sector=True, **changes):
    """State that the first tadpole is zero, or `equals` another, by maps from line to line."""
    terms = [{"integral": tadpole(equals), "coefficient": "1"}] if equals else []
    conjugates = [
        {"map": number, "terms": [{"integral": tadpole(old), "coefficient": sign}]}
        for number, (old, _, sign) in enumerate(steps)
    ]
    proof = {"format": 1, "topology": FAMILY | changes, "at": {}, "vectors": []}
    proof |= {"maps": [mapping(old, new) for old, new, _ in steps], "conjugates": [conjugates]}
    return {
        "format": 1,
        "topology": "f",
        "dimension": "eps",
        "top_sector": top_sector,
        "at": {},
        "masters": [term["integral"] for term in terms],
        "reductions": [{"target": str(tadpole(1)), "terms": terms}],
        "proof": proof,
    }


@pytest.mark.parametrize("mapping", [relabelling, shift])
class TestTadpoles:
    def test_they_are_equal(self, mapping):
        assert verify(claim([(1, 2, "1")], mapping, 2, top_sector=False), engine="python")
        assert verify(claim([(1, 2, "1")], mapping, 2, top_sectors=[1, 2]), engine="python")

    @pytest.mark.parametrize("step", [(1, 2, "1"), (2, 1, "-1")])
    def test_a_top_sector_is_not_a_dropped_one(self, mapping, step):
        verdict = verify(claim([step], mapping), engine="python")
        assert not verdict and "equates a top sector with one that is dropped" in verdict.message

    @pytest.mark.parametrize("second", [(4, 2, "1"), (2, 4, "-1")])
    def test_nor_by_way_of_a_sector_outside_the_family(self, mapping, second):
        verdict = verify(claim([(1, 4, "1"), second], mapping), engine="python")
        assert not verdict and ("leaves the top" in verdict.message or mapping is relabelling)

    def test_a_cut_tadpole_is_not_one_that_lacks_the_cut(self, mapping):
        for step in (1, 2, "1"), (2, 1, "-1"):
            forged = claim([step], mapping, top_sector=False, cut_propagators=[1])
            assert not verify(forged, engine="python")

    def test_a_zero_that_is_only_declared_is_named(self, mapping):
        data = claim([(1, 2, "1")], mapping, top_sector=False, zero_sectors=[2])
        assert "given the declared zero sectors 2" in verify(data, engine="python").message


@pytest.mark.parametrize("top_sector", [False, True])
@pytest.mark.parametrize("needed_sectors", [False, True])
def test_our_own_maps_pass(tmp_path, top_sector, needed_sectors):
    (tmp_path / "f.yaml").write_text(yaml.safe_dump(FAMILY | {"top_sectors": [1, 6, 8]}))
    options = {"top_sector": top_sector, "needed_sectors": needed_sectors, "engine": "python"}
    targets = ["[2,0,0,0]", "[0,0,-1,1]", "[0,2,1,-1]", "[0,1,0,0]"]
    result = reduce(tmp_path / "f.yaml", targets, certificate=True, **options)
    assert result.certificate["proof"]["maps"] and verify(result.certificate, engine="python")
