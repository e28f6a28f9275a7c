"""From samples in eps to Laurent series whose digits can be trusted.

A *run* fits the series to some small values of eps. Each run has other values, other paths and
more digits than the one before. Their difference is the error of the worse one, and is given as
that of the better one. Runs go on until that is small enough.
"""

import math
import warnings
from collections.abc import Generator, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeVar

from flint import acb, acb_mat, arb, ctx, fmpq, fmpq_mat, fmpz

from .. import limits, log, tuning
from ..errors import ComputationError, ReductionWarning, excerpt
from ..runtime.settings import Settings
from .calculation import Calculation, LostDigits, SpecialEps, Trial
from .trials import TrialResult, TrialRunner

_BITS_PER_DIGIT = math.log2(10)
Result = TypeVar("Result")
#: Work that stops to ask for trials, so that those of many calculations can run side by side.
_Asking = Generator[list[Trial], list[TrialResult], Result]
#: For each result of a calculation, the coefficient of each order.
_Fit = list[dict[int, acb]]


class Accuracy(NamedTuple):
    """So many `digits` up to an `order`; with `eps` fixed, of the series around that value."""

    digits: int
    order: int
    eps: fmpq | None = None


class SeriesProblem(NamedTuple):
    """A calculation, and for each of its results a name and a bound on the order of its pole."""

    calculation: Calculation
    names: Sequence[str]
    poles: Sequence[int]


class RoundedTerm(NamedTuple):
    """The coefficient ``(real + i*imaginary) * 10^place``, with an error below ``10^place``.

    An exact zero has no place.
    """

    order: int
    real: int
    imaginary: int
    place: int | None


def laurent_coefficients(
    problems: Sequence[SeriesProblem], accuracy: Accuracy, settings: Settings
) -> list[list[list[RoundedTerm]]]:
    """Return the terms of each result of each problem."""
    work = dict(enumerate(_Refinement(problem, accuracy).finished() for problem in problems))
    asked, found = {number: next(each) for number, each in work.items()}, {}
    with TrialRunner([problem.calculation for problem in problems], settings) as runner:
        while asked:
            tasks = [(number, trial) for number, trials in asked.items() for trial in trials]
            with log.step("values of eps") as counts:
                counts.update(samples=len(tasks), bits=max(trial.bits for _, trial in tasks))
                results = iter(runner.run(tasks))
            for number, trials in list(asked.items()):
                try:
                    asked[number] = work[number].send([next(results) for _ in trials])
                except StopIteration as end:
                    found[number] = end.value
                    del asked[number]
    return [found[number] for number in work]


class _RunDesign(NamedTuple):
    """The values ``centre + node/scale`` of eps in one run, and how they are computed."""

    nodes: Sequence[int]
    scale: int
    bits: int
    route: int


def _design(count: int, digits: int, loops: int, number: int) -> _RunDesign:
    """Design the run of some `number` for `count` orders: few small values, or many larger ones.

    Each value beyond `count` gains as many digits as the values have zeros after the point, the
    *gap*. But each order that is asked for needs that many more digits in every value.
    """
    designs = []
    for gap in range(2 + number // 2, 3 + number + digits):
        size = count - 1 + math.ceil(digits / gap)
        scale = 10**gap * size * (loops + 1) * (2 + number % 2) + 100 * number
        bits = math.ceil(digits * _BITS_PER_DIGIT + count * math.log2(scale))
        designs.append((size * bits**tuning.COST_EXPONENT_OF_BITS, size, scale, bits))
    _, size, scale, bits = min(designs)
    while not fmpz(scale).is_probable_prime():  # So no multiple of an eps is a simple fraction.
        scale += 1
    return _RunDesign([2 * (k - size // 2) + 1 for k in range(size)], scale, bits, number % 2)


class _Refinement:
    """The runs of one problem."""

    def __init__(self, problem: SeriesProblem, accuracy: Accuracy) -> None:
        self._problem, self._accuracy = problem, accuracy
        self._centre = accuracy.eps or fmpq(0)
        self._is_fit = accuracy.eps is None
        #: The highest order of the fit, which must reach each result's first.
        self._highest, self._runs = max(accuracy.order, 0), 0
        #: The bits that the calculation was found to lose, and the results that seem to be zero.
        self._lost = 0
        self._vanishing: dict[int, int | None] = {}

    def finished(self) -> _Asking[list[list[RoundedTerm]]]:
        """Raise the precision until all results are good enough."""
        wanted = self._accuracy.digits
        digits, fits, cause = wanted + tuning.SPARE_DIGITS, list[_Fit](), ""
        while self._runs < limits.RUNS:
            levels = [digits + k * tuning.DIGITS_BETWEEN_RUNS for k in range(len(fits), 2)]
            try:
                fits += yield from self._fits(levels)
                terms, missing, name = self._compared(*fits)
                if not missing:
                    return terms
                cause = f"two runs for {excerpt(name)} agree to {max(wanted - missing, 0)} digits"
            except (SpecialEps, LostDigits) as failure:
                missing, cause = wanted + 1, str(failure)
            if missing <= min(wanted, tuning.DIGITS_BETWEEN_RUNS - 1):
                digits, fits = digits + tuning.DIGITS_BETWEEN_RUNS, fits[1:]
            elif missing <= wanted:
                digits, fits = digits + missing + tuning.SPARE_DIGITS, []
            elif self._is_fit and self._lost:
                digits, fits, self._highest = 2 * digits, [], 2 * self._highest + 4
            elif self._is_fit:
                fits = []
                yield from self._find_loss(digits)
            else:
                log.retry("a series around the fixed eps", cause)
                self._is_fit, fits = True, []
                continue
            log.retry("more digits", cause)
        raise ComputationError(f"{wanted} digits cannot be reached: {cause}")

    def _fits(self, levels: Sequence[int]) -> _Asking[list[_Fit]]:
        """Make one run for each number of digits."""
        pole, designs = max(self._problem.poles), []
        for digits in levels:
            if self._is_fit:
                count = pole + self._highest + 1
                design = _design(count, digits, min(pole, 8) // 2, self._runs)
            else:
                bits = math.ceil((digits + tuning.DIGITS_BETWEEN_RUNS) * _BITS_PER_DIGIT)
                design = _RunDesign([0], 1, bits, self._runs % 2)
            designs.append(design._replace(bits=design.bits + self._lost))
            self._runs += 1
        results = yield [
            Trial(self._centre + fmpq(node, design.scale), design.bits, design.route)
            for design in designs
            for node in design.nodes
        ]
        values = iter(_numbers(results))
        return [self._fitted(design, [next(values) for _ in design.nodes]) for design in designs]

    def _fitted(self, design: _RunDesign, values: Sequence[Sequence[acb]]) -> _Fit:
        """Pass a polynomial through the samples of each result, times its pole."""
        if not self._is_fit:
            return [{0: value} for value in values[0]]
        nodes, poles = design.nodes, self._problem.poles
        inverse = fmpq_mat([[node**k for k in range(len(nodes))] for node in nodes]).inv()
        with ctx.workprec(design.bits + tuning.GUARD_BITS):
            rows = [
                [value * acb(node) ** pole for value, pole in zip(row, poles)]
                for node, row in zip(nodes, values)
            ]
            columns = (acb_mat(inverse) * acb_mat(rows)).transpose().tolist()
            return [
                {k: (c * acb(design.scale) ** k).mid() for k, c in enumerate(column, -pole)}
                for column, pole in zip(columns, poles)
            ]

    def _find_loss(self, digits: int) -> _Asking[None]:
        """Double the bits at one eps until each result shows a digit, or must be taken for zero."""
        design, amounts = _design(4, digits, 1, 0), self._problem.calculation.results
        numbers = (c for amount in amounts for value in amount.values() for c in value.num.coeffs())
        height = max((max(c.p.bit_length(), c.q.bit_length()) for c in numbers), default=0)
        most = limits.LOST_BITS + 2 * design.bits + 2 * height
        eps, bits = self._centre + fmpq(1, design.scale), design.bits
        while True:
            results = yield [Trial(eps, bits, 0), Trial(eps, bits + 32, 1)]
            if bits >= most:
                pairs = list(zip(*_numbers(results, "however many digits are taken, ")))
                break
            with suppress(SpecialEps, LostDigits):
                pairs = list(zip(*_numbers(results)))
                if all(abs(a - b) * 1000 <= abs(b) for a, b in pairs):
                    break
            bits = min(2 * bits, most)
        self._lost = 1
        for number, (first, second) in enumerate(pairs):
            difference = abs(first - second)
            if first == second == 0:
                self._vanishing[number] = None
            elif difference * 1000 > abs(second):
                self._take_for_zero(number, _place_above(difference + abs(second)), bits)
            elif difference != 0:
                agreed = -_logarithm(difference / abs(second)) * _BITS_PER_DIGIT
                self._lost = max(self._lost, math.ceil(bits - agreed))

    def _take_for_zero(self, number: int, place: int, bits: int) -> None:
        name, places = excerpt(self._problem.names[number]), round(bits / _BITS_PER_DIGIT)
        if place > -places // 2:
            raise ComputationError(f"no digit of {name} is left of the {places} that were taken")
        # The coefficients of a series may be larger than its sum at one eps, but not by so much.
        self._vanishing[number] = place // 2
        warnings.warn(
            f"{name} is taken for zero: its terms cancel in all of {places} digits",
            ReductionWarning,
            stacklevel=1,
        )

    def _compared(self, worse: _Fit, better: _Fit) -> tuple[list[list[RoundedTerm]], int, str]:
        """Return the terms, the most digits that a result lacks, and that result's name."""
        every, worst, order = [], (0, ""), self._accuracy.order
        for number, pair in enumerate(zip(worse, better)):
            if number in self._vanishing or not self._problem.calculation.results[number]:
                every.append([RoundedTerm(order, 0, 0, self._vanishing.get(number))])
                continue
            terms, missing = _rounded(*pair, self._accuracy)
            every.append(terms)
            worst = max(worst, (missing, self._problem.names[number]))
        return every, worst[0], worst[1]


def _numbers(results: Sequence[TrialResult], final: str | None = None) -> list[list[acb]]:
    """Raise the first failure among some results. With the words `final` nobody tries again."""
    for result in results:
        if not isinstance(result, list):
            raise result if final is None else ComputationError(f"{final}{result}")
    return [result for result in results if isinstance(result, list)]


def _logarithm(size: arb) -> float:
    return float(size.mid().log() / arb(10).log())


def _place_above(size: arb) -> int:
    return math.ceil(_logarithm(size))


def _rounded(
    worse: dict[int, acb], better: dict[int, acb], accuracy: Accuracy
) -> tuple[list[RoundedTerm], int]:
    """Round one result to the digits that both runs have. Also count the digits that it lacks."""
    digits = accuracy.digits
    errors = {k: abs(better[k] - worse[k]).mid() for k in sorted(worse.keys() & better.keys())}
    sure = {k: _logarithm(abs(better[k])) for k, e in errors.items() if abs(better[k]) > 100 * e}
    if not sure:
        return [], digits + 1
    # If all orders that are asked for vanish, the next one says what counts as small.
    largest = max(size for k, size in sure.items() if k <= max(accuracy.order, min(sure)))
    coarsest = math.ceil(largest - digits - 0.01) - 1
    terms, missing = list[RoundedTerm](), 0
    for order in range(min(*errors, accuracy.order), accuracy.order + 1):
        place = math.floor(sure.get(order, largest)) - digits - 1
        if (error := errors.get(order, 0)) != 0:
            place = max(place, _place_above(4 * error))
        missing = max(missing, place - coarsest)
        value = better.get(order, acb(0))
        real, imaginary = (_nearest(part, place) for part in (value.real, value.imag))
        if terms or real or imaginary or order == accuracy.order:
            terms.append(RoundedTerm(order, real, imaginary, place))
    return terms, missing


def _nearest(value: arb, place: int) -> int:
    mantissa, exponent = value.mid().man_exp()
    return int((mantissa * fmpq(2) ** exponent / fmpq(10) ** place).round())
