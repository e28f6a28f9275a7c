"""The Laurent series of sums of integrals, at one point or many, and of amplitudes."""

import contextlib
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from flint import fmpq

from .. import log
from ..algebra.fraction import Frac, context
from ..algebra.polynomial import Polynomial, add_multiple, specialised
from ..algebra.printing import values_text
from ..errors import InputError, ReductionWarning, excerpt
from ..runtime.settings import Settings, remembering
from ..topology.build import check_values
from .calculation import Amount, Calculation, multiplied
from .closed_forms import IMAGINARY_UNIT, MsBarFactor
from .digits import Accuracy, RoundedTerm, SeriesProblem, laurent_coefficients
from .kinematics import IntegralSums
from .planning import ValuePlanner
from .points import plan_points


class NamedSeries(NamedTuple):
    """The terms of one target at one point."""

    name: str
    point: Mapping[str, fmpq]
    terms: Sequence[RoundedTerm]


class AmplitudePart(NamedTuple):
    """What some integrals add to each term of an amplitude, times i if it is `imaginary`.

    Without `integrals` the sums are trees: their only monomial is ().
    """

    sums: Sequence[Polynomial]
    integrals: IntegralSums | None
    imaginary: bool

    @staticmethod
    def of(given: IntegralSums, point: Mapping[int, fmpq], imaginary: bool) -> "AmplitudePart":
        """Take sums of integrals at a point."""
        given.check_covered()
        special = given.at(point)
        return AmplitudePart(special.sums, special, imaginary)


@contextlib.contextmanager
def _planning(settings: Settings) -> Iterator[Settings]:
    """Give the settings for reductions that the user has not asked for, and log their warnings.

    Those are about lists of masters that may be too long, which does no harm to a value. Their
    families are many and small, so that FORM would take longer to start than to work.
    """
    own = replace(settings, needed_sectors=False, basis=Settings.basis, engine="python")
    with warnings.catch_warnings(record=True) as caught, remembering(own) as own:
        warnings.simplefilter("always", ReductionWarning)
        with log.step("planning the values"):
            yield own
    for warning in caught:
        log.choice("going on", "only a boundary's reduction warns: %s", warning.message)


def pole_bound(terms: Polynomial, loops: int, accuracy: Accuracy) -> int:
    """Bound the pole of a sum: two orders for each loop, and that of its coefficients."""
    moved = [context(1).gen(0) + (accuracy.eps or 0)]
    denominators = {Frac(value.den) for value in terms.values()}
    orders = (below.num.compose(*moved).term_content().total_degree() for below in denominators)
    return 2 * loops + int(max(orders, default=0))


def _in_scheme(planner: ValuePlanner, amount: Amount, loops: int, msbar: bool) -> Amount:
    return multiplied(amount, planner.constant(MsBarFactor(loops))) if msbar else amount


def _series(
    problems: Sequence[SeriesProblem], accuracy: Accuracy, settings: Settings
) -> list[Iterator[Sequence[RoundedTerm]]]:
    """Return the terms of each problem's results. At a fixed eps none may have a pole."""
    found = laurent_coefficients(problems, accuracy, settings)
    for problem, results in zip(problems, found):
        for name, terms in zip(problem.names, results):
            if accuracy.eps is not None and len(terms) > 1:
                raise InputError(f"--at eps={accuracy.eps}: {excerpt(name)} has a pole there")
    return list(map(iter, found))


def evaluate_sums(
    given: IntegralSums,
    names: Sequence[str],
    points: Sequence[Mapping[int, fmpq]],
    accuracy: Accuracy,
    msbar: bool,
    settings: Settings,
) -> list[NamedSeries]:
    """Return the series of each sum at the first point, then at the second, and so on."""
    given.check_covered()
    parameters, loops = given.project.parameters, given.project.kinematics.loops
    poles = [_poles_at(given, names, point, accuracy) for point in points]
    if not names:
        return []
    with _planning(settings) as own:
        chains = plan_points(given, points, own)
    problems = []
    for planner, amounts in chains:
        results = [_in_scheme(planner, a, loops, msbar) for some in amounts.values() for a in some]
        bounds = [pole for number in amounts for pole in poles[number]]
        calculation = Calculation(planner.steps, results)
        problems.append(SeriesProblem(calculation, [*names] * len(amounts), bounds))
    found: dict[int, list[NamedSeries]] = {}
    for chain, series in zip(chains, _series(problems, accuracy, settings)):
        for number in chain.amounts:
            point = {parameters[k]: value for k, value in points[number].items()}
            found[number] = [NamedSeries(name, point, next(series)) for name in names]
    return [entry for number in sorted(found) for entry in found[number]]


def _poles_at(
    given: IntegralSums, names: Sequence[str], point: Mapping[int, fmpq], accuracy: Accuracy
) -> list[int]:
    """Refuse a point at which a sum is not defined, and else bound the poles in eps."""
    project, poles = given.project, []
    IntegralSums(check_values(project, point), given.sums).check_covered()
    for name, terms in zip(names, given.sums):
        try:
            special = {m: value.embed(1) for m, value in specialised(terms, point).items()}
        except ZeroDivisionError:
            place = values_text(project.parameters, point)
            raise InputError(f"at {place} the target {excerpt(name)} has a pole") from None
        poles.append(pole_bound(special, project.kinematics.loops, accuracy))
    return poles


def evaluate_amplitude(
    parts: Sequence[AmplitudePart],
    names: Sequence[str],
    accuracy: Accuracy,
    msbar: bool,
    settings: Settings,
) -> list[NamedSeries]:
    """Return the series of each term of an amplitude, whose parts have no invariants."""
    if not names:
        return []
    totals: list[Amount] = [{} for _ in names]
    poles = [0] * len(names)
    with _planning(settings) as own:
        planner = ValuePlanner(own)
        for part in parts:
            loops, amounts = 0, list(part.sums)
            if part.integrals:
                loops, amounts = (
                    part.integrals.project.kinematics.loops,
                    planner.integrals(part.integrals),
                )
            for number, amount in enumerate(amounts):
                if part.imaginary:
                    amount = multiplied(amount, planner.constant(IMAGINARY_UNIT))
                add_multiple(totals[number], _in_scheme(planner, amount, loops, msbar), 1)
                poles[number] = max(poles[number], pole_bound(part.sums[number], loops, accuracy))
    problem = SeriesProblem(Calculation(planner.steps, totals), names, poles)
    (series,) = _series([problem], accuracy, settings)
    return [NamedSeries(name, {}, terms) for name, terms in zip(names, series)]
