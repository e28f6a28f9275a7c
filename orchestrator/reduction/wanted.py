"""What is reconstructed: the recorded coefficients, or the smaller result that is made of them.

A request may ask only for sums of its targets, and only for some orders in eps. Both are then
appended to the recorded program, so that the coefficients of the targets are never reconstructed.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from flint import nmod_poly

from .. import log, tuning
from ..algebra.table import Fractions
from ..elimination.echelon import Matrix
from ..elimination.operators import Point
from ..errors import Unlucky, VanishedPivot
from ..kernels.arrays import ints, starts_of
from ..kernels.language import PRIME, Ints
from ..programs.program import Program, residue
from ..programs.series import expanded
from ..programs.tape import ZERO, Tape
from ..reconstruction.grids import OutOfReach
from ..reconstruction.interpolation import fitting_ratio
from ..reconstruction.sampler import Draws, Sampler
from ..reconstruction.variables import Sampled, Variables
from ..topology.dimensions import mass_dimensions
from .fixed_values import Values
from .recording import Recording, agrees, confirms
from .request import NestedSums, Outcome, Request, TooSlow

#: A fraction in eps is fitted anew after so many more points.
_POINTS_BETWEEN_FITS = 8


@dataclass(frozen=True)
class WantedOutputs:
    """Output i of `program` is the coefficient of master ``columns[i]`` in result ``results[i]``.

    With `orders` it is that of ``eps^orders[i]`` there. The `fixed` values go in when it is run.
    """

    recording: Recording
    request: Request
    fixed: Values
    program: Program
    locality: Ints
    results: Ints
    columns: Ints
    orders: Ints | None = None

    @staticmethod
    def of(recording: Recording, request: Request, fixed: Values) -> "WantedOutputs":
        """Append to a recording what a request asks for. Raises `VanishedPivot` and `TooSlow`."""
        outputs = recording.program, recording.locality, recording.targets, recording.columns
        wanted = WantedOutputs(recording, request, fixed, *outputs)
        if request.nested:
            with log.step("recording the sums") as counts:
                wanted = wanted._summed(request.nested)
                counts.update(instructions=len(wanted.program), outputs=len(wanted.results))
        # A series in general invariants may not hold at the values that are yet to go in.
        if request.eps_order is not None and fixed == request.at:
            with log.step("expanding the program in eps") as counts:
                wanted = wanted._expanded(request.eps_order)
                counts.update(instructions=len(wanted.program), outputs=len(wanted.results))
        if request.patience < math.inf and (seconds := wanted._seconds()) > request.patience:
            raise TooSlow(seconds)
        return wanted

    def _seconds(self) -> float:
        """Find the degrees of the outputs, and count what their grids would take."""
        # A small job does without it, and starts sooner.
        from ..reconstruction.reconstruction import shapes_of

        weights = mass_dimensions(self.recording.plan.workspace.project)
        sampled = Sampled.of(self.program, Variables(self.fixed, weights, self.request.in_d), 0)
        if not len(sampled.distinct):
            return 0
        draws = Draws(sampled.program.size, 0)
        try:
            shapes = shapes_of(sampled, draws, Sampler(), self.locality[sampled.distinct])
        except OutOfReach:
            return math.inf
        except (Unlucky, VanishedPivot):
            return 0  # The evaluation will try other points.
        return shapes.costs.on_all_grids

    def _summed(self, nested: NestedSums) -> "WantedOutputs":
        """Record each sum for all masters that it has."""
        tape, count = Tape(self.program.size), len(self.request.targets)
        rows = ints((count + len(nested.sums)) * len(self.recording.masters), ZERO)
        rows = rows.reshape(count + len(nested.sums), -1)
        rows[self.results, self.columns] = tape.include(self.program)
        for row, terms in zip(rows[count:], nested.sums):
            for weight, position in terms:
                some = np.flatnonzero(rows[position] != ZERO)
                row[some] = tape.extend(tape.fraction(weight), rows[position, some], row[some])
        chosen = rows[list(nested.results)]
        results, columns = (np.array(axis) for axis in np.nonzero(chosen != ZERO))
        program = tape.program(chosen[results, columns])
        return replace(self, program=program, locality=columns, results=results, columns=columns)

    def _expanded(self, order: int) -> "WantedOutputs":
        """Take the Laurent coefficients, unless it is quicker to expand the finished result."""
        program, point = self.program, self._point("series")
        symbols = set(range(1, program.size)) - program.unused_variables() - self.fixed.keys()
        weights = mass_dimensions(self.recording.plan.workspace.project)
        only_scale = len(symbols) == 1 and weights is not None and weights[min(symbols)] != 0
        growth = tuning.SERIES_GROWTH if symbols and not only_scale else tuning.SERIES_GROWTH_IN_EPS
        most = growth * len(program) + tuning.SERIES_INSTRUCTIONS_FOR_AN_OUTPUT * len(self.results)
        series = expanded(program, order, point, min(most, tuning.MOST_SERIES_INSTRUCTIONS))
        if series is None:
            log.choice("expanding in eps last", "the program of the series would be too long")
            return self
        return replace(
            self,
            program=series.program,
            locality=self.locality[series.origins],
            results=self.results[series.origins],
            columns=self.columns[series.origins],
            orders=series.orders,
        )

    def _point(self, purpose: str) -> list[int]:
        """Return residues of the fixed values, and random ones for the other variables."""
        point = Point(self.program.size, purpose).values
        for k, value in self.fixed.items():
            point[k] = residue(value, PRIME)
        return point

    def outcome(self, outputs: Fractions) -> Outcome:
        """Return what the outputs say."""
        recording, request = self.recording, self.request
        if self.program is recording.program:
            return recording.outcome(request, outputs, self.fixed)
        rows, count, orders = self.results, len(request.results), None
        if self.orders is not None:
            assert request.eps_order is not None
            lowest = int(self.orders[outputs.nonzero()].min(initial=request.eps_order))
            orders = range(lowest, request.eps_order + 1)
            rows, count = rows * len(orders) + self.orders - lowest, count * len(orders)
        terms = replace(recording, targets=rows, columns=self.columns).terms(outputs, count)
        return replace(recording.outcome_with(request, terms, self.fixed), orders=orders)

    def confirms(self, outputs: Fractions, sampler: Sampler) -> bool:
        """Check the outputs at a fresh point, by a route that does not use their program.

        If something was appended, the recorded program is checked first. It then gives a random
        sum of the results, which for a series is fitted as a fraction in eps, and expanded.
        """
        recording, point = self.recording, self._point("confirm the results")
        if self.program is recording.program:
            return confirms(recording, outputs, self.fixed, sampler)
        if not agrees(recording, partial(recording.program.residues, PRIME), self.fixed):
            return False
        total = _RandomSum(recording, self.request)
        weights = total.of_results[self.results].astype(object) * total.of_masters[self.columns]
        claimed = weights * outputs.residues(point, sampler.threads)
        if self.orders is None:
            return bool(claimed.sum() % PRIME == total.at(point))
        assert self.request.eps_order is not None
        series = {k: claimed[self.orders == k].sum() % PRIME for k in set(self.orders.tolist())}
        return {k: c for k, c in series.items() if c} == total.series(point, self.request.eps_order)


class _RandomSum:
    """The sum of all coefficients, each with a weight for its result and one for its master."""

    def __init__(self, recording: Recording, request: Request) -> None:
        self._recording, self._request = recording, request
        self.of_results = Point(0, "results").random(len(request.results))
        self.of_masters = Point(0, "masters").random(len(recording.masters))
        self._starts = starts_of(np.bincount(recording.targets, minlength=len(request.targets)))

    def at(self, point: list[int]) -> int:
        """Return its value. Raises `VanishedPivot`."""
        recording, nested = self._recording, self._request.nested
        coefficients = recording.program.residues(PRIME, point)
        matrix = Matrix(self._starts, recording.columns, coefficients, len(self.of_masters))
        values = matrix.times(self.of_masters)
        if nested:
            sums = values.tolist()
            try:
                weights = {w: w.residue(point, PRIME) for w in nested.weights}
            except ZeroDivisionError:
                raise VanishedPivot("a weight of a sum has a pole") from None
            for terms in nested.sums:
                sums.append(sum(weights[w] * sums[k] for w, k in terms) % PRIME)
            values = np.array([sums[k] for k in nested.results], np.int64)
        return int(Matrix.from_dense(values[None]).times(self.of_results)[0])

    def series(self, point: list[int], order: int) -> dict[int, int]:
        """Return its Laurent coefficients that are not zero, at the invariants of a point."""
        through, vanishing = nmod_poly([], PRIME), nmod_poly([1], PRIME)
        ratio = None
        while ratio is None:
            for eps in Point(_POINTS_BETWEEN_FITS, f"eps {vanishing.degree()}").values:
                missing = self.at([eps, *point[1:]]) - through(eps)
                through += vanishing * (missing / vanishing(eps))
                vanishing *= nmod_poly([-eps, 1], PRIME)
            ratio = fitting_ratio(through, vanishing)
        top, bottom = ratio
        pole = next(k for k, c in enumerate(bottom.coeffs()) if c)
        if (length := order + pole + 1) <= 0:
            return {}
        inverse = nmod_poly(bottom.coeffs()[pole:], PRIME).inverse_series_trunc(length)
        return {k - pole: int(c) for k, c in enumerate((top * inverse).coeffs()[:length]) if c}
