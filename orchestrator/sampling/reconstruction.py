"""Exact fractions in several variables from samples modulo primes.

Denominators are products of a few factors, so they are found first, from samples on single
lines. What is left to interpolate is a polynomial of known degrees, on the smallest dense grid.
"""

import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice

import numpy as np
from flint import fmpq, fmpq_mpoly, nmod_mpoly_ctx, nmod_poly

from ..algebra.fraction import Frac, context, primitive, rational_residue
from ..errors import ComputationError
from ..kernels.arrays import ints
from ..kernels.lanes import multiply, sampling_primes
from ..kernels.language import Ints
from .interpolation import Grid, Ratio, Remainders, fit_line, lift, ratios
from .tape import ONE, Tape

#: Takes a prime and rows of all variables, and returns rows of outputs.
Sampler = Callable[[int, Ints], Ints]
#: Irreducible factors modulo a prime, by their coefficients, with a power in each output.
Powers = dict[tuple[int, ...], dict[int, int]]

_MOST_PRIMES = 20_000


def reconstruct(
    sampler: Sampler,
    size: int,
    fixed: Mapping[int, fmpq],
    weights: Sequence[int] | None = None,
    attempt: int = 0,
) -> list[Frac]:
    """Find the outputs of a sampler as fractions in the variables that are not `fixed`.

    If the outputs turn out to be homogeneous under `weights`, one variable is never varied.
    The result is very probably right; the caller confirms it, and else tries another `attempt`.
    """
    return _Reconstruction(sampler, size, fixed, attempt).run(weights)


def _factor_all(denominators: Mapping[int, nmod_poly]) -> Powers:
    """Factor many polynomials that share their factors."""
    powers: Powers = {}
    known: list[tuple[tuple[int, ...], nmod_poly]] = []
    for output, rest in denominators.items():
        for key, factor in known:
            rest, power = _divide_out(rest, factor)
            if power:
                powers[key][output] = power
        for factor, power in rest.factor()[1] if rest.degree() > 0 else ():
            key = tuple(map(int, factor.coeffs()))
            known.append((key, factor))
            powers[key] = {output: power}
    return powers


def _divide_out(polynomial: nmod_poly, factor: nmod_poly) -> tuple[nmod_poly, int]:
    power = 0
    while polynomial.degree() >= factor.degree():
        quotient, rest = divmod(polynomial, factor)
        if not rest.is_zero():
            break
        polynomial, power = quotient, power + 1
    return polynomial, power


def _classes(powers: Powers, prime: int) -> dict[tuple[tuple[int, int], ...], nmod_poly]:
    """Multiply the factors that have the same power in every output."""
    classes: dict[tuple[tuple[int, int], ...], nmod_poly] = {}
    for key, pattern in powers.items():
        signature = tuple(sorted(pattern.items()))
        classes[signature] = nmod_poly(list(key), prime) * classes.get(signature, 1)
    return classes


class _Reconstruction:
    def __init__(self, sampler: Sampler, size: int, fixed: Mapping[int, fmpq], attempt: int):
        self.sampler, self.size, self.fixed = sampler, size, dict(fixed)
        self.free = [k for k in range(size) if k not in fixed]
        self.attempt = attempt
        self.prime = next(self.primes())
        #: Known factors, with their power in the denominator of each output; < 0 in a numerator.
        self.factors: list[tuple[fmpq_mpoly, dict[int, int]]] = []
        self.count = 0

    def primes(self) -> Iterator[int]:
        yield from islice(sampling_primes(), 7 * self.attempt, _MOST_PRIMES)
        raise ComputationError(f"the coefficients did not settle within {_MOST_PRIMES} primes")

    def base(self, prime: int, salt: str = "") -> Ints:
        """Return a random point, with the fixed variables at their values."""
        generator = random.Random(f"{self.attempt} {prime} {salt}")
        point = [generator.randrange(1 << 20, prime >> 1) for _ in range(self.size)]
        for k, value in self.fixed.items():
            point[k] = rational_residue(value, prime)
        return np.array(point, np.int64)

    def run(self, weights: Sequence[int] | None) -> list[Frac]:
        scale = self.find_scale(weights) if weights else None
        bounds, mixed = self.scan_axes()
        if mixed:
            self.find_mixed_factors(mixed)
        remaining = self.without_factors()
        for group in {tuple(self.free), tuple(k for k in self.free if k)}:
            if len(group) > 1:
                fits = self.scan(remaining, self.direction(group))
                bounds[group] = max(0, *(top.degree() for top, _ in fits))
        position = {k: i for i, k in enumerate(self.free)}
        grid = Grid(
            len(self.free), {tuple(map(position.__getitem__, g)): d for g, d in bounds.items()}
        )

        def numerators(prime: int) -> Ints:
            origin = self.base(prime)
            points = np.tile(origin, (len(grid.exponents), 1))
            points[:, self.free] += grid.exponents
            return grid.interpolate(remaining(prime, points), origin[self.free].tolist(), prime)

        exponents = ints(len(grid.exponents) * self.size).reshape(-1, self.size)
        exponents[:, self.free] = grid.exponents
        return self.assemble(self.lift_all(numerators), exponents, scale)

    def find_scale(self, weights: Sequence[int]) -> tuple[int, Sequence[int], list[int]] | None:
        """Set a variable of weight 1 to 1, if every output is homogeneous; return their degrees."""
        scale = next((k for k in self.free if weights[k] == 1), None)
        if scale is None or any(weights[k] for k in self.fixed):
            return None
        prime, point = self.prime, self.base(self.prime, "scale")
        scaled = [x * pow(3, w, prime) % prime for x, w in zip(point.tolist(), weights)]
        before, after = self.sampler(prime, np.array([point, scaled])).tolist()
        quotients = [b * pow(a, -1, prime) % prime if a else 1 for a, b in zip(before, after)]
        logarithms, missing = {}, set(quotients)
        up, down, third = 1, 1, pow(3, -1, prime)
        for degree in range(50_000):
            logarithms[up], logarithms[down] = degree, -degree
            missing -= {up, down}
            if not missing:
                self.free.remove(scale)
                self.fixed[scale] = fmpq(1)
                return scale, weights, [logarithms[quotient] for quotient in quotients]
            up, down = up * 3 % prime, down * third % prime
        return None

    def direction(self, group: Sequence[int]) -> Ints:
        """Return a random direction among some variables; the first moves at unit speed."""
        direction = ints(self.size)
        direction[list(group)] = [random.Random(k).randrange(1 << 30, 1 << 48) for k in group]
        direction[group[0]] = 1
        return direction

    def line(self, prime: int, base: Ints, direction: Ints, nodes: Ints) -> Ints:
        """Return points of the line through `base` on which the first moving variable is a node."""
        shape = len(nodes), self.size
        steps = multiply(
            np.broadcast_to(nodes[:, None], shape), np.broadcast_to(direction, shape), prime
        )
        start = base.copy()
        start[np.flatnonzero(direction)[0]] = 0
        return (start + steps) % prime

    def scan(self, sampler: Sampler, direction: Ints) -> list[Ratio]:
        prime, base = self.prime, self.base(self.prime, "scan")
        start = int(base[np.flatnonzero(direction)[0]])
        return fit_line(
            lambda t: sampler(prime, self.line(prime, base, direction, t)), start, prime
        )

    def scan_axes(self) -> tuple[dict[tuple[int, ...], int], list[int]]:
        """Find the factors in one variable, and the degree of what is left in each variable.

        Also returns the variables in which denominators have further factors.
        """
        bounds: dict[tuple[int, ...], int] = {}
        mixed = []
        if not self.free:
            self.count = self.sampler(self.prime, self.base(self.prime)[None]).shape[1]
        for k in self.free:
            fits = self.scan(self.sampler, self.direction([k]))
            self.count = len(fits)
            degrees = [top.degree() for top, _ in fits]
            found = _factor_all({output: bottom for output, (_, bottom) in enumerate(fits)})
            found.setdefault((0, 1), {})  # The variable itself often divides a numerator.
            for key, pattern in found.items():
                coefficients = [lift(c, self.prime, 20) for c in key]
                if any(c is None for c in coefficients):
                    mixed.append(k)
                    continue
                factor = nmod_poly(list(key), self.prime)
                for output, (top, _) in enumerate(fits):
                    if output not in pattern and (power := _divide_out(top, factor)[1]):
                        pattern[output] = -power
                        degrees[output] -= power * factor.degree()
                variable = context(self.size).gen(k)
                exact = sum(c * variable**e for e, c in enumerate(coefficients))
                self.factors.append((primitive(exact)[1], pattern))
            bounds[(k,)] = max(0, *degrees)
        return bounds, sorted(set(mixed))

    def without_factors(self) -> Sampler:
        """Return a sampler of the outputs with the known factors taken out."""
        tape = Tape(self.size)
        products = [ONE] * self.count
        for factor, pattern in self.factors:
            base = tape.polynomial(factor)
            powers = {power: tape.power(base, power) for power in set(pattern.values())}
            for output, power in pattern.items():
                products[output] = tape.multiply(products[output], powers[power])
        program = tape.program(products)
        return lambda p, points: multiply(self.sampler(p, points), program.sample(p, points), p)

    def find_mixed_factors(self, group: list[int]) -> None:
        """Interpolate the factors in several variables from parallel lines.

        On each line the factors are told apart by their powers in a few outputs. Made monic along
        the line, each is a polynomial of low degree in the line's position.
        """
        sampler, direction = self.without_factors(), self.direction(group)
        fits = self.scan(sampler, direction)
        classes = _classes(_factor_all({i: fit[1] for i, fit in enumerate(fits)}), self.prime)
        patterns = [dict(signature) for signature in classes]
        cost = [top.degree() + bottom.degree() for top, bottom in fits]
        witnesses: list[int] = []

        def seen(outputs: Sequence[int]) -> list[tuple[tuple[int, int], ...]]:
            return [tuple((i, p[o]) for i, o in enumerate(outputs) if o in p) for p in patterns]

        for output in sorted({o for p in patterns for o in p}, key=cost.__getitem__):
            if len({(), *seen([*witnesses, output])}) > len({(), *seen(witnesses)}):
                witnesses.append(output)
        nodes = max(cost[output] for output in witnesses) + 2
        top, across = max(factor.degree() for factor in classes.values()), len(group) - 1
        axes = range(across)
        lines = Grid(across, {(k,): top for k in axes} | {tuple(axes): top})
        terms = Grid(across + 1, {tuple(range(across + 1)): top}).exponents
        rows = {term: row for row, term in enumerate(map(tuple, terms.tolist()))}

        def residues(prime: int) -> Ints:
            origin = self.base(prime, "lines")
            start, bases = int(origin[group[0]]), np.tile(origin, (len(lines.exponents), 1))
            bases[:, group[1:]] += lines.exponents
            along = self.line(prime, origin * 0, direction, start + np.arange(nodes))
            bases[:, group[0]] = 0
            points = (bases[None] + along[:, None]).reshape(-1, self.size) % prime
            values = sampler(prime, points)[:, witnesses].reshape(nodes, -1)
            found = ratios(values, start, prime)
            table = ints(len(bases) * len(patterns) * (top + 1)).reshape(len(bases), -1, top + 1)
            for line in table:
                bottoms = [fit[1] for fit in islice(found, len(witnesses)) if fit]
                here = _classes(_factor_all(dict(enumerate(bottoms))), prime)
                if here.keys() != set(seen(witnesses)):
                    raise ZeroDivisionError("factors collide on a line")
                for row, signature in zip(line, seen(witnesses)):
                    row[: len(here[signature])] = list(map(int, here[signature].coeffs()))
            table = lines.interpolate(
                table.reshape(len(bases), -1), origin[group[1:]].tolist(), prime
            )
            ring = nmod_mpoly_ctx.get(("y", across + 1), prime, "deglex")
            first, *others = ring.gens()
            images = [first, *(y - first * int(direction[k]) for y, k in zip(others, group[1:]))]
            result = ints(len(terms) * len(patterns)).reshape(len(terms), -1)
            for j, block in enumerate(table.reshape(len(bases), -1, top + 1).transpose(1, 0, 2)):
                entries = zip(*np.nonzero(block))
                factor = ring.from_dict(
                    {(int(e), *lines.exponents[i].tolist()): int(block[i, e]) for i, e in entries}
                ).compose(*images)
                scale = pow(int(factor.leading_coefficient()), -1, prime)
                for term, value in factor.terms():
                    result[rows[tuple(map(int, term))], j] = int(value) * scale % prime
            return result

        exponents = ints(len(terms) * self.size).reshape(-1, self.size)
        exponents[:, group] = terms
        for column, pattern in zip(self.lift_all(residues), patterns):
            self.factors.append((primitive(self.polynomial(column, exponents))[1], pattern))

    def lift_all(self, residues: Callable[[int], Ints]) -> list[dict[int, fmpq]]:
        """Add primes until every column of numbers can be lifted."""
        remainders, failures, next_try = Remainders(), 0, 1
        for used, prime in enumerate(self.primes(), 1):
            try:
                remainders.add(prime, residues(prime))
            except ZeroDivisionError:
                failures += 1
                if failures > 3:
                    raise
                continue
            if used >= next_try:
                next_try = used + 1 + used // 10
                if remainders.lift():
                    break
        return [remainders.columns[column] for column in range(len(remainders.columns))]

    def polynomial(self, column: Mapping[int, fmpq], exponents: Ints) -> fmpq_mpoly:
        terms = map(tuple, exponents[list(column)].tolist())
        return context(self.size).from_dict(dict(zip(terms, column.values())))

    def assemble(
        self,
        columns: list[dict[int, fmpq]],
        exponents: Ints,
        scale: tuple[int, Sequence[int], list[int]] | None,
    ) -> list[Frac]:
        """Put numerators and factors together, and bring back the variable that was set to 1."""
        ring = context(self.size)
        position, weights, degrees = scale or (0, [0] * self.size, [0] * self.count)

        def homogeneous(column: Mapping[int, fmpq], rows: Ints) -> tuple[fmpq_mpoly, int]:
            rows = rows[list(column)]
            weight = rows @ np.array(weights)
            rows[:, position] += weight.max() - weight
            return self.polynomial(dict(enumerate(column.values())), rows), int(weight.max())

        above, below = [ring.constant(0)] * self.count, [ring.constant(1)] * self.count
        for output, column in enumerate(columns):
            if column:
                above[output], degree = homogeneous(column, exponents)
                degrees[output] -= degree
        for factor, pattern in self.factors:
            rows = np.array([list(map(int, term)) for term in factor.monoms()])
            restored, degree = homogeneous(dict(enumerate(factor.coeffs())), rows)
            powers = {power: restored ** abs(power) for power in set(pattern.values())}
            for output, power in pattern.items():
                (below if power > 0 else above)[output] *= powers[power]
                degrees[output] += power * degree
        for output, degree in enumerate(degrees):
            if degree and columns[output]:
                (above if degree > 0 else below)[output] *= ring.gen(position) ** abs(degree)
        return [Frac.coprime(top, bottom) for top, bottom in zip(above, below)]
