"""Users' numerators as sums of integrals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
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
    engine: Engine, targets: Sequence[Target], values: Mapping[int, fmpq]
) -> list[Polynomial]:
    """Write targets as sums of integrals. `values` are those fixed in the engine's topology."""
    factors, given = [], []
    for target in targets:
        try:
            if target.terms is not None:
                given.append(specialised(target.terms, values))
            elif target.factor is not None:
                put_in = partial(Frac.substitute, values=values)
                factors.append(map_coefficients(target.factor, put_in))
        except ZeroDivisionError:
            raise InputError(f"--at: the target {excerpt(target.text)} has a pole there") from None
    expanded, ready, sums = iter(engine.expand(factors)), iter(given), []
    for target in targets:
        if target.terms is not None:
            sums.append(next(ready))
        elif target.factor is None:
            sums.append({target.base: engine.topology.one})
        else:
            sums.append({times(target.base, m): value for m, value in next(expanded).items()})
            for monomial in sums[-1]:
                engine.topology.check_integral(monomial, target.text)
    return sums


def expand_in_project(
    project: Project,
    engines: Sequence[Engine],
    targets: Sequence[Target],
    values: Mapping[int, fmpq],
) -> list[Polynomial]:
    """Apply `expand_targets` to a project's targets, with one engine for each family."""
    positions: dict[int, list[int]] = {}
    for k, target in enumerate(targets):
        if target.factor is not None:  # Only a factor needs its own family's engine.
            positions.setdefault(project.split(target.base)[0], []).append(k)
    plain = [k for k, target in enumerate(targets) if target.factor is None]
    sums = dict(zip(plain, expand_targets(engines[0], [targets[k] for k in plain], values)))
    for family, some in positions.items():
        own = [replace(targets[k], base=project.split(targets[k].base)[1]) for k in some]
        for k, terms in zip(some, expand_targets(engines[family], own, values)):
            sums[k] = project.join_terms(family, terms)
    return [sums[k] for k in range(len(targets))]
