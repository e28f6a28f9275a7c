"""Describe the public surface of the installed direct-ibp, for ``api/test_public_surface.py``.

To record a release, run this file with that release's Python, and keep its output in ``data/``.
"""

import inspect
import json
from pathlib import Path

import click

import orchestrator as api
from orchestrator.api.options import Options
from orchestrator.cli.commands import commands

PROJECT = Path(__file__).parent / "data" / "stored_87fb286" / "project.yaml"


def results():
    """Return one result of each kind."""
    reductions = api.reduce("sunrise", "t1^2", conjugates=True)
    vectors = api.find_vectors("double_box")
    recurrence = api.recurrence("sunrise", "t1^n", certificate=True)
    return {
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
        "project": api.load_topology(PROJECT),
        "project_integral": api.find_masters(PROJECT)[0],
        "differential_equations": api.differential_equations("sunrise"),
        "dimension_shift": api.dimension_shift("sunrise", "1", 2),
        "diagrams": api.draw("sunrise"),
    }


def arguments_of(function):
    """List each argument as ``name:kind``, with ``=default`` if it has one."""
    found = []
    for name, argument in inspect.signature(function).parameters.items():
        default = "" if argument.default is argument.empty else f"={argument.default!r}"
        found.append(f"{name}:{argument.kind.name.lower()}{default}")
    return found


def flags_of(command):
    return [flag for option in command.params for flag in option.opts + option.secondary_opts]


def values_of(option):
    """Say what a flag or an argument takes, leaving out all that is as usual."""
    found = {}
    if isinstance(option.type, click.Choice):
        found["choices"] = list(option.type.choices)
    if option.required:
        found["required"] = True
    if option.multiple:
        found["multiple"] = True
    if getattr(option, "is_flag", False):
        found["values"] = 0
    elif option.nargs != 1:
        found["values"] = option.nargs
    if isinstance(option.default, str | int) and option.default is not False:
        found["default"] = option.default
    return found


def _attributes(result):
    """Those of a list or a tuple are Python's own, but not the hooks of notebooks."""
    names = {name for name in dir(result) if name[0] != "_" or name.startswith("_repr_")}
    inherited = (dir(base) for base in (list, tuple) if isinstance(result, base))
    return sorted(names.difference(*inherited))


def _surface():
    found = results()
    attributes = {kind: _attributes(result) for kind, result in found.items()}
    public = {name: getattr(api, name) for name in api.__all__}
    return {
        "names": api.__all__,
        "options": list(Options.__annotations__),
        "functions": {name: arguments_of(f) for name, f in public.items() if inspect.isfunction(f)},
        "commands": {name: flags_of(command) for name, command in commands.commands.items()},
        "values": {
            name: {max(option.opts, key=len): values_of(option) for option in command.params}
            for name, command in commands.commands.items()
        },
        "results": attributes,
        "methods": {
            f"{kind}.{name}": arguments_of(method)
            for kind, result in found.items()
            if kind not in ("topology", "project")  # The manual names none of their methods.
            for name in attributes[kind]
            if inspect.isfunction(getattr(type(result), name, None))
            and (method := getattr(result, name))
        },
    }


def _text(data):
    """Write JSON with one line for each function, command or result."""
    blocks = []
    for key, value in data.items():
        if isinstance(value, dict):
            rows = ",\n".join(f'  "{name}": {json.dumps(row)}' for name, row in value.items())
            blocks.append(f' "{key}": {{\n{rows}\n }}')
        else:
            blocks.append(f' "{key}": {json.dumps(value)}')
    return "{\n" + ",\n".join(blocks) + "\n}"


if __name__ == "__main__":
    print(_text(_surface()))
