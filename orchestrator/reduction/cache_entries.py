"""How vectors, rules and equations are written into the cache."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from ..algebra.fraction import Frac
from ..conjugates.rules import Rule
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


def rules_data(rules: Sequence[Rule]) -> list[object]:
    """Write rules. They name their vectors by degree and name."""

    def label(operator: Operator) -> object:
        return vector_of(operator).degree, vector_of(operator).name

    return [
        [
            r.lowest.tolist(),
            r.highest.tolist(),
            equations_data(r.conjugates, label),
            r.tail.tolist(),
        ]
        for r in rules
    ]


def read_rules(data: Any, size: int, operator: Callable[[Any], Operator]) -> list[Rule]:
    """Invert `rules_data`."""
    return [
        Rule(
            np.array(low), np.array(high), read_equations(eqs, size, operator), rows_of(tail, size)
        )
        for low, high, eqs, tail in data
    ]
