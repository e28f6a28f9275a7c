"""Measures again the times in `orchestrator/tuning.py`, and prints them beside today's values.

Run it as ``python -m benchmarks.tuning``. What steers a run is mostly the ratios of these times, so
the last column divides each change by the median of all. Each step is timed alone, on input that
fits the processor's cache. Before you edit a value, confirm the gain with the benchmark's cases.
"""

import random
import statistics
import time
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from orchestrator import tuning
from orchestrator.algebra import table_records
from orchestrator.algebra.factored import Factored, FactoredField
from orchestrator.algebra.fraction import Frac, context
from orchestrator.kernels.language import KernelSource
from orchestrator.kernels.machine_code import compiled
from orchestrator.programs.derived import program_of
from orchestrator.programs.program import Program
from orchestrator.programs.tape import Tape
from orchestrator.reconstruction import dense, lifting, sparse
from orchestrator.reconstruction.blocks import reconstruct_block
from orchestrator.reconstruction.evaluation import ExactRun
from orchestrator.reconstruction.grids import Packing
from orchestrator.reconstruction.interpolation import ratios
from orchestrator.reconstruction.sampler import Draws, Sampler
from orchestrator.reconstruction.variables import Variables

Times = Iterator[tuple[str, float]]
DRAWS = Draws(3, 0)
PRIME = DRAWS.prime
RANDOM = np.random.default_rng(0)
X, Y, Z = context(3).gens()


def seconds(work: Callable[[], object]) -> float:
    """Return the least processor time of a few runs. The first also compiles the kernels."""
    times = []
    for _ in range(4):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def two_costs(rows: list[tuple[float, float, float]]) -> list[float]:
    """Split two measured times, the last of each row, between the two counts before it."""
    table = np.array(rows)
    return list(np.linalg.solve(table[:, :2], table[:, 2]))


def _chain(length: int, inverts: bool) -> Program:
    """Return a program that keeps some thousand values alive, as that of a small table does."""
    generator, tape = random.Random(0), Tape(3)
    values = [tape.variable(k) for k in range(3)]
    for _ in range(length):
        a, b = generator.choices(values[-2000:], k=2)
        value = tape.multiply(a, b, values[-1])
        values.append(tape.power(value, -1) if inverts else value)
    return tape.program(values[-1:])


def sampling() -> Times:
    """Time the instructions of a program, and the fitting of fractions on lines."""
    points = RANDOM.integers(PRIME, size=(2048, 3))
    plain, inverting = _chain(30_000, False), _chain(1000, True)
    instruction = seconds(lambda: plain.sample(PRIME, points)) / len(plain) / len(points)
    yield "SAMPLED_INSTRUCTION_SECONDS", instruction
    run = seconds(lambda: inverting.sample(PRIME, points)) / len(points)
    yield "SAMPLED_INVERSION_SECONDS", (run - instruction * len(inverting)) / inverting.inversions
    values = RANDOM.integers(PRIME, size=(40, 200))
    yield "LINE_POINT_SECONDS", seconds(lambda: list(ratios(values, PRIME))) / values.size


def grids() -> Times:
    """Time a block of dense polynomials that need one prime, and lifting with many primes."""
    tape, count, degree = Tape(3), 128, 12
    factors = [tape.polynomial(X * Y * Z + X + Y + Z + 1)] * count
    outputs = [
        tape.multiply(tape.power(f, degree), tape.number(k + 1)) for k, f in enumerate(factors)
    ]
    sets: list[tuple[int, ...]] = [(0,), (1,), (2,)]
    monomials = lifting.MonomialFormat([0, 1, 2], [0, 0, 0], None)
    program, item = tape.program(outputs), (np.arange(count), np.full((count, 3), degree))
    block = seconds(lambda: reconstruct_block(DRAWS, sets, monomials, program, item, Sampler()))
    yield "GRID_POINT_SECONDS", block / count / (degree + 1) ** 3

    primes, terms = list(islice(DRAWS.primes(), 30)), 2000
    numbers = [1, *(random.Random(k).getrandbits(1400) for k in range(1, terms))]
    residues = np.array([[number % prime for number in numbers] for prime in primes])
    images = lifting.Images(residues, np.arange(terms), np.array([0]), np.array([terms]))
    rows = monomials.rows(Packing.up_to([14, 14, 14]))
    lifted = seconds(lambda: lifting.lift_polynomials(primes, images, rows))
    yield "LIFTING_SECONDS", lifted / terms / len(primes) ** 2
    kernels: list[KernelSource] = [lifting._lift, dense._extract, table_records._evaluate]
    yield "COMPILING_SECONDS", seconds(lambda: [compiled(k, k.name, False) for k in kernels])


def skeletons() -> Times:
    """Time Vandermonde systems of two sizes, and skeletons that have next to no unknowns."""

    def systems(count: int, nodes: int = 4) -> tuple[float, float, float]:
        monomials = RANDOM.integers(1, PRIME, count).astype(object)
        samples = RANDOM.integers(PRIME, size=(nodes, count))
        solving = seconds(lambda: sparse._vandermonde(monomials, samples, PRIME))
        return nodes * count, nodes * count**2, solving

    names = "VANDERMONDE_UNKNOWN_SECONDS", "VANDERMONDE_PAIR_SECONDS"
    yield from zip(names, two_costs([systems(500), systems(12_000)]))
    count = 64
    program = program_of([Frac(X * Y * Z + k) for k in range(count)], 3)
    start = sparse.Skeletons.start(np.ones((count, 3), np.int64))
    yield "SKELETON_SECONDS", seconds(lambda: start.grown(program, DRAWS, Sampler())) / count


def exact_fractions() -> Times:
    """Time instructions on fractions of few terms, and sums and products of many."""
    fractions = [Frac(X + k) / Frac((Y + k % 5) * (X + Z + k % 3)) for k in range(300)]
    tape = Tape(3)
    values = list(map(tape.fraction, fractions))
    program = tape.program([tape.multiply(*values[k : k + 3]) for k in range(len(values) - 2)])
    run = seconds(lambda: ExactRun(program, Variables({})).within(1e9))
    yield "EXACT_INSTRUCTION_SECONDS", run / len(program)

    field = FactoredField()
    long, short = Factored((X + 3 * Y + 5 * Z + 7) ** 30, {}), Factored((X - Y + Z - 2) ** 6, {})
    pole = field.inverse(Factored(X + Y + 1, {}))
    below = field.multiply(long, pole)
    terms = seconds(lambda: field.add(field.multiply(long, pole), below))
    yield "EXACT_TERM_SECONDS", terms / (2 * len(long.top))
    products = seconds(lambda: field.multiply(long, short))
    yield "EXACT_PRODUCT_SECONDS", products / (len(long.top) * len(short.top))
    pivot = Factored((X * Y - Z + 1) ** 3 * (X + 2 * Y + Z + 3) ** 4 * (2 * X - 1) ** 2, {})
    yield "EXACT_FACTORING_SECONDS", seconds(lambda: field.inverse(pivot)) / len(pivot.top)


def main() -> None:
    """Print the table."""
    measured = dict([*sampling(), *grids(), *skeletons(), *exact_fractions()])
    changes = {name: value / getattr(tuning, name) for name, value in measured.items()}
    median = statistics.median(changes.values())
    print(f"{'':30}{'today':>10}{'measured':>10}{'change':>8}")
    for name, value in measured.items():
        print(f"{name:30}{getattr(tuning, name):10.1e}{value:10.1e}{changes[name] / median:8.2f}")


if __name__ == "__main__":
    main()
