"""What holds for all later jobs of a results folder, as in Kira: its masters and its ordering."""

from pathlib import Path

from .. import limits
from ..errors import InputError
from ..formats.document import warn_at
from ..formats.files import read_text
from ..topology.ordering import ORDERINGS
from .flags import Flags
from .folders import Folders, PendingFiles
from .job_file import ReductionJob
from .record import damaged
from .selection import existing

#: Kira's copy of the preferred masters. It keeps the ordering in its database, and we in a file.
_PREFERRED, _ORDERING = "preferredMasters", "integralOrdering"


class Remembered:
    """Tells each job of a file what it inherits from earlier ones, and notes what it leaves."""

    def __init__(self, folders: Folders, flags: Flags) -> None:
        self._folders, self._flags = folders, flags
        #: The new text of some files, and for the masters the file that it is copied from.
        self._texts: dict[Path, str] = {}
        self._originals: dict[Path, Path] = {}
        #: The jobs that change what they inherit.
        self._changing: set[str] = set()

    def _text(self, path: Path) -> str:
        if path not in self._texts and path.is_file():
            return read_text(path, limits.LIST_BYTES)
        return self._texts.get(path, "")

    def ordering(self, job: ReductionJob, is_kiras: bool) -> int:
        """Return a job's ordering. Only one with Kira's masters inherits or leaves any."""
        flag, path = self._flags.ordering, self._folders.results(job.alt_dir) / _ORDERING
        if flag and job.ordering and flag != job.ordering:
            cause = f"{job.ordering} differs from the ordering {flag} of the command line"
            raise InputError(f"{job.place}: integral_ordering: {cause}")
        if not is_kiras:
            return job.ordering or 1
        text = self._text(path).strip()
        if text not in ("", *map(str, ORDERINGS)):
            raise damaged(path)
        earlier = int(text or 1)
        ordering = flag or job.ordering or earlier
        if text and ordering != earlier:
            self._changing.add(job.place)
        if ordering != earlier or job.stages.writes_seeds:
            self._texts[path] = f"{ordering}\n"
        return ordering

    def preferred_file(self, job: ReductionJob) -> Path | None:
        """Return the job's file of masters, or else the last one for its results folder."""
        path = self._folders.results(job.alt_dir) / _PREFERRED
        earlier, file = self._text(path), self._originals.get(path, path)  # Kira's may be empty.
        if job.preferred:
            self._originals[path] = file = existing(self._folders.inputs, job.preferred)
            self._texts[path] = read_text(file, limits.LIST_BYTES)
            if earlier and earlier != self._texts[path]:
                self._changing.add(job.place)
        elif earlier:
            warn_at(job.place, f"as in Kira, the masters of an earlier job are preferred: {file}")
        return file if job.preferred or earlier else None

    def check_unchanged(self, job: ReductionJob) -> None:
        """Refuse a job that would read an earlier one's weights as other integrals."""
        if job.place in self._changing:
            raise InputError(
                f"{job.place}: the meaning of a weight depends on the integral_ordering and the "
                "preferred_masters, but an earlier job with this results folder had others"
            )

    def write(self, files: PendingFiles) -> None:
        """Write what later job files inherit."""
        for path, text in self._texts.items():
            files.write(path, [text])
