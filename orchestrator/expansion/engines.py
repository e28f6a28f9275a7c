"""Opening an engine by name. Each is imported only when it is asked for."""

from collections.abc import Sequence
from pathlib import Path

from ..algebra.formula import Formula
from ..algebra.polynomial import Polynomial
from ..errors import InputError
from ..runtime.settings import Settings
from ..topology.model import Topology, Vector
from ..topology.project import Project
from .engine import Divergence, Engine

ENGINES = ("form", "python")


def open_engine(
    topology: Topology, name: str = "form", keep: Path | None = None, workers: int = 1
) -> Engine:
    """Return an engine. FORM programs are copied to `keep`; large ones use `workers` threads."""
    if name == "form":
        from .form_engine import FormEngine

        return FormEngine(topology, keep, workers)
    if name == "python":
        from .python_engine import PythonEngine

        return PythonEngine(topology)
    raise InputError(f"unknown engine {name!r}; choose from {', '.join(ENGINES)}")


class LazyEngine(Engine):
    """An engine that starts when it is first needed, and again after it has been closed."""

    def __init__(
        self, topology: Topology, settings: Settings, rivals: Sequence[Engine] = ()
    ) -> None:
        """When it starts, it closes its `rivals`."""
        super().__init__(topology)
        self._settings, self._rivals = settings, rivals
        self._running: Engine | None = None

    def start(self) -> Engine:
        """Start now. FORM then gets ready while Python does other work."""
        if self._running is None:
            for rival in self._rivals:
                rival.close()
            name, keep, jobs = self._settings.engine, self._settings.keep_form, self._settings.jobs
            self._running = open_engine(self.topology, name, keep, jobs)
        return self._running

    def divergences(self, vectors: Sequence[Vector]) -> list[Divergence]:
        return self.start().divergences(vectors) if vectors else []

    def expand(self, formulas: Sequence[Formula]) -> list[Polynomial]:
        return self.start().expand(formulas) if formulas else []

    def close(self) -> None:
        running, self._running = self._running, None
        if running is not None:
            running.close()


def lazy_engines(project: Project, settings: Settings) -> list[LazyEngine]:
    """Return an engine for each family. Besides the first, only one of them runs at a time."""
    later: list[LazyEngine] = []
    later += [LazyEngine(family, settings, later) for family in project.families[1:]]
    return [LazyEngine(project.families[0], settings), *later]
