"""Reading the files that a command names."""

from pathlib import Path
from typing import Any

import click

import orchestrator as api

from ..errors import InputError
from ..formats.kira import read_families
from ..formats.sources import bundled_topologies
from ..formats.targets import head_of, read_list

TOPOLOGY = click.argument("topology")


def load(source: str, options: dict[str, Any], targets: tuple[str, ...] = ()) -> "api.Topology":
    """Load a topology. Targets that all name one family of a Kira folder stand for --family."""
    family = options.pop("family")
    if family is None and source not in bundled_topologies() and Path(source).is_dir():
        heads = set(map(head_of, targets))
        if len(heads) == 1 and heads <= read_families(Path(source)).keys():
            (family,) = heads
    return api.load_topology(source, family)


def read_masters_file(options: dict[str, Any]) -> None:
    """Replace the path of ``--masters`` by the entries of that file."""
    if options["masters"] is not None:
        options["masters"] = read_list(options["masters"])


def only_reports(kind: str) -> None:
    """Refuse the formats of tables."""
    if kind in ("form", "mathematica"):
        raise InputError(f"--format {kind} is for reduce and masters; use text, json or latex")
