"""The rules of one of a project's sectors, from the cache or from a search."""

from collections.abc import Sequence
from functools import cache, partial

from .. import log, tuning
from ..lattice.rule import Region
from ..lowering.search import SectorProblem
from ..lowering.sector import Lowering, lower_sector
from ..lowering.storage import lowering_data, read_lowering
from ..sectors.cut import SectorIdentities
from .workspace import Workspace


def rules_of_sector(
    workspace: Workspace, sector: int, given: SectorIdentities, mapped: Sequence[Region] = ()
) -> Lowering:
    """Return the rules for all but the `mapped` regions. They do not depend on the masters."""
    family, own = workspace.project.split_sector(sector)
    topology, store = workspace.project.families[family], workspace.identities[family].cache
    kept = [other for other in workspace.classes.kept_in[family] if not other & ~own]
    regions = [(region.fixed, list(map(tuple, region.conditions))) for region in mapped]
    key = workspace.settings.engine, own, kept, regions, tuning.RULE_EFFORTS
    if (data := store.load("lowering", key)) is not None:
        return read_lowering(topology, own, data)
    is_simple = len(topology.invariants) - len(topology.fixed) <= tuning.FEW_INVARIANTS
    degree = 2 if is_simple else 1
    problem = SectorProblem(
        cut=given.cut,
        point=given.point,
        identities=given.short_identities(),
        vectors=partial(given.vectors, degree),
        is_zero=cache(lambda below: all(other & ~below for other in kept)),
        mapped=mapped,
    )
    with log.step(f"rules of sector {sector}") as counts:
        found = lower_sector(problem)
        counts.update(rules=len(found.rules.rules), open=len(found.rules.open))
    store.save("lowering", key, lambda: lowering_data(found))
    return found
