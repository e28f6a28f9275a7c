"""The recurrence for a power series that solves one block of a system.

Row i of the block reads ``q_i(x) x dy_i/dx = sum_j P_ij(x) y_j + g_i(x)``, with polynomials q and
P, and ``q_i(0) = 1``. The coefficient c of ``x^mu`` in y then obeys

    (mu - P(0)) c = (plain - mu * scaled) * (the `depth` coefficients before it) + g.

So an order costs two products of FLINT's matrices, however long the series is.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from flint import acb, acb_mat, acb_poly, fmpq, fmpq_mat, fmpq_poly


class Numbers(NamedTuple):
    """FLINT's types for one kind of number."""

    zero: Any
    polynomial: Any
    matrix: Any
    #: What is done to each new coefficient.
    settled: Callable[[Any], Any]


RATIONAL = Numbers(fmpq(0), fmpq_poly, fmpq_mat, lambda matrix: matrix)
# Radii would grow much faster than the errors, and FLINT drops the bits that lie within them.
FLOATING = Numbers(acb(0), acb_poly, acb_mat, acb_mat.mid)


class SeriesRecurrence:
    """The matrices `plain` and `scaled`, from the polynomials q and the sparse rows of P."""

    def __init__(
        self, numbers: Numbers, below: Sequence[Any], rows: Sequence[Mapping[int, Any]]
    ) -> None:
        self.numbers, self.size = numbers, len(rows)
        entries = [*below, *(entry for row in rows for entry in row.values())]
        self.depth = max(1, *(entry.degree() for entry in entries))
        self.width = self.size * self.depth
        plain, scaled = (numbers.matrix(self.size, self.width) for _ in range(2))
        for i, row in enumerate(rows):
            for j, entry in row.items():
                for back, value in enumerate(entry.coeffs()[1:], 1):
                    plain[i, self._column(back, j)] = value
            for back, value in enumerate(below[i].coeffs()[1:], 1):
                plain[i, self._column(back, i)] += value * back
                scaled[i, self._column(back, i)] = value
        self.plain, self.scaled = numbers.settled(plain), numbers.settled(scaled)

    def _column(self, back: int, unknown: int) -> int:
        return self.width - back * self.size + unknown

    def empty(self, orders: int = 0) -> list[Any]:
        """Start a *history*: all coefficients, order by order, after `depth` orders of zeros."""
        return [self.numbers.zero] * (self.width + orders * self.size)

    def latest(self, history: list[Any]) -> Any:
        """Return the column that the two matrices multiply."""
        return self.numbers.matrix(self.width, 1, history[-self.width :])

    def series(self, history: list[Any]) -> list[Any]:
        """Return the polynomial of each unknown."""
        starts = range(self.width, self.width + self.size)
        return [self.numbers.polynomial(history[start :: self.size]) for start in starts]

    def columns(self, sources: Sequence[Any], length: int) -> list[Any]:
        """Turn the polynomials g into one column for each order."""
        padded = ([*g.coeffs(), *[self.numbers.zero] * length][:length] for g in sources)
        return [self.numbers.matrix(self.size, 1, order) for order in zip(*padded)]
