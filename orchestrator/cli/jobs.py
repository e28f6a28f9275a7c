"""The command for Kira's job files."""

from pathlib import Path
from typing import Any

import click

from .options import FILE, RUNNING, shared, write


@click.command()
@click.argument("job_file", type=FILE)
@click.option(
    "-o",
    "--output",
    "folder",
    type=FILE,
    metavar="FOLDER",
    help="Put results/ here.  [default: the job file's folder]",
)
@shared("max_degree", "arithmetic", "identities", "scheduler", *RUNNING)
def run(job_file: Path, folder: Path | None, **options: Any) -> None:
    """Carry out a Kira job file, and list the files that were written."""
    from ..api.jobs import run_job

    write([f"{path}\n" for path in run_job(job_file, folder, **options)], None)


COMMANDS: list[click.Command] = [run]
