"""What a results folder remembers of its reductions, so that a later job file can export them.

Kira keeps the coefficients in ``kira.db``. The *record* holds only what was selected, and the
basis. The coefficients come from the cache, or else are computed again.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from flint import fmpq

from .. import limits
from ..errors import InputError
from ..formats.files import read_text
from ..formats.notation import Notation
from ..topology.model import indices_of, sector_of
from ..topology.project import COMBINATION
from ..topology.ranges import Bounds
from .configuration import Configuration, Named, NamedSum
from .selection import Range, Selection
from .setup import Setup

RECORD = "direct-ibp.json"
_FORMAT = 1
#: What Python raises when the JSON of a record has another shape.
DAMAGE = (ValueError, LookupError, TypeError, AttributeError, RecursionError, ZeroDivisionError)


@dataclass(eq=False)
class StoredReduction:
    """One job's reduction. Its work fills in the last two fields."""

    setup: Setup
    selections: Mapping[str, Selection]
    #: All masters of the searched sectors, once they are known.
    basis: Sequence[Named] | None = None
    #: Whether the whole selection has gone into a cache.
    cached: bool = False

    def selected(self, configuration: Configuration, place: str) -> dict[str, list[Named]]:
        """For each reduced family, list its selected integrals that lie in no zero sector."""
        return {name: each.nonzero(configuration, place) for name, each in self.selections.items()}

    def least_size(self, configuration: Configuration) -> int:
        """Bound the number of selected integrals from below."""
        return max(each.least_size(configuration) for each in self.selections.values())


def _fingerprints(configuration: Configuration, names: Iterable[str]) -> dict[str, str]:
    families = configuration.families
    return {name: families[name].fingerprint for name in names if name in families}


def record_text(configuration: Configuration, reductions: Iterable[StoredReduction]) -> str:
    """Write a record."""

    def integrals(given: Iterable[Named]) -> list[object]:
        return [(name, indices_of(monomial)) for name, monomial in given]

    def sums(given: Iterable[NamedSum]) -> list[object]:
        text = Notation(configuration.kinematics, "d").text
        return [[integrals(s), list(map(text, s.values()))] for s in given]

    entries = [
        {
            "families": _fingerprints(configuration, reduction.setup.tops),
            "top_sectors": reduction.setup.tops,
            "preferred": integrals(reduction.setup.preferred),
            "combinations": sums(reduction.setup.combinations),
            "relations": sums(reduction.setup.relations),
            "at": [(k, int(x.p), int(x.q)) for k, x in reduction.setup.at.items()],
            "selections": {
                name: {"ranges": selection.ranges, "listed": integrals(selection.listed)}
                for name, selection in reduction.selections.items()
            },
            "basis": integrals(reduction.basis or ()),
            "cached": reduction.cached,
        }
        for reduction in reductions
    ]
    return json.dumps({"format": _FORMAT, "reductions": entries}, separators=(",", ":")) + "\n"


def read_record(configuration: Configuration, results: Path) -> list[StoredReduction]:
    """Return the reductions of a results folder whose families have not changed since."""
    if not (path := results / RECORD).exists():
        return []
    text = read_text(path, limits.CERTIFICATE_BYTES)
    try:
        data = json.loads(text)
        if data["format"] != _FORMAT:
            raise ValueError("another format")
        return [
            _reduction(configuration, entry)
            for entry in data["reductions"]
            if entry["families"] == _fingerprints(configuration, entry["top_sectors"])
        ]
    except DAMAGE:
        raise damaged(path) from None


def damaged(path: Path) -> InputError:
    """Make the error for a record that cannot be read."""
    cause = "is damaged, or of a later version; remove it and run the reduction again"
    return InputError(f"{path}: {cause}")


def _reduction(configuration: Configuration, entry: Any) -> StoredReduction:
    """Read one entry. Raises one of Python's own errors unless it makes sense."""
    every_line, size = configuration.every_line, configuration.kinematics.size
    tops = {name: _numbers(found, 0, every_line) for name, found in entry["top_sectors"].items()}
    searched, count = Setup(tops), len(entry["combinations"])

    def integral(name: str, given: Any, plain: bool) -> Named:
        monomial = indices_of(_numbers(given, -limits.EXPONENT, limits.EXPONENT))
        if name == COMBINATION and not plain:
            _numbers(given, 1, count)
        elif len(monomial) != size or not searched.covers(name, sector_of(monomial)):
            raise ValueError(given)
        return name, monomial

    def integrals(given: Any, plain: bool = True) -> list[Named]:
        return [integral(name, indices, plain) for name, indices in given]

    def sums(given: Any) -> list[NamedSum]:
        read = configuration.for_reading.kinematics.scope.fraction
        return [dict(zip(integrals(keys), map(read, values))) for keys, values in given]

    def selection(given: Any) -> Selection:
        ranges = [
            Range(name, top, Bounds(*_numbers(bounds, 0, 2 * limits.EXPONENT)))
            for name, top, bounds in given["ranges"]
        ]
        if not all(searched.covers(name, top) for name, top, _ in ranges):
            raise ValueError(ranges)
        return Selection(ranges, dict.fromkeys(integrals(given["listed"])))

    if not entry["selections"] or tops.keys() != entry["families"].keys():
        raise ValueError(tops)
    preferred, basis = (integrals(entry[key], plain=False) for key in ("preferred", "basis"))
    positions = range(len(configuration.kinematics.parameters))
    at = {positions.index(k): fmpq(p, q) for k, p, q in entry.get("at", ())}
    setup = Setup(tops, preferred, sums(entry["combinations"]), sums(entry["relations"]), at)
    selections = {name: selection(given) for name, given in entry["selections"].items()}
    return StoredReduction(setup, selections, basis, bool(entry["cached"]))


def _numbers(given: Any, least: int, most: int) -> tuple[int, ...]:
    if not given or not all(type(number) is int and least <= number <= most for number in given):
        raise ValueError(given)
    return tuple(given)
