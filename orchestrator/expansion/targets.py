"""Users' numerators as sums of integrals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from flint import fmpq

from ..algebra.formula import Formula, map_coefficients
from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial, specialised, times
from ..errors import InputError, excerpt
from ..topology.project import Project
from .engine import Engine


@dataclass(frozen=True)
class Target:
    """The integral `base` with `factor` in its numerator, and the text that asked for it.

    With `terms` it is that sum of integrals instead, and has no base.
    """

    text: str
    base: Monomial
    factor: Formula | None = None
    terms: Polynomial | None = None

    @staticmethod
    def sum(text: str, terms: Polynomial) -> "Target":
        """Ask for a sum of integrals."""
        return Target(text, (), terms=terms)

    @property
    def highest(self) -> list[Monomial]:
        """Integrals under whose sectors the target lies."""
        return [self.base] if self.terms is None else list(self.terms)

    @property
    def key(self) -> object:
        """What names the target in the cache."""
        if self.terms is None:
            return self.base, self.factor
        return [(monomial, value.key) for monomial, value in self.terms.items()]


def expand_targets(
    project: Project,
    engines: Sequence[Engine],
    targets: Sequence[Target],
    values: Mapping[int, fmpq],
) -> list[Polynomial]:
    """Write targets as sums of integrals. Each family has an engine, with `values` put in."""
    sums: list[Polynomial] = []
    #: For each family, the factors that its engine must multiply out, by their target's position.
    factors: dict[int, dict[int, Formula]] = {}
    for position, target in enumerate(targets):
        try:
            terms = target.terms
            sums.append({target.base: project.one} if terms is None else specialised(terms, values))
            if target.factor is not None:
                factor = map_coefficients(target.factor, partial(Frac.substitute, values=values))
                factors.setdefault(project.split(target.base)[0], {})[position] = factor
        except ZeroDivisionError:
            raise InputError(f"--at: the target {excerpt(target.text)} has a pole there") from None
    for family, own in factors.items():
        for position, expanded in zip(own, engines[family].expand(list(own.values()))):
            base = project.split(targets[position].base)[1]
            terms = {times(base, monomial): value for monomial, value in expanded.items()}
            for integral in terms:
                project.families[family].check_integral(integral, targets[position].text)
            sums[position] = project.join_terms(family, terms)
    return sums
