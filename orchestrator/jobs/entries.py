"""The entries of a job file that name integrals: ranges and files.

Kira passes over an entry that it does not understand. So do these readers, but with a warning.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from .. import limits
from ..algebra.syntax import Text
from ..errors import excerpt
from ..formats.document import Node, known_entries, warn_at

_RANGE_KEYS = ("topologies", "sectors", "r", "s", "d")


@dataclass(frozen=True)
class RangeEntry:
    """Kira's bounds under some sectors. No families, or no sectors, stand for the default."""

    place: str
    families: list[Text]
    sectors: list[Node]
    #: None if only the dots are bounded.
    r: int | None
    s: int
    d: int | None
    #: What ``[family, sector, dots, s]`` calls its exported file.
    label: str | None = None


@dataclass(frozen=True)
class ListEntry:
    """A file of integrals, with the family that it is read for unless that is each."""

    place: str
    family: Text | None
    file: Text


def listed(node: Node | None, what: str) -> list[Node]:
    """Return the entries of a list. Kira takes a single value there for an empty list."""
    if node is not None and isinstance(node.value, str):
        value = node.value
        warn_at(node.place, f"{what}: {excerpt(value)} is ignored, as in Kira; write [{value}]")
        return []
    return [] if node is None else node.items(what)


def _bound(node: Node, what: str) -> int:
    if not 0 <= (value := node.integer(what)) <= limits.EXPONENT:
        raise node.fault(f"{what}: {value} is not between 0 and {limits.EXPONENT}")
    return value


def read_range(node: Node, what: str) -> RangeEntry:
    """Read ``{topologies: [...], sectors: [...], r: 7, s: 2, d: 0}``."""
    keys = known_entries(node, what, _RANGE_KEYS)
    if missing := [key for key in "rs" if key not in keys]:
        raise node.fault(f"{what}: the key {missing[0]!r} is missing")
    families = [name.text("topologies") for name in listed(keys.get("topologies"), "topologies")]
    r, s, d = (_bound(keys[key], key) if key in keys else None for key in "rsd")
    return RangeEntry(node.place, families, listed(keys.get("sectors"), "sectors"), r, s or 0, d)


def read_entries(
    section: Node | None, what: str, *, ranges: bool, lists: bool
) -> Iterator[RangeEntry | ListEntry]:
    """Read the entries of a selection or an export, of which some take only one kind."""
    forms = ["[family, file]", "[file]"] * lists
    forms += ["{sectors: [7], r: 4, s: 1}", "[family, sector, dots, s]"] * ranges
    for node in listed(section, what):
        parts = [] if isinstance(node.value, str) or node.is_mapping else node.items(what)
        if ranges and node.is_mapping:
            yield read_range(node, what)
        elif ranges and len(parts) == 4:
            dots, rank = _bound(parts[2], "dots"), _bound(parts[3], "s")
            label = "_".join(part.text(what) for part in parts[1:])
            yield RangeEntry(node.place, [parts[0].text(what)], [parts[1]], None, rank, dots, label)
        elif lists and len(parts) in (1, 2):
            family = parts[0].text(what) if len(parts) == 2 else None
            yield ListEntry(node.place, family, parts[-1].text(what))
        else:
            entry = excerpt(node.value) if isinstance(node.value, str) else "this entry"
            hint = " or ".join(forms)
            warn_at(node.place, f"{what}: {entry} is ignored, as in Kira; write {hint}")


def read_old_seeds(sectors: list[Node], identities: list[Node]) -> Iterator[RangeEntry]:
    """Combine each ``[family, sector]`` with each ``{r: [t, 7], s: [0, 2]}``; t counts lines."""
    for identity in identities:
        keys = identity.fields("ibp", "rs", "rs")
        highest, rank = keys["r"].items("r", 2)[1], _bound(keys["s"].items("s", 2)[1], "s")
        r = d = None
        if match := re.fullmatch(r"t\s*(?:\+\s*([0-9]{1,4}))?", highest.text("r")):
            d = int(match[1] or 0)
        else:
            r = _bound(highest, "r")
        for node in sectors:
            family, sector = node.items("select_recursively", 2)
            yield RangeEntry(node.place, [family.text("select_recursively")], [sector], r, rank, d)
