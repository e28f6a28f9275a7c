"""The commands."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

import orchestrator as api

from ..api.report import Report
from ..errors import ComputationError, InputError
from ..formats.reports.view import json_text
from ..formats.sources import bundled_topologies
from ..formats.targets import read_list, read_target
from ..runtime import cache as store
from . import amplitudes, diagrams, equations, jobs
from .inputs import TOPOLOGY, load, only_reports, read_masters_file
from .options import FILE, OPTIONS, RUNNING, SOLVING, VERBOSE, deliver, shared, write


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="direct-ibp")
def commands() -> None:
    """Reduce Feynman integrals to master integrals with conjugate polynomials, and prove it.

    TOPOLOGY is a bundled name, a topology file, or a folder with a Kira configuration.
    """


def _symbolic_power(
    find: Callable[..., Report], topology: str, target: str, **options: Any
) -> None:
    """Write what `find` gives for a symbolic power, with its certificate."""
    kind, output, certificate = map(options.pop, ("kind", "output", "certificate"))
    only_reports(kind)
    found = find(load(topology, options), target, certificate=bool(certificate), **options)
    deliver(found, kind, output, certificate)


@commands.command()
@TOPOLOGY
@click.argument("targets", nargs=-1, metavar="TARGET...")
@click.option(
    "--targets", "files", type=FILE, metavar="FILE", multiple=True, help="Further targets."
)
@click.option("--range", metavar="r=7,s=4,d=0", help="Add all integrals within Kira's bounds.")
@click.option("--modulus", type=int, metavar="P", help="Work modulo a prime, at the point of --at.")
@shared("masters", "needed_sectors", "conjugates", "certificate", "format", *SOLVING)
def reduce(
    topology: str, targets: tuple[str, ...], files: tuple[Path, ...], **options: Any
) -> None:
    """Write each TARGET in terms of master integrals.

    A TARGET is a list of indices, or an expression that multiplies the top sector's integrand,
    such as "t14^2*t21/D4". Put -- before one that starts with a minus.
    """
    from ..formats.reports.reductions import table_integral

    kind, output, certificate = map(options.pop, ("kind", "output", "certificate"))
    targets += tuple(text for file in files for text in read_list(file))
    loaded = load(topology, options, targets)
    if not targets and options["range"] is None:
        raise InputError(
            f"{files[0]}: lists no target" if files else "give a TARGET, --targets FILE or --range"
        )
    if kind in ("form", "mathematica"):
        for target in targets:
            table_integral(loaded, read_target(loaded, target))
    read_masters_file(options)
    deliver(
        api.reduce(loaded, targets, certificate=bool(certificate), **options),
        kind,
        output,
        certificate,
    )


@commands.command()
@TOPOLOGY
@click.option(
    "--raised", metavar="Dk", help="Also count the extra candidates with this line doubled."
)
@click.option(
    "--matrix",
    type=int,
    metavar="DEGREE",
    help="Show the top sector's IBP matrix and kernel instead.",
)
@shared("masters", "format", *SOLVING)
def masters(
    topology: str, matrix: int | None, kind: str, output: Path | None, **options: Any
) -> None:
    """List the master integrals, with the degree up to which the search went."""
    loaded = load(topology, options)
    read_masters_file(options)
    if matrix is None:
        deliver(api.find_masters(loaded, **options), kind, output)
    elif options.pop("masters") is not None:
        raise InputError("--matrix shows the default order, and takes no --masters")
    else:
        deliver(api.master_matrix(loaded, matrix, **options), kind, output)


@commands.command()
@TOPOLOGY
@click.option(
    "--times", metavar="MULTIPLIER", default="1", help="Show the divergences with this multiplier."
)
@click.option(
    "--commutator", nargs=2, metavar="V1 V2", help="Relate this commutator to the vectors instead."
)
@shared("format", *SOLVING)
def vectors(
    topology: str,
    commutator: tuple[str, str] | None,
    kind: str,
    output: Path | None,
    **options: Any,
) -> None:
    """Show the top sector's generating vectors and their divergences."""
    only_reports(kind)
    found = api.find_vectors(load(topology, options), **options)
    deliver(found.commutator(*commutator) if commutator else found, kind, output)


@commands.command()
@TOPOLOGY
@click.argument("numerator")
@shared("format", *SOLVING)
def conjugates(
    topology: str, numerator: str, kind: str, output: Path | None, **options: Any
) -> None:
    """Find the one equation that lowers the degree of NUMERATOR, with its conjugates."""
    only_reports(kind)
    deliver(api.find_conjugates(load(topology, options), numerator, **options), kind, output)


@commands.command()
@TOPOLOGY
@click.argument("target")
@click.option(
    "--mixed", is_flag=True, help="Allow other invariants, which makes the relation shorter."
)
@click.option("--lower-by", type=int, default=1, metavar="K", help="Lower the degree by K at once.")
@click.option("--simpler-topologies", is_flag=True, help="Show the terms in subsectors too.")
@shared("steps", "conjugates", "certificate", "format", *SOLVING)
def recurrence(**given: Any) -> None:
    """Find a top-sector relation for symbolic powers, such as "t14^n" or "t14^n*t21^m"."""
    _symbolic_power(api.recurrence, **given)


@commands.command("closed-form")
@TOPOLOGY
@click.argument("target")
@shared("steps", "conjugates", "certificate", "format", *SOLVING)
def closed_form(**given: Any) -> None:
    """Write a symbolic power, such as "t14^n", in the top sector's masters, for all n."""
    _symbolic_power(api.closed_form, **given)


@commands.command()
@click.argument("certificate_file", metavar="CERTIFICATE", type=FILE)
@shared(*RUNNING)
def verify(certificate_file: Path, **options: Any) -> None:
    """Exit 0 if CERTIFICATE proves its results, and else 1."""
    verdict = api.verify(certificate_file, **options)
    if not verdict:
        raise ComputationError(verdict.message)
    write(verdict.message + "\n", None)


@commands.command()
@click.argument("name", required=False)
@click.option(
    "--format", "kind", type=click.Choice(["text", "json"]), default="text", help="Output format."
)
def topologies(name: str | None, kind: str) -> None:
    """List the bundled topologies, or print the file of one."""
    bundled = bundled_topologies()
    if name is not None:
        if name not in bundled:
            raise InputError(f"{name!r} is not bundled; known: {', '.join(bundled)}")
        write(bundled[name].read_text(), None)
    elif kind == "json":
        write(json_text({"format": 1, "topologies": list(bundled)}), None)
    else:
        for found in map(api.load_topology, bundled):
            count = found.top_sectors[0].bit_count()
            numerators = ", ".join(found.line_names[count:]) or "none"
            sizes = f"{found.loops} loops, {count:2} propagators"
            write(f"{found.name:20} {sizes}, numerators: {numerators}\n", None)


@commands.command()
@click.argument("action", type=click.Choice(["show", "clear"]), default="show")
@OPTIONS["cache"]
def cache(action: str, cache: Path | None) -> None:
    """Show what the cache holds, or clear it."""
    folder = cache or store.default_folder()
    if action == "clear":
        write(f"removed {store.clear(folder)} entries from {folder}\n", None)
        return
    found = store.usage(folder).items()
    lines = [
        f"  {kind:8} {count:6} entries {size / 1e6:10.2f} MB\n" for kind, (count, size) in found
    ]
    write([f"{folder}\n", *(lines or ["  empty\n"])], None)


for _module in (amplitudes, jobs, equations, diagrams):
    for _command in _module.COMMANDS:
        commands.add_command(_command)
for _command in (commands, *commands.commands.values()):
    VERBOSE(_command)
