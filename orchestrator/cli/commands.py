"""The commands. The first line of each docstring is its summary in the main help.

What only one command needs is imported there, so that the others start sooner.
"""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

import orchestrator as api

from ..errors import ComputationError, InputError
from ..formats.masters_file import read_master_entries
from ..formats.reports.view import FORMATS, json_text
from ..formats.sources import bundled_topologies, load_for
from ..formats.targets import read_list, read_target
from ..runtime import cache as store
from .help import Commands
from .options import FILE, METHOD, RUNNING, SOLVING, VERBOSE, Destination, formats, shared

_REDUCTION = "Reduction"
_MASTERS = "The masters"
_PAPER = "Kosower's conjugate polynomials, on the top sector"
_FILES = "Proofs and files"

#: The formats of a result that is no table of integrals.
_REPORTS = ("text", "json", "latex")
#: The paper's commands work on the top sector of one family, and always with generating vectors.
_NOT_FOR_THE_PAPER = ("top_sector", "all_families", *METHOD)

_topology = click.argument("topology")
_eps_order = click.option(
    "--eps-order", type=int, metavar="N", help="Expand the coefficients up to eps^N."
)
_target_files = click.option(
    "--targets",
    "files",
    type=FILE,
    metavar="FILE",
    multiple=True,
    help="Also take the integrals that this file lists.",
)
_digits = click.option(
    "--digits", type=int, metavar="N", default=16, help="The digits that must be right."
)
_msbar = click.option("--msbar", is_flag=True, help="Multiply by exp(eps*EulerGamma) per loop.")


@click.group(
    cls=Commands,
    context_settings={
        "help_option_names": ["-h", "--help"],
        "max_content_width": 100,
        "show_default": True,
    },
    epilog="direct-ibp COMMAND --help shows a command's options and their defaults.",
)
@click.version_option(package_name="direct-ibp")
def commands() -> None:
    """Reduce Feynman integrals to master integrals by integration by parts (IBP).

    By default a reduction uses Laporta's method. Kosower's conjugate polynomials
    (arXiv:1804.00131) are used by conjugates, recurrence and closed-form, and by a reduction with
    --conjugates or --identities vectors, or for most certificates.

    Most commands take a TOPOLOGY: the name of a bundled one, a topology file, or a folder with a
    Kira configuration. Unless told otherwise they keep every invariant symbolic, write text in
    eps, with d = 4-2*eps, and use symmetries, all cores and a cache.
    """


def _load(source: str, options: dict[str, Any], targets: Iterable[str] | None = None) -> Any:
    """Load the families that the options ask for, or else those that the targets mean.

    This uses up those options, and replaces the path of ``--masters`` by that file's entries.
    """
    family, all_families = options.pop("family"), options.pop("all_families")
    if family is None and not all_families:
        loaded = load_for(source, targets)
    else:
        loaded = api.load_topology(source, family, all_families=all_families)
    if options.get("masters") is not None:
        options["masters"] = read_master_entries(options["masters"])
    return loaded


def _with_listed(targets: Iterable[str], files: Iterable[Path]) -> list[str]:
    return [*targets, *(text for file in files for text in read_list(file))]


def _check_table(loaded: Any, targets: Iterable[str], out: Destination) -> None:
    """Refuse at once a target that cannot stand on the left of a table's rule."""
    from ..formats.reports.reductions import table_integral

    if out.kind not in _REPORTS:
        for target in targets:
            table_integral(loaded, read_target(loaded, target))


@commands.add("reduce", _REDUCTION, 'double_box "[1,1,1,1,1,1,1,-2,0]" --at s12=1')
@_topology
@click.argument("targets", nargs=-1, metavar="TARGET...")
@_target_files
@click.option(
    "--range",
    metavar="r=7,s=4,d=0",
    help="Also take all integrals whose positive indices sum to at most r and the negative ones "
    "to at most s, with at most d dots.",
)
@_eps_order
@click.option("--modulus", type=int, metavar="P", help="Work modulo a prime, at the point of --at.")
@click.option(
    "--estimate",
    is_flag=True,
    help="Stop after planning, and print the samples, time, memory and output that it would take.",
)
@formats(FORMATS)
@shared("masters", "basis", "rules", "needed_sectors", "conjugates", "certificate", *SOLVING)
def reduce(
    out: Destination, topology: str, targets: Iterable[str], files: list[Path], **options: Any
) -> None:
    """Write integrals in terms of master integrals.

    A TARGET is a list of indices, or an expression that multiplies the top sector's integrand,
    such as "t14^2*t21/D4". Put -- before one that starts with a minus.
    """
    targets = _with_listed(targets, files)
    loaded = _load(topology, options, targets)
    if not targets and options["range"] is None:
        raise InputError(
            f"{files[0]}: lists no target" if files else "give a TARGET, --targets FILE or --range"
        )
    _check_table(loaded, targets, out)
    if not options.pop("estimate"):
        out.deliver(api.reduce(loaded, targets, **options))
        return
    others = [options.pop(name) for name in ("modulus", "conjugates", "certificate")]
    if any(others):
        raise InputError("--estimate is for exact coefficients: it takes no --modulus and no proof")
    # The file of -o is meant for the result, and may hold an earlier one.
    printed = Destination(kind="json" if out.kind == "json" else "text")
    printed.deliver(api.estimate(loaded, targets, **options))


@commands.add("apply", _REDUCTION, "double_box amplitude.frm --eps-order 0 -o reduced.frm")
@_topology
@click.argument("expression_file", type=FILE)
@_eps_order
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
    type=FILE,
    metavar="FILE",
    help="Find families for propagators that fit none, and save all in a topology file.",
)
@click.option("--evaluate", is_flag=True, help="Put in numbers for the masters, at --at.")
@_digits
@_msbar
@formats(("text", "json", "csv"))
@shared("masters", "basis", "rules", "needed_sectors", *SOLVING)
def apply(out: Destination, topology: str, expression_file: Path, **options: Any) -> None:
    """Reduce an amplitude that is written for FORM.

    It may be of any size. The result is collected by master, and FORM can read it.
    """
    from ..api.amplitudes import files_with_fewer_loops

    if options["fewer_loops"]:
        options["fewer_loops"] = files_with_fewer_loops(topology) or True
    loaded = _load(topology, options)
    api.apply(loaded, expression_file, out.file or sys.stdout, format=out.kind, **options)


@commands.add("rules", _REDUCTION, "sunrise --format json -o rules.json")
@_topology
@formats(_REPORTS)
@shared("masters", "basis", "certificate", *SOLVING)
def rules(out: Destination, topology: str, **options: Any) -> None:
    """Find rules that reduce all powers.

    They have symbolic indices, and take every integral of the family to its masters. Their JSON
    holds its own proof, which verify checks, and is also what --certificate writes.
    """
    found = api.find_rules(_load(topology, options), **options)
    if out.certificate:
        Destination(out.certificate, "json").deliver(found)
    Destination(out.file, out.kind).deliver(found)


@commands.add("procedure", _REDUCTION, "sunrise -o sunrise.h")
@_topology
@click.option(
    "--rank", type=int, metavar="N", help="Write a table, for numerators up to this degree."
)
@click.option(
    "--dots",
    type=int,
    metavar="N",
    default=0,
    help="With --rank: the most powers of propagators beyond the first.",
)
@shared("masters", "basis", *SOLVING)
def procedure(out: Destination, topology: str, **options: Any) -> None:
    """Write a FORM procedure that reduces any integral.

    Your own FORM programs can call it, and then need no Python. It applies rules with symbolic
    indices, or with --rank looks the integrals up in a table.
    """
    source = click.get_current_context().get_parameter_source("dots")
    if options["rank"] is None and source != click.core.ParameterSource.DEFAULT:
        raise InputError("--dots needs --rank; without both, the procedure takes any powers")
    out.write(api.form_procedure(_load(topology, options), **options))


@commands.add("run", _REDUCTION, "jobs.yaml")
@click.argument("job_file", type=FILE)
@click.option(
    "-o",
    "--output",
    "folder",
    type=FILE,
    metavar="FOLDER",
    help="Put results/ here.  [default: the job file's folder]",
)
@shared("at", "basis", "max_degree", *METHOD, *RUNNING)
def run(out: Destination, job_file: Path, folder: Path | None, **options: Any) -> None:
    """Carry out a Kira job file.

    The files that it wrote are listed on standard output.
    """
    out.write([f"{path}\n" for path in api.run_job(job_file, folder, **options)])


@commands.add("masters", _MASTERS, "double_box")
@_topology
@click.option(
    "--raised", metavar="Dk", help="Also count the extra candidates with this line doubled."
)
@click.option(
    "--matrix",
    type=int,
    metavar="DEGREE",
    help="Show the top sector's IBP matrix and kernel instead, as text, json or latex.",
)
@formats(FORMATS)
@shared("masters", "basis", *SOLVING)
def masters(out: Destination, topology: str, matrix: int | None, **options: Any) -> None:
    """List the master integrals.

    The list also says up to which degree of the numerator the search went.
    """
    loaded = _load(topology, options)
    if matrix is None:
        out.deliver(api.find_masters(loaded, **options))
    elif options.pop("masters") is not None or options.pop("basis") != "simplest":
        raise InputError("--matrix shows the default order, and takes no --masters or --basis")
    else:
        out.deliver(api.master_matrix(loaded, matrix, **options))


@commands.add("draw", _MASTERS, "double_box -o masters.svg")
@_topology
@click.argument("integrals", nargs=-1, metavar="[INTEGRAL]...")
@_target_files
@click.option(
    "--columns",
    type=click.IntRange(1),
    metavar="N",
    help="Diagrams in a row.  [default: up to 6]",
)
@click.option("--line-numbers", is_flag=True, help="Number the lines as the indices do.")
@click.option(
    "--legs-outside/--no-legs-outside",
    default=True,
    help="Cross two lines to keep a leg outside, or put that leg inside a loop.",
)
@shared("masters", "basis", *SOLVING, hidden=("dimension", *METHOD))
def draw(
    out: Destination, topology: str, integrals: Iterable[str], files: list[Path], **options: Any
) -> None:
    """Draw the masters, or other integrals, as SVG.

    An INTEGRAL is written like a TARGET of reduce. Without any, the masters are drawn.
    """
    from ..api.diagrams import check_suffix

    if out.file:
        check_suffix(out.file)
    integrals = _with_listed(integrals, files)
    if files and not integrals:
        raise InputError(f"{files[0]}: lists no integral")
    loaded = _load(topology, options, integrals or None)
    out.write(api.draw(loaded, integrals, **options).svg)


@commands.add("differential-equations", _MASTERS, "massive_sunrise --variables s")
@_topology
@click.option(
    "--variables",
    metavar="S,T",
    multiple=True,
    help="Differentiate in these invariants.  [default: all that are free]",
)
@click.option(
    "--matrices",
    "folder",
    type=FILE,
    metavar="DIR",
    help="Also write one file for each matrix, for Fuchsia or DiffExp.",
)
@formats((*_REPORTS, "mathematica"))
@shared("masters", "basis", "needed_sectors", "certificate", *SOLVING)
def differential_equations(
    out: Destination, topology: str, variables: list[str], folder: Path | None, **options: Any
) -> None:
    """Find the masters' differential equations.

    They are dM/dx = A M for the masters M, in each invariant x. Here the targets of
    --needed-sectors are the integrals of --masters.
    """
    from ..api.equations import check_folder

    if folder is not None:
        check_folder(folder)
    names = ",".join(variables) if variables else None
    found = api.differential_equations(_load(topology, options), names, **options)
    if folder is not None:
        found.write_matrices(folder)
    out.deliver(found)


@commands.add("dimension-shift", _MASTERS, 'sunrise "[1,1,1,0,0]" --by 2')
@_topology
@click.argument("targets", nargs=-1, metavar="TARGET...")
@click.option("--by", type=int, required=True, metavar="N", help="An even number, of either sign.")
@_target_files
@formats(FORMATS)
@shared("masters", "basis", "needed_sectors", *SOLVING)
def dimension_shift(
    out: Destination, topology: str, targets: Iterable[str], files: list[Path], **options: Any
) -> None:
    """Write integrals in d+N dimensions by masters in d.

    A TARGET is written as for reduce.
    """
    targets = _with_listed(targets, files)
    if not targets:
        raise InputError(f"{files[0]}: lists no target" if files else "give a TARGET or --targets")
    loaded = _load(topology, options, targets)
    _check_table(loaded, targets, out)
    out.deliver(api.dimension_shift(loaded, targets, **options))


@commands.add("evaluate", _MASTERS, 'sunrise "[1,1,1,0,0]" --at s=1')
@_topology
@click.argument("targets", nargs=-1, metavar="[TARGET]...")
@_target_files
@click.option("--points", type=FILE, metavar="FILE", help="Evaluate at each row of this table.")
@click.option("--eps-order", type=int, metavar="N", default=0, help="The highest power of eps.")
@_digits
@_msbar
@formats((*_REPORTS, "csv"))
@shared("masters", "basis", "needed_sectors", *SOLVING, hidden=("top_sector", "dimension"))
def evaluate(
    out: Destination, topology: str, targets: Iterable[str], files: list[Path], **options: Any
) -> None:
    """Compute integrals to any number of digits.

    A TARGET is written as for reduce; without any, the masters are computed. Every invariant needs
    a value, from --at or --points. With eps in --at, the result is the value at that eps.
    """
    targets = _with_listed(targets, files)
    if files and not targets:
        raise InputError(f"{files[0]}: lists no target")
    out.deliver(api.evaluate(_load(topology, options, targets or None), targets, **options))


@commands.add("vectors", _PAPER, "double_box --times t14")
@_topology
@click.option(
    "--times", metavar="MULTIPLIER", default="1", help="Show the divergences with this multiplier."
)
@click.option(
    "--commutator", nargs=2, metavar="V1 V2", help="Relate this commutator to the vectors instead."
)
@formats(_REPORTS)
@shared(*SOLVING, hidden=_NOT_FOR_THE_PAPER)
def vectors(
    out: Destination, topology: str, commutator: tuple[str, str] | None, **options: Any
) -> None:
    """Show the generating vectors and their divergences.

    Their IBP identities raise the power of no propagator.
    """
    found = api.find_vectors(_load(topology, options), **options)
    out.deliver(found.commutator(*commutator) if commutator else found)


@commands.add("conjugates", _PAPER, 'double_box "t14^2"')
@_topology
@click.argument("numerator")
@formats(_REPORTS)
@shared(*SOLVING, hidden=_NOT_FOR_THE_PAPER)
def conjugates(out: Destination, topology: str, numerator: str, **options: Any) -> None:
    """Find the one equation that lowers a numerator.

    It is a sum of total derivatives: of each generating vector times its conjugate polynomial.
    """
    out.deliver(api.find_conjugates(_load(topology, options), numerator, **options))


@commands.add("recurrence", _PAPER, 'double_box "t14^n"')
@_topology
@click.argument("target")
@click.option(
    "--mixed", is_flag=True, help="Allow other invariants, which makes the relation shorter."
)
@click.option("--lower-by", type=int, default=1, metavar="K", help="Lower the degree by K at once.")
@click.option("--simpler-topologies", is_flag=True, help="Show the terms in subsectors too.")
@formats(_REPORTS)
@shared("steps", "conjugates", "certificate", *SOLVING, hidden=_NOT_FOR_THE_PAPER)
def recurrence(out: Destination, topology: str, target: str, **options: Any) -> None:
    """Find a recurrence for symbolic powers of lines.

    The TARGET is such as "t14^n" or "t14^n*t21^m".
    """
    out.deliver(api.recurrence(_load(topology, options), target, **options))


@commands.add("closed-form", _PAPER, 'sunrise "t1^n"')
@_topology
@click.argument("target")
@formats(_REPORTS)
@shared("steps", "conjugates", "certificate", *SOLVING, hidden=_NOT_FOR_THE_PAPER)
def closed_form(out: Destination, topology: str, target: str, **options: Any) -> None:
    """Reduce a symbolic power of a numerator, for all n.

    The TARGET is such as "t14^n", and the result is in the top sector's masters.
    """
    out.deliver(api.closed_form(_load(topology, options), target, **options))


@commands.add("verify", _FILES, "proof.json")
@click.argument("certificate_file", metavar="CERTIFICATE", type=FILE)
@shared(*RUNNING, hidden=("cache", "no_cache"))
def verify(out: Destination, certificate_file: Path, **options: Any) -> None:
    """Check that a certificate proves its results.

    The option --certificate of other commands writes one. If it is no proof, the exit code is 1.
    """
    verdict = api.verify(certificate_file, **options)
    if not verdict:
        raise ComputationError(verdict.message)
    out.write(verdict.message + "\n")


@commands.add("topologies", _FILES, "double_box")
@click.argument("name", required=False)
@formats(("text", "json"))
def topologies(name: str | None, kind: str) -> None:
    """List the bundled topologies, or print one's file."""
    bundled, out = bundled_topologies(), Destination()
    if name is not None:
        if name not in bundled:
            raise InputError(f"{name!r} is not bundled; known: {', '.join(bundled)}")
        out.write(bundled[name].read_text())
    elif kind == "json":
        out.write(json_text({"format": 1, "topologies": list(bundled)}))
    else:
        for found in map(api.load_topology, bundled):
            count = found.top_sectors[0].bit_count()
            numerators = ", ".join(found.line_names[count:]) or "none"
            sizes = f"{found.loops} loops, {count:2} propagators"
            out.write(f"{found.name:20} {sizes}, numerators: {numerators}\n")


@commands.add("cache", _FILES, "show")
@click.argument("action", type=click.Choice(["show", "clear"]), default="show")
@click.option("--cache", type=FILE, metavar="DIR", help="Its folder.  [default: the user's]")
def cache(action: str, cache: Path | None) -> None:
    """Show what the cache holds, or clear it."""
    folder, out = cache or store.default_folder(), Destination()
    if action == "clear":
        out.write(f"removed {store.clear(folder)} entries from {folder}\n")
        return
    found = store.usage(folder).items()
    lines = [
        f"  {kind:8} {count:6} entries {size / 1e6:10.2f} MB\n" for kind, (count, size) in found
    ]
    out.write([f"{folder}\n", *(lines or ["  empty\n"])])


for _command in (commands, *commands.commands.values()):
    VERBOSE(_command)
