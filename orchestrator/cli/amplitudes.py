"""The commands for expressions that stay in FORM."""

import sys
from pathlib import Path
from typing import Any

import click

import orchestrator as api

from ..api.amplitudes import files_with_fewer_loops
from .inputs import TOPOLOGY, load, read_masters_file
from .options import FILE, SOLVING, shared, write


@click.command()
@TOPOLOGY
@click.argument("expression_file", type=FILE)
@click.option("--eps-order", type=int, metavar="N", help="Expand the coefficients up to eps^N.")
@click.option(
    "--rename", metavar="OLD=NEW", multiple=True, help="Rename a symbol or function on reading."
)
@click.option(
    "--tensor",
    "tensors",
    metavar="NAME",
    multiple=True,
    help="A function that is linear in each loop momentum it holds, as g_ is.",
)
@click.option(
    "--function",
    "functions",
    metavar="NAME",
    multiple=True,
    help="A function without arguments, which commutes with no other.",
)
@click.option(
    "--fewer-loops",
    is_flag=True,
    help="Integrate each term over the loops that it has, as for a counterterm's diagram.",
)
@click.option(
    "--write-families",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Find families for propagators that fit none, and save all in a topology file.",
)
@shared("masters", "needed_sectors", *SOLVING)
def apply(topology: str, expression_file: Path, output: Path | None, **options: Any) -> None:
    """Reduce an amplitude in FORM syntax, of any size, and collect it by master."""
    read_masters_file(options)
    if options["fewer_loops"]:
        options["fewer_loops"] = files_with_fewer_loops(topology) or True
    api.apply(load(topology, options), expression_file, output or sys.stdout, **options)


@click.command()
@TOPOLOGY
@click.option("--rank", type=int, required=True, help="The highest degree of a numerator.")
@click.option(
    "--dots", type=int, default=0, help="The most powers of propagators beyond the first."
)
@shared("masters", *SOLVING)
def procedure(topology: str, output: Path | None, **options: Any) -> None:
    """Export a FORM procedure that reduces all integrals up to a rank, without Python."""
    read_masters_file(options)
    write(api.form_procedure(load(topology, options), **options), output)


COMMANDS = [apply, procedure]
