"""``--verbose`` shows the log on standard error, and changes nothing else."""

import re

import pytest

from orchestrator import tuning
from orchestrator.cli.commands import commands

REDUCE = ("reduce", "sunrise", "t1^2", "--no-cache", "--jobs", "1")


@pytest.mark.parametrize("arguments", [(*REDUCE, "--verbose"), ("-v", *REDUCE, "-v")])
def test_the_log_goes_to_standard_error_and_ends_with_the_command(cli, arguments):
    verbose, quiet = cli(*arguments), cli(*REDUCE)
    assert (verbose.code, verbose.out) == (0, quiet.out)
    assert quiet.err == ""
    lines = verbose.err.splitlines()
    assert all(re.match(r"\d\d:\d\d:\d\d \w", line) for line in lines)
    assert sum("route: exact fractions" in line for line in lines) == 1


def test_a_search_for_masters_can_be_followed_sector_by_sector(cli, monkeypatch):
    monkeypatch.setattr(tuning, "LOGGED_SECTOR_SECONDS", 0)
    said = cli("masters", "double_box", "--no-cache", "--verbose").err
    assert re.search(r"masters of sector 127: .*, found 2,", said)
    assert "relations among masters: " in said
    assert said.endswith(", masters 8\n")


@pytest.mark.parametrize("name", commands.commands)
def test_every_command_offers_it(cli, name):
    assert "-v, --verbose" in cli(name, "--help").out
