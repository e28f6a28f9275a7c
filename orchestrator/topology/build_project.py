"""From the descriptions of several families to a checked project."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from flint import fmpq

from .. import limits
from ..errors import InputError
from .build import Description, build_topology, specialise_checked
from .model import loop_products
from .project import COMBINATION, Project


def build_project(name: str, descriptions: Sequence[Description]) -> Project:
    """Build families that have the same kinematics. All get the first one's loop momenta."""
    first = descriptions[0]
    if len(descriptions) > limits.FAMILIES:
        raise InputError(f"{first.place}: more families than the limit of {limits.FAMILIES}")
    for description in descriptions:
        if description.name == COMBINATION:
            raise InputError(f"{description.place}: the name {COMBINATION} is reserved")
        if len(description.loop_momenta) != len(first.loop_momenta):
            raise InputError(
                f"{description.place}: its number of loops is not that of {first.name}, so they "
                "cannot share a basis; pick one with --family"
            )
    loops = tuple(map(str, first.loop_momenta))
    families = tuple(replace(build_topology(given), loop_momenta=loops) for given in descriptions)
    return Project(str(name), families[0], families)


def build_kinematics(description: Description) -> Project:
    """Build a project with no family yet. The scalar products stand in for the lines."""
    momenta = [*description.loop_momenta, *description.external_momenta]
    products = loop_products(len(description.loop_momenta), len(momenta))
    lines = [f"{momenta[product.i]}.{momenta[product.j]}" for product in products]
    kinematics = replace(build_topology(replace(description, propagators=lines)), top_sectors=())
    return Project(kinematics.name, kinematics, ())


def check_values(project: Project, values: Mapping[int, fmpq]) -> Project:
    """Fix invariants, refusing a point at which a family or a combination is not defined."""
    for family in project.families or [project.kinematics]:
        specialise_checked(family, values)
    try:
        return project.specialise(values)
    except ZeroDivisionError:
        raise InputError("--at: a linear combination among the masters has a pole there") from None
