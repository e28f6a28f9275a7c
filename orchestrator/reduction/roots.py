"""The last step for masters with square roots, which until now were symbols like any other."""

from dataclasses import replace

from ..algebra.roots import terms_with_squares
from ..errors import InputError
from .request import Outcome


def with_known_squares(outcome: Outcome) -> Outcome:
    """Put the square of each root into a result. A proof keeps the terms that it proves."""
    if not (roots := outcome.request.project.kinematics.roots):
        return outcome
    try:
        terms = [terms_with_squares(found, roots) for found in outcome.terms]
    except ZeroDivisionError:
        cause = "the list is linearly dependent, for one sign of its square roots at least"
        raise InputError(f"--masters: {cause}") from None
    return replace(outcome, terms=terms)
