"""Fixtures for all tests: a private cache, the command in this process, and seeded Hypothesis."""

import os
from typing import NamedTuple

import pytest
from hypothesis import settings

from orchestrator.cli.runner import run

# Kernels read this when they are first imported. CI runs the slow tests as users do, without it.
os.environ.setdefault("DIRECT_IBP_CHECK_INDICES", "1")
settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")
pytest.register_assert_rewrite("support")


class Result(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture(scope="session", autouse=True)
def private_cache(request, tmp_path_factory):
    """Keep the default cache away from the user's, and let unexpected exceptions show."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("DIRECT_IBP_DEBUG", "1")
        # Commands in other processes then run the same code as the tests in this one.
        patch.setenv("PYTHONPATH", str(request.config.rootpath), prepend=os.pathsep)
        yield


@pytest.fixture
def cli(capsys):
    """Run a command, and return its exit code and what it printed."""

    def call(*arguments):
        code = run([str(argument) for argument in arguments])
        return Result(code, *capsys.readouterr())

    return call


@pytest.fixture
def as_tables(monkeypatch):
    """Treat every result as a large table: lifted in kernels, kept on disk, printed as found."""
    monkeypatch.setattr("orchestrator.tuning.EXACT_FIRST_TRY_SECONDS", 0)
    monkeypatch.setattr("orchestrator.tuning.SMALL_TABLE_FRACTIONS", 0)
    monkeypatch.setattr("orchestrator.tuning.COMPILING_SECONDS", 0)
    monkeypatch.setattr("orchestrator.tuning.TABLE_BYTES_IN_MEMORY", 100)
