"""Newton's interpolation on grids of exponents, for `LANES` polynomials at a time.

A *grid* is a set of exponents that has, with each member, all smaller ones. The same integers,
added to a random origin, are its sample points. Interpolation then works along one axis after the
other, and costs the number of points times the sum of the degrees.

Each row of exponents is packed into one integer, its *key*. Here is 5 + x*y on a grid of degree 2:

>>> bounds = DegreeBounds([(0,), (1,), (0, 1)], np.array([[1, 1, 2]]))
>>> grids = bounds.grids()
>>> x, y = grids.packing.exponents(grids.keys).T
>>> values = np.outer(5.0 + (x + 10) * (y + 20), np.ones(LANES))
>>> _ = grids.interpolate(values, [10, 20], 2**49 + 69)
>>> x.tolist(), y.tolist(), values[:, 0].tolist()
([0, 0, 1, 1], [0, 1, 0, 1], [5.0, 0.0, 0.0, 1.0])
"""

from __future__ import annotations

import operator
import random
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate

import numpy as np
from flint import nmod

from .. import tuning
from ..errors import ComputationError
from ..kernels.arrays import Mapper, ints, owners_of, ranges, runs, starts_of
from ..kernels.kernel import Kernel
from ..kernels.language import LANES, Ints, LaneArray, Reals, lowest_bit, nonzero
from ..kernels.modular import Modulus, aligned, multiply_add, reduced


class OutOfReach(ComputationError):
    """Sampling cannot find these coefficients."""


@dataclass(frozen=True)
class Packing:
    """Variable k has the bits from ``shifts[k + 1]`` to below ``shifts[k]`` of a key."""

    shifts: Ints

    @staticmethod
    def up_to(degrees: Sequence[int]) -> Packing:
        """Make room for exponents up to one more than the given ones."""
        shifts = [0, *accumulate(int(degree + 1).bit_length() for degree in reversed(degrees))]
        if shifts[-1] > 62:
            raise OutOfReach("a coefficient has too many variables for its degrees")
        return Packing(np.array(shifts[::-1]))

    def exponents(self, keys: Ints) -> Ints:
        """Unpack keys into rows."""
        return keys[:, None] >> self.shifts[1:] & ((1 << -np.diff(self.shifts)) - 1)


@dataclass(frozen=True)
class Grids:
    """Grid g has the rising `keys` from ``starts[g]`` to ``starts[g + 1]``, its *rows*."""

    packing: Packing
    keys: Ints
    starts: Ints

    @staticmethod
    def lines(lengths: Ints) -> Grids:
        """Return grids in one variable."""
        return Grids(Packing.up_to([lengths.max()]), runs(0, lengths), starts_of(lengths))

    @property
    def owners(self) -> Ints:
        """The grid of each row."""
        return owners_of(self.starts)

    def select(self, rows: Ints) -> Grids:
        """Keep some rows."""
        return Grids(self.packing, self.keys[rows], np.searchsorted(rows, self.starts))

    def parts(self) -> list[tuple[int, int]]:
        """Cut the grids into ranges that are worth one call of a kernel."""
        return ranges(self.starts, tuning.INTERPOLATED_AT_ONCE)

    def interpolate(
        self, values: LaneArray, origin: Sequence[int] | None, prime: int, each: Mapper = map
    ) -> Ints:
        """Turn values into coefficients, in place; without an `origin`, only into Newton's.

        Returns for each row the lanes that are not zero, as bits: in Newton's form, and in powers.
        A row counts in the first exactly if it divides one that counts in the second.
        """
        longest = 1 << int((-np.diff(self.packing.shifts)).max(initial=0))
        masks, weights = ints(2 * len(self.keys)), _inverse_factorials(longest, prime)
        start, steps = np.array(origin or [], np.float64), 1 if origin is None else 2

        def part(grids: tuple[int, int]) -> None:
            follows = np.empty(np.diff(self.starts[grids[0] : grids[1] + 1]).max(), np.int64)
            newton = _Newton(steps, start, weights, Modulus(prime), aligned(longest), follows)
            _interpolate(self, *grids, newton, values, masks)

        list(each(part, self.parts()))
        return masks.reshape(-1, 2).T

    def degrees(self, masks: Ints) -> Ints:
        """Return for grids in one variable the highest exponent of each lane, or -1."""
        degrees = ints((len(self.starts) - 1) * LANES, -1)
        _highest(masks.copy(), self.starts, degrees)
        return degrees.reshape(-1, LANES)


@dataclass(frozen=True)
class DegreeBounds:
    """Row i of `degrees` bounds a polynomial's total degree in each of some `sets` of variables.

    The sets begin with the single variables, in order.
    """

    sets: Sequence[tuple[int, ...]]
    degrees: np.ndarray

    def common(self, groups: Ints) -> DegreeBounds:
        """Return for each row of `groups` the least bound that holds for all its polynomials."""
        return DegreeBounds(self.sets, self.degrees[groups].max(1))

    @property
    def size(self) -> int:
        """The number of variables."""
        return sum(len(variables) == 1 for variables in self.sets)

    def _choices(self, owners: Ints, earlier: Sequence[Ints]) -> Ints:
        """Count the exponents that the next variable can have, after some `earlier` ones."""
        k = len(earlier)
        room = self.degrees[owners, k].astype(np.int64)
        for column, variables in enumerate(self.sets):
            if k in variables[1:]:
                used = sum(earlier[j] for j in variables if j < k)
                np.minimum(room, self.degrees[owners, column] - used, out=room)
        return room + 1

    def grids(self) -> Grids:
        """List the exponents that each row of bounds allows."""
        packing = Packing.up_to(self.degrees[:, : self.size].max(0).tolist())
        owners, keys = np.arange(len(self.degrees)), ints(len(self.degrees))
        for k, shift in enumerate(packing.shifts[1:].tolist()):
            counts = self._choices(owners, list(packing.exponents(keys).T[:k].copy()))
            owners = np.repeat(owners, counts)
            keys = np.repeat(keys, counts) + (runs(0, counts) << shift)
        return Grids(packing, keys, np.searchsorted(owners, np.arange(len(self.degrees) + 1)))

    def sizes(self) -> Reals:
        """Estimate the points of each grid, from random paths through its choices (Knuth, 1975)."""
        # Importing numpy's generators would take longer than all of this.
        count, generator = len(self.degrees), random.Random(0)
        paths = max(1, 20_000 // count) if self.size > 1 else 1
        owners, sizes = np.repeat(np.arange(count), paths), np.ones(count * paths)
        earlier: list[Ints] = []
        for _ in range(self.size):
            counts = self._choices(owners, earlier)
            sizes *= counts
            earlier.append(np.frombuffer(generator.randbytes(4 * len(counts)), np.uint32) % counts)
        return sizes.reshape(count, paths).mean(1)


@lru_cache(16)
def _inverse_factorials(count: int, prime: int) -> Reals:
    inverses = accumulate(range(1, count), operator.truediv, initial=nmod(1, prime))
    return np.array(list(map(int, inverses)), np.float64)


@Kernel
def _highest(masks: Ints, starts: Ints, degrees: Ints) -> None:
    for grid in range(len(starts) - 1):
        seen = 0
        for row in range(starts[grid + 1] - 1, starts[grid] - 1, -1):
            new, seen = (masks[row] | seen) - seen, masks[row] | seen
            while new:
                degrees[grid * LANES + lowest_bit(new)] = row - starts[grid]
                new &= new - 1


@dataclass(frozen=True)
class _Newton:
    """Step 0 takes values to divided differences, and step 1 takes those to powers.

    One `line` along an axis is worked on at a time. `follows` has the next row on each row's line.
    The `weights` are the inverse factorials.
    """

    steps: int
    origin: Reals
    weights: Reals
    modulus: Modulus
    line: LaneArray
    follows: Ints


@Kernel
def _interpolate(
    grids: Grids, first: int, last: int, newton: _Newton, values: LaneArray, masks: Ints
) -> None:
    for grid in range(first, last):
        start, end = grids.starts[grid], grids.starts[grid + 1]
        for step in range(newton.steps):
            for axis in range(len(grids.packing.shifts) - 1):
                unit, ahead = 1 << grids.packing.shifts[axis + 1], start
                for row in range(start, end):
                    while ahead < end - 1 and grids.keys[ahead] < grids.keys[row] + unit:
                        ahead += 1
                    newton.follows[row - start] = -1
                    if grids.keys[ahead] == grids.keys[row] + unit:
                        newton.follows[row - start] = ahead
                field = (1 << grids.packing.shifts[axis]) - unit
                for row in range(start, end):
                    if grids.keys[row] & field or newton.follows[row - start] < 0:
                        continue
                    length, at = 0, row
                    while at >= 0:
                        newton.line[length] = values[at]
                        length, at = length + 1, newton.follows[at - start]
                    if step == 0:
                        _to_differences(newton.line, length, newton.weights, newton.modulus)
                    else:
                        _to_powers(newton.line, length, newton.origin[axis], newton.modulus)
                    at = row
                    for i in range(length):
                        values[at] = newton.line[i]
                        at = newton.follows[at - start]
            for row in range(start, end):
                masks[2 * row + step] = nonzero(values[row])


@Kernel
def _to_differences(line: LaneArray, length: int, weights: Reals, modulus: Modulus) -> None:
    """The nodes are consecutive, so plain differences do, and only every fourth is reduced."""
    for level in range(1, length):
        above = line[length - 1]
        for i in range(length - 1, level - 1, -1):
            below = line[i - 1]
            difference, above = above - below, below
            if level & 3 == 0:
                difference = reduced(difference, modulus)
            line[i] = difference
    for i in range(1, length):
        line[i] = multiply_add(reduced(line[i], modulus), weights[i], 0.0, modulus)


@Kernel
def _to_powers(line: LaneArray, length: int, origin: float, modulus: Modulus) -> None:
    """Multiply out Newton's form, from the innermost bracket."""
    for level in range(length - 2, -1, -1):
        minus_node = -origin - float(level)
        for i in range(level, length - 1):
            line[i] = multiply_add(line[i + 1], minus_node, line[i], modulus)
