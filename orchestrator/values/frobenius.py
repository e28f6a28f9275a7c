"""Frobenius's series at a singular point x = 0, block by block and at one eps.

On one branch a solution is ``x^exponent * sum_k log(x)^k/k! * layers[k]``. Each *layer* is a
polynomial, whose constant term stands for the system's lowest order.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mat, fmpq_poly

from .calculation import SpecialEps
from .fuchsian import ExponentBranch, FuchsianBlock, LocalRow
from .recurrence import Numbers, SeriesRecurrence
from .systems import in_x

#: For each power of the logarithm, a polynomial for each member of a block.
Layers = list[list[Any]]
#: The unknowns that are solved already: for each branch, their own layers.
Solved = Mapping[ExponentBranch, Mapping[int, Sequence[Any]]]


def order_ranges(blocks: Sequence[FuchsianBlock], terms: int) -> list[range]:
    """Return the orders that each block needs, for so many `terms` beyond all exponents.

    A pole in front of a source makes a series start earlier, and needs that source further.
    """
    owner = {i: number for number, block in enumerate(blocks) for i in block.members}
    first: list[int] = []
    for block in blocks:
        driven = (first[owner[j]] + power for j, power in block.sources())
        first.append(min([*driven, *(order for _, order in block.exponents)]))
    stop = [max(block.last_free for block in blocks) + 1 + terms] * len(blocks)
    for number, block in reversed(list(enumerate(blocks))):
        for j, power in block.sources():
            stop[owner[j]] = max(stop[owner[j]], stop[number] - power)
    return list(map(range, first, stop))


def check_branches(blocks: Sequence[FuchsianBlock], eps: fmpq) -> None:
    """Refuse an eps at which two branches meet, or one meets the integers."""
    branches = {branch for block in blocks for branch, _ in block.exponents}
    exponents = [branch.at(eps) for branch in {*branches, ExponentBranch(fmpq(0), fmpq(0))}]
    if len({exponent - exponent.floor() for exponent in exponents}) < len(exponents):
        raise SpecialEps(f"two exponents of a differential equation meet at eps={eps}")


def row_at(row: LocalRow, eps: fmpq) -> tuple[fmpq_poly, dict[int, fmpq_poly]]:
    """Return a row's denominator, which now starts with 1, and its entries without their powers."""
    below = in_x(row.cleared.below, eps)
    if not (scale := below[0]):
        raise SpecialEps(f"a differential equation has a pole at eps={eps}")
    return below / scale, {j: in_x(entry, eps) / scale for j, entry in row.cleared.above.items()}


def shifted(polynomial: Any, power: int) -> Any:
    """Multiply by a power of x, and drop the terms that get a negative one."""
    return polynomial.left_shift(power) if power >= 0 else polynomial.right_shift(-power)


class _Resonance(NamedTuple):
    """The matrices for an order whose exponent mu is an eigenvalue of the residue R."""

    #: The projector on the generalised eigenspace, and ``R - mu`` on that space.
    projector: fmpq_mat
    nilpotent: fmpq_mat
    #: The lowest power of `nilpotent` that is zero.
    height: int
    #: The inverse of ``mu - R`` on the other eigenspaces.
    inverse: fmpq_mat


def _resonance(gap: fmpq_mat, unit: fmpq_mat) -> _Resonance:
    """Split the space for the singular matrix ``mu - R``."""
    characteristic = gap.charpoly()  # FLINT's minpoly can stop at too few primes, and be wrong.
    count = next(power for power, value in enumerate(characteristic.coeffs()) if value)
    rest = characteristic.right_shift(count)
    # This polynomial is 1 to the order `count` at zero, and vanishes at the other eigenvalues.
    selector = rest * rest.xgcd(fmpq_poly([1]).left_shift(count))[1]
    projector = unit * 0
    for value in reversed(selector.coeffs()):
        projector = projector * gap + unit * value
    height = next(k for k in range(1, count + 1) if not any((gap**k * projector).entries()))
    others = unit - projector
    return _Resonance(
        projector, -gap * projector, height, (gap * others + projector).inv() * others
    )


class BlockSeries:
    """The series of one block, over some `orders`. The polynomials start at the order `lowest`."""

    def __init__(
        self, block: FuchsianBlock, eps: fmpq, numbers: Numbers, orders: range, lowest: int
    ) -> None:
        self._block, self._eps, self._numbers = block, eps, numbers
        self._orders, self._lowest = orders, lowest
        size, polynomial = len(block.members), numbers.polynomial
        self._unit = fmpq_mat([[int(i == j) for j in range(size)] for i in range(size)])
        self._residue = fmpq_mat(size, size)
        denominators, own = [], []
        self._sources: list[list[tuple[int, int, Any]]] = []
        for i, row in enumerate(block.rows):
            below, above = row_at(row, eps)
            entries = self._among_members(above, row)
            for k, entry in entries.items():
                self._residue[i, k] = entry[0]
            denominators.append(polynomial(below))
            own.append({k: polynomial(entry) for k, entry in entries.items()})
            lower = above.keys() - set(block.members)
            self._sources.append([(j, row.powers[j], polynomial(above[j])) for j in sorted(lower)])
        self._recurrence = SeriesRecurrence(numbers, denominators, own)
        self._back = [self._among_members(row_at(row, eps)[1], row) for row in block.back]
        # Tables go by branch and then by order, since rational numbers are slow to hash.
        self._resonances: dict[ExponentBranch, dict[int, _Resonance]] = defaultdict(dict)
        self._inverses: dict[ExponentBranch, dict[int, Any]] = defaultdict(dict)
        for branch, order in block.exponents:
            gap = self._gap(branch.at(eps) + order)
            self._resonances[branch][order] = _resonance(gap, self._unit)

    def _among_members(self, above: dict[int, fmpq_poly], row: LocalRow) -> dict[int, fmpq_poly]:
        members = enumerate(self._block.members)
        return {k: above[j].left_shift(row.powers[j]) for k, j in members if j in above}

    def _gap(self, exponent: fmpq) -> fmpq_mat:
        return self._unit * exponent - self._residue

    def free(self, branch: ExponentBranch) -> list[Layers]:
        """Return a basis of the solutions on a branch that have no sources."""
        solutions = []
        for order, resonance in self._resonances[branch].items():
            basis, rank = resonance.projector.transpose().rref()
            starts = (fmpq_mat(len(row), 1, row) for row in basis.tolist()[:rank])
            solutions += [self._solve(branch, order, [], start) for start in starts]
        return solutions

    def driven(self, branch: ExponentBranch, solved: Solved) -> Layers:
        """Return one solution with the sources of a branch. Without any it has no layers."""
        lower, length = solved.get(branch, {}), len(self._orders)
        count = max((len(lower.get(j, ())) for j, _ in self._block.sources()), default=0)
        sources = []
        for layer in range(count):
            sums = []
            for row in self._sources:
                total = self._numbers.polynomial([])
                for j, power, entry in row:
                    if layer < len(lower.get(j, ())):
                        offset = power + self._lowest - self._orders.start
                        total += shifted(entry * lower[j][layer], offset)
                sums.append(total)
            sources.append(self._recurrence.columns(sums, length))
        return self._solve(branch, self._orders.start, sources, None) if sources else []

    def _solve(
        self, branch: ExponentBranch, first: int, sources: list[list[Any]], start: fmpq_mat | None
    ) -> Layers:
        """Run the recurrence from the order `first`, where the free part of it is `start`."""
        recurrence, offset = self._recurrence, branch.at(self._eps)
        resonances, inverses = self._resonances[branch], self._inverses[branch]
        histories = [recurrence.empty() for _ in range(max(len(sources), 1))]
        for done, order in enumerate(range(first, self._orders.stop)):
            exponent, rests = offset + order, []
            for layer, history in enumerate(histories):
                latest = recurrence.latest(history)
                scaled = recurrence.scaled * latest
                rests.append(recurrence.plain * latest - scaled * exponent)
                if layer < len(sources):
                    rests[layer] += sources[layer][done]
                if layer:  # The derivative of the logarithm.
                    rests[layer - 1] -= scaled
            if order not in resonances:
                if order not in inverses:
                    inverses[order] = self._numbers.matrix(self._gap(exponent).inv())
                new = _downwards(inverses[order], rests)
            elif start is not None and not done:
                powers = range(resonances[order].height)
                new = [
                    self._numbers.matrix(resonances[order].nilpotent ** k * start) for k in powers
                ]
            else:
                new = self._resonant(resonances[order], rests)
            histories += [recurrence.empty(done) for _ in new[len(histories) :]]
            for history, column in zip(histories, new):
                history += self._numbers.settled(column).entries()
        return [self._in_members(recurrence.series(history), first) for history in histories]

    def _resonant(self, resonance: _Resonance, rests: list[Any]) -> list[Any]:
        """What cannot be solved for in its own layer is the derivative of a further logarithm."""
        matrix = self._numbers.matrix
        projector, nilpotent = matrix(resonance.projector), matrix(resonance.nilpotent)
        zero = matrix(len(self._block.members), 1)
        new = _downwards(matrix(resonance.inverse), rests) + [zero] * resonance.height
        part = zero
        for layer, rest in enumerate(rests + [zero] * (resonance.height - 1), 1):
            part = nilpotent * part + projector * rest
            new[layer] = new[layer] + part
        return new

    def _in_members(self, series: Sequence[Any], first: int) -> list[Any]:
        polynomial, length = self._numbers.polynomial, self._orders.stop - first
        sums = (
            sum((polynomial(entry) * series[k] for k, entry in row.items()), polynomial([]))
            for row in self._back
        )
        return [total.truncate(length).left_shift(first - self._lowest) for total in sums]


def _downwards(inverse: Any, rests: Sequence[Any]) -> list[Any]:
    """Solve ``(mu - R) c[k] + c[k+1] = rests[k]``, from the highest logarithm down."""
    columns = [inverse * rests[-1]]
    for rest in reversed(rests[:-1]):
        columns.insert(0, inverse * (rest - columns[0]))
    return columns
