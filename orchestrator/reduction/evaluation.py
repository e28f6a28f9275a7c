"""Running a plan's program: with exact fractions, by sampling, or modulo the user's prime."""

import hashlib
from collections.abc import Iterator, Mapping

import numpy as np
from flint import fmpq, fmpz_mod_ctx, nmod

from ..algebra.fraction import Frac, rational_residue
from ..kernels.language import LANES, Ints
from ..runtime.workers import Workers
from ..sampling.evaluation import candidates
from ..sampling.program import Program
from ..topology.dimensions import mass_dimensions
from .recording import Recording
from .request import Request
from .workspace import Workspace

#: Instructions times lane groups in a batch, which then takes some tenths of a second.
_BATCH_WORK = 30_000_000
#: Less work than this is neither shared among workers nor stored.
_LITTLE_WORK = 1_000_000
_MOST_SAMPLED_IN_PROOF = 3


def _sample(program: Program, batch: tuple[int, Ints]) -> Ints:
    return program.sample(*batch)


class _Sampler:
    """Cuts points into batches for the workers, and keeps finished batches for a restart."""

    def __init__(self, program: Program, workers: Workers, workspace: Workspace) -> None:
        self.program, self.workers, self.workspace = program, workers, workspace
        self.stored: list[object] = []

    def __call__(self, prime: int, points: Ints) -> Ints:
        program, store = self.program, self.workspace.cache
        groups = -(-len(points) // LANES)
        if groups * len(program) < _LITTLE_WORK:
            return program.sample(prime, points)
        size = LANES * max(1, min(_BATCH_WORK // len(program), -(-groups // 4)))
        batches = [points[start : start + size] for start in range(0, len(points), size)]
        keys = [(program.digest, prime, hashlib.sha256(b.tobytes()).hexdigest()) for b in batches]
        known = [store.read("batch", key) for key in keys]
        missing = [batch for batch, payload in zip(batches, known) if payload is None]
        fresh = self.workers.batches(_sample, program, [(prime, batch) for batch in missing])
        results: list[Ints] = []
        for key, payload in zip(keys, known):
            self.workspace.settings.progress("samples", len(results), len(batches))
            if payload is None:
                results.append(next(fresh))
                if store.folder is not None:
                    store.write("batch", key, results[-1].astype("<i8").tobytes())
            else:
                results.append(np.frombuffer(payload, "<i8").reshape(-1, len(program.outputs)))
        self.stored += keys
        return np.concatenate(results)


def evaluate(
    recording: Recording, fixed: Mapping[int, fmpq], workers: Workers
) -> Iterator[list[Frac]]:
    """Yield `candidates` in the arithmetic of the settings, with the workers doing the sampling."""
    workspace, program = recording.plan.workspace, recording.program
    sampler = _Sampler(program, workers, workspace)
    weights = mass_dimensions(workspace.topology)
    choice, free = (
        workspace.settings.arithmetic,
        program.size - len(program.unused_variables() | fixed.keys()),
    )
    # A proof keeps most intermediate values, so sampling spares little; in many variables their
    # spurious denominators make it the slower way.
    if choice == "auto" and recording.is_proof and free > _MOST_SAMPLED_IN_PROOF:
        choice = "exact"
    for outputs in candidates(program, fixed, weights, choice, sampler):
        for key in sampler.stored:
            workspace.cache.discard("batch", key)
        yield outputs


def evaluate_modulo(
    recording: Recording, request: Request, fixed: Mapping[int, fmpq]
) -> list[Frac] | None:
    """Return the outputs modulo the request's prime, if it has one and no pivot vanishes there."""
    if not request.modulus or fixed != request.at:
        return None
    try:
        numbers = _residues(recording.program, fixed, request.modulus)
    except ZeroDivisionError:
        return None
    return [request.topology.one * number for number in numbers]


def _residues(program: Program, fixed: Mapping[int, fmpq], prime: int) -> list[int]:
    """Run a program at one point modulo a prime. Raises ZeroDivisionError if a pivot vanishes."""
    point = [rational_residue(fixed.get(k, fmpq(1)), prime) for k in range(program.size)]
    if 2 < prime < 2**49 and len(program.outputs):
        return list(program.sample(prime, np.array([point]))[0].tolist())
    field = (lambda value: nmod(value, prime)) if prime < 2**64 else fmpz_mod_ctx(prime)
    outputs = program.run(list(map(field, point)), lambda x: field(rational_residue(x, prime)))
    return list(map(int, outputs))
