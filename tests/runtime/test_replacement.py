"""A file appears whole or not at all, and a killed writer leaves no part of it."""

import errno
import os
import signal
import subprocess
import sys

import pytest

from orchestrator.formats.files import replacing
from orchestrator.runtime.cache import Cache

#: A program with no supervisor, which is killed with an output and a cache entry nearly done.
KILLED = """
import os, signal, sys
from pathlib import Path
from orchestrator.formats.files import replacing
from orchestrator.runtime import cache

cache._header = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
with replacing(Path(sys.argv[1], "big")) as stream:
    stream.write("half" * 100_000)
    cache.Cache(Path(sys.argv[1]), "0" * 32).write("result", 1, b"payload")
"""


def files(folder):
    return {path.name: path.read_text() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.skipif(not hasattr(os, "O_TMPFILE"), reason="only Linux has files without a name")
def test_a_killed_writer_leaves_the_old_file_alone(tmp_path):
    (tmp_path / "big").write_text("old")
    assert subprocess.call([sys.executable, "-c", KILLED, tmp_path]) == -signal.SIGKILL
    assert files(tmp_path) == {"big": "old"}


@pytest.fixture(params=["all", "no nameless files", "no links"])
def disk(request, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EPERM, "no links")

    if request.param == "no nameless files":
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    elif request.param == "no links":
        monkeypatch.setattr(os, "link", refuse)


def test_a_file_is_replaced_once_it_is_whole(tmp_path, disk):
    (path := tmp_path / "out").write_text("old")
    path.chmod(0o640)
    with pytest.raises(KeyboardInterrupt), replacing(path) as stream:
        stream.write("half")
        raise KeyboardInterrupt
    assert files(tmp_path) == {"out": "old"}
    with replacing(path) as stream:
        stream.write("new")
    assert files(tmp_path) == {"out": "new"} and path.stat().st_mode & 0o777 == 0o640


def test_so_is_an_entry_of_the_cache(tmp_path, disk):
    cache = Cache(tmp_path, "0" * 32)
    for payload in b"first", b"second":
        cache.write("result", 1, payload)
        assert cache.read("result", 1) == payload and len(files(tmp_path)) == 1
