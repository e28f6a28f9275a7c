"""The user's families at a point, or on the plane through some points; and what is refused."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from flint import fmpq

from ..algebra.fraction import Frac, context
from ..algebra.polynomial import Polynomial
from ..errors import InputError
from ..topology.model import Topology, lines_of, sector_of
from ..topology.project import Project
from ..topology.sectors import quadratic_form


def with_coefficients(
    family: Topology, invariants: tuple[str, ...], image: Callable[[Frac], Frac]
) -> Topology:
    """Move a family to other invariants. Only its lines and top sectors stay.

    So a sector that was merely declared to vanish gets its true value.
    """
    lines = ({dot: new for dot, c in line.items() if (new := image(c))} for line in family.lines)
    return Topology(
        name=family.name,
        loop_momenta=family.loop_momenta,
        external_momenta=family.external_momenta,
        invariants=invariants,
        gram=tuple(tuple(map(image, row)) for row in family.gram),
        lines=tuple(lines),
        line_names=family.line_names,
        top_sectors=family.top_sectors,
    )


@dataclass(frozen=True)
class IntegralSums:
    """Sums of the plain integrals of a project."""

    project: Project
    sums: Sequence[Polynomial]

    def on(self, images: Sequence[Frac]) -> "IntegralSums":
        """Replace eps and each invariant by a polynomial in eps and new invariants."""
        old, polynomials = self.project, [image.num for image in images]
        names = tuple(f"t{k}" for k in range(1, images[0].size))

        def image(value: Frac) -> Frac:
            return value.compose(polynomials)

        families = tuple(with_coefficients(family, names, image) for family in old.families)
        project = Project(old.name, families[0], families, is_lone=old.is_lone)
        sums = [
            {project.join(*old.split(m)): new for m, c in terms.items() if (new := image(c))}
            for terms in self.sums
        ]
        return IntegralSums(project, sums)

    def at(self, point: Mapping[int, fmpq]) -> "IntegralSums":
        """Put in the values of all invariants that occur."""
        count = len(self.project.parameters)
        numbers = [Frac.constant(1, point.get(k, 0)) for k in range(1, count)]
        return self.on([Frac(context(1).gen(0)), *numbers])

    def check_covered(self) -> None:
        """Refuse the integrals that the flow cannot take."""
        project, used = self.project, dict[int, int]()
        for number, own in (project.split(m) for terms in self.sums for m in terms):
            used[number] = used.get(number, 0) | sector_of(own)
        for number, sector in used.items():
            check_family(project.families[number], sector)


def check_family(family: Topology, sector: int) -> None:
    """Refuse a family with cuts or shifted powers, or if a line of a sector is no square."""
    place = f"{family.name} cannot be evaluated"
    if family.cut:
        name = family.line_names[lines_of(family.cut)[0]]
        raise InputError(f"{place}: {name} is cut, and phase-space integrals are not covered")
    if family.shifted:
        name = family.line_names[lines_of(family.shifted)[0]]
        raise InputError(f"{place}: the power of {name} is shifted, and only integers are covered")
    for k in lines_of(sector):
        if (form := quadratic_form(family, family.lines[k])).momentum is None:
            kind = "no square of a momentum" if any(map(any, form.a)) else "linear"
            raise InputError(
                f"{place}: the propagator {family.line_names[k]} = "
                f"{family.linear_text(family.lines[k])} is {kind}, and only q^2-m2 is covered"
            )
