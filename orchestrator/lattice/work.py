"""A limit on the work of deciding conditions, for those that come from a file.

Large numbers in a condition can split a face into any number of parts. The work is counted in
*steps*, of which one splits a face once. Without an `Allowance` there is no limit.
"""

from __future__ import annotations

from contextvars import ContextVar

from ..algebra.formula import TooLarge

#: So many products of two terms of polynomials take about as long as one step.
PRODUCTS_IN_A_STEP = 2000

_CURRENT: ContextVar[Allowance | None] = ContextVar("allowance", default=None)


class Allowance:
    """In its ``with`` block, `TooLarge` is raised once the steps are used up."""

    def __init__(self, reserve: int) -> None:
        self._reserve = self.left = reserve

    def grant(self, steps: int) -> None:
        """Add steps for the next task. No more than the reserve is kept from earlier ones."""
        self.left = min(self.left, self._reserve) + steps

    def __enter__(self) -> Allowance:
        self._token = _CURRENT.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        _CURRENT.reset(self._token)


def spend(steps: int) -> None:
    """Count some steps, before they are taken."""
    if (allowance := _CURRENT.get()) is not None:
        allowance.left -= steps
        if allowance.left < 0:
            raise TooLarge("it takes too much work to check")
