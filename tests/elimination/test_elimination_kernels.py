"""The kernels of elimination against dense arithmetic on Python's integers."""

import numpy as np
import pytest
from flint import fmpq, nmod_mat
from hypothesis import given
from hypothesis import strategies as st
from kernel_checks import array, covers, exact, filled, quick, seeds

from orchestrator.algebra.fraction import Frac, rational_residue
from orchestrator.elimination import circuit, groebner, pivoting
from orchestrator.elimination.circuit import Circuit, Elimination
from orchestrator.elimination.echelon import Echelon, Matrix
from orchestrator.elimination.operators import Equations, GivenPoint, LinearSystem, Operator, Point
from orchestrator.elimination.substitution import SquareSystem, substituted
from orchestrator.errors import VanishedPivot
from orchestrator.kernels.language import PRIME
from orchestrator.kernels.modular import Field
from orchestrator.programs.tape import Tape


@st.composite
def matrices(draw):
    """Dense rows, with empty, repeated and dependent ones; and the same with ignored entries."""
    generator, height = draw(seeds), draw(st.integers(0, 14))
    width = draw(st.sampled_from([0, 1, 2, 5, 9, 64, 65, 130]))
    rows = exact(filled(generator, (height, width + 1), 0, PRIME - 1))
    rows[generator.random(rows.shape) > draw(st.sampled_from([0.05, 0.4, 1]))] = 0
    for i in range(1, height):
        if generator.random() < 0.3:
            rows[i] = generator.integers(-1, 2, i).astype(object) @ rows[:i] % PRIME
    full = Matrix.from_dense(array(rows))
    return rows[:, 1:], Matrix(full.starts, full.columns - 1, full.values, width)


def vector(generator, size):
    return filled(generator, size, 0, PRIME - 1)


def rank(rows):
    return nmod_mat(*rows.shape, rows.ravel().tolist(), PRIME).rank()


@covers("echelon._add_row", "echelon._add_rows", "echelon._dot", "echelon._add_products")
@quick
@given(matrices(), seeds)
def test_products_with_vectors(pair, generator):
    rows, matrix = pair
    weights, given = vector(generator, len(rows)), vector(generator, matrix.width)
    assert matrix.times(given).tolist() == (rows @ exact(given) % PRIME).tolist()
    expected = (exact(weights) @ rows + exact(given)) % PRIME
    matrix.add_rows(weights, given)
    assert given.tolist() == expected.tolist()


def naive_echelon(rows, order, stop, fully_from):
    upper, origins = {}, []
    for position, origin in enumerate(order):
        row, pivot = rows[origin], None
        for column in range(len(row)):
            if row[column] and column in upper and (pivot is None or position >= fully_from):
                row = (
                    row - row[column] * pow(upper[column][column], -1, PRIME) * upper[column]
                ) % PRIME
            elif row[column] and pivot is None:
                pivot = column
        if pivot is not None:
            upper[pivot] = row
            origins.append(origin)
            if pivot == stop:
                break
    return origins, [row.tolist() for row in upper.values()]


@covers("echelon._eliminate")
@given(matrices(), seeds, st.integers(-1, 6), st.sampled_from([0, 3, 99]))
def test_elimination(pair, generator, stop, fully_from):
    rows, matrix = pair
    order = generator.permutation(len(rows))
    echelon = Echelon(matrix, order, stop, fully_from)
    upper = [echelon.upper.row(j).tolist() for j in range(echelon.rank)]
    assert (echelon.origins.tolist(), upper) == naive_echelon(rows, order, stop, fully_from)
    for pivot, row in zip(echelon.pivots, upper):
        assert (exact(echelon.making(pivot)) @ rows % PRIME).tolist() == row


@covers("echelon._renew_probe", "echelon._cleared_if_dependent")
@quick
@given(seeds, st.sampled_from([PRIME, 2**63 - 25]))
def test_a_probe_skips_only_dependent_rows(generator, prime):
    # A band over several words of the marks, in which each new row comes with sums of others.
    width, rows = 200, []
    for column in range(width - 4, 0, -3):
        rows.append(exact(np.zeros(width, np.int64)))
        rows[-1][column : column + 4] = generator.integers(1, 9, 4).tolist()
        for _ in range(3):
            some = [rows[k] for k in generator.integers(len(rows), size=3)]
            rows.append((sum(some) + (np.arange(width) == generator.integers(2 * width))) % prime)
    echelon = Echelon(Matrix.from_dense(array(rows)), np.arange(len(rows)), field=Field(prime))
    reduced, count = nmod_mat(np.array(rows).T.tolist(), prime).rref()
    firsts = [next(k for k, value in enumerate(row) if value) for row in reduced.tolist()[:count]]
    assert echelon.origins.tolist() == firsts


@covers("echelon._clear", "echelon._complete")
@quick
@given(matrices(), seeds)
def test_reducing_and_solving(pair, generator):
    rows, matrix = pair
    echelon, given = Echelon(matrix), vector(generator, matrix.width)
    weights = echelon.reduce(left := given.copy())[0]
    assert left.tolist() == ((exact(weights) @ rows + exact(given)) % PRIME).tolist()
    assert not left[echelon.pivots].any()
    echelon.complete(solution := given.copy())
    assert not (rows @ exact(solution) % PRIME).any()
    assert (solution == given)[echelon.row_of < 0].all()
    right = matrix.times(given)
    right[generator.random(len(right)) < 0.3] = 1
    both = np.column_stack([rows, exact(right)])
    wrong = [i for i in range(len(rows)) if rank(both[[*echelon.origins, i]]) > echelon.rank]
    assert echelon.inconsistent(right).tolist() == wrong


@covers("pivoting._least")
@given(st.lists(st.sampled_from([0, 1, 2, 7, pivoting._DONE])))
def test_least(counts):
    least = min((count for count in counts if 0 < count < pivoting._DONE), default=None)
    assert pivoting._least(array(counts)) == (counts.index(least) if least else 0)


@covers("pivoting._markowitz", "pivoting._value_at", "pivoting._link")
@given(matrices(), st.booleans())
def test_each_pivot_costs_no_more_than_the_best_of_a_shortest_row(pair, independent):
    rows, matrix = pair
    if independent:
        rows = rows[Echelon(matrix).origins]
        matrix = Matrix.from_dense(array(rows))
    if (found := pivoting.sparse_pivots(matrix)) is None:
        assert rank(rows) < len(rows)
        return
    for row, column in zip(*found):
        lengths, counts = (rows != 0).sum(1), (rows != 0).sum(0)
        costs = np.outer(lengths - 1, counts - 1)
        shortest = np.where(lengths > 0, lengths, 999).argmin()
        assert (
            rows[row, column] and costs[row, column] <= costs[shortest, rows[shortest] != 0].min()
        )
        rows = (
            rows - np.outer(rows[:, column], rows[row]) * pow(rows[row, column], -1, PRIME)
        ) % PRIME
    assert not rows.any()


@st.composite
def equations(draw, exponent):
    """Operators in two exponents, whose terms may cancel or vanish, on seeds of either sign."""
    generator, x, operators = draw(seeds), Frac.variable(1, 0), []
    for _ in range(draw(st.integers(1, 3))):
        rows = generator.integers(-1, 2, (generator.integers(7), 5)).tolist()
        terms = {((i, j), k): x * a + b for i, j, k, a, b in rows if a or b}
        operators.append(Operator(terms, 2))
    count = draw(st.sampled_from([0, 1, 5, 12, 700] if exponent > 2 else [0, 1, 5, 12]))
    which = generator.integers(len(operators), size=count)
    return Equations(operators, which, filled(generator, (count, 2), -exponent, exponent))


points = st.sampled_from([Point(1, "test"), GivenPoint([3], 7), GivenPoint([2**62], 2**63 - 25)])


@covers("operators._write_out")
@quick
@given(equations(2) | equations(20) | equations(2**60), st.integers(0, 2), points)
def test_equations_are_written_out(given, count, point):
    first, prime = [(0, 0), (-1, 2)][:count], point.field.prime
    system, columns = LinearSystem(given, point, array(first).reshape(-1, 2)), dict.fromkeys(first)
    monomials, matrix = list(map(tuple, system.monomials.tolist())), system.matrix
    for i, (which, seed) in enumerate(zip(given.which, given.seeds.tolist())):
        row, operator = {}, given.operators[which]
        for (shift, k), value in zip(sorted(operator.terms), operator.residues(point).tolist()):
            monomial = seed[0] + shift[0], seed[1] + shift[1]
            row[monomial] = (row.get(monomial, 0) + value * [*seed, 1][k]) % prime
        row = {monomial: value for monomial, value in row.items() if value}
        entries = range(*matrix.starts[i : i + 2])
        assert {monomials[matrix.columns[e]]: matrix.values[e] for e in entries} == row
        columns |= dict.fromkeys(row)
    assert monomials == list(columns)


@covers("substitution._add_sum", "substitution._add_sums", "substitution._substitute_back")
@quick
@given(st.integers(1, 6), st.integers(0, 3), points, seeds)
def test_a_square_system_is_solved_unless_it_is_singular(count, others, point, generator):
    prime, one = point.field.prime, Frac.constant(1, 1)
    rows = exact(generator.integers(-2, 3, (count, count + others)))
    operators = [
        Operator.explicit({(k,): one * c for k, c in enumerate(row) if c}, 1) for row in rows
    ]
    arguments = Equations.explicit(operators, 1), np.arange(count)[:, None], point
    if nmod_mat(rows[:, :count].tolist(), prime).det() == 0:
        with pytest.raises(VanishedPivot):
            SquareSystem(*arguments)
        return
    system, values = SquareSystem(*arguments), filled(generator, (count + others, 3), 0, prime - 1)
    sums = substituted(system.matrix, values[system.monomials[:, 0]], point.field)
    assert sums.tolist() == (rows @ exact(values) % prime).tolist()
    values[:count] = system.corrected(values[:count], sums)
    assert not (rows @ exact(values) % prime).any()
    weights = system.weights(np.arange(count + others)[:, None], values[:, 0])
    assert not ((exact(weights) @ rows + exact(values[:, 0])) % prime)[:count].any()


@covers("circuit._record_factors")
@quick
@given(equations(1), seeds)
def test_a_recorded_elimination_holds_at_another_point(given, generator):
    monomials = array([[0, 0], [1, 0], [0, -1], [-1, 1]])
    weights, points = generator.integers(1, PRIME, 4), [Point(1, "plan"), Point(1, "other")]
    planned, other = (
        Elimination(given, lambda m: np.arange(len(m))[::2], point, monomials, weights)
        for point in points
    )
    recorded = Circuit(1)
    inputs = recorded.nodes(4)
    nodes, rows = planned.record(recorded, inputs)
    left = planned.result != 0
    values = recorded.transfer(inputs, np.append(nodes[left], rows))
    found = recorded.tape.program(values.ravel()).residues(PRIME, points[1].values)
    total = exact(weights) @ exact(found).reshape(values.shape) % PRIME
    assert total.tolist() == [*other.result[left], *other.weights]


def numbers_on_a_tape(tape):
    numbers = np.array([0, 1, -1, 3, fmpq(-5, 2)], object)
    return numbers, array([tape.number(number) for number in numbers])


@covers("circuit._push")
@quick
@given(st.lists(st.tuples(*[st.integers(0, 4)] * 3)), st.integers(0, 5), st.integers(0, 5))
def test_steps_forwards_and_transposed(steps, inputs, outputs):
    recorded, expected = Circuit(0), np.eye(5, dtype=np.int64).astype(object)
    (numbers, values), nodes = numbers_on_a_tape(recorded.tape), recorded.nodes(5)
    for source, target, k in steps:
        recorded.connect(nodes[[source]], nodes[[target]], values[[k]])
        expected[:, target] += expected[:, source] * numbers[k]
    found = recorded.transfer(nodes[:inputs], nodes[:outputs]).ravel()
    assert recorded.tape.program(found).run([], fmpq) == list(expected[:inputs, :outputs].flat)


@covers("circuit._push_residues")
@quick
@given(st.lists(st.tuples(*[st.integers(0, 4)] * 3)), st.integers(0, 5), st.integers(0, 5))
def test_steps_on_residues(steps, inputs, outputs):
    recorded, expected, prime = Circuit(0), np.eye(5, dtype=np.int64).astype(object), 2**63 - 25
    (numbers, values), nodes = numbers_on_a_tape(recorded.tape), recorded.nodes(5)
    for source, target, k in steps:
        recorded.connect(nodes[[source]], nodes[[target]], values[[k]])
        expected[:, target] += expected[:, source] * rational_residue(fmpq(numbers[k]), prime)
    known = filled(np.random.default_rng(inputs), (outputs, 2), 0, prime - 1)
    found = recorded.pulled(nodes[:inputs], nodes[:outputs], known, GivenPoint([], prime))
    assert found.tolist() == (expected[:inputs, :outputs] @ exact(known) % prime).tolist()


@covers("circuit._push_bits")
def test_the_direction_follows_the_steps_and_not_the_counts(monkeypatch):
    # Two inputs share a long chain to one output. Two further outputs hang on the inputs.
    monkeypatch.setattr("orchestrator.tuning.FEWEST_STEPS_TO_COUNT", 0)
    recorded = Circuit(0)
    inputs, chain, others = recorded.nodes(2), recorded.nodes(20), recorded.nodes(2)
    recorded.connect(inputs, others)
    recorded.connect(inputs, chain[[0, 0]])
    recorded.connect(chain[:-1], chain[1:])
    outputs = np.append(others, chain[-1])
    assert recorded._steps_taken(inputs, False) == 2 + 2 + 2 * 19
    assert recorded._steps_taken(outputs, True) == 2 + 2 + 19
    assert recorded.prefers_backwards(inputs, outputs)


@covers("circuit._push")
@quick
@given(st.lists(st.tuples(*[st.integers(0, 4)] * 3)))
def test_sums_of_products(triples):
    (numbers, values), sums = numbers_on_a_tape(tape := Tape(0)), array([0] * 5)
    left, right, owners = array(triples).reshape(-1, 3).T
    state = np.append(sums, values)
    circuit._push(tape, np.column_stack([5 + right, owners, values[left]]), state, 1)
    expected = [sum(numbers[a] * numbers[b] for a, b, k in triples if k == i) for i in range(5)]
    assert tape.program(state[:5]).run([], fmpq) == expected


@covers("groebner._common_multiples")
@quick
@given(st.integers(1, 12), st.integers(1, 9), seeds)
def test_common_multiples(size, count, generator):
    packing = groebner._Monomials(size)
    rows = filled(generator, (count, size), 0, packing.highest_degree // size)
    rows[0] = np.roll([packing.highest_degree, *[0] * (size - 1)], count)
    new, multiples = generator.integers(count), array([0] * count)
    expected = np.maximum(rows, rows[new])
    highest = groebner._common_multiples(packing.pack(rows), new, packing, multiples)
    assert (highest, packing.unpack(multiples).tolist()) == (
        max(expected.sum(1)),
        expected.tolist(),
    )


@covers("groebner._update_pairs", "groebner._pair_up")
@quick
@given(st.lists(st.tuples(*[st.integers(0, 3)] * 3), min_size=1, max_size=9))
def test_the_pairs_of_gebauer_and_moeller(leads):
    def lcm(i, j):
        return tuple(map(max, leads[i], leads[j]))

    def divides(a, b):
        return all(x <= y for x, y in zip(a, b))

    def is_superseded(i, new):
        equal = [j for j in active if lcm(j, new) == lcm(i, new)]
        smaller = [j for j in active if divides(lcm(j, new), lcm(i, new)) and j not in equal]
        coprime = [j for j in equal if not any(map(min, leads[j], leads[new]))]
        return smaller or coprime or equal[0] != i

    basis, pairs, active = groebner._GroebnerBasis(3), [], []
    basis.leads = basis.packing.pack(array(leads))
    for new, lead in enumerate(leads):
        pairs = [
            [i, j]
            for i, j in pairs
            if not divides(lead, lcm(i, j)) or lcm(i, j) in (lcm(i, new), lcm(j, new))
        ]
        pairs += [[i, new] for i in active if not is_superseded(i, new)]
        active = [*(i for i in active if not divides(lead, leads[i])), new]
        basis._pair_up(array([new]))
        assert (basis.pairs[:, :2].tolist(), basis.active.tolist()) == (pairs, active)


@covers("groebner._write_out", "groebner._column")
@quick
@given(st.integers(1, 5), seeds)
def test_rows_with_their_reducers(count, generator):
    basis = groebner._GroebnerBasis(3)
    packing, basis._width, basis._entries = basis.packing, 1, 1

    def drawn(count, most):
        return np.unique(packing.pack(generator.integers(0, most, (count, 3))))[::-1].copy()

    polynomials = [drawn(4, 3) for _ in range(count)]
    basis.starts, basis.keys = np.cumsum([0, *map(len, polynomials)]), np.concatenate(polynomials)
    basis.values, basis.leads = 1 + np.arange(len(basis.keys)), basis.keys[basis.starts[:-1]]
    basis.active, wanted = np.arange(count), drawn(3, 5)
    lead = basis.leads[0] + drawn(1, 3)[0]

    def multiple(k, lead):
        keys = polynomials[k] - polynomials[k][0] + lead
        return dict(zip(keys.tolist(), basis.values[basis.starts[k] :].tolist()))

    expected = {lead: multiple(0, lead)}
    seen = [*wanted, *expected[lead]]
    for key in seen:
        exponents = packing.unpack(array([key]))
        divisors = np.flatnonzero((packing.unpack(basis.leads) <= exponents).all(1))
        if key not in expected and len(divisors):
            expected[key] = multiple(min(divisors, key=lambda k: len(polynomials[k])), key)
            seen += expected[key]
    matrix, leads, keys = basis._with_reducers(array([0]), array([lead]), wanted)
    rows = [{key: value for key, value in zip(keys, row) if value} for row in matrix.dense()]
    assert keys.tolist() == sorted(set(seen), reverse=True)
    assert len(rows) == len(expected) and dict(zip(leads, rows)) == expected
