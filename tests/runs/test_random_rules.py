"""The rules of random families: they close, are proved, and agree with the tests' Laporta solver.

``DIRECT_IBP_RULES=200`` takes the seeds 0 to 199 instead of the everyday ones, and then asks that
95% of them close. Negative seeds have a vanishing Gram determinant. Those from a million on
have shifted powers.
"""

from collections import Counter
from random import Random

import pytest
from runs.laporta import residue
from runs.random_families import draw_targets
from runs.test_random_families import Drawn, value_at
from support import chosen_seeds

from orchestrator import find_rules, reduce, verify

pytestmark = pytest.mark.filterwarnings("ignore:.*(integer|does not regulate|not complete)")

SHIFTED = 1_000_000
SEEDS = chosen_seeds("DIRECT_IBP_RULES", [-9, 3, 7, 16, 21, SHIFTED + 20])


@pytest.fixture(scope="module")
def closed():
    outcomes = []
    yield outcomes
    print(f"\n{sum(outcomes)} of {len(outcomes)} families close")
    assert sum(outcomes) >= 0.95 * len(outcomes)


def far_integral(near, random):
    """Add up to five dots and numerators."""
    indices = list(near)
    for k in random.choices(range(len(indices)), k=random.randint(1, 5)):
        indices[k] += 1 if indices[k] > 0 else -1
    return indices


@pytest.mark.parametrize("seed", SEEDS)
def test_the_rules_of_a_random_family(seed, tmp_path, closed):
    is_shifted, random = seed >= SHIFTED, Random(seed)
    drawn = Drawn(seed - SHIFTED if is_shifted else seed, tmp_path, is_shifted)
    found = find_rules(drawn.topology)
    verdict = verify(found.certificate)
    assert verdict and verdict.complete == found.complete, drawn.text
    closed.append(found.complete)
    if not found.complete:
        pytest.skip(f"open: {found.open[0]}")

    near = draw_targets(drawn.family, random)
    sums = []
    for target, result in zip(near, reduce(drawn.topology, near, at=drawn.point, rules=found)):
        sums.append(Counter({target: -1}))
        sums[-1].update({tuple(m): residue(value_at(c, {})) for m, c in result.terms.items()})
    assert drawn.laporta_finds(lambda laporta: laporta.independent(sums, True), 0) == 0, drawn.text

    # That solver reaches only low integrals. Higher ones are compared with `reduce` itself.
    far = [far_integral(target, random) for target in near]
    options = {"at": drawn.point, "modulus": 2**63 - 25}
    plain, ruled = (reduce(drawn.topology, far, rules=r, **options) for r in (None, found))
    assert [a.terms for a in plain] == [b.terms for b in ruled], drawn.text
