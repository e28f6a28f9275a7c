"""Programs made from a recorded one: in other variables, or with its outputs combined.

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

from ..algebra.fraction import Frac
from ..kernels.arrays import numbered
from ..kernels.language import Ints
from .program import Program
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
