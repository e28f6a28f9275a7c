"""What a solver is to the reduction benchmark, and what it hands back."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Protocol

from benchmarks.family import Integral
from benchmarks.measure import Measurement
from benchmarks.problem import Problem

Answer = dict[Integral, str]
"""The coefficient of each master, as text."""

Rules = Iterator[tuple[Integral, Answer]]
"""Each target with its answer, one at a time: a table may be too large to hold."""


@dataclass
class Run:
    """What one solver did with one case."""

    solver: str
    measurement: Measurement | None = None
    rules: Callable[[], Rules] | None = field(default=None, repr=False)
    """Reads the result, until the files of the case are removed."""
    note: str = ""
    """The size of the input, or the reason why nothing was run."""
    masters: int | None = None
    agrees: bool | None = None
    """Whether our cold run passed its check, or another result equals it. None if unknown."""
    checked: str = ""
    """What that check covered, or what it found."""
    cached: bool = False
    input_too_large: bool = False

    @property
    def seconds(self) -> float | None:
        """The wall time, if the run finished."""
        measurement = self.measurement
        return measurement.wall_seconds if measurement and measurement.status == "ok" else None

    @property
    def passed_limit(self) -> bool:
        """Whether time or memory ran out, in the run or in preparing its input."""
        if self.measurement is None:
            return self.input_too_large
        return self.measurement.status in ("timeout", "out of memory")


class Solver(Protocol):
    """A reducer with one choice of input and settings."""

    name: str

    def run(self, problem: Problem) -> Run:
        """Prepare the input, then measure the reduction."""
