"""The command that draws diagrams."""

from pathlib import Path
from typing import Any

import click

from ..errors import InputError
from ..formats.targets import read_list
from .inputs import TOPOLOGY, load, read_masters_file
from .options import FILE, SOLVING, shared, write


@click.command()
@TOPOLOGY
@click.argument("integrals", nargs=-1, metavar="[INTEGRAL]...")
@click.option(
    "--targets", "files", type=FILE, metavar="FILE", multiple=True, help="Further integrals."
)
@click.option("--columns", type=click.IntRange(1), metavar="N", help="Diagrams in a row.")
@click.option("--line-numbers", is_flag=True, help="Number the lines as the indices do.")
@click.option("--legs-outside", is_flag=True, help="Cross two lines rather than put a leg inside.")
@shared("masters", *SOLVING)
def draw(
    topology: str,
    integrals: tuple[str, ...],
    files: tuple[Path, ...],
    output: Path | None,
    **options: Any,
) -> None:
    """Draw each INTEGRAL, or else the masters, as Feynman diagrams in SVG.

    An INTEGRAL is written like a TARGET of reduce.
    """
    from ..api import diagrams

    if output:
        diagrams.check_suffix(output)
    integrals += tuple(text for file in files for text in read_list(file))
    if files and not integrals:
        raise InputError(f"{files[0]}: lists no integral")
    loaded = load(topology, options, integrals or None)
    read_masters_file(options)
    write(diagrams.draw(loaded, integrals, **options).svg, output)


COMMANDS: list[click.Command] = [draw]
