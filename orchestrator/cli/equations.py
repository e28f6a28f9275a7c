"""The commands for differential equations and dimension shifts."""

from pathlib import Path
from typing import Any

import click

from ..errors import InputError
from ..formats.targets import read_list, read_target
from .inputs import TOPOLOGY, load, read_masters_file
from .options import FILE, SOLVING, deliver, shared


@click.command("differential-equations")
@TOPOLOGY
@click.option(
    "--variables", metavar="S,T", multiple=True, help="Invariants.  [default: all that are free]"
)
@click.option(
    "--matrices",
    "folder",
    type=FILE,
    metavar="DIR",
    help="Also write one file for each matrix, for Fuchsia or DiffExp.",
)
@shared("masters", "needed_sectors", "certificate", "format", *SOLVING)
def differential_equations(
    topology: str, variables: tuple[str, ...], folder: Path | None, **options: Any
) -> None:
    """Find dM/dx = A M for the masters M, in each invariant x."""
    from ..api import equations
    from ..formats.reports.equations import NO_FORM

    kind, output, certificate = map(options.pop, ("kind", "output", "certificate"))
    if kind == "form":
        raise InputError(NO_FORM)
    if folder is not None:
        equations.check_folder(folder)
    loaded = load(topology, options)
    read_masters_file(options)
    names = ",".join(variables) if variables else None
    found = equations.differential_equations(
        loaded, names, certificate=bool(certificate), **options
    )
    if folder is not None:
        found.write_matrices(folder)
    deliver(found, kind, output, certificate)


@click.command("dimension-shift")
@TOPOLOGY
@click.argument("targets", nargs=-1, metavar="TARGET...")
@click.option("--by", type=int, required=True, metavar="N", help="An even number, of either sign.")
@click.option(
    "--targets", "files", type=FILE, metavar="FILE", multiple=True, help="Further targets."
)
@shared("masters", "needed_sectors", "format", *SOLVING)
def dimension_shift(
    topology: str, targets: tuple[str, ...], files: tuple[Path, ...], **options: Any
) -> None:
    """Write each TARGET in d+N dimensions in terms of the masters in d."""
    from ..api import equations
    from ..formats.reports.reductions import table_integral

    kind, output = map(options.pop, ("kind", "output"))
    targets += tuple(text for file in files for text in read_list(file))
    if not targets:
        raise InputError(f"{files[0]}: lists no target" if files else "give a TARGET or --targets")
    loaded = load(topology, options, targets)
    for target in targets if kind in ("form", "mathematica") else ():
        table_integral(loaded, read_target(loaded, target))
    read_masters_file(options)
    deliver(equations.dimension_shift(loaded, targets, **options), kind, output)


COMMANDS: list[click.Command] = [differential_equations, dimension_shift]
