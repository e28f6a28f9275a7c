"""All that a release offered is still there: names, arguments, flags and attributes."""

import json

import pytest
import surface
from support import DATA

import orchestrator as api
from orchestrator.api.options import Options
from orchestrator.cli.commands import commands

RELEASES = {
    "first": json.loads((DATA / "released_surface.json").read_text()),
    "87fb286": json.loads((DATA / "released_surface_87fb286.json").read_text()),
}
#: Formats that a release listed, but answered with exit code 2, as it still is.
NEVER_WRITTEN = {
    "vectors": {"form", "mathematica"},
    "conjugates": {"form", "mathematica"},
    "recurrence": {"form", "mathematica"},
    "closed-form": {"form", "mathematica"},
    "differential-equations": {"form"},
}


def released(part):
    """Run a test for each entry of one part of the surface, in each release that recorded it."""
    cases = [
        pytest.param(name, entry, id=f"{release}-{name}")
        for release, data in RELEASES.items()
        for name, entry in data.get(part, {}).items()
    ]
    return pytest.mark.parametrize(("name", "before"), cases)


@pytest.fixture(scope="module")
def results():
    return surface.results()


def check_arguments(function, before):
    """An argument may gain a default. A new one is a keyword, and has one."""
    now = {entry.partition(":")[0]: entry for entry in surface.arguments_of(function)}
    for position, entry in enumerate(before):
        argument = entry.partition(":")[0]
        assert entry in (now[argument], now[argument].partition("=")[0])
        assert ":positional_or_keyword" not in entry or list(now)[position] == argument
    for argument in now.keys() - {entry.partition(":")[0] for entry in before}:
        assert ":keyword_only=" in now[argument]


@pytest.mark.parametrize("release", RELEASES)
def test_the_names_and_the_options(release):
    assert set(RELEASES[release]["names"]) <= set(api.__all__)
    assert all(hasattr(api, name) for name in RELEASES[release]["names"])
    assert set(RELEASES[release]["options"]) <= set(Options.__annotations__)


@released("functions")
def test_a_function_takes_the_same_arguments(name, before):
    if name == "draw":  # This default has changed, and only the look of a picture with it.
        changed = {"legs_outside:keyword_only=False": "legs_outside:keyword_only=True"}
        before = [changed.get(entry, entry) for entry in before]
    check_arguments(getattr(api, name), before)


@released("commands")
def test_a_command_takes_the_same_flags(name, before):
    assert set(before) <= set(surface.flags_of(commands.commands[name]))


@released("values")
def test_a_flag_takes_the_same_values(name, before):
    """It may gain choices, or cease to be required. A new one is optional."""
    options = commands.commands[name].params
    now = {max(option.opts, key=len): surface.values_of(option) for option in options}
    positional = [flag for flag in before if not flag.startswith("-")]
    assert [flag for flag in now if not flag.startswith("-")] == positional
    for flag, values in now.items():
        old = before.get(flag, {})
        assert old.get("required") or not values.get("required"), flag
    for flag, old in before.items():
        dropped = set(old.get("choices", ())) - set(now[flag].get("choices", ()))
        assert dropped == (NEVER_WRITTEN.get(name, set()) if flag == "--format" else set())
        for key in ("values", "multiple"):
            assert now[flag].get(key) == old.get(key), flag
        default = True if flag == "--legs-outside" else old.get("default")
        assert now[flag].get("default") == default, flag


@released("results")
def test_a_result_has_the_same_attributes(results, name, before):
    assert [attribute for attribute in before if not hasattr(results[name], attribute)] == []


@released("methods")
def test_a_method_takes_the_same_arguments(results, name, before):
    kind, method = name.split(".")
    check_arguments(getattr(results[kind], method), before)
