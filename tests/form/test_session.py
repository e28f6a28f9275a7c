"""FORM's life as a process."""

import os
import subprocess
import sys
import threading

import pytest
from support import processes_in, wait_for

from orchestrator import ComputationError
from orchestrator.form.session import FormSession, form_command

END = '#write <result.txt> "%E",F\n#close <result.txt>\n'


@pytest.fixture
def session():
    started = FormSession()
    yield started
    started.close()
    assert not started.folder.exists() and not processes_in(started.folder)


@pytest.mark.skipif(not os.path.exists("/usr/bin/form"), reason="needs the system's own FORM")
def test_the_systems_form_works_too(cli, monkeypatch, tmp_path):
    (tmp_path / "in.frm").write_text("Nc*l1.k4^2*den(1+chi)*doublebox(1,1,1,2,1,1,1,0,0)")
    arguments = "apply", "double_box", tmp_path / "in.frm", "--no-cache"
    expected = cli(*arguments)
    monkeypatch.setenv("FORM", "/usr/bin/form")
    assert cli(*arguments) == expected and expected.code == 0


def test_kept_programs_run_by_hand(cli, tmp_path):
    (tmp_path / "in.frm").write_text("l1.K^2*den(s+1)*massivesunrise(1,1,1,0,0)")
    assert (
        cli("apply", "massive_sunrise", tmp_path / "in.frm", "--keep-form", tmp_path / "kept").code
        == 0
    )
    programs = sorted((tmp_path / "kept").glob("*.frm"))
    assert {path.name.partition("-")[0] for path in programs} == {
        "collect",
        "survey",
        "divergences",
        "numerators",
    }
    for program in programs:
        subprocess.run(
            [*form_command(), "-q", program.name],
            cwd=program.parent,
            check=True,
            capture_output=True,
        )
        assert (program.parent / "result.txt").read_text().strip()
        (program.parent / "result.txt").unlink()


@pytest.mark.parametrize("command", ["true", "false", "sh -c 'echo nonsense'"])
def test_a_command_that_is_not_form_fails_cleanly(cli, monkeypatch, command):
    monkeypatch.setenv("FORM", command)
    result = cli("reduce", "sunrise", "t1", "--no-cache")
    assert (result.code, result.out) == (1, "") and "$FORM" in result.err


def test_the_host_works_where_python_lacks_get_loader(tmp_path):
    """Python 3.14 has no pkgutil.get_loader, which python-form calls when it is imported."""
    script = (
        "import pkgutil; vars(pkgutil).pop('get_loader', None); import sys;"
        "from orchestrator.form.host import _open; link = _open(sys.argv[1:]);"
        "link.write('Local F = 6*7;\\n.sort'); print(link.read('F')); link.close()"
    )
    command = [sys.executable, "-c", script, *form_command(), "-t", str(tmp_path)]
    assert subprocess.check_output(command, text=True) == "42\n"


def test_an_error_gives_forms_own_message(session):
    with pytest.raises(ComputationError, match="Undeclared variable"):
        session.run("wrong", "Local F = nobody;\n.sort\n")
    assert session.run("right", f"Local F = 6*7;\n.sort\n{END}").read_text().strip() == "42"


def test_an_overflow_raises_the_settings_and_runs_again(session):
    program = "Symbols x,y,z;\nCFunction f;\nLocal F = f((1+x+y+z)^40);\n"
    program += "id f(x?) = x;\n.sort\nDropSymbols;\n.sort\n"
    text = session.run("large", program + END).read_text()
    assert int(text) == 4**40
    assert "MaxTermSize 40000\n" not in (session.folder / "form.set").read_text()


def test_a_long_program_with_much_log_output_does_not_block(session):
    program = "#message " + "x" * 60 + "\n"
    assert (
        session.run("long", program * 20_000 + f"Local F = 1;\n.sort\n{END}").read_text().strip()
        == "1"
    )


@pytest.mark.parametrize("kills", [1, 2])
def test_killing_form_in_mid_expansion_is_noticed(session, kills):
    """It is run again once. The program takes very long until the file `quick.h` says otherwise."""
    (session.folder / "quick.h").write_text('#define POWER "400"\n')
    program = '#include quick.h\n#write <started> "x"\n#close <started>\nSymbols a,b,c,d,e,f;\n'
    program += f"Local F = (a+b+c+d+e+f)^`POWER';\nDropSymbols;\n.sort\n{END}"

    def kill():
        for count in range(1, kills + 1):
            wait_for((session.folder / "started").exists)
            (session.folder / "started").unlink()
            if kills == count == 1:
                (session.folder / "quick.h").write_text('#define POWER "2"\n')
            next(p for p in processes_in(session.folder) if "form" in p.info["name"]).kill()

    killer = threading.Thread(target=kill)
    killer.start()
    if kills == 1:
        assert session.run("slow", program).read_text().strip() == "36"
    else:
        with pytest.raises(ComputationError, match="killed twice"):
            session.run("slow", program)
    killer.join()
