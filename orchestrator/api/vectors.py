"""`find_vectors`, `find_conjugates` and their results."""

from __future__ import annotations

from functools import cached_property, partial
from typing import TYPE_CHECKING, Unpack

from ..algebra.polynomial import Polynomial
from ..algebra.printing import to_sympy
from ..conjugates.commutator import commutator_relation
from ..conjugates.vectors import divergence_of, vector_of
from ..elimination.operators import Operator
from ..errors import ComputationError, InputError, excerpt, suggestion
from ..formats.reports.vectors import CommutatorView, EquationView, VectorsView, VectorView
from ..formats.targets import as_text, read_target
from ..reduction.fixed_values import warn_of_integer_dimension
from ..reduction.top_sector import TopSector, require_integer_powers
from ..topology.model import Topology
from .options import Arguments, Options, PathLike
from .report import ConjugatePolynomial, Report

if TYPE_CHECKING:
    import sympy


class GeneratingVector(Report):
    """One generating vector of the top sector."""

    _view: VectorView

    def __init__(self, view: VectorView) -> None:
        self._view, self.name = view, view.vector.name

    def apply(self, multiplier: object) -> sympy.Expr:
        """Return ``Denom * d . (v P / Denom)`` for a multiplier P, equation 4.11, in the lines."""
        view = self._view
        return view.notation.sympy_numerator(view.divergence(as_text(multiplier)), view.corner)

    @cached_property
    def divergence(self) -> sympy.Expr:
        """What `apply` gives for the multiplier 1, equation 4.12."""
        return self.apply(1)

    @cached_property
    def components(self) -> dict[str, dict[str, sympy.Expr]]:
        """For each loop momentum, the coefficient of each momentum."""
        notation = self._view.notation
        names, origin = notation.topology.momenta, notation.topology.corner(0)
        found: dict[str, dict[str, sympy.Expr]] = {}
        for (i, j), part in sorted(self._view.vector.components.items()):
            found.setdefault(names[i], {})[names[j]] = notation.sympy_numerator(part, origin)
        return found


class Commutator(Report):
    """The `coefficients` in ``c0 [Va, Vb] + c1 V1 + c2 V2 + ... = 0`` on the cut, equation 4.8."""

    _view: CommutatorView

    def __init__(self, view: CommutatorView) -> None:
        self._view = view

    @cached_property
    def coefficients(self) -> list[sympy.Expr]:
        """c0, and then one for each vector."""
        return [to_sympy(value, self._view.variables) for value in self._view.coefficients]


class GeneratingVectors(Report, list[GeneratingVector]):
    """The list of the top sector's generating vectors."""

    _view: VectorsView

    def __init__(self, view: VectorsView, operators: list[Operator]) -> None:
        super().__init__(map(GeneratingVector, view.vectors))
        self._view, self._operators = view, operators

    def commutator(self, first: str, second: str) -> Commutator:
        """Relate the commutator of two of the vectors, given by name, to all of them."""
        notation, names = self._view.notation, [vector.name for vector in self]
        for name in (first, second):
            if name not in names:
                raise InputError(f"there is no vector {excerpt(name)}{suggestion(name, names)}")
        require_integer_powers(notation.topology, "--commutator")
        topology, divergences = notation.topology, list(map(divergence_of, self._operators))
        numerators = [k for k in range(topology.size) if not topology.covers(1 << k)]
        pair = names.index(first), names.index(second)
        found = commutator_relation(divergences, *pair, numerators, len(topology.parameters))
        if found is None:
            raise ComputationError(
                f"the commutator of {first} and {second} is independent of the vectors"
            )
        variables = notation.names + [topology.line_names[k] for k in numerators]
        coefficients = list(map(notation.convert, found))
        return Commutator(CommutatorView(notation, names, (first, second), coefficients, variables))


def find_vectors(
    topology: Topology | PathLike, *, times: object = 1, **options: Unpack[Options]
) -> GeneratingVectors:
    """Return the top sector's generating vectors: the supplied ones, checked, then computed ones.

    When written out, each shows its divergence with the multiplier `times`.
    """
    given, multiplier = Arguments.of(topology, options), as_text(times)
    read_target(given.topology, multiplier)
    with TopSector(given.topology, given.settings, given.at) as top:
        operators = top.vectors()

    def divergence(operator: Operator, text: str) -> Polynomial:
        return top.divergence(operator, read_target(given.topology, text))

    corner = given.topology.corner(top.sector)
    views = [
        VectorView(given.notation, vector_of(v), corner, multiplier, partial(divergence, v))
        for v in operators
    ]
    return GeneratingVectors(VectorsView(given.notation, views), operators)


class DirectEquation(Report):
    """One IBP equation that lowers the degree of a numerator, as in section IV of the paper.

    The total derivatives of the `conjugates` add up to `numerator` on the cut.
    """

    _view: EquationView

    def __init__(self, view: EquationView) -> None:
        self._view = view
        self.conjugates = list(map(ConjugatePolynomial, view.conjugates))

    @cached_property
    def numerator(self) -> sympy.Expr:
        """The numerator whose integral is zero up to simpler topologies."""
        return self._view.notation.sympy_numerator(self._view.relation.terms, self._view.corner)

    @cached_property
    def reducible(self) -> sympy.Expr:
        """The further terms, each of which cancels a propagator."""
        return self._view.notation.sympy_numerator(self._view.relation.simpler, self._view.corner)


def find_conjugates(
    topology: Topology | PathLike, numerator: object, **options: Unpack[Options]
) -> DirectEquation:
    """Find the conjugate polynomials that remove the highest degree of a numerator in one step."""
    given = Arguments.of(topology, options)
    with TopSector(given.topology, given.settings, given.at) as top:
        relation = top.lowering_equation(read_target(given.topology, as_text(numerator)))
    warn_of_integer_dimension(given.topology, given.at)
    return DirectEquation(EquationView(given.notation, relation, given.topology.corner(top.sector)))
