"""What `apply` and an exported procedure are both given, and the table that they ask for."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..algebra.polynomial import Monomial
from ..expansion.targets import Target
from ..formats.notation import Notation
from ..reduction.request import Request
from ..reduction.result_cache import outcome_of
from ..runtime.settings import Settings
from ..topology.model import Topology, index_text
from .amplitude import Table, Values


@dataclass(frozen=True)
class Job:
    """A family with its notation, the values of ``--at``, preferred masters, and the settings."""

    notation: Notation
    at: Values
    preferred: Sequence[Monomial]
    settings: Settings

    @property
    def topology(self) -> Topology:
        """The family, with no value put in."""
        return self.notation.topology

    def table(self, integrals: Sequence[Monomial], at: Values) -> Table:
        """Reduce integrals at some values, which may be fewer than those of the job."""
        targets = [Target(index_text(integral), integral) for integral in sorted(integrals)]
        outcome = outcome_of(Request(self.topology, targets, at, self.preferred), self.settings)
        return {target.base: terms for target, terms in zip(targets, outcome.terms)}
