"""Sparse elimination against FLINT."""

import numpy as np
from flint import nmod_mat
from hypothesis import given, settings
from hypothesis import strategies as st

from orchestrator.elimination.echelon import Echelon, Matrix
from orchestrator.kernels.language import PRIME

residues = st.sampled_from([0, 0, 0, 1, PRIME - 1]) | st.integers(0, PRIME - 1)
matrices = st.integers(1, 8).flatmap(
    lambda w: st.lists(st.lists(residues, min_size=w, max_size=w), min_size=1, max_size=12)
)


@given(matrices)
def test_elimination_finds_the_rank_and_the_weights(rows):
    matrix = Matrix.from_dense(np.array(rows))
    echelon = Echelon(matrix)
    assert echelon.rank == nmod_mat(rows, PRIME).rank()
    vector = matrix.row(0)
    weights = echelon.reduce(vector)[0].tolist()
    assert not vector.any()
    assert all(
        (a + sum(w * r[j] for w, r in zip(weights, rows))) % PRIME == 0
        for j, a in enumerate(rows[0])
    )


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.integers(1, 40))
def test_many_dependent_rows_are_skipped_and_no_other(seed, rank):
    generator = np.random.default_rng(seed)
    left, right = generator.integers(0, 3, (300, rank)), generator.integers(-1, 2, (rank, 90))
    # Row i draws on the first few of the independent rows only, so new ones keep coming.
    rows = (left * (np.arange(rank) <= np.arange(300)[:, None] // 8)) @ right % PRIME
    reduced = nmod_mat(rows.T.tolist(), PRIME).rref()[0].tolist()
    firsts = [next(i for i, x in enumerate(row) if x != 0) for row in reduced if any(map(int, row))]
    assert Echelon(Matrix.from_dense(rows), np.arange(300)).origins.tolist() == firsts
