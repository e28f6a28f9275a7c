"""Reduce Feynman integrals to master integrals by integration by parts, and prove it.

>>> from orchestrator import load_topology, reduce
>>> box = load_topology("double_box")
>>> list(reduce(box, ["t14"], cache=False)[0].terms.items())
[(double_box[1,1,1,1,1,1,1,0,-1], 1)]

The names below are the public interface. They are imported on first use, so that a command
pays only for what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .api.amplitudes import apply, form_procedure
    from .api.closed_forms import closed_form
    from .api.diagrams import draw
    from .api.equations import differential_equations, dimension_shift
    from .api.jobs import run_job
    from .api.masters import find_masters, master_matrix
    from .api.powers import recurrence
    from .api.proofs import verify
    from .api.reductions import estimate, reduce
    from .api.report import Integral
    from .api.rules import find_rules
    from .api.topologies import load_topology
    from .api.values import evaluate
    from .api.vectors import find_conjugates, find_vectors
    from .errors import ComputationError, InputError, ReductionWarning
    from .topology.model import Topology
    from .topology.project import Project

__all__ = [
    "ComputationError",
    "InputError",
    "Integral",
    "Project",
    "ReductionWarning",
    "Topology",
    "apply",
    "closed_form",
    "differential_equations",
    "dimension_shift",
    "draw",
    "estimate",
    "evaluate",
    "find_conjugates",
    "find_masters",
    "find_rules",
    "find_vectors",
    "form_procedure",
    "load_topology",
    "master_matrix",
    "recurrence",
    "reduce",
    "run_job",
    "verify",
]
_MODULES = {
    "api.amplitudes": ("apply", "form_procedure"),
    "api.closed_forms": ("closed_form",),
    "api.diagrams": ("draw",),
    "api.equations": ("differential_equations", "dimension_shift"),
    "api.jobs": ("run_job",),
    "api.masters": ("find_masters", "master_matrix"),
    "api.powers": ("recurrence",),
    "api.proofs": ("verify",),
    "api.reductions": ("estimate", "reduce"),
    "api.report": ("Integral",),
    "api.rules": ("find_rules",),
    "api.topologies": ("load_topology",),
    "api.values": ("evaluate",),
    "api.vectors": ("find_conjugates", "find_vectors"),
    "errors": ("ComputationError", "InputError", "ReductionWarning"),
    "topology.model": ("Topology",),
    "topology.project": ("Project",),
}


def __getattr__(name: str) -> object:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
