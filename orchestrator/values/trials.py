"""Running calculations at many values of eps: as parallel tasks, each of which is cached."""

import hashlib
from collections.abc import Sequence
from functools import partial

from flint import acb, arb, ctx

from ..runtime.cache import Cache
from ..runtime.cluster import open_workers
from ..runtime.settings import Settings
from ..runtime.signals import Closing
from ..runtime.workers import Recipe
from .calculation import Calculation, LostDigits, SpecialEps, Trial

#: The results of one trial, or why it has none.
TrialResult = list[acb] | SpecialEps | LostDigits
#: A complex number as the hexadecimal mantissa and the binary exponent of both its parts.
_Written = list[tuple[str, int]]


class _Calculations:
    """What each worker holds."""

    def __init__(self, calculations: Sequence[Calculation]) -> None:
        self.calculations = calculations

    def recipe(self, shared_disk: bool) -> Recipe:
        return partial(_Calculations, self.calculations)

    def warm_up(self) -> None:
        pass

    def close(self) -> None:
        pass


def _run(state: _Calculations, task: tuple[int, Trial]) -> list[_Written] | SpecialEps | LostDigits:
    try:
        values = state.calculations[task[0]].run(task[1])
    except (SpecialEps, LostDigits) as failure:
        return failure
    if not all(value.is_finite() for value in values):
        return LostDigits("a series gives no finite number")
    parts = ([value.real.man_exp(), value.imag.man_exp()] for value in values)
    return [[(hex(int(mantissa)), int(exponent)) for mantissa, exponent in pair] for pair in parts]


def _read(written: _Written) -> acb:
    with ctx.workprec(4 * max(len(mantissa) for mantissa, _ in written)):
        return acb(*(arb((int(mantissa, 16), exponent)) for mantissa, exponent in written))


class TrialRunner(Closing):
    """Runs trials of some calculations, which it knows by their positions."""

    def __init__(self, calculations: Sequence[Calculation], settings: Settings) -> None:
        self._progress = settings.progress
        self._workers = open_workers(_Calculations(calculations), settings)
        self._caches = [
            Cache(settings.cache, hashlib.sha256(repr(calculation).encode()).hexdigest())
            for calculation in calculations
        ]

    def run(self, tasks: Sequence[tuple[int, Trial]]) -> list[TrialResult]:
        """Return the results of each task."""
        found = {task: self._caches[task[0]].load("values", task[1]) for task in tasks}
        if missing := [task for task, result in found.items() if result is None]:
            missing.sort(key=lambda task: -task[1].bits)
            self._workers.expect_tasks(len(missing))
            self._progress("values of eps", 0, len(missing))
            results = zip(missing, self._workers.tasks(_run, missing))
            for done, ((number, trial), result) in enumerate(results, 1):
                found[number, trial] = result
                if isinstance(result, list):
                    self._caches[number].save("values", trial, result.copy)
                self._progress("values of eps", done, len(missing))
        every = (found[task] for task in tasks)
        return [list(map(_read, each)) if isinstance(each, list) else each for each in every]

    def close(self) -> None:
        """Stop the workers."""
        self._workers.close()
