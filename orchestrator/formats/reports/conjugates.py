"""Conjugate polynomials, as they follow a result."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

from ...algebra.polynomial import Monomial, Polynomial
from ...algebra.printing import sum_text
from ...symmetry.conjugate import Conjugate
from ...symmetry.fraction_identity import FractionIdentity
from ...topology.model import Vector, index_text, indices_of
from ...topology.project import Project
from .. import latex
from ..json_data import identity_data, map_data, vector_data
from ..notation import Notation
from .view import View


@dataclass(frozen=True)
class ConjugateView(View):
    """The part of a conjugate that lies in the sector of `corner`, in its family's notation.

    Among several families, `families` names its own and the one that a map leads into. The parts
    of an identity of partial fractions lie in the families of the `project`.
    """

    notation: Notation
    conjugate: Conjugate
    corner: Monomial
    families: tuple[str, str] = ("", "")
    project: Project | None = None

    @property
    def vector(self) -> str | None:
        """The name of the vector, if the conjugate belongs to one."""
        source = self.conjugate.source
        return source.name if isinstance(source, Vector) else None

    @property
    def momentum_map(self) -> dict[str, str] | None:
        """What replaces each momentum, if the conjugate belongs to a symmetry."""
        source = self.conjugate.source
        if isinstance(source, Vector | FractionIdentity):
            return None
        return map_data(self.notation.topology, source)

    def _fractions(self, identity: FractionIdentity) -> str:
        """Write the parts of an identity as a sum, without their maps."""
        project = self.project or self.notation.project
        corners = (project.corner(project.join_sector(p.family, p.sector)) for p in identity.parts)
        terms = zip(identity.weights, map(project.integral_text, corners))
        return sum_text(list(terms), project.parameters)

    def text(self) -> str:
        polynomial = self.notation.numerators(self.conjugate.integrands, self.corner, "\n      ")
        if isinstance(source := self.conjugate.source, FractionIdentity):
            return f"partial fractions ({self._fractions(source)}) times:\n      {polynomial}"
        moved = [f"{q} -> {image}" for q, image in (self.momentum_map or {}).items() if q != image]
        own, into = self.families
        label = self.vector or f"symmetry ({', '.join(moved)})"
        if into != own and not self.vector:
            label += f" into {into}"
        return f"{label} in {own}{index_text(self.corner)}:\n      {polynomial}"

    def data(self) -> dict[str, object]:
        source, notation = self.conjugate.source, self.notation
        origin: dict[str, object] = {"momentum_map": self.momentum_map}
        if isinstance(source, Vector):
            origin = {"vector": source.name, "components": vector_data(notation.topology, source)}
        elif isinstance(source, FractionIdentity):
            origin = {"partial_fractions": identity_data(self.project or notation.project, source)}
        polynomial = notation.numerators(self.conjugate.integrands, self.corner)
        if self.families[0]:
            keys = ("family", "into") if "momentum_map" in origin else ("family",)
            origin |= dict(zip(keys, self.families))
        return {"sector": list(indices_of(self.corner)), **origin, "polynomial": polynomial}

    def equations(self) -> list[str]:
        name = latex.symbol(self.vector) if self.vector else "\\mathrm{symmetry}"
        if isinstance(self.conjugate.source, FractionIdentity):
            name = "\\mathrm{fractions}"
        terms = latex.numerator_terms(self.notation, self.conjugate.integrands, self.corner)
        family = f"\\, {latex.upright(self.families[0])}" if self.families[0] else ""
        return [latex.equation(f"P_{{{name}}}{family}{index_text(self.corner)}", terms)]


def conjugate_views(notation: Notation, conjugates: Sequence[Conjugate]) -> list[ConjugateView]:
    """Split conjugates by sector, from the top down."""
    symbolic = sum(1 << k for k in notation.powers)
    found: list[tuple[int, Conjugate]] = []
    for conjugate in conjugates:
        parts: dict[int, Polynomial] = {}
        for monomial, value in conjugate.integrands.items():
            sector = notation.project.families[conjugate.family].sector(monomial)
            parts.setdefault(sector & ~symbolic | notation.propagators, {})[monomial] = value
        found += [(sector, replace(conjugate, integrands=part)) for sector, part in parts.items()]
    found.sort(
        key=lambda pair: (-pair[0].bit_count(), -pair[0], getattr(pair[1].source, "name", "~"))
    )
    project, own = notation.project, cache(notation.of_family)
    names = ["" if project.is_lone else family.name for family in project.families]
    corner = notation.topology.corner
    return [
        ConjugateView(own(c.family), c, corner(s), (names[c.family], names[c.into]), project)
        for s, c in found
    ]


class WithConjugates(View):
    """A result that is followed by its conjugates, if they were asked for."""

    @property
    @abstractmethod
    def conjugates(self) -> list[ConjugateView] | None:
        """The conjugates, if they are shown."""

    def _conjugates_text(self) -> str:
        if self.conjugates is None:
            return ""
        listed = "".join(f"\n    {view.text()}" for view in self.conjugates)
        return "\n  conjugates:" + (listed or " none")

    def _conjugates_data(self) -> dict[str, object]:
        if self.conjugates is None:
            return {}
        return {"conjugates": [view.data() for view in self.conjugates]}

    def _conjugates_equations(self) -> list[str]:
        return [equation for view in self.conjugates or () for equation in view.equations()]
