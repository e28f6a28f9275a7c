"""What the two ways to reduce an amplitude cost: by its table, or as its `final_sums`.

Costs are seconds, counted with the times in `tuning`. Nothing is planned yet, so the size of a
reduction is only a guess. The two ways share it, so it matters little unless the table is small.
"""

import math
from collections.abc import Collection, Iterable

from .. import tuning
from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial
from ..reduction.fixed_values import Values
from ..topology.model import Topology, without_eps

#: Any number of terms beyond this is out of reach, and this one still fits a float.
_COUNTLESS = 10**100


class AmplitudeCosts:
    """For an amplitude with some integrals and so many terms, at some values.

    Its tensors that wait for the reduction have scalars whose denominators reach `tensor_degree`.
    """

    def __init__(
        self,
        kinematics: Topology,
        integrals: Collection[Monomial],
        terms: int,
        tensor_degree: int,
        at: Values,
    ) -> None:
        self._loops, self._legs = kinematics.loops, len(kinematics.momenta) - kinematics.loops
        self._variables = len(kinematics.parameters) - len(kinematics.fixed) - len(at)
        if self._variables and not (without_eps(at) or kinematics.fixed):
            self._variables -= 1  # One invariant only restores the dimension.
        degrees = list(map(self._degree, integrals))
        self._table_terms = sum(map(self._terms, degrees))
        self._result_degree = sum(degrees) // len(degrees) + tensor_degree
        self._terms_for_each = terms / len(integrals)
        self._reading = tuning.SUMS_START_SECONDS + tuning.SUMMED_TERM_SECONDS * terms
        if terms > tuning.MOST_SUMMED_TERMS:
            self._reading = math.inf
        if without_eps(at):  # A further plan then seeks poles.
            self._reading += tuning.PLANNED_INTEGRAL_SECONDS * len(integrals)

    def _degree(self, integral: Monomial) -> int:
        """Guess the degree of an integral's coefficients, from its dots and numerators.

        Each further loop brings denominators, and more of them with more variables.
        """
        powers = sum(e if e >= 0 else -1 - e for e in integral)
        return int((powers + self._legs) * max(self._variables, 2) ** (self._loops - 1))

    def _terms(self, degree: int) -> float:
        """Guess the terms of one reduction, whose masters grow with the legs and the loops."""
        monomials = math.comb(degree + self._variables, self._variables)
        full = min(monomials * max(self._legs, 1) ** self._loops, _COUNTLESS)
        return float(tuning.FILLED_SHARE_OF_TERMS * full)

    def by_table(self, weights: Iterable[Frac], bundled: int) -> float:
        """Return the seconds for the table, for the weights of tensors, and for bundled shapes."""
        each = self._terms(self._result_degree)
        products = sum(len(weight.num) for weight in weights) * each
        terms = self._table_terms + bundled * each
        return tuning.RECONSTRUCTED_TERM_SECONDS * terms + tuning.EXACT_PRODUCT_SECONDS * products

    def by_sums(self, results: int = 0, weights: int = 0, degree: int = 0) -> float:
        """Return the seconds for so many results, which nested sums make with so many weights.

        The amplitude's own common denominator has some `degree`, which they may have to carry.
        """
        terms = tuning.SUM_SHARE_OF_TERMS * results * self._terms(self._result_degree + degree)
        recording = tuning.SUMMED_TERM_SECONDS * weights
        return self._reading + recording + tuning.RECONSTRUCTED_TERM_SECONDS * terms

    def patience_for_sums(self) -> float:
        """Return the seconds of sampling from which on the table's true cost is worth finding."""
        return max(tuning.LEAST_PATIENCE_SECONDS, self.by_table([], 0) / tuning.TABLE_OVERHEAD)

    def patience_for_table(self, sums_seconds: float) -> float:
        """Return the most that sampling the table may take, if it is to beat the sums."""
        inserting = self._terms_for_each * tuning.EXACT_PRODUCT_SECONDS / tuning.GRID_POINT_SECONDS
        return sums_seconds / (tuning.TABLE_OVERHEAD + inserting)
