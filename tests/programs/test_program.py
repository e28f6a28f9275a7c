"""Every way to run or to rewrite a program gives the values of the plain run."""

import random

import numpy as np
import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from orchestrator.algebra.fraction import Frac, rational_residue
from orchestrator.errors import VanishedPivot
from orchestrator.kernels.modular import sampling_primes
from orchestrator.programs.derived import sharing_inverses
from orchestrator.programs.tape import Tape


def random_program(seed):
    """Sums, products and inverses of positive values, so that no pivot vanishes."""
    generator, tape = random.Random(seed), Tape(2)
    values = [tape.fraction(Frac.variable(2, k)) for k in range(2)]
    values += [tape.number(fmpq(k, 7)) for k in range(1, 30)]
    for _ in range(150):
        a, b, c = generator.choices(values, k=3)
        values.append(tape.power(a, -1) if generator.random() < 0.4 else tape.multiply(a, b, c))
    return tape.program(generator.choices(values, k=70))


@settings(max_examples=20)
@given(st.integers())
def test_pruning_and_shared_inverses_keep_the_values(seed):
    program, point = random_program(seed), [fmpq(3), fmpq(5, 2)]
    expected, shared = program.run(point, fmpq), sharing_inverses(program)
    assert shared.run(point, fmpq) == expected and shared.inversions < program.inversions
    assert shared.pruned([9, 2, 9]).run(point, fmpq) == [expected[k] for k in (9, 2, 9)]


@pytest.mark.parametrize("prime", [2**31 - 1, next(sampling_primes()), 2**61 - 1, 2**63 - 25])
def test_residues_at_one_point_and_at_many(prime):
    program, points = random_program(prime), np.array([[prime - 1 - k, 2 + k] for k in range(40)])
    expected = [
        [rational_residue(value, prime) for value in program.run(list(map(fmpq, point)), fmpq)]
        for point in points.tolist()
    ]
    assert [program.residues(prime, point).tolist() for point in points.tolist()] == expected
    assert prime.bit_length() != 49 or program.sample(prime, points).tolist() == expected


def test_a_pivot_that_vanishes_at_one_point_is_noticed():
    tape, prime = Tape(1), next(sampling_primes())
    program = tape.program([tape.fraction(1 / (Frac.variable(1, 0) - 35))])
    with pytest.raises(VanishedPivot):
        program.sample(prime, np.arange(40)[:, None])
    with pytest.raises(VanishedPivot):
        program.residues(prime, [35])
