"""`find_rules` and its result, and reading rules that were found before."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from ..algebra.polynomial import Monomial
from ..algebra.printing import values_text
from ..errors import InputError
from ..formats.notation import Notation
from ..formats.reports.rules import RulesView, RuleView
from ..formats.rule_notation import RuleNotation, sides
from ..lattice import rule as lattice
from ..proof.checking import Refuted
from ..proof.claims import check_certificate, check_format
from ..proof.reading import read_certificate
from ..proof.rule_reading import RuleFile
from ..proof.rule_writing import digest_of, rules_data
from ..reduction.request import Request
from ..runtime.settings import Settings
from ..topology.model import Topology
from ..topology.project import Project
from .options import Arguments, Options, PathLike
from .report import Integral, Report, WithBasis, integral_of

if TYPE_CHECKING:
    import sympy


def _symbolic_integral(notation: RuleNotation, monomial: Monomial) -> Integral:
    import sympy

    plain = integral_of(notation, monomial)
    indices = list(plain)
    for line, k in enumerate(notation.sources):
        if k is not None:
            indices[line] += sympy.Symbol(notation.symbols[k])
    return type(plain)(indices, plain.family)


class IndexSet:
    """The integrals that `integral` becomes for those integers that meet all `conditions`."""

    def __init__(self, notation: RuleNotation, region: lattice.Region) -> None:
        self._notation, self._region = notation, region

    @cached_property
    def integral(self) -> Integral:
        """Each of its indices is an integer or a sympy symbol."""
        return _symbolic_integral(*self._notation.left_side(self._region))

    @cached_property
    def conditions(self) -> list[sympy.Rel]:
        """Linear relations among the symbols."""
        import sympy

        symbols = list(map(sympy.Symbol, self._notation.symbols))
        return [
            sympy.Rel(sympy.Add(*(a * n for a, n in zip(factors, symbols))), bound, relation)
            for factors, relation, bound in map(sides, self._region.conditions)
        ]

    def __repr__(self) -> str:
        return self._notation.region_text(self._region)


class IndexRule(Report, IndexSet):
    """That each integral of a set equals the sum of the `terms`."""

    _view: RuleView

    def __init__(self, view: RuleView) -> None:
        super().__init__(view.notation, view.rule.region)
        self._view = view

    @cached_property
    def terms(self) -> dict[Integral, sympy.Expr]:
        """The coefficient of each integral on the right. Both may have the symbols."""
        notation, terms = self._view.notation, self._view.rule.terms
        return {_symbolic_integral(notation, m): notation.sympy(c) for m, c in terms.items()}


class Rules(WithBasis):
    """The `rules` that take integrals to the `masters`; the first whose conditions hold applies.

    They are `complete` unless some sets of indices are `open`.
    """

    _view: RulesView

    def __init__(self, view: RulesView) -> None:
        self._view, self.complete = view, not view.open
        self.rules = [IndexRule(RuleView(view, rule)) for rule in view.rules]
        self.masters = [integral_of(view.notation, master) for master in view.found.masters]
        self.open = [IndexSet(view.notation, region) for region in view.open]

    @cached_property
    def certificate(self) -> dict[str, object]:
        """The rules with their proof, as data for JSON."""
        return self._view.data()


def find_rules(
    topology: Topology | Project | PathLike,
    *,
    masters: Iterable[object] | None = None,
    basis: str = "simplest",
    certificate: bool = False,
    **options: Unpack[Options],
) -> Rules:
    """Find rules with symbolic indices, which take every integral of a family to its masters.

    `masters` and `basis` are as for `reduce`. The result has its `certificate` whether or not
    that is asked for.
    """
    from ..rules.family import find_rule_set

    given = Arguments.of(topology, options, masters, basis=basis)
    found = find_rule_set(Request(given.project, [], given.at, given.preferred), given.settings)
    return Rules(
        RulesView(RuleNotation(found.project, given.notation.dimension), found, rules_data)
    )


def load_rules(given: Rules | Mapping[str, Any] | PathLike, settings: Settings) -> lattice.RuleSet:
    """Take the result of `find_rules`, or read its JSON, but not the conjugates in that.

    A file that was edited after it was written must be a proof.
    """
    if isinstance(given, Rules):
        return given._view.found
    if not isinstance(given, Mapping | str | os.PathLike):
        raise InputError("rules: expected a file, its data, or the result of find_rules")
    place = "rules" if isinstance(given, Mapping) else os.fspath(given)
    try:
        data = given if isinstance(given, Mapping) else read_certificate(Path(place))
        check_format(data, place)
        file = RuleFile(data, place)
    except Refuted as failure:
        raise InputError(f"{place}: these are not rules that can be used: {failure}") from None
    if data.get("digest") != digest_of(data):
        try:
            check_certificate(data, place, settings)
        except Refuted as failure:
            raise InputError(f"{place} was edited, and is no longer a proof: {failure}") from None
    return file.rule_set()


def with_rules(given: Arguments, rules: Rules | Mapping[str, Any] | PathLike) -> Arguments:
    """Take up rules for a reduction, with their masters, having checked that they fit."""
    found, project, settings = load_rules(rules, given.settings), given.project, given.settings
    place = f"--rules {os.fspath(rules)}" if isinstance(rules, str | os.PathLike) else "rules"
    if _lines_of(found.project) != _lines_of(project):
        raise InputError(
            f"{place}: these are for {_names(found.project)}, whose lines, kinematics or sectors "
            f"are not those of {_names(project)}"
        )
    if needed := {k: value for k, value in found.at.items() if given.at.get(k) != value}:
        values = values_text(project.parameters, needed)
        raise InputError(f"{place}: these hold only at {values}; give the same values in --at")
    if found.top_sector != settings.top_sector:
        word = "with" if found.top_sector else "without"
        raise InputError(
            f"{place}: these were found {word} --top-sector, and are applied {word} it"
        )
    if settings.needed_sectors:
        raise InputError(f"{place}: the rules say what the masters are; leave out --needed-sectors")
    preferred = given.preferred
    if settings.basis != Settings.basis:
        from ..reduction.master_list import list_masters

        preferred = list_masters(Request(project, [], preferred=preferred), settings).masters
    is_same_basis = not project.combinations or project.combinations == found.project.combinations
    own = {found.project.split(master) for master in found.masters}
    if not (is_same_basis and own.issuperset(map(project.split, preferred))):
        option = "--masters" if settings.basis == Settings.basis else f"--basis {settings.basis}"
        raise InputError(f"{place}: these have other masters; give {option} to the rules command")
    project = replace(project, combinations=found.project.combinations)
    notation, found = Notation(project, given.notation.dimension), replace(found, project=project)
    return replace(given, project=project, notation=notation, preferred=[], rules=found)


def _lines_of(project: Project) -> list[str]:
    """Return what decides a project's integrals. A file's own vectors do not."""
    return [replace(family, vectors=()).fingerprint for family in project.families]


def _names(project: Project) -> str:
    return " and ".join(family.name for family in project.families)
