"""The masters depend neither on who searches a sector, nor on the short cut for equal sectors."""

import pytest
from small_projects import project_file

from orchestrator import load_topology
from orchestrator.reduction.basis import find_basis
from orchestrator.reduction.workspace import Workspace
from orchestrator.runtime.local_workers import LocalWorkers
from orchestrator.runtime.settings import Settings

SETTINGS = Settings(engine="python")


class Strangers(LocalWorkers):
    """Gives each task to one of three workspaces, which share nothing but what tasks carry."""

    def __init__(self, workspace):
        super().__init__(workspace, 1)
        self.states = [workspace.recipe(shared_disk=False)() for _ in range(3)]

    def tasks(self, function, items):
        answers = [function(self.states[k % 3], item) for k, item in enumerate(items[::-1])]
        return iter(answers[::-1])


@pytest.fixture(params=["massive_kite", "double_box", "project"])
def family(request, tmp_path):
    is_project = request.param == "project"
    return load_topology(project_file(tmp_path, "sun", "kite") if is_project else request.param)


def test_other_workspaces_find_the_same_basis(family, monkeypatch):
    alone = find_basis(Workspace(family, SETTINGS))
    monkeypatch.setattr("orchestrator.tuning.LEAST_PARALLEL_SEARCH", 0)
    workspace = Workspace(family, SETTINGS)
    with Strangers(workspace) as workers:
        assert find_basis(workspace, workers=workers) == alone
        assert workers.states[0].masters.characteristics()


def test_an_equal_sector_has_the_masters_of_its_own_search(family):
    workspace = Workspace(family, SETTINGS)
    classes, searches = workspace.classes, workspace.masters
    copies = [s for s in classes.kept if classes.representative(s) != s and searches.of(s).masters]
    assert copies
    for sector in copies:
        found = searches.of(sector)
        assert found == searches.search(sector).search(found.count, SETTINGS.max_degree)


@pytest.mark.slow
def test_two_processes_find_the_same_basis(caplog):
    caplog.set_level("INFO", "orchestrator")
    family, bases = load_topology("tennis_court"), []
    for jobs in (1, 2):
        with Workspace(family, Settings(jobs=jobs)) as workspace:
            bases.append(find_basis(workspace))
    assert bases[0] == bases[1]
    assert "worker failed" not in caplog.text
