import textwrap
from types import SimpleNamespace

import pytest
from kira_projects import RING, RING_KINEMATICS, KiraProject

from orchestrator.cli.kira import run


@pytest.fixture
def project(tmp_path, cli):
    return KiraProject(tmp_path / "project", cli)


@pytest.fixture
def kira(project, capsys, monkeypatch):
    """Run ``direct-ibp-kira`` in the project's folder, on any entries of ``jobs``."""
    monkeypatch.chdir(project.folder)

    def call(jobs, *flags, code=0):
        if jobs:
            project.write("jobs.yaml", "jobs: " + textwrap.dedent(jobs))
        found = run([*flags, "jobs.yaml"] if jobs else list(flags))
        result = SimpleNamespace(**dict(zip(("out", "err"), capsys.readouterr())))
        assert found == code, result.err
        return result

    return call


@pytest.fixture
def ring(project):
    """Make the project one of a bubble with equal masses."""
    project.write("config/integralfamilies.yaml", RING)
    project.write("config/kinematics.yaml", RING_KINEMATICS)
    project.write("wanted", "ring[2,1]\n")
    return project
