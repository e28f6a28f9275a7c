"""From values modulo primes to fractions in one variable, and to rational numbers."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from flint import fmpq, nmod_poly

from .. import tuning
from ..kernels.arrays import ints
from ..kernels.language import LANES, Ints
from ..kernels.modular import progression, to_lanes, to_residues
from .grids import Grids

Terms = Mapping[tuple[int, ...], int]
Ratio = tuple[nmod_poly, nmod_poly]


def coefficients(grid: Grids, values: Ints, origin: list[int], prime: int) -> Ints:
    """Interpolate each column of values on one grid."""
    lanes, (rows, columns) = to_lanes(values.T), values.shape
    copies = Grids(grid.packing, np.tile(grid.keys, len(lanes)), np.arange(len(lanes) + 1) * rows)
    copies.interpolate(lanes.reshape(-1, LANES), origin, prime)
    return to_residues(lanes.transpose(1, 0, 2).reshape(rows, -1)[:, :columns], prime)


def monomial_values(exponents: Ints, point: list[int], prime: int) -> np.ndarray:
    """Evaluate a monomial for each row of exponents, in Python's integers."""
    values = np.ones(len(exponents), object)
    for x, column in zip(point, exponents.T):
        if highest := column.max():
            powers = np.array(progression(1, x, highest + 1, prime), object)
            values = values * powers[column] % prime
    return values


def vanishing_at(roots: Iterable[int], prime: int) -> nmod_poly:
    """Return the monic polynomial with one or more roots."""
    factors = [nmod_poly([-root, 1], prime) for root in roots]
    while len(factors) > 1:
        pairs = [a * b for a, b in zip(factors[::2], factors[1::2])]
        factors = pairs + factors[2 * len(pairs) :]
    return factors[0]


def fitting_ratio(polynomial: nmod_poly, vanishing: nmod_poly) -> Ratio | None:
    """Find the fraction that agrees with a polynomial at the nodes and needs fewer than all."""
    previous, remainder = vanishing, polynomial
    older, cofactor = vanishing * 0, vanishing * 0 + 1
    if polynomial.is_zero():
        return polynomial, cofactor
    while not remainder.is_zero():
        if previous.degree() - remainder.degree() > 1:
            scale = 1 / cofactor.leading_coefficient()
            return remainder * scale, cofactor * scale
        quotient, rest = divmod(previous, remainder)
        previous, remainder = remainder, rest
        older, cofactor = cofactor, older - quotient * cofactor
    return None


def ratios(values: Ints, prime: int) -> Iterator[Ratio | None]:
    """Fit a fraction with a monic denominator to each column, whose row i is at i.

    >>> prime = 2**49 + 69
    >>> list(ratios(np.array([[6 * pow(t + 1, -1, prime) % prime] for t in range(4)]), prime))
    [(6, x + 1)]
    """
    vanishing = vanishing_at(range(len(values)), prime)
    for column in coefficients(Grids.lines(ints(1, len(values))), values, [0], prime).T:
        yield fitting_ratio(nmod_poly(column.tolist(), prime), vanishing)


def lift(residue: int, modulus: int, spare: int = tuning.SPARE_BITS) -> fmpq | None:
    """Find the fraction with this residue that is far smaller than the modulus allows.

    It shows as a large quotient in Euclid's algorithm (Monagan, ISSAC 2004).
    """
    previous, remainder, older, cofactor = modulus, residue % modulus, 0, 1
    least = modulus.bit_length() << spare
    while remainder:
        quotient, rest = divmod(previous, remainder)
        if quotient > least:
            return fmpq(remainder, cofactor)
        previous, remainder = remainder, rest
        older, cofactor = cofactor, older - quotient * cofactor
    return None if residue % modulus else fmpq(0)


def lift_terms(
    images: Iterable[tuple[int, Terms]], spare: int = tuning.SPARE_BITS
) -> dict[tuple[int, ...], fmpq] | None:
    """Find a polynomial from its terms modulo primes, by Chinese remainders; None if they run out.

    >>> lift_terms((p, {(1,): 10**20 * pow(7, -1, p)}) for p in (2**49 + 69, 2**49 + 191))
    {(1,): 100000000000000000000/7}
    """
    known: dict[tuple[int, ...], int] = {}
    modulus = 1
    for prime, terms in images:
        inverse = pow(modulus, -1, prime)
        for term in {**known, **terms}:
            old = known.get(term, 0)
            known[term] = old + modulus * ((terms.get(term, 0) - old) * inverse % prime)
        modulus *= prime
        # The coefficients share most of their denominator, which is thus found only once.
        small, denominator, lifted = modulus >> spare, 1, {}
        for term, residue in known.items():
            value = (residue * denominator + small) % modulus - small
            fraction = fmpq(value) if value < small else lift(value, modulus, spare)
            if fraction is None:
                break
            lifted[term] = fraction / denominator
            denominator *= int(fraction.q)
        else:
            return lifted
    return None
