"""Shifts of the powers that undo dimensional regularisation.

An integral is analytic in d and in its powers. Its poles lie where ``w.powers - c d/2`` is an
integer, for the weights w and c of some region of integration. With integer powers eps keeps clear
of them. But a shift of ``-eps`` on one line of a bubble is in *resonance*: it makes that sum an
integer for every eps. Some integrals are then infinite, and identities among them lose terms.

The regions with c = 0 are the rapidity divergences of `singularities`.
"""

from collections.abc import Iterator, Mapping, Sequence

from flint import fmpq

from ..algebra.cones import extreme_rays, opposite
from ..algebra.fraction import Frac
from ..algebra.polynomial import unit_monomial
from ..errors import InputError
from .model import Topology, is_integer
from .singularities import Geometry

_HALF = fmpq(1, 2)


def check_shifts(topology: Topology, place: str) -> None:
    """Refuse shifts that are in resonance with d."""
    slopes = {k: shift.derivative(0) for k, shift in topology.power_shifts.items()}
    if any(slopes.values()) and _resonates(topology, slopes):
        names = " and ".join(topology.line_names[k] for k, slope in slopes.items() if slope)
        raise InputError(
            f"{place}: power_shifts: the eps in the power of {names} may cancel that in d, which "
            "would leave a divergence unregulated; add a symbol to the shift as a regulator"
        )


def _resonates(topology: Topology, slopes: Mapping[int, Frac]) -> bool:
    geometry, eps = Geometry(topology), topology.scope.fraction("eps")
    propagators = [k for k in range(topology.size) if topology.covers(1 << k)]
    are_squares = not topology.cut and all(map(geometry.is_quadratic, propagators))
    if are_squares and all(s.is_number() and s.number() >= 0 for s in slopes.values()):
        # In any one region of a Feynman graph, all squares grow or shrink along with the measure.
        return False
    # The Newton polytope does not show the regions of a threshold or of a cut.
    weights = {k: [fmpq(1)] if geometry.is_quadratic(k) else [_HALF, fmpq(1)] for k in slopes}
    return _by_power_counting(topology, topology.power_shifts, eps, weights) or any(
        c and is_integer(topology.weighted_shift(w) + eps * c) for *w, c in _facets(geometry)
    )


def resonates_at(topology: Topology, values: Mapping[int, fmpq]) -> bool:
    """Tell whether the shifts may put an integral on a pole at some values, eps among them."""
    try:
        shifts = {k: shift.substitute(values) for k, shift in topology.power_shifts.items()}
    except ZeroDivisionError:
        raise InputError(f"--at: a shift of a power in {topology.name} has a pole there") from None
    weights = {k: [_HALF, fmpq(1)] for k in shifts}
    return _by_power_counting(topology, shifts, topology.one * values[0], weights)


def _by_power_counting(
    topology: Topology, shifts: Mapping[int, Frac], eps: Frac, weights: Mapping[int, Sequence[fmpq]]
) -> bool:
    """Let some loops scale, and each of some shifted lines with one of its `weights`."""
    sums: set[Frac] = set()
    for k, shift in shifts.items():
        sums |= {old + shift * weight for old in (topology.zero, *sums) for weight in weights[k]}
    loops = range(1, topology.loops + 1)
    return any(is_integer((total + eps * some) * 2) for total in sums for some in loops)


def _facets(geometry: Geometry) -> Iterator[tuple[int, ...]]:
    """Yield w and c for each facet ``w.exponents >= c`` of the Newton polytope of U + F."""
    size = geometry.topology.size
    for top in geometry.topology.top_sectors:
        if not geometry.sectors.is_scaleless(top):
            absent = [unit_monomial(size + 1, k) for k in range(size) if not top >> k & 1]
            terms = [(*powers, -1) for powers in geometry.sectors.symanzik_coefficients(top)]
            rays = extreme_rays([*absent, *map(opposite, absent), *terms], size + 1)
            yield from (ray for ray in rays if any(ray[:size]))
