"""From eliminations at the planning point to one linear circuit on a tape.

An `Elimination` adds multiples of equations to a vector so that their pivot columns vanish. As a
circuit that is a list of steps ``node[target] += value * node[source]``, where the values do not
depend on the vector. The steps can be run forwards, once for each input vector, or transposed and
backwards, once for each output.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from .. import tuning
from ..algebra.fraction import Frac
from ..kernels.arrays import first_equal, ints, kinds_of, numbered, owners_of, spans
from ..kernels.kernel import Kernel
from ..kernels.language import Ints
from ..kernels.modular import Field, add_scaled, as_factor
from ..programs.program import NEGATED_INVERSE
from ..programs.tape import ONE, ZERO, Tape, emit
from .echelon import Echelon
from .operators import Equations, LinearSystem, Point

#: Takes monomials, and lists the positions of those that may be pivots, the first first.
Ordering = Callable[[Ints], Ints]


@dataclass(frozen=True)
class _Factors:
    """A number for each entry of an echelon's `upper` and `lower`, and for each inverse pivot."""

    above: Ints
    below: Ints
    inverses: Ints


class Elimination:
    """One elimination, applied to the vector that has `values` on the monomials `given`."""

    def __init__(
        self,
        equations: Equations,
        ordering: Ordering,
        point: Point,
        given: Ints,
        values: Ints,
        in_order: bool = False,
    ) -> None:
        """With `in_order` the equations are taken as they come, not simplest first."""
        self.system = system = LinearSystem(equations, point, given)
        self.columns = ordering(system.monomials)
        self.echelon = Echelon(
            system.ordered(self.columns), np.arange(len(equations)) if in_order else None
        )
        #: The vector after the equations have been added, on all monomials of the system.
        self.result = np.append(values, ints(system.matrix.width - len(given)))
        self.weights, self._steps = self.echelon.reduce(self.result[self.columns])
        system.matrix.add_rows(self.weights, self.result)

    @property
    def used(self) -> Equations:
        """The equations that were added. They are linearly independent."""
        return self.system.equations.take(self.weights != 0)

    @property
    def remainder(self) -> tuple[Ints, Ints]:
        """The monomials that are left, and their values."""
        left = np.flatnonzero(self.result)
        return self.system.monomials[left], self.result[left]

    def record(self, circuit: "Circuit", given: Ints) -> tuple[Ints, Ints]:
        """Add the steps to a circuit, in which the given monomials have the nodes `given`.

        Returns the node of each monomial, and that of each equation, which ends with its weight.
        """
        tape, echelon, system = circuit.tape, self.echelon, self.system
        matrix, upper, lower = system.matrix, echelon.upper, echelon.lower
        entries = _record_entries(circuit, system)
        factors = _Factors(ints(len(upper.columns)), ints(len(lower.columns)), ints(echelon.rank))
        # Rules repeat along the lattice, and with them most values. Each is computed only once.
        in_pivots = np.where(echelon.row_of[upper.columns] >= 0, upper.values, 0)
        same = _Factors(*map(first_equal, (in_pivots, lower.values, echelon.negated_inverses)))
        tape.reserve(int(np.diff(upper.starts)[lower.columns].sum()) + echelon.rank)
        _record_factors(tape, echelon, entries, factors, same, ints(upper.width), ints(upper.width))
        nodes = np.append(given, circuit.nodes(matrix.width - len(given)))
        rows = circuit.nodes(matrix.height)
        ranked, own = nodes[self.columns], rows[echelon.origins]

        # Each row of `upper` in turn takes its weight from its pivot, and feeds the later pivots.
        row = owners_of(upper.starts)
        first = upper.columns == echelon.pivots[row]
        column = ranked[upper.columns]
        keep = np.flatnonzero((self._steps[row] != 0) & (echelon.row_of[upper.columns] >= 0))
        keep = keep[np.argsort(echelon.pivots[row[keep]], kind="stable")]
        circuit.connect(
            np.where(first, column, own[row])[keep],
            np.where(first, own[row], column)[keep],
            np.where(first, factors.inverses[row], factors.above)[keep],
        )
        # Back through `lower`, these become the weights of the equations themselves.
        row = owners_of(lower.starts)
        keep = np.flatnonzero(self.weights[echelon.origins][row])[::-1]
        circuit.connect(own[row[keep]], own[lower.columns[keep]], factors.below[keep])
        # The equations leave their terms on all monomials that do not cancel.
        row = owners_of(matrix.starts)
        keep = np.flatnonzero((self.weights[row] != 0) & (self.result[matrix.columns] != 0))
        circuit.connect(rows[row[keep]], nodes[matrix.columns[keep]], entries[keep])
        return nodes, rows


class Circuit:
    """Steps on numbered nodes, in the order in which they must be taken."""

    def __init__(self, size: int, symbols: Mapping[int, int] | None = None) -> None:
        """`symbols` maps large exponents to the variables that they stand in for."""
        self.tape, self._symbols = Tape(size), symbols or {}
        self._count = 0
        self._steps: list[Ints] = [ints(0).reshape(0, 3)]

    def exponent(self, value: int) -> int:
        """Record an exponent, which is symbolic if it is near a stand-in."""
        for stand_in, variable in self._symbols.items():
            if abs(value - stand_in) < 1 << 20:
                return self.tape.fraction(
                    Frac.variable(self.tape.size, variable) + (value - stand_in)
                )
        return self.tape.number(value)

    def nodes(self, count: int) -> Ints:
        """Make nodes, which start at zero."""
        self._count += count
        return np.arange(self._count - count, self._count)

    def connect(self, sources: Ints, targets: Ints, values: Ints | None = None) -> None:
        """Add steps. Their values are on the tape, and one by default."""
        values = ints(len(sources), ONE) if values is None else values
        self._steps.append(np.column_stack([sources, targets, values]))

    def transfer(self, inputs: Ints, outputs: Ints) -> Ints:
        """Record how much of each input node reaches each output node, as a matrix of values."""
        matrix = ints(len(inputs) * len(outputs), ZERO).reshape(len(inputs), len(outputs))
        rows, columns, values = self.reaches(
            inputs, outputs, self.prefers_backwards(inputs, outputs)
        )
        matrix[rows, columns] = values
        return matrix

    def _joined(self, backwards: bool) -> Ints:
        """Return all steps, or those of the transposed circuit."""
        self._steps = [np.concatenate(self._steps)] if len(self._steps) > 1 else self._steps
        return (
            np.ascontiguousarray(self._steps[0][::-1, [1, 0, 2]]) if backwards else self._steps[0]
        )

    def prefers_backwards(self, inputs: Ints, outputs: Ints) -> bool:
        """Tell whether the outputs take fewer steps backwards than the inputs do forwards.

        Their numbers alone mislead: a target meets most steps, but a high master only a few.
        """
        if sum(map(len, self._steps)) < tuning.FEWEST_STEPS_TO_COUNT:
            return len(outputs) < len(inputs)
        return self._steps_taken(outputs, backwards=True) < self._steps_taken(inputs, False)

    def _steps_taken(self, starts: Ints, backwards: bool) -> float:
        """Follow a sample of the vectors, each as one bit that says where it is not zero."""
        sample = starts[:: len(starts) // 63 + 1]
        steps, bits = self._joined(backwards), ints(self._count)
        bits[sample] = 1 << np.arange(len(sample))
        met = ints(len(steps))
        _push_bits(steps, bits, met)
        return int(np.bitwise_count(met).sum()) * len(starts) / max(len(sample), 1)

    def reaches(self, inputs: Ints, outputs: Ints, backwards: bool) -> tuple[Ints, Ints, Ints]:
        """Return the entries of `transfer` that are not zero, by rows: row, column and value."""
        steps, tape = self._joined(backwards), self.tape
        starts, ends = (outputs, inputs) if backwards else (inputs, outputs)
        most = max(1, min(tuning.CIRCUIT_VECTORS, tuning.CIRCUIT_VALUES // (self._count + 1)))
        parts = [ints(0).reshape(3, 0)]
        for first in range(0, len(starts), most):
            group = starts[first : first + most]
            state = ints(self._count * len(group)).reshape(-1, len(group))
            state[group, np.arange(len(group))] = ONE
            for done in range(0, len(steps), 1 << 16):
                some = steps[done : done + (1 << 16)]
                tape.reserve(len(some) * len(group))
                _push(tape, some, state, len(group))
            end, start = np.nonzero(state[ends] != ZERO)
            places = [end, first + start] if backwards else [first + start, end]
            parts.append(np.array([*places, state[ends[end], start]]))
        rows, columns, values = np.concatenate(parts, axis=1)
        order = np.lexsort([columns, rows])
        return rows[order], columns[order], values[order]

    def pulled(self, inputs: Ints, outputs: Ints, values: Ints, point: Point) -> Ints:
        """Multiply `transfer` at a point by a row of residues for each output."""
        steps = self._joined(backwards=True)
        used, positions = numbered(steps[:, 2], len(self.tape))
        factors = self.tape.program(used).residues(point.field.prime, point.values)[positions]
        state = ints(self._count * values.shape[1]).reshape(self._count, values.shape[1])
        state[outputs] = values
        _push_residues(steps, factors, state, values.shape[1], point.field)
        return state[inputs]


def _record_entries(circuit: Circuit, system: LinearSystem) -> Ints:
    """Record the entries of a matrix; those with the same value at the planning point once."""
    firsts, kinds = kinds_of(system.matrix.values)
    tape, terms, seeds = circuit.tape, system.terms[firsts], system.equations.seeds
    rows = np.searchsorted(system.matrix.starts, firsts, side="right") - 1
    owner, parts = spans(system.table.part_starts, terms)
    slots = system.table.slots[parts]
    exponents = np.where(slots < 0, 1, seeds[rows[owner], slots])
    coefficients = [
        value for operator in system.equations.operators for value in operator.coefficients
    ]
    left = _each_once(exponents, circuit.exponent)
    right = _each_once(parts, lambda part: tape.fraction(coefficients[part]))
    # As a circuit, each part is one step: from the node of its coefficient to that of its entry.
    state = np.append(ints(len(terms), ZERO), right)
    tape.reserve(len(owner))
    _push(tape, np.column_stack([np.arange(len(terms), len(state)), owner, left]), state, 1)
    return state[kinds]


def _each_once(keys: Ints, record: Callable[[int], int]) -> Ints:
    unique, positions = np.unique(keys, return_inverse=True)
    return np.array(list(map(record, unique.tolist())), np.int64)[positions]


@Kernel
def _push(tape: Tape, steps: Ints, state: Ints, width: int) -> None:
    """Take steps on several vectors, whose values at each node are a row of `state`."""
    for at in range(0, len(steps), 3):
        source, target = steps[at] * width, steps[at + 1] * width
        for k in range(width):
            state[target + k] = emit(tape, steps[at + 2], state[source + k], state[target + k])


@Kernel
def _push_bits(steps: Ints, bits: Ints, met: Ints) -> None:
    for i in range(len(met)):
        met[i] = bits[steps[3 * i]]
        bits[steps[3 * i + 1]] |= met[i]


@Kernel
def _push_residues(steps: Ints, factors: Ints, state: Ints, width: int, field: Field) -> None:
    """As `_push`, where step i has the residue ``factors[i]``."""
    for i in range(len(factors)):
        source, target = steps[3 * i] * width, steps[3 * i + 1] * width
        factor = as_factor(factors[i], field)
        for k in range(width):
            if state[source + k]:
                state[target + k] = add_scaled(factor, state[source + k], state[target + k], field)


@Kernel
def _record_factors(
    tape: Tape, echelon: Echelon, entries: Ints, factors: _Factors, same: _Factors,
    work: Ints, owner: Ints,
) -> None:  # fmt: skip
    """Repeat an elimination with values of the tape. `owner` tells which row `work` belongs to."""
    for row in range(len(echelon.origins)):
        origin = echelon.origins[row]
        for entry in range(echelon.matrix.starts[origin], echelon.matrix.starts[origin + 1]):
            column = echelon.matrix.columns[entry]
            if column >= 0:
                work[column], owner[column] = entries[entry], row + 1
        for step in range(echelon.lower.starts[row], echelon.lower.starts[row + 1]):
            other = echelon.lower.columns[step]
            first = echelon.upper.starts[other]
            pivot = echelon.upper.columns[first]
            factors.below[step] = emit(tape, work[pivot], factors.inverses[other], ZERO)
            multiplier = factors.below[same.below[step]]
            factors.below[step] = multiplier
            for entry in range(first + 1, echelon.upper.starts[other + 1]):
                column = echelon.upper.columns[entry]
                if echelon.row_of[column] >= 0:
                    if owner[column] != row + 1:
                        work[column], owner[column] = ZERO, row + 1
                    work[column] = emit(tape, multiplier, factors.above[entry], work[column])
        first = echelon.upper.starts[row]
        for entry in range(first, echelon.upper.starts[row + 1]):
            if echelon.row_of[echelon.upper.columns[entry]] >= 0:
                factors.above[entry] = work[echelon.upper.columns[entry]]
                factors.above[entry] = factors.above[same.above[entry]]
        factors.inverses[row] = emit(tape, NEGATED_INVERSE, factors.above[first], ZERO)
        factors.inverses[row] = factors.inverses[same.inverses[row]]
