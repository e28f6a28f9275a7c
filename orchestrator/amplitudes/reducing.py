"""From a collected amplitude to its pieces in masters: by its table, or as its `final_sums`."""

import math
import random
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

from .. import log
from ..algebra.fraction import Frac
from ..algebra.polynomial import Polynomial, add_multiple
from ..elimination.exact import arbitrary_values
from ..errors import ReductionWarning
from ..expansion.targets import Target
from ..kernels.modular import sampling_primes
from ..reduction.fixed_values import Pole, Values
from ..reduction.request import TooSlow
from ..topology.existence import changes_existence
from ..topology.model import without_eps
from .amplitude import Amplitude
from .costs import AmplitudeCosts
from .final_sums import FinalSums
from .job import Job, Jobs
from .structures import Structures
from .terms import Integral, Master, Piece

#: For each number of loops, what must be reduced for each integral of the amplitude.
Targets = Mapping[int, Mapping[Integral, Target]]
#: In place of a master's loops, this marks an integral with a loop in its numerator alone.
UNDEFINED = 0


@dataclass(frozen=True)
class Collected:
    """An amplitude that is collected by its `integrals`. Those without a target are `UNDEFINED`."""

    jobs: Jobs
    amplitude: Amplitude
    structures: Structures
    integrals: Sequence[Integral]
    targets: Targets

    @property
    def _job(self) -> Job:
        return self.jobs[max(self.jobs)]

    def reduced(self, eps_order: int | None) -> tuple[Iterator[Piece], Values]:
        """Return the pieces, right up to any `eps_order`, and the values that are in them already.

        Values make everything faster, but a pole of the amplitude or of the table may cancel in
        their product. Then eps stays symbolic until the end, or if that is not enough, everything.
        """
        at, invariants = self._job.at, without_eps(self._job.at)
        for early in [at, invariants] if invariants != at else [at]:
            if not early:
                break
            if self.amplitude.has_pole(early) or self.structures.moments.has_pole(early):
                log.choice("fewer values of --at go in early", "the amplitude has a pole at them")
                continue
            try:
                return self._pieces(early, eps_order), early
            except Pole as pole:
                log.retry("reducing with fewer values of --at", pole)
        # A series in general invariants may not hold at the values that are yet to go in.
        return self._pieces({}, None if at else eps_order), {}

    def _pieces(self, at: Values, eps_order: int | None) -> Iterator[Piece]:
        """Take the way that counts as less: by a guess, and if that is much, by the degrees."""
        costs = self._costs(at)
        if costs is None or (found := self._final_sums(costs, at)) is None:
            return self._by_table(at)
        trees, sums = found
        if invariants := without_eps(at):
            for loops, own in self.targets.items():
                _check_finite(self.jobs[loops], list(own.values()), invariants)

        def by_sums(patience: float) -> Iterator[Piece]:
            return chain(trees, *(one.reduced(eps_order, patience) for one in sums))

        try:
            # The table's degrees would not tell what its tensors cost.
            return by_sums(math.inf if self.structures.bundles else costs.patience_for_sums())
        except TooSlow as slow:
            log.retry("the table", slow)
            patience = costs.patience_for_table(slow.seconds)
        try:
            return self._by_table(at, patience)
        except TooSlow as slow:
            log.retry("the final sums after all", slow)
        return by_sums(math.inf)

    def _unreduced(self) -> dict[Integral, dict[Master, Frac]]:
        """Return the table in which each integral stands for itself, in the place of a master."""
        loops = {integral: number for number, own in self.targets.items() for integral in own}
        one = self._job.project.one
        return {
            (family, monomial): {
                Master(loops.get((family, monomial), UNDEFINED), (family, *monomial)): one
            }
            for family, monomial in self.integrals
        }

    def _by_table(self, at: Values, patience: float = math.inf) -> Iterator[Piece]:
        amplitude, structures, table = self.amplitude, self.structures, self._unreduced()
        for loops, own in self.targets.items():
            reduced = self.jobs[loops].reduce(list(own.values()), at, patience)
            for integral, terms in zip(own, reduced):
                table[integral] = {Master(loops, master): c for master, c in terms.items()}
        self._job.settings.progress("inserting", 0, 1)
        pieces = structures.moments.combined(amplitude.insert(table, at), amplitude.field, at)
        if not structures.bundles:
            return pieces
        with log.step("inserting and multiplying out bundles"):
            return amplitude.unbundle(pieces, structures.bundles, at)

    def _costs(self, at: Values) -> AmplitudeCosts | None:
        """Return the costs, unless it is clear with no further work that the table is taken."""
        if not self.integrals or sum(map(len, self.targets.values())) < len(self.integrals):
            return None
        integrals, kinematics = [m for _, m in self.integrals], self._job.project.kinematics
        moments, terms = self.structures.moments, self.amplitude.term_count
        costs = AmplitudeCosts(kinematics, integrals, terms, moments.degree(), at)
        if costs.by_sums() >= costs.by_table(moments.weights(), self.structures.bundled):
            log.choice("the table", "it takes less than to make sums of the amplitude")
            return None
        if any(changes_existence(job.project, without_eps(job.at)) for job in self.jobs.values()):
            log.choice("the table", "a sum would hide which integrals diverge at --at")
            return None
        return costs

    def _final_sums(
        self, costs: AmplitudeCosts, at: Values
    ) -> tuple[list[Piece], list[FinalSums]] | None:
        """Return the terms without an integral, and the sums; or None if the table counts less."""
        amplitude, field, trees = self.amplitude, self.amplitude.field, []
        with log.step("making the final sums") as counts:
            by_loops: dict[int, list[Piece]] = {loops: [] for loops in self.targets}
            for piece in amplitude.insert(self._unreduced(), without_eps(at)):
                if piece.master:
                    by_loops[piece.master.loops].append(piece)
                else:
                    value = field.fraction(piece.value).substitute(at)
                    trees.append(piece._replace(value=field.of(value)))
            sums = [
                FinalSums(self.jobs[loops], amplitude, self.structures, at, own, by_loops[loops])
                for loops, own in self.targets.items()
            ]
            counts["sums"] = results = sum(len(found.nested.results) for found in sums)
        weights = [weight for found in sums for terms in found.nested.sums for weight, _ in terms]
        by_sums = costs.by_sums(results, len(weights), max(found.degree for found in sums))
        by_table = costs.by_table(weights, sum(found.bundled for found in sums))
        reason = f"the sums count as {by_sums:.2g} s, and the table as {by_table:.2g} s"
        log.choice("the final sums" if by_sums < by_table else "the table", reason)
        return (trees, sums) if by_sums < by_table else None


def _check_finite(job: Job, targets: Sequence[Target], invariants: Values) -> None:
    """Raise `Pole` if the reduction of any target has one at the values of some invariants.

    In a sum, a coefficient that vanishes there would hide that pole, and lose a finite term.
    """
    generator, total = random.Random("finite"), Polynomial()
    for target in targets:
        terms = {target.base: job.project.one} if target.terms is None else target.terms
        add_multiple(total, terms, generator.randrange(1, 1 << 40))
    if total:
        point = arbitrary_values(len(job.project.parameters)) | dict(invariants)
        with log.step("seeking poles at the values"), warnings.catch_warnings():
            warnings.simplefilter("ignore", ReductionWarning)  # The reduction gives its own.
            job.outcome([Target.sum("an integral", total)], point, modulus=next(sampling_primes()))
