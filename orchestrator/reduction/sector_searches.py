"""Counting and searching all sectors of a project, in parallel if there are many.

A count builds on the Euler characteristics of subsectors, and on nothing else. So sectors with
equally many lines are independent tasks, which take along what the levels below have found.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple

from .. import log, tuning
from ..masters.search import SectorMasters
from ..runtime.cluster import open_workers
from ..runtime.workers import Workers
from .sector_masters import Characteristics
from .workspace import Workspace


class _SearchTask(NamedTuple):
    sector: int
    characteristics: Characteristics
    #: That of each sector, so that no worker has to look for symmetries.
    representatives: dict[int, int]


_Answer = tuple[SectorMasters, Characteristics]


def _searched(workspace: Workspace, task: _SearchTask) -> _Answer:
    """Return the masters of one sector, and the characteristics that its task did not have."""
    searches = workspace.general.masters
    searches.learn(task.characteristics, task.representatives)
    with log.step(f"masters of sector {task.sector}", tuning.LOGGED_SECTOR_SECONDS) as counts:
        found = searches.count_and_search(task.sector)
        counts.update(found=len(found.masters), degree=found.degree)
    known = searches.characteristics()
    return found, {sector: known[sector] for sector in known.keys() - task.characteristics.keys()}


def search_sectors(workspace: Workspace, workers: Workers | None) -> None:
    """Let a general workspace know the masters of every representative."""
    count = len(workspace.classes.kept)
    if count < tuning.LEAST_PARALLEL_SEARCH:
        _search_levels(workspace, partial(map, partial(_searched, workspace)))
    elif workers is None:
        with open_workers(workspace, workspace.settings) as started:
            search_sectors(workspace, started)
    else:
        workers.expect_tasks(1 + count // tuning.SEARCHED_SECTORS_PER_PROCESS)
        _search_levels(workspace, partial(workers.tasks, _searched))


def _search_levels(
    workspace: Workspace, answers: Callable[[Sequence[_SearchTask]], Iterable[_Answer]]
) -> None:
    classes, searches = workspace.classes, workspace.masters
    progress, line_count = workspace.settings.progress, workspace.project.line_count
    representatives = {}
    for done, sector in enumerate(sorted(classes.kept)):
        progress("symmetries", done, len(classes.kept))
        representatives[sector] = classes.representative(sector)
    missing = sorted(s for s in set(representatives.values()) if not searches.has(s))
    done = 0
    for _, level in groupby(sorted(missing, key=line_count), line_count):
        progress("masters", done, len(missing))
        known = searches.characteristics()
        tasks = [_SearchTask(sector, known, representatives) for sector in level]
        for task, (found, characteristics) in zip(tasks, answers(tasks)):
            searches.remember(task.sector, found)
            searches.learn(characteristics, {})
            done += 1
            progress("masters", done, len(missing))
