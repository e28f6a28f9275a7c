"""From a description to a checked topology, and from several to a project."""

import re
import warnings
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from flint import fmpq

from .. import limits
from ..algebra import formula
from ..algebra.formula import Formula, Leaf
from ..algebra.fraction import Frac
from ..algebra.linear import Row, invert, row_reduce
from ..algebra.polynomial import Polynomial, unit_monomial
from ..algebra.printing import values_text
from ..algebra.syntax import NAME, Text, complaint
from ..errors import InputError, ReductionWarning, suggestion
from .existence import warn_of_singular_sectors
from .gram import check_propagators, has_gram_inverse, is_null
from .model import Linear, Topology, Vector, highest, is_integer, loop_products
from .ordering import kira_lines
from .project import COMBINATION, Project
from .resonance import check_shifts
from .scope import Dot, Momentum, symbol_scope

#: A formula; or Kira's pair of a momentum or a quadratic expression, and a squared mass.
Propagator = str | tuple[str, str]
#: For each loop momentum, a formula for a momentum or the coefficient of each momentum.
VectorText = Mapping[str, str | Mapping[str, str]]
_RESERVED = re.compile(r"eps|d|D[1-9][0-9]*")


@dataclass
class Description:
    """A family as the user wrote it, in any kind of file. Any string may be a `Text`."""

    place: str
    name: str
    loop_momenta: Sequence[str]
    propagators: Sequence[Propagator]
    external_momenta: Sequence[str] = ()
    dependent_momenta: Mapping[str, str] = field(default_factory=dict)
    invariants: Sequence[str] = ()
    #: Equations, each as its two sides, that together fix the external scalar products.
    scalar_products: Sequence[tuple[str, str]] = ()
    #: None if `propagators` must be complete by itself, as in Kira.
    numerators: Mapping[str, str] | None = None
    shorthands: Mapping[str, str] = field(default_factory=dict)
    vectors: Mapping[str, VectorText] = field(default_factory=dict)
    #: Positions in `propagators`, from 0.
    cut_propagators: Sequence[int] = ()
    #: Bit masks; without any, the top sector has all of `propagators`.
    top_sectors: Sequence[int] = ()
    #: Sectors that vanish with all their subsectors, and sectors that vanish alone.
    zero_sectors: Sequence[int] = ()
    single_zero_sectors: Sequence[int] = ()
    #: Invariants that stand for a number throughout.
    fixed: Mapping[str, str] = field(default_factory=dict)
    #: A formula for each of some propagators, which are named D1, D2, ...
    power_shifts: Mapping[str, str] = field(default_factory=dict)
    #: For a family of Kira's, the order of its lines, or the ``permutation_option`` that gives it.
    permutation: Sequence[int] | int = ()
    #: Whether all results are written in d, which leaves the name eps free for an invariant.
    frees_eps: bool = False


def build_topology(description: Description) -> Topology:
    """Check a description and give it meaning. Raises InputError with the cause and the place."""
    topology = _Builder(description).topology()
    check_shifts(topology, description.place)
    warn_of_singular_sectors(topology, description.place)
    return topology


def check_name(name: str) -> None:
    """Refuse what can name neither a project nor anything in it."""
    if not (re.fullmatch(NAME, name) and name.isidentifier()):
        raise complaint(name, "a name must be a letter followed by letters, digits or _")


def specialise_checked(topology: Topology, values: Mapping[int, fmpq]) -> Topology:
    """Fix invariants, refusing a point at which the family is not defined."""
    place = f"--at {values_text(topology.parameters, values)}"
    try:
        special = topology.specialise(values)
    except ZeroDivisionError:
        raise InputError(f"{place}: the definition of the topology has a pole there") from None
    if values:
        matrix = [[line.get(p, special.zero) for p in special.products] for line in special.lines]
        if invert(matrix) is None:
            cause = "the propagators and numerators are linearly dependent there"
            raise InputError(f"{place}: {cause}")
        check_propagators(special, place)
        check_shifts(special, place)
    return special


def _joined(text: str, first: str) -> Text:
    return Text(text, getattr(first, "place", ""))


class _Builder:
    def __init__(self, description: Description) -> None:
        self.given = description
        self.momenta = [*description.loop_momenta, *description.external_momenta]
        self.loops = len(description.loop_momenta)
        self.check_sizes()
        self.taken: set[str] = set()
        self.check_names()
        self.scope = symbol_scope(["eps", *description.invariants])
        if "eps" not in description.invariants:
            del self.scope.names["eps"]
        self.one = Frac.constant(self.scope.size, 1)
        self.fixed = {
            name: symbol_scope(["eps"]).fraction(text).number()
            for name, text in description.fixed.items()
        }
        self.scope.names |= {name: self.one * value for name, value in self.fixed.items()}
        self.scope.names |= {name: Momentum({i: self.one}) for i, name in enumerate(self.momenta)}

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.given.place}: {cause}")

    def check_sizes(self) -> None:
        if not self.loops:
            raise self.fault("loop_momenta: at least one is needed")
        needed = self.loops * (self.loops + 1) // 2 + self.loops * len(self.given.external_momenta)
        if max(needed, len(self.given.propagators)) > limits.LINES:
            raise self.fault(f"the family has more lines than the limit of {limits.LINES}")
        if len(self.given.invariants) > limits.INVARIANTS:
            raise self.fault(f"invariants: more than the limit of {limits.INVARIANTS}")
        if not self.given.propagators:
            raise self.fault("propagators: at least one is needed")

    def check_names(self) -> None:
        given = self.given
        names = [*self.momenta, *given.dependent_momenta, *given.invariants]
        names += [*(given.numerators or ()), *given.shorthands]
        for name in (given.name, *names, *given.vectors):
            check_name(name)
        for name in names:
            is_free = given.frees_eps and name == "eps" and name in given.invariants
            if _RESERVED.fullmatch(name) and not is_free:
                raise complaint(name, "the names eps, d and D1, D2, ... are reserved")
            if name in self.taken:
                raise complaint(name, "this name is declared twice")
            self.taken.add(name)
        for name in given.fixed:
            if name not in given.invariants:
                raise complaint(name, f"not an invariant{suggestion(name, given.invariants)}")

    def topology(self) -> Topology:
        given = self.given
        dependent = {name: self.dependent(name) for name in given.dependent_momenta}
        gram = self.gram()
        loops = self.loops
        self.scope.product = lambda p: Leaf(p) if p.i < loops else gram[p.i - loops][p.j - loops]
        lines, names = self.lines()
        shorthands = {name: self.define(name, text) for name, text in given.shorthands.items()}
        count = len(given.propagators)
        for position in given.cut_propagators:
            if not 0 <= position < count:
                raise self.fault(f"cut_propagators: {position + 1} is not between 1 and {count}")
        family = Topology(
            name=str(given.name),
            loop_momenta=tuple(map(str, given.loop_momenta)),
            external_momenta=tuple(map(str, given.external_momenta)),
            invariants=tuple(map(str, given.invariants)),
            gram=gram,
            lines=tuple(lines),
            line_names=tuple(map(str, names)),
            top_sectors=highest(given.top_sectors or [(1 << count) - 1]),
            cut=sum(1 << position for position in set(given.cut_propagators)),
            zero_sectors=tuple(sorted(given.zero_sectors)),
            single_zero_sectors=tuple(sorted(set(given.single_zero_sectors))),
            dependent_momenta={str(name): parts for name, parts in dependent.items()},
            shorthands={str(name): linear for name, linear in shorthands.items()},
            fixed={str(name): value for name, value in self.fixed.items()},
            power_shifts=self.power_shifts(names),
        )
        vectors = [build_vector(family, name, parts) for name, parts in given.vectors.items()]
        return self.with_kiras_order(replace(family, vectors=tuple(vectors)))

    def with_kiras_order(self, family: Topology) -> Topology:
        lines = self.given.permutation
        if isinstance(lines, int):
            massive = [k for k, entry in enumerate(self.given.propagators) if entry[1] != "0"]
            lines = kira_lines(family, lines, massive)
        if not lines:
            return family
        return replace(family, kira_lines=tuple(lines), kira_tops=family.top_sectors)

    def power_shifts(self, names: Sequence[str]) -> dict[int, Frac]:
        """Read the shifts. One that is zero, as a fixed invariant can make it, drops out."""
        given, shifts = self.given, {}
        propagators = names[: len(given.propagators)]
        scope = symbol_scope(["eps", *given.invariants])
        scope.names["d"] = 4 - Frac.variable(scope.size, 0) * 2
        scope.names |= {name: self.one * value for name, value in self.fixed.items()}
        for name, text in given.power_shifts.items():
            if name in names[len(propagators) :]:
                raise complaint(name, "power_shifts: to shift a numerator, make it a propagator")
            if name not in propagators:
                cause = f"power_shifts: expected a propagator, from D1 to {propagators[-1]}"
                raise complaint(name, cause)
            line, shift = propagators.index(name), scope.fraction(text)
            if not shift:
                continue
            if is_integer(shift):
                raise complaint(text, f"the shift of {name} is an integer; add it to the indices")
            if line in given.cut_propagators:
                raise complaint(name, "power_shifts: a cut line can only have integer powers")
            for sector in (*given.zero_sectors, *given.single_zero_sectors):
                if not sector >> line & 1:
                    cause = f"a shifted line is in every sector, but zero sector {sector} lacks it"
                    raise complaint(name, cause)
            shifts[line] = shift
        return dict(sorted(shifts.items()))

    def dependent(self, name: str) -> dict[int, Frac]:
        text = self.given.dependent_momenta[name]
        momentum = self.scope.momentum(text)
        parts = {i: c for i, c in momentum.components.items() if isinstance(c, Frac)}
        if len(parts) < len(momentum.components):
            raise complaint(text, "must be a linear combination of the independent momenta")
        self.scope.names[name] = momentum
        return parts

    def linear(self, text: str, value: Formula, products: Sequence[Dot]) -> Linear:
        """Expand a scalar that must be of degree one in `products`."""

        def image(label: Hashable) -> Polynomial:
            if label not in products:
                raise complaint(text, "a loop momentum cannot stand here")
            return {unit_monomial(len(products), products.index(label)): self.one}

        if formula.degree(value) > 1:
            raise complaint(text, "must be linear in the scalar products")
        expanded = formula.expand(value, image, len(products))
        return {products[m.index(1)] if any(m) else None: c for m, c in expanded.items()}

    def gram(self) -> tuple[tuple[Frac, ...], ...]:
        span = range(self.loops, len(self.momenta))
        unknowns = [Dot(i, j) for i in span for j in span if i <= j]
        constant = len(unknowns)
        solved: dict[int, Row] = {}
        for left, right in self.given.scalar_products:
            sides = [
                self.scope.scalar(left),
                formula.multiply([-self.one, self.scope.scalar(right)]),
            ]
            linear = self.linear(left, formula.add(sides), unknowns)
            row = {unknowns.index(p) if p else constant: c for p, c in linear.items()}
            solved = row_reduce([*solved.values(), row])
            if constant in solved:
                raise complaint(left, "this scalar product contradicts the ones before it")
        missing = [
            f"{self.momenta[p.i]}.{self.momenta[p.j]}"
            for k, p in enumerate(unknowns)
            if k not in solved or solved[k].keys() - {k, constant}
        ]
        if missing:
            raise self.fault(f"missing scalar products: {', '.join(missing)}")
        value = {p: -solved[k].get(constant, self.one * 0) for k, p in enumerate(unknowns)}
        return tuple(tuple(value[Dot(min(i, j), max(i, j))] for j in span) for i in span)

    def define(self, name: str, text: str) -> Linear:
        self.scope.names[name] = value = self.scope.scalar(text)
        return self.linear(text, value, loop_products(self.loops, len(self.momenta)))

    def propagator(self, entry: Propagator) -> tuple[str, Linear]:
        if isinstance(entry, str):
            text = entry
        else:
            square = "^2" if isinstance(self.scope.value(entry[0]), Momentum) else ""
            self.scope.fraction(entry[1])
            text = _joined(f"({entry[0]}){square}-({entry[1]})", entry[0])
        products = loop_products(self.loops, len(self.momenta))
        return text, self.linear(text, self.scope.scalar(text), products)

    def lines(self) -> tuple[list[Linear], list[str]]:
        given, products = self.given, loop_products(self.loops, len(self.momenta))
        entries = [self.propagator(entry) for entry in given.propagators]
        names = [f"D{k + 1}" for k in range(len(entries))]
        for name, text in (given.numerators or {}).items():
            entries.append((text, self.define(name, text)))
            names.append(name)
        span: dict[int, Row] = {}

        def extends(line: Linear) -> bool:
            nonlocal span
            rank = len(span)
            span = row_reduce(
                [*span.values(), {products.index(p): c for p, c in line.items() if p}]
            )
            return len(span) > rank

        for name, (text, line) in zip(names, entries):
            if not any(line):
                raise complaint(text, f"{name} does not depend on a loop momentum")
            if not extends(line):
                raise complaint(
                    text,
                    f"{name} is linearly dependent on the lines before it; "
                    "remove it, by partial fractions if it is a propagator",
                )
        lines = [line for _, line in entries]
        if len(lines) < len(products) and given.numerators is None:
            raise self.fault(
                f"{len(products) - len(lines)} propagators are missing: {self.loops} loops and "
                f"{len(given.external_momenta)} independent legs need {len(products)}, "
                f"and the family has {len(lines)}"
            )
        chosen = []
        for product in sorted(products, key=lambda p: p.j < self.loops):
            if extends({product: self.one}):
                lines.append({product: self.one})
                names.append(self.fresh_name(product))
                chosen.append(f"{names[-1]} = {self.momenta[product.i]}.{self.momenta[product.j]}")
        if chosen:
            message = f"{given.place}: missing numerators chosen: {', '.join(chosen)}"
            warnings.warn(message, ReductionWarning, stacklevel=2)
        return lines, names

    def fresh_name(self, product: Dot) -> str:
        """Name a scalar product as the paper does: t14 for l1.k4."""
        if product.j < self.loops:
            name = f"r{product.i + 1}{product.j + 1}"
        else:
            digits = re.search(r"[0-9]+$", self.momenta[product.j])
            name = f"t{product.i + 1}{digits[0] if digits else product.j - self.loops + 1}"
        while name in self.taken:
            name += "x"
        self.taken.add(name)
        return name


def build_vector(family: Topology, name: str, parts: VectorText) -> Vector:
    """Read a vector. Whether it is a generating vector is checked once it is expanded."""
    components: dict[tuple[int, int], Polynomial] = {}
    # Parts for external momenta are the null identities, which need a singular Gram matrix.
    names = family.loop_momenta if has_gram_inverse(family) else family.momenta
    for loop, part in parts.items():
        if loop not in names:
            raise complaint(loop, f"not a loop momentum{suggestion(loop, family.loop_momenta)}")
        if not isinstance(part, str):
            for momentum, coefficient in part.items():
                family.scope.momentum(momentum)
                family.scope.scalar(coefficient)
            part = _joined("+".join(f"({c})*({q})" for q, c in part.items()) or "0", loop)
        for j, value in family.scope.momentum(part).components.items():
            if not isinstance(value, Frac) and value.terms > 100_000:
                raise complaint(part, "too large for a generating vector")
            expanded = family.in_lines(value)
            if any(min(monomial) < 0 for monomial in expanded):
                raise complaint(part, "a vector must be a polynomial in the scalar products")
            if expanded:
                components[names.index(loop), j] = expanded
    if not components:
        raise complaint(name, "this vector is zero")
    if external := {ij: part for ij, part in components.items() if ij[0] >= family.loops}:
        check_propagators(family, family.name)
        if not is_null(family, external):
            raise complaint(name, "its external momenta must add up to one orthogonal to them all")
    return Vector(str(name), components, getattr(name, "place", ""))


def build_project(name: str, descriptions: Sequence[Description]) -> Project:
    """Build families that have the same kinematics. All get the first one's loop momenta."""
    first = descriptions[0]
    if len(descriptions) > limits.FAMILIES:
        raise InputError(f"{first.place}: more families than the limit of {limits.FAMILIES}")
    for description in descriptions:
        if description.name == COMBINATION:
            raise InputError(f"{description.place}: the name {COMBINATION} is reserved")
        if len(description.loop_momenta) != len(first.loop_momenta):
            raise InputError(
                f"{description.place}: its number of loops is not that of {first.name}, so they "
                "cannot share a basis; pick one with --family"
            )
    loops = tuple(map(str, first.loop_momenta))
    families = tuple(replace(build_topology(given), loop_momenta=loops) for given in descriptions)
    return Project(str(name), families[0], families)


def build_kinematics(description: Description) -> Project:
    """Build a project with no family yet. The scalar products stand in for the lines."""
    momenta = [*description.loop_momenta, *description.external_momenta]
    products = loop_products(len(description.loop_momenta), len(momenta))
    lines = [f"{momenta[product.i]}.{momenta[product.j]}" for product in products]
    kinematics = replace(build_topology(replace(description, propagators=lines)), top_sectors=())
    return Project(kinematics.name, kinematics, ())


def check_values(project: Project, values: Mapping[int, fmpq]) -> Project:
    """Fix invariants, refusing a point at which a family or a combination is not defined."""
    for family in project.families or [project.kinematics]:
        specialise_checked(family, values)
    try:
        return project.specialise(values)
    except ZeroDivisionError:
        raise InputError("--at: a linear combination among the masters has a pole there") from None
