"""Rules that take a sector to the equal one that stands for it.

A rule has a fixed list of terms. So it can only map the integrals in which every line with an
index becomes just another line. A numerator that becomes a sum is lowered in place first.
"""

from ..expansion.mapping import LineImages
from ..lattice.conditions import EQUAL, Condition, variable
from ..lattice.faces import faces_of_sector
from ..lattice.rule import Rule, region_of
from ..reduction.symmetry_equations import OUTWARD
from ..reduction.workspace import Workspace
from ..symmetry.conjugate import Conjugate


def mapping_rules(workspace: Workspace, sector: int) -> list[Rule]:
    """Return the rules that map a sector, which are none for one that stands for itself."""
    if workspace.classes.representative(sector) == sector:
        return []
    project, symmetries = workspace.project, workspace.symmetries
    size, own = project.size, project.split_sector(sector)[1]
    lines = symmetries.lines(sector, OUTWARD)
    assert isinstance(lines, LineImages)
    sources: list[int | None] = [None] * size
    absent = []
    for k, image in enumerate(lines.polynomials):
        partner = lines.partner(k)
        if partner is not None and list(image.values()) == [1]:
            sources[partner] = k
        elif own >> k & 1:
            return []
        else:
            absent.append(Condition(variable(size, k), EQUAL))
    family, into = symmetries.families(sector, OUTWARD)
    one, origin = project.one.embed(len(project.parameters) + size), (0,) * size
    conjugate = Conjugate(symmetries.mapping(sector, OUTWARD), {origin: one}, family, into)
    terms = {project.join(into, origin): one}
    whole = faces_of_sector(size, own, project.shifted[family])
    faces = (part for face in whole for part in face.within(absent))
    return [Rule(region_of(sector, face), tuple(sources), terms, [conjugate]) for face in faces]
