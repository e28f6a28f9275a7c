"""Targets under a top sector that an earlier family has too are rewritten in that family.

One map then serves all subsectors, and nothing of the later family is solved.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import log
from ..algebra.polynomial import Monomial, Polynomial, accumulate, add_multiple
from ..elimination.operators import rows_of
from ..expansion.mapping import LineImages
from ..sectors.cut import sector_numbers
from ..symmetry.conjugate import Conjugate
from .choices import maps_whole_family
from .symmetry_equations import OUTWARD, Mapped
from .workspace import Workspace


@dataclass(frozen=True)
class MappedTargets:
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


def map_to_earlier_families(workspace: Workspace, targets: Sequence[Polynomial]) -> MappedTargets:
    """Rewrite what is cheaper to rewrite than to reduce in its own family."""
    project, symmetries = workspace.project, workspace.symmetries
    if not (maps := _chosen_maps(workspace, targets)):
        return MappedTargets(targets, list(targets), {})
    into = {top: symmetries.families(top, OUTWARD)[1] for top in {s.sector for s in maps.values()}}
    images = {
        integral: project.join_terms(into[source.sector], image)
        for (integral, source), image in zip(maps.items(), symmetries.images([*maps.values()]))
    }

    def rewritten(terms: Polynomial) -> Polynomial:
        if images.keys().isdisjoint(terms):
            return terms
        new: Polynomial = {}
        for integral, value in terms.items():
            if integral not in images:
                accumulate(new, integral, value)
            elif len(terms) == 1 and value is project.one:
                return images[integral]
            else:
                add_multiple(new, images[integral], value)
        return new

    return MappedTargets(targets, list(map(rewritten, targets)), maps)


def _chosen_maps(workspace: Workspace, targets: Sequence[Polynomial]) -> dict[Monomial, Mapped]:
    project, classes = workspace.project, workspace.classes
    # An image has terms in subsectors, and those of a formal integral must not pass for true ones.
    tops, kept = [], set(classes.kept)
    existing = kept - classes.singular
    for number, family in enumerate(project.families[1:], 1):
        for top in (project.join_sector(number, own) for own in family.top_sectors):
            if top in kept and project.split_sector(classes.representative(top))[0] < number:
                tops.append(top)
    maps: dict[Monomial, Mapped] = {}
    integrals = list({m: None for terms in targets for m in terms} if tops else ())
    sectors = sector_numbers(rows_of(integrals, project.width), project.shifted)
    for top in tops:
        positions = np.flatnonzero(
            np.isin(sectors, [s for s in existing if project.lies_under(s, top)])
        )
        under = {integrals[k]: integrals[k][: project.size] for k in positions.tolist()}
        lines = workspace.symmetries.lines(top, OUTWARD)
        assert isinstance(lines, LineImages)
        if maps_whole_family(lines, under.values()):
            name = project.families[project.split_sector(top)[0]].name
            log.choice(f"mapping {len(under)} targets of {name}", "an earlier family has their top")
            maps |= {integral: Mapped(top, OUTWARD, own) for integral, own in under.items()}
            sectors[positions] = 0
    return maps
