"""How the rules of a sector are written into the cache."""

from functools import cache
from typing import Any

from ..algebra.fraction import Frac
from ..algebra.polynomial import Polynomial
from ..lattice.conditions import Condition
from ..lattice.rule import Region, Rule, SectorRules, symbolic_sources
from ..symmetry.conjugate import Conjugate
from ..topology.model import Topology, Vector
from .sector import Lowering


def _terms_data(terms: Polynomial) -> list[object]:
    return [[monomial, value.key] for monomial, value in terms.items()]


def lowering_data(lowering: Lowering) -> dict[str, object]:
    """Write rules that lower, with their vectors."""
    found = lowering.rules
    vectors = list(dict.fromkeys(c.source for rule in found.rules for c in rule.conjugates))

    def vector(source: object) -> list[object]:
        assert isinstance(source, Vector)
        return [source.name, [[ij, _terms_data(part)] for ij, part in source.components.items()]]

    def rule_data(rule: Rule) -> list[object]:
        conjugates = [[vectors.index(c.source), _terms_data(c.integrands)] for c in rule.conjugates]
        return [rule.region.fixed, rule.region.conditions, _terms_data(rule.terms), conjugates]

    return {
        "order": found.order,
        "vectors": list(map(vector, vectors)),
        "rules": list(map(rule_data, found.rules)),
        "open": [[region.fixed, region.conditions] for region in found.open],
        "points": lowering.points,
    }


def read_lowering(topology: Topology, sector: int, data: Any) -> Lowering:
    """Invert `lowering_data`."""
    read, parameters = cache(Frac.from_key), len(topology.parameters)

    def terms(entries: Any, size: int = parameters + topology.size) -> Polynomial:
        return {tuple(monomial): read(size, key) for monomial, key in entries}

    def region(fixed: Any, conditions: Any) -> Region:
        listed = (Condition(tuple(form), relation) for form, relation in conditions)
        return Region(sector, tuple(fixed), tuple(listed))

    vectors = [
        Vector(name, {(i, j): terms(part, parameters) for (i, j), part in parts})
        for name, parts in data["vectors"]
    ]
    rules = [
        Rule(
            region(fixed, conditions),
            symbolic_sources(fixed),
            terms(entries),
            [Conjugate(vectors[number], terms(integrands)) for number, integrands in conjugates],
        )
        for fixed, conditions, entries, conjugates in data["rules"]
    ]
    order, still_open = tuple(map(tuple, data["order"])), [region(*pair) for pair in data["open"]]
    return Lowering(SectorRules(order, rules, still_open), list(map(tuple, data["points"])))
