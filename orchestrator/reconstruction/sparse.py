"""The terms of polynomials in many variables, which fill little of their grids (Zippel, 1979).

Variables join one at a time, while the later ones rest at random values. The monomials in those
that have joined are a polynomial's *skeleton*. If the samples are taken at the powers of one random
point, the coefficients of a skeleton solve a Vandermonde system. That is done for each node of the
next variable, and each coefficient is then interpolated in it.

>>> from ..algebra.fraction import Frac
>>> from ..programs.derived import program_of
>>> x, y, z = (Frac.variable(3, k) for k in range(3))
>>> program, degrees = program_of([x * y**3 + z**2 + x * z**2], 3), np.array([[1, 3, 2]])
>>> skeletons = Skeletons.start(degrees)
>>> for _ in range(2):
...     skeletons = skeletons.grown(program, Draws(3, 0), Sampler())
>>> skeletons.packing.exponents(skeletons.keys[0]).tolist()
[[0, 3, 0], [0, 0, 2]]
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from flint import nmod_poly

from ..errors import Unlucky, VanishedPivot
from ..kernels.arrays import ints, owners_of
from ..kernels.kernel import Kernel
from ..kernels.language import ALL_LANES, Ints, LaneArray, Reals, nonzero
from ..kernels.modular import (
    Modulus,
    aligned,
    in_groups,
    inverse,
    multiply_add,
    progression,
    to_lanes,
    to_residues,
)
from ..programs.program import Program
from .grids import Grids, Packing
from .interpolation import coefficients, monomial_values, vanishing_at
from .sampler import Draws, Sampler


@dataclass(frozen=True)
class Skeletons:
    """The `keys` of each output's skeleton, which lacks the variables that are still `waiting`."""

    packing: Packing
    #: Each output's degree in each variable.
    degrees: Ints
    keys: Sequence[Ints]
    waiting: Sequence[int]

    @staticmethod
    def start(degrees: Ints) -> Skeletons:
        """Low degrees join late, when nodes are dear. Last is eps, whose powers have no gaps."""
        highest = degrees.max(0)
        order = [*(1 + np.argsort(-highest[1:], kind="stable")).tolist(), 0]
        return Skeletons(Packing.up_to(highest.tolist()), degrees, [ints(1)] * len(degrees), order)

    def take(self, outputs: Ints) -> Skeletons:
        """Keep some of the outputs."""
        return replace(self, degrees=self.degrees[outputs], keys=[self.keys[i] for i in outputs])

    @property
    def shapes(self) -> tuple[Ints, Ints]:
        """For each output, the nodes of the next variable and the samples at each of them."""
        return self.degrees[:, self.waiting[0]] + 1, np.array(list(map(len, self.keys)))

    def grown(self, program: Program, draws: Draws, sampler: Sampler) -> Skeletons:
        """Let the next variable join."""
        keys = [keys for keys, _ in self.terms(program, draws.prime, draws, sampler)]
        if not all(map(len, keys)):
            raise Unlucky
        return replace(self, keys=keys, waiting=self.waiting[1:])

    def terms(
        self, program: Program, prime: int, draws: Draws, sampler: Sampler
    ) -> list[tuple[Ints, Ints]]:
        """Return each output's terms with the next variable: falling keys, and their residues."""
        (nodes, counts), variable = self.shapes, self.waiting[0]
        base = draws.point(("sparse", prime)).tolist()
        points = np.tile(base, (nodes.max(), counts.max(), 1))
        points[:, :, variable] += np.arange(nodes.max())[:, None]
        for k in set(range(len(base))).difference(self.waiting):
            points[:, :, k] = progression(base[k], base[k], counts.max(), prime)
        samples = _corners(program, prime, points, nodes, counts, sampler)

        def solve(output: int) -> tuple[Ints, Ints]:
            keys, given = self.keys[output], to_residues(samples[output], prime)
            monomials = monomial_values(self.packing.exponents(keys), base, prime)
            at_nodes, line = _vandermonde(monomials, given, prime), Grids.lines(nodes[[output]])
            found = coefficients(line, at_nodes, [base[variable]], prime)
            power, term = np.nonzero(found)
            keys = keys[term] + (power << self.packing.shifts[variable + 1])
            order = np.argsort(-keys)
            return keys[order], found[power, term][order]

        return list(sampler.threads(solve, range(len(nodes))))


class SparseTerms:
    """Does what `DenseTerms` does, from skeletons that lack only one variable."""

    def __init__(
        self, program: Program, skeletons: Skeletons, draws: Draws, sampler: Sampler
    ) -> None:
        self.program, self._skeletons, self.draws, self.sampler = program, skeletons, draws, sampler
        self.packing, self.slots = skeletons.packing, np.arange(len(skeletons.keys))

    def find(self, prime: int) -> tuple[Ints, Ints, Ints]:
        """Return where each slot's terms start, and the key and the residue of every term."""
        keys, residues = zip(*self._skeletons.terms(self.program, prime, self.draws, self.sampler))
        return np.cumsum([0, *map(len, keys)]), np.concatenate(keys), np.concatenate(residues)

    def again(self, prime: int, pending: np.ndarray, starts: Ints, residues: Ints) -> None:
        """Fill in the residues of the same terms modulo another prime, for the `pending` slots."""
        slots = np.flatnonzero(pending)
        program, skeletons = self.program.pruned(slots), self._skeletons.take(slots)
        terms = skeletons.terms(program, prime, self.draws, self.sampler)
        for slot, (_, found) in zip(slots, terms):
            if len(found) != starts[slot + 1] - starts[slot]:
                raise Unlucky("two primes disagree on the terms")
            residues[starts[slot] : starts[slot + 1]] = found


def _corners(
    program: Program, prime: int, points: Ints, heights: Ints, widths: Ints, sampler: Sampler
) -> dict[int, Reals]:
    """Sample output i at ``points[: heights[i], : widths[i]]``, in groups of similar sizes."""
    members = in_groups(np.argsort(-heights * widths, kind="stable"))
    numbers = np.arange(points.size // program.size).reshape(points.shape[:2])
    corners = [numbers[: heights[group].max(), : widths[group].max()] for group in members]
    at, starts = np.concatenate(corners, axis=None), np.cumsum([0, *(c.size for c in corners)])
    flat = points.reshape(-1, program.size)
    values = sampler.sample_groups(program, members, prime, flat, at, owners_of(starts))
    samples = {}
    for group, corner, part in zip(members.tolist(), corners, np.split(values, starts[1:])):
        for output, column in zip(group, part.T):
            samples[output] = column.reshape(corner.shape)[: heights[output], : widths[output]]
    return samples


def _vandermonde(monomials: np.ndarray, samples: Ints, prime: int) -> Ints:
    """Find for each row the c with ``row[i] = sum(c * monomials ** (i + 1))``.

    The series of the samples is a sum of poles, and each c is a residue of it.
    """
    count, vanishing = len(monomials), vanishing_at(monomials.tolist(), prime)
    table = np.zeros((len(samples) + 1, count))
    series = (vanishing * nmod_poly(row[::-1].tolist(), prime) for row in samples)
    for row, top in zip(table, [vanishing.derivative(), *(s.right_shift(count) for s in series)]):
        row[: len(top)] = list(map(int, top.coeffs()))
    roots = to_lanes(monomials.astype(np.int64)[:, None])
    found = aligned(len(samples) * len(roots))
    if _residues(table, count, roots, found, Modulus(prime)):
        raise VanishedPivot("two monomials have the same value")
    return to_residues(found.reshape(len(samples), -1)[:, :count], prime)


@Kernel
def _residues(
    table: Reals, length: int, roots: LaneArray, found: LaneArray, modulus: Modulus
) -> int:
    """Divide the values of the later polynomials by that of z times the first; 1 if that is 0."""
    for group in range(len(roots)):
        root = roots[group]
        weight = root
        for row in range(len(table) // length):
            value = root * 0.0
            for at in range((row + 1) * length - 1, row * length - 1, -1):
                value = multiply_add(value, root, table[at], modulus)
            value = multiply_add(value, weight, 0.0, modulus)
            if row:
                found[(row - 1) * len(roots) + group] = value
            elif nonzero(value) == ALL_LANES:
                weight = inverse(value, modulus)
            else:
                return 1
    return 0
