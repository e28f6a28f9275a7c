"""Opening the workers that the settings ask for."""

from .cluster import ClusterWorkers
from .local_workers import LocalWorkers
from .settings import Settings
from .workers import State, Workers


def open_workers(state: State, settings: Settings) -> Workers:
    """Return a cluster's workers if there is a scheduler, and else those of this machine."""
    if settings.scheduler is None:
        return LocalWorkers(state, settings.jobs)
    return ClusterWorkers(state, settings.scheduler, settings.jobs)
