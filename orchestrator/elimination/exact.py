"""Solving one small system exactly, for exponents that may be symbolic."""

import math
import random
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from .. import tuning
from ..algebra.fraction import Frac, rational_residue
from ..algebra.polynomial import Polynomial
from ..algebra.table import FractionList
from ..errors import ComputationError
from ..kernels.arrays import ints
from ..kernels.language import PRIME, Ints
from ..programs.program import Program
from ..reconstruction.evaluation import results
from ..reconstruction.variables import Variables
from .circuit import Circuit, Elimination, Ordering
from .operators import Equations, Point, monomials_of, rows_of

#: The most terms of a result that is meant to be read, and of the weights that prove it.
_MOST_TERMS, _MOST_TERMS_OF_WEIGHTS = 1_000_000, 10_000_000


class TooLong(Exception):
    """A solution would have about so many `terms`."""

    def __init__(self, terms: int) -> None:
        self.terms = terms


@dataclass(frozen=True)
class Wanted:
    """How much of a solution to compute."""

    weights: bool
    #: Give arbitrary values to all variables but the exponents. That is far quicker, and still
    #: shows for which exponents a result has a pole or vanishes.
    sampled: bool = False
    #: Raise `TooLong` rather than compute millions of terms.
    short: bool = False


def stand_ins(size: int, symbols: Mapping[int, int], salt: str = "") -> Ints:
    """Return large random exponents for the positions in `symbols`, equal for equal symbols."""
    offset = ints(size)
    for position, variable in symbols.items():
        offset[position] = random.Random(f"{variable}{salt}").randrange(1 << 40, 1 << 41)
    return offset


def arbitrary_values(count: int) -> dict[int, fmpq]:
    """Return values of some parameters at which nothing special happens."""
    return {k: fmpq(1009 * k * k + 4001 * k + 5779, 1013 + 2 * k) for k in range(count)}


@dataclass(frozen=True)
class Solved:
    """That `given` plus the equations times their `weights` is `left`."""

    left: Polynomial
    weights: list[Frac]


def solve_exactly(
    equations: Equations,
    ordering: Ordering,
    given: Polynomial,
    shown: Callable[[Ints], np.ndarray],
    symbols: Mapping[int, int],
    dimensions: Sequence[int] | None,
    wanted: Wanted,
) -> Solved:
    """Add independent equations to a polynomial so that their pivots under `ordering` cancel.

    `symbols` maps a position to the variable, after those of the coefficients, that is added to
    every exponent there. Of what is left, only the monomials that `shown` selects are computed.
    """
    first, size = next(iter(given.values())).size, equations.seeds.shape[1]
    count = first + len(set(symbols.values()))
    monomials, with_weights, sampled = rows_of(given, size), wanted.weights, wanted.sampled
    fixed = arbitrary_values(first) if sampled else {}

    def eliminated(salt: str) -> tuple[Elimination, Point, Ints]:
        point, offset = Point(first, salt), stand_ins(size, symbols, salt)
        if salt == "sample":
            point.values = [rational_residue(value, PRIME) for value in fixed.values()]
        moved = Equations(equations.operators, equations.which, equations.seeds + offset)
        values = point.residues(given.values())
        found = Elimination(
            moved, lambda m: ordering(m - offset), point, monomials + offset, values
        )
        return found, point, offset

    # The elimination is planned and recorded at one point, and checked by another at a second.
    planned, _, offset = eliminated("plan")
    circuit = Circuit(count, {int(offset[k]): variable for k, variable in symbols.items()})
    start, nodes = circuit.nodes(1), circuit.nodes(len(given))
    recorded = np.array([circuit.tape.fraction(value) for value in given.values()])
    circuit.connect(start.repeat(len(nodes)), nodes, recorded)
    nodes, rows = planned.record(circuit, nodes)
    found = planned.system.monomials - offset
    left = (planned.result != 0) & shown(found)
    settled, keys = len(circuit.tape), monomials_of(found[left])
    outputs = circuit.transfer(start, np.append(nodes[left], rows if with_weights else rows[:0]))
    program = circuit.tape.program(outputs[0], settled)
    if wanted.short:
        _check_length(program, first, len(keys), dimensions is not None)

    fresh, point, offset = eliminated("sample" if sampled else "confirm")
    exponents = {variable: int(offset[k]) for k, variable in symbols.items()}
    at = [*point.values, *(exponents[variable] for variable in range(first, count))]
    values_left = dict(zip(monomials_of(fresh.system.monomials - offset), fresh.result.tolist()))
    expected = [values_left.get(key, 0) for key in keys]
    if with_weights:
        expected += fresh.weights.tolist()
    weights = [*dimensions, *[0] * (count - first)] if dimensions and not sampled else None
    for values in map(FractionList, results(program, Variables(fixed, weights))):
        if values.residues(at).tolist() == expected:
            return Solved(dict(zip(keys, values)), values[len(keys) :])
    raise ComputationError("a solution failed its check at a fresh point, and is withheld")


def _check_length(program: Program, first: int, shown: int, homogeneous: bool) -> None:
    """Estimate the number of terms of the outputs, from their degree in each variable alone.

    The variables from 1 up to `first` are invariants. The outputs after the `shown` are weights.
    """
    used = sorted(set(range(program.size)) - set(program.unused_variables()))
    invariants = [k for k in used if 0 < k < first]
    others = [k for k in used if k not in invariants]
    independent = len(invariants) - 1 if homogeneous else len(invariants)
    if len(program) < tuning.SHORT_PROGRAM or independent <= 0:
        return
    degrees = {}
    for k in used:
        fixed = {j: value for j, value in arbitrary_values(program.size).items() if j != k}
        degrees[k] = [int(v.num.degrees()[k]) for v in next(results(program, Variables(fixed)))]

    def monomials(output: int, variables: list[int], free: int) -> int:
        return math.comb(max([0, *(degrees[k][output] for k in variables)]) + free, free)

    terms = [
        monomials(i, invariants, independent) * monomials(i, others, len(others))
        for i in range(len(program.outputs))
    ]
    if sum(terms[:shown]) > _MOST_TERMS or sum(terms) > _MOST_TERMS_OF_WEIGHTS:
        raise TooLong(sum(terms))
