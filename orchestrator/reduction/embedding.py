"""Between one family's own integrals, in which its sectors are solved, and those of the project."""

from dataclasses import replace

import numpy as np

from ..elimination.operators import Equations, Operator
from ..kernels.language import Ints
from ..topology.project import Project
from .stages import Stage


class Embedding:
    """Appends a family's digits to its integrals. For a lone family nothing changes."""

    def __init__(self, project: Project, family: int) -> None:
        self._project, self._family = project, family
        self._digits = np.array(project.join(family, ()), np.int64)
        self._operators: dict[Operator, Operator] = {}

    def own(self, monomials: Ints) -> Ints:
        """Invert `rows`."""
        return np.ascontiguousarray(monomials[:, : self._project.size])

    def rows(self, monomials: Ints) -> Ints:
        """Return the project's integrals for some of the family."""
        if not len(self._digits):
            return monomials
        return np.hstack([monomials, np.tile(self._digits, (len(monomials), 1))])

    def operator(self, operator: Operator) -> Operator:
        """Return an operator that leaves the digits of its seed as they are."""
        if not len(self._digits):
            return operator
        if operator not in self._operators:
            zeros = (0,) * len(self._digits)
            terms = {(shift + zeros, k): value for (shift, k), value in operator.terms.items()}
            self._operators[operator] = Operator(terms, self._project.width, operator.source)
        return self._operators[operator]

    def stage(self, stage: Stage) -> Stage:
        """Return a stage that does the same to the project's integrals."""
        assert stage.sector is not None
        old = stage.equations
        equations = Equations([*map(self.operator, old.operators)], old.which, self.rows(old.seeds))
        return replace(
            stage,
            sector=self._project.join_sector(self._family, stage.sector),
            equations=equations,
            masters=self.rows(stage.masters),
            pivots=None if stage.pivots is None else self.rows(stage.pivots),
        )
