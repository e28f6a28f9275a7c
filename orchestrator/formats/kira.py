"""Kira's configuration folder: ``integralfamilies.yaml`` and ``kinematics.yaml``."""

from pathlib import Path

from ..algebra.syntax import Text, parse
from ..errors import InputError, excerpt, suggestion
from ..topology.build import Description, Propagator
from .document import Node, known_entries, read_document
from .topology_file import read_cut, read_sectors

_FAMILY_KEYS = (
    "name",
    "loop_momenta",
    "propagators",
    "top_level_sectors",
    "cut_propagators",
    "zero_sectors",
    "symbolic_ibp",
    "permutation",
    "permutation_option",
    "magic_relations",
)
_KINEMATICS_KEYS = (
    "incoming_momenta",
    "outgoing_momenta",
    "momentum_conservation",
    "kinematic_invariants",
    "scalarproduct_rules",
    "symbol_to_replace_by_one",
)


def _configuration(folder: Path) -> Path:
    for candidate in (folder, folder / "config"):
        if (candidate / "integralfamilies.yaml").exists():
            return candidate
    raise InputError(f"{folder}: no integralfamilies.yaml in this folder or under config/")


def _section(path: Path, key: str) -> Node:
    document = read_document(path)
    if key not in document.mapping(path.name):
        document.fields(path.name, (key,), (key,))  # This names what is wrong.
    return known_entries(document, path.name, (key,))[key]


def read_families(folder: Path) -> dict[str, dict[str, Node]]:
    """Return the keys of each family in a configuration folder, by name."""
    section = _section(_configuration(folder) / "integralfamilies.yaml", "integralfamilies")
    families: dict[str, dict[str, Node]] = {}
    for node in section.items("integralfamilies"):
        keys = node.fields("family", _FAMILY_KEYS, ("name", "loop_momenta", "propagators"))
        name = keys["name"].text("name")
        if name in families:
            raise node.fault(f"the family {name!r} is defined twice")
        families[name] = keys
    if not families:
        raise section.fault("integralfamilies: there is no family")
    return families


def describe_family(folder: Path, family: str | None) -> Description:
    """Read one family, which need not be named if it is the only one."""
    families = read_families(folder)
    if family is None:
        if len(families) > 1:
            names = ", ".join(families)
            raise InputError(f"{folder}: holds several families; pick one with --family: {names}")
        (family,) = families
    if family not in families:
        raise InputError(f"{folder}: no family {excerpt(family)}{suggestion(family, families)}")
    return _described(folder, families[family], _kinematics(folder))


def describe_families(folder: Path) -> list[Description]:
    """Read all families, in the order of their declaration."""
    families, kinematics = read_families(folder), _kinematics(folder)
    return [_described(folder, keys, kinematics) for keys in families.values()]


def _kinematics(folder: Path) -> dict[str, Node]:
    section = _section(_configuration(folder) / "kinematics.yaml", "kinematics")
    return section.fields("kinematics", _KINEMATICS_KEYS, ())


def _described(folder: Path, keys: dict[str, Node], kinematics: dict[str, Node]) -> Description:
    propagators = [_propagator(node) for node in keys["propagators"].items("propagators")]
    # Symmetries are used in all sectors that are searched, so this switch has nothing to add.
    if keys["magic_relations"].value:
        keys["magic_relations"].text("magic_relations")
    description = Description(
        place=f"{_configuration(folder)}, family {keys['name'].text('name')}",
        name=keys["name"].text("name"),
        loop_momenta=keys["loop_momenta"].texts("loop_momenta"),
        propagators=propagators,
        cut_propagators=read_cut(keys),
        top_sectors=read_sectors(keys, "top_level_sectors", len(propagators)),
        single_zero_sectors=read_sectors(keys, "zero_sectors", len(propagators)),
        permutation=_permutation(keys, len(propagators)),
    )
    _add_kinematics(description, kinematics)
    description.power_shifts = _power_shifts(keys["symbolic_ibp"], description)
    return description


def _power_shifts(listed: Node, description: Description) -> dict[str, str]:
    """Kira adds the invariant b0 to the power of line 1, b1 to that of line 2, and so on."""
    shifts: dict[str, str] = {}
    for node in listed.items("symbolic_ibp"):
        line, count = node.integer("symbolic_ibp"), len(description.propagators)
        if not 1 <= line <= count:
            raise node.fault(f"symbolic_ibp: {line} is not between 1 and {count}")
        if (symbol := f"b{line - 1}") not in description.invariants:
            raise node.fault(
                f"symbolic_ibp: line {line} needs [{symbol}, 0] among the kinematic_invariants"
            )
        shifts[Text(f"D{line}", node.place)] = Text(symbol, node.place)
    return shifts


def declared_dimensions(folder: Path) -> dict[str, int]:
    """Return the mass dimension that the configuration gives each invariant."""
    return dict(_invariants(_kinematics(folder)))


def _invariants(keys: dict[str, Node]) -> list[tuple[str, int]]:
    what = "kinematic_invariants"
    pairs = [node.items(what, 2) for node in keys[what].items(what)]
    declared = [(symbol.text(what), power.integer("mass dimension")) for symbol, power in pairs]
    return [pair for pair in declared if pair[0] != "d"]  # Kira has that symbol in any case.


def _permutation(keys: dict[str, Node], lines: int) -> list[int] | int:
    """Read the order of lines by which Kira chooses masters. Indices keep the declared order."""
    order = [node.integer("permutation") for node in keys["permutation"].items("permutation")]
    if order and sorted(order) not in (list(range(lines)), list(range(1, lines + 1))):
        raise keys["permutation"].fault(
            f"permutation: must list each of 1 to {lines} once, or each of 0 to {lines - 1}"
        )
    option = keys["permutation_option"]
    if option.value and (order or not 1 <= option.integer("permutation_option") <= 4):
        raise option.fault("permutation_option: must be 1 to 4, and not stand beside permutation")
    if order:
        return [line - min(order) for line in order]
    return option.integer("permutation_option") if option.value else 1


def _product(node: Node, what: str) -> Text:
    left, right = (side.text(what) for side in node.items(what, 2))
    for side in (left, right):
        parse(side)  # Each must be whole, before brackets are put around it.
    return Text(f"({left}).({right})", node.place)


def _propagator(node: Node) -> Propagator:
    if node.is_mapping:
        entry = node.fields("propagators", ("bilinear",), ("bilinear",))["bilinear"]
        momenta, mass = entry.items("bilinear", 2)
        return _product(momenta, "bilinear"), mass.text("bilinear")
    momentum, mass = node.items("propagators", 2)
    return momentum.text("propagators"), mass.text("propagators")


def _add_kinematics(description: Description, keys: dict[str, Node]) -> None:
    sides = ("incoming_momenta", "outgoing_momenta")
    legs = list(dict.fromkeys(name for key in sides for name in keys[key].texts(key)))
    conservation = keys["momentum_conservation"]
    if conservation.value:
        pair = conservation.items("momentum_conservation", 2)
        name, value = (node.text("momentum_conservation") for node in pair)
        if name not in legs:
            cause = f"{excerpt(name)} is not an external momentum{suggestion(name, legs)}"
            raise conservation.fault(f"momentum_conservation: {cause}")
        legs.remove(name)
        description.dependent_momenta = {name: value}
    description.external_momenta = legs
    invariants, rules = [symbol for symbol, _ in _invariants(keys)], []
    for node in keys["scalarproduct_rules"].items("scalarproduct_rules"):
        momenta, result = node.items("scalarproduct_rules", 2)
        rules.append((_product(momenta, "scalarproduct_rules"), result.text("scalarproduct_rules")))
    description.invariants, description.scalar_products = invariants, rules
    if keys["symbol_to_replace_by_one"].value:
        description.fixed = {keys["symbol_to_replace_by_one"].text("symbol_to_replace_by_one"): "1"}
