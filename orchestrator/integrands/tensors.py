"""Tensor reduction in d dimensions, for any number of loops.

The *regular* external momenta are as many as have a Gram matrix with an inverse; mostly that is
all of them. Each loop momentum is split into a part along them and a *transverse* part::

    l_a^mu = sum_e parallel[a][e] p_e^mu + lT_a^mu
    gT^(mu,nu) = g^(mu,nu) - sum_ef inverse_gram[e, f] p_e^mu p_f^nu

If no propagator knows a direction in the transverse space, a product of transverse parts can be
averaged over its rotations. That leaves products of gT, one for each *pairing* of the indices.

Each other external momentum p_j has a transverse part n_j, which is null (see `topology.gram`).
Taylor's series in the products ``l_b.n_j`` takes them out of the integrand, so that it can be
averaged. An n_j that is paired with another gives zero, so each needs an open index and the series
ends. In effect an index of ``lT_a`` may also go to ``n_j``, and that of a further ``lT_b`` is then
paired with it, while the integrand is differentiated by ``l_b.p_j``. What is left is a scalar
integral, which does not depend on the n_j; so they may stay in its propagators.

>>> from orchestrator import load_topology
>>> Tensors(load_topology("massive_sunrise")).average((Dot(0, 1),))
{(Dot(i=0, j=1),): Frac('-1/2|x0 - 3/2')}
"""

from ..algebra.fraction import Frac
from ..algebra.linear import Row, invert, row_reduce
from ..algebra.polynomial import accumulate
from ..errors import InputError
from ..topology.model import Linear, Topology
from ..topology.scope import Dot
from .pairings import Pairs, weights

#: Rank 12 has 10,395 pairings, each of which expands to thousands of terms.
MAX_RANK = 10


def check_rank(rank: int) -> None:
    """Refuse a tensor that would take too long."""
    if rank > MAX_RANK:
        raise InputError(
            f"a tensor of rank {rank} in the loop momenta is beyond the limit of {MAX_RANK}"
        )


class Tensors:
    """The tables for one kinematics. Momenta go by their positions among all momenta."""

    def __init__(self, kinematics: Topology) -> None:
        loops = kinematics.loops
        gram = {e: dict(enumerate(row, loops)) for e, row in enumerate(kinematics.gram, loops)}
        echelon = row_reduce(gram.values())
        # In a symmetric matrix, a basis of the columns has a block with an inverse.
        regular = sorted(echelon)
        inverse = invert([[gram[e][f] for f in regular] for e in regular])
        assert inverse is not None
        #: Its entries that are not zero, for the regular momenta.
        self.inverse_gram = {
            (e, f): c for e, row in zip(regular, inverse) for f, c in zip(regular, row) if c
        }
        #: The null momentum of each external momentum that is not regular.
        self.null: dict[int, Row] = {
            j: {j: kinematics.one} | {e: -row[j] for e, row in echelon.items() if j in row}
            for j in gram
            if j not in regular
        }
        #: For each loop momentum, its coefficient of each regular momentum.
        self.parallel: list[dict[int, Linear]] = [
            {
                e: {Dot(a, f): c for f, c in zip(regular, row) if c}
                for e, row in zip(regular, inverse)
            }
            for a in range(loops)
        ]
        self._one = kinematics.one
        self._dimension = 4 - len(regular) - Frac.variable(len(kinematics.parameters), 0) * 2
        #: The scalar products of the transverse parts. These are quadratic in those of the momenta.
        self.transverse = {
            Dot(a, b): self._transverse(a, b) for a in range(loops) for b in range(a, loops)
        }
        self._averages: dict[Pairs, dict[Pairs, Frac]] = {}

    def _transverse(self, a: int, b: int) -> dict[tuple[Dot, ...], Frac]:
        result: dict[tuple[Dot, ...], Frac] = {(Dot(a, b),): self._one}
        for e, along in self.parallel[a].items():
            for dot, value in along.items():
                assert dot is not None
                accumulate(result, tuple(sorted((dot, Dot(b, e)))), -value)
        return result

    def average(self, pairing: Pairs) -> dict[Pairs, Frac]:
        """Return the factor of one product of gT in the average of some transverse parts.

        Each gT joins the indices of a pair of loop momenta. The result is the coefficient of
        each product of `transverse`.
        """
        if pairing not in self._averages:
            self._averages[pairing] = weights(pairing, self._dimension)
        return self._averages[pairing]
