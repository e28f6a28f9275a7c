"""``reduce_user_defined_system``: the user's own equations, from their files to a solved table."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from flint import fmpq

from .. import limits, log
from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial
from ..algebra.syntax import complaint
from ..errors import InputError
from ..expansion.targets import Target
from ..formats.document import warn_at
from ..formats.kira_equations import WEIGHTS, EquationTexts, equation_files
from ..reduction.request import Request
from ..reduction.user_system import SystemProject
from ..topology.project import COMBINATION
from .configuration import Named, some_of
from .flags import Flags
from .folders import Folders
from .job_file import ListEntry, ReductionJob
from .remembered import Remembered
from .selection import existing
from .unknowns import JobIntegrals, within


class UserSystem:
    """The equations of a job, read and checked, and the integrals that it selects."""

    def __init__(
        self,
        job: ReductionJob,
        folders: Folders,
        flags: Flags,
        unknowns: JobIntegrals,
        remembered: Remembered,
    ) -> None:
        assert job.system
        self.job, self.unknowns, self._texts = job, unknowns, EquationTexts()
        texts, inputs = self._texts, folders.inputs
        if job.relations:
            texts.read_sums(existing(inputs, job.relations))
        self._read_preferred(remembered.preferred_file(job))
        with log.step("reading the user's equations") as counts:
            for name in job.system.files:
                path = inputs / name if (inputs / name).is_dir() else existing(inputs, name)
                for file in equation_files(path):
                    texts.read(file)
            if unknowns.configuration and any(text[:1].isdigit() for text in texts.integrals):
                remembered.check_unchanged(job)
            self._named = list(map(unknowns.read, texts.integrals))
            if not self._named or not unknowns.sizes:
                raise InputError(f"{job.place}: input_system: the files hold no integral")
            self._empty = SystemProject.over(self._dimensions())
            self._coefficients = self._read_coefficients(flags)
            counts.update(equations=len(texts.equations), integrals=len(self._named))
        if WEIGHTS in unknowns.sizes and unknowns.preferred:
            warn_at(job.place, "preferred_masters is ignored, as in Kira: the weights decide")
        #: None if the job selects nothing, which stands for all that its equations reduce.
        self.selected = self._selection(inputs)

    def _read_preferred(self, file: Path | None) -> None:
        """Each linear combination becomes an equation that gives it its name."""
        texts, unknowns = self._texts, self.unknowns
        for text in texts.integrals:  # The families of the relations come first, as in Kira.
            if not text[:1].isdigit():
                unknowns.read(text)
        first = len(texts.equations)
        lone = texts.read_basis(file) if file else []
        for text in lone:
            if unknowns.configuration and text[:1].isdigit():
                raise complaint(text, "a preferred master must be written with its indices")
        unknowns.preferred += dict.fromkeys(map(unknowns.read, lone))
        for number, terms in enumerate(texts.equations[first:], 1):
            terms.append(texts.term(f"{COMBINATION}[{number}]", "-1", str(file)))
            unknowns.preferred.append((COMBINATION, (-number,)))

    def _dimensions(self) -> dict[str, int]:
        """Name the invariants. One that is not declared is most likely a squared mass."""
        configuration = self.unknowns.configuration
        dimensions = dict(configuration.dimensions) if configuration else {}
        for name in self._texts.symbols():
            dimensions.setdefault(name, 0 if name in ("eps", "ep") else 2)
        if len(dimensions) > limits.INVARIANTS:
            cause = f"the equations have more symbols than the limit of {limits.INVARIANTS}"
            raise InputError(f"{self.job.place}: {cause}")
        return dimensions

    @property
    def invariants(self) -> tuple[str, ...]:
        """The symbols of the coefficients, but for d."""
        return self._empty.invariants

    def _read_coefficients(self, flags: Flags) -> list[Frac]:
        """Values go into the equations themselves, as there is no general family behind them."""
        configuration, names = self.unknowns.configuration, self.invariants
        fixed: Mapping[str, fmpq] = configuration.kinematics.fixed if configuration else {}
        values = {names.index(name) + 1: value for name, value in fixed.items()}
        values |= flags.values_for(self.job, names, fixed)
        coefficients = self._texts.fractions(names)
        for k, text in enumerate(self._texts.coefficients if values else ()):
            try:
                coefficients[k] = coefficients[k].substitute(values)
            except ZeroDivisionError:
                raise complaint(text, "this has a pole at the values that are set") from None
        return coefficients

    @property
    def symbols(self) -> set[str]:
        """The symbols that the coefficients still depend on."""
        names = ("d", *self.invariants)
        return {names[k] for value in self._coefficients for k in value.variables()}

    def _selection(self, folder: Path) -> list[Named] | None:
        unknowns, selected = self.unknowns, dict[Named, None]()
        is_default = True
        for entry in self.job.selection:
            meant = unknowns.families_of(entry)
            is_default &= not meant
            if isinstance(entry, ListEntry):
                found = unknowns.listed(folder, entry, meant[0]) if meant else []
            else:
                ranges = [each for name in meant for each in unknowns.ranges(entry, name)]
                found = [integral for integral in self._named if within(ranges, integral)]
            selected |= dict.fromkeys(m for m in found if not unknowns.vanishes(m))
        return None if is_default else list(selected)

    def numbered(self, further: Iterable[Named]) -> "NumberedSystem":
        """Put the integrals in order, with the selected and some `further` ones among them."""
        unknowns = self.unknowns
        present = {integral for integral in self._named if not unknowns.vanishes(integral)}
        wanted = dict.fromkeys([*(self.selected or ()), *further])
        if absent := [integral for integral in wanted if integral not in present]:
            warn_at(self.job.place, f"in no equation, and so left as masters: {some_of(absent)}")
        integrals = sorted(present.union(absent), key=unknowns.complexity, reverse=True)
        numbers = {integral: number for number, integral in enumerate(integrals)}
        places = [numbers.get(integral, -1) for integral in self._named]
        coefficients, equations = list(self._coefficients), []
        is_zero = [not value for value in coefficients]
        for terms in self._texts.equations:
            equation: dict[int, int] = {}
            for integral, kind in terms:
                if (place := places[integral]) in equation:  # It stands twice in this equation.
                    coefficients.append(coefficients[equation.pop(place)] + coefficients[kind])
                    is_zero.append(not coefficients[-1])
                    kind = len(coefficients) - 1
                if place >= 0 and not is_zero[kind]:
                    equation[place] = kind
            if equation:
                equations.append(equation)
        project = replace(
            self._empty, count=len(integrals), equations=equations, coefficients=coefficients
        )
        return NumberedSystem(project, integrals)


class NumberedSystem:
    """A system as the solver takes it, with the name of each of its unknowns."""

    def __init__(self, project: SystemProject, integrals: Sequence[Named]) -> None:
        self.project, self._integrals = project, integrals
        self._numbers = {integral: number for number, integral in enumerate(integrals)}

    def name(self, monomial: Monomial) -> Named:
        """Name an integral of a result."""
        return self._integrals[monomial[0]]

    def reducible(self) -> list[Named]:
        """List the integrals that the equations reduce, the simplest first."""
        return [self._integrals[number] for number in reversed(self.project.reducible())]

    def masters_of(self, integrals: Iterable[Named]) -> list[Named]:
        """List the masters that some integrals need, the simplest first."""
        masters, _ = self.project.needs([self._numbers[integral] for integral in integrals])
        return [self._integrals[number] for number in masters]

    def equations_for(self, integrals: Iterable[Named]) -> Iterable[dict[Named, Frac]]:
        """Yield the equations that some integrals need."""
        project = self.project
        for row in project.needs([self._numbers[integral] for integral in integrals])[1]:
            terms = project.equations[row].items()
            yield {self._integrals[number]: project.coefficients[kind] for number, kind in terms}

    def without(self, masters: Iterable[Named]) -> "NumberedSystem":
        """Set some masters to zero."""
        project = self.project
        zeros = [{self._numbers[master]: len(project.coefficients)} for master in masters]
        equations, coefficients = [*zeros, *project.equations], [*project.coefficients, project.one]
        project = replace(project, equations=equations, coefficients=coefficients)
        return NumberedSystem(project, self._integrals)

    def request(self, integrals: Iterable[Named]) -> Request:
        """Ask for some integrals, with coefficients in d."""
        targets = [Target("an integral", (self._numbers[integral],)) for integral in integrals]
        return Request(self.project, targets, in_d=True)
