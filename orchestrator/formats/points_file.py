"""Tables of kinematic points.

A table has a line of names, and then a line of values for each point. Or each line is written as
for ``--at``. Or the file is JSON, a list of objects.
"""

import csv
import json
from collections.abc import Iterator
from pathlib import Path

from .. import limits
from ..errors import InputError
from .files import read_text


def read_points(path: Path) -> list[tuple[str, str]]:
    """Return each point's place in the file, and its values as ``name=value,...``."""
    text = read_text(path, limits.LIST_BYTES)
    points = list(_listed(path, text) if text.lstrip().startswith("[") else _tabled(path, text))
    if not points:
        raise InputError(f"{path}: lists no point")
    return points


def _listed(path: Path, text: str) -> Iterator[tuple[str, str]]:
    try:
        entries = json.loads(text, parse_float=str, parse_int=str)  # So that 0.1 stays 1/10.
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None
    for number, entry in enumerate(entries, 1):
        place = f"{path}, point {number}"
        if not isinstance(entry, dict):
            raise InputError(f'{place}: expected an object such as {{"s": "1/2"}}')
        yield place, ",".join(f"{name}={value}" for name, value in entry.items())


def _cells(line: str) -> list[str]:
    """Split at the first of these that the line has: semicolons, commas, tabs, blanks."""
    separator = next((sign for sign in ";,\t" if sign in line), " ")
    (cells,) = csv.reader([line], delimiter=separator, skipinitialspace=True)
    return [cell.strip() for cell in cells]


def _tabled(path: Path, text: str) -> Iterator[tuple[str, str]]:
    names = None
    for number, whole in enumerate(text.split("\n"), 1):
        if not (line := whole.partition("#")[0].strip()):
            continue
        place = f"{path}, line {number}"
        try:
            cells = _cells(line)
        except csv.Error as error:
            raise InputError(f"{place}: {error}") from None
        if names is None and "=" in line:
            yield place, line if line.count("=") == 1 else ",".join(cells)
        elif names is None:
            names = cells
        elif len(cells) != len(names):
            raise InputError(f"{place}: {len(cells)} values for the names {', '.join(names)}")
        else:
            yield place, ",".join(f"{name}={cell}" for name, cell in zip(names, cells))
