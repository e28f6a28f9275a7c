"""The kernels that record, rewrite and run programs, against loops over their instructions."""

from dataclasses import replace

import numpy as np
import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st
from kernel_checks import array, covers, filled, lane_primes, quick, seeds

from orchestrator.errors import VanishedPivot
from orchestrator.kernels.language import PRIME
from orchestrator.programs import derived, tape
from orchestrator.programs.program import CONSTANT, NEGATED_INVERSE, VARIABLE, Program, reads
from orchestrator.programs.tape import Tape, emit

NUMBERS = [fmpq(0), fmpq(1), fmpq(-1), fmpq(-(10**30), 7)]


@st.composite
def programs(draw):
    """Any program that reads no register before it is written. Registers are written again."""
    generator, rows, written = draw(seeds), [], []
    for _ in range(draw(st.integers(0, 40))):
        kind = generator.choice([0, 0, 0, 0, NEGATED_INVERSE, CONSTANT, VARIABLE, VARIABLE])
        if not written or kind in (CONSTANT, VARIABLE):
            row = [CONSTANT, generator.integers(4), 0] if kind == CONSTANT else [VARIABLE, 0, 0]
            row[1] += generator.integers(2) if kind != CONSTANT else 0
        else:
            a, b, c = generator.choice(written, 3)
            row = [kind, b, 0] if kind else [a, b, c]
        written.append(generator.integers(8))
        rows.append([written[-1], *row])
    outputs = generator.choice(written, draw(st.integers(0, 70))) if written else []
    return Program(2, np.array(rows, np.int32).reshape(-1, 4), NUMBERS, 8, array(outputs))


def naive_run(program, prime, point, lenient=False):
    """Return the outputs, or None if a pivot vanishes. If `lenient`, one over 0 is 0."""
    registers = {}
    for target, a, b, c in program.code.tolist():
        if a == CONSTANT:
            value = int(program.numbers[b].p) * pow(int(program.numbers[b].q), -1, prime)
        elif a == VARIABLE:
            value = point[b]
        elif a >= 0:
            value = registers[a] * registers[b] + registers[c]
        elif registers[b] or lenient:
            value = -pow(registers[b], prime - 2, prime)
        else:
            return None
        registers[target] = value % prime
    return [registers[slot] for slot in program.outputs.tolist()]


def meaning(program):
    return naive_run(program, PRIME, [3**37, 5**25], lenient=True)


def operands(row):
    return row[1:] if row[1] >= 0 else row[2:3] if row[1] == NEGATED_INVERSE else []


@covers("program.reads")
def test_reads():
    for kind in (VARIABLE, CONSTANT, NEGATED_INVERSE, 0, 2**31 - 1):
        row = [None, kind, "b", "c"]
        assert [row[k] for k in (1, 2, 3) if reads(kind, k)] == operands(row)


@covers("program._run_once")
@given(programs(), st.sampled_from([3, 11, PRIME, 2**63 - 25]), seeds)
def test_a_run_at_one_point(program, prime, generator):
    point = filled(generator, 2, 1 - prime, prime - 1).tolist()
    if (expected := naive_run(program, prime, point)) is None:
        with pytest.raises(VanishedPivot):
            program.residues(prime, point)
    else:
        assert program.residues(prime, point).tolist() == expected


@covers("program._run_lanes")
@given(programs(), lane_primes, st.integers(1, 70), seeds)
def test_a_run_on_lanes(program, prime, count, generator):
    points = filled(generator, (count, 2), 1 - prime, prime - 1)
    expected = [naive_run(program, prime, point) for point in points.tolist()]
    good = np.array([row is not None for row in expected])
    if not good.all():
        with pytest.raises(VanishedPivot):
            program.sample(prime, points)
    assert program.sample(prime, points[good]).tolist() == [r for r in expected if r is not None]


@covers("program._prune")
@quick
@given(programs())
def test_pruning_keeps_just_what_is_needed(program):
    live, count, most = set(program.outputs.tolist()), 0, len(set(program.outputs.tolist()))
    for row in reversed(program.code.tolist()):
        if row[0] in live:
            live = live - {row[0]} | set(operands(row))
            count, most = count + 1, max(most, len(live))
    pruned = program.pruned()
    assert (len(pruned), pruned.registers, meaning(pruned)) == (count, most, meaning(program))


def on_tape(program):
    recorded = Tape(2)
    outputs = recorded.include(program)
    return recorded, Program(2, recorded.rows(), recorded.numbers, len(recorded), outputs)


@covers("tape._rename")
@quick
@given(programs())
def test_a_program_is_included_and_equal_values_are_shared(program):
    recorded, whole = on_tape(program)
    assert meaning(whole) == meaning(program)
    everything = replace(whole, outputs=np.arange(len(recorded)))
    if values := naive_run(everything, PRIME, [3**37, 5**25]):
        firsts = recorded.share_equal_values().tolist()
        assert firsts == list(map(values.index, values)) and meaning(everything) == values
        assert all(firsts[v] == v for row in recorded.rows().tolist() for v in operands(row))


@covers("tape.emit")
def test_emit_on_all_kinds_of_operand():
    recorded = Tape(2)
    values = [0, 1, recorded.variable(0), recorded.variable(1)]
    triples = [(a, b, c) for a in values for b in values for c in values]
    triples += [(NEGATED_INVERSE, b, 0) for b in values]
    recorded.reserve(len(triples))
    emitted = array([emit(recorded, *triple) for triple in triples])
    assert meaning(recorded.program(emitted)) == meaning(
        recorded.program(recorded.extend(*array(triples).T))
    )
    assert emitted[triples.index((2, 1, 0))] == 2 and emitted[triples.index((3, 0, 2))] == 2


@covers("tape._first_uses")
@quick
@given(programs(), st.integers(0, 45))
def test_first_uses(program, settled):
    recorded, whole = on_tape(program)
    rows, outputs = whole.code.tolist(), whole.outputs.tolist()
    needed = array([len(rows) if i in outputs else tape._NEVER for i in range(len(rows))])
    expected = needed.tolist()
    for i in reversed(range(len(rows))):
        first = min([expected[i], *(expected[r[0]] for r in rows if i in operands(r))])
        expected[i] = i if i >= settled and first < tape._NEVER else first
    tape._first_uses(recorded.code, settled, needed)
    assert needed.tolist() == expected
    assert meaning(recorded.program(outputs, settled)) == meaning(program)


@covers("derived._count_inversions")
@quick
@given(programs())
def test_inversions_are_counted(program):
    code, expected = on_tape(program)[1].code, []
    for row in code.tolist():
        deepest = max((expected[value] for value in operands(row)), default=0)
        expected.append(deepest + 1 if row[1] == NEGATED_INVERSE else deepest)
    derived._count_inversions(code, depths := np.zeros(len(code), np.int32))
    assert depths.tolist() == expected


@covers("derived._in_order")
@quick
@given(programs(), seeds)
def test_instructions_come_after_what_they_need(program, generator):
    rows = on_tape(program)[1].code.tolist()
    names, count = generator.permutation(len(rows)).tolist(), generator.integers(len(rows) + 1)
    for row in rows:
        row[:] = [names[v] if k == 0 or reads(row[1], k) else v for k, v in enumerate(row)]
    rows, expected = sorted(rows), []

    def visit(row):
        if row not in expected:
            for value in operands(row):
                visit(rows[value])
            expected.append(row)

    for row in rows[:count]:
        visit(row)
    code, done = np.array(rows, np.int32), np.zeros(len(rows), np.int32)
    length = derived._in_order(code, count, done, array(done), out := np.empty_like(code))
    assert out[:length].tolist() == expected
