"""From products of propagators to integrals of families.

>>> from orchestrator import load_topology
>>> from orchestrator.topology.project import as_project
>>> kite = as_project(load_topology("massive_kite"))
>>> lines = kite.families[0].lines
>>> [term.monomial for term in place(kite, [[(lines[0], 2), (lines[2], 1)]], False).terms[0]]
[(-2, 0, -1, 0, 0)]
"""

import re
import warnings
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial
from ..errors import InputError, ReductionWarning
from ..symmetry.frames import Frames
from ..symmetry.lines import Lines
from ..symmetry.momentum_map import MomentumMap
from ..topology.model import Linear, Topology
from ..topology.project import Project
from . import packing
from .fits import Fit, Fits
from .partial_fractions import PartialFractions, Powers, lines_in
from .signs import sides_of, turned_sign_text, with_signs

#: Lines, each with its power in the denominator, which is positive. They may repeat, be multiples
#: of each other or otherwise dependent, and even hold no loop momentum.
Product = Sequence[tuple[Linear, int]]


@dataclass(frozen=True)
class Term:
    """A coefficient times an integral that still lacks the numerator."""

    coefficient: Frac
    family: int
    #: The exponents of the family's own lines, none of them positive.
    monomial: Monomial
    #: What the loop momenta of the numerator must be replaced by. The external ones stay.
    #: Equal shifts are one object.
    shift: MomentumMap


@dataclass(frozen=True)
class Placement:
    """The project with any new families at its end, and the terms of each product."""

    project: Project
    terms: list[list[Term]]


class Unplaced(InputError):
    """The product at some position of the list fits no family, or has no meaning."""

    def __init__(self, message: str, position: int) -> None:
        super().__init__(message, position)
        self.position = position

    def __str__(self) -> str:
        return str(self.args[0])


def place(
    project: Project, products: Sequence[Product], new_families: bool, taken: Collection[str] = ()
) -> Placement:
    """Write each product as a sum of integrals, in a way that holds with any numerator.

    A scaleless product has no terms. New families are named after the project, and as none of
    `taken`. They depend neither on the order of the products nor on that of their lines.
    """
    if not products:
        return Placement(project, [])
    lines = Lines(project.kinematics)
    frames = Frames(lines)
    fits = Fits(frames, project.families)
    fractions = PartialFractions(lines, lambda product: fits.find(product) is not None)
    # Nothing would say which lines of a new family are cut.
    all_cut = bool(project.families) and all(family.cut for family in project.families)
    sums, unplaced = [], set()
    for position, product in enumerate(products):
        try:
            factor, powers = _normal_form(lines, product)
            terms = _on_the_cut(fits, fractions.split(powers))
            for part in map(lines_in, terms):
                if fits.find(part) is None:
                    if all_cut or not new_families or part in fits.ambiguous:
                        raise _no_fit(fits, powers, part)
                    unplaced.add(part)
        except InputError as error:
            raise Unplaced(str(error), position) from None
        sums.append({term: value * factor for term, value in terms.items()})
    unchanged, given, names = project, fits, _names(project, taken)
    while unplaced:
        added = packing.new_families(frames, unplaced, names)
        project = _with_families(project, added)
        fits = Fits(frames, project.families)
        # Only lines with fractions of loop momenta can get lost in a family that was made for them.
        unplaced = {part for part in unplaced if fits.find(part) is None}

    sides = [sides_of(lines, product) for product in products]

    def each_fit() -> Iterator[Fit]:
        for terms, own in zip(sums, sides):
            for part in map(lines_in, terms):
                fit = given.find(part, own) or fits.find(part, own)
                assert fit is not None
                yield fit

    first, found = len(given.families), list(each_fit())
    if any(fit.family >= first and any(fit.turned.values()) for fit in found):
        signed = [
            with_signs(family, (fit.turned for fit in found if fit.family == number), names)
            for number, family in enumerate(project.families[first:], first)
        ]
        # The copies go last, so that the names stay in order.
        added = [*(copies[0] for copies in signed), *(c for copies in signed for c in copies[1:])]
        project = _with_families(unchanged, added)
        fits = Fits(frames, project.families)
        found = list(each_fit())
    _warn_of_signs(project, found)
    placed, in_turn = [], iter(found)
    for terms in sums:
        placed.append([_term(next(in_turn), *term, project.size) for term in terms.items()])
    return Placement(project, placed)


def _warn_of_signs(project: Project, fits: Sequence[Fit]) -> None:
    turned = {(fit.family, k) for fit in fits for k, changes in fit.turned.items() if changes}
    for number, k in sorted(turned):
        warnings.warn(turned_sign_text(project.families[number], k), ReductionWarning, stacklevel=1)


def _normal_form(lines: Lines, product: Product) -> tuple[Frac, Powers]:
    factor, powers = lines.kinematics.one, dict[int, int]()
    for line, power in product:
        if any(dot and value for dot, value in line.items()):
            scale, number = lines.number(line)
            powers[number] = powers.get(number, 0) + power
        elif not (scale := line.get(None, lines.kinematics.zero)):
            raise InputError("a propagator is one over zero")
        if scale != 1:
            factor /= scale**power
    return factor, tuple(sorted(powers.items()))


def _on_the_cut(fits: Fits, terms: dict[Powers, Frac]) -> dict[Powers, Frac]:
    """If a term lies in a family with cuts, cut the same lines in all; drop those that lack one."""
    found = {term: fits.find(lines_in(term)) for term in terms}
    cuts = {term: fit.cut if fit else None for term, fit in found.items()}
    if all(cut is None for cut in cuts.values()):
        return terms
    chosen = max((cut for cut in cuts.values() if cut is not None), key=len)
    kept = {term: value for term, value in terms.items() if chosen <= lines_in(term)}
    if any(cuts[term] != chosen for term in terms if term in kept or cuts[term]):
        every = fits.frames.lines.text(frozenset[int]().union(*map(lines_in, terms)))
        raise InputError(f"the partial fractions of {every} fit no families with the same cuts")
    return kept if chosen else {}


def _no_fit(fits: Fits, powers: Powers, part: frozenset[int]) -> InputError:
    lines = fits.frames.lines
    subject = f"the propagators {lines.text(part)}"
    if part != lines_in(powers):
        subject += f", left by partial fractions of {lines.text(lines_in(powers))},"
    if part in fits.ambiguous:
        return InputError(
            f"{subject} can be shifted so that different lines are cut; "
            "write them in the momenta of their family"
        )
    if any(family.cut for family in fits.families):
        return InputError(f"{subject} fit no family; new families have no cuts")
    if any(family.shifted for family in fits.families):
        return InputError(f"{subject} have integer powers, and so fit no family")
    return InputError(f"{subject} fit no family")


def _term(fit: Fit, powers: Powers, value: Frac, size: int) -> Term:
    exponents = [0] * size
    for number, power in powers:
        factor, position = fit.images[number]
        exponents[position] = -power
        if factor != 1:
            value /= factor**power
    return Term(value, fit.family, tuple(exponents), fit.shift)


def _stem(project: Project) -> str:
    return f"{project.name}f" if project.name[-1].isdigit() else project.name


def is_new_family(project: Project, family: Topology) -> bool:
    """Tell whether a family has a name that `place` would give it."""
    return re.fullmatch(rf"{_stem(project)}[0-9]+", family.name) is not None


def _names(project: Project, taken: Collection[str]) -> Iterator[str]:
    """Yield names that stay distinct when FORM's spelling drops the underscores."""
    used = {*taken, *(family.name for family in project.families)}
    used |= project.kinematics.scope.names.keys()
    plain = {name.replace("_", "") for name in used}
    stem = _stem(project)
    return (f"{stem}{k}" for k in count(1) if f"{stem}{k}".replace("_", "") not in plain)


def _with_families(project: Project, added: Sequence[Topology]) -> Project:
    sums = [{project.split(m): c for m, c in terms.items()} for terms in project.combinations]
    return replace(project, families=(*project.families, *added)).with_combinations(sums)
