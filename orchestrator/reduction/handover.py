"""Targets under a top sector that an earlier family has too are rewritten in that family.

One map then serves all subsectors, and nothing of the later family is solved.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from ..algebra.polynomial import Monomial, Polynomial, accumulate, add_multiple
from ..expansion.mapping import LineImages
from ..topology.conjugate import Conjugate
from ..topology.model import sector_of
from .choices import hands_over
from .symmetry_equations import OUTWARD, Mapped
from .workspace import Workspace


@dataclass(frozen=True)
class Handover:
    """The `given` targets, what they have become, and the map that took each integral."""

    given: Sequence[Polynomial]
    targets: list[Polynomial]
    maps: dict[Monomial, Mapped]

    def conjugates(self, workspace: Workspace, position: int) -> list[Conjugate]:
        """Return what proves that one of the given targets equals its new form."""
        symmetries, found = workspace.symmetries, {}
        for integral, value in self.given[position].items():
            if (source := self.maps.get(integral)) is not None:
                if (top := source.sector) not in found:
                    families = symmetries.families(top, OUTWARD)
                    found[top] = Conjugate(symmetries.mapping(top, OUTWARD), {}, *families)
                found[top].integrands[source.integral] = value
        return list(found.values())


def hand_over(workspace: Workspace, targets: Sequence[Polynomial]) -> Handover:
    """Rewrite what is cheaper to rewrite than to reduce in its own family."""
    project, symmetries = workspace.project, workspace.symmetries
    if not (maps := _chosen_maps(workspace, targets)):
        return Handover(targets, list(targets), {})
    into = {top: symmetries.families(top, OUTWARD)[1] for top in {s.sector for s in maps.values()}}
    images = {
        integral: project.join_terms(into[source.sector], image)
        for (integral, source), image in zip(maps.items(), symmetries.images([*maps.values()]))
    }
    rewritten = []
    for terms in targets:
        new: Polynomial = {}
        for integral, value in terms.items():
            if integral not in images:
                accumulate(new, integral, value)
            elif len(terms) == 1 and value is project.one:
                new = images[integral]
            else:
                add_multiple(new, images[integral], value)
        rewritten.append(new)
    return Handover(targets, rewritten, maps)


def _chosen_maps(workspace: Workspace, targets: Sequence[Polynomial]) -> dict[Monomial, Mapped]:
    project, classes = workspace.project, workspace.classes
    tops, kept = [], set(classes.kept)
    for number, family in enumerate(project.families[1:], 1):
        for top in (project.join_sector(number, own) for own in family.top_sectors):
            if top in kept and project.split_sector(classes.representative(top))[0] < number:
                tops.append(top)
    by_sector: dict[int, dict[Monomial, Monomial]] = {}
    for integral in {m: None for terms in targets for m in terms} if tops else ():
        by_sector.setdefault(sector_of(integral), {})[integral] = integral[: project.size]
    maps: dict[Monomial, Mapped] = {}
    for top in tops:
        sectors = [s for s in by_sector if s in kept and project.lies_under(s, top)]
        under = {integral: own for s in sectors for integral, own in by_sector[s].items()}
        lines = workspace.symmetries.lines(top, OUTWARD)
        assert isinstance(lines, LineImages)
        if hands_over(lines, under.values()):
            maps |= {integral: Mapped(top, OUTWARD, own) for integral, own in under.items()}
            by_sector = {s: found for s, found in by_sector.items() if s not in sectors}
    return maps
