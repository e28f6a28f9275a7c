"""The forecast of a whole reduction. It is planned and recorded, but not evaluated."""

import time
from dataclasses import dataclass

from .. import log, tuning
from ..elimination.exact import arbitrary_values
from ..reconstruction.forecast import needs_of
from ..reconstruction.sampler import Sampler
from ..reconstruction.variables import Variables
from ..runtime.cluster import open_workers
from ..runtime.settings import Settings
from ..topology.dimensions import mass_dimensions
from .attempts import with_most_values
from .named_basis import in_named_basis
from .needed_sectors import narrowed
from .request import Request
from .steps import plan_and_record
from .wanted import WantedOutputs
from .workspace import Workspace


@dataclass(frozen=True)
class Forecast:
    """What is known of a reduction, and then what it will probably need."""

    masters: int
    coefficients: int
    variables: int
    instructions: int
    samples: int
    #: The CPU time, the peak memory and the size of the output.
    seconds: float
    memory_bytes: int
    output_bytes: int


def forecast_for(request: Request, settings: Settings) -> Forecast:
    """Plan a request, and tell what its result would cost."""
    request = narrowed(request) if settings.needed_sectors else request
    start = time.process_time()
    request, settings = in_named_basis(request, settings)

    def forecast(workspace: Workspace) -> Forecast:
        with open_workers(workspace, settings) as workers:
            recording = plan_and_record(workspace, request, workers)
            # A value of eps could meet a pivot, and changes the costs little if it is another.
            fixed = {**workspace.values, **arbitrary_values(int(0 in request.at))}
            variables = Variables(fixed, mass_dimensions(workspace.project), request.in_d)
            sampler = Sampler(workers, progress=settings.progress)
            wanted = WantedOutputs.of(recording, request, fixed)
            needs = needs_of(wanted.program, variables, sampler, wanted.locality)
        written = needs.text + tuning.INTEGRAL_TEXT * request.project.size * len(recording.targets)
        held = min(needs.blocks, max(needs.blocks / tuning.BLOCKS, tuning.SMALL_BLOCK_BYTES))
        held = min(held, tuning.ALL_BLOCKS_BYTES) + min(
            needs.distinct_text, tuning.TABLE_BYTES_IN_MEMORY
        )
        spent = tuning.STARTING_SECONDS + time.process_time() - start
        return Forecast(
            masters=len(recording.plan.masters),
            coefficients=len(wanted.results),
            variables=needs.variables,
            instructions=len(wanted.program),
            samples=round(needs.samples),
            seconds=spent + needs.seconds + tuning.WRITTEN_BYTE_SECONDS * written,
            memory_bytes=round(log.peak_bytes() + held),
            output_bytes=round(written),
        )

    return with_most_values(request, settings, forecast)
