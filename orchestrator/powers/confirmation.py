"""Comparing a recurrence with reductions of its terms, which take another route."""

import contextlib
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

from flint import fmpq

from .. import log
from ..algebra.polynomial import Monomial, Polynomial, add_multiple, specialised
from ..elimination.exact import arbitrary_values
from ..errors import ReductionWarning
from ..expansion.targets import Target
from ..reduction.fixed_values import Pole
from ..reduction.request import Request
from ..reduction.result_cache import outcome_of
from ..runtime.settings import Settings
from ..topology.model import Topology, index_text, without_eps
from ..topology.power_range import PowerRange


def on_top_sector(
    topology: Topology, integrals: Sequence[Monomial], at: Mapping[int, fmpq], settings: Settings
) -> list[Polynomial]:
    """Reduce integrals up to simpler topologies."""
    targets = [Target(index_text(integral), integral) for integral in integrals]
    settings = replace(settings, top_sector=True)
    if not targets:
        return []
    log.choice("a reduction of the first powers", "they check the recurrence, or start it")
    return list(outcome_of(Request(topology, targets, at), settings).terms)


def agrees_with_reductions(
    topology: Topology,
    terms: Polynomial,
    powers: PowerRange,
    at: Mapping[int, fmpq],
    settings: Settings,
) -> bool:
    """Tell whether a relation reduces to zero at the first powers of its range."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ReductionWarning)  # The user did not choose these points.
        *preferred, last = _points(topology, at)
        for family, point in preferred:
            with contextlib.suppress(Pole):
                return _vanishes(family, _instances(terms, powers, point), point, settings)
        return _vanishes(last[0], _instances(terms, powers, {**at, **last[1]}), last[1], settings)


def _points(
    topology: Topology, at: Mapping[int, fmpq]
) -> Iterator[tuple[Topology, dict[int, fmpq]]]:
    """List where to compare: at the user's values, or as near as reductions are finite."""
    names, invariants = topology.parameters, without_eps(at)
    free = {k: v for k, v in arbitrary_values(len(names)).items() if names[k] not in topology.fixed}
    yield topology, free | dict(at)
    if 0 in at:
        yield topology, free | invariants
    yield topology.specialise(invariants), {k: v for k, v in free.items() if k not in invariants}


def _instances(
    terms: Polynomial, powers: PowerRange, point: Mapping[int, fmpq]
) -> list[Polynomial]:
    """Write out a relation at a point, for three values of one symbol or two of several."""
    count, instances = 3 if len(powers.start) == 1 else 2, []
    for values in product(*(range(low, low + count) for low in powers.start.values())):
        case = dict(zip(powers.start, values))
        everything = {**point, **{powers.variable(name): fmpq(n) for name, n in case.items()}}
        if all(factor.substitute(everything) for factor in powers.exceptions):
            found = specialised(terms, everything).items()
            instances.append({powers.power.at(m, case): c.embed(powers.first) for m, c in found})
    return instances


def _vanishes(
    topology: Topology, sums: list[Polynomial], point: Mapping[int, fmpq], settings: Settings
) -> bool:
    integrals = sorted({integral for terms in sums for integral in terms})
    reduced = dict(zip(integrals, on_top_sector(topology, integrals, point, settings)))
    for terms in sums:
        rest: Polynomial = {}
        for integral, value in terms.items():
            add_multiple(rest, reduced[integral], value)
        if rest:
            return False
    return True
