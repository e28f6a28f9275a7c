"""The intrinsics and the basic kernels against Python's integers. Every kernel has such a test."""

import ast
import re
from pathlib import Path

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from kernel_checks import array, between, covers, exact, filled, lane_primes, residues, seeds, words

import orchestrator
from orchestrator.kernels import kernel, modular
from orchestrator.kernels.arrays import RowIndex, first_equal, order_by
from orchestrator.kernels.kernel import Kernel
from orchestrator.kernels.language import (
    LANES,
    PRIME,
    Ints,
    LaneArray,
    lowest_bit,
    mulhigh,
    mulmod,
    nonzero,
)
from orchestrator.kernels.modular import (
    Modulus,
    euclid_inverse,
    inverse,
    montgomery,
    multiply_add,
    negated_inverse,
    reduced,
)


def test_every_kernel_of_the_product_has_a_naive_test():
    kinds = {n for n, v in vars(kernel).items() if isinstance(v, type) and issubclass(v, Kernel)}
    kernels = [
        f"{path.stem}.{node.name}"
        for path in Path(orchestrator.__file__).parent.rglob("*.py")
        if "kernel import" in (text := path.read_text())
        for node in ast.parse(text).body
        if isinstance(node, ast.FunctionDef) and kinds & set(map(ast.unparse, node.decorator_list))
    ]
    tests = "".join(path.read_text() for path in Path(__file__).parents[1].rglob("test_*.py"))
    covered = re.findall(r'"(.+?)"', "".join(re.findall(r"(?m)^@covers\([^)]*\)", tests)))
    assert len(kernels) == len(set(kernels)) > 40
    assert set(kernels) == set(covered)


@Kernel
def intrinsics(a: int, b: int, given: Ints, row: LaneArray) -> int:
    given[0], given[1], given[2] = (
        mulmod(given[0], given[1], given[2]),
        mulhigh(a, b),
        lowest_bit(a),
    )
    return nonzero(row[0])


@given(words, words, st.tuples(*[residues] * 3), seeds)
def test_intrinsics(a, b, three, generator):
    values, row = array(three), filled(generator, LANES, -2, 2) * -1.0
    assert intrinsics(a, b, values, row) == nonzero(row)
    assert values.tolist() == [mulmod(*three), mulhigh(a, b), lowest_bit(a)]


@Kernel
def on_lanes(rows: LaneArray, modulus: Modulus) -> None:
    rows[4] = multiply_add(rows[0], rows[1], rows[2], modulus)
    rows[5], rows[6] = reduced(rows[3], modulus), inverse(rows[0], modulus)


@covers("modular.multiply_add", "modular.reduced", "modular.inverse")
@given(lane_primes, seeds)
def test_lanes_of_either_sign(prime, generator):
    rows = filled(generator, (7, LANES), 1 - prime, prime - 1).astype(float)
    rows[3] = filled(generator, LANES, -(2**53), 2**53)
    on_lanes(rows, Modulus(prime))
    a, b, c, large = exact(rows[:4])
    expected = [(a * b + c) % prime, large % prime, [pow(x, prime - 2, prime) for x in a]]
    assert modular.to_residues(rows[4:], prime).tolist() == list(map(list, expected))
    assert abs(rows[4:]).max() < prime and (rows[4:] % 1 == 0).all()


@given(st.integers(1, 70), st.integers(0, 3))
def test_rows_go_into_lanes(count, width):
    rows = np.arange(count * width).reshape(count, width)
    found = modular.to_lanes(rows)
    assert [found[i // LANES, :, i % LANES].tolist() for i in range(count)] == rows.tolist()


@covers("modular.negated_inverse")
@given(residues)
def test_negated_inverse(value):
    assert negated_inverse(value) == (pow(-value, -1, PRIME) if value else 0)


odd_primes = st.sampled_from([3, 2**31 - 1, 2**49 - 81, PRIME, 2**63 - 25])


@covers("modular.euclid_inverse")
@given(odd_primes, st.data())
def test_euclid_inverse(prime, data):
    value = data.draw(between(1 - prime, prime - 1).filter(bool))
    found = euclid_inverse(value, prime)
    assert abs(found) < prime and found % prime == pow(value, -1, prime)


@covers("modular.montgomery")
@given(odd_primes, st.data())
def test_montgomery(prime, data):
    a, b = (data.draw(between(0, prime - 1)) for _ in range(2))
    unit = int.from_bytes(pow(prime, -1, 2**64).to_bytes(8), signed=True)
    assert montgomery(a, b, prime, unit) == a * b * pow(2, -64, prime) % prime


@covers("modular.as_factor", "modular.add_scaled", "modular.add_product")
@given(odd_primes | st.just(PRIME), st.data())
def test_products_in_a_field(prime, data):
    a, b, c = (data.draw(between(0, prime - 1)) for _ in range(3))
    assert modular.add_product(a, b, c, modular.Field(prime)) == (a * b + c) % prime


@given(
    st.sampled_from([0, 9, 700]),
    st.lists(st.sampled_from([0, 1, 40, 2**40, 2**61]), min_size=1),
    seeds,
)
def test_sorting_by_packed_keys(count, sizes, generator):
    keys = [
        filled(generator, count, -size, size) if size else np.ones(count, bool) for size in sizes
    ]
    assert order_by(keys).tolist() == np.lexsort(keys[::-1]).tolist()


@covers("arrays._find", "arrays._place")
@given(st.integers(0, 60), st.integers(1, 3), st.sampled_from([2, 2**63 - 1]), seeds)
def test_finding_rows(count, width, size, generator):
    wanted = filled(generator, (count, width), -size - 1, size)
    rows = np.unique(wanted[::2], axis=0)
    places = {tuple(row): k for k, row in enumerate(rows.tolist())}
    expected = [places.get(tuple(row), -1) for row in wanted.tolist()]
    assert RowIndex(rows).find(wanted).tolist() == expected


@covers("arrays._first_equal")
@given(st.integers(0, 60), st.integers(0, 3), st.sampled_from([1, 2**63 - 1]), seeds)
def test_first_equal(count, width, size, generator):
    rows = filled(generator, (count, width), -size - 1, size)
    listed = rows.tolist()
    assert first_equal(rows).tolist() == list(map(listed.index, listed))
