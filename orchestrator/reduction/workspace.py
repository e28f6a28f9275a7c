"""The parts that a run needs for one family. Each does its work when it is first asked."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Self

from flint import fmpq

from ..elimination.operators import Point
from ..expansion.engines import LazyEngine
from ..runtime.cache import Cache
from ..runtime.progress import silent
from ..runtime.settings import Settings
from ..runtime.workers import Recipe
from ..topology.classes import SectorClasses
from ..topology.model import Topology
from .identities import Identities
from .sector_masters import MasterSearches
from .symmetry_equations import SymmetryEquations


class Workspace:
    """Holds the parts for a topology in which the invariants in `values` are fixed.

    Zero sectors, symmetries and masters are always those of the `general` workspace, which fixes
    nothing, so that fixing an invariant gives the general result at that value.
    """

    def __init__(
        self,
        topology: Topology,
        settings: Settings,
        values: Mapping[int, fmpq] | None = None,
        general: Workspace | None = None,
    ) -> None:
        self.settings, self.values = settings, dict(values or {})
        self.topology = topology.specialise(self.values)
        self.general: Workspace = (general or Workspace(topology, settings)) if values else self
        self.classes: SectorClasses = (
            self.general.classes
            if values
            else SectorClasses(topology, settings.top_sector, settings.symmetries)
        )
        #: Where all choices are made: random values of the parameters, modulo a prime.
        self.point = Point(len(topology.parameters), "plan")
        self.cache = Cache(settings.cache, self.topology.fingerprint, not settings.keep_form)
        self.engine = LazyEngine(self.topology, settings)
        self.identities = Identities(self.engine, settings.engine, self.point, self.cache)
        self.symmetries = SymmetryEquations(self.classes, self.engine, self.values)
        self.masters = MasterSearches(
            self.identities, self.classes, self.point, settings.max_degree
        )

    def at(self, values: Mapping[int, fmpq]) -> Workspace:
        """Return the workspace of the general family with some invariants fixed."""
        general = self.general
        return Workspace(general.topology, self.settings, values, general) if values else general

    def recipe(self, shared_disk: bool) -> Recipe:
        """Return what builds an equal workspace in another process."""
        settings = replace(self.settings, jobs=1, scheduler=None, progress=silent)
        if not shared_disk:
            settings = replace(settings, cache=None, keep_form=None)
        return partial(Workspace, self.general.topology, settings, self.values)

    def warm_up(self) -> None:
        """Start FORM and compile the kernels."""
        self.masters.search(self.classes.kept[-1]).is_empty()

    def close(self) -> None:
        """Stop the engines. They start again if they are needed."""
        self.engine.close()
        self.general.engine.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
