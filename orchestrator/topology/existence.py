"""Which integrals exist in dimensional regularisation. The solver and the verifier both ask here.

A sector *exists* if it has none of the `singularities`, and then so do its subsectors. In a sector
with a rapidity divergence, an integral still exists if its lines fall off fast enough along the
light cone. An identity is *sound* if all its integrals exist. The others hold only formally: they
lose surface terms, and can set a tadpole to zero.

>>> from .build import Description, build_topology
>>> lines, products = ["l^2-m2", "l.n", "(l+p)^2"], [("n.n", "0"), ("p.p", "0"), ("n.p", "m2")]
>>> cone = Description("", "cone", ["l"], lines, ["n", "p"], {}, ["m2"], products)
>>> with warnings.catch_warnings(action="ignore"):
...     project = as_project(build_topology(cone))
>>> [exists(project, m) for m in [(-1, 0, -1), (-1, -1, 0), (-1, -1, -1), (-1, -1, -2)]]
[True, False, False, True]
"""

import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property

from flint import fmpq

from ..algebra.cones import dot
from ..algebra.polynomial import Monomial, times
from ..algebra.printing import values_text
from ..errors import ReductionWarning
from .model import Topology, index_text, lines_of, sector_of, without_eps
from .project import Project, as_project
from .resonance import resonates_at
from .sectors import Sectors, quadratic_form
from .singularities import Geometry, Singularity


class Existence:
    """Answers for one family, with the values that have been put into it."""

    def __init__(self, topology: Topology) -> None:
        self._geometry = Geometry(topology)
        self.singularities = self._geometry.singularities()
        #: The sectors that do not exist.
        self.singular = frozenset(s for found in self.singularities for s in found.sectors)
        self._weights: dict[Singularity, list[int]] = {}

    def obstacles(self, seed: Monomial, integrals: Iterable[Monomial]) -> list[Singularity]:
        """List the singularities of a seed's sector at which one of some integrals diverges."""
        sector = self._geometry.topology.sector(seed)
        if sector not in self.singular:
            return []
        cut = self._geometry.cut
        nonzero = [integral for integral in integrals if not cut & ~sector_of(integral)]
        return [
            singularity
            for singularity in self.singularities
            if sector in singularity.sectors
            and not all(self._falls_off(singularity, integral) for integral in nonzero)
        ]

    def identity_obstacles(
        self, seed: Monomial, terms: Iterable[tuple[Monomial, int]]
    ) -> list[Singularity]:
        """List what keeps an identity from being sound.

        Each of its `terms` is a shift of the seed, with the line whose exponent is its factor, or
        -1. Terms that cancel each other count too: zero times a divergence is a surface term.
        """
        shifted = self._geometry.topology.power_shifts
        reached = (times(seed, shift) for shift, k in terms if k < 0 or seed[k] or k in shifted)
        return self.obstacles(seed, reached)

    def _falls_off(self, singularity: Singularity, integral: Monomial) -> bool:
        """Count the powers of the boost, taking the worse case wherever a line is a sum of two."""
        if singularity.weights is None:
            return False
        if any(singularity.weights[k] for k in self._geometry.topology.power_shifts):
            return False  # Shifts that cancel along the boost are not counted.
        if singularity not in self._weights:
            self._weights[singularity] = self._with_numerators(singularity)
        weights, geometry = self._weights[singularity], self._geometry
        degree = -dot(weights, integral)
        # A line made linear is its linear part plus cut lines. As a numerator it is not small. As
        # a propagator it gains a power for each dot on a cut line.
        degree += sum(min(weights[k], 0) * max(integral[k], 0) for k in geometry.made_linear)
        smallest = min([0, *(weights[k] for k in geometry.made_linear if integral[k] < 0)])
        dots = sum(-1 - integral[k] for k in lines_of(geometry.cut))
        return degree + smallest * dots > 0

    @cached_property
    def _all_terms(self) -> list[Monomial]:
        """The terms of U + F if every line has a Feynman parameter, the numerators too."""
        topology = self._geometry.topology
        every = (1 << topology.size) - 1
        return list(Sectors(replace(topology, top_sectors=(every,))).symanzik_coefficients(every))

    def _with_numerators(self, singularity: Singularity) -> list[int]:
        """Give each numerator in turn the least weight with which no term of U + F grows."""
        assert singularity.weights is not None
        weights, known = list(singularity.weights), singularity.top
        for k in range(len(weights)):
            if not known >> k & 1:
                known |= 1 << k
                unknown = [j for j in range(len(weights)) if not known >> j & 1]
                terms = [t for t in self._all_terms if t[k] and not any(t[j] for j in unknown)]
                needed = [math.ceil(-dot(weights, term) / term[k]) for term in terms]
                weights[k] = max([min(weights), *needed])
        return weights


_KNOWN: dict[str, Existence] = {}


def existence_of(topology: Topology) -> Existence:
    """Return the `Existence` of a family, which is worked out once in a process."""
    if topology.fingerprint not in _KNOWN:
        _KNOWN[topology.fingerprint] = Existence(topology)
    return _KNOWN[topology.fingerprint]


def exists(project: Project, integral: Monomial) -> bool:
    """Tell whether dimensional regularisation gives one of a project's integrals a value."""
    family, own = project.split(integral)
    return not existence_of(project.families[family]).obstacles(own, [own])


def singular_sectors(project: Project, values: Mapping[int, fmpq] | None = None) -> set[int]:
    """Return the project's numbers of the sectors that do not exist, in general or at `values`."""
    return {
        project.join_sector(number, sector)
        for number, family in enumerate(project.families)
        for sector in existence_of(with_invariants(family, values or {})).singular
    }


def changes_existence(project: Project, values: Mapping[int, fmpq]) -> bool:
    """Tell whether some values give a family other singularities than it has in general."""
    return any(
        existence_of(with_invariants(family, values)).singularities
        != existence_of(family).singularities
        for family in project.families
    )


def with_invariants(topology: Topology, values: Mapping[int, fmpq]) -> Topology:
    """Put in values. That of eps is left out, and is the concern of `may_diverge`."""
    return topology.specialise(without_eps(values))


def describe(topology: Topology, singularity: Singularity) -> str:
    """Say what is wrong with the simplest sector of a singularity."""
    sector = singularity.simplest
    lines = singularity.lines & sector
    names = " and ".join(topology.line_names[k] for k in lines_of(lines & ~topology.cut or lines))
    if singularity.weights is None and (lines & ~topology.cut).bit_count() != 1:
        fault = f"a pinch of {names}"
    elif topology.cut & lines or set(lines_of(lines)) & set(Geometry(topology).made_linear):
        fault = f"a rapidity divergence on its cut, in {names}"
    else:
        fault = f"a rapidity divergence in {names}"
    return f"{index_text(topology.corner(sector))} has {fault}, which d does not regulate"


def cause(project: Project, integral: Monomial, values: Mapping[int, fmpq]) -> str:
    """Say why the sector of a project's integral does not exist, in general or at `values`."""
    number, own = project.split(integral)
    general, sector = project.families[number], project.families[number].sector(own)
    where = "" if project.is_lone else f"in {general.name}, "
    if sector in existence_of(general).singular:
        family = general
    else:
        family = with_invariants(general, values)
        where += f"at {values_text(general.parameters, without_eps(values))}, "
    found = next(one for one in existence_of(family).singularities if sector in one.sectors)
    return where + describe(family, found)


def warn_of_singular_sectors(topology: Topology, place: str) -> None:
    """Name the simplest sector that does not exist, if there is any."""
    if found := existence_of(topology).singularities:
        warnings.warn(
            f"{place}: {describe(topology, found[0])}; a result in that sector or above it "
            "may be only formal, and then says so",
            ReductionWarning,
            stacklevel=1,
        )


def may_diverge(given: Topology | Project, values: Mapping[int, fmpq]) -> bool:
    """Tell whether masters may have poles at a fixed eps, so that a zero coefficient hides a term.

    That is so in an integer dimension, and wherever power counting lets some of the loops
    diverge. A linear propagator counts half as much as a quadratic one.
    """
    project, dimension = as_project(given), 4 - 2 * values[0]
    for family in (family for family in project.families if family.shifted):
        if resonates_at(family, values):
            return True
        # A shift with eps in it may have been all that regulated a rapidity divergence.
        at_any_eps = existence_of(with_invariants(family, values)).singular
        if existence_of(family.specialise(values)).singular != at_any_eps:
            return True
    linear = any(
        quadratic_form(family, line).momentum is None
        for family in project.families
        for k, line in enumerate(family.lines)
        if family.covers(1 << k)
    )
    step = dimension if linear else dimension / 2
    loops = project.kinematics.loops
    return dimension.q == 1 or any((some * step).q == 1 for some in range(1, loops + 1))
