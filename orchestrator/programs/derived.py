"""Programs made from a recorded one: in other variables, with outputs combined, or quicker.

>>> from flint import fmpq
>>> x = Frac.variable(1, 0)
>>> program = program_of([1 / (x * (x + 1)), x / (x + 1)], 1)
>>> in_variables(program, [2 * x], 1, np.arange(2)).run([fmpq(1)], fmpq)
[1/6, 2/3]
>>> cleared(program, [x.num, x.num + 1], np.array([[1, 1], [-1, 1]])).run([fmpq(5)], fmpq)
[1, 1]
"""

from collections.abc import Sequence

import numpy as np
from flint import fmpq_mpoly

from .. import tuning
from ..algebra.fraction import Frac
from ..kernels.arrays import ints, numbered
from ..kernels.kernel import Kernel
from ..kernels.language import Ints, Words
from .program import NEGATED_INVERSE, Program, reads
from .tape import ONE, ZERO, Tape


def program_of(values: Sequence[Frac], size: int) -> Program:
    """Return the program that computes some fractions."""
    tape = Tape(size)
    return tape.program([tape.fraction(value) for value in values])


def in_variables(program: Program, images: Sequence[Frac], size: int, chosen: Ints) -> Program:
    """Replace each variable by a fraction in `size` new ones, and keep some of the outputs."""
    tape = Tape(size)
    variables = np.array([tape.fraction(image) for image in images], np.int64)
    return tape.program(tape.include(program, variables)[chosen])


def summed(program: Program) -> Program:
    """Return the sum of the outputs, each times another power of one further variable."""
    tape = Tape(program.size + 1)
    terms, weight = tape.include(program), tape.variable(program.size)
    while len(terms) > 1:
        if len(terms) % 2:
            terms = np.append(terms, ZERO)
        terms, weight = tape.extend(weight, terms[1::2], terms[::2]), tape.multiply(weight, weight)
    return tape.program(terms)


def scaled(program: Program) -> Program:
    """Multiply all outputs by one further variable."""
    tape = Tape(program.size + 1)
    outputs = tape.include(program)
    return tape.program(tape.extend(tape.variable(program.size), outputs))


def cleared(program: Program, factors: Sequence[fmpq_mpoly], powers: Ints) -> Program:
    """Multiply output i by each factor j to ``powers[i, j]``."""
    if not powers.any():
        return program
    tape, columns = Tape(program.size), []
    outputs = tape.include(program)
    for factor, column in zip(factors, powers.T):
        if column.any():
            low, base = int(column.min()), tape.polynomial(factor)
            found, choice = numbered(column.astype(np.int64) - low, int(column.max()) - low + 1)
            columns.append((np.array([tape.power(base, low + e) for e in found.tolist()]), choice))
    products, choice = _products(tape, columns)
    return tape.program(tape.extend(outputs, products[choice]))


def _products(tape: Tape, columns: Sequence[tuple[Ints, Ints]]) -> tuple[Ints, Ints]:
    """Multiply columns, each given as distinct values and a choice among them for each row.

    Halves are multiplied first, so that rows share the products that they have in common.
    """
    if len(columns) == 1:
        return columns[0]
    half = len(columns) // 2
    (left, i), (right, j) = _products(tape, columns[:half]), _products(tape, columns[half:])
    pairs, choice = numbered(i * len(right) + j, len(left) * len(right))
    a, b = left[pairs // len(right)], right[pairs % len(right)]
    results, needed = np.where(a == ONE, b, a), (a != ONE) & (b != ONE)
    results[needed] = tape.extend(a[needed], b[needed])
    return results, choice


def sharing_inverses(program: Program) -> Program:
    """Compute the same with far fewer inversions, which cost as much as fifty multiplications.

    Pivots are independent if equally many inversions lead to each. Their product is inverted, and
    each inverse is taken out of that again, at three multiplications each (Montgomery, 1987).

    >>> from flint import fmpq
    >>> program = sharing_inverses(program_of([1 / (Frac.variable(1, 0) + k) for k in range(3)], 1))
    >>> program.inversions, program.run([fmpq(2)], fmpq)
    (1, [1/2, 1/3, 1/4])
    """
    tape = Tape(program.size)
    outputs, code = tape.include(program), tape.rows()
    count, depths = len(tape), np.zeros(len(tape), np.int32)
    _count_inversions(code, depths)
    pivots = np.flatnonzero(code[:, 1] == NEGATED_INVERSE)
    pivots = pivots[np.argsort(depths[pivots], kind="stable")]
    rank = np.arange(len(pivots)) - np.searchsorted(depths[pivots], depths[pivots])
    places = rank % tuning.PIVOTS_INVERTED_TOGETHER
    # Forwards, each pivot joins the product of those before it. Backwards, it is taken out again.
    operands = code[pivots, 2].astype(np.int64)
    products, inverses = operands.copy(), ints(len(pivots))
    later = [np.flatnonzero(places == place) for place in range(1, tuning.PIVOTS_INVERTED_TOGETHER)]
    for some in later:
        products[some] = tape.extend(products[some - 1], operands[some])
    last = np.flatnonzero(np.append(places[1:], 0) == 0)
    inverses[last] = tape.extend(NEGATED_INVERSE, products[last])
    results = inverses.copy()
    for some in reversed(later):
        results[some] = tape.extend(inverses[some], products[some - 1])
        results[some - 1] = inverses[some - 1] = tape.extend(inverses[some], operands[some])
    code = tape.rows()
    code[pivots, 1:] = code[results, 1:]
    ordered = np.empty_like(code)
    length = _in_order(code, count, np.zeros(len(code), np.int32), ints(len(code)), ordered)
    return Program(program.size, ordered[:length], tape.numbers, len(code), outputs).pruned()


@Kernel
def _count_inversions(code: Words, depths: Words) -> None:
    """Count the inversions on the longest way to each value of a tape."""
    for i in range(len(depths)):
        for k in range(1, 4):
            if reads(code[4 * i + 1], k):
                depths[i] = max(depths[i], depths[code[4 * i + k]])
        if code[4 * i + 1] == NEGATED_INVERSE:
            depths[i] += 1


@Kernel
def _in_order(code: Words, count: int, done: Words, stack: Ints, out: Words) -> int:
    """Copy the first instructions in their order, each after the further ones that it needs."""
    length = 0
    for root in range(count):
        stack[0], height = root, 1 - done[root]
        while height:
            at, before = 4 * stack[height - 1], height
            for k in range(1, 4):
                if reads(code[at + 1], k) and done[code[at + k]] == 0:
                    stack[height] = code[at + k]
                    height += 1
                    break
            if height == before:
                for k in range(4):
                    out[4 * length + k] = code[at + k]
                done[code[at]], height, length = 1, height - 1, length + 1
    return length
