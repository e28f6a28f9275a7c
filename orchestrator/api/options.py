"""The keyword arguments that the functions of the API share."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict

from flint import fmpq

from ..errors import InputError, suggestion
from ..expansion.engines import ENGINES
from ..formats.notation import Notation
from ..formats.sources import load_topology
from ..formats.targets import read_values
from ..runtime.cache import default_folder
from ..runtime.progress import Progress, silent
from ..runtime.settings import ARITHMETICS, IDENTITIES, Settings
from ..topology.build import specialise_checked
from ..topology.model import Topology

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


def read_settings(options: Options) -> Settings:
    """Check the options that do not depend on a topology."""
    for name in options:
        if name not in Options.__annotations__:
            raise TypeError(
                f"unexpected keyword {name!r}{suggestion(name, Options.__annotations__)}"
            )
    cache, keep = options.get("cache", True), options.get("keep_form")
    settings = Settings(
        symmetries=bool(options.get("symmetries", True)),
        top_sector=bool(options.get("top_sector", False)),
        needed_sectors=bool(options.get("needed_sectors", False)),
        max_degree=options.get("max_degree", Settings.max_degree),
        engine=options.get("engine", Settings.engine),
        arithmetic=options.get("arithmetic", Settings.arithmetic),
        identities=options.get("identities", Settings.identities),
        cache=default_folder() if cache is True else Path(cache).absolute() if cache else None,
        keep_form=Path(keep).absolute() if keep else None,
        jobs=options.get("jobs", 1),
        scheduler=options.get("scheduler"),
        progress=options.get("progress") or silent,
    )
    for name, choices in (
        ("engine", ENGINES),
        ("arithmetic", ARITHMETICS),
        ("identities", IDENTITIES),
    ):
        if getattr(settings, name) not in choices:
            raise InputError(
                f"{name}: {getattr(settings, name)!r} is not one of {', '.join(choices)}"
            )
    for name, most in (("jobs", _MOST_JOBS), ("max_degree", 50)):
        if not isinstance(value := getattr(settings, name), int) or not 1 <= value <= most:
            raise InputError(f"{name}: {value!r} is not a whole number from 1 to {most}")
    return settings


@dataclass(frozen=True)
class Arguments:
    """A topology with checked options."""

    topology: Topology
    settings: Settings
    at: dict[int, fmpq]
    notation: Notation

    @staticmethod
    def of(topology: Topology | PathLike, options: Options) -> "Arguments":
        """Check the options, and load the topology if only its name or path is given."""
        settings = read_settings(options)
        loaded = topology if isinstance(topology, Topology) else load_topology(topology)
        at = read_values(loaded, options.get("at"))
        given = Arguments(loaded, settings, at, Notation(loaded, options.get("dimension", "eps")))
        specialise_checked(loaded, given.invariants)
        return given

    @property
    def invariants(self) -> dict[int, fmpq]:
        """The values of `at` without that of eps."""
        return {k: value for k, value in self.at.items() if k}
