"""Reading the files that a command names."""

from collections.abc import Iterable
from typing import Any

import click

import orchestrator as api

from ..errors import InputError
from ..formats.masters_file import read_master_entries
from ..formats.sources import load_for

TOPOLOGY = click.argument("topology")


def load(source: str, options: dict[str, Any], targets: Iterable[str] | None = None) -> Any:
    """Load what the options ask for, or else what the targets mean."""
    family, every = options.pop("family"), options.pop("all_families")
    if family is None and not every:
        return load_for(source, targets)
    return api.load_topology(source, family, all_families=every)


def read_masters_file(options: dict[str, Any]) -> None:
    """Replace the path of ``--masters`` by the entries of that file."""
    if options["masters"] is not None:
        options["masters"] = read_master_entries(options["masters"])


def only_reports(kind: str) -> None:
    """Refuse the formats of tables."""
    if kind in ("form", "mathematica"):
        raise InputError(f"--format {kind} is for reduce and masters; use text, json or latex")
