"""Drive the C++ program of FIRE 6.5, in the FLINT fork at GitHub ``HepLib/FIRE``.

The start file, which FIRE's Mathematica package would write, is written here. It holds the
identities and the zero sectors, but neither symmetries nor LiteRed's rules.
"""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import product
from pathlib import Path

from benchmarks.family import sector_of
from benchmarks.problem import Problem
from benchmarks.runs import Rules, Run
from benchmarks.settings import Settings


class Fire:
    """FIRE with polynomial coefficients. It seeds and selects its equations itself."""

    name = "FIRE"

    def __init__(self, binary: Path, settings: Settings) -> None:
        self._binary = binary
        self._settings = settings

    def run(self, problem: Problem) -> Run:
        """Write the start file and the configuration, then measure the reduction."""
        case, family = problem.case, problem.family
        if case.modulus:
            return Run(self.name, note="needs another binary to work modulo a prime")
        folder = self._settings.new_folder()
        (folder / "job.start").write_text("".join(f"{line}\n \n" for line in _start(problem)))
        targets = (f"{{1,{_braces(target)}}}" for target in problem.targets)
        (folder / "job.m").write_text("{" + ",\n".join(targets) + "}\n")
        presolve = "#no_presolve\n" if case.top_sector else ""  # The faster choice for each.
        (folder / "job.config").write_text(
            f"{presolve}#variables {','.join(family.variables)}\n"
            "#start\n"
            f"#problem 1 |{family.lines}|job.start\n"
            "#integrals job.m\n"
            "#output job.tables\n"
        )
        jobs = str(case.jobs)
        command: list[str | Path] = [self._binary, "-c", "job", "-t", jobs, "-tp", jobs]
        measurement = self._settings.measure(case, command, folder)
        if measurement.status != "ok":
            return Run(self.name, measurement)
        tables = folder / "job.tables"
        return Run(self.name, measurement, lambda: read_rules(tables.read_text()))


def read_rules(tables: str) -> Rules:
    """Yield the rules of FIRE's tables, which name integrals by number."""
    rules, names = json.loads(re.sub(r"\s", "", tables).replace("{", "[").replace("}", "]"))
    integrals = {number: tuple(indices) for number, (_, indices) in names}
    for target, terms in rules:
        yield integrals[target], {integrals[number]: coefficient for number, coefficient in terms}


def _start(problem: Problem) -> Iterator[str]:
    case, family = problem.case, problem.family
    yield f"ExampleDimension[0] = {family.size}"
    # The Lorentz identities halve the time of a complete reduction, but slow the top sector down.
    identities = family.identities[: family.ibp_count] if case.top_sector else family.identities
    yield f"SBasis0L[0] = {len(identities)}"
    for number, identity in enumerate(identities, start=1):
        for shift, parts in sorted(identity.items()):
            pairs = (_braces([part, i]) for i, part in parts.items())
            yield f"SBasis0C[0, {number}, {_braces(shift)}] = {_braces(pairs)}"
    trivial_symmetry = [range(1, family.size + 1), [1] * family.size, [0] * family.size]
    yield f"SBasisS[0] = {{{_braces(map(_braces, trivial_symmetry))}}}"
    sectors = set(problem.sectors)
    for signs in product((-1, 1), repeat=family.size):
        yield f"SBasisR[0, {_braces(signs)}] = {sector_of(signs) not in sectors}"


def _braces(items: Iterable[object]) -> str:
    return f"{{{', '.join(map(str, items))}}}"
