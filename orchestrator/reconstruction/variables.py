"""What needs no sampling: fixed variables, one scale, and outputs that are zero or repeated.

>>> from ..programs.derived import program_of
>>> s, t = Frac.variable(2, 0), Frac.variable(2, 1)
>>> program = program_of([s / t**3, 0 * s, s + t, s / t**3], 2)
>>> sampled = Sampled.of(program, Variables({}, weights=[1, 1]), 0)
>>> sampled.positions, sampled.scale, sampled.rows.tolist(), sampled.dimensions.tolist()
([1], 0, [0, -1, 1, 0], [-2, 1])
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq, fmpq_mpoly, nmod

from ..algebra.fraction import Frac, context
from ..algebra.table import FractionList, assembled
from ..kernels.arrays import ints, kinds_of
from ..kernels.language import Ints
from ..programs.derived import in_variables
from ..programs.program import Program, residue
from .sampler import Draws

#: Outputs whose mass dimension is not found up to this are taken to have none.
_HIGHEST_DIMENSION = 50_000


@dataclass(frozen=True)
class Variables:
    """The variables of a program: some are `fixed`, and the outputs may be homogeneous.

    With `in_d`, variable 0 is eps, and the text of the outputs is wanted in d = 4 - 2 eps.
    """

    fixed: Mapping[int, fmpq]
    weights: Sequence[int] | None = None
    in_d: bool = False


@dataclass(frozen=True)
class Sampled:
    """A `program` in the variables at some `positions`, with the `distinct` outputs of another."""

    program: Program
    size: int
    positions: list[int]
    distinct: Ints
    #: Where each of the other program's outputs is among those, or -1 if it is zero.
    rows: Ints
    #: The variable that is set to 1, the weights of the others, and each output's dimension.
    scale: int | None
    weights: list[int]
    dimensions: Ints
    in_d: bool

    @staticmethod
    def of(program: Program, variables: Variables, attempt: int) -> Sampled:
        """Look at a program at three points. Raises `VanishedPivot` at unlucky fixed values."""
        size, unused, draws = program.size, program.unused_variables(), Draws(program.size, attempt)
        fixed, prime = dict.fromkeys(unused, fmpq(1)) | dict(variables.fixed), draws.prime
        weights = [0 if k in unused else w for k, w in enumerate(variables.weights or [0] * size)]
        # Two points tell the outputs apart. A third has the first one's masses times 3.
        points = [draws.point(("probe", i)).tolist() for i in range(2)]
        for k, value in fixed.items():
            points[0][k] = points[1][k] = residue(value, prime)
        scalable = 1 in weights and not any(weights[k] for k in fixed)
        if scalable:
            points.append([x * pow(3, w, prime) % prime for x, w in zip(points[0], weights)])
        values = program.sample(prime, np.array(points))
        # A row of zeros goes first, so that it is the kind -1.
        firsts, kinds = kinds_of(np.vstack([ints(2), values[:2].T]))
        distinct, rows = firsts[1:] - 1, kinds[1:] - 1
        dimensions = _dimensions(values[::2, distinct], prime) if scalable else None
        scale = None if dimensions is None else weights.index(1)
        if scale is not None:
            fixed[scale] = fmpq(1)

        positions = [k for k in range(size) if k not in fixed]
        count = len(positions)
        images = {k: Frac.constant(count, value) for k, value in fixed.items()}
        images |= {k: Frac.variable(count, i) for i, k in enumerate(positions)}
        if variables.in_d and 0 not in fixed:
            images[0] = 2 - images[0] / 2
        program = in_variables(program, [images[k] for k in range(size)], count, distinct)
        weights = [0 if scale is None else weights[k] for k in positions]
        dimensions = ints(len(distinct)) if dimensions is None else dimensions
        return Sampled(
            program, size, positions, distinct, rows, scale, weights, dimensions, variables.in_d
        )

    def _restored(self, polynomial: fmpq_mpoly) -> tuple[fmpq_mpoly, int]:
        """Move a polynomial to all variables, made homogeneous by the scale; also its weight."""
        terms = ints(len(polynomial) * self.size).reshape(-1, self.size)
        terms[:, self.positions] = [list(map(int, term)) for term in polynomial.monoms()]
        weights = terms[:, self.positions] @ np.array(self.weights, np.int64)
        if self.scale is not None:
            terms[:, self.scale] = weights.max() - weights
        moved = dict(zip(map(tuple, terms.tolist()), polynomial.coeffs()))
        return context(self.size).from_dict(moved), int(weights.max())

    def restored(
        self, factors: Sequence[fmpq_mpoly], powers: Ints, tops: Ints
    ) -> tuple[list[fmpq_mpoly], Ints]:
        """Return factors and their powers in all variables, for numerators of weights `tops`."""
        restored, missing = [], tops - self.dimensions
        for (factor, weight), column in zip(map(self._restored, factors), powers.T):
            restored.append(factor)
            missing -= column.astype(np.int64) * weight
        if self.scale is None:
            return restored, powers
        narrow = missing.astype(np.min_scalar_type(-int(abs(missing).max()) - 1))
        return [context(self.size).gen(self.scale), *restored], np.column_stack([narrow, powers])

    def fractions(
        self, numerators: Sequence[fmpq_mpoly], factors: Sequence[fmpq_mpoly], powers: Ints
    ) -> FractionList:
        """Return the other program's outputs, from the parts of the distinct ones."""
        tops, weights = zip(*map(self._restored, numerators))
        factors, powers = self.restored(factors, powers, np.array(weights))
        found = [assembled(top, factors, row, self.in_d) for top, row in zip(tops, powers)]
        found.append(Frac.constant(self.size, 0))
        return FractionList(found).take(self.rows)


def _dimensions(values: Ints, prime: int) -> Ints | None:
    """Return the power of 3 by which each output has grown from row 0 to 1, if each has."""
    if not values[0].all():
        return None
    quotients = [int(after / nmod(before, prime)) for before, after in zip(*values.tolist())]
    logarithms, missing = {}, set(quotients)
    up, down, third = 1, 1, pow(3, -1, prime)
    for degree in range(_HIGHEST_DIMENSION):
        logarithms[up], logarithms[down] = degree, -degree
        missing -= {up, down}
        if not missing:
            return np.array([logarithms[quotient] for quotient in quotients], np.int64)
        up, down = up * 3 % prime, down * third % prime
    return None
