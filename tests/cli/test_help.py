"""``--help`` is whole at 80 columns, its examples work, and it offers only what a command takes."""

import re
import shlex

import click
import pytest
from support import refused

from orchestrator import InputError, reduce
from orchestrator.api.options import read_settings
from orchestrator.cli.commands import commands

#: Quick arguments for each command that has ``--format``.
QUICK = {
    "reduce": ["sunrise", "t1"],
    "rules": ["sunrise"],
    "masters": ["sunrise"],
    "differential-equations": ["sunrise"],
    "evaluate": ["sunrise", "--at", "s=-1", "--digits", "3"],
    "dimension-shift": ["sunrise", "1", "--by", "2"],
    "vectors": ["sunrise"],
    "conjugates": ["sunrise", "t1^2"],
    "recurrence": ["sunrise", "t1^n"],
    "closed-form": ["sunrise", "t1^n"],
    "topologies": [],
}


@pytest.fixture
def help_of(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    return lambda *command: cli(*command, "--help").out


def example_in(text):
    return shlex.split(re.search(r"\nExample:\n  direct-ibp (.*)", text)[1])


def test_the_main_help_has_each_summary_whole_and_in_a_group(help_of):
    text = help_of()
    assert max(map(len, text.splitlines())) <= 80
    for name, command in commands.commands.items():
        summary = command.help.partition("\n")[0]
        assert summary.endswith(".")
        assert re.search(rf"^  {name} +{re.escape(summary)}$", text, re.MULTILINE)
    assert "Commands:" not in text and "\nReduction:\n  reduce " in text
    assert example_in(text)[0] == "reduce"
    words = " ".join(text.split())
    assert "integration by parts" in words and "By default a reduction uses Laporta's" in words


@pytest.mark.parametrize("name", commands.commands)
def test_a_command_shows_its_defaults_and_an_example_that_it_accepts(help_of, name):
    text, command = help_of(name), commands.commands[name]
    assert max(map(len, text.splitlines())) <= 80
    first, *arguments = example_in(text)
    assert first == name and command.make_context(name, arguments).args == []
    for option in command.params:
        if isinstance(option, click.Option) and not option.hidden:
            assert option.help and option.opts[-1] in text
            if type(option.default) in (str, int):
                assert f"[default: {option.default}]" in " ".join(text.split())


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(commands.commands.keys() - {"apply", "run", "verify"}))
def test_an_example_that_needs_no_file_runs(cli, help_of, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli(*example_in(help_of(name))).code == 0


@pytest.mark.parametrize("name", QUICK)
def test_the_formats_on_offer_are_those_that_are_written(cli, help_of, name):
    offered = re.search(r"--format \[(.*?)\]", help_of(name))[1].split("|")
    for kind in ("text", "json", "latex", "form", "mathematica"):
        result = cli(name, *QUICK[name], "--format", kind)
        if kind in offered:
            assert result.code == 0 and result.out
        else:
            assert refused(result, f"'{kind}' is not available", ", ".join(offered))


def test_an_option_of_no_use_is_accepted_and_not_offered(cli, help_of):
    useless = ["--top-sector", "--all-families", "--identities=plain", "--arithmetic=exact"]
    assert cli("vectors", "sunrise", *useless) == cli("vectors", "sunrise")
    for flag in useless:
        assert flag.partition("=")[0] not in help_of("vectors")
        assert flag.partition("=")[0] in help_of("reduce")
    assert "cache" not in help_of("verify")


def test_laporta_is_a_spelling_of_plain(cli):
    assert read_settings({"identities": "laporta"}) == read_settings({"identities": "plain"})
    plain, laporta, vectors = (
        cli("reduce", "sunrise", "t1^2", "--conjugates", "--identities", name)
        for name in ("plain", "laporta", "vectors")
    )
    assert laporta.code == 0 and laporta == plain != vectors
    with pytest.raises(InputError, match="not one of auto, vectors, plain, laporta"):
        reduce("sunrise", "t1", identities="kosower")
