"""How vectors and equations are written into the cache."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from ..algebra.fraction import Frac
from ..conjugates.vectors import vector_of
from ..elimination.operators import Equations, Operator, rows_of
from ..topology.model import Topology, Vector


def vectors_data(operators: Sequence[Operator]) -> list[object]:
    """Write vectors together with their divergences."""
    return [
        {
            "name": vector_of(operator).name,
            "components": [
                [ij, [[monomial, value.key] for monomial, value in part.items()]]
                for ij, part in vector_of(operator).components.items()
            ],
            "divergence": [[shift, k, value.key] for (shift, k), value in operator.terms.items()],
        }
        for operator in operators
    ]


def read_vectors(topology: Topology, data: Any) -> list[Operator]:
    """Invert `vectors_data`."""
    read = cache(lambda key: Frac.from_key(len(topology.parameters), key))
    operators = []
    for entry in data:
        parts = {
            (i, j): {tuple(m): read(c) for m, c in part} for (i, j), part in entry["components"]
        }
        terms = {(tuple(shift), k): read(value) for shift, k, value in entry["divergence"]}
        operators.append(Operator(terms, topology.size, Vector(entry["name"], parts)))
    return operators


def equations_data(equations: Equations, label: Callable[[Operator], object]) -> list[object]:
    """Write equations, with a label for each operator."""
    labels = [label(operator) for operator in equations.operators]
    return [labels, equations.which.tolist(), equations.seeds.tolist()]


def read_equations(data: Any, size: int, operator: Callable[[Any], Operator]) -> Equations:
    """Invert `equations_data`, given the operator of each label."""
    labels, which, seeds = data
    return Equations(list(map(operator, labels)), np.array(which, np.int64), rows_of(seeds, size))
