"""Running recorded arithmetic: in any field one value at a time, or on batches of residues."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from flint import fmpq

from ..algebra.fraction import rational_residue
from ..kernels.arrays import ints
from ..kernels.kernel import Kernel, Late, Rare
from ..kernels.lanes import aligned, inverse, multiply_add, to_lanes, to_residues
from ..kernels.language import LANES, Ints, LaneArray, Reals, Words, mulhigh, nonzero

NEGATED_INVERSE, CONSTANT, VARIABLE = -1, -2, -3
_ALL_LANES = (1 << LANES) - 1
_Element = TypeVar("_Element")


@dataclass(frozen=True)
class Program:
    """Rows of instructions ``(register, a, b, c)``, with the meaning they have on a `Tape`."""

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
        start = _prune(self.code, len(self), slots, np.empty_like(slots), used, code)
        return Program(self.size, code[start:], self.numbers, int(used[0]), outputs)

    def run(
        self, variables: Sequence[_Element], convert: Callable[[fmpq], _Element]
    ) -> list[_Element]:
        """Run in the field of `variables`. Raises ZeroDivisionError if a pivot vanishes."""
        numbers = [convert(number) for number in self.numbers]
        registers: list[Any] = [None] * self.registers
        for start in range(0, len(self), 1 << 16):
            words = iter(self.code[start : start + (1 << 16)].ravel().tolist())
            for target, a, b, c in zip(words, words, words, words):
                if a >= 0:
                    registers[target] = registers[a] * registers[b] + registers[c]
                elif a == NEGATED_INVERSE:
                    registers[target] = -1 / registers[b]
                else:
                    registers[target] = numbers[b] if a == CONSTANT else variables[b]
        return [registers[slot] for slot in self.outputs.tolist()]

    def residues(self, prime: int, point: Sequence[int]) -> Ints:
        """Return the outputs at one point, modulo an odd prime below 2^63.

        Raises ZeroDivisionError if a pivot vanishes there.
        """
        given = [*point, 1, *(rational_residue(number, prime) for number in self.numbers)]
        inputs = np.array([(value << 64) % prime for value in given], np.int64)
        registers, results = ints(self.registers), self.outputs.copy()
        unit = (pow(prime, -1, 1 << 64) + (1 << 63)) % (1 << 64) - (1 << 63)
        if _run_once(
            self.code, len(self), registers, inputs, self.size, results, len(results),
            prime, unit,
        ):  # fmt: skip
            raise ZeroDivisionError("a pivot vanishes")
        return results

    def sample(self, prime: int, points: Ints) -> Ints:
        """Return a row of outputs for each row of variables, modulo a prime of 49 bits."""
        count, groups = len(points), -(-len(self.outputs) // LANES)
        at, group = np.divmod(np.arange(count * groups), groups)
        values = self.sample_groups(prime, points, at, group).reshape(count, -1)
        return to_residues(values[:, : len(self.outputs)], prime)

    def sample_groups(self, prime: int, points: Ints, at: Ints, groups: Ints) -> LaneArray:
        """Return as row i the outputs of ``groups[i]`` at the point ``at[i]``.

        A group is `LANES` outputs in a row, and ``at // LANES`` must not fall. Raises
        ZeroDivisionError if a pivot vanishes at one of the points.
        """
        numbers = np.array([rational_residue(number, prime) for number in self.numbers], np.float64)
        inputs, registers = to_lanes(points), aligned(self.registers + 1)
        starts = np.searchsorted(at // LANES, np.arange(len(inputs) + 1))
        cells = np.append(self.outputs, ints(-len(self.outputs) % LANES)) * LANES
        values = np.empty((len(at), LANES))
        if _sample(
            self.code, len(self), registers, numbers, inputs, self.size, len(inputs), starts,
            groups * LANES + at % LANES, cells, registers, values, prime, prime, 1 / prime,
        ):  # fmt: skip
            raise ZeroDivisionError("a pivot vanishes")
        return values


@Kernel
def _prune(code: Words, count: int, slots: Words, free: Words, used: Ints, out: Words) -> int:
    """Walk backwards. A register has a slot from its last use to where it is written."""
    start, spare = 4 * count, 0
    for at in range(4 * count - 4, -4, -4):
        target, kind = code[at], code[at + 1]
        if slots[target] >= 0:
            start -= 4
            out[start], free[spare], slots[target] = slots[target], slots[target], -1
            spare += 1
            for k in range(3, 0, -1):
                value = code[at + k]
                if kind >= 0 or (k == 2 and kind == NEGATED_INVERSE):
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


@Late
def _sample(
    code: Words, count: int, registers: LaneArray, numbers: Reals, variables: LaneArray,
    size: int, runs: int, starts: Ints, rows: Ints, cells: Ints, flat: Reals, values: Reals,
    modulus: int, prime: float, reciprocal: float,
) -> int:  # fmt: skip
    """Run with points in the lanes, and copy out with outputs in the lanes; 1 on a zero pivot.

    `flat` is `registers` again, in which `cells` are the places of the outputs.
    """
    for run in range(runs):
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
                registers[target] = variables[run * size + b]
            else:
                if nonzero(registers[b]) != _ALL_LANES:
                    return 1
                registers[target] = -inverse(registers[b], modulus, prime, reciprocal)
        for row in range(starts[run], starts[run + 1]):
            point = rows[row] & (LANES - 1)
            first = rows[row] - point
            for lane in range(LANES):
                values[row * LANES + lane] = flat[cells[first + lane] + point]
    return 0


@Kernel
def _montgomery(a: int, b: int, prime: int, unit: int) -> int:
    """Return ``a * b / 2^64`` modulo a prime, whose inverse modulo 2^64 is `unit`."""
    value = mulhigh(a, b) - mulhigh(a * b * unit, prime)
    return value + (prime & (value >> 63))


@Rare
def _run_once(
    code: Words, count: int, registers: Ints, inputs: Ints, size: int, results: Ints,
    outputs: int, prime: int, unit: int,
) -> int:  # fmt: skip
    """`inputs` are the variables, one and the numbers, each times 2^64; 1 on a zero pivot."""
    for at in range(0, 4 * count, 4):
        a, b = code[at + 1], code[at + 2]
        if a >= 0:
            value = _montgomery(registers[a], registers[b], prime, unit)
            value += registers[code[at + 3]] - prime
            value += prime & (value >> 63)
        elif a == CONSTANT:
            value = inputs[size + 1 + b]
        elif a == VARIABLE:
            value = inputs[b]
        else:
            square, value, exponent = registers[b], prime - inputs[size], prime - 2
            if square == 0:
                return 1
            while exponent:
                if exponent & 1:
                    value = _montgomery(value, square, prime, unit)
                square, exponent = _montgomery(square, square, prime, unit), exponent >> 1
        registers[code[at]] = value
    for i in range(outputs):
        results[i] = _montgomery(registers[results[i]], 1, prime, unit)
    return 0
