"""The kernels that interpolate and lift, against Python's integers and FLINT's polynomials."""

import math
from itertools import islice

import numpy as np
import pytest
from flint import fmpq, fmpq_mpoly, nmod_poly
from hypothesis import given
from hypothesis import strategies as st
from kernel_checks import array, between, covers, exact, filled, lane_primes, quick, seeds

from orchestrator.algebra.fraction import context
from orchestrator.algebra.table_records import renamer
from orchestrator.errors import VanishedPivot
from orchestrator.kernels.language import LANES
from orchestrator.kernels.modular import Modulus, aligned, sampling_primes
from orchestrator.reconstruction import denominators, dense, limbs, sparse
from orchestrator.reconstruction.grids import DegreeBounds, Grids, Packing
from orchestrator.reconstruction.lifting import Images, MonomialFormat, lift_polynomials

PRIMES = list(islice(sampling_primes(), 40))
some_primes = st.sampled_from([1, 2, 3, 9, 40]).map(lambda count: PRIMES[:count])


@covers("grids._interpolate", "grids._to_differences", "grids._to_powers")
@quick
@given(lane_primes, st.sampled_from([(1, 40), (2, 6), (3, 2)]), seeds)
def test_interpolated_polynomials_have_the_given_values(prime, shape, generator):
    size, degree = shape
    sets = [*((k,) for k in range(size)), *[tuple(range(size))][: size - 1]]
    grids = DegreeBounds(sets, np.sort(filled(generator, (2, len(sets)), 0, degree))).grids()
    given = filled(generator, (len(grids.keys), LANES), 1 - prime, prime - 1)
    given[:, 0], given[:, 1], given[:, 2] = 0, 5, (prime - 1) * (-1) ** np.arange(len(given))
    origin, values = filled(generator, size, 0, 2**48), given.astype(float)
    masks = grids.interpolate(values, origin.tolist(), prime)
    assert abs(values).max() < prime
    assert masks[1].tolist() == ((values != 0) @ (1 << np.arange(LANES))).tolist()
    for rows in map(slice, grids.starts, grids.starts[1:]):
        exponents = exact(grids.packing.exponents(grids.keys[rows]))
        monomials = ((exponents + exact(origin))[:, None] ** exponents).prod(2) % prime
        assert not ((monomials @ exact(values[rows, :6]) - exact(given[rows, :6])) % prime).any()


@covers("grids._highest")
@quick
@given(st.lists(st.integers(0, 6), min_size=1, max_size=4), seeds)
def test_degrees_of_lanes(lengths, generator):
    grids, masks = Grids.lines(array(lengths)), filled(generator, sum(lengths), 0, 2**LANES - 1)
    expected = [
        [max([-1, *np.flatnonzero(part >> lane & 1)]) for lane in range(LANES)]
        for part in np.split(masks, grids.starts[1:-1])
    ]
    assert grids.degrees(masks).tolist() == expected


@covers("dense._extract")
@quick
@given(st.lists(st.integers(0, 5), min_size=1, max_size=3), seeds)
def test_terms_are_extracted(lengths, generator):
    grids, masks = Grids.lines(array(lengths)), filled(generator, sum(lengths), 0, 2**LANES - 1)
    values = filled(generator, (len(masks), LANES), -(2**49), 2**49)
    slots = [
        [(grids.keys[row], values[row, lane]) for row in rows[::-1] if masks[row] >> lane & 1]
        for rows in map(range, grids.starts, grids.starts[1:])
        for lane in range(LANES)
    ]
    starts, floats = np.cumsum([0, *map(len, slots)]), values.astype(float)
    keys, residues = np.zeros((2, starts[-1]), np.int64)
    dense._extract(grids, 0, len(lengths), floats, masks, starts.copy(), keys, array([]))
    dense._extract(grids, 0, len(lengths), floats, masks, starts.copy(), array([]), residues)
    assert list(zip(keys, residues)) == [term for slot in slots for term in slot]


@covers("denominators._divide_out")
@quick
@given(lane_primes, st.integers(0, 4), st.integers(0, 2), seeds)
def test_factors_are_counted(prime, count, shared, generator):
    cubic = nmod_poly([*generator.integers(prime, size=3).tolist(), 1], prime)
    factors = [nmod_poly([root, 1], prime) for root in (0, 1, prime - 1)]
    factors = [cubic, *factors][:count]
    values, expected = np.zeros((2, 28, LANES)), np.zeros((2, LANES, count), int)
    for group, lane in np.ndindex(2, LANES):
        expected[group, lane] = shared + generator.integers(3, size=count)
        rest = nmod_poly(generator.integers(1, prime, generator.integers(1, 4)).tolist(), prime)
        product = math.prod(map(pow, factors, expected[group, lane].tolist()), start=rest)
        for power, number in enumerate(map(int, product.coeffs())):
            values[group, power, lane] = number - prime if number and lane % 2 else number
    low = -np.array([int(c) for factor in factors for c in factor.coeffs()[:-1]], float)
    starts, found = (
        np.cumsum([0, *(f.degree() for f in factors)]),
        np.zeros_like(expected, np.int32),
    )
    denominators._divide_out(values, 0, 2, low, starts, aligned(28), found, Modulus(prime))
    assert found.tolist() == expected.tolist()


@covers("sparse._residues")
@quick
@given(lane_primes, st.sampled_from([1, 2, 5, 33]), st.integers(1, 3), seeds)
def test_vandermonde_systems(prime, count, systems, generator):
    monomials = exact(np.unique(filled(generator, count, 1, prime - 1)))
    unknowns = exact(filled(generator, (systems, len(monomials)), 0, prime - 1))
    powers = monomials[:, None] ** exact(np.arange(1, len(monomials) + 1))
    samples = array(unknowns @ powers % prime)
    assert sparse._vandermonde(monomials, samples, prime).tolist() == unknowns.tolist()
    for further in (0, monomials[0]):
        with pytest.raises(VanishedPivot):
            more = np.append(monomials, further), np.column_stack([samples, samples[:, 0]])
            sparse._vandermonde(*more, prime)


@covers("limbs.times", "limbs._nearest", "limbs._carry")
@given(lane_primes, st.data(), st.floats(-(2**30), 2**30), between(-(2**62), 2**62))
def test_single_steps_of_long_arithmetic(prime, data, real, total):
    a, b = (data.draw(between(-2 * prime, 2 * prime)) for _ in range(2))
    product = limbs.times(a, b, limbs.Remainders([prime]), 0)
    assert (product - a * b) % prime == 0 and abs(product) < 2 * prime
    assert abs(limbs._nearest(real) - real) <= 0.5 + 1e-6
    assert abs(total - limbs._carry(total) * 10**8) <= 10**8 // 2


def in_limbs(primes, value):
    crt = limbs.Remainders(primes)
    residues = array([value % prime - (prime if i % 2 else 0) for i, prime in enumerate(primes)])
    part = limbs.combine(crt, residues, 0, 1, crt.weights)
    return crt, part, limbs.to_limbs(crt)


@covers("limbs.combine", "limbs.to_limbs", "limbs.write_digits")
@given(some_primes, st.data())
def test_integers_come_back_from_their_residues(primes, data):
    modulus = math.prod(primes)
    power = 10 ** data.draw(st.integers(0, len(str(modulus)) - 2))
    round_numbers = st.sampled_from([power, -power, power - 1, power // 2, -power // 2])
    value = data.draw(between(-modulus * 49 // 100, modulus * 49 // 100) | round_numbers)
    crt, part, sign = in_limbs(primes, value)
    assert part == pytest.approx(value / modulus, abs=1e-6) and sign == (-1 if value < 0 else 1)
    end = limbs.write_digits(crt.limbs, crt.width, sign, text := np.zeros(700, np.uint8), 3)
    assert text[3:end].tobytes().decode() == str(abs(value))


@covers("limbs.denominator")
@given(some_primes, st.data())
def test_the_denominator_of_a_small_fraction(primes, data):
    modulus = math.prod(primes)
    below = data.draw(between(1, 2 ** data.draw(st.integers(0, modulus.bit_length() - 27))))
    above = data.draw(between(-((modulus >> 26) // below), (modulus >> 26) // below))
    crt = in_limbs(primes, above * pow(below, -1, modulus))[0]
    found = limbs.denominator(crt)
    assert found >= 0
    cofactors, least = crt.cofactors[found:].tolist(), below // math.gcd(above, below)
    assert any(all((c - q) % p == 0 for c, p in zip(cofactors, primes)) for q in (least, -least))


@covers("lifting._lift", "lifting._find_scale", "lifting._weight", "lifting._write_monomial")
@quick
@given(st.data(), st.sampled_from([None, 1]), st.sampled_from([1, 10**8, 10**60]))
def test_polynomials_are_lifted_to_text(data, scale, size):
    exponents = st.tuples(*[st.sampled_from([0, 1, 2, 10, 200])] * 2)
    numbers = st.builds(fmpq, between(-size, size).filter(bool), st.sampled_from([1, 6, size]))
    polynomial = st.dictionaries(exponents, numbers, min_size=1, max_size=5)
    given, ring = data.draw(st.lists(polynomial, max_size=3)), context(3)
    packing, terms = Packing.up_to([200, 200]), [item for p in given for item in p.items()]
    keys = array([x << packing.shifts[1] | y for (x, y), _ in terms])
    residues = array([[int(c.p) * pow(int(c.q), -1, p) % p for _, c in terms] for p in PRIMES])
    starts = np.cumsum([0, *map(len, given)])
    images = Images(residues, keys, starts[:-1], starts[1:])
    monomials, enough = MonomialFormat([0, 2], [0, 2], scale).rows(packing), 2 + len(str(size)) // 4
    # A fraction passes for an integer once in 32 times, so a guess may need a further prime.
    guesses = [lift_polynomials(PRIMES[: enough + more], images, monomials) for more in range(3)]
    for i, expected in enumerate(given):
        top, found = max(2 * y for _, y in expected), []
        for text, offsets, tops in guesses:
            record = renamer(ring.names())(text[offsets[i] : offsets[i + 1]].tobytes())
            if record:
                body, below, above = record.split()
                found.append((fmpq_mpoly(body, ring) * fmpq(int(above), int(below)), tops[i]))
        full = {(x, top - 2 * y if scale else 0, y): c for (x, y), c in expected.items()}
        assert (ring.from_dict(full), top) in found
