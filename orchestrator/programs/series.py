"""The program for the Laurent coefficients of another's outputs, in variable 0, which is eps.

Each value becomes a few coefficients. A run on series of residues first shows at which order each
value begins, so that orders which cancel are never computed. Going backwards then shows how far
each is needed: a pole in one factor asks for a further order of the other.

>>> from flint import fmpq
>>> from ..algebra.fraction import Frac
>>> from .derived import program_of
>>> eps, x = Frac.variable(2, 0), Frac.variable(2, 1)
>>> series = expanded(program_of([1 / (eps * (x - eps))], 2), 1, [0, 12345], 100)
>>> series.orders.tolist(), series.program.run([fmpq(0), fmpq(2)], fmpq)
([-1, 0, 1], [1/2, 1/4, 1/8])
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import tuning
from ..kernels.arrays import ints, ranges, spans, starts_of
from ..kernels.kernel import Kernel
from ..kernels.language import PRIME, Ints, Words, mulmod
from ..kernels.modular import negated_inverse
from .program import CONSTANT, NEGATED_INVERSE, VARIABLE, Program, residue
from .tape import ONE, ZERO, Tape, emit

#: The order at which zero begins.
_NEVER = 1 << 40


class LaurentProgram(NamedTuple):
    """Output i of `program` is the coefficient of ``eps^orders[i]`` in output ``origins[i]``."""

    program: Program
    origins: Ints
    orders: Ints


@dataclass(frozen=True)
class _TrialSeries:
    """Register r begins at the order ``first[r]``, and so many coefficients are `known` from there.

    They stand in row r of `values`. The first is not zero, so a register of which none is known
    may also begin later.
    """

    first: Ints
    known: Ints
    values: Ints


@dataclass(frozen=True)
class _TapeSeries:
    """Value i is needed from order ``first[i]`` to ``last[i]``: in `values` from ``starts[i]``."""

    first: Ints
    last: Ints
    starts: Ints
    values: Ints


def expanded(
    program: Program, order: int, point: Sequence[int], most_instructions: float
) -> LaurentProgram | None:
    """Expand up to an order, or return None if that takes too many instructions.

    The `point` has residues of the variables: the values of the fixed ones, and else random ones.
    """
    if (found := _first_orders(program, point)) is None:
        return None
    whole = Tape(program.size)
    outputs, code = whole.include(program), whole.rows()
    first, last = np.append([_NEVER, 0], found), ints(len(whole), -_NEVER)
    last[outputs] = order
    _last_orders(code, first, last)
    counts = np.maximum(last - first + 1, 0)
    if counts.sum() > most_instructions:
        return None
    starts = starts_of(counts)
    series, tape = _TapeSeries(first, last, starts, ints(starts[-1])), Tape(program.size)
    for value, kind, which, _ in code[(code[:, 1] < NEGATED_INVERSE) & (counts > 0)].tolist():
        if kind == CONSTANT:
            series.values[starts[value]] = tape.number(whole.numbers[which])
        else:
            series.values[starts[value]] = tape.variable(which) if which else ONE
    room = starts_of(counts * (counts + 3) // 2)
    for begin, end in ranges(room, tuning.EXPANDED_AT_ONCE):
        tape.reserve(int(room[end] - room[begin]))
        _record_series(tape, code[begin:end], series)
        if len(tape) > most_instructions:
            return None
    origins, places = spans(starts, outputs)
    orders = places - (starts[:-1] - first)[outputs[origins]]
    # Other values may have needed further orders of an output.
    kept = (series.values[places] != ZERO) & (orders <= order)
    return LaurentProgram(tape.program(series.values[places[kept]]), origins[kept], orders[kept])


def _first_orders(program: Program, point: Sequence[int]) -> Ints | None:
    """Return for each instruction an order before which it vanishes; for a pivot, the exact one."""
    numbers = (residue(number, PRIME) for number in program.numbers)
    inputs, found = np.array([1, *point[1:], *numbers], np.int64), ints(len(program))
    for length in tuning.TRIAL_SERIES_LENGTHS:
        count = program.registers
        registers = _TrialSeries(ints(count), ints(count), ints(count * length))
        if not _run_series(program, inputs, registers, ints(length), found):
            return found
    return None


@Kernel
def _run_series(
    program: Program, inputs: Ints, state: _TrialSeries, work: Ints, found: Ints
) -> int:
    """Run on series as long as `work`; 1 if all that is known of a pivot has cancelled."""
    length = len(work)
    for i in range(len(found)):
        target, a, b = program.code[4 * i], program.code[4 * i + 1], program.code[4 * i + 2]
        first, known = 0, length
        for k in range(length):
            work[k] = 0
        if a >= 0:
            c, product = program.code[4 * i + 3], state.first[a] + state.first[b]
            first = min(product, state.first[c])
            end = product + min(state.known[a], state.known[b])
            known = min(end, state.first[c] + state.known[c]) - first
            for k in range(state.first[c] - first, known):
                work[k] = state.values[c * length + first + k - state.first[c]]
            for k in range(known + first - product):
                total = work[product - first + k]
                for j in range(k + 1):
                    left, right = state.values[a * length + j], state.values[b * length + k - j]
                    total = mulmod(left, right, total)
                work[product - first + k] = total
        elif a == NEGATED_INVERSE:
            first, known = -state.first[b], state.known[b]
            if known == 0:
                return 1
            work[0] = negated_inverse(state.values[b * length])
            for k in range(1, known):
                total = 0
                for j in range(1, k + 1):
                    total = mulmod(state.values[b * length + j], work[k - j], total)
                work[k] = mulmod(work[0], total, 0)
        elif a == VARIABLE:
            work[0] = inputs[b]
            if b == 0:
                first = 1
        else:
            work[0] = inputs[program.size + b]
        if a < NEGATED_INVERSE and work[0] == 0:
            first, known = _NEVER, 0
        zeros = 0
        while zeros < known and work[zeros] == 0:
            zeros += 1
        for k in range(zeros, known):
            state.values[target * length + k - zeros] = work[k]
        found[i] = min(first + zeros, _NEVER)
        state.first[target], state.known[target] = found[i], known - zeros
    return 0


@Kernel
def _last_orders(code: Words, first: Ints, last: Ints) -> None:
    """Raise `last` for each value of a tape to the highest order that later values need of it."""
    for i in range(len(last) - 1, -1, -1):
        a, b, c = code[4 * i + 1], code[4 * i + 2], code[4 * i + 3]
        if last[i] < first[i]:
            continue
        if a >= 0:
            last[a] = max(last[a], last[i] - first[b])
            last[b] = max(last[b], last[i] - first[a])
            last[c] = max(last[c], last[i])
        elif a == NEGATED_INVERSE:
            last[b] = max(last[b], last[i] + 2 * first[b])


@Kernel
def _record_series(tape: Tape, code: Words, series: _TapeSeries) -> None:
    """Record the products and the inverses among some instructions, order by order."""
    for at in range(0, len(code), 4):
        i, a, b, c = code[at], code[at + 1], code[at + 2], code[at + 3]
        own = series.starts[i]
        for k in range(series.starts[i + 1] - own):
            total = ZERO
            if a >= 0:
                order = series.first[i] + k
                if order >= series.first[c]:
                    total = series.values[series.starts[c] + order - series.first[c]]
                depth = order - series.first[a] - series.first[b]
                for j in range(depth + 1):
                    left = series.values[series.starts[a] + j]
                    total = emit(tape, left, series.values[series.starts[b] + depth - j], total)
                series.values[own + k] = total
            elif a == NEGATED_INVERSE and k == 0:
                series.values[own] = emit(tape, a, series.values[series.starts[b]], ZERO)
            elif a == NEGATED_INVERSE:
                # The product with the pivot is -1, so each of its higher orders vanishes.
                for j in range(1, k + 1):
                    left = series.values[series.starts[b] + j]
                    total = emit(tape, left, series.values[own + k - j], total)
                series.values[own + k] = emit(tape, series.values[own], total, ZERO)
