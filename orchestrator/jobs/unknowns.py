"""The integrals of a user's system: how they are named, and which of two is the simpler."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from ..algebra.syntax import complaint
from ..errors import excerpt, suggestion
from ..formats.document import warn_at
from ..formats.kira_equations import AMPLITUDES, WEIGHTS, read_named
from ..formats.targets import read_list
from ..formats.topology_file import read_sector
from ..topology.model import sector_of
from ..topology.ordering import KiraOrder
from ..topology.project import COMBINATION
from .configuration import Configuration, Named
from .job_file import ListEntry, RangeEntry
from .selection import Range, existing, range_under
from .weights import Weights


class JobIntegrals:
    """Reads integrals. With a configuration they are those of its families, also if weights.

    Without one, each new name is a further family, in which no sector vanishes.
    """

    def __init__(
        self, configuration: Configuration | None, ordering: int, preferred: Sequence[Named] = ()
    ) -> None:
        self.configuration, self.ordering = configuration, ordering
        #: The simplest integrals, with the linear combinations last.
        self.preferred = list(preferred)
        #: The number of indices of each family, the simplest family first.
        self.sizes: dict[str, int] = {}
        if configuration:
            self.sizes = dict.fromkeys(configuration.families, configuration.kinematics.size)

    @cached_property
    def weights(self) -> Weights:
        """The weights of the configuration. The preferred masters must be complete by now."""
        assert self.configuration
        return Weights(self.configuration, self.ordering, self.preferred)

    def read(self, text: str, family: str | None = None) -> Named:
        """Read an integral. Bare indices are of some `family`."""
        name, monomial = read_named(text, family)
        if name in (COMBINATION, AMPLITUDES):
            if len(monomial) > 1 or monomial[0] >= 0:
                raise complaint(text, f"{name} takes one number, counted from 1")
            return name, monomial
        if self.configuration and name == WEIGHTS:
            return self.weights.integral(-monomial[0], text)
        if name not in self.sizes:
            if self.configuration:
                hint = suggestion(name, self.sizes)
                raise complaint(text, f"the configuration has no family {excerpt(name)}{hint}")
            if self.sizes and WEIGHTS in (name, *self.sizes):
                raise complaint(text, "weights and indices cannot be mixed without a configuration")
            self.sizes[name] = len(monomial)
        if len(monomial) != self.sizes[name]:
            raise complaint(text, f"{name} has {self.sizes[name]} indices, not {len(monomial)}")
        return name, monomial

    def vanishes(self, integral: Named) -> bool:
        """Tell whether an integral lies in a zero sector of the configuration."""
        return self.configuration is not None and self.configuration.vanishes(integral)

    @cached_property
    def _orders(self) -> dict[str, tuple[int, KiraOrder]]:
        def order(name: str) -> KiraOrder:
            if self.configuration:
                return self.configuration.order(name, self.ordering)
            return KiraOrder(self.ordering, range(self.sizes[name]))

        return {name: (number, order(name)) for number, name in enumerate(self.sizes)}

    @cached_property
    def _places(self) -> dict[Named, int]:
        return {master: place for place, master in enumerate(self.preferred)}

    def complexity(self, integral: Named) -> tuple[int, ...]:
        """Return what is lower for the simpler of two integrals. All must have been read."""
        name, monomial = integral
        if name == WEIGHTS:
            return 2, -monomial[0]
        if integral in self._places:
            return 0, self._places[integral]
        if name == COMBINATION:
            return 1, -monomial[0]
        if name == AMPLITUDES:
            return 3, monomial[0]
        number, order = self._orders[name]
        return 2, number, *order.key(monomial)

    def families_of(self, entry: RangeEntry | ListEntry) -> list[str]:
        """Return the families that an entry is meant for."""
        for name in entry.families:
            if name not in self.sizes:
                hint = suggestion(name, self.sizes)
                warn_at(entry.place, f"the family {excerpt(name)} is skipped, as in Kira{hint}")
        return [name for name in self.sizes if name in entry.families or not entry.families]

    def listed(self, folder: Path, entry: ListEntry, family: str) -> list[Named]:
        """Read the integrals of an entry's file."""
        texts = read_list(existing(folder, entry.file))
        return list(dict.fromkeys(self.read(text, family) for text in texts))

    def ranges(self, entry: RangeEntry, family: str) -> list[Range]:
        """Give meaning to an entry for one family. Without sectors it has them all."""
        size = self.sizes[family]
        tops = [read_sector(node, "sectors", size) for node in entry.sectors]
        return [range_under(entry, family, top) for top in tops or [(1 << size) - 1]]


def within(ranges: Sequence[Range], integral: Named) -> bool:
    """Tell whether an integral lies in one of some ranges."""
    return any(each.holds(integral, sector_of(integral[1])) for each in ranges)
