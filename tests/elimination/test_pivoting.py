"""Markowitz's pivots are a valid order of elimination, and a sparse one."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from orchestrator.elimination.echelon import Echelon, Matrix
from orchestrator.elimination.pivoting import sparse_pivots


def in_order(rows):
    chosen, columns = sparse_pivots(Matrix.from_dense(rows))
    return Echelon(Matrix.from_dense(rows[chosen][:, columns]), np.arange(len(rows)))


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.integers(1, 120), st.sampled_from([0.03, 0.1, 0.6]))
def test_each_row_has_its_pivot(seed, size, density):
    generator = np.random.default_rng(seed)
    rows = (generator.random((size, size + 5)) < density).astype(np.int64)  # Ones cancel often.
    rows = rows[Echelon(Matrix.from_dense(rows)).origins]
    assert not len(rows) or in_order(rows).pivots.tolist() == list(range(len(rows)))


def test_a_shuffled_triangle_does_not_fill_in():
    generator = np.random.default_rng(1)
    rows = np.tril(generator.random((200, 200)) < 0.05, -1) + 7 * np.eye(200, dtype=np.int64)
    found = in_order(rows[generator.permutation(200)][:, generator.permutation(200)])
    assert len(found.upper.columns) + len(found.lower.columns) == np.count_nonzero(rows)


def test_dependent_rows_have_no_pivots():
    assert sparse_pivots(Matrix.from_dense(np.array([[1, 2, 0], [2, 4, 0]]))) is None
