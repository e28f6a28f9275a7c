"""The parts that a run needs for its families. Each does its work when it is first asked."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial

from flint import fmpq

from ..algebra.polynomial import Polynomial
from ..elimination.operators import Point
from ..expansion.engines import LazyEngine, lazy_engines
from ..expansion.targets import Target, expand_targets
from ..kernels.kernel import load_llvm
from ..runtime.cache import Cache
from ..runtime.progress import silent
from ..runtime.settings import Settings
from ..runtime.signals import Closing
from ..runtime.workers import Recipe
from ..symmetry.classes import SectorClasses
from ..topology.model import Topology, sector_of
from ..topology.project import Project, as_project
from .identities import Identities
from .sector_masters import MasterSearches
from .stages import Embedding
from .symmetry_equations import SymmetryEquations


class Workspace(Closing):
    """Holds the parts for a project in which the invariants in `values` are fixed.

    Sectors have the project's numbers. Engines, identities and embeddings are listed by family.
    Zero sectors, symmetries and masters are always those of the `general` workspace, which fixes
    nothing, so that fixing an invariant gives the general result at that value.
    """

    def __init__(
        self,
        given: Topology | Project,
        settings: Settings,
        values: Mapping[int, fmpq] | None = None,
        general: Workspace | None = None,
    ) -> None:
        project = as_project(given)
        project.require_families()
        self.settings, self.values = settings, dict(values or {})
        self.project = project.specialise(self.values)
        self.general: Workspace = (general or Workspace(project, settings)) if values else self
        self.classes: SectorClasses = (
            self.general.classes
            if values
            else SectorClasses(project, settings.top_sector, settings.symmetries)
        )
        #: Where all choices are made: random values of the parameters, modulo a prime.
        self.point = Point(len(project.parameters), "plan")
        reading = not settings.keep_form
        plain = replace(self.project, combinations=())
        self.cache = Cache(settings.cache, plain.fingerprint, reading)
        self.engines = lazy_engines(self.project, settings)
        self.identities, self.embeddings = [], []
        for number, (family, engine) in enumerate(zip(plain.families, self.engines)):
            is_all = len(plain.families) == 1
            cache = self.cache if is_all else Cache(settings.cache, family.fingerprint, reading)
            self.identities.append(Identities(engine, settings.engine, self.point, cache))
            self.embeddings.append(Embedding(self.project, number))
        self.symmetries = SymmetryEquations(self.classes, self.project, self.engine, self.values)
        self.masters = MasterSearches(
            self.identities, self.classes, self.point, settings.max_degree
        )

    @property
    def engine(self) -> LazyEngine:
        """The first family's engine. It also multiplies out the lines of any other."""
        return self.engines[0]

    @cached_property
    def plan_sectors(self) -> list[int]:
        """The sectors that are kept, and that in which linear combinations stand."""
        project = self.project
        extra = [sector_of(project.combination(1))] if project.combinations else []
        return self.classes.kept + extra

    def expanded(self, targets: Sequence[Target]) -> list[Polynomial]:
        """Write targets as sums of integrals. FORM starts now, and gets ready while LLVM loads."""
        self.engine.start()
        load_llvm()
        return expand_targets(self.project, self.engines, targets, self.values)

    def at(self, values: Mapping[int, fmpq]) -> Workspace:
        """Return the workspace of the general project with some invariants fixed."""
        general = self.general
        return Workspace(general.project, self.settings, values, general) if values else general

    def on_cut(self, sector: int) -> Workspace:
        """Return a view of this workspace, in which a plan runs without any other sector."""
        view = copy.copy(self)
        view.plan_sectors = [sector]
        return view

    def recipe(self, shared_disk: bool) -> Recipe:
        """Return what builds an equal workspace in another process."""
        settings = replace(self.settings, jobs=1, scheduler=None, progress=silent)
        if not shared_disk:
            settings = replace(settings, cache=None, keep_form=None)
        return partial(Workspace, self.general.project, settings, self.values)

    def warm_up(self) -> None:
        """Start FORM and load the kernels."""
        self.masters.search(self.classes.kept[-1]).is_empty()

    def close(self) -> None:
        """Stop the engines. They start again if they are needed."""
        for engine in (*self.engines, *self.general.engines):
            engine.close()
