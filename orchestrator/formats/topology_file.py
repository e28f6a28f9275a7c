"""The topology file: reading it, and writing a topology back in the same form."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from ..algebra.printing import fraction_text
from ..algebra.syntax import Text
from ..errors import excerpt
from ..symmetry.lines import line_text
from ..topology.build import (
    Description,
    VectorText,
    build_kinematics,
    build_project,
    build_topology,
    check_name,
)
from ..topology.model import Linear, Topology
from ..topology.project import Project
from .document import Node

FORMAT = 1
_COMMON_KEYS = (
    "format",
    "name",
    "loop_momenta",
    "external_momenta",
    "dependent_momenta",
    "invariants",
    "fixed",
    "scalar_products",
)
#: With `families`, each of them has these keys.
_FAMILY_KEYS = (
    "propagators",
    "numerators",
    "vectors",
    "cut_propagators",
    "power_shifts",
    "top_sectors",
    "zero_sectors",
    "single_zero_sectors",
)


def read_sector(node: Node, what: str, lines: int) -> int:
    """Read a sector as Kira writes it: a number, or ``b`` and one digit a line, line 1 first."""
    text = node.text(what)
    if re.fullmatch(r"b[01]+", text):
        if len(text) - 1 != lines:
            raise node.fault(f"{what}: {excerpt(text)} needs one digit for each of {lines} lines")
        return int(text[:0:-1], 2)
    sector = node.integer(what)
    if not 0 <= sector < 1 << lines:
        raise node.fault(f"{what}: {sector} is not a sector of a family with {lines} lines")
    return sector


def read_sectors(keys: Mapping[str, Node], key: str, lines: int) -> list[int]:
    """Read the list of sectors under one of a family's keys."""
    return [read_sector(node, key, lines) for node in keys[key].items(key)]


def read_cut(keys: Mapping[str, Node]) -> list[int]:
    """Return the positions of a family's cut propagators, which a file counts from 1."""
    key = "cut_propagators"
    return [node.integer(key) - 1 for node in keys[key].items(key)]


def read_vectors(node: Node) -> dict[str, VectorText]:
    """Read named vectors, or a list of them, which are then called v1, v2, ..."""
    if node.is_mapping:
        entries = node.mapping("vectors")
    else:
        entries = {Text(f"v{i}", v.place): v for i, v in enumerate(node.items("vectors"), 1)}
    vectors: dict[str, VectorText] = {}
    for name, vector in entries.items():
        what = f"vectors: {name}"
        vectors[name] = {
            loop: part.formulas(name) if part.is_mapping else part.text(what)
            for loop, part in vector.mapping(what).items()
        }
    return vectors


def read_topology(document: Node, place: str) -> Topology | Project:
    """Read a topology file: one family, several `families`, or only the kinematics."""
    known = (*_COMMON_KEYS, "shorthands", "families", *_FAMILY_KEYS)
    keys = document.fields("topology", known, ("name", "loop_momenta"))
    if keys["format"].value is not None and keys["format"].integer("format") != FORMAT:
        raise keys["format"].fault(f"this release reads format {FORMAT}; upgrade direct-ibp")
    common = Description(
        place=place,
        name=keys["name"].text("name"),
        loop_momenta=keys["loop_momenta"].texts("loop_momenta"),
        external_momenta=keys["external_momenta"].texts("external_momenta"),
        dependent_momenta=keys["dependent_momenta"].formulas("dependent_momenta"),
        invariants=keys["invariants"].texts("invariants"),
        scalar_products=list(keys["scalar_products"].formulas("scalar_products").items()),
        propagators=[],
        shorthands=keys["shorthands"].formulas("shorthands"),
        fixed=keys["fixed"].formulas("fixed"),
    )
    own = [key for key in _FAMILY_KEYS if keys[key].value is not None]
    if own and keys["families"].value is not None:
        raise keys[own[0]].fault(f"{own[0]}: with 'families', this key belongs to each of them")
    if own:
        document.fields("topology", known, ("propagators",))
        return build_topology(_with_lines(common, keys))
    if not (families := keys["families"].mapping("families")):
        return build_kinematics(replace(common, numerators={}))
    check_name(common.name)
    descriptions = []
    for name, node in families.items():
        fields = node.fields(f"families: {name}", (*_FAMILY_KEYS, "shorthands"), ("propagators",))
        shorthands = {**common.shorthands, **fields["shorthands"].formulas("shorthands")}
        named = replace(common, name=name, place=f"{place}, family {name}", shorthands=shorthands)
        descriptions.append(_with_lines(named, fields))
    return build_project(common.name, descriptions)


def _with_lines(common: Description, keys: Mapping[str, Node]) -> Description:
    propagators = keys["propagators"].texts("propagators")
    sectors = partial(read_sectors, keys, lines=len(propagators))
    return replace(
        common,
        propagators=propagators,
        numerators=keys["numerators"].formulas("numerators"),
        vectors=read_vectors(keys["vectors"]),
        cut_propagators=read_cut(keys),
        power_shifts=keys["power_shifts"].formulas("power_shifts"),
        top_sectors=sectors("top_sectors"),
        zero_sectors=sectors("zero_sectors"),
        single_zero_sectors=sectors("single_zero_sectors"),
    )


def topology_data(
    topology: Topology, write_line: Callable[[Linear], str] | None = None
) -> dict[str, object]:
    """Write what defines the integrals of a topology, in the keys of a topology file."""
    legs, size = topology.external_momenta, topology.size
    count = sum(name == f"D{k + 1}" for k, name in enumerate(topology.line_names))
    lines = list(map(write_line or topology.linear_text, topology.lines))
    single = list(topology.single_zero_sectors)
    shifts = {
        f"D{k + 1}": fraction_text(shift, topology.parameters)
        for k, shift in topology.power_shifts.items()
    }
    return {
        "format": FORMAT,
        "name": topology.name,
        "loop_momenta": list(topology.loop_momenta),
        "external_momenta": list(legs),
        "dependent_momenta": {
            name: topology.momentum_text(parts)
            for name, parts in topology.dependent_momenta.items()
        },
        "invariants": list(topology.declared_invariants),
        "fixed": {name: str(value) for name, value in topology.fixed.items()},
        "scalar_products": {
            f"{legs[i]}.{legs[j]}": fraction_text(topology.gram[i][j], topology.parameters)
            for i in range(len(legs))
            for j in range(i, len(legs))
        },
        "propagators": lines[:count],
        "numerators": dict(zip(topology.line_names[count:], lines[count:])),
        "shorthands": {name: topology.linear_text(v) for name, v in topology.shorthands.items()},
        "cut_propagators": [k + 1 for k in range(size) if topology.cut >> k & 1],
        "top_sectors": list(topology.top_sectors),
        "zero_sectors": list(topology.zero_sectors),
        **({"single_zero_sectors": single} if single else {}),
        **({"power_shifts": shifts} if shifts else {}),
    }


def project_data(project: Project) -> dict[str, object]:
    """Write a project in the keys of a topology file. A lone family is written as it was given."""
    data = topology_data(project.kinematics)
    if project.is_lone:
        return data
    families = {}
    for family in project.families:
        keys = topology_data(family, partial(line_text, family))
        families[family.name] = {k: v for k, v in keys.items() if v and k not in _COMMON_KEYS}
    common = {key: data[key] for key in _COMMON_KEYS}
    return common | {"name": project.name, "families": families}
