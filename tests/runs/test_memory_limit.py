"""Runs under ``ulimit -v``, as batch systems set it."""

import shlex
import subprocess

import pytest
from support import COMMAND, ROOT

from benchmarks.amplitude_input import write_amplitude
from orchestrator import ComputationError
from orchestrator.form.session import FormSession, form_command


def limited(kilobytes, *command):
    return ["sh", "-c", f'ulimit -v {kilobytes} && exec "$@"', "sh", *map(str, command)]


def run_limited(*arguments):
    command = limited(2_500_000, *COMMAND, *arguments)
    process = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    return process.returncode, process.stdout, process.stderr


@pytest.mark.slow
def test_a_reduction_fits(cli):
    arguments = "reduce", "double_box", "t14^6"
    assert run_limited(*arguments, "--no-cache", "--jobs", "2")[:2] == cli(*arguments)[:2]


@pytest.mark.parametrize("jobs", [2, 64])
def test_an_amplitude_fits(cli, tmp_path, jobs):
    write_amplitude(tmp_path / "in.frm", 3)
    arguments = "apply", "double_box", tmp_path / "in.frm"
    expected = cli(*arguments)
    assert run_limited(*arguments, "--jobs", jobs)[:2] == expected[:2] and expected.code == 0


def test_buffers_grow_with_the_job_and_shrink_if_form_cannot_have_them(monkeypatch):
    monkeypatch.setenv("FORM", shlex.join(limited(800_000, *form_command())))
    session = FormSession()
    try:
        small = (session.folder / "form.set").read_text()
        session.expect(10**10)
        large = (session.folder / "form.set").read_text()
        program = 'Local F = 42;\n.sort\n#write <result.txt> "%E",F\n#close <result.txt>\n'
        assert session.run("small", program).read_text().strip() == "42"
        assert len({small, large, (session.folder / "form.set").read_text()}) == 3
    finally:
        session.close()


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (limited(60_000, *form_command()), "No memory"),
        (["sh", "-c", "echo libgmp is missing >&2"], "libgmp is missing"),
    ],
)
def test_forms_own_words_are_kept_when_it_cannot_start(monkeypatch, command, words):
    monkeypatch.setenv("FORM", shlex.join(command))
    session = FormSession()
    with pytest.raises(ComputationError, match=words):
        try:
            session.run("any", ".sort\n")
        finally:
            session.close()
