"""Writing the steps of a walk into a circuit, so that its arithmetic can run at any point."""

from dataclasses import dataclass

import numpy as np

from ..elimination.circuit import Circuit
from ..kernels.arrays import ints, kinds_of, owners_of
from ..kernels.kernel import Kernel
from ..kernels.language import Ints, Words
from ..programs.program import NEGATED_INVERSE
from ..programs.tape import ONE, ZERO, Tape, emit
from .table import RuleTable
from .walk import Walk


@dataclass(frozen=True)
class _Coefficients:
    """Coefficient i is the table's ``polynomials[i]`` over its pivot, at ``integrals[i]``."""

    integrals: Ints
    rules: Ints
    polynomials: Ints
    #: The exponents of all integrals.
    rows: Words
    #: On the tape: each entry's constant, and the integers from `lowest` on.
    constants: Ints
    numbers: Ints
    lowest: int
    minus_one: int


def record_walk(walk: Walk, circuit: Circuit, nodes: Ints) -> None:
    """Add a logged walk to a circuit, in which each of its integrals has one of the `nodes`."""
    tape, table = circuit.tape, walk.table
    sources, targets, polynomials, values = walk.log().T
    # A coefficient depends on few of the indices, so most have the value of an earlier one.
    firsts, kinds = kinds_of(values)
    sources_first, rules = sources[firsts], owners_of(table.firsts)[polynomials[firsts]]
    indices = -walk.integrals[sources_first, : table.size]
    lowest, highest = int(indices.min(initial=0)), int(indices.max(initial=0))
    constants = np.array([tape.fraction(value) for value in table.constants], np.int64)
    wanted = _Coefficients(
        integrals=sources_first,
        rules=rules,
        polynomials=polynomials[firsts],
        rows=walk.rows,
        constants=constants[table.entry_constants],
        numbers=np.array([tape.number(n) for n in range(lowest, highest + 1)], np.int64),
        lowest=lowest,
        minus_one=tape.number(-1),
    )
    lengths, is_new = np.diff(table.entry_starts), np.diff(sources_first, prepend=-1) != 0
    for_pivots = np.diff(table.product_starts) + lengths[table.firsts[:-1]] + 2
    tape.reserve(int(for_pivots[rules[is_new]].sum() + (lengths[wanted.polynomials] + 1).sum()))
    recorded = ints(len(firsts))
    _record(tape, table, wanted, walk.products, recorded)
    circuit.connect(nodes[sources], nodes[targets], recorded[kinds])


@Kernel
def _sum_of_entries(
    tape: Tape, table: RuleTable, polynomial: int, constants: Ints, products: Ints
) -> int:
    value = ZERO
    for entry in range(table.entry_starts[polynomial], table.entry_starts[polynomial + 1]):
        value = emit(tape, constants[entry], products[table.entry_products[entry]], value)
    return value


@Kernel
def _record(
    tape: Tape, table: RuleTable, wanted: _Coefficients, products: Ints, recorded: Ints
) -> None:
    integral, inverse = -1, ZERO
    for i in range(len(recorded)):
        if wanted.integrals[i] != integral:
            integral, rule = wanted.integrals[i], wanted.rules[i]
            products[0], first = ONE, table.product_starts[rule]
            for at in range(first + 1, table.product_starts[rule + 1]):
                index = -wanted.rows[integral * table.width + table.product_lines[at]]
                number = wanted.numbers[index - wanted.lowest]
                products[at - first] = emit(tape, products[table.parents[at]], number, ZERO)
            pivot = _sum_of_entries(tape, table, table.firsts[rule], wanted.constants, products)
            inverse = emit(tape, wanted.minus_one, emit(tape, NEGATED_INVERSE, pivot, ZERO), ZERO)
        above = _sum_of_entries(tape, table, wanted.polynomials[i], wanted.constants, products)
        recorded[i] = emit(tape, above, inverse, ZERO)
