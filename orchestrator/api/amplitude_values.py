"""``apply --evaluate``: the reduced amplitude, with numbers for its masters."""

import io
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

from .. import log
from ..amplitudes.pipeline import file_for_loops
from ..errors import InputError
from ..formats.files import check_writable, replacing
from ..formats.masters_file import Sum, as_entry, read_basis
from ..formats.reduced_amplitude import ReducedAmplitude
from ..formats.reports.values import ValuesView
from ..formats.sources import load_for
from ..reduction.fixed_values import Pole
from ..runtime.signals import temporary_folder
from ..topology.model import Topology
from ..topology.project import Project, as_project
from ..topology.sectors import Sectors
from ..values.digits import Accuracy
from ..values.evaluation import AmplitudePart, evaluate_amplitude, pole_bound
from ..values.kinematics import IntegralSums, check_family
from .options import Arguments, PathLike
from .values import NumericalValues, check_point, read_accuracy


@dataclass(frozen=True)
class AmplitudeEvaluation:
    """The arguments of `apply` that matter to its values. `reduce` is `apply` with the others."""

    reduce: Callable[..., object]
    given: Arguments
    masters: list[object] | None
    write_families: PathLike | None
    #: The projects with fewer loops, if terms may have fewer.
    lower: list[Topology | Project | PathLike] | None

    def write(
        self, output: PathLike | TextIO, kind: str, digits: int, eps_order: int, msbar: bool
    ) -> NumericalValues:
        """Reduce, evaluate, and write the result as "text", which is FORM's, "json" or "csv"."""
        given, accuracy = self.given, read_accuracy(self.given, digits, eps_order)
        check_point(given.project, given.invariants, "--at")
        if kind not in ("text", "json", "csv"):
            raise InputError(f"--format {kind} is not available here; use text, json or csv")
        if isinstance(output, str | os.PathLike):
            check_writable(Path(output))
        amplitude, projects = self._deep_enough(accuracy)
        parts = [
            AmplitudePart(sums, None, imaginary)
            if position is None
            else AmplitudePart.of(IntegralSums(projects[position], sums), given.at, imaginary)
            for (position, imaginary), sums in amplitude.sums().items()
        ]
        series = evaluate_amplitude(parts, amplitude.names, accuracy, msbar, given.settings)
        values = NumericalValues(ValuesView(given.project.name, series, accuracy.eps is None))
        text = amplitude.comments + values.format("form") if kind == "text" else values.format(kind)
        if isinstance(output, str | os.PathLike):
            with replacing(Path(output)) as stream:
                stream.write(text)
        else:
            output.write(text)
        return values

    def _deep_enough(self, accuracy: Accuracy) -> tuple[ReducedAmplitude, list[Project]]:
        """Expand the coefficients so far that no pole of a master brings back what is dropped."""
        if accuracy.eps is not None:
            return self._reduced(None)
        loops = self.given.project.kinematics.loops
        plain = pole_bound({}, loops, accuracy)
        amplitude, projects = self._reduced(accuracy.order + plain)
        # Linear combinations may be of families that are known only now, and have further poles.
        special = IntegralSums(projects[0], projects[0].combinations).at(self.given.invariants)
        deepest = max((pole_bound(terms, loops, accuracy) for terms in special.sums), default=plain)
        return self._reduced(accuracy.order + deepest) if deepest > plain else (amplitude, projects)

    def _reduced(self, depth: int | None) -> tuple[ReducedAmplitude, list[Project]]:
        """Return the amplitude with its coefficients expanded, and the projects of its masters."""
        projects = [self.given.project, *map(_loaded, self.lower or ())]
        for project in projects:
            _check_project(project)
        with temporary_folder() as folder:
            file = None if self.write_families is None else Path(self.write_families)
            if not file and not self.given.project.families:
                file = folder / "families.yaml"
            try:
                text = self._text(projects, file, depth)
            except Pole as pole:
                log.retry("the families of this very point", pole)
                projects = [project.specialise(self.given.invariants) for project in projects]
                text = self._text(projects, file, depth)
            if file:
                loops = range(1, projects[0].kinematics.loops if self.lower is not None else 0)
                files = [file, *(file_for_loops(file, count) for count in loops)]
                projects = [_loaded(path) for path in files if path.is_file()]
        entries = [as_entry(m, not projects[0].is_lone) for m in self.masters or []]
        projects[0] = read_basis(projects[0], [e for e in entries if isinstance(e, Sum)])[0]
        return ReducedAmplitude(text, projects), projects

    def _text(self, projects: list[Project], file: Path | None, depth: int | None) -> str:
        names = self.given.project.parameters
        at: Mapping[str, Any] = {names[k]: value for k, value in self.given.invariants.items()}
        self.reduce(
            projects[0],
            output=(stream := io.StringIO()),
            eps_order=depth,
            masters=self.masters,
            write_families=file,
            fewer_loops=self.lower is not None and (projects[1:] or True),
            at=at,
            dimension="eps",
        )
        return stream.getvalue()


def _loaded(source: Topology | Project | PathLike) -> Project:
    return as_project(source if isinstance(source, Topology | Project) else load_for(source, None))


def _check_project(project: Project) -> None:
    """Refuse what is not covered, and a reduction that would drop integrals which have a value."""
    for family in project.families:
        check_family(family, 0)
        sectors = Sectors(family)
        for sector in (*family.zero_sectors, *family.single_zero_sectors):
            if not all(sectors.is_scaleless(sector & top) for top in family.top_sectors):
                raise InputError(
                    f"{family.name} cannot be evaluated: sector {sector} is declared to vanish, "
                    "but has a scale"
                )
