"""All that the first release offered is still there: names, arguments, flags and attributes."""

import inspect
import json

import pytest
from support import DATA

import orchestrator as api
from orchestrator.api.options import Options
from orchestrator.cli.commands import commands

RELEASED = json.loads((DATA / "released_surface.json").read_text())


def test_the_names_and_the_options():
    assert set(RELEASED["names"]) <= set(api.__all__)
    assert set(RELEASED["options"]) <= set(Options.__annotations__)


@pytest.mark.parametrize("name", RELEASED["functions"])
def test_a_function_takes_the_same_arguments(name):
    """An argument may gain a default. A new one is a keyword, and has one."""
    now = inspect.signature(getattr(api, name)).parameters
    released = [entry.replace("=", ":", 1).split(":") for entry in RELEASED["functions"][name]]
    for position, (argument, kind, *default) in enumerate(released):
        assert now[argument].kind.name.lower() == kind
        assert default in ([], [repr(now[argument].default)])
        assert kind != "positional_or_keyword" or list(now)[position] == argument
    for argument in now.keys() - {entry[0] for entry in released}:
        assert now[argument].kind.name == "KEYWORD_ONLY"
        assert now[argument].default is not inspect.Parameter.empty


@pytest.mark.parametrize("name", RELEASED["commands"])
def test_a_command_takes_the_same_flags(name):
    flags = {flag for p in commands.commands[name].params for flag in p.opts + p.secondary_opts}
    assert set(RELEASED["commands"][name]) <= flags


def test_the_results_have_the_same_attributes():
    reductions, vectors = (
        api.reduce("sunrise", "t1^2", conjugates=True),
        api.find_vectors("double_box"),
    )
    recurrence = api.recurrence("sunrise", "t1^n", certificate=True)
    results = {
        "reductions": reductions,
        "reduction": reductions[0],
        "conjugate": reductions[0].conjugates[0],
        "integral": reductions.masters[0],
        "masters": api.find_masters("sunrise"),
        "matrix": api.master_matrix("double_box", 1),
        "vectors": vectors,
        "vector": vectors[0],
        "commutator": vectors.commutator("v1", "v2"),
        "equation": api.find_conjugates("sunrise", "t1^2"),
        "recurrence": recurrence,
        "generating_function": recurrence.generating_function,
        "closed_form": api.closed_form("sunrise", "t1^n"),
        "verdict": api.verify(recurrence.certificate),
        "topology": api.load_topology("sunrise"),
    }
    for kind, names in RELEASED["results"].items():
        assert [name for name in names if not hasattr(results[kind], name)] == [], kind
