"""Identities of partial fractions as data for JSON."""

from ..algebra.printing import fraction_text
from ..symmetry.fraction_identity import FractionIdentity
from ..topology.model import indices_of
from ..topology.project import Project
from .json_data import map_data


def identity_data(project: Project, identity: FractionIdentity) -> list[dict[str, object]]:
    """Write each part of an identity of partial fractions as a term with a map."""
    data = []
    for part, weight in zip(identity.parts, identity.weights):
        family = project.families[part.family]
        term: dict[str, object] = {} if project.is_lone else {"family": family.name}
        term["integral"] = list(indices_of(family.corner(part.sector)))
        term["coefficient"] = fraction_text(weight, project.parameters)
        term["map"] = map_data(family, part.mapping)
        data.append(term)
    return data
