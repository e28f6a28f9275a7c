"""``--range`` stands for every integral within Kira's bounds."""

import json
from itertools import product

import pytest
from support import refused, topology_file

from orchestrator import load_topology, reduce
from orchestrator.formats.targets import range_targets


@pytest.mark.parametrize(("r", "s", "d"), [(3, 0, 0), (4, 2, 1), (5, 1, 1), (5, 2, None)])
def test_the_targets_are_all_integrals_within_the_bounds(tmp_path, r, s, d):
    topology = load_topology(topology_file(tmp_path, "massive_kite", top_sectors=[21, 3]))

    def within(indices):
        positive = [index for index in indices if index > 0]
        sector = sum(1 << k for k, index in enumerate(indices) if index > 0)
        bounded = sum(positive) <= r and sum(positive) - sum(indices) <= s
        few_dots = d is None or sum(positive) - len(positive) <= d
        return positive and bounded and few_dots and (sector | 21 == 21 or sector | 3 == 3)

    found = range_targets(topology, {"r": r, "s": s} | ({} if d is None else {"d": d}))
    expected = filter(within, product(range(-s, r + 1), repeat=5))
    assert sorted(tuple(-e for e in target.base) for target in found) == sorted(expected)


def test_a_range_follows_the_other_targets_and_gives_the_same_as_a_list(cli):
    result = cli("reduce", "massive_sunrise", "t1^3", "--range", "r=4, s=1", "--format", "json")
    found = json.loads(result.out)["reductions"]
    listed = reduce("massive_sunrise", [entry["target"] for entry in found])
    assert found[0]["target"] == "t1^3" and len(found) == 1 + 3 * 4 * 5 + 3 * 6 * 4 + 4 * 3
    assert found == json.loads(listed.format("json"))["reductions"]


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        ("r=7", "s is missing"),
        ("r=7,s=-1", "'s=-1'"),
        ("r=7,s=1,t=2", "'t=2'"),
        ("r=7,s=1,s=2", "given twice"),
        ("r=6,s=1", "less than the 7 lines"),
        ("r=40,s=40", "limit"),
    ],
)
def test_wrong_bounds_are_refused(cli, bounds, message):
    assert refused(cli("reduce", "double_box", "--range", bounds), "--range", message)
