"""Tensor reduction in d dimensions, for any number of loops.

Each loop momentum is split into a part along the external momenta and a *transverse* part::

    l_a^mu = sum_e parallel[a][e] p_e^mu + lT_a^mu
    gT^(mu,nu) = g^(mu,nu) - sum_ef inverse_gram[e][f] p_e^mu p_f^nu

No propagator knows a direction in the transverse space, so a product of transverse parts can be
averaged over its rotations. That leaves products of gT, one for each *pairing* of the indices.
The weight that joins two pairings depends only on the lengths of the cycles that they form
together. It is the Weingarten function of the orthogonal group, so rank 2k needs one unknown for
each partition of k: 3 for rank 6, 7 for rank 10.

>>> from orchestrator import load_topology
>>> (orbit,) = Tensors(load_topology("massive_sunrise")).average((0, 1))
>>> orbit.pairings, orbit.scalar
([((0, 1),)], {(Dot(i=0, j=1),): Frac('-1/2|x0 - 3/2')})
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

from ..algebra.fraction import Frac, total
from ..algebra.linear import invert
from ..algebra.polynomial import accumulate
from ..errors import InputError
from ..topology.gram import require_gram_inverse
from ..topology.model import Linear, Topology
from ..topology.scope import Dot

#: Rank 12 has 10,395 pairings, each of which expands to thousands of terms.
MAX_RANK = 10
#: Positions of indices, two by two.
Pairing = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Orbit:
    """Pairings that differ by an exchange of equal momenta, and their common factor."""

    pairings: list[Pairing]
    #: The coefficient of each product of `Tensors.transverse`.
    scalar: dict[tuple[Dot, ...], Frac]


def check_rank(rank: int) -> None:
    """Refuse a tensor that would take too long."""
    if rank > MAX_RANK:
        raise InputError(
            f"a tensor of rank {rank} in the loop momenta is beyond the limit of {MAX_RANK}"
        )


class Tensors:
    """The tables for one kinematics. Raises InputError if the Gram determinant vanishes."""

    def __init__(self, kinematics: Topology) -> None:
        self.inverse_gram = require_gram_inverse(kinematics, "tensor reduction")
        loops, legs = kinematics.loops, len(kinematics.external_momenta)
        #: For each loop momentum, its coefficient of each external momentum.
        self.parallel: list[list[Linear]] = [
            [{Dot(a, loops + f): c for f, c in enumerate(row) if c} for row in self.inverse_gram]
            for a in range(loops)
        ]
        self._one = kinematics.one
        self._dimension = 4 - legs - Frac.variable(len(kinematics.parameters), 0) * 2
        #: The scalar products of the transverse parts. These are quadratic in those of the momenta.
        self.transverse = {
            Dot(a, b): self._transverse(a, b) for a in range(loops) for b in range(a, loops)
        }
        self._weights: dict[int, dict[tuple[int, ...], Frac]] = {}

    def _transverse(self, a: int, b: int) -> dict[tuple[Dot, ...], Frac]:
        result: dict[tuple[Dot, ...], Frac] = {(Dot(a, b),): self._one}
        for e, along in enumerate(self.parallel[a], len(self.parallel)):
            for dot, value in along.items():
                assert dot is not None
                accumulate(result, tuple(sorted((dot, Dot(b, e)))), -value)
        return result

    def average(self, loops: Sequence[int]) -> list[Orbit]:
        """Average the transverse parts of some loop momenta, one for each index.

        The result is the sum over the orbits of their scalar, times the sum over their pairings
        of the product of gT. An odd rank gives none, and rank 0 gives 1.
        """
        check_rank(len(loops))
        if len(loops) % 2:
            return []
        orbits: dict[tuple[Dot, ...], list[Pairing]] = {}
        for pairing in _pairings(len(loops)):
            dots = sorted(Dot(*sorted((loops[i], loops[j]))) for i, j in pairing)
            orbits.setdefault(tuple(dots), []).append(pairing)
        weights = self._weingarten(len(loops))

        def joining(first: Pairing, others: list[Pairing]) -> Frac:
            counts = Counter(_cycles(first, other) for other in others)
            return total(weights[cycles] * times for cycles, times in counts.items())

        return [
            Orbit(
                own, {dots: c for dots, others in orbits.items() if (c := joining(own[0], others))}
            )
            for own in orbits.values()
        ]

    def _weingarten(self, rank: int) -> dict[tuple[int, ...], Frac]:
        """Solve for the weights: contracting with a pairing must give that pairing's products."""
        if rank not in self._weights:
            pairings = _pairings(rank)
            kinds = [_cycles(pairings[0], pairing) for pairing in pairings]
            examples = dict(zip(kinds, pairings))
            matrix = []
            for example in examples.values():
                closed = (len(_cycles(example, pairing)) for pairing in pairings)
                row = dict.fromkeys(examples, self._one * 0)
                for (kind, cycles), times in Counter(zip(kinds, closed)).items():
                    row[kind] += self._dimension**cycles * times
                matrix.append(list(row.values()))
            inverse = invert(matrix)
            assert inverse is not None
            self._weights[rank] = {kind: row[0] for kind, row in zip(examples, inverse)}
        return self._weights[rank]


@cache
def _pairings(rank: int) -> list[Pairing]:
    def of(free: tuple[int, ...]) -> Iterator[Pairing]:
        if not free:
            yield ()
        for k in range(1, len(free)):
            for rest in of(free[1:k] + free[k + 1 :]):
                yield (free[0], free[k]), *rest

    return list(of(tuple(range(rank))))


def _cycles(first: Pairing, second: Pairing) -> tuple[int, ...]:
    """Return the lengths, in pairs, of the cycles that two pairings form together."""
    left, right = (
        {a: b for i, j in pairs for a, b in ((i, j), (j, i))} for pairs in (first, second)
    )
    lengths = []
    while left:
        index, length = next(iter(left)), 0
        while index in left:
            partner = left.pop(index)
            del left[partner]
            index, length = right[partner], length + 1
        lengths.append(length)
    return tuple(sorted(lengths))
