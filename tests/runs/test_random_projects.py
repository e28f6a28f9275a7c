"""Random families with rerouted relatives, against a Laporta solver for all of them together.

``DIRECT_IBP_PROJECTS=100`` takes the seeds 0 to 99 instead of the everyday ones.
``DIRECT_IBP_SHIFTS`` does the same for projects with shifted powers.
"""

from collections import Counter
from dataclasses import replace
from functools import cache
from random import Random

import pytest
import yaml
from runs.joint_laporta import JointLaporta
from runs.laporta import residue
from runs.random_families import (
    Line,
    _rank,
    _with_numerators,
    draw_family,
    draw_point,
    draw_shifted_family,
    draw_targets,
)
from runs.test_random_families import value_at
from support import chosen_seeds

from orchestrator import Integral, load_topology, reduce, verify

NAMES = ["first", "second", "third"]
OWN_KEYS = ("propagators", "numerators", "cut_propagators", "power_shifts")
SEEDS = [(seed, False) for seed in chosen_seeds("DIRECT_IBP_PROJECTS", [1, 3, 16])]
SEEDS += [(seed, True) for seed in chosen_seeds("DIRECT_IBP_SHIFTS", [1])]


def rerouted(family, random):
    """Shift and mix the loop momenta, shuffle the propagators, and choose new numerators."""
    loops, size = family.loops, family.loops + family.legs
    mixing = random.choice([[(1, 0), (0, 1)], [(0, 1), (1, 0)], [(1, 1), (0, -1)]])
    sign = random.choice([1, -1])
    images = [
        (*(sign * c for c in row), *random.choices([-1, 0, 1], k=family.legs))
        for row in (mixing if loops == 2 else [(1,)])
    ]
    images += [tuple(int(i == j) for j in range(size)) for i in range(loops, size)]

    def moved(momentum):
        return tuple(sum(c * image[j] for c, image in zip(momentum, images)) for j in range(size))

    order = random.sample(range(len(family.propagators)), len(family.propagators))
    lines = [family.propagators[k] for k in order]
    lines = [Line(moved(line.left), moved(line.right), line.mass) for line in lines]
    cut = tuple(sorted(map(order.index, family.cut)))
    shifts = {order.index(k): shift for k, shift in family.shifts.items()}
    return _with_numerators(replace(family, propagators=lines, cut=cut, shifts=shifts), random)


def relative(family, random):
    """Change one line's mass or momentum, or a shift, so that only some sectors are shared."""
    if family.shifts and random.random() < 0.5:
        first, *others = family.shifts.items()
        uncut = [k for k in range(len(family.propagators)) if k not in family.cut]
        moved = [(random.choice(uncut), first[1])] if random.random() < 0.7 else []
        return rerouted(replace(family, shifts=dict(others + moved)), random)
    lines, k = list(family.propagators), random.randrange(len(family.propagators))
    line = replace(lines[k], mass=random.choice([z.mass for z in lines] + ["0"]))
    if line.left == line.right and random.random() < 0.6:
        momentum = (*line.left[: family.loops], *random.choices([-1, 0, 1], k=family.legs))
        line = Line(momentum, momentum, line.mass)
    lines[k] = line
    independent = _rank(family, lines) == len(lines)
    return rerouted(replace(family, propagators=lines) if independent else family, random)


def draw_project(seed, folder, shifted=False):
    random, family = Random(seed), (draw_shifted_family if shifted else draw_family)(seed)
    families = [family, rerouted(family, random), relative(family, random)]
    random.shuffle(families)
    files = [yaml.safe_load(member.topology_file()) for member in families]
    data = {k: v for k, v in yaml.safe_load(family.topology_file()).items() if k not in OWN_KEYS}
    data["families"] = {
        name: {key: file[key] for key in OWN_KEYS if key in file}
        for name, file in zip(NAMES, files)
    }
    (folder / "drawn.yaml").write_text(yaml.safe_dump(data, sort_keys=False))
    return families, draw_point(family, random)


@pytest.mark.parametrize(("seed", "shifted"), SEEDS)
def test_reductions_across_families_agree_with_laporta(seed, shifted, tmp_path):
    families, point = draw_project(seed, tmp_path, shifted)
    text, random = (tmp_path / "drawn.yaml").read_text(), Random(seed)
    targets = [(k, a) for k, family in enumerate(families) for a in draw_targets(family, random)]
    named = [Integral(indices, NAMES[number]) for number, indices in targets]
    # With shifts, a certificate of two loops in all its symbols takes minutes.
    at = point if seed % 3 == 0 or (shifted and families[0].loops > 1) else None
    results = reduce(load_topology(tmp_path / "drawn.yaml"), named, at=at, certificate=True)
    assert verify(results.certificate), text

    def numbered(master):
        return NAMES.index(master.family), tuple(master)

    rules = []
    for target, result in zip(targets, results, strict=True):
        rules.append(Counter({target: -1}))
        rules[-1].update(
            {numbered(m): residue(value_at(c, point)) for m, c in result.terms.items()}
        )
    masters = [{numbered(master): 1} for master in results.masters]
    laporta = cache(lambda effort: JointLaporta([f.at(point) for f in families], effort))
    # Too few seeds can leave something unreduced, but never reduce too much.
    assert any(laporta(effort).independent(rules) == 0 for effort in range(3)), text
    assert laporta(0).independent(masters) == len(masters), text
