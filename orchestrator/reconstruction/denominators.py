"""The few irreducible factors of all denominators, and the power of each in every output.

All is learnt on one random line. There a random sum of the outputs shows their common denominator,
which is factored modulo a prime. Times that denominator each output is a polynomial on the line,
and dividing it by each factor gives the factor's power. A factor that divides a numerator is thus
found too, and makes what is left to interpolate smaller.

>>> from ..programs.derived import program_of
>>> x, y = Frac.variable(2, 0), Frac.variable(2, 1)
>>> program = program_of([(x + y + 1) / (x * y - 1) ** 2, (x * y - 1) / y], 2)
>>> found = find_denominators(program, np.arange(2), Draws(2, 0), Sampler())
>>> found.factors, found.powers.tolist(), found.degrees.tolist()
([x1, x0*x1 - 1], [[0, 2], [1, -1]], [1, 0])
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq_mpoly, nmod_mpoly_ctx, nmod_poly

from .. import tuning
from ..algebra.fraction import Frac, context, primitive, rational_residue
from ..errors import Unlucky
from ..kernels.arrays import ints, sorted_set
from ..kernels.kernel import Kernel
from ..kernels.language import ALL_LANES, LANES, Ints, LaneArray, Reals, Words, nonzero
from ..kernels.modular import Modulus, aligned, in_groups, multiply_add
from ..programs.derived import cleared, scaled, summed
from ..programs.program import Program
from .grids import DegreeBounds, Grids, OutOfReach
from .interpolation import Ratio, Terms, coefficients, lift, lift_terms, ratios
from .sampler import LONGEST_LINE, Arrays, Draws, Sampler


@dataclass(frozen=True)
class DenominatorFactors:
    """Output i times each factor j to ``powers[i, j]`` is a polynomial of ``degrees[i]``."""

    factors: list[fmpq_mpoly]
    powers: Ints
    degrees: Ints


@dataclass(frozen=True)
class _RandomLine:
    prime: int
    base: Ints
    direction: Ints

    def points(self, first: int, end: int, last_column: int | list[int]) -> Ints:
        points = np.empty((end - first, len(self.base) + 1), np.int64)
        points[:, :-1] = (self.base + np.outer(np.arange(first, end), self.direction)) % self.prime
        points[:, -1] = last_column
        return points

    def restrict(self, polynomial: fmpq_mpoly) -> nmod_poly:
        pairs = zip(self.base.tolist(), self.direction.tolist())
        variables = [nmod_poly(list(pair), self.prime) for pair in pairs]
        total = nmod_poly([], self.prime)
        for exponents, number in polynomial.terms():
            term = nmod_poly([rational_residue(number, self.prime)], self.prime)
            for variable, exponent in zip(variables, exponents):
                term *= variable ** int(exponent)
            total += term
        return total


def find_denominators(
    program: Program, order: Ints, draws: Draws, sampler: Sampler
) -> DenominatorFactors:
    """Factor the denominators of outputs that are not zero. Neighbours in `order` share work."""
    line = _RandomLine(draws.prime, draws.point("line"), draws.direction("line"))
    top, bottom = _fit_sum(program, line, int(draws.point("sum")[0]), sampler)
    # The highest power of each factor on the line, by its coefficients. Each variable counts as a
    # factor too, since it often divides numerators.
    most = {tuple(map(int, factor.coeffs())): power for factor, power in bottom.factor()[1]}
    for base, step in zip(line.base.tolist(), line.direction.tolist()):
        most.setdefault((base * pow(step, -1, line.prime) % line.prime, 1), 0)
    keys = sorted(most, key=lambda key: (-most[key], key))
    nodes = top.degree() + 2
    shared = (
        np.array(line.prime),
        line.points(0, nodes, [int(bottom(t)) for t in range(nodes)]),
        -np.array([c for key in keys for c in key[:-1]], np.float64),
        np.cumsum([0, *(len(key) - 1 for key in keys)]),
        np.array([most[key] for key in keys]),
    )
    count = max(
        -(-len(order) * nodes // tuning.LINE_BLOCK_SAMPLES), sampler.share(len(order) * nodes)
    )
    items = [(some, *shared) for some in np.array_split(order, min(count, len(order)))]
    found = list(sampler.blocks("denominators", _powers_on_line, scaled(program), items))
    back = np.argsort(order)
    powers, degrees = (np.concatenate(parts)[back] for parts in zip(*found))
    on_line = [nmod_poly(list(key), line.prime) for key in keys]
    return _identify(program, line, on_line, powers, degrees, draws, sampler)


def _fit_sum(program: Program, line: _RandomLine, weight: int, sampler: Sampler) -> Ratio:
    """Sample a random sum of the outputs at more and more nodes, until it is known."""
    total, values = summed(program), ints(0).reshape(0, 1)
    while len(values) < LONGEST_LINE:
        end = min(len(values) + max(len(values) // (3 * LANES), 2) * LANES, LONGEST_LINE)
        more = sampler.sample(total, line.prime, line.points(len(values), end, weight))
        values = np.concatenate([values, more])
        if fit := next(ratios(values, line.prime)):
            return fit
    raise OutOfReach(f"a coefficient has a degree above {LONGEST_LINE // 2}")


def _powers_on_line(program: Program, item: Arrays, sampler: Sampler) -> Arrays:
    """Return each output's power of each factor below the line, and the degree that is left."""
    outputs, prime, points, factors, starts, most = item
    program, modulus = program.pruned(outputs), int(prime)
    members = in_groups(np.arange(len(outputs)))
    grids = Grids.lines(ints(len(members), len(points)))
    values = sampler.sample_groups(program, members, modulus, points, grids.keys, grids.owners)
    degrees = grids.degrees(grids.interpolate(values, [0], modulus, sampler.threads)[1]).ravel()
    if degrees.min() < 0 or degrees.max() == len(points) - 1:
        raise Unlucky("the sum of the outputs lacks a factor of a denominator")
    counts = np.zeros((members.size, len(most)), np.int32)

    def divide(groups: tuple[int, int]) -> None:
        work = aligned(len(points))
        _divide_out(values, *groups, factors, starts, work, counts, Modulus(modulus))

    list(sampler.threads(divide, grids.parts()))
    powers = (most.astype(np.int32) - counts)[: len(outputs)]
    narrow = np.min_scalar_type(-int(abs(powers).max()) - 1)
    return powers.astype(narrow), (degrees - counts @ np.diff(starts))[: len(outputs)]


def _identify(
    program: Program,
    line: _RandomLine,
    on_line: Sequence[nmod_poly],
    powers: Ints,
    degrees: Ints,
    draws: Draws,
    sampler: Sampler,
) -> DenominatorFactors:
    """Replace the factors on the line by those over the rationals, of which they are parts."""
    sizes = np.array([factor.degree() for factor in on_line])
    unknown, factors, columns = set(range(len(on_line))), [], []

    def accept(factor: fmpq_mpoly) -> None:
        """Strike off its parts. They all have the same powers, so the first stands for it."""
        restricted = line.restrict(factor)
        parts = sorted(j for j in unknown if (restricted % on_line[j]).is_zero())
        if sizes[parts].sum() != factor.total_degree():
            raise Unlucky("a factor does not fit the first line")
        unknown.difference_update(parts)
        if powers[:, parts[0]].any():
            factors.append(factor)
            columns.append(parts[0])

    for factor in _in_one_variable(line, on_line):
        accept(factor)
    # Each other factor is found from a *witness*: a simple output that has it below the line.
    witnesses = _simplest_with(powers[:, sorted(unknown)], sizes[sorted(unknown)], degrees)
    while left := sorted(unknown):
        rows = powers[witnesses][:, left].astype(np.int64)
        nodes = degrees[witnesses] + abs(rows) @ sizes[left] + 2
        # The lines that a factor needs grow fast with its degree, so low ones are found first.
        below = (rows > 0) @ sizes[left]
        best = np.lexsort([nodes, below, below == 0])[0]
        if not below[best]:
            raise Unlucky
        chosen, degree = witnesses[[best]], int(below[best])
        witness = cleared(program.pruned(chosen), factors, powers[chosen][:, columns])
        for factor in _Witness(witness, int(nodes[best]), draws, sampler).factors(degree):
            accept(factor)
    order = sorted(range(len(factors)), key=lambda j: _plainness(factors[j]))
    return DenominatorFactors(
        [factors[j] for j in order], powers[:, [columns[j] for j in order]], degrees
    )


def _plainness(factor: fmpq_mpoly) -> tuple[object, ...]:
    """Factors without the first variable come first, and short ones before long ones."""
    return factor.degrees()[0] > 0, len(factor), len(text := str(factor)), text


def _in_one_variable(line: _RandomLine, on_line: Sequence[nmod_poly]) -> list[fmpq_mpoly]:
    """Find most factors at no cost: at their root, some variable is a small rational number."""
    size, found = len(line.base), []
    for root in (-int(factor[0]) for factor in on_line if factor.degree() == 1):
        for k, (base, step) in enumerate(zip(line.base.tolist(), line.direction.tolist())):
            if (value := lift(base + root * step, line.prime)) is not None:
                found.append(primitive((Frac.variable(size, k) - value).num)[1])
                break
    return found


def _simplest_with(powers: Ints, sizes: Ints, degrees: Ints) -> Ints:
    """List, for each factor, some outputs that have it and little else."""
    order = np.lexsort([degrees, (powers > 0) @ sizes])
    chosen = [order[column[order] > 0][: tuning.FACTOR_WITNESSES] for column in powers.T]
    return sorted_set(np.concatenate([ints(0), *chosen]))


class _Witness:
    """One output, which `nodes` points on a line settle, and whose denominator is to be factored.

    On each of some parallel lines it is a fraction in one variable. The part of its denominator
    without repeated factors, made monic, is a polynomial of low degree in the position of the
    line. That is interpolated, lifted, and factored by FLINT.
    """

    def __init__(self, program: Program, nodes: int, draws: Draws, sampler: Sampler) -> None:
        self.program, self.nodes, self.draws, self.sampler = program, nodes, draws, sampler

    def factors(self, degree: int) -> list[fmpq_mpoly]:
        """Find the distinct factors, of `degree` in all, over the rationals."""
        size = self.program.size
        variables = self.variables() if size > 1 else [0]
        images = ((prime, self.modulo(prime, variables, degree)) for prime in self.draws.primes())
        product = context(size).from_dict(lift_terms(images, tuning.FACTOR_SPARE_BITS))
        return [primitive(factor)[1] for factor, _ in product.factor()[1]]

    def denominators(self, prime: int, bases: Ints, steps: Ints) -> list[nmod_poly]:
        """Return the denominator on each line, as a polynomial in the number of steps."""
        points = (bases + np.arange(self.nodes)[:, None, None] * steps) % prime
        values = self.sampler.sample(self.program, prime, points.reshape(-1, self.program.size))
        fits = list(ratios(values.reshape(self.nodes, -1), prime))
        if not all(fits):
            raise Unlucky
        return [fit[1] for fit in fits if fit]

    def variables(self) -> list[int]:
        """List the variables that the denominator depends on."""
        size, base = self.program.size, self.draws.point("axes")
        found = self.denominators(self.draws.prime, base, np.eye(size, dtype=np.int64))
        return [k for k, denominator in enumerate(found) if denominator.degree() > 0]

    def modulo(self, prime: int, variables: list[int], degree: int) -> Terms:
        """Return the product of the distinct factors, with 1 as its leading coefficient."""
        if not variables:
            raise Unlucky
        size, (first, *across) = self.program.size, variables
        points = math.comb(degree + len(across), degree) * self.nodes
        if points > tuning.MOST_FACTOR_POINTS:
            raise OutOfReach(f"a denominator needs about {points:.0e} sample points")
        sampling = tuning.SAMPLED_INSTRUCTION_SECONDS * len(self.program)
        self.sampler.forecast(points * (tuning.LINE_POINT_SECONDS + sampling))
        sets: list[tuple[int, ...]] = [(k,) for k in range(len(across))]
        if len(across) > 1:
            sets.append(tuple(range(len(across))))
        lines = DegreeBounds(sets, ints(len(sets), degree)[None]).grids()
        offsets, origin = lines.packing.exponents(lines.keys), self.draws.point(("factor", prime))
        bases, steps = np.tile(origin, (len(offsets), 1)), ints(size)
        bases[:, across] += offsets
        steps[across], steps[first] = self.draws.direction("factor")[across], 1
        table = ints(len(bases) * (degree + 1)).reshape(len(bases), -1)
        for row, found in zip(table, self.denominators(prime, bases, steps)):
            distinct = found // found.gcd(found.derivative())
            if distinct.degree() != degree:
                raise Unlucky
            row[:] = list(map(int, distinct.coeffs()))
        table = coefficients(lines, table, origin[across].tolist(), prime)
        if table[offsets.sum(1)[:, None] + np.arange(degree + 1) > degree].any():
            raise Unlucky
        # So far the variables are the parameter of a line, and where the line is when that is 0.
        ring = nmod_mpoly_ctx.get(("y", size), prime, "deglex")
        images = list(ring.gens())
        images[first] -= int(origin[first])
        for k in across:
            images[k] -= images[first] * int(steps[k])
        line, power = np.nonzero(table)
        exponents = ints(len(line) * size).reshape(-1, size)
        exponents[:, across], exponents[:, first] = offsets[line], power
        terms = dict(zip(map(tuple, exponents.tolist()), table[line, power].tolist()))
        product = ring.from_dict(terms).compose(*images)
        scale = pow(int(product.leading_coefficient()), -1, prime)
        return {tuple(map(int, term)): int(c) * scale % prime for term, c in product.terms()}


@Kernel
def _divide_out(
    values: LaneArray, first: int, last: int, factors: Reals, starts: Ints, work: LaneArray,
    counts: Words, modulus: Modulus,
) -> None:  # fmt: skip
    """Count how often each monic factor, given by minus its other coefficients, divides each lane.

    Dividing leaves the remainder in the low entries of `work`, and the quotient above it.
    """
    nodes, count = len(work), len(starts) - 1
    for group in range(first, last):
        base, start, end = group * nodes, 0, nodes
        while nonzero(values[base + end - 1]) == 0:
            end -= 1
        for factor in range(count):
            degree, low, alive = starts[factor + 1] - starts[factor], start, ALL_LANES
            for i in range(start, end):
                work[i] = values[base + i]
            while alive and low + degree < end:
                for i in range(end - 1, low + degree - 1, -1):
                    lead = work[i]
                    for j in range(degree):
                        at, coefficient = i - degree + j, factors[starts[factor] + j]
                        work[at] = multiply_add(lead, coefficient, work[at], modulus)
                for i in range(low, low + degree):
                    alive &= ALL_LANES - nonzero(work[i])
                low += degree
                for lane in range(LANES):
                    counts[(group * LANES + lane) * count + factor] += (alive >> lane) & 1
                if alive == ALL_LANES:  # The later factors can start from this shorter quotient.
                    start = low
                    for i in range(start, end):
                        values[base + i] = work[i]
