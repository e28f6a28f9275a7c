"""A program that computes the same with far fewer inversions.

An inversion costs as much as fifty multiplications. Pivots that do not depend on each other are
multiplied up, their product is inverted, and each inverse is taken out of that again, at three
multiplications each (Montgomery, 1987).

>>> from flint import fmpq
>>> from ..algebra.fraction import Frac
>>> from .derived import program_of
>>> program = sharing_inverses(program_of([1 / (Frac.variable(1, 0) + k) for k in range(3)], 1))
>>> program.inversions, program.run([fmpq(2)], fmpq)
(1, [1/2, 1/3, 1/4])
"""

import numpy as np
from flint import fmpq

from .. import tuning
from ..kernels.arrays import ints
from ..kernels.kernel import Rare
from ..kernels.language import Ints, Words
from .program import CONSTANT, NEGATED_INVERSE, Program, reads


def sharing_inverses(program: Program) -> Program:
    """Invert pivots together if equally many inversions lead to each; they are independent."""
    count, code = len(program), program.code.copy()
    depths, writers = np.zeros(count, np.int32), np.empty(program.registers, np.int32)
    _number_values(code, writers, depths)
    pivots = np.flatnonzero(code[:, 1] == NEGATED_INVERSE)
    pivots = pivots[np.argsort(depths[pivots], kind="stable")]
    rank = np.arange(len(pivots)) - np.searchsorted(depths[pivots], depths[pivots])
    places = rank % tuning.PIVOTS_INVERTED_TOGETHER
    zero, parts = count, [code, np.array([[count, CONSTANT, len(program.numbers), 0]], np.int32)]

    def append(a: Ints | int, b: Ints) -> Ints:
        values = sum(map(len, parts)) + np.arange(len(b))
        parts.append(np.column_stack(np.broadcast_arrays(values, a, b, zero)).astype(np.int32))
        return values

    # Forwards, each pivot joins the product of those before it. Backwards, it is taken out again.
    operands = code[pivots, 2].astype(np.int64)
    products, inverses = operands.copy(), ints(len(pivots))
    later = [np.flatnonzero(places == place) for place in range(1, tuning.PIVOTS_INVERTED_TOGETHER)]
    for some in later:
        products[some] = append(products[some - 1], operands[some])
    last = np.flatnonzero(np.append(places[1:], 0) == 0)
    inverses[last] = append(NEGATED_INVERSE, products[last])
    results = inverses.copy()
    for some in reversed(later):
        results[some] = append(inverses[some], products[some - 1])
        results[some - 1] = inverses[some - 1] = append(inverses[some], operands[some])
    code = np.concatenate(parts)
    code[pivots, 1:] = code[results, 1:]
    ordered = np.empty_like(code)
    length = _in_order(code, count, np.zeros(len(code), np.int32), ints(len(code)), ordered)
    numbers, outputs = [*program.numbers, fmpq(0)], writers[program.outputs].astype(np.int64)
    return Program(program.size, ordered[:length], numbers, len(code), outputs).pruned()


@Rare
def _number_values(code: Words, writers: Words, depths: Words) -> None:
    """Give each instruction a register of its own, and count the inversions that lead to it."""
    for i in range(len(depths)):
        kind = code[4 * i + 1]
        for k in range(1, 4):
            if reads(kind, k):
                code[4 * i + k] = writers[code[4 * i + k]]
                depths[i] = max(depths[i], depths[code[4 * i + k]])
        if kind == NEGATED_INVERSE:
            depths[i] += 1
        writers[code[4 * i]], code[4 * i] = i, i


@Rare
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
