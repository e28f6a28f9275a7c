import pytest
from kira_projects import KiraProject


@pytest.fixture
def project(tmp_path, cli):
    return KiraProject(tmp_path / "project", cli)
