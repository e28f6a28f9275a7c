"""The sums of masters of a large table, whose coefficients stay text until they are asked for."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..algebra.polynomial import Monomial, Polynomial
from ..algebra.table import FractionTable
from ..kernels.language import Ints


@dataclass(frozen=True, eq=False)
class TabledTerms(Sequence[Polynomial]):
    """Target t has the terms from ``starts[t]`` to ``starts[t + 1]``.

    Term i is ``coefficients[i]``, which is not zero, times ``masters[columns[i]]``.
    """

    masters: Sequence[Monomial]
    starts: Ints
    columns: Ints
    coefficients: FractionTable

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, target: int) -> Polynomial:  # type: ignore[override]
        target = range(len(self))[target]
        terms = range(self.starts[target], self.starts[target + 1])
        return {self.masters[self.columns[i]]: self.coefficients[i] for i in terms}
