"""Programs made from a recorded one: in other variables, or with its outputs combined.

>>> x = Frac.variable(1, 0)
>>> program = program_of([1 / (x * (x + 1)), x / (x + 1)], 1)
>>> in_variables(program, [2 * x], 1, np.arange(2)).run([fmpq(1)], fmpq)
[1/6, 2/3]
>>> cleared(program, [x.num, x.num + 1], np.array([[1, 1], [-1, 1]])).run([fmpq(5)], fmpq)
[1, 1]
"""

from collections.abc import Sequence

import numpy as np
from flint import fmpq, fmpq_mpoly

from ..algebra.fraction import Frac
from ..kernels.arrays import ints
from ..kernels.language import Ints, Words
from .program import CONSTANT, NEGATED_INVERSE, VARIABLE, Program
from .tape import ONE, ZERO, Tape


class _Linker:
    """Joins programs and further instructions, each on registers of its own."""

    def __init__(self, size: int) -> None:
        self.size, self.numbers, self.registers = size, [fmpq(0), fmpq(1)], 2
        self.parts = [np.array([[ZERO, CONSTANT, 0, 0], [ONE, CONSTANT, 1, 0]], np.int32)]

    def include(self, program: Program, variables: Ints | None = None) -> Ints:
        """Add a program, which may read its variables from registers; return its outputs."""
        code: Words = program.code + np.int32(self.registers)
        special = np.flatnonzero(program.code[:, 1] < 0)
        kinds, operands = program.code[special, 1], program.code[special, 2]
        code[special, 1] = kinds
        code[special[kinds != NEGATED_INVERSE], 2] -= self.registers
        code[special[kinds == CONSTANT], 2] += len(self.numbers)
        if variables is not None:
            code[special[kinds == VARIABLE], 1:] = ONE, ZERO, ZERO
            code[special[kinds == VARIABLE], 2] = variables[operands[kinds == VARIABLE]]
        self.parts.append(code)
        self.numbers += program.numbers
        self.registers += program.registers
        return program.outputs + self.registers - program.registers

    def multiply(self, left: Ints, right: Ints, plus: Ints | int = ZERO) -> Ints:
        """Add instructions ``left * right + plus``, and return their registers."""
        results = self.registers + np.arange(len(left))
        code = np.empty((len(left), 4), np.int32)
        code[:, 0], code[:, 1], code[:, 2], code[:, 3] = results, left, right, plus
        self.parts.append(code)
        self.registers += len(left)
        return results

    def products(self, columns: Sequence[tuple[Ints, Ints]]) -> tuple[Ints, Ints]:
        """Multiply columns, each given as distinct registers and a choice among them for each row.

        Halves are multiplied first, so that rows share the products that they have in common.
        """
        if len(columns) == 1:
            return columns[0]
        half = len(columns) // 2
        (left, i), (right, j) = self.products(columns[:half]), self.products(columns[half:])
        pairs, choice = numbered(i * len(right) + j, len(left) * len(right))
        a, b = left[pairs // len(right)], right[pairs % len(right)]
        results, needed = a + b - ONE, (a != ONE) & (b != ONE)
        results[needed] = self.multiply(a[needed], b[needed])
        return results, choice

    def program(self, outputs: Ints) -> Program:
        code = np.concatenate(self.parts)
        self.parts.clear()
        return Program(self.size, code, self.numbers, self.registers, outputs).pruned()


def numbered(values: Ints, limit: int) -> tuple[Ints, Ints]:
    """Return the distinct values, from 0 to below `limit`, and where each value is among them."""
    if limit > 8 * len(values):
        return np.unique(values, return_inverse=True)
    seen = np.zeros(limit, bool)
    seen[values] = True
    found, positions = np.flatnonzero(seen), np.empty(limit, np.int64)
    positions[found] = np.arange(len(found))
    return found, positions[values]


def program_of(values: Sequence[Frac], size: int) -> Program:
    """Return the program that computes some fractions."""
    tape = Tape(size)
    return tape.program([tape.fraction(value) for value in values])


def in_variables(program: Program, images: Sequence[Frac], size: int, chosen: Ints) -> Program:
    """Replace each variable by a fraction in `size` new ones, and keep some of the outputs."""
    linker = _Linker(size)
    outputs = linker.include(program, linker.include(program_of(images, size)))
    return linker.program(outputs[chosen])


def _last_variable(linker: _Linker) -> int:
    variable = Frac.variable(linker.size, linker.size - 1)
    return int(linker.include(program_of([variable], linker.size))[0])


def summed(program: Program) -> Program:
    """Return the sum of the outputs, each times another power of one further variable."""
    linker = _Linker(program.size + 1)
    terms, weight = linker.include(program), ints(1, _last_variable(linker))
    while len(terms) > 1:
        terms = np.append(terms, ints(len(terms) % 2, ZERO))
        terms = linker.multiply(terms[1::2], weight, terms[::2])
        weight = linker.multiply(weight, weight)
    return linker.program(terms)


def scaled(program: Program) -> Program:
    """Multiply all outputs by one further variable."""
    linker = _Linker(program.size + 1)
    outputs = linker.include(program)
    return linker.program(linker.multiply(outputs, ints(1, _last_variable(linker))))


def cleared(program: Program, factors: Sequence[fmpq_mpoly], powers: Ints) -> Program:
    """Multiply output i by each factor j to ``powers[i, j]``."""
    tape, linker = Tape(program.size), _Linker(program.size)
    recorded, choices = [], []
    for factor, column in zip(factors, powers.T):
        if column.any():
            low, base = int(column.min()), tape.polynomial(factor)
            found, choice = numbered(column.astype(np.int64) - low, int(column.max()) - low + 1)
            recorded.append(np.array([tape.power(base, low + e) for e in found.tolist()]))
            choices.append(choice)
    if not recorded:
        return program
    values, outputs = np.concatenate(recorded), linker.include(program)
    registers = np.where(values == ONE, ONE, linker.include(tape.program(values)))
    columns = np.split(registers, np.cumsum(list(map(len, recorded)))[:-1])
    products, choice = linker.products(list(zip(columns, choices)))
    return linker.program(linker.multiply(outputs, products[choice]))
