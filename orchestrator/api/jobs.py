"""`run_job`."""

from pathlib import Path
from typing import Unpack

from ..errors import InputError
from ..jobs.run import run_jobs
from .options import Options, PathLike, read_settings

#: The job file and its configuration decide these.
_NOT_FOR_JOBS = ("at", "dimension", "top_sector", "needed_sectors", "symmetries")


def run_job(
    job_file: PathLike, output: PathLike | None = None, **options: Unpack[Options]
) -> list[Path]:
    """Carry out a Kira job file, and return the paths of the files that were written.

    Paths in the file are relative to its folder. ``results/`` goes there, or into `output`.
    """
    for name in _NOT_FOR_JOBS:
        if name in options:
            raise InputError(f"{name}: a job takes no such option; its own files decide that")
    settings = read_settings(options)
    return list(run_jobs(Path(job_file), None if output is None else Path(output), settings))
