"""The folder ``input_kira/``: equations and amplitudes, for a later job to solve as a user's own.

Kira writes all independent equations of its seeds. Ours are those of a plan that takes the same
integrals to Kira's masters, so that solving them in Kira's order gives the ordinary reduction.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path

from .. import limits
from ..algebra.fraction import Frac
from ..algebra.polynomial import specialised
from ..algebra.syntax import parse
from ..errors import InputError
from ..formats.document import warn_at
from ..formats.files import read_text
from ..formats.kira_equations import AMPLITUDES, WEIGHTS, EquationTexts, Named
from ..formats.kira_text import expanded_text
from ..formats.notation import Notation
from ..reduction.plan_equations import plan_equations
from ..runtime.settings import Settings
from ..topology.model import sector_of
from .configuration import Configuration, bare_text
from .folders import PendingFiles
from .setup import JobProject, Setup
from .unknowns import JobIntegrals
from .weights import amplitude_weight

FOLDER = "input_kira"
Equation = Mapping[Named, Frac]


def equations_for(
    configuration: Configuration, setup: Setup, integrals: Sequence[Named], settings: Settings
) -> Iterator[Equation]:
    """Yield equations that take some integrals to a setup's masters."""
    job_project = JobProject(configuration, setup)
    name = cache(job_project.name)
    for terms in plan_equations(job_project.request(integrals), settings):
        try:
            terms = specialised(terms, setup.at) if setup.at else terms
        except ZeroDivisionError:
            raise InputError("an equation has a pole at the values that are set") from None
        yield {name(monomial): value for monomial, value in terms.items()}


def write_equations(
    files: PendingFiles,
    folder: Path,
    equations: Iterable[Equation],
    notation: Notation,
    complexity: Callable[[Named], tuple[int, ...]],
    text: Callable[[Named], object],
) -> None:
    """Write a file for each sector, with the equations whose most complex integral lies in it."""
    complexity, text = cache(complexity), cache(text)
    coefficient = cache(lambda value: expanded_text(notation.convert(value), notation.names))
    sectors: dict[Path, list[tuple[tuple[int, ...], str]]] = {}
    for terms in filter(None, equations):
        integrals = sorted(terms, key=complexity, reverse=True)
        lines = "".join([f"{text(m)}*({coefficient(terms[m])})\n" for m in integrals])
        name, monomial = integrals[0]
        path = folder / f"SYSTEM_{name}_{sector_of(monomial):010}.kira.gz"
        sectors.setdefault(path, []).append((complexity(integrals[0]), lines + "\n"))
    # Even a family with no equation needs its folder, which a later job will name.
    sectors = sectors or {folder / f"SYSTEM_{folder.name}_{0:010}.kira.gz": []}
    for path, found in sorted(sectors.items()):
        files.write(path, (lines for _, lines in sorted(found)))
    if stale := sorted(set(folder.glob("SYSTEM_*")) - sectors.keys()):
        warn_at(str(folder), f"files of an earlier run are left here, such as {stale[0].name}")


class Amplitudes:
    """Sums of integrals, each to be written as an equation that gives it a name.

    The file ``amplitude`` lists those that the folder has, so that each keeps its number.
    """

    def __init__(self, folder: Path, unknowns: JobIntegrals) -> None:
        self._list, self._unknowns = folder / "amplitude", unknowns
        known = read_text(self._list, limits.LIST_BYTES) if self._list.exists() else ""
        #: The file and the position in it of each amplitude, in the order of their numbers.
        self._sources = [line.partition(" ")[2] for line in known.splitlines() if line]
        self._sums: dict[int, list[tuple[Named, str]]] = {}

    def add(self, path: Path, name: str) -> None:
        """Read the sums of a file. Their coefficients may have any symbols, and stay as text."""
        texts = EquationTexts()
        texts.read_sums(path)
        for text in texts.coefficients:
            parse(text)
        integrals = list(map(self._unknowns.read, texts.integrals))
        for position, terms in enumerate(texts.equations):
            if (source := f"{name} {position}") not in self._sources:
                self._sources.append(source)
            pairs = ((integrals[i], texts.coefficients[k]) for i, k in terms)
            self._sums[self._sources.index(source) + 1] = [
                pair for pair in pairs if not self._unknowns.vanishes(pair[0])
            ]

    def write(self, files: PendingFiles, by_weights: bool) -> None:
        """Write the equations. Integrals keep their indices unless weights are known for them."""
        unknowns = self._unknowns
        by_weights = WEIGHTS in unknowns.sizes or (by_weights and bool(unknowns.configuration))
        text = unknowns.weights.of if by_weights and unknowns.configuration else bare_text
        for number, terms in self._sums.items():
            name = amplitude_weight(number) if by_weights else f"{AMPLITUDES}[{number}]"
            lines = [f"{text(m)}*({c})\n" for m, c in terms]
            path = self._list.with_name(f"amplitude_{amplitude_weight(number)}")
            files.write(path, [f"{name}*(-1)\n", *lines])
        if self._sums:
            numbered = enumerate(self._sources, 1)
            files.write(self._list, (f"{amplitude_weight(n)} {source}\n" for n, source in numbered))
