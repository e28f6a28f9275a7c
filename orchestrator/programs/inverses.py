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

from .. import tuning
from ..kernels.arrays import ints
from ..kernels.kernel import LazyKernel
from ..kernels.language import Ints, Words
from .program import NEGATED_INVERSE, Program, reads
from .tape import Tape


def sharing_inverses(program: Program) -> Program:
    """Invert pivots together if equally many inversions lead to each; they are independent."""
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


@LazyKernel
def _count_inversions(code: Words, depths: Words) -> None:
    """Count the inversions on the longest way to each value of a tape."""
    for i in range(len(depths)):
        for k in range(1, 4):
            if reads(code[4 * i + 1], k):
                depths[i] = max(depths[i], depths[code[4 * i + k]])
        if code[4 * i + 1] == NEGATED_INVERSE:
            depths[i] += 1


@LazyKernel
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
