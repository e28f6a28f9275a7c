"""``integral_ordering``: the masters that Kira's other orders of integrals lead to.

Our default masters have the fewest dots, as in Kira's orderings 1 and 5. For another ordering, the
first few integrals of each sector that has masters are reduced at one point, and the first
independent ones become preferred masters. The sectors themselves keep our order.
"""

from collections.abc import Callable
from dataclasses import replace

from ..reduction.points import Evaluator
from ..runtime.settings import Settings
from ..topology.model import sector_of
from ..topology.ranges import Bounds, integrals_within
from .configuration import Configuration, Named
from .selection import dots_and_degree
from .system import Setup, System

#: By an ordering's number modulo 4: what is compared, given the dots and the numerator's degree.
_KEYS: dict[int, Callable[[int, int], tuple[int, int]]] = {
    2: lambda dots, degree: (degree, dots),
    3: lambda dots, degree: (dots + degree, dots),
    0: lambda dots, degree: (dots + degree, degree),
}
#: Beyond this many dots and powers of numerators, the default masters complete a sector's.
_MOST_STEPS = 6


def with_ordering(
    configuration: Configuration, setup: Setup, ordering: int, settings: Settings
) -> Setup:
    """Complete the preferred masters of a setup with those of an ordering."""
    if (key := _KEYS.get(ordering % 4)) is None:
        return setup
    system, one = System(configuration, replace(setup, preferred=())), configuration.kinematics.one
    defaults = list(map(system.name, Evaluator(system.request(), settings).basis))
    given = [setup.meaning(master, one) for master in setup.preferred]
    #: For each sector with masters, how many steps from its corner the candidates go.
    steps = {(name, sector_of(m)): int(any(dots_and_degree(m))) for name, m in defaults}
    if not any(steps.values()):
        return setup

    def simplicity(integral: Named) -> tuple[object, ...]:
        monomial = integral[1]  # Ties go to numerators on earlier lines, then dots on later ones.
        numerators, dots = [-max(e, 0) for e in monomial], [-min(e, 0) for e in monomial]
        return key(*dots_and_degree(monomial)), numerators, dots

    while True:
        candidates, near = list[Named](), set[Named]()
        for (name, sector), most in steps.items():
            bounds = Bounds(sector.bit_count() + most, most * (ordering % 4 != 2), most)
            within = integrals_within(configuration.kinematics, sector, bounds)
            near |= (own := {(name, m) for m in within if sum(dots_and_degree(m)) <= most})
            others = {m for m in defaults if (m[0], sector_of(m[1])) == (name, sector)}
            candidates += sorted(own | others, key=simplicity)
        request = system.request(sums=[*given, *({integral: one} for integral in candidates)])
        evaluator = Evaluator(request, settings)
        rows = evaluator.independent(*evaluator.generic)
        chosen = [candidates[row - len(given)] for row in rows if row >= len(given)]
        # A default master that had to be taken may give way to an integral one step further.
        places = {(name, sector_of(m)) for name, m in chosen if (name, m) not in near}
        unfinished = [place for place in places if steps[place] < _MOST_STEPS]
        if not unfinished:
            return replace(setup, preferred=[*setup.preferred, *chosen])
        steps |= {place: steps[place] + 1 for place in unfinished}
