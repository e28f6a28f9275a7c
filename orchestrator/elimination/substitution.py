"""Putting known values into equations, and solving them for their pivots.

Each value is a row of residues, such as the coefficients of all masters. Here the equation
``2 [2] + [1] = 0`` gives [2] modulo 7, for two values of [1] at once:

>>> from ..algebra.fraction import Frac
>>> from .operators import GivenPoint, Operator
>>> one = Frac.constant(1, 1)
>>> equation = Equations.explicit([Operator.explicit({(-2,): 2 * one, (-1,): one}, 1)], 1)
>>> system = SquareSystem(equation, np.array([[-2]]), GivenPoint([0], 7))
>>> guess = np.array([[0, 0], [1, 4]])
>>> system.corrected(guess[:1], substituted(system.matrix, guess, Field(7))).tolist()
[[3, 5]]
"""

import numpy as np

from ..errors import VanishedPivot
from ..kernels.arrays import RowIndex, ints
from ..kernels.kernel import Kernel
from ..kernels.language import Ints
from ..kernels.modular import Field, add_scaled, as_factor
from .echelon import Echelon, Matrix
from .operators import Equations, LinearSystem, Point


def zero_rows(count: int, width: int) -> Ints:
    """Allocate so many values."""
    return ints(count * width).reshape(count, width)


def substituted(matrix: Matrix, values: Ints, field: Field) -> Ints:
    """Return what each row of a matrix comes to, given a value for each column."""
    sums = zero_rows(matrix.height, values.shape[1])
    _add_sums(matrix, np.ascontiguousarray(values), sums, values.shape[1], field)
    return sums


class SquareSystem(LinearSystem):
    """Equations that are solved for as many `pivots`, in their order. Its columns begin so."""

    def __init__(self, equations: Equations, pivots: Ints, point: Point) -> None:
        """Raises `VanishedPivot` if they do not determine those at this point."""
        super().__init__(equations, point, pivots)
        order = np.arange(len(pivots))
        self._echelon = Echelon(self.ordered(order), order, field=point.field)
        if self._echelon.rank < len(pivots):
            raise VanishedPivot

    def weights(self, monomials: Ints, values: Ints) -> Ints:
        """Return the multiples of the equations that take the pivots out of a sum."""
        positions = RowIndex(self.monomials[: self._echelon.rank]).find(monomials)
        vector = ints(self._echelon.rank)
        vector[positions[positions >= 0]] = values[positions >= 0]
        return self._echelon.reduce(vector)[0]

    def corrected(self, guess: Ints, sums: Ints) -> Ints:
        """Return the values of the pivots, given what the equations come to with any `guess`."""
        echelon, width, prime = self._echelon, guess.shape[1], self._echelon.field.prime
        reduced, changes = sums.copy(), np.zeros_like(sums)
        _add_sums(echelon.lower, reduced, reduced, width, echelon.field)
        _substitute_back(echelon, reduced, changes, width)
        return (guess - prime + changes) % prime


@Kernel
def _add_sum(matrix: Matrix, row: int, values: Ints, sums: Ints, width: int, field: Field) -> None:
    for entry in range(matrix.starts[row], matrix.starts[row + 1]):
        source = matrix.columns[entry] * width
        if source >= 0:
            factor, target = as_factor(matrix.values[entry], field), row * width
            for k in range(width):
                # An integral of a subsector has few of the masters.
                if values[source + k]:
                    sums[target + k] = add_scaled(
                        factor, values[source + k], sums[target + k], field
                    )


@Kernel
def _add_sums(matrix: Matrix, values: Ints, sums: Ints, width: int, field: Field) -> None:
    """First row first, so with `sums` as `values` this substitutes forwards through `lower`."""
    for row in range(len(matrix.starts) - 1):
        _add_sum(matrix, row, values, sums, width, field)


@Kernel
def _substitute_back(echelon: Echelon, right: Ints, values: Ints, width: int) -> None:
    for column in range(len(echelon.row_of) - 1, -1, -1):
        row = echelon.row_of[column]
        _add_sum(echelon.upper, row, values, right, width, echelon.field)
        factor = as_factor(echelon.negated_inverses[row], echelon.field)
        for k in range(width):
            values[column * width + k] = add_scaled(
                factor, right[row * width + k], 0, echelon.field
            )
