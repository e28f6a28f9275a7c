"""How large FORM's buffers are, and how many threads it gets.

Left to itself FORM 5 reserves 3.7 GB, and 6.5 GB with two threads, for any job. Here the sort
buffers grow with the job, as far as a limit on the address space allows. Buffers that are too
small only send FORM to the disk sooner. A term, though, must fit in ``MaxTermSize``.

>>> Buffers(threads=8).grown_for(10**10).within(2 * 10**9).reserved <= 2 * 10**9
True
"""

from dataclasses import dataclass, replace

from .. import tuning

_LEAST_TERM, _MOST_TERM = 40_000, 40_000 * 4**4


@dataclass(frozen=True)
class Buffers:
    """FORM's ``SmallSize`` in bytes, from which the other sort buffers follow, and its threads."""

    sort_bytes: int = tuning.FORM_LEAST_SORT_BYTES
    #: ``MaxTermSize``, in words of 32 bits.
    term_words: int = _LEAST_TERM
    threads: int = 1

    @property
    def reserved(self) -> int:
        """Roughly the bytes that FORM then reserves; measured with 5.0 and 4.3, and rounded up."""
        each = 100_000_000 + 1800 * self.term_words
        if self.threads == 1:
            return 13 * self.sort_bytes + each
        return 23 * self.sort_bytes + (self.threads + 1) * each

    def grown_for(self, size: int) -> "Buffers":
        """Return buffers in which an expression of so many bytes is sorted without the disk."""
        sort = self.sort_bytes
        while sort < tuning.FORM_MOST_SORT_BYTES and 5 * sort < size:
            sort *= 2
        return replace(self, sort_bytes=sort)

    def for_larger_terms(self) -> "Buffers | None":
        """Return the buffers to try after an overflow, if there are any."""
        larger = replace(self, term_words=4 * self.term_words)
        return larger if larger.term_words <= _MOST_TERM else None

    def smaller(self) -> "Buffers | None":
        """Return the buffers to try when these take too much memory, if there are any."""
        if self.threads > 1 and self.sort_bytes <= tuning.FORM_SORT_BYTES_FOR_THREADS:
            return replace(self, threads=self.threads // 2)
        halved = replace(self, sort_bytes=self.sort_bytes // 2)
        return halved if halved.sort_bytes >= tuning.FORM_LEAST_SORT_BYTES else None

    def within(self, limit: int | None) -> "Buffers":
        """Shrink to a limit on the address space, and leave a third of it for FORM's tables."""
        buffers = self
        while limit and 3 * buffers.reserved > 2 * limit and (smaller := buffers.smaller()):
            buffers = smaller
        return buffers

    def settings(self) -> list[str]:
        """Return the lines of FORM's setup file."""
        sort, term = self.sort_bytes, self.term_words
        sizes = {
            "MaxTermSize": term,
            "WorkSpace": 200 * term,
            "SmallSize": sort,
            "SmallExtension": 2 * sort,
            "TermsInSmall": sort // 50,
            "LargeSize": 5 * sort,
            "ScratchSize": 3 * sort // 2,
            "SortIOSize": 100_000,
            "FilePatches": min(256, sort >> 17),
        }
        return [f"{name} {size}" for name, size in sizes.items()]
