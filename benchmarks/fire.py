"""Drive the C++ program of FIRE 6.5, in the FLINT fork at GitHub ``HepLib/FIRE``.

The start file, which FIRE's Mathematica package would write, is written here. It holds the
identities and the zero sectors, but neither symmetries nor LiteRed's rules.
"""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import product
from pathlib import Path

from benchmarks.cases import Answer, Case, Run
from benchmarks.family import Family, Integral, sector_of
from benchmarks.settings import Settings


class Fire:
    """FIRE with polynomial coefficients. It seeds and selects its equations itself."""

    name = "FIRE"

    def __init__(self, binary: Path, settings: Settings) -> None:
        self._binary = binary
        self._settings = settings

    def run(self, case: Case) -> Run:
        """Write the start file and the configuration, then measure the reduction."""
        if case.modulus:
            return Run(self.name, note="needs another binary to work modulo a prime")
        family = self._settings.family(case)
        target = case.target(family)
        folder = self._settings.scratch / f"fire-{case.name}"
        folder.mkdir(exist_ok=True)
        (folder / "job.start").write_text("".join(f"{line}\n \n" for line in _start(case, family)))
        (folder / "job.m").write_text(f"{{{{1,{_braces(target)}}}}}\n")
        presolve = "#no_presolve\n" if case.top_sector else ""  # The faster choice for each.
        (folder / "job.config").write_text(
            f"{presolve}#variables {','.join(family.variables)}\n"
            "#start\n"
            f"#problem 1 |{family.lines}|job.start\n"
            "#integrals job.m\n"
            "#output job.tables\n"
        )
        jobs = str(self._settings.jobs)
        command: list[str | Path] = [self._binary, "-c", "job", "-t", jobs, "-tp", jobs]
        measurement = self._settings.measure(command, cwd=folder)
        if measurement.status != "ok":
            return Run(self.name, measurement)
        return Run(self.name, measurement, read_answer((folder / "job.tables").read_text(), target))


def read_answer(tables: str, target: Integral) -> Answer:
    """Return the target's coefficients from FIRE's tables, which name integrals by number."""
    rules, names = json.loads(re.sub(r"\s", "", tables).replace("{", "[").replace("}", "]"))
    integrals = {number: tuple(indices) for number, (_, indices) in names}
    terms = next(terms for number, terms in rules if integrals[number] == target)
    return {integrals[number]: coefficient for number, coefficient in terms}


def _start(case: Case, family: Family) -> Iterator[str]:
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
    sectors = case.sectors(family)
    for signs in product((-1, 1), repeat=family.size):
        yield f"SBasisR[0, {_braces(signs)}] = {sector_of(signs) not in sectors}"


def _braces(items: Iterable[object]) -> str:
    return f"{{{', '.join(map(str, items))}}}"
