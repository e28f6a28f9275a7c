"""Sparse elimination against FLINT."""

import numpy as np
from flint import nmod_mat
from hypothesis import given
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
