"""Opening an engine by name. Each is imported only when it is asked for."""

from pathlib import Path

from ..errors import InputError
from ..topology.model import Topology
from .engine import Engine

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
