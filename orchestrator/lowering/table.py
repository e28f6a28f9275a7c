"""The rules of one sector in flat arrays, as the kernels read them.

A rule's coefficients are put over one denominator, its *pivot*. That and each numerator is then a
sum of *entries*: a polynomial in the parameters times a product of indices. Each such product is an
earlier one times one index, so that an integral costs one multiplication for each.
"""

from collections.abc import Sequence

import numpy as np
from flint import fmpq_mpoly

from ..algebra.fraction import Frac, context
from ..algebra.polynomial import Monomial, Polynomial
from ..elimination.operators import rows_of
from ..kernels.arrays import starts_of
from ..kernels.language import Ints
from ..lattice.conditions import AT_LEAST, EQUAL, UNEQUAL
from ..lattice.rule import Region, Rule

#: The relation of a condition, as the signs of its form that fail it: 1 for negative, 2 for zero
#: and 4 for positive.
_FAILING = {AT_LEAST: 1, EQUAL: 5, UNEQUAL: 2}
NO_SOURCE = -1


def _array(values: Sequence[int]) -> Ints:
    return np.array(values, np.int64)


def _starts(groups: Sequence[Sequence[object]]) -> Ints:
    return starts_of(_array(list(map(len, groups))))


class Conditions:
    """The conditions of some regions, each with the indices that it has and their factors."""

    region_starts: Ints
    constants: Ints
    failing: Ints
    starts: Ints
    lines: Ints
    factors: Ints

    def __init__(self, regions: Sequence[Region]) -> None:
        conditions = [condition for region in regions for condition in region.all_conditions]
        parts = [[pair for pair in enumerate(form[:-1]) if pair[1]] for form, _ in conditions]
        self.region_starts = _starts([region.all_conditions for region in regions])
        self.constants = _array([form[-1] for form, _ in conditions])
        self.failing = _array([_FAILING[relation] for _, relation in conditions])
        self.starts = _starts(parts)
        self.lines = _array([k for part in parts for k, _ in part])
        self.factors = _array([factor for part in parts for _, factor in part])


class RuleTable:
    """Rule r has the polynomials from ``firsts[r]`` on: its pivot, and then one for each term."""

    size: int
    width: int
    conditions: Conditions
    sources: Ints
    firsts: Ints
    #: The integral of each polynomial. That of a pivot means nothing.
    offsets: Ints
    #: Where the products of each rule start. The first is 1; any other is a parent times a line.
    product_starts: Ints
    parents: Ints
    product_lines: Ints
    #: Where the entries of each polynomial start; the product of each, and its constant.
    entry_starts: Ints
    entry_products: Ints
    entry_constants: Ints

    def __init__(self, rules: Sequence[Rule], terms: Sequence[Polynomial], size: int, width: int):
        """Take `terms` for those of the rules: `width` columns, of which `size` are lines."""
        self.size, self.width = size, width
        self.conditions = Conditions([rule.region for rule in rules])
        self.sources = _array([NO_SOURCE if k is None else k for r in rules for k in r.sources])
        self.firsts = starts_of(_array([1 + len(own) for own in terms]))
        self.offsets = rows_of((m for own in terms for m in ((0,) * width, *own)), width)
        self._numbers: dict[tuple[object, ...], int] = {}
        #: The distinct polynomials in the parameters.
        self.constants: list[Frac] = []
        chains, entries = [], []
        for own in terms:
            chain = {(0,) * size: (0, 0, 0)}
            entries += [self._entries(part, chain) for part in _over_one_denominator(own)]
            chains.append(list(chain.values()))
        self.product_starts, self.entry_starts = _starts(chains), _starts(entries)
        self.parents = _array([parent for chain in chains for _, parent, _ in chain])
        self.product_lines = _array([line for chain in chains for _, _, line in chain])
        self.entry_products = _array([product for part in entries for product, _ in part])
        self.entry_constants = _array([constant for part in entries for _, constant in part])

    def _entries(
        self, polynomial: fmpq_mpoly, chain: dict[Monomial, tuple[int, int, int]]
    ) -> list[tuple[int, int]]:
        parts: dict[Monomial, list[tuple[Monomial, object]]] = {}
        for exponents, number in polynomial.terms():
            parts.setdefault(exponents[-self.size :], []).append((exponents[: -self.size], number))
        entries = []
        for powers, part in parts.items():
            if (key := tuple(part)) not in self._numbers:
                self._numbers[key] = len(self.constants)
                self.constants.append(Frac(context(len(part[0][0])).from_dict(dict(part))))
            entries.append((_product_number(powers, chain), self._numbers[key]))
        return entries


def _over_one_denominator(terms: Polynomial) -> list[fmpq_mpoly]:
    """Return the least common denominator, and each numerator over it."""
    if not terms:
        return [Frac.constant(0, 0).num]
    pivot = next(iter(terms.values())).den
    for value in terms.values():
        if value.den != pivot:
            pivot *= value.den / value.den.gcd(pivot)
    return [pivot, *(value.num * (pivot / value.den) for value in terms.values())]


def _product_number(powers: Monomial, chain: dict[Monomial, tuple[int, int, int]]) -> int:
    """Find a product in a chain of them, each with its number, its parent's and its line."""
    if powers not in chain:
        k = next(k for k, power in enumerate(powers) if power)
        parent = _product_number((*powers[:k], powers[k] - 1, *powers[k + 1 :]), chain)
        chain[powers] = len(chain), parent, k
    return chain[powers][0]
