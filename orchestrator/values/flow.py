"""The flow of masters from a large auxiliary mass eta down to zero, at one eps.

Lines are ``q^2 - m^2 - eta + i0``, so the masters are analytic where eta has a negative imaginary
part. Every path stays there, or on the positive axis if that is free of poles.
"""

import cmath
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flint import acb, acb_mat, acb_poly, arb, fmpq, fmpq_mat

from .. import tuning
from ..errors import ComputationError
from .calculation import Amount, LostDigits, Trial, value_of
from .frobenius import BlockSeries, Layers, check_branches, order_ranges, row_at, shifted
from .fuchsian import PROBE, ExponentBranch, FuchsianBlock, LocalRow
from .recurrence import FLOATING, RATIONAL
from .systems import roots_of
from .taylor import TaylorSystem, cheapest_path, terms_for

#: The branch with no eps: the Taylor series in eta, which starts with the value at eta = 0.
_HARD = ExponentBranch(fmpq(0), fmpq(0))
#: So many bits below the error of the series, a term is taken for a rounding error.
_MARGIN = 16
_Solution = dict[ExponentBranch, dict[int, list[acb_poly]]]


class BoundaryTerm(NamedTuple):
    """The coefficient of ``log(x)^layer * x^(order + large*eps)`` in a master, for x = 1/eta.

    It comes from the regions with so many `large` loop momenta.
    """

    large: int
    master: int
    order: int
    layer: int = 0


def _branch(large: int) -> ExponentBranch:
    return ExponentBranch(fmpq(0), fmpq(large))


def _block_series(
    blocks: Sequence[FuchsianBlock], eps: fmpq, terms: int, exact: bool = False
) -> tuple[list[BlockSeries], int]:
    """Return the series of each block, and the order at which their polynomials start."""
    check_branches(blocks, eps)
    ranges = order_ranges(blocks, terms)
    lowest, numbers = min(orders.start for orders in ranges), RATIONAL if exact else FLOATING
    return [
        BlockSeries(b, eps, numbers, orders, lowest) for b, orders in zip(blocks, ranges)
    ], lowest


def _coefficient(layers: Layers, term: BoundaryTerm, block: FuchsianBlock, lowest: int) -> object:
    if term.layer >= len(layers):
        return 0
    return layers[term.layer][block.members.index(term.master)][term.order - lowest]


def boundary_terms(
    blocks: Sequence[FuchsianBlock], loops: int, leading: Callable[[int, int], int | None]
) -> list[dict[int, list[BoundaryTerm]]]:
    """Choose the coefficients that fix each block, for each number of large loop momenta.

    `leading` takes that number and a master, and gives the lowest order that its regions have.
    Logarithms and lower orders are zero, and so cost nothing. The others cost more the deeper
    they lie. A number is left out if no master of the block has such a region.
    """
    chosen: list[dict[int, list[BoundaryTerm]]] = []
    everything, lowest = _block_series(blocks, PROBE, 0, exact=True)
    for block, series in zip(blocks, everything):
        chosen.append({})
        for large in range(loops + 1):
            starts = {i: leading(large, i) for i in block.members}
            if all(start is None for start in starts.values()):
                continue
            free = series.free(_branch(large))
            candidates = sorted(
                (-layer, -math.inf if start is None else order - start, i, order)
                for i, start in starts.items()
                for order in range(lowest, block.last_free + 1)
                for layer in range(max(map(len, free), default=0))
            )
            terms = [BoundaryTerm(large, i, order, -minus) for minus, _, i, order in candidates]
            table = [[_coefficient(layers, t, block, lowest) for t in terms] for layers in free]
            chosen[-1][large] = [terms[column] for column in _pivot_columns(table)]
    return chosen


def _pivot_columns(table: list[list[object]]) -> list[int]:
    """Return the first columns that are independent, one for each row."""
    echelon, rank = fmpq_mat(table).rref()
    if rank < len(table):
        raise ComputationError("the expansion at a large mass does not fix all masters")
    return [next(j for j, entry in enumerate(row) if entry) for row in echelon.tolist()]


def _solve(matrix: list[list[object]], right: list[object]) -> list[acb]:
    try:
        column = acb_mat(len(right), 1, right)
        return acb_mat(matrix).mid().solve(column.mid(), algorithm="approx").mid().entries()
    except ZeroDivisionError:
        raise LostDigits("the constants of a series cannot be fixed") from None


def _added(total: Layers, layers: Layers, factor: acb) -> Layers:
    """Return ``total + factor * layers``."""
    result = [[entry * factor for entry in layer] for layer in layers]
    for k, layer in enumerate(total[: len(layers)]):
        result[k] = [a + b for a, b in zip(layer, result[k])]
    return result + total[len(layers) :]


class _Place:
    """A point x near the singular one, at which series are summed."""

    def __init__(self, x: acb, eps: fmpq, lowest: int) -> None:
        self.x, self.log, self._eps, self._lowest = x, x.log(), eps, lowest

    def parts(self, branch: ExponentBranch, layers: Layers) -> list[list[acb]]:
        """Return the value of each layer for each member."""
        factor, parts = (self.log * (branch.at(self._eps) + self._lowest)).exp(), []
        for count, layer in enumerate(layers, 1):
            parts.append([entry(self.x) * factor for entry in layer])
            factor *= self.log / count
        return parts

    def values(self, solutions: Mapping[ExponentBranch, Layers], size: int) -> list[acb]:
        """Return the value of each of so many members."""
        parts = [part for pair in solutions.items() for part in self.parts(*pair)]
        return [sum((part[k] for part in parts), acb(0)).mid() for k in range(size)]


def _store(solved: _Solution, block: FuchsianBlock, found: Mapping[ExponentBranch, Layers]) -> None:
    for branch, layers in found.items():
        solved.setdefault(branch, {}).update(zip(block.members, map(list, zip(*layers))))


@dataclass(frozen=True)
class MassFlow:
    """The step that finds some integrals at eta = 0, which are the `targets` in the masters."""

    system: TaylorSystem
    #: The system in 1/eta, what fixes each of its blocks, and those terms that are not zero.
    far: Sequence[FuchsianBlock]
    terms: Sequence[Mapping[int, Sequence[BoundaryTerm]]]
    boundary: Mapping[BoundaryTerm, Amount]
    #: The system in eta.
    near: Sequence[FuchsianBlock]
    targets: Sequence[LocalRow]

    def run(self, known: Sequence[acb], trial: Trial) -> list[acb]:
        """Return the targets."""
        poles = roots_of(self.system.factors, trial.eps)
        corners, path = cheapest_path(_rays(poles, trial.route), [acb(0), *poles], trial)
        values = self._from_infinity(known, corners[0], trial)
        return self._at_zero(self.system.carry(values, path, trial), corners[-1], trial)

    def _from_infinity(self, known: Sequence[acb], eta: acb, trial: Trial) -> list[acb]:
        count = terms_for(tuning.END_RATIOS[trial.route], trial.bits)
        everything, lowest = _block_series(self.far, trial.eps, count)
        place, values = _Place(1 / eta, trial.eps, lowest), dict[int, acb]()
        solved: _Solution = {}
        for block, series, fixing in zip(self.far, everything, self.terms):
            found = {}
            for large, terms in fixing.items():
                total = series.driven(_branch(large), solved)
                if terms:
                    free = series.free(_branch(large))
                    matrix = [[_coefficient(f, t, block, lowest) for f in free] for t in terms]
                    missing = [
                        value_of(self.boundary.get(term, {}), known, trial.eps)
                        - _coefficient(total, term, block, lowest)
                        for term in terms
                    ]
                    for layers, constant in zip(free, _solve(matrix, missing)):
                        total = _added(total, layers, constant)
                found[_branch(large)] = total[:1]  # The logarithms have cancelled.
            _store(solved, block, found)
            values |= zip(block.members, place.values(found, len(block.members)))
        return [values[i] for i in range(len(values))]

    def _at_zero(self, values: Sequence[acb], eta: acb, trial: Trial) -> list[acb]:
        pole = max(-power for row in self.targets for power in (0, *row.powers.values()))
        count = terms_for(tuning.END_RATIOS[trial.route], trial.bits) + pole
        everything, lowest = _block_series(self.near, trial.eps, count)
        place = _Place(eta, trial.eps, lowest)
        solved: _Solution = {}
        for block, series in zip(self.near, everything):
            size = len(block.members)
            found = {branch: series.driven(branch, solved) for branch in solved}
            branches = dict.fromkeys(branch for branch, _ in block.exponents)
            free = [(branch, layers) for branch in branches for layers in series.free(branch)]
            columns = [place.values({branch: layers}, size) for branch, layers in free]
            missing = [values[i] - v for i, v in zip(block.members, place.values(found, size))]
            constants = _solve(list(map(list, zip(*columns))), missing)
            for (branch, layers), constant in zip(free, constants):
                found[branch] = _added(found.get(branch, []), layers, constant)
            noise = [abs(values[i]) / arb(2) ** (trial.bits + _MARGIN) for i in block.members]
            for branch, layers in found.items():
                # Logarithms that are only rounding errors would pile up from block to block.
                parts = place.parts(branch, layers)[1:]
                while parts and all(abs(v) < bound for v, bound in zip(parts.pop(), noise)):
                    layers.pop()
            _store(solved, block, found)
        hard = solved.get(_HARD, {})
        return [_constant_term(row, hard, lowest, values, eta, trial) for row in self.targets]


def _constant_term(
    row: LocalRow,
    hard: Mapping[int, Sequence[acb_poly]],
    lowest: int,
    values: Sequence[acb],
    eta: acb,
    trial: Trial,
) -> acb:
    """Return a sum of masters at eta = 0. Its hard branch can have no pole and no logarithm there.

    That tests the boundary values and the equations, which both runs of `digits` have in common.
    """
    above = {j: acb_poly(entry) for j, entry in row_at(row, trial.eps)[1].items()}
    first = min(0, lowest + min(row.powers.values(), default=0))
    layers: dict[int, acb_poly] = {0: acb_poly()}
    for j, entry in above.items():
        for k, layer in enumerate(hard.get(j, ())):
            term = shifted(entry * layer, lowest + row.powers[j] - first)
            layers[k] = layers.get(k, acb_poly()) + term
    size = sum(abs(entry(eta) * eta ** row.powers[j] * values[j]) for j, entry in above.items())
    for k, layer in layers.items():
        for order in range(first, 1 if k else 0):
            if abs(layer[order - first] * eta**order) > size / arb(2) ** (trial.bits // 4):
                raise LostDigits("an integral has no limit as the auxiliary mass goes to zero")
    return layers[0][-first].mid()


def _rays(poles: Sequence[acb], route: int) -> Iterator[list[acb]]:
    """Yield straight paths from beyond all poles to nearer than any, but for that at zero."""
    sizes, ratio = [abs(pole).mid() for pole in poles if pole != 0], tuning.END_RATIOS[route]
    ends = [max(sizes) / ratio, min(sizes) * ratio] if sizes else [arb(1)]
    for degrees in tuning.RAY_DEGREES[route]:
        if degrees or not any(pole.imag == 0 and pole.real > 0 for pole in poles):
            direction = acb(cmath.rect(1, -math.radians(degrees)))
            yield [(direction * end).mid() for end in ends]
