"""Running recorded arithmetic: in any field one value at a time, or on batches of residues."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from flint import fmpq

from ..algebra.fraction import rational_residue
from ..kernels.kernel import Kernel
from ..kernels.lanes import aligned, from_lanes, multiply_add, to_lanes
from ..kernels.language import LANES, Ints, LaneArray, Reals

NEGATED_INVERSE, CONSTANT, VARIABLE = -1, -2, -3
_Element = TypeVar("_Element")


@dataclass(frozen=True)
class Program:
    """Instructions ``(register, a, b, c)`` with the meaning they have on a `Tape`."""

    size: int
    code: Ints
    numbers: list[fmpq]
    registers: int
    outputs: Ints

    def __len__(self) -> int:
        return len(self.code) // 4

    @cached_property
    def digest(self) -> str:
        """A hash of everything that decides the outputs."""
        digest = hashlib.sha256(repr((self.size, list(map(str, self.numbers)))).encode())
        digest.update(self.code.data)
        digest.update(self.outputs.tobytes())
        return digest.hexdigest()

    def unused_variables(self) -> set[int]:
        """Return the variables that no output depends on."""
        return set(range(self.size)) - set(self.code[2::4][self.code[1::4] == VARIABLE].tolist())

    def run(
        self, variables: Sequence[_Element], convert: Callable[[fmpq], _Element]
    ) -> list[_Element]:
        """Run in the field of `variables`. Raises ZeroDivisionError if a pivot vanishes."""
        numbers = [convert(number) for number in self.numbers]
        registers: list[Any] = [None] * self.registers
        for start in range(0, len(self.code), 1 << 18):
            words = iter(self.code[start : start + (1 << 18)].tolist())
            for target, a, b, c in zip(words, words, words, words):
                if a >= 0:
                    registers[target] = registers[a] * registers[b] + registers[c]
                elif a == NEGATED_INVERSE:
                    registers[target] = -1 / registers[b]
                else:
                    registers[target] = numbers[b] if a == CONSTANT else variables[b]
        return [registers[slot] for slot in self.outputs.tolist()]

    def sample(self, prime: int, points: Ints) -> Ints:
        """Return a row of outputs for each row of variables, modulo a prime below 2^50.

        Raises ZeroDivisionError if a pivot vanishes at one of the points.
        """
        numbers = np.array([rational_residue(number, prime) for number in self.numbers], np.float64)
        inputs, registers = to_lanes(points.T), aligned(self.registers)
        results = np.empty((len(inputs), len(self.outputs), LANES))
        pivots = np.ones(LANES)
        for variables, result in zip(inputs, results):
            _run(
                self.code, len(self), registers, numbers, variables, pivots, prime, prime, 1 / prime
            )
            result[:] = registers[self.outputs]
        if not (pivots % prime).all():
            raise ZeroDivisionError("a pivot vanishes")
        return from_lanes(results, len(points), prime).T


@Kernel
def _run(
    code: Ints, count: int, registers: LaneArray, numbers: Reals, variables: LaneArray,
    pivots: LaneArray, modulus: int, prime: float, reciprocal: float,
) -> None:  # fmt: skip
    """`pivots` collects the product of all that is inverted, which shows a zero afterwards."""
    for at in range(0, 4 * count, 4):
        target, a, b = code[at], code[at + 1], code[at + 2]
        if a >= 0:
            c = code[at + 3]
            registers[target] = multiply_add(
                registers[a], registers[b], registers[c], prime, reciprocal
            )
        elif a == CONSTANT:
            registers[target] = numbers[b]
        elif a == VARIABLE:
            registers[target] = variables[b]
        else:
            square = registers[b]
            pivots[0] = multiply_add(pivots[0], square, 0.0, prime, reciprocal)
            inverse, exponent = -square, (modulus - 2) >> 1
            while exponent:
                square = multiply_add(square, square, 0.0, prime, reciprocal)
                if exponent & 1:
                    inverse = multiply_add(inverse, square, 0.0, prime, reciprocal)
                exponent >>= 1
            registers[target] = inverse
