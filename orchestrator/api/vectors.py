"""`find_vectors`, `find_conjugates` and their results."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Unpack

import numpy as np

from ..algebra.polynomial import Polynomial, add_multiple, sum_of
from ..algebra.printing import fraction_text, to_sympy
from ..algebra.syntax import complaint
from ..direct.commutator import commutator_relation
from ..direct.relations import Relation
from ..direct.vectors import VectorSearch, divergence_of, vector_of
from ..elimination.operators import Operator, member, rows_of
from ..errors import ComputationError, InputError, excerpt, suggestion
from ..expansion.engines import open_engine
from ..expansion.targets import expand_targets
from ..formats import latex
from ..formats.json_data import vector_data
from ..formats.notation import Notation
from ..formats.targets import as_text, read_target
from ..kernels.language import Ints
from ..reduction.family import Family
from ..reduction.solve import terms_at
from ..reduction.walk import sector_solver
from ..topology.conjugate import Conjugate
from ..topology.model import Topology, sector_of
from .options import Call, Options, PathLike
from .report import Report, conjugate_polynomials, conjugates_text, header

if TYPE_CHECKING:
    import sympy


def top_vectors(family: Family, sector: int) -> list[Operator]:
    """Return a sector's vectors up to degree 2, or as far as its masters need.

    A sector with no numerators has only vectors that act on its raised propagators.
    """
    if not family.cut(sector).numerators:
        search = VectorSearch(
            family.engine, family.basics, family.cut(sector), family.point, raised=True
        )
        found = (search.next_degree(degree, family.supplied) for degree in (1, 2, 3))
        return family.supplied + next(filter(None, found), [])
    if family.sectors.is_zero(sector):
        return family.vectors(sector, 2)
    solver = sector_solver(family, sector, family.general.search(sector).masters)
    return family.vectors(sector, max(2, solver.enough_degree()))


class GeneratingVector(Report):
    """One generating vector of the top sector."""

    def __init__(
        self, call: Call, special: Topology, operator: Operator, times: object = 1
    ) -> None:
        self._call, self._special, self._operator = call, special, operator
        self._notation, self._vector = call.notation, vector_of(operator)
        self._corner, self._times = special.corner(special.top_sectors[0]), as_text(times)
        self.name = self._vector.name

    def _derivative(self, multiplier: str) -> Polynomial:
        call, result = self._call, sum_of([])
        target = read_target(call.topology, multiplier)
        if target.factor == 1:
            seeds = {target.base: self._special.one}
        else:
            with open_engine(
                self._special, call.settings.engine, call.settings.keep_form
            ) as engine:
                (seeds,) = expand_targets(engine, [target], call.invariants)
        for seed, value in seeds.items():
            add_multiple(result, divergence_of(self._operator).at(seed), value)
        return terms_at(call.topology, result, call.at, multiplier)

    def apply(self, multiplier: object) -> sympy.Expr:
        """Return ``Denom * d . (v P / Denom)`` for a multiplier P, equation 4.11, in the lines."""
        return self._notation.sympy_numerator(self._derivative(as_text(multiplier)), self._corner)

    @cached_property
    def divergence(self) -> sympy.Expr:
        """What `apply` gives for the multiplier 1, equation 4.12."""
        return self.apply(1)

    @cached_property
    def components(self) -> dict[str, dict[str, sympy.Expr]]:
        """For each loop momentum, the coefficient of each momentum."""
        names, origin = self._special.momenta, (0,) * self._special.size
        found: dict[str, dict[str, sympy.Expr]] = {}
        for (i, j), part in sorted(self._vector.components.items()):
            found.setdefault(names[i], {})[names[j]] = self._notation.sympy_numerator(part, origin)
        return found

    def _shown(self) -> tuple[Polynomial, Polynomial]:
        whole = self._derivative(self._times)
        return whole, {m: c for m, c in whole.items() if sector_of(m) == sector_of(self._corner)}

    def _text(self) -> str:
        lines = [f"{self.name}:"]
        for loop, parts in vector_data(self._special, self._vector).items():
            lines.append(f"  {loop}: " + "\n    + ".join(f"({c})*{q}" for q, c in parts.items()))
        whole, on_cut = (self._notation.numerators(terms, self._corner) for terms in self._shown())
        label = "divergence" if self._times == "1" else f"divergence with {self._times}"
        return "\n".join([*lines, f"  {label}: {whole}", f"  on the cut: {on_cut}"])

    def _data(self) -> dict[str, object]:
        whole, on_cut = (self._notation.numerators(terms, self._corner) for terms in self._shown())
        components = vector_data(self._special, self._vector)
        found = {"multiplier": self._times, "divergence": whole, "on_cut": on_cut}
        return {"name": self.name, "components": components, **found}

    def _equations(self) -> list[str]:
        name, equations = latex.symbol(self.name), []
        for loop, parts in vector_data(self._special, self._vector).items():
            terms = [
                f"+ \\left({latex.formula(c)}\\right) {latex.symbol(q)}^\\mu"
                for q, c in parts.items()
            ]
            equations.append(latex.equation(f"({name})^\\mu_{{{latex.symbol(loop)}}}", terms))
        terms = latex.numerator_terms(self._notation, self._shown()[0], self._corner)
        return [*equations, latex.equation(f"V_{{{name}}}({latex.formula(self._times)})", terms)]


class Commutator(Report):
    """The `coefficients` in ``c0 [Va, Vb] + c1 V1 + c2 V2 + ... = 0`` on the cut, equation 4.8."""

    def __init__(self, vectors: GeneratingVectors, first: str, second: str) -> None:
        self._names, self._pair = [vector.name for vector in vectors], (first, second)
        for name in self._pair:
            if name not in self._names:
                raise InputError(
                    f"there is no vector {excerpt(name)}{suggestion(name, self._names)}"
                )
        self._notation = notation = vectors._notation
        topology = notation.topology
        numerators = [k for k in range(topology.size) if not topology.top_sectors[0] >> k & 1]
        divergences = [divergence_of(vector._operator) for vector in vectors]
        positions = self._names.index(first), self._names.index(second)
        found = commutator_relation(divergences, *positions, numerators, len(topology.parameters))
        if found is None:
            raise ComputationError(
                f"the commutator of {first} and {second} is independent of the vectors"
            )
        self._found = list(map(notation.convert, found))
        self._variables = notation.names + [topology.line_names[k] for k in numerators]

    @cached_property
    def coefficients(self) -> list[sympy.Expr]:
        """c0, and then one for each vector."""
        return [to_sympy(value, self._variables) for value in self._found]

    def _written(self) -> list[str]:
        return [fraction_text(value, self._variables) for value in self._found]

    def _text(self) -> str:
        rest = "".join(f" + c{i}*{name}" for i, name in enumerate(self._names, 1))
        lines = [f"c{i} = {text}" for i, text in enumerate(self._written())]
        return "\n".join([f"0 = c0*[{','.join(self._pair)}]{rest} + purely reducible", *lines])

    def _data(self) -> dict[str, object]:
        found = {
            "commutator": list(self._pair),
            "vectors": self._names,
            "coefficients": self._written(),
        }
        return header(self._notation) | found

    def _equations(self) -> list[str]:
        return [f"c_{{{i}}} = {latex.formula(text)}" for i, text in enumerate(self._written())]


class GeneratingVectors(Report, list[GeneratingVector]):
    """The list of the top sector's generating vectors."""

    def __init__(self, notation: Notation, vectors: list[GeneratingVector]) -> None:
        super().__init__(vectors)
        self._notation = notation

    def commutator(self, first: str, second: str) -> Commutator:
        """Relate the commutator of two of the vectors, given by name, to all of them."""
        return Commutator(self, first, second)

    def _text(self) -> str:
        return "\n\n".join(vector._text() for vector in self) or "no vector acts on the cut"

    def _data(self) -> dict[str, object]:
        return header(self._notation) | {"vectors": [vector._data() for vector in self]}

    def _equations(self) -> list[str]:
        return [equation for vector in self for equation in vector._equations()]


def find_vectors(
    topology: Topology | PathLike, *, times: object = 1, **options: Unpack[Options]
) -> GeneratingVectors:
    """Return the top sector's generating vectors: the supplied ones, checked, then computed ones.

    When written out, each shows its divergence with the multiplier `times`.
    """
    call = Call.of(topology, options)
    read_target(call.topology, as_text(times))
    family, sector = call.top_family()
    with family:
        found = [
            GeneratingVector(call, family.topology, v, times) for v in top_vectors(family, sector)
        ]
    return GeneratingVectors(call.notation, found)


class DirectEquation(Report):
    """One IBP equation that lowers the degree of a numerator, as in section IV of the paper.

    The total derivatives of the `conjugates` add up to `numerator` on the cut.
    """

    def __init__(self, notation: Notation, relation: Relation) -> None:
        self._notation, self._relation = notation, relation
        self._corner = notation.topology.corner(notation.topology.top_sectors[0])
        self.conjugates = conjugate_polynomials(notation, relation.conjugates)

    @cached_property
    def numerator(self) -> sympy.Expr:
        """The numerator whose integral is zero up to simpler topologies."""
        return self._notation.sympy_numerator(self._relation.terms, self._corner)

    @cached_property
    def reducible(self) -> sympy.Expr:
        """The further terms, each of which cancels a propagator."""
        return self._notation.sympy_numerator(self._relation.simpler, self._corner)

    def _text(self) -> str:
        terms = self._notation.numerators(self._relation.terms, self._corner, "\n  ")
        return f"0 =\n    {terms}\n  + simpler topologies{conjugates_text(self.conjugates)}"

    def _data(self) -> dict[str, object]:
        return header(self._notation) | {
            "terms": self._notation.entries(self._relation.terms),
            "simpler_terms": self._notation.entries(self._relation.simpler),
            "conjugates": [conjugate._data() for conjugate in self.conjugates],
        }

    def _equations(self) -> list[str]:
        terms = [*latex.integral_terms(self._notation, self._relation.terms), latex.SIMPLER]
        return [latex.equation("0", terms), *(e for c in self.conjugates for e in c._equations())]


def find_conjugates(
    topology: Topology | PathLike, numerator: object, **options: Unpack[Options]
) -> DirectEquation:
    """Find the conjugate polynomials that remove the highest degree of a numerator in one step."""
    call, text = Call.of(topology, options), as_text(numerator)
    family, sector = call.top_family()
    with family:
        cut = family.cut(sector)
        (given,) = expand_targets(
            family.engine, [read_target(call.topology, text)], call.invariants
        )
        target = {m: c for m, c in given.items() if sector_of(m) == sector}
        if not target or min(min(m) for m in target) < -1:
            raise complaint(
                text, "expected a numerator in the irreducible invariants; use reduce for this"
            )
        degree = max(map(sum, target))
        highest = {m: c for m, c in target.items() if sum(m) == degree}
        masters = family.search(sector).masters
        if highest.keys() <= set(masters):
            raise ComputationError(f"no conjugates lower {excerpt(text)}: it is made of masters")

        def simpler(found: Ints) -> np.ndarray:
            is_master = member(found, rows_of(masters, cut.size))
            return (cut.dots(found) == 0) & ((found.sum(1) < degree) | is_master)

        found = family.relation_search(sector, {}).find(
            highest, simpler, 0, conjugates=True, simpler=True
        )
    if found is None:
        raise ComputationError(f"found no conjugates that lower {excerpt(text)} in one step")

    def put(terms: Polynomial) -> Polynomial:
        return terms_at(call.topology, terms, call.at, text)

    conjugates = [Conjugate(c.source, put(c.integrands)) for c in found.conjugates]
    return DirectEquation(
        call.notation, Relation(put(found.terms), put(found.simpler), conjugates, found.lowest)
    )
