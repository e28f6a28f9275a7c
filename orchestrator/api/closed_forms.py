"""`closed_form` and its result."""

from numbers import Integral as Integer
from typing import Unpack

import sympy

from .. import limits
from ..errors import ComputationError, InputError
from ..formats.powers import read_power
from ..formats.reports.closed_forms import ClosedFormView
from ..formats.targets import as_text
from ..powers.closed_forms import closed_form_of
from ..powers.generating import Symbols
from ..topology.model import Topology
from .generating import GeneratingFunction
from .options import Arguments, Options, PathLike
from .powers import Recurrence, recurrence
from .report import Integral, Report, integral_of, sympy_terms


class ClosedForm(Report):
    """A symbolic power as a sum of the top sector's masters, for integers from `valid_from`.

    `kind` is "gamma", "hypergeometric", "sums" or "zero", and `recurrence` is what was solved.
    """

    _view: ClosedFormView

    def __init__(self, view: ClosedFormView, solved: Recurrence) -> None:
        self._view, self.recurrence, self.target = view, solved, view.target
        self.kind, self.valid_from = view.solution.kind, view.valid_from
        plain = view.recurrence.plain
        self.terms = {integral_of(plain, m): value for m, value in view.solution.terms.items()}

    def at_power(self, power: int) -> dict[Integral, sympy.Expr]:
        """Return the `terms` at one integer power, as rational functions."""
        ((name, start),) = self.valid_from.items()
        if not isinstance(power, Integer) or not start <= power <= limits.EXPONENT:
            raise InputError(
                f"{self.target}: {name} must be an integer from {start} to the limit of "
                f"{limits.EXPONENT}, not {power!r}"
            )
        view = self._view.recurrence
        return sympy_terms(view.plain, view.relation.at_power(int(power)))

    @property
    def generating_function(self) -> GeneratingFunction:
        """The generating function of the recurrence."""
        return self.recurrence.generating_function

    @property
    def certificate(self) -> dict[str, object] | None:
        """The proof of the recurrence, if it was asked for."""
        return self.recurrence.certificate


def closed_form(
    topology: Topology | PathLike,
    target: object,
    *,
    steps: bool = False,
    conjugates: bool = False,
    certificate: bool = False,
    **options: Unpack[Options],
) -> ClosedForm:
    """Write a symbolic power of one invariant in the top sector's masters, for all n.

    Raises `ComputationError`, with the reason, if its recurrence is of no kind that we can solve.
    """
    given = Arguments.of(topology, options)
    if len(read_power(given.topology, as_text(target)).names) > 1:
        raise ComputationError(
            "there is no closed form for several symbolic powers; "
            "the recurrence command gives their relation"
        )
    found = recurrence(
        given.topology, target, conjugates=conjugates, certificate=certificate, **options
    )
    view = found._view
    solution = closed_form_of(view.relation, Symbols(view.notation.sympy, view.notation.names))
    shown = found.generating_function._view if steps or conjugates else None
    return ClosedForm(ClosedFormView(view, solution, shown), found)
