"""The jobs of the reduction benchmark, and the form of their results."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

from benchmarks.family import Family, Integral, Sector
from benchmarks.measure import Measurement

Answer = dict[Integral, str]
"""The coefficient of each master, as text."""


@dataclass(frozen=True)
class Case:
    """One target: the top sector times a power of the first numerator."""

    topology: str
    rank: int
    peer_values: Mapping[str, int]
    """Invariants that the peers get as numbers. For exact coefficients, one scale is set to 1."""
    top_sector: bool = False
    modulus: int | None = None
    """If given, all solvers work modulo this prime, at ``peer_values`` and ``eps``."""
    eps: int = 0

    @property
    def series(self) -> str:
        """The name shared by the cases that differ only in rank."""
        return self.topology + "_top" * self.top_sector + "_modular" * bool(self.modulus)

    @property
    def name(self) -> str:
        """The name that ``--cases`` selects."""
        return f"{self.series}-{self.rank}"

    def target(self, family: Family) -> Integral:
        """Return the integral to reduce."""
        return (1,) * family.lines + (-self.rank,) + (0,) * (family.size - family.lines - 1)

    def sectors(self, family: Family) -> list[Sector]:
        """Return the sectors that count, from the top down."""
        return family.sectors[:1] if self.top_sector else family.sectors


@dataclass
class Run:
    """What one solver did with one case."""

    solver: str
    measurement: Measurement | None = None
    answer: Answer | None = field(default=None, repr=False)
    note: str = ""
    """The size of the input, or the reason why nothing was run."""
    agrees: bool | None = None
    """Whether the answer equals that of our cold run, if both exist."""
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

    def run(self, case: Case) -> Run:
        """Prepare the input, then measure the reduction."""


_PENTABOX_POINT = {"s12": 7919, "s23": -3571, "s34": 11149, "s45": 13681, "s15": -17389}

CASES = [
    *(Case("double_box", rank, {"s12": 1}) for rank in (2, 4, 6, 8, 10, 12, 16, 20)),
    Case("double_box", 100, {"s12": 1}, top_sector=True),
    Case("crossed_box", 8, {"s12": 1}),
    Case("one_mass_double_box", 8, {"s": 1}),
    Case("pentabox", 10, _PENTABOX_POINT, modulus=2**31 - 1, eps=104729),
]
