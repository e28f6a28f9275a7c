"""direct-ibp on a project with two copies of a family, which should cost little more than one.

The copy has other loop momenta and its lines in another order, and gets every target too.
"""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

from benchmarks.family import Integral
from benchmarks.laporta import index_list
from benchmarks.problem import Problem
from benchmarks.product import DirectIbp, named_rules
from benchmarks.runs import Rules

_Item = TypeVar("_Item")
_COPY = "copy"


class TwoCopies(DirectIbp):
    """Its rules are those of the copy's targets, under the names that they have in the original."""

    def _topology(self, problem: Problem) -> dict[str, Any]:
        data = super()._topology(problem)
        loops, legs = data["loop_momenta"], data["external_momenta"]
        # Each loop momentum becomes the next one, with another sign or shifted by a leg.
        routing = {
            old: f"({'-' * (i % 2)}{new}+{legs[i % len(legs)]})"
            for i, (old, new) in enumerate(zip(loops, [*loops[1:], loops[0]]))
        }

        def rerouted(line: str) -> str:
            return re.sub(r"\w+", lambda name: routing.get(name[0], name[0]), line)

        propagators, numerators = data.pop("propagators"), data.pop("numerators")
        lines = _reordered(list(map(rerouted, [*propagators, *numerators.values()])), problem)
        copy = {
            "propagators": lines[: len(propagators)],
            "numerators": {f"N{k}": line for k, line in enumerate(lines[len(propagators) :], 1)},
        }
        original = {"propagators": propagators, "numerators": numerators}
        return data | {"families": {data["name"]: original, _COPY: copy}}

    def _targets(self, problem: Problem) -> list[str]:
        if (target := problem.case.target) is None:
            return super()._targets(problem)
        name = super()._topology(problem)["name"]
        return [name + index_list(target), _COPY + index_list(_in_copy(target, problem))]

    def _rules(self, problem: Problem, output: Path) -> Rules:
        for family, target, answer in named_rules(output):
            if family == _COPY:
                yield _in_copy(target, problem), answer


def _reordered(lines: Sequence[_Item], problem: Problem) -> list[_Item]:
    """Reverse the propagators, and the numerators. Doing so twice changes nothing."""
    count = problem.family.lines
    return [*reversed(lines[:count]), *reversed(lines[count:])]


def _in_copy(integral: Integral, problem: Problem) -> Integral:
    return tuple(_reordered(integral, problem))
