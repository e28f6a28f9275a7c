"""Recorded arithmetic, and the three ways to run it.

An instruction is a row ``(register, a, b, c)``. It puts ``a * b + c`` of three registers into the
first. If a is negative it stands instead for minus the inverse of register b, for constant b or
for variable b.

An `Interpreter` runs instructions in Python, in any field. One kernel runs them at a point modulo
any prime, and another at `LANES` points at once. Each raises `VanishedPivot` if it must invert 0.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq

from ..algebra.fraction import rational_residue
from ..errors import VanishedPivot
from ..kernels.arrays import ints
from ..kernels.kernel import Kernel
from ..kernels.language import ALL_LANES, LANES, Ints, LaneArray, Reals, Words, nonzero, prefetch
from ..kernels.modular import (
    Field,
    Modulus,
    aligned,
    inverse,
    montgomery,
    multiply_add,
    to_lanes,
    to_residues,
)

NEGATED_INVERSE, CONSTANT, VARIABLE = -1, -2, -3
#: The operands of an instruction are fetched so many instructions before it.
_AHEAD = 24


def residue(number: fmpq, prime: int) -> int:
    """Return a number modulo a prime. Its denominator counts as a pivot."""
    if number.q % prime == 0:
        raise VanishedPivot(f"a number has the divisor {prime}")
    return rational_residue(number, prime)


@dataclass(frozen=True)
class Program:
    """Instructions on `size` variables and some `numbers`. The `outputs` are registers."""

    size: int
    code: Words
    numbers: list[fmpq]
    registers: int
    outputs: Ints

    def __len__(self) -> int:
        return len(self.code)

    @cached_property
    def digest(self) -> str:
        """A hash of everything that decides the outputs."""
        digest = hashlib.sha256(repr((self.size, list(map(str, self.numbers)))).encode())
        digest.update(self.code.reshape(-1).data)
        digest.update(self.outputs.tobytes())
        return digest.hexdigest()

    @property
    def inversions(self) -> int:
        """How many of the instructions invert."""
        return int(np.count_nonzero(self.code[:, 1] == NEGATED_INVERSE))

    def unused_variables(self) -> set[int]:
        """Return the variables that no output depends on."""
        return set(range(self.size)) - set(self.code[self.code[:, 1] == VARIABLE, 2].tolist())

    def pruned(self, chosen: Ints | Sequence[int] | None = None) -> Program:
        """Keep what some outputs need, and reuse registers so that they stay in the cache."""
        wanted = self.outputs if chosen is None else self.outputs[chosen]
        slots, code = np.full(self.registers, -1, np.int32), np.empty_like(self.code)
        slots[wanted] = 0
        kept = np.flatnonzero(slots == 0)
        slots[kept] = np.arange(len(kept))
        outputs, used = slots[wanted].astype(np.int64), ints(1, len(kept))
        start = _prune(self.code, slots, np.empty_like(slots), used, code)
        return Program(self.size, code[start:], self.numbers, int(used[0]), outputs)

    def run(self, variables: Sequence[Any], convert: Callable[[fmpq], Any]) -> list[Any]:
        """Run in the field of `variables`, into which `convert` takes the numbers."""
        return Interpreter(self, variables, convert).outputs()

    def residues(self, prime: int, point: Sequence[int]) -> Ints:
        """Return the outputs at one point, modulo an odd prime below 2^63."""
        given = [*point, 1, *(residue(number, prime) for number in self.numbers)]
        inputs = np.array([(value << 64) % prime for value in given], np.int64)
        results = ints(len(self.outputs))
        if _run_once(self, ints(self.registers), inputs, results, prime, Field(prime).unit):
            raise VanishedPivot
        return results

    def sample(self, prime: int, points: Ints) -> Ints:
        """Return a row of outputs for each row of variables, modulo a prime of 49 bits."""
        count, groups = len(points), -(-len(self.outputs) // LANES)
        at, group = np.divmod(np.arange(count * groups), groups)
        values = self.sample_groups(prime, points, at, group).reshape(count, groups * LANES)
        return to_residues(values[:, : len(self.outputs)], prime)

    def sample_groups(self, prime: int, points: Ints, at: Ints, groups: Ints) -> LaneArray:
        """Return as row i the outputs of ``groups[i]`` at the point ``at[i]``.

        A group is `LANES` outputs in a row, and ``at // LANES`` must not fall.
        """
        numbers = np.array([residue(number, prime) for number in self.numbers], np.float64)
        variables, registers = to_lanes(points), aligned(self.registers + 1)
        wanted = _Samples(
            starts=np.searchsorted(at // LANES, np.arange(len(variables) + 1)),
            rows=groups * LANES + at % LANES,
            cells=np.append(self.outputs, ints(-len(self.outputs) % LANES)) * LANES,
            source=registers,
            values=np.empty((len(at), LANES)),
        )
        if _run_lanes(self, registers, numbers, variables, wanted, Modulus(prime)):
            raise VanishedPivot
        return wanted.values


class Interpreter:
    """A run in Python. If an operation of a subclass raises, the run can go on from there."""

    def __init__(
        self, program: Program, variables: Sequence[Any], convert: Callable[[fmpq], Any]
    ) -> None:
        self.program, self._variables, self._convert = program, variables, convert
        self._registers: list[Any] = [None] * program.registers
        #: How many instructions are done.
        self.done = 0

    def multiply_add(self, a: Any, b: Any, c: Any) -> Any:
        """Return ``a * b + c``."""
        return a * b + c

    def negated_inverse(self, pivot: Any) -> Any:
        """Return minus one over a value."""
        if pivot == 0:
            raise VanishedPivot
        return -1 / pivot

    def outputs(self) -> list[Any]:
        """Run the instructions that are left."""
        program, registers, multiply_add = self.program, self._registers, self.multiply_add
        while self.done < len(program):
            for target, a, b, c in program.code[self.done : self.done + 512].tolist():
                if a >= 0:
                    registers[target] = multiply_add(registers[a], registers[b], registers[c])
                elif a == NEGATED_INVERSE:
                    registers[target] = self.negated_inverse(registers[b])
                elif a == CONSTANT:
                    registers[target] = self._convert(program.numbers[b])
                else:
                    registers[target] = self._variables[b]
                self.done += 1
        return [registers[slot] for slot in program.outputs.tolist()]


@dataclass(frozen=True)
class _Samples:
    """Run r gives the rows of `values` from ``starts[r]``. Each is a group's outputs at one point.

    `rows` has the group's first output plus the point's lane, and `cells` where each output starts
    in `source`, which is the registers as single floats.
    """

    starts: Ints
    rows: Ints
    cells: Ints
    source: Reals
    values: Reals


@Kernel
def reads(kind: int, k: int) -> int:
    """Tell whether word k, from 1 to 3, of an instruction is a register. Word 1 is its `kind`."""
    if kind >= 0 or (k == 2 and kind == NEGATED_INVERSE):
        return 1
    return 0


@Kernel
def _prune(code: Words, slots: Words, free: Words, used: Ints, out: Words) -> int:
    """Walk backwards. A register has a slot from its last use to where it is written."""
    start, spare = len(code), 0
    for at in range(len(code) - 4, -4, -4):
        target, kind = code[at], code[at + 1]
        if slots[target] >= 0:
            start -= 4
            out[start], free[spare], slots[target] = slots[target], slots[target], -1
            spare += 1
            for k in range(3, 0, -1):
                value = code[at + k]
                if reads(kind, k):
                    if slots[value] < 0:
                        if spare:
                            spare -= 1
                            slots[value] = free[spare]
                        else:
                            slots[value] = used[0]
                            used[0] += 1
                    value = slots[value]
                out[start + k] = value
    return start // 4


@Kernel
def _run_lanes(
    program: Program, registers: LaneArray, numbers: Reals, variables: LaneArray,
    wanted: _Samples, modulus: Modulus,
) -> int:  # fmt: skip
    """Run with points in the lanes, and copy out with outputs in the lanes; 1 on a zero pivot."""
    for run in range(len(wanted.starts) - 1):
        for at in range(0, len(program.code), 4):
            # The registers of a long program do not fit into the nearest caches.
            ahead = min(at + 4 * _AHEAD, len(program.code) - 4)
            prefetch(registers, program.code[ahead + 1])
            prefetch(registers, program.code[ahead + 2])
            prefetch(registers, program.code[ahead + 3])
            target, a, b = program.code[at], program.code[at + 1], program.code[at + 2]
            if a >= 0:
                c = program.code[at + 3]
                registers[target] = multiply_add(registers[a], registers[b], registers[c], modulus)
            elif a == CONSTANT:
                registers[target] = numbers[b]
            elif a == VARIABLE:
                registers[target] = variables[run * program.size + b]
            elif nonzero(registers[b]) == ALL_LANES:
                registers[target] = -inverse(registers[b], modulus)
            else:
                return 1
        for row in range(wanted.starts[run], wanted.starts[run + 1]):
            point = wanted.rows[row] & (LANES - 1)
            first = wanted.rows[row] - point
            for k in range(LANES):
                wanted.values[row * LANES + k] = wanted.source[wanted.cells[first + k] + point]
    return 0


@Kernel
def _run_once(
    program: Program, registers: Ints, inputs: Ints, results: Ints, prime: int, unit: int
) -> int:
    """`inputs` are the variables, one and the numbers, each times 2^64; 1 on a zero pivot."""
    for at in range(0, len(program.code), 4):
        a, b = program.code[at + 1], program.code[at + 2]
        if a >= 0:
            value = montgomery(registers[a], registers[b], prime, unit)
            value += registers[program.code[at + 3]] - prime
            value += prime & (value >> 63)
        elif a == CONSTANT:
            value = inputs[program.size + 1 + b]
        elif a == VARIABLE:
            value = inputs[b]
        else:
            square, value, exponent = registers[b], prime - inputs[program.size], prime - 2
            if square == 0:
                return 1
            while exponent:
                if exponent & 1:
                    value = montgomery(value, square, prime, unit)
                square, exponent = montgomery(square, square, prime, unit), exponent >> 1
        registers[program.code[at]] = value
    for i in range(len(results)):
        results[i] = montgomery(registers[program.outputs[i]], 1, prime, unit)
    return 0
