"""The keyword arguments that the functions of the API share."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict

from flint import fmpq

from .. import limits
from ..algebra.polynomial import Monomial
from ..errors import InputError, suggestion
from ..expansion.engines import ENGINES
from ..expansion.targets import Target
from ..formats.masters_file import Sum, as_entry, read_basis
from ..formats.notation import Notation
from ..formats.sources import load_for
from ..formats.targets import as_text, read_target, read_values
from ..lattice.rule import RuleSet
from ..runtime.cache import default_folder
from ..runtime.progress import Progress, silent
from ..runtime.settings import ARITHMETICS, BASES, IDENTITIES, Settings
from ..topology.build import check_values
from ..topology.existence import existence_of, warn_of_singular_sectors
from ..topology.model import Topology, without_eps
from ..topology.project import Project, as_project

PathLike = str | os.PathLike[str]
_MOST_JOBS = 1024


class Options(TypedDict, total=False):
    """See ``docs/api.md``; each has the meaning of the command-line option of the same name."""

    at: str | Mapping[Any, Any] | None
    dimension: str
    top_sector: bool
    needed_sectors: bool
    symmetries: bool
    max_degree: int
    engine: str
    arithmetic: str
    identities: str
    cache: bool | PathLike | None
    keep_form: PathLike | None
    jobs: int
    scheduler: Any
    progress: Progress | None


def read_settings(options: Options, basis: str = Settings.basis) -> Settings:
    """Check the options that do not depend on a topology."""
    for name in options:
        if name not in Options.__annotations__:
            raise TypeError(
                f"unexpected keyword {name!r}{suggestion(name, Options.__annotations__)}"
            )
    cache, keep = options.get("cache", True), options.get("keep_form")
    identities = options.get("identities", Settings.identities)
    settings = Settings(
        symmetries=bool(options.get("symmetries", True)),
        top_sector=bool(options.get("top_sector", False)),
        needed_sectors=bool(options.get("needed_sectors", False)),
        max_degree=options.get("max_degree", Settings.max_degree),
        basis=basis,
        engine=options.get("engine", Settings.engine),
        arithmetic=options.get("arithmetic", Settings.arithmetic),
        identities="plain" if identities == "laporta" else identities,
        cache=default_folder() if cache is True else Path(cache).absolute() if cache else None,
        keep_form=Path(keep).absolute() if keep else None,
        jobs=options.get("jobs", 1),
        scheduler=options.get("scheduler"),
        progress=options.get("progress") or silent,
    )
    for name, choices in (
        ("basis", BASES),
        ("engine", ENGINES),
        ("arithmetic", ARITHMETICS),
        ("identities", (*IDENTITIES, "laporta")),
    ):
        if getattr(settings, name) not in choices:
            raise InputError(
                f"{name}: {getattr(settings, name)!r} is not one of {', '.join(choices)}"
            )
    for name, most in (("jobs", _MOST_JOBS), ("max_degree", 50)):
        if not isinstance(value := getattr(settings, name), int) or not 1 <= value <= most:
            raise InputError(f"{name}: {value!r} is not a whole number from 1 to {most}")
    return settings


def as_list(given: object) -> list[object]:
    """Take one target or master, or several."""
    if isinstance(given, str | Sum) or hasattr(given, "family") or not isinstance(given, Iterable):
        return [given]
    items = list(given)
    is_index_list = len(items) > 1 and all(isinstance(item, int) for item in items)
    return [items] if is_index_list else items


@dataclass(frozen=True)
class Arguments:
    """A project with checked options, and with the masters that the user prefers."""

    project: Project
    settings: Settings
    at: dict[int, fmpq]
    notation: Notation
    preferred: list[Monomial]
    rules: RuleSet | None = None

    @staticmethod
    def of(
        topology: Topology | Project | PathLike,
        options: Options,
        masters: object = None,
        targets: Iterable[object] | None = None,
        basis: str = Settings.basis,
        *,
        takes_roots: bool = False,
    ) -> "Arguments":
        """Check the options, and load the topology if only its name or path is given.

        The `targets` tell which families of a Kira folder are meant.
        """
        settings = read_settings(options, basis)
        if not isinstance(topology, Topology | Project):
            texts = None if targets is None else [as_text(target, True) for target in targets]
            topology = load_for(topology, texts)
        project = as_project(topology)
        at = read_values(project, options.get("at"))
        listed = [] if masters is None else as_list(masters)
        entries = [as_entry(master, not project.is_lone) for master in listed]
        project, preferred = read_basis(project, entries, without_eps(at) if takes_roots else None)
        notation = Notation(project, options.get("dimension", "eps"))
        given = Arguments(project, settings, at, notation, preferred)
        special = check_values(project, given.invariants)
        for general, family in zip(project.families, special.families):
            if existence_of(family).singular - existence_of(general).singular:
                warn_of_singular_sectors(family, f"{family.name}, with --at")
        return given

    @property
    def topology(self) -> Topology:
        """The only family, for a function that takes no more."""
        return self.project.only_family()

    def targets(self, given: Iterable[object]) -> list[Target]:
        """Read the targets that `as_list` has listed."""
        with_head = not self.project.is_lone
        return [read_target(self.project, as_text(target, with_head)) for target in given]

    def check_eps_order(self, order: int | None) -> None:
        """Refuse an order up to which the coefficients cannot be expanded."""
        if order is None:
            return
        if not isinstance(order, int) or isinstance(order, bool):
            raise InputError(f"--eps-order: {order!r} is not a whole number")
        if abs(order) > limits.EPS_ORDER:
            raise InputError(f"--eps-order: {order} exceeds the limit of {limits.EPS_ORDER}")
        if 0 in self.at or self.notation.dimension != "eps":
            raise InputError(
                "--eps-order needs a symbolic eps: leave out --dimension d, and eps in --at"
            )

    @property
    def invariants(self) -> dict[int, fmpq]:
        """The values of `at` without that of eps."""
        return without_eps(self.at)
