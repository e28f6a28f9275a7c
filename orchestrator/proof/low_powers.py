"""Conjugates for a relation that a certificate states without any.

That is a recurrence at one of the gaps of `topology.power`, which the range in a certificate
may include, or a boundary relation. Such powers are low, so a small elimination among the plain
identities settles them. It is not trusted: what it finds is checked like the conjugates in a file.
"""

import math
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import product
from typing import Any

from flint import fmpq, nmod

from ..algebra.polynomial import (
    Monomial,
    Polynomial,
    add_multiple,
    monomials_of_degree,
    specialised,
    times,
    unit_monomial,
)
from ..symmetry.conjugate import Conjugate
from ..topology.gram import null_vectors
from ..topology.model import lines_of
from ..topology.plain_vectors import basic_vectors
from .checking import Verifier

_PRIME = 2**61 - 1
_MOST_EQUATIONS = 5000
#: How far the seeds go beyond the relation's degree, and how many dots they have.
_REACHES = ((0, 0), (1, 0), (0, 1), (1, 1), (2, 1))

Row = dict[Any, Any]


def conjugates_for(
    verifier: Verifier, terms: Polynomial, late: Mapping[int, fmpq]
) -> tuple[Polynomial, list[Conjugate]] | None:
    """Return a sum of integrals that is `terms` at the values `late`, and conjugates for it."""
    topology = verifier.topology
    vectors = basic_vectors(topology) + null_vectors(topology)
    verifier.prepare(vectors)
    generator = random.Random(0)
    point = [generator.randrange(_PRIME) for _ in range(verifier.size)]
    residue = cache(lambda value: nmod(value.residue(point, _PRIME), _PRIME))

    def kept(found: Polynomial) -> Polynomial:
        return {m: c for m, c in found.items() if c and not verifier.is_dropped(m)}

    def weight(monomial: Monomial) -> tuple[Any, ...]:
        lines = [e for k, e in enumerate(monomial) if e < 0 and k not in verifier.powers]
        return len(lines), -sum(lines), sum(monomial), monomial

    for reach in _REACHES:
        seeds = _seeds(verifier, terms, reach, _MOST_EQUATIONS // len(vectors))
        sources = [(vector, seed) for seed in seeds for vector in vectors]
        rows = [kept(verifier.derivative(*source)) for source in sources]
        *numbers, target = ({m: residue(c) for m, c in row.items()} for row in (*rows, kept(terms)))
        rest, weights = _eliminate(dict(enumerate(numbers)), target, weight)
        if rest and not late:
            continue
        rest, weights = _eliminate({i: rows[i] for i in sorted(weights)}, kept(terms), weight)
        try:
            if specialised(rest, late):
                continue
        except ZeroDivisionError:
            continue
        general = dict(terms)
        add_multiple(general, rest, -1)
        return general, [Conjugate(sources[i][0], {sources[i][1]: -c}) for i, c in weights.items()]
    return None


def _seeds(
    verifier: Verifier, terms: Polynomial, reach: tuple[int, int], most: int
) -> Iterator[Monomial]:
    """List the integrals near some terms, sector by sector, as far as there are at `most`."""
    topology, (excess, dots) = verifier.topology, reach
    # These lines are seeded at all powers near those of the terms.
    free = {*verifier.powers, *topology.power_shifts}
    free |= {k for monomial in terms for k, exponent in enumerate(monomial) if exponent < -1}
    plain = [k for k in range(topology.size) if k not in free]
    degree = max((sum(max(m[k], 0) for k in plain) for m in terms), default=0) + excess
    windows: list[Sequence[int]] = [[0]] * topology.size
    for k in free:
        offsets = [m[k] for m in terms] or [0]
        windows[k] = range(max(offsets) + excess, min(offsets) - excess - 1, -1)
    for sector in topology.top_sectors if verifier.top_sector else verifier.sectors.nonzero:
        others = sector & ~sum(1 << k for k in free)
        lines, corner = lines_of(others), topology.corner(others)
        numerators = [k for k in plain if k not in lines]
        count = math.comb(degree + len(numerators), len(numerators)) * (1 + dots * len(lines))
        if (most := most - count * math.prod(map(len, windows))) < 0:
            return
        raised = [corner]
        if dots:
            raised += [times(corner, unit_monomial(topology.size, k, -1)) for k in lines]
        for base, rank in product(raised, range(degree + 1 if numerators else 1)):
            for numerator in monomials_of_degree(topology.size, numerators, rank):
                yield from (times(times(base, numerator), shift) for shift in product(*windows))


def _eliminate(
    rows: Mapping[int, Row], target: Row, weight: Callable[[Monomial], Any]
) -> tuple[Row, Row]:
    """Add multiples of rows to a target until it is as low as can be; return it, and them."""
    pivots: dict[Monomial, tuple[Row, Row]] = {}
    weight = cache(weight)

    def lowered(row: Row, origin: Row) -> tuple[Row, Row]:
        row = {m: c for m, c in row.items() if c}
        while (pivot := max(row.keys() & pivots.keys(), key=weight, default=None)) is not None:
            other, others = pivots[pivot]
            factor = -row[pivot] / other[pivot]
            add_multiple(row, other, factor)
            add_multiple(origin, others, factor)
        return row, origin

    for number, given in rows.items():
        if value := next(filter(None, given.values()), None):
            row, origin = lowered(given, {number: value / value})
            if row:
                pivots[max(row, key=weight)] = row, origin
    return lowered(target, {})
