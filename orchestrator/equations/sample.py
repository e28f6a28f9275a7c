"""A system's matrices and their first derivatives at a random point, modulo a prime."""

from collections.abc import Sequence
from functools import cache
from random import Random

from flint import nmod_mat

from ..algebra.fraction import Frac
from ..algebra.table import FractionList
from ..kernels.language import PRIME
from ..programs.program import residue
from ..reduction.request import Outcome
from ..reduction.tabled_terms import TabledTerms


class Sample:
    """The targets of the outcome are the rows of one matrix for each of the `variables` in turn.

    A large result is evaluated as the text that it is. Raises `VanishedPivot` on a pole.
    """

    def __init__(self, outcome: Outcome, variables: Sequence[int], seed: int) -> None:
        random, request = Random(seed), outcome.request
        terms = TabledTerms.of(outcome.masters, outcome.terms)
        self.variables, self._size = variables, len(outcome.masters)
        self.point = [
            residue(request.at[k], PRIME) if k in request.at else random.randrange(PRIME)
            for k in range(len(request.project.parameters))
        ]
        self._places = list(zip(terms.targets.tolist(), terms.columns.tolist()))
        entries = terms.coefficients
        #: The matrix of each variable.
        self.matrices = self._sorted(entries.residues(self.point).tolist())
        #: For a variable y, the derivative in y of each matrix.
        self.derivatives = cache(lambda y: self._sorted(entries.slopes(self.point, y)))

    def residue(self, value: Frac) -> int:
        """Return the value of a fraction at the point."""
        return int(FractionList([value]).residues(self.point)[0])

    def _sorted(self, entries: Sequence[int]) -> dict[int, nmod_mat]:
        size = self._size
        matrices = [nmod_mat(size, size, PRIME) for _ in self.variables]
        for (target, j), value in zip(self._places, entries):
            matrices[target // size][target % size, j] = value
        return dict(zip(self.variables, matrices))
