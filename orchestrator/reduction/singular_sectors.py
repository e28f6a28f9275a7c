"""Integrals in sectors that do not exist: some have a true reduction, the others a formal one.

Such a sector's identities contradict the values of integrals below it, so the two kinds must not
mix. An integral that converges there is first taken down by sound identities alone, and is then
like any other. All the rest is *formal*: it is reduced with every identity, and so with every
relation that these imply. Masters that those relations remove are then missing from the result,
but it is the same whichever equations were used.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..algebra.polynomial import Monomial, Polynomial
from ..elimination.echelon import Echelon
from ..elimination.operators import Equations, LinearSystem, member, monomials_of, rows_of
from ..kernels.arrays import ints
from ..sectors.cut import numerator_powers
from ..topology.existence import existence_of, exists
from .hidden_relations import maps_of_masters, sectors_below
from .request import FormalParts, Request
from .stages import Stage
from .workspace import Workspace

#: Sound identities are seeded with up to so many more dots and numerators than the integrals have,
_MOST_EXTRA_POWERS = 2
#: unless they are then more than this. Each is tested in Python, in about 0.1 ms.
_MOST_SOUND_IDENTITIES = 100_000


@dataclass(frozen=True)
class Split:
    """The `formal` integrals, and the `stages` that take the others out of the singular sectors."""

    formal: frozenset[Monomial]
    stages: list[Stage]

    def is_formal(self, terms: Polynomial) -> bool:
        """Tell whether a sum has a formal integral."""
        return not self.formal.isdisjoint(terms)

    def parts(self, sums: Sequence[Polynomial]) -> tuple[list[Polynomial], list[Polynomial]]:
        """Return the true part of each sum, and the formal part."""
        if not self.formal:
            return list(sums), []
        true = [{m: c for m, c in terms.items() if m not in self.formal} for terms in sums]
        return true, [{m: c for m, c in terms.items() if m in self.formal} for terms in sums]


def split_integrals(
    workspace: Workspace, sums: Iterable[Polynomial], masters: Sequence[Monomial]
) -> Split:
    """Sort the integrals of some sums. A true reduction may end in those `masters` that exist."""
    if not (singular := workspace.classes.singular):
        return Split(frozenset(), [])
    project = workspace.general.project
    doubtful = {m for terms in sums for m in terms if project.sector(m) in singular}
    convergent = sorted(m for m in doubtful if exists(project, m))
    ends = [m for m in masters if project.sector(m) in singular and exists(project, m)]
    below = sectors_below(workspace, set(map(project.sector, convergent)))
    sectors = [sector for sector in below if sector in singular]
    reduced, stages = [m for m in convergent if m in ends], []
    for extra in range(_MOST_EXTRA_POWERS + 1):
        if len(reduced) == len(convergent):
            break
        dots = max(sum(-1 - e for e in m if e < 0) for m in convergent) + extra
        powers = numerator_powers(rows_of(convergent, project.width), project.shifted)
        rank = int(powers.sum(1).max()) + extra
        if (equations := _sound_equations(workspace, sectors, dots, rank)) is None:
            break
        masters_left = rows_of(ends, project.width)
        stage = Stage(None, None, equations, masters_left, sectors=sectors, shifted=project.shifted)
        reduced, stage = _reduced_by(workspace, stage, convergent)
        stages = [stage] if len(stage.equations) else []
    return Split(frozenset(doubtful.difference(reduced)), stages)


def formal_parts(
    workspace: Workspace,
    request: Request,
    targets: Sequence[Polynomial],
    split: Split,
    removed: list[Monomial],
) -> FormalParts:
    """Find the integrals of the targets that are formal, or that only fixed values make diverge."""
    late = request.singular_at_values.intersection(workspace.classes.kept)
    formal = {
        (position, m)
        for position, terms in enumerate(targets if late or split.formal else ())
        for m in terms
        if m in split.formal or workspace.project.sector(m) in late
    }
    example = min((m for _, m in formal), key=lambda m: (sum(map(abs, m)), m), default=None)
    return FormalParts(example, removed, frozenset(position for position, _ in formal))


def _sound_equations(
    workspace: Workspace, sectors: Sequence[int], dots: int, rank: int
) -> Equations | None:
    """Seed the IBP identities, and keep those whose integrals exist. None if they are too many."""
    project, groups = workspace.project, []
    count = sum(
        math.comb(lines + dots, dots) * math.comb(project.size - lines + rank, rank)
        for lines in map(project.line_count, sectors)
    )
    if count * len(workspace.identities[0].plain) > _MOST_SOUND_IDENTITIES:
        return None
    for family, own in map(project.split_sector, sectors):
        identities, embedding = workspace.identities[family], workspace.embeddings[family]
        obstacles = existence_of(workspace.general.project.families[family]).identity_obstacles
        seeds = np.concatenate([identities.cut(own).integrals(d, 0, rank) for d in range(dots + 1)])
        for identity in (*identities.plain, *identities.lorentz):
            sound = [not obstacles(seed, identity.terms) for seed in monomials_of(seeds)]
            groups.append((embedding.operator(identity), embedding.rows(seeds[sound])))
    maps = [
        equation
        for equation in workspace.symmetries.equations(maps_of_masters(workspace, sectors))
        if all(exists(workspace.general.project, m) for m in monomials_of(equation.shifts))
    ]
    parts = Equations.of(groups, project.width), Equations.explicit(maps, project.width)
    return Equations.join(parts)


def _reduced_by(
    workspace: Workspace, stage: Stage, integrals: Sequence[Monomial]
) -> tuple[list[Monomial], Stage]:
    """List the integrals that a stage takes to its masters, and keep the equations that do so."""
    system = LinearSystem(
        stage.equations, workspace.point, rows_of(integrals, workspace.project.width)
    )
    order = stage.order(system.monomials)
    echelon, is_end = Echelon(system.ordered(order)), member(system.monomials[order], stage.masters)
    reduced, used = [], np.zeros(len(stage.equations), bool)
    for position, integral in enumerate(integrals):
        rest = ints(len(order))
        rest[order == position] = 1
        weights = echelon.reduce(rest)[0]
        if is_end[rest != 0].all():
            reduced.append(integral)
            used |= weights != 0
    return reduced, replace(stage, equations=Equations.join([stage.equations.take(used)]))
