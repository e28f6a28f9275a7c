"""Stored machine code is used again, but never for a kernel or a machine that differs."""

import importlib.util
import os
import shutil
import subprocess
import sys
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest
from support import ROOT

from orchestrator.kernels import kernel, machine_code
from orchestrator.runtime import cache

SOURCE = """
from orchestrator.kernels.kernel import Kernel, Subroutine
from orchestrator.kernels.language import Ints, Words, lowest_bit
from orchestrator.kernels.language import mulhigh as combined

OFFSET, SCALE, DEEP = 5, 1.5, 7

class Inner:
    first: int
    second: int

class Outer:
    inner: Inner
    cells: Ints

@Kernel
def deepest(a: int) -> int:
    return a * DEEP

@Kernel
def helper(inner: Inner) -> int:
    return deepest(inner.first) - inner.second

@Kernel
def f(outer: Outer, k: int) -> int:
    total = helper(outer.inner) + outer.cells[k] + OFFSET
    return total + int(SCALE * 4.0) + combined(k, 3)
"""
EDITS = {
    "the kernel": ("+ OFFSET", "- OFFSET"),
    "a helper's helper": ("a * DEEP", "a + DEEP"),
    "an integer": ("= 5,", "= 6,"),
    "a float": ("1.5", "2.5"),
    "a helper's constant": (", 7\n", ", 8\n"),
    "the order of fields": ("first: int\n    second: int", "second: int\n    first: int"),
    "the type of a field": ("cells: Ints", "cells: Words"),
    "what a name means": ("\nOFFSET,", "\ncombined = max\nOFFSET,"),
}
SERIAL = count()


@pytest.fixture
def runs(tmp_path, monkeypatch):
    """Call the kernel of some source as a new process would, and count what is compiled."""
    monkeypatch.setattr(cache, "default_folder", lambda: tmp_path / "cache")
    compiled, names, engines = machine_code.compiled, [], []

    def counted(*arguments):
        names.append(arguments[1])
        return compiled(*arguments)

    def load(text):
        path = tmp_path / f"module{next(SERIAL)}.py"
        path.write_text(text)
        spec = importlib.util.spec_from_file_location(path.stem, path)
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
        return module.f

    def call(text=SOURCE, index=1):
        engines.append(new_engine())
        cells = np.array([10, 20, 30], np.int32 if "cells: Words" in text else np.int64)
        outer = SimpleNamespace(inner=SimpleNamespace(first=3, second=100), cells=cells)
        found = load(text)(outer, index)
        assert found == load(text.replace("@Kernel\n", ""))(outer, index)
        return found

    new_engine = machine_code.llvm.__wrapped__
    monkeypatch.setattr(machine_code, "llvm", lambda: engines[-1])
    monkeypatch.setattr(machine_code, "compiled", counted)
    return SimpleNamespace(
        call=call, compiled=names, entries=lambda: list(tmp_path.glob("cache/*/*"))
    )


def test_a_second_run_compiles_nothing(runs):
    assert runs.call() == runs.call()
    assert len(runs.compiled) == len(runs.entries()) == 1


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_is_never_answered_by_the_old_code(runs, edit):
    for text in (SOURCE, SOURCE.replace(*EDITS[edit]), SOURCE):
        runs.call(text)
    assert len(runs.compiled) == 2


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("sys.version", "3.99"),
        ("llvmlite.__version__", "9.9"),
        ("llvmlite.binding.llvm_version_info", (99, 0, 0)),
    ],
)
def test_other_tools_compile_again(runs, monkeypatch, name, value):
    runs.call()
    monkeypatch.setattr(name, value)
    runs.call()
    assert len(runs.compiled) == 2


def test_other_processors_compile_again(runs, monkeypatch):
    triple, model, _ = here = machine_code._processor()
    for processor in (here, (triple, model, ""), (triple, "", ""), here):
        monkeypatch.setattr(machine_code, "_processor", lambda processor=processor: processor)
        runs.call()
    assert len(runs.compiled) == 3


def test_checked_code_is_apart_and_names_the_present_line(runs, monkeypatch):
    monkeypatch.setattr(kernel, "_CHECKED", False)
    runs.call()
    monkeypatch.setattr(kernel, "_CHECKED", True)
    for text, line in ((SOURCE, 26), ("\n" + SOURCE, 27)):
        with pytest.raises(IndexError, match=f"f: .* line {line}"):
            runs.call(text, index=3)


@pytest.mark.parametrize("damage", [lambda data: data[:-9], lambda data: b"", bytes.swapcase])
def test_a_damaged_entry_is_replaced(runs, recwarn, damage):
    runs.call()
    (entry,) = runs.entries()
    entry.write_bytes(damage(entry.read_bytes()))
    assert runs.call() == runs.call()
    assert len(runs.compiled) == 2 and not recwarn


def test_an_entry_that_others_may_write_is_not_run(runs):
    runs.call()
    runs.entries()[0].chmod(0o666)
    assert runs.call() == runs.call()
    assert len(runs.compiled) == 2


def test_a_folder_that_cannot_be_written_costs_only_time(runs, tmp_path, recwarn):
    (tmp_path / "cache").touch()
    assert runs.call() == runs.call()
    assert len(runs.compiled) == 2 and not recwarn


def test_the_oldest_entries_give_way(runs, monkeypatch):
    monkeypatch.setattr("orchestrator.tuning.MOST_CODE_ENTRIES", 2)
    runs.call()
    (oldest,) = runs.entries()
    os.utime(oldest, (0, 0))
    for edit in ("an integer", "a float"):
        runs.call(SOURCE.replace(*EDITS[edit]))
    assert len(runs.entries()) == 2 and not oldest.exists()


def test_the_cache_command_knows_kernels(runs, cli):
    runs.call()
    assert "kernel        1 entries" in cli("cache").out
    assert "removed 1 entries" in cli("cache", "clear").out


def test_runs_at_once_and_another_compiler(tmp_path):
    """A copy of the package, whose compiler is then made to subtract where it should add."""
    for part in ("kernels", "runtime"):
        shutil.copytree(ROOT / "orchestrator" / part, tmp_path / "orchestrator" / part)
    for path in (ROOT / "orchestrator").glob("*.py"):
        shutil.copy(path, tmp_path / "orchestrator")
    (tmp_path / "script.py").write_text(
        "from orchestrator.kernels.kernel import Kernel\n"
        "@Kernel\ndef f(a: int) -> int:\n    return a + 1\nprint(f(5))\n"
    )
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path), "PYTHONPATH": str(tmp_path)}

    def start():
        command = [sys.executable, tmp_path / "script.py"]
        return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE)

    assert [run.communicate()[0] for run in [start(), start()]] == [b"6\n"] * 2
    assert len(list(tmp_path.glob("direct-ibp/*/*"))) == 1
    compiler = tmp_path / "orchestrator" / "kernels" / "compiler.py"
    compiler.write_text(compiler.read_text().replace('ast.Add: "add",', 'ast.Add: "sub" ,'))
    assert start().communicate()[0] == b"4\n"
