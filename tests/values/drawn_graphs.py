"""Random families with numbers for all invariants, and their values by Feynman parameters.

The quadrature uses nothing of the product. It bends the parameters into the complex plane, and so
works on both sides of a threshold.
"""

import itertools
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import yaml

#: The loop parts of the lines that a graph may have, the first ones of which it always has.
BRANCHES = {
    1: [(1,)],
    2: [(1, 0), (0, 1), (1, -1)],
    3: [(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, -1, 0), (0, 1, -1), (1, 0, -1)],
}


class DrawnGraph(NamedTuple):
    loops: int
    gram: list
    momenta: list
    masses: list

    def file(self, folder, moved=None):
        """Write the topology. The squared mass of the line `moved` gets the invariant x added."""
        names = [*"abc"[: self.loops], *"uvw"[: len(self.gram)]]
        legs = itertools.combinations_with_replacement(range(len(self.gram)), 2)
        lines = [
            "(" + "+".join(f"({c})*{n}" for c, n in zip(q, names) if c) + f")^2-({mass})"
            for q, mass in zip(self.momenta, self.masses)
        ]
        if moved is not None:
            lines[moved] += "-x"
        data = {
            "name": "drawn",
            "loop_momenta": names[: self.loops],
            "external_momenta": names[self.loops :],
            "invariants": [] if moved is None else ["x"],
            "scalar_products": {f"{'uvw'[i]}.{'uvw'[j]}": str(self.gram[i][j]) for i, j in legs},
            "propagators": lines,
        }
        path = folder / "drawn.yaml"
        path.write_text(yaml.safe_dump({key: value for key, value in data.items() if value}))
        return path

    def padded(self, indices):
        size = self.loops * (self.loops + 1) // 2 + self.loops * len(self.gram)
        return [*indices, *[0] * (size - len(indices))]


def draw_graph(random, loops, legs, lines, products, masses):
    """Draw independent lines, and the kinematics from two lists."""
    size = loops + legs
    while True:
        first = BRANCHES[loops][: min(lines, loops + 1)]
        parts = first + random.choices(BRANCHES[loops], k=lines - len(first))
        momenta = [(*part, *random.choices([0, 0, 1, -1], k=legs)) for part in parts]
        rows = [[q[i] * q[j] for i in range(loops) for j in range(i, size)] for q in momenta]
        if np.linalg.matrix_rank(rows) == lines:
            break
    gram = [[Fraction(0)] * legs for _ in range(legs)]
    for i, j in itertools.combinations_with_replacement(range(legs), 2):
        gram[i][j] = gram[j][i] = Fraction(random.choice(products)) / (1 + (i != j))
    return DrawnGraph(loops, gram, momenta, random.choices(masses, k=lines))


def _first_and_ratio(graph, x):
    """Return U, F/U and the derivatives of that, for parameters along the last axis."""
    q, loops = np.array(graph.momenta, float), graph.loops
    gram, masses = np.array(graph.gram, float), np.array(graph.masses, float)
    matrix = np.einsum("...k,ki,kj->...ij", x, q, q)
    # U is a sum over sets of lines, which has no cancellation where the parameters differ much.
    first = sum(
        round(np.linalg.det(q[list(some), :loops])) ** 2 * x[..., list(some)].prod(-1)
        for some in itertools.combinations(range(len(q)), loops)
    )
    block, border = matrix[..., :loops, :loops], matrix[..., :loops, loops:]
    flows = q[:, loops:] - q[:, :loops] @ np.linalg.solve(block, border)
    slopes = masses - np.einsum("...ke,ef,...kf->...k", flows, gram, flows)
    return first, (x * slopes).sum(-1), slopes


def quadrature(graph, indices, dimension, step):
    """Return the value of an integral without numerators, and the change from twice the step."""
    count, total = len(indices), sum(indices)
    # Beyond the middle, the steps in the logarithms of the parameters grow.
    grid = np.stack(np.meshgrid(*[np.arange(-3.2, 3.21, step)] * (count - 1), indexing="ij"), -1)

    def logarithms(t):
        logs = np.concatenate([np.zeros((*t.shape[:-1], 1)), np.sinh(t)], -1)
        return logs - 0.4j * np.tanh(_first_and_ratio(graph, np.exp(logs))[2] / 3)

    moves = [logarithms(grid + h) - logarithms(grid - h) for h in 1e-4 * np.eye(count - 1)]
    jacobian = np.stack([move[..., 1:] - move[..., :1] for move in moves], -1) / 2e-4
    z = np.exp(logarithms(grid))
    first, ratio, _ = _first_and_ratio(graph, z)
    power = graph.loops * dimension / 2 - total
    values = np.linalg.det(jacobian) * (z ** np.array(indices)).prod(-1) * first ** (-dimension / 2)
    values *= (1j * ratio) ** power * np.exp(-0.5j * np.pi * power)
    factor = (-1) ** total * math.gamma(-power) / math.prod(map(math.gamma, indices))
    fine = factor * values.sum() * step ** (count - 1)
    coarse = (
        factor * values[(slice(None, None, 2),) * (count - 1)].sum() * (2 * step) ** (count - 1)
    )
    return fine, abs(fine - coarse)
