"""Kira's masters on random families, with cut, linear and shifted lines.

``DIRECT_IBP_KIRA_BASES=100`` draws those of the seeds 0 to 99.
"""

import warnings
from random import Random

import pytest
from runs.random_families import draw_family, draw_shifted_family, draw_targets
from support import chosen_seeds, combine, same_terms

from orchestrator import reduce


@pytest.mark.slow
@pytest.mark.parametrize("draw", [draw_family, draw_shifted_family])
@pytest.mark.parametrize("seed", chosen_seeds("DIRECT_IBP_KIRA_BASES", range(8)))
def test_a_reduction_to_kiras_masters_is_the_default_one_in_another_basis(tmp_path, seed, draw):
    drawn, path = draw(seed), tmp_path / "drawn.yaml"
    path.write_text(drawn.topology_file())
    targets = draw_targets(drawn, Random(seed))
    at = {name: 11 + 6 * k * k for k, name in enumerate(drawn.invariants) if k and name != "c"}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        kiras = reduce(path, targets, basis=f"kira:{seed % 8 + 1}", at=at)
        default = reduce(path, [*targets, *kiras.masters], at=at)
    messages = " ".join(str(warning.message) for warning in caught)
    assert "default masters stay" not in messages
    assert len(kiras.masters) == len(default.masters)
    if "only formal" in messages:
        pytest.skip("a formal result depends on its basis")
    meanings = dict(zip(kiras.masters, default[len(targets) :]))
    for found, expected in zip(kiras, default):
        back = combine((value, meanings[master].terms) for master, value in found.terms.items())
        assert same_terms(back, expected.terms)
