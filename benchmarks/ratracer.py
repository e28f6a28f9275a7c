"""Drive Ratracer (arXiv:2211.03572), which solves a given system over finite fields."""

import hashlib
import re
from collections.abc import Iterable
from pathlib import Path

from benchmarks import laporta
from benchmarks.problem import Problem
from benchmarks.runs import Answer, Run
from benchmarks.selection import select_equations
from benchmarks.settings import Settings

_LARGEST_INDEX = 99
_MOST_PLAIN_EQUATIONS = 2_000_000
_COEFFICIENT = re.compile(r"CO\[target\[1\],I\[([-\d,]+)\]\] =\s*([^;]+);")


class Ratracer:
    """Ratracer on plain Laporta equations, or on only those that the target needs.

    Generating and selecting the equations is not timed, though a user would have to do it.
    """

    def __init__(self, binary: Path, settings: Settings, *, selected: bool) -> None:
        self._input = "selected" if selected else "plain"
        self.name = f"Ratracer, {self._input}"
        self._binary = binary
        self._settings = settings

    def run(self, problem: Problem) -> Run:
        """Write the equations unless they were kept, then measure their solution."""
        case, family, (target,) = problem.case, problem.family, problem.targets
        if laporta.rank(target) >= _LARGEST_INDEX:
            return Run(self.name, note=f"takes indices up to {_LARGEST_INDEX}")
        if self._input == "plain":
            count = laporta.count_plain_equations(family, problem.sectors, laporta.rank(target))
            if count > _MOST_PLAIN_EQUATIONS:
                return Run(self.name, note=f"{count:,} equations, not generated")
        try:
            equations = self.prepare(problem)
        except TimeoutError:
            seconds = self._settings.prepare_timeout
            note = f"the benchmark could not select equations in {seconds:g} s"
            return Run(self.name, note=note, input_too_large=True)

        result = self._settings.new_folder() / "ratracer.txt"
        command: list[str | Path] = [self._binary, "load-equations", equations, "solve-equations"]
        command += ["choose-equation-outputs", "--family=target"]
        if case.modulus:
            command += ["evaluate-modular", f"--modulus={case.modulus}"]
            command += ["--set", "d", str(case.dimension % case.modulus)]
        else:
            command += ["optimize", "finalize", "reconstruct", "--inmem"]
            command += ["--factor-scan", "--shift-scan", f"--threads={case.jobs}"]
        measurement = self._settings.measure(case, [*command, f"--to={result}"], result.parent)
        with equations.open() as file:
            count = sum(line == "\n" for line in file) - 1
        run = Run(self.name, measurement, note=f"{count:,} equations")
        if measurement.status == "ok":
            run.rules = lambda: iter([(target, read_answer(result.read_text()))])
        return run

    def prepare(self, problem: Problem) -> Path:
        """Return the file of equations, which is written unless the work folder has it."""
        case, family, (target,) = problem.case, problem.family, problem.targets
        digest = hashlib.sha256(repr((family.identities, target)).encode()).hexdigest()[:8]
        path = self._settings.work / f"{case.name}-{self._input}-{digest}.equations"
        if not path.exists():
            equations = self._equations(problem, path.with_suffix(".timeout"))
            unfinished = path.with_suffix(".part")
            with unfinished.open("w") as file:
                # Ratracer picks outputs by family, so the target gets a family to itself.
                file.write(f"I{laporta.index_list(target)}*(1)\ntarget[1]*(-1)\n\n")
                laporta.write_equations(file, family, problem.sectors, equations)
            unfinished.replace(path)
        return path

    def _equations(self, problem: Problem, record: Path) -> Iterable[laporta.Equation]:
        """A selection that ran out of time leaves a record, and is retried only with more."""
        family, sectors, (target,) = problem.family, problem.sectors, problem.targets
        if self._input == "plain":
            return laporta.plain_equations(family, sectors, laporta.rank(target))
        timeout = self._settings.prepare_timeout
        if record.exists() and timeout <= float(record.read_text()):
            raise TimeoutError
        try:
            return select_equations(family, sectors, target, timeout)
        except TimeoutError:
            record.write_text(str(timeout))
            raise


def read_answer(text: str) -> Answer:
    """Return the target's coefficients from Ratracer's output."""
    return {
        tuple(map(int, indices.split(","))): coefficient
        for indices, coefficient in _COEFFICIENT.findall(text)
    }
