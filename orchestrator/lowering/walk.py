"""Applying the rules of one sector to sums of integrals, modulo a prime.

The highest integral goes first. So all that lead to it have been replaced before, its coefficient
is complete, and it meets its rule only once. There is no system of equations, and no elimination.
"""

from collections.abc import Collection, Iterable

import numpy as np

from ..elimination.operators import Point
from ..errors import VanishedPivot
from ..kernels.arrays import grown, ints
from ..kernels.kernel import Kernel
from ..kernels.language import PRIME, Ints, Words, mulmod
from ..kernels.modular import Field, euclid_inverse, montgomery, sum_modulo
from ..lattice.rule import Order
from .table import NO_SOURCE, Conditions, RuleTable

#: The counts of a walk: its integrals, those in the heap, and its steps.
_STORED, _WAITING, _STEPS = range(3)
#: Why the kernel returns.
_FINISHED, _FULL, _ZERO_PIVOT = range(3)
_REPLACED = 1
_LOW, _HIGH = (1 << 32) - 1, -(1 << 32)
_REMEMBERED_INVERSES = 1 << 14


class Place:
    """One of a project's sectors with its order, and the sectors of its family that are `kept`."""

    sector: int
    shifted: int
    kept: Ints
    #: The rows of the order, packed so that few words are compared.
    packed: Ints
    words: int

    def __init__(self, sector: int, shifted: int, kept: Collection[int], order: Order) -> None:
        self.sector, self.shifted, self.order = sector, shifted, order
        self.kept = np.array(sorted(kept), np.int64)

    def pack(self, distance: int) -> None:
        """Pack for integrals up to a distance from the corner.

        Beyond that some integrals would come out of turn, and meet their rule more than once.
        """
        largest = max(abs(weight) for row in self.order for weight in row)
        bits = min(31, (2 * largest * distance).bit_length() + 1)
        rows, count = np.array(self.order, np.int64), 62 // bits
        groups = (rows[at : at + count] for at in range(0, len(rows), count))
        self.packed = np.array([(1 << bits * np.arange(len(g))[::-1]) @ g for g in groups])
        self.words = len(self.packed)


class Walk:
    """Applies a table of rules to so many sums at once, which are the columns of `values`.

    With `logged` it keeps its steps: from which integral to which, by which polynomial of the
    table, and with what coefficient.

    What is zero is not followed. But at a special point a zero may hide a later pole, so there the
    caller must `distrust_zeros`.
    """

    table: RuleTable
    place: Place
    field: Field
    constants: Ints
    #: The same at a random point modulo `PRIME`, if zeros are distrusted.
    general: Ints
    sums: int
    logged: int
    counts: Ints
    rows: Words
    values: Ints
    states: Words
    #: A hash table. Each slot has the upper half of an integral's hash, and its number plus one.
    slots: Ints
    #: Each item has the words of an integral's place in the order, and then its number.
    heap: Ints
    steps: Ints
    #: Room for one integral, a term, an item of the heap, the products of indices, and inverses.
    lead: Ints
    term: Ints
    item: Ints
    products: Ints
    inverses: Ints

    def __init__(
        self,
        table: RuleTable,
        place: Place,
        residues: Iterable[int],
        prime: int,
        logged: bool = False,
    ) -> None:
        """Take the `residues` of the table's constants at the point."""
        self.table, self.place, self.field, self.logged = table, place, Field(prime), int(logged)
        scaled = np.array([value * self.field.one % prime for value in residues], np.int64)
        self.constants, self.counts = scaled[table.entry_constants], ints(3)
        self.general = ints(0)
        self.lead, self.term = ints(table.width), ints(table.width)
        self.products = ints(int(np.diff(table.product_starts).max(initial=0)))
        self.inverses = ints(2 * _REMEMBERED_INVERSES)
        self.rows, self.states = np.zeros(0, np.int32), np.zeros(0, np.int32)
        self.values, self.slots, self.heap, self.steps = ints(0), ints(0), ints(0), ints(0)

    def distrust_zeros(self, point: Point) -> None:
        """Follow every term but those that vanish at a random `point` too."""
        self.general = point.residues(self.table.constants)[self.table.entry_constants]

    def run(self, monomials: Ints, values: Ints) -> Ints:
        """Take integrals, perhaps with repeats, and a row of values for each. Return their numbers.

        Raises `VanishedPivot` if a rule divides by zero.
        """
        self.sums, numbers = values.shape[1], ints(len(monomials))
        self.place.pack(2 * int(abs(monomials).sum(1).max(initial=0)) + 16)
        self.item = ints(self.place.words + 1)
        longest = int(np.diff(self.table.firsts).max(initial=0))
        self._make_room(len(monomials) + longest)
        _enter_all(self, np.ascontiguousarray(monomials), np.ascontiguousarray(values), numbers)
        while (status := _walk(self, longest)) == _FULL:
            self._make_room(longest)
        if status == _ZERO_PIVOT:
            raise VanishedPivot("the denominator of a rule vanishes")
        return numbers

    def _make_room(self, more: int) -> None:
        needed = int(self.counts[_STORED]) + more
        if needed > len(self.states):
            self.states = grown(self.states, max(needed, 1024))
            self.rows = grown(self.rows, len(self.states) * self.table.width)
            self.values = grown(self.values, len(self.states) * self.sums)
            old, self.slots = self.slots, ints(2 << (len(self.states) - 1).bit_length())
            _rehash(old, self.slots)
        self.heap = grown(self.heap, (int(self.counts[_WAITING]) + more) * len(self.item))
        if self.logged:
            self.steps = grown(self.steps, 4 * (int(self.counts[_STEPS]) + more))

    @property
    def integrals(self) -> Words:
        """All that were met, by their numbers."""
        return self.rows[: self.counts[_STORED] * self.table.width].reshape(-1, self.table.width)

    def left(self, with_zeros: bool = False) -> tuple[Ints, Ints]:
        """Return the numbers of the integrals that met no rule, and their values."""
        count = self.counts[_STORED]
        values = self.values[: count * self.sums].reshape(count, self.sums)
        numbers = np.flatnonzero((self.states[:count] != _REPLACED) & (with_zeros | values.any(1)))
        return numbers, values[numbers]

    def log(self) -> Ints:
        """Return a row for each step."""
        return self.steps[: 4 * self.counts[_STEPS]].reshape(-1, 4)


@Kernel
def _first_rule(conditions: Conditions, exponents: Ints) -> int:
    """Return the first region that an integral lies in, or -1."""
    for rule in range(len(conditions.region_starts) - 1):
        at, end = conditions.region_starts[rule], conditions.region_starts[rule + 1]
        while at < end:
            value = conditions.constants[at]
            for part in range(conditions.starts[at], conditions.starts[at + 1]):
                value -= conditions.factors[part] * exponents[conditions.lines[part]]
            if conditions.failing[at] >> (min(max(value, -1), 1) + 1) & 1:
                break
            at += 1
        if at == end:
            return rule
    return -1


@Kernel
def _is_above(first: Ints, at: int, second: Ints, other: int, words: int) -> int:
    for word in range(words):
        if first[at + word] > second[other + word]:
            return 1
        if first[at + word] < second[other + word]:
            return 0
    return 0


@Kernel
def _push(walk: Walk, number: int) -> None:
    """Put the integral in `term` on the heap."""
    size, words = walk.table.size, walk.place.words
    for word in range(words):
        key = 0
        for k in range(size):
            away = walk.term[k] + (walk.place.sector >> k & 1)
            key += walk.place.packed[word * size + k] * max(away, -away)
        walk.item[word] = key
    walk.item[words], hole, stride = number, walk.counts[_WAITING], words + 1
    walk.counts[_WAITING] += 1
    while hole and _is_above(walk.item, 0, walk.heap, ((hole - 1) >> 1) * stride, words):
        for word in range(stride):
            walk.heap[hole * stride + word] = walk.heap[((hole - 1) >> 1) * stride + word]
        hole = (hole - 1) >> 1
    for word in range(stride):
        walk.heap[hole * stride + word] = walk.item[word]


@Kernel
def _pop(heap: Ints, count: int, words: int) -> int:
    """Take the highest integral from a heap, which then has `count` items."""
    number, stride, hole, child = heap[words], words + 1, 0, 1
    while child < count:
        if child + 1 < count:
            child += _is_above(heap, (child + 1) * stride, heap, child * stride, words)
        if _is_above(heap, child * stride, heap, count * stride, words) == 0:
            break
        for word in range(stride):
            heap[hole * stride + word] = heap[child * stride + word]
        hole, child = child, 2 * child + 1
    for word in range(stride):
        heap[hole * stride + word] = heap[count * stride + word]
    return number


@Kernel
def _is_dropped(place: Place, sector: int, size: int) -> int:
    """Tell whether a sector of the same family is not among those that are kept."""
    if sector == place.sector or sector >> size != place.sector >> size:
        return 0
    low, high = 0, len(place.kept)
    while high - low > 1:
        middle = (low + high) >> 1
        if place.kept[middle] <= sector:
            low = middle
        else:
            high = middle
    if place.kept[low] == sector:
        return 0
    return 1


@Kernel
def _number(walk: Walk, sector: int) -> int:
    """Find the integral in `term`, or else store it. One that has been replaced is stored anew."""
    width, mask, key = walk.table.width, len(walk.slots) - 1, 0
    for k in range(width):
        key = (key + walk.term[k]) * 0x1E3779B97F4A7C15
    key = ((key + (key >> 29)) * 0x1E3779B97F4A7C15) & _HIGH
    slot = (key >> 32) & mask
    while walk.slots[slot]:
        if walk.slots[slot] & _HIGH == key:
            number, differs = (walk.slots[slot] & _LOW) - 1, 0
            for k in range(width):
                differs |= walk.rows[number * width + k] - walk.term[k]
            if differs == 0 and walk.states[number] != _REPLACED:
                return number
            if differs == 0:
                break
        slot = (slot + 1) & mask
    number = walk.counts[_STORED]
    walk.counts[_STORED], walk.slots[slot] = number + 1, key | (number + 1)
    for k in range(width):
        walk.rows[number * width + k] = walk.term[k]
    if sector == walk.place.sector:
        _push(walk, number)
    return number


@Kernel
def _polynomial(walk: Walk, polynomial: int) -> int:
    """Evaluate one of the table's polynomials, whose products of indices are ready."""
    value, prime = 0, walk.field.prime
    for entry in range(
        walk.table.entry_starts[polynomial], walk.table.entry_starts[polynomial + 1]
    ):
        product = walk.products[walk.table.entry_products[entry]]
        value = sum_modulo(
            value, montgomery(product, walk.constants[entry], prime, walk.field.unit), prime
        )
    return value


@Kernel
def _always_vanishes(walk: Walk, rule: int, polynomial: int) -> int:
    """Tell whether a polynomial that is zero for the integral in `lead` is so at any point."""
    if len(walk.general) == 0:
        return 1
    value, first = 0, walk.table.product_starts[rule]
    for entry in range(
        walk.table.entry_starts[polynomial], walk.table.entry_starts[polynomial + 1]
    ):
        term, product = walk.general[entry], walk.table.entry_products[entry]
        while product:
            index = -walk.lead[walk.table.product_lines[first + product]]
            term = mulmod(term, index + (PRIME & (index >> 63)), 0)
            product = walk.table.parents[first + product]
        value = sum_modulo(value, term, PRIME)
    if value:
        return 0
    return 1


@Kernel
def _inverse_pivot(walk: Walk, rule: int) -> int:
    """Get the products of indices ready, and return one over the pivot, or 0.

    A pivot depends on few sums of indices, so most have been met before.
    """
    prime, unit, first = walk.field.prime, walk.field.unit, walk.table.product_starts[rule]
    walk.products[0] = walk.field.one
    for at in range(first + 1, walk.table.product_starts[rule + 1]):
        index = montgomery(-walk.lead[walk.table.product_lines[at]], walk.field.square, prime, unit)
        parent = walk.products[walk.table.parents[at]]
        walk.products[at - first] = montgomery(parent, index, prime, unit)
    pivot = _polynomial(walk, walk.table.firsts[rule])
    slot = 2 * (pivot & (_REMEMBERED_INVERSES - 1))
    if pivot and walk.inverses[slot] != pivot:
        walk.inverses[slot] = pivot
        inverse = euclid_inverse(pivot, prime)
        walk.inverses[slot + 1] = montgomery(inverse, walk.field.cube, prime, unit)
    if pivot == 0:
        return 0
    return walk.inverses[slot + 1]


@Kernel
def _replace(walk: Walk, number: int, rule: int, inverse: int) -> None:
    """Add the terms of a rule for the integral in `lead`."""
    size, width, prime, unit = walk.table.size, walk.table.width, walk.field.prime, walk.field.unit
    for polynomial in range(walk.table.firsts[rule] + 1, walk.table.firsts[rule + 1]):
        sector = walk.place.shifted
        for k in range(width):
            exponent = walk.table.offsets[polynomial * width + k]
            if k < size and walk.table.sources[rule * size + k] != NO_SOURCE:
                exponent += walk.lead[walk.table.sources[rule * size + k]]
            walk.term[k] = exponent
            sector |= (exponent >> 63 & 1) << k
        # A term with a further line has the coefficient zero, and is dropped either way.
        if _is_dropped(walk.place, sector, size):
            continue
        factor = montgomery(_polynomial(walk, polynomial), inverse, prime, unit)
        if factor == 0 and _always_vanishes(walk, rule, polynomial):
            continue
        target = _number(walk, sector)
        for j in range(walk.sums):
            value = montgomery(walk.values[number * walk.sums + j], factor, prime, unit)
            walk.values[target * walk.sums + j] = sum_modulo(
                walk.values[target * walk.sums + j], value, prime
            )
        if walk.logged:
            at = 4 * walk.counts[_STEPS]
            walk.steps[at], walk.steps[at + 1] = number, target
            walk.steps[at + 2], walk.steps[at + 3] = polynomial, factor
            walk.counts[_STEPS] += 1


@Kernel
def _walk(walk: Walk, longest: int) -> int:
    width = walk.table.width
    while walk.counts[_WAITING]:
        if (
            walk.counts[_STORED] + longest > len(walk.states)
            or (walk.counts[_WAITING] + longest) * len(walk.item) > len(walk.heap)
            or walk.logged * 4 * (walk.counts[_STEPS] + longest) > len(walk.steps)
        ):
            return _FULL
        walk.counts[_WAITING] -= 1
        number, present = (
            _pop(walk.heap, walk.counts[_WAITING], walk.place.words),
            len(walk.general),
        )
        for j in range(walk.sums):
            present |= walk.values[number * walk.sums + j]
        for k in range(width):
            walk.lead[k] = walk.rows[number * width + k]
        rule = _first_rule(walk.table.conditions, walk.lead)
        if rule < 0:
            continue
        walk.states[number] = _REPLACED
        if present and walk.table.firsts[rule + 1] > walk.table.firsts[rule] + 1:
            inverse = _inverse_pivot(walk, rule)
            if inverse == 0:
                return _ZERO_PIVOT
            _replace(walk, number, rule, inverse)
    return _FINISHED


@Kernel
def _enter_all(walk: Walk, monomials: Ints, values: Ints, numbers: Ints) -> None:
    for i in range(len(numbers)):
        for k in range(walk.table.width):
            walk.term[k] = monomials[i * walk.table.width + k]
        numbers[i] = _number(walk, walk.place.sector)
        for j in range(walk.sums):
            at = numbers[i] * walk.sums + j
            walk.values[at] = sum_modulo(
                walk.values[at], values[i * walk.sums + j], walk.field.prime
            )


@Kernel
def _rehash(old: Ints, slots: Ints) -> None:
    for at in range(len(old)):
        if old[at]:
            slot = (old[at] >> 32) & (len(slots) - 1)
            while slots[slot]:
                slot = (slot + 1) & (len(slots) - 1)
            slots[slot] = old[at]
