"""Keeping the masters out of the rules.

The search leaves whichever integrals are lowest in its order. A master may be another one, and so
lie in the region of a rule. That rule gets one more condition, which fails for a few points only.
"""

from collections.abc import Sequence
from dataclasses import replace

from ..algebra.polynomial import Monomial
from ..lattice.conditions import AT_LEAST, EQUAL, Condition, added, plus, value_at
from ..lattice.faces import Face, in_order, orthant
from ..lattice.rule import Rule
from ..lowering.derivation import tidied
from ..topology.model import indices_of, sector_of


def without_masters(
    rules: Sequence[Rule], masters: Sequence[Monomial]
) -> tuple[list[Rule], list[Monomial]]:
    """Narrow the rules of a sector. Also return the integrals that have thereby lost their rule."""
    narrowed, lost = [], dict[Monomial, None]()
    for rule in rules:
        if any(rule.region.fixed == indices_of(master) for master in masters):
            continue
        for master in masters:
            region, indices = rule.region, indices_of(master)
            if not region.holds(indices):
                continue
            whole = orthant(len(master), sector_of(master))
            plane, conditions = _plane_through(whole, rule, indices)
            for point in whole.within(in_order([*region.all_conditions, plane])):
                lost[point.origin] = None
            region = replace(region, conditions=tuple(tidied([*region.conditions, conditions])))
            rule = replace(rule, region=region)
        narrowed.append(rule)
    left = (indices for indices in lost if not any(r.region.holds(indices) for r in narrowed))
    return narrowed, list(map(indices_of, left))


def _plane_through(whole: Face, rule: Rule, indices: Sequence[int]) -> tuple[Condition, Condition]:
    """Return an equation that few points of a rule meet beside one, and the opposite condition.

    It adds the distances of the symbolic indices from their bounds. Where the point has none, the
    weight is so high that no other point on the plane has any.
    """
    distances = []
    for k, value in enumerate(rule.region.fixed):
        if value is None:
            form = whole.coordinates[k]
            bounds = (c.form for c in rule.region.conditions if c.relation == AT_LEAST)
            distances.append(min([form, *(bound for bound in bounds if bound[:-1] == form[:-1])]))
    total = sum(value_at(distance, indices) for distance in distances)
    plane = (0,) * len(indices) + (-total,)
    for distance in distances:
        plane = added(plane, distance, 1 if value_at(distance, indices) else total + 1)
    equation = Condition(plane, EQUAL).normalised()
    return equation, equation.negated() if total else Condition(plus(plane, -1), AT_LEAST)
