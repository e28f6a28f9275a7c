"""What decides a job's basis, and how that becomes a request to the solver."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from flint import fmpq

from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial, specialised
from ..errors import InputError
from ..expansion.targets import Target
from ..reduction.request import Request
from ..topology.dimensions import NeedsRoot, scalings
from ..topology.project import COMBINATION
from .configuration import Configuration, Named, NamedSum, Tops, name_in, named_text


@dataclass(frozen=True)
class Setup:
    """All that decides a basis, apart from the configuration."""

    tops: Tops
    #: The simplest first. Those that vanish, or depend on earlier ones, drop out.
    preferred: Sequence[Named] = ()
    combinations: Sequence[NamedSum] = ()
    relations: Sequence[NamedSum] = ()
    #: The values of some parameters in the coefficients, by position. They change no master.
    at: Mapping[int, fmpq] = field(default_factory=dict)

    def covers(self, family: str, sector: int) -> bool:
        """Tell whether a sector is searched."""
        return any(not sector & ~top for top in self.tops.get(family, ()))

    def meaning(self, master: Named, one: Frac) -> NamedSum:
        """Return a master as a sum of plain integrals."""
        return self.combinations[-master[1][0] - 1] if master[0] == COMBINATION else {master: one}


class JobProject:
    """The project of a setup. `with_mass` keeps the ``symbol_to_replace_by_one``.

    That is all that ``reconstruct_mass`` needs, unless the user brings relations.
    """

    def __init__(self, configuration: Configuration, setup: Setup, with_mass: bool = False) -> None:
        project = configuration.project(setup.tops, with_mass)
        self._numbers = {family.name: number for number, family in enumerate(project.families)}
        fixed = project.kinematics.fixed.items()
        self._fixed: dict[int, fmpq] = {project.invariants.index(n) + 1: x for n, x in fixed}
        sums = [self._split(terms) for terms in setup.combinations]
        self.project = project.with_combinations(sums) if sums else project
        self._preferred = list(map(self.join, setup.preferred))
        self._relations = [
            self.join_sum(mass_restored(configuration, relation) if with_mass else relation)
            for relation in setup.relations
        ]

    def _split(self, terms: NamedSum) -> dict[tuple[int, Monomial], Frac]:
        try:
            values = specialised(terms, self._fixed)
        except ZeroDivisionError:
            text, cause = named_text(next(iter(terms))), "the symbol_to_replace_by_one is 1"
            raise InputError(f"the sum that begins with {text} has a pole where {cause}") from None
        return {(self._numbers[name], m): value for (name, m), value in values.items()}

    def join(self, integral: Named) -> Monomial:
        """Return the project's integral for a named one."""
        if integral[0] == COMBINATION:
            return self.project.combination(-integral[1][0])
        return self.project.join(self._numbers[integral[0]], integral[1])

    def join_sum(self, terms: NamedSum) -> Polynomial:
        """Apply `join` to a sum of plain integrals."""
        return {self.project.join(*pair): value for pair, value in self._split(terms).items()}

    def name(self, monomial: Monomial) -> Named:
        """Invert `join`."""
        return name_in(self.project, monomial)

    def request(self, integrals: Iterable[Named] = (), sums: Iterable[NamedSum] = ()) -> Request:
        """Ask for some integrals and then some sums, with coefficients in d."""
        targets = [Target(named_text(integral), self.join(integral)) for integral in integrals]
        targets += [Target.sum("a sum of the job", self.join_sum(terms)) for terms in sums]
        return Request(
            self.project,
            targets,
            preferred=self._preferred,
            in_d=True,
            relations=self._relations,
            lenient=True,
        )


def mass_restored(
    configuration: Configuration, relation: NamedSum, what: str = "extra_relations"
) -> NamedSum:
    """Put the ``symbol_to_replace_by_one`` back into a relation that was written for the value 1.

    It need hold for no other value until its mass dimensions are made to agree.
    """
    refusal = f"reconstruct_mass cannot be applied to {what}"
    (symbol,) = configuration.kinematics.fixed
    if not configuration.dimensions[symbol]:
        raise InputError(f"{refusal}: {symbol} has the dimension 0")
    project = configuration.project({name: [0] for name, _ in relation}, with_mass=True)
    found = scalings(project, declared=list(configuration.dimensions.values()))
    if not found:
        raise InputError(f"{refusal}: the family does not agree with the declared mass dimensions")
    names, scale = (
        [family.name for family in project.families],
        project.invariants.index(symbol) + 1,
    )
    terms = {project.join(names.index(name), m): value for (name, m), value in relation.items()}
    try:
        terms = found[0].homogeneous(project, specialised(terms, {scale: fmpq(1)}), scale)
    except NeedsRoot:
        raise InputError(f"{refusal}: a relation would need a root of the symbol") from None
    return {name_in(project, monomial): value for monomial, value in terms.items()}
