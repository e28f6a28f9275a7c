"""One reduction at many numerical points: it is planned and recorded once, for all primes."""

import random
from collections.abc import Sequence

from flint import fmpq, nmod_mat

from .. import log
from ..algebra.fraction import Frac
from ..algebra.table import FractionList
from ..errors import ComputationError, VanishedPivot
from ..kernels.language import PRIME
from ..programs.program import residue
from ..reconstruction.sampler import Sampler
from ..runtime.cluster import open_workers
from ..runtime.settings import Settings
from .recording import Entries, confirms
from .request import Request
from .steps import plan_and_record
from .workspace import Workspace


def independent_targets(entries: Entries, prime: int, values: Sequence[int]) -> list[int]:
    """Given the value of each entry, list the targets that depend on no earlier ones."""
    matrix = nmod_mat(len(entries.masters), int(entries.targets.max(initial=-1)) + 1, prime)
    for target, master, value in zip(entries.targets.tolist(), entries.columns.tolist(), values):
        matrix[master, target] = value
    echelon, rank = matrix.rref()
    return [next(k for k, entry in enumerate(row) if entry) for row in echelon.tolist()[:rank]]


class Evaluator:
    """Gives the coefficients of a request's targets at any point. The request fixes no value.

    Coefficient i is that of ``masters[columns[i]]`` in the target ``targets[i]``.
    """

    def __init__(self, request: Request, settings: Settings) -> None:
        with (
            Workspace(request.project, settings) as workspace,
            open_workers(workspace, settings) as workers,
        ):
            recording = plan_and_record(workspace, request, workers)
            self._program, size = recording.program, recording.program.size
            generator = random.Random("points")
            point = [generator.randrange(2, PRIME) for _ in range(size)]
            values = self._program.residues(PRIME, point).tolist()
            outputs = FractionList(Frac.constant(size, value) for value in values)
            sampler = Sampler(workers, workspace.cache, settings.progress)
            if not confirms(recording, outputs, dict(enumerate(map(fmpq, point))), sampler):
                raise ComputationError("the program failed its check at a fresh point")
        #: A prime, and the coefficients modulo that at a random point.
        self.generic: tuple[int, list[int]] = PRIME, values
        #: All masters, and those that the targets reach.
        self.basis, self.masters = recording.plan.masters, recording.masters
        self.targets, self.columns = recording.targets, recording.columns
        self._entries = recording

    def at(self, prime: int, point: Sequence[int]) -> list[int]:
        """Return the coefficients at residues of d and the invariants, modulo a prime below 2^63.

        Raises `VanishedPivot` if one of them has no value there.
        """
        if prime > 2:
            eps = residue(fmpq(4 - point[0], 2), prime)
            try:
                return list(self._program.residues(prime, [eps, *point[1:]]).tolist())
            except VanishedPivot as cause:
                log.retry("integers with these residues", cause)
        # A pivot vanishes, which need not show in the result. None does at most integers with these
        # residues. Where the result is 0/0, its value depends on which of them are taken.
        first, second = (self._lifted(prime, point, seed) for seed in range(2))
        if first != second:
            raise VanishedPivot("a coefficient has no value")
        return first

    def independent(self, prime: int, values: Sequence[int]) -> list[int]:
        """Given the coefficients at a point, list the targets that depend on no earlier ones."""
        return independent_targets(self._entries, prime, values)

    def _lifted(self, prime: int, point: Sequence[int], seed: int) -> list[int]:
        generator = random.Random(seed)
        d, *invariants = (fmpq(value + prime * generator.getrandbits(32)) for value in point)
        exact = self._program.run([(4 - d) / 2, *invariants], fmpq)
        return [residue(value, prime) for value in exact]
