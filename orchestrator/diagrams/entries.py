"""Which integrals stand on a sheet."""

from collections.abc import Iterable
from dataclasses import dataclass

from ..algebra.polynomial import Monomial, times
from ..algebra.syntax import complaint
from ..expansion.targets import Target
from ..topology.project import Project

#: A numerator that may expand to more integrals than this is refused.
_MOST_TERMS = 1000


@dataclass(frozen=True)
class Entry:
    """An integral of a project, with a `heading` to stand above its name and a `remark` below."""

    integral: Monomial
    remark: str = ""
    heading: str = ""


def top_entries(project: Project) -> list[Entry]:
    """List the top sectors of every family."""
    return [
        Entry(project.join(number, family.corner(sector)))
        for number, family in enumerate(project.families)
        for sector in family.top_sectors
    ]


def master_entries(project: Project, masters: Iterable[Monomial]) -> list[Entry]:
    """List masters by number, and in the place of a linear combination its integrals."""
    entries = []
    for number, master in enumerate(masters, 1):
        for integral in project.meaning(master):
            if integral == master:
                entries.append(Entry(integral, heading=f"master {number}"))
            else:
                remark = f"in {project.integral_text(master)}"
                entries.append(Entry(integral, remark, f"part of master {number}"))
    return entries


def target_entries(project: Project, targets: Iterable[Target]) -> list[Entry]:
    """List targets, and in the place of a sum its integrals."""
    entries = []
    for target in targets:
        integrals = _integrals(project, target)
        text = target.text if len(target.text) <= 32 else f"{target.text[:29]}..."
        remark = f"in {' '.join(text.split())}" if len(integrals) > 1 else ""
        entries += [Entry(integral, remark) for integral in integrals]
    return entries


def _integrals(project: Project, target: Target) -> list[Monomial]:
    if target.factor is None:
        return target.highest
    if getattr(target.factor, "terms", 1) > _MOST_TERMS:
        raise complaint(target.text, f"a sum of more than {_MOST_TERMS} integrals is not drawn")
    family, base = project.split(target.base)
    terms = project.families[family].in_lines(target.factor)
    integrals = [project.join(family, times(base, monomial)) for monomial in terms]
    for integral in integrals:
        project.check_integral(integral, target.text)
    return integrals
