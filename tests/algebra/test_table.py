"""A table of text answers as the list of the same fractions does."""

import numpy as np
import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st
from kernel_checks import array, between, covers, quick, residues

from orchestrator.algebra.factored import Factored, FactoredField
from orchestrator.algebra.fraction import context
from orchestrator.algebra.table import FractionList
from orchestrator.algebra.table_records import record_values
from orchestrator.errors import VanishedPivot
from orchestrator.kernels.language import PRIME

RING = context(2)
X, Y = RING.gens()
integers = between(-(10**40), 10**40) | st.sampled_from([10**17, 10**18 - 1, 10**18, PRIME])
exponents = st.tuples(*[st.sampled_from([0, 1, 2, 127, 128, 255, 300])] * 2)


def table_of(polynomials, powers, in_d=False):
    field = FactoredField()
    field.factors = [X + 2 * Y + 3, Y]
    values = [Factored(top, dict(enumerate(row))) for top, row in zip(polynomials, powers)]
    return field.table(values, 2, in_d)


@covers("table_records._evaluate")
@given(
    st.lists(st.dictionaries(exponents, integers.filter(bool), min_size=1, max_size=4), max_size=3),
    st.sampled_from([1, 7, 10**30]),
    st.tuples(residues, residues),
    st.sampled_from([None, 0, 1]),
)
def test_records_and_their_derivatives_are_evaluated(given, below, point, variable):
    table = table_of([RING.from_dict(terms) / below for terms in given], [()] * len(given))
    text, expected = np.frombuffer(table.records.read(0, len(table.records)), np.uint8), []
    for terms in given:
        total = 0
        for (i, j), number in terms.items():
            weight = 1 if variable is None else (i, j)[variable]
            total += weight * number * pow(point[0], i, PRIME) * pow(point[1], j, PRIME)
        expected.append(total * pow(below, -1, PRIME) % PRIME)
    starts, values = table.spans[:, 0].copy(), dict(enumerate(point))
    assert record_values(text, starts, values, None, variable).tolist() == expected


@quick
@given(st.lists(st.tuples(*[st.integers(-2, 2)] * 3), max_size=4), st.booleans(), st.integers(0, 1))
def test_a_table_and_a_list_agree(rows, in_d, variable):
    tops = [k * (X**3 * Y - fmpq(k, 3) * X + 1) for k, _, _ in rows]
    table = table_of(tops, [row[1:] for row in rows], in_d).take(np.arange(len(rows))[::-1])
    listed, point = FractionList(table), [3**30, 5**20]
    assert table.nonzero().tolist() == listed.nonzero().tolist() == list(map(bool, tops))[::-1]
    assert table.residues(point).tolist() == listed.residues(point).tolist()
    expected = [value.derivative(variable).residue(point, PRIME) for value in listed]
    assert table.slopes(point, variable) == listed.slopes(point, variable) == expected
    assert listed.take(array(range(0, len(rows), 2))) == listed[::2]


def test_a_pole_is_a_vanished_pivot():
    table = table_of([X], [(0, 1)])
    for fractions in (table, FractionList(table)):
        with pytest.raises(VanishedPivot):
            fractions.residues([1, 0])
