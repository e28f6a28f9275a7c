"""A *project*: families with the same kinematics, which share one basis of masters.

An integral of a project is that of its family, followed by the family's number in binary digits.
Each digit is one more line, which stands in the denominator or is absent. So all integrals fit
into one array, and sector s of family f has the number ``f * 2^size + s``. A lone family needs
no digit. Linear combinations that serve as masters count as one further family.

>>> from orchestrator import load_topology
>>> sunrise = load_topology("massive_sunrise")
>>> project = Project("three", sunrise, (sunrise, sunrise, sunrise))
>>> project.join(2, (-1, -1, -1, 0, 4))
(-1, -1, -1, 0, 4, 0, -1)
>>> project.split(_)
(2, (-1, -1, -1, 0, 4))
"""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from flint import fmpq

from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial, specialised
from ..errors import InputError
from .model import Pictured, Topology, index_text, sector_of

#: The head of the linear combinations among the masters, as in Kira.
COMBINATION = "BASISLC"


@dataclass(frozen=True, eq=False, repr=False)
class Project(Pictured):
    """Several families, as `load_topology` returns them. The earlier stand for the later."""

    name: str
    #: Any family with the project's momenta and invariants. Its lines mean nothing.
    kinematics: Topology
    families: tuple[Topology, ...]
    #: Sums of the project's integrals, each of which may be a master.
    combinations: tuple[Polynomial, ...] = ()
    #: Whether the user gave a plain topology, whose results then name no family.
    is_lone: bool = False

    @property
    def invariants(self) -> tuple[str, ...]:
        """The names of the kinematic invariants."""
        return self.kinematics.invariants

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the variables of every coefficient."""
        return self.kinematics.parameters

    @property
    def one(self) -> Frac:
        """The unit of the field of coefficients."""
        return self.kinematics.one

    @cached_property
    def size(self) -> int:
        """The number of lines of each family."""
        return self.kinematics.size

    @cached_property
    def digits(self) -> int:
        """The number of binary digits that tell the families apart."""
        return max(len(self.families) + bool(self.combinations) - 1, 0).bit_length()

    @property
    def width(self) -> int:
        """The length of the project's integrals."""
        return self.size + self.digits

    @cached_property
    def shifted(self) -> tuple[int, ...]:
        """The shifted lines of each family, as bit masks, for every value of the digits."""
        masks = [family.shifted for family in self.families]
        return (*masks, *[0] * (2**self.digits - len(masks)))

    def sector(self, monomial: Monomial) -> int:
        """Return the project's number for the sector of an integral."""
        sector = sector_of(monomial)
        return sector | self.shifted[sector >> self.size]

    def join(self, family: int, monomial: Monomial) -> Monomial:
        """Return the project's integral for one of a family."""
        return monomial + tuple(-(family >> k & 1) for k in range(self.digits))

    def join_terms(self, family: int, terms: Polynomial) -> Polynomial:
        """Apply `join` to a sum of integrals."""
        return {self.join(family, m): value for m, value in terms.items()} if self.digits else terms

    def split(self, monomial: Monomial) -> tuple[int, Monomial]:
        """Invert `join`."""
        if not self.digits:
            return 0, monomial
        size = self.size
        return sum(-digit << k for k, digit in enumerate(monomial[size:])), monomial[:size]

    def join_sector(self, family: int, sector: int) -> int:
        """Return the project's number for a sector of a family."""
        return family << self.size | sector

    def split_sector(self, sector: int) -> tuple[int, int]:
        """Invert `join_sector`."""
        return divmod(sector, 1 << self.size)

    def line_count(self, sector: int) -> int:
        """Count the propagators of one of the project's sectors."""
        return self.split_sector(sector)[1].bit_count()

    def lies_under(self, sector: int, top: int) -> bool:
        """Tell whether a sector is `top` or one of its subsectors, in the same family."""
        return sector >> self.size == top >> self.size and not sector & ~top

    def corner(self, sector: int) -> Monomial:
        """Return the integral of a sector with no numerator and no raised propagator."""
        return tuple(-(sector >> k & 1) for k in range(self.width))

    def combination(self, number: int) -> Monomial:
        """Return what stands for one of `combinations`, counted from 1, among the integrals."""
        return self.join(len(self.families), (number, *[0] * (self.size - 1)))

    def combination_number(self, monomial: Monomial) -> int | None:
        """Invert `combination`; None for a plain integral."""
        family, own = self.split(monomial)
        return own[0] if family == len(self.families) else None

    def meaning(self, master: Monomial) -> Polynomial:
        """Return a master as a sum of plain integrals."""
        number = self.combination_number(master)
        return {master: self.one} if number is None else self.combinations[number - 1]

    def with_combinations(self, sums: Sequence[Mapping[tuple[int, Monomial], Frac]]) -> Project:
        """Declare the combinations, whose integrals come `split`. That may change the `width`."""
        wider = replace(self, combinations=({},) * len(sums))
        joined = ({wider.join(*pair): value for pair, value in terms.items()} for terms in sums)
        return replace(self, combinations=tuple(joined))

    def with_roots(self, squares: Sequence[Frac], texts: Sequence[str] = ()) -> Project:
        """Apply `Topology.with_roots`, before any combination is declared."""
        families = tuple(family.with_roots(squares, texts) for family in self.families)
        return replace(
            self, kinematics=self.kinematics.with_roots(squares, texts), families=families
        )

    def integral_text(self, monomial: Monomial) -> str:
        """Write an integral with its head."""
        if (number := self.combination_number(monomial)) is not None:
            return f"{COMBINATION}[{number}]"
        family, own = self.split(monomial)
        return self.families[family].name + index_text(own)

    def short_text(self, monomial: Monomial) -> str:
        """Write an integral for a message, with its head only where that is needed."""
        if self.is_lone and self.combination_number(monomial) is None:
            return index_text(monomial[: self.size])
        return self.integral_text(monomial)

    def require_families(self) -> None:
        """Refuse a project that has only kinematics."""
        if not self.families:
            raise InputError(
                f"{self.name} has no family: the key 'propagators' or 'families' is missing; "
                "apply --write-families finds families for an amplitude"
            )

    def only_family(self) -> Topology:
        """Return the family, for a feature that takes just one."""
        self.require_families()
        if len(self.families) > 1:
            names = ", ".join(family.name for family in self.families)
            raise InputError(f"{self.name} holds several families; pick one with --family: {names}")
        return self.families[0]

    def check_integral(self, monomial: Monomial, text: str) -> None:
        """Refuse an integral that lies under no top sector; `text` is where it came from."""
        family, own = self.split(monomial)
        self.families[family].check_integral(own, text)

    def specialise(self, values: Mapping[int, fmpq]) -> Project:
        """Fix the invariants at some positions. Raises ZeroDivisionError on a pole."""
        if not values:
            return self
        families = tuple(family.specialise(values) for family in self.families)
        kinematics = families[0] if families else self.kinematics.specialise(values)
        combinations = tuple(specialised(terms, values) for terms in self.combinations)
        return replace(self, kinematics=kinematics, families=families, combinations=combinations)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that a reduction depends on. A lone family keeps its own."""
        content = [family.fingerprint for family in self.families]
        content += [repr([(m, c.key) for m, c in terms.items()]) for terms in self.combinations]
        if len(content) == 1:
            return content[0]
        return hashlib.sha256(repr(content).encode()).hexdigest()

    def __repr__(self) -> str:
        return f"<Project {self.name}: {', '.join(family.name for family in self.families)}>"


def as_project(given: Topology | Project) -> Project:
    """Take a family as the project that has no other. Its integrals stay as they are."""
    return given if isinstance(given, Project) else Project(given.name, given, (given,), (), True)
