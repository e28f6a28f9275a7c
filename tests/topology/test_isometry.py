"""Extending a map of external momenta, with any Gram matrix."""

from flint import fmpq_mat
from hypothesis import assume, given
from hypothesis import strategies as st

from orchestrator.algebra.fraction import Frac
from orchestrator.topology.isometry import extend_isometry

ONE = Frac.constant(1, 1)


def matrices(rows, columns):
    entries = st.lists(st.integers(-2, 2), min_size=rows * columns, max_size=rows * columns)
    return entries.map(lambda values: fmpq_mat(rows, columns, values))


def extended(gram, sources, targets):
    def rows(matrix):
        return [{j: ONE * c for j, c in enumerate(row) if c} for row in matrix.tolist()]

    table = [[ONE * c for c in row] for row in gram.tolist()]
    images = extend_isometry(table, list(zip(rows(sources), rows(targets))), ONE)
    size = range(gram.nrows())
    return images and fmpq_mat([[row.get(j, ONE * 0).number() for j in size] for row in images])


def is_isometry(found, gram, sources, targets):
    return found * gram * found.transpose() == gram and sources * found == targets and found.det()


@given(matrices(4, 4), matrices(4, 2), matrices(2, 4), st.booleans())
def test_a_map_that_exists_is_found(basis, shifts, sources, swap):
    """Two lightlike legs are swapped or reversed, and all four momenta get other null parts."""
    gram = fmpq_mat(4, 4, [0, 1, 0, 0, 1] + [0] * 11)
    turn = [[0, 1], [1, 0]] if swap else [[-1, 0], [0, -1]]
    known = fmpq_mat([a + b for a, b in zip([*turn, [0, 0], [0, 0]], shifts.tolist())])
    assume(basis.det() and known.det())
    gram, known = basis * gram * basis.transpose(), basis * known * basis.inv()
    found = extended(gram, sources, sources * known)
    assert found is not None and is_isometry(found, gram, sources, sources * known)


@given(matrices(3, 1), matrices(2, 3), matrices(2, 3), st.integers(0, 1))
def test_what_is_found_is_an_isometry(leg, sources, targets, square):
    gram = leg * leg.transpose() * square
    found = extended(gram, sources, targets)
    assert found is None or is_isometry(found, gram, sources, targets)


def test_a_null_momentum_does_not_become_one_that_is_only_lightlike():
    gram = fmpq_mat([[0, 1, 0], [1, 0, 0], [0, 0, 0]])
    lightlike, null = fmpq_mat([[1, 0, 0]]), fmpq_mat([[0, 0, 1]])
    assert extended(gram, null, lightlike) is None and extended(gram, lightlike, null) is None
    assert extended(gram, null, null * 0) is None
