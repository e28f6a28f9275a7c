"""A system's matrices and their first derivatives at a random point, modulo a prime."""

from collections.abc import Sequence
from functools import cache, partial
from random import Random

import numpy as np
from flint import nmod_mat

from ..algebra.fraction import Frac, polynomial_residue, rational_residue
from ..kernels.language import PRIME
from ..reconstruction.record_slopes import table_slopes
from ..reconstruction.record_values import table_values
from ..reduction.request import Outcome
from ..reduction.tabled_terms import TabledTerms


class Sample:
    """The targets of the outcome are the rows of one matrix for each of the `variables` in turn.

    A large result is evaluated as the text that it is. Raises ZeroDivisionError on a pole.
    """

    def __init__(self, outcome: Outcome, variables: Sequence[int], seed: int) -> None:
        random, request, terms = Random(seed), outcome.request, outcome.terms
        self.variables, self._size = variables, len(outcome.masters)
        self.point = [
            rational_residue(request.at[k], PRIME) if k in request.at else random.randrange(PRIME)
            for k in range(len(request.project.parameters))
        ]
        if isinstance(terms, TabledTerms):
            targets = np.repeat(np.arange(len(terms)), np.diff(terms.starts))
            self._places = list(zip(targets.tolist(), terms.columns.tolist()))
            values = table_values(terms.coefficients, self.point).tolist()
            slopes = partial(table_slopes, terms.coefficients, self.point)
        else:
            column = {master: j for j, master in enumerate(outcome.masters)}
            self._places = [(i, column[master]) for i, row in enumerate(terms) for master in row]
            entries = [value for row in terms for value in row.values()]
            values = list(map(self.residue, entries))
            slopes = partial(self._slopes, entries)
        #: The matrix of each variable.
        self.matrices = self._sorted(values)
        #: For a variable y, the derivative in y of each matrix.
        self.derivatives = cache(lambda y: self._sorted(slopes(y)))

    def residue(self, value: Frac) -> int:
        """Return the value of a fraction at the point."""
        return value.residue(self.point, PRIME)

    def _slopes(self, entries: Sequence[Frac], y: int) -> list[int]:
        return [self._slope(value, y) for value in entries]

    def _slope(self, value: Frac, y: int) -> int:
        """Apply the quotient rule to numbers, which needs no gcd."""
        parts = value.num, value.den, value.num.derivative(y), value.den.derivative(y)
        top, bottom, of_top, of_bottom = (polynomial_residue(p, self.point, PRIME) for p in parts)
        return (of_top * bottom - top * of_bottom) * pow(bottom, -2, PRIME) % PRIME

    def _sorted(self, entries: Sequence[int]) -> dict[int, nmod_mat]:
        size = self._size
        matrices = [nmod_mat(size, size, PRIME) for _ in self.variables]
        for (target, j), value in zip(self._places, entries):
            matrices[target // size][target % size, j] = value
        return dict(zip(self.variables, matrices))
