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
    workspace: Workspace,
    sector: int,
    given: SectorIdentities,
    *,
    mapped: Sequence[Region] = (),
    with_dots: bool = True,
    is_quick: bool = False,
) -> Lowering:
    """Return the rules for all but the `mapped` regions. They do not depend on the masters.

    A search that `is_quick` tries one order within the lowest limits, and stops where that fails.
    """
    family, own = workspace.project.split_sector(sector)
    topology, store = workspace.project.families[family], workspace.identities[family].cache
    kept = [other for other in workspace.classes.kept_in[family] if not other & ~own]
    regions = [(region.fixed, list(map(tuple, region.conditions))) for region in mapped]
    key = workspace.settings.engine, own, kept, regions, with_dots, is_quick, tuning.RULE_EFFORTS
    if (data := store.load("lowering", key)) is not None:
        return read_lowering(topology, own, data)
    # With many scales, vectors of the second degree take long to find and give long rules.
    scales = len(topology.invariants) - len(topology.fixed)
    problem = SectorProblem(
        cut=given.cut,
        point=given.point,
        identities=given.short_identities(),
        vectors=partial(given.vectors, 2 if scales <= tuning.FEW_INVARIANTS else 1),
        is_zero=cache(lambda below: all(other & ~below for other in kept)),
        mapped=mapped,
        with_dots=with_dots,
    )
    with log.step(f"rules of sector {sector}", tuning.LOGGED_SECTOR_SECONDS) as counts:
        found = lower_sector(problem, is_quick)
        counts.update(rules=len(found.rules.rules), open=len(found.rules.open))
    store.save("lowering", key, lambda: lowering_data(found))
    return found
