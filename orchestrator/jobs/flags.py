"""What a command line says about a job, beside the job's own files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from flint import fmpq

from ..errors import InputError, excerpt, suggestion
from ..formats.document import warn_at
from ..runtime.settings import Settings
from .job_file import ReductionJob


@dataclass(frozen=True)
class Flags:
    """The options of ``run``, or those of Kira that change a result."""

    basis: str = Settings.basis
    #: Whether we stand in for Kira: paths start at the working folder, and FORM gets its names.
    stands_in: bool = False
    #: The values of some symbols.
    values: Mapping[str, fmpq] = field(default_factory=dict)
    ordering: int | None = None
    #: The one sector that is reduced, in place of the job's.
    sector: int | None = None
    #: Families and sectors whose masters are kept, while all others are set to zero.
    trimmed: Sequence[tuple[str, int]] = ()

    def values_for(
        self, job: ReductionJob, invariants: Sequence[str], fixed: Mapping[str, fmpq]
    ) -> dict[int, fmpq]:
        """Return the values that go into a job's result, by position. Parameter 0 is eps."""
        flag = "--set_value" if self.stands_in else "--at"
        if self.values and job.points:
            warn_at(job.place, f"{flag} is ignored, since numerical_points gives the values")
        if job.points or not job.takes_values:
            return {}
        found: dict[int, fmpq] = {}
        for name, value in self.values.items():
            if name in fixed:
                if value != fixed[name]:
                    raise InputError(f"{flag}: {name} is the symbol_to_replace_by_one; give it 1")
            elif name in invariants:
                found[invariants.index(name) + 1] = value
            elif name == "d" or (name == "eps" and not self.stands_in):
                if 0 in found:
                    raise InputError(f"{flag}: d and eps exclude each other")
                found[0] = (4 - value) / 2 if name == "d" else value
            else:
                cause = f"unknown symbol {excerpt(name)}{suggestion(name, ['d', *invariants])}"
                if not self.stands_in:
                    raise InputError(f"{flag}: {cause}")
                warn_at(flag, f"ignored, as in Kira: {cause}")
        return dict(sorted(found.items()))
