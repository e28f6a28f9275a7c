"""Compare reductions by value, at a random point modulo a prime.

Solvers choose different masters, so the other solver's masters are first reduced to ours. Two
different rational functions agree at a random point with a probability of about their degree
over the prime. A scale that the peers set to 1 is 1 here too.
"""

from collections import defaultdict
from collections.abc import Mapping
from random import Random

from flint import nmod

from benchmarks.cases import Answer, Case
from benchmarks.expressions import evaluate
from benchmarks.family import Family, Integral

_PRIME = 2**63 - 25


def agree(
    case: Case, family: Family, ours: Answer, theirs: Answer, basis: Mapping[Integral, Answer]
) -> bool:
    """Tell whether two answers are equal, given each of their masters in terms of ours."""
    prime = case.modulus or _PRIME
    random = Random()
    values = {name: nmod(random.randrange(prime), prime) for name in family.variables}
    values |= {name: nmod(value, prime) for name, value in case.peer_values.items()}
    values["eps"] = nmod(case.eps if case.modulus else random.randrange(prime), prime)
    values["d"] = 4 - 2 * values["eps"]

    def value_of(coefficient: str) -> nmod:
        return evaluate(coefficient, values, lambda integer: nmod(integer, prime))

    difference = defaultdict(int, {master: value_of(text) for master, text in ours.items()})
    for their_master, coefficient in theirs.items():
        weight = value_of(coefficient)
        for master, text in basis[their_master].items():
            difference[master] -= weight * value_of(text)
    return all(value == 0 for value in difference.values())
