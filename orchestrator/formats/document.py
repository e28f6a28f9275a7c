"""YAML as plain text values that know their line, with checks of shape that name the place.

Every scalar stays text, so that ``no`` is a name, ``010`` is ten and ``0.1`` is exact.
"""

from __future__ import annotations

import re
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import yaml

from .. import limits
from ..algebra.syntax import TYPOGRAPHY, Text
from ..errors import InputError, ReductionWarning, excerpt, suggestion
from .files import read_text

_MOST_VALUES = 200_000
_QUOTES = str.maketrans("\u201c\u201d\u2018\u2019", "\"\"''")
_COMMENT = re.compile(r"(?:^|(?<=[ \t]))#.*", re.MULTILINE)


@dataclass
class Node:
    """A text, a list or a mapping of a document; None where a value was left out."""

    value: str | list[Node] | list[tuple[Node, Node]] | None
    place: str
    is_mapping: bool = False

    def fault(self, cause: str) -> InputError:
        """Make the error for a fault at this node."""
        return InputError(f"{self.place}: {cause}")

    def text(self, what: str) -> Text:
        """Return a single value."""
        if not isinstance(self.value, str):
            raise self.fault(f"{what}: expected a single value")
        if "\ufffd" in self.value:
            raise self.fault(f"{what}: a character is not valid UTF-8; save the file as UTF-8")
        return Text(self.value.strip(), self.place)

    def integer(self, what: str) -> int:
        """Return a whole number."""
        text = self.text(what)
        if not re.fullmatch(r"[-+]?[0-9]{1,18}", text):
            raise self.fault(f"{what}: expected a whole number, found {excerpt(text)}")
        return int(text)

    def items(self, what: str, length: int | None = None) -> list[Node]:
        """Return the entries of a list; a value that was left out is an empty list."""
        if isinstance(self.value, str) or self.is_mapping:
            raise self.fault(f"{what}: expected a list, such as [a, b]")
        entries = [entry for entry in self.value or () if isinstance(entry, Node)]
        if length is not None and len(entries) != length:
            raise self.fault(f"{what}: expected a list of {length} entries, found {len(entries)}")
        return entries

    def texts(self, what: str) -> list[Text]:
        """Return a list of single values."""
        return [entry.text(what) for entry in self.items(what)]

    def pairs(self, what: str) -> Iterator[tuple[Text, Node]]:
        """Yield the keys of a mapping with their values; one that was left out has none."""
        if self.value and not self.is_mapping:
            raise self.fault(f"{what}: expected entries of the form key: value")
        for entry in self.value or ():
            assert isinstance(entry, tuple)
            yield entry[0].text(what), entry[1]

    def mapping(self, what: str) -> dict[str, Node]:
        """Return the entries of a mapping, in which no key may stand twice."""
        entries: dict[str, Node] = {}
        for key, value in self.pairs(what):
            if key in entries:
                raise InputError(f"{key.place}: {what}: the key {excerpt(key)} is given twice")
            entries[key] = value
        return entries

    def formulas(self, what: str) -> dict[str, str]:
        """Return a mapping to single values."""
        return {key: node.text(f"{what}: {key}") for key, node in self.mapping(what).items()}

    def fields(self, what: str, known: Collection[str], required: Iterable[str]) -> dict[str, Node]:
        """Return a node for each known key, refusing unknown keys and missing required ones."""
        entries = self.mapping(what)
        for key in entries:
            if key not in known:
                place = getattr(key, "place", self.place)
                raise InputError(f"{place}: unknown key {excerpt(key)}{suggestion(key, known)}")
        for key in required:
            if key not in entries or entries[key].value is None:
                raise self.fault(f"{what}: the key {key!r} is missing")
        return {key: entries.get(key, Node(None, self.place)) for key in known}


def from_data(data: object, place: str, depth: int = 0) -> Node:
    """Wrap data that came from JSON."""
    if depth > limits.NESTING:
        raise InputError(f"{place}: nested deeper than {limits.NESTING} levels")
    if isinstance(data, Mapping):
        pairs = [(Node(key, place), from_data(v, place, depth + 1)) for key, v in data.items()]
        return Node(pairs, place, is_mapping=True)
    if isinstance(data, list):
        return Node([from_data(entry, place, depth + 1) for entry in data], place)
    return Node(None if data is None else str(data), place)


def read_document(path: Path) -> Node:
    """Read a YAML file."""
    text = _COMMENT.sub("", read_text(path, limits.TOPOLOGY_BYTES))
    text = text.translate(TYPOGRAPHY).translate(_QUOTES)
    text = "\n".join(_without_tabs(text.split("\n")))
    try:
        documents = _compose(yaml.parse(text, Loader=yaml.BaseLoader), str(path))
    except InputError:  # It is a ValueError too, but already names its cause.
        raise
    except yaml.MarkedYAMLError as error:
        line = f":{error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = "; indent with spaces, not tabs" if "'\\t'" in str(error.problem) else ""
        raise InputError(f"{path}{line}: not valid YAML: {error.problem}{hint}") from None
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        raise InputError(f"{path}: not a text file: {str(error).splitlines()[0]}") from None
    documents = [node for node in documents if node.value is not None]
    if len(documents) != 1:
        raise InputError(f"{path}: {'holds several documents' if documents else 'is empty'}")
    return documents[0]


def _without_tabs(lines: Iterable[str]) -> Iterator[str]:
    """Replace tabs, all of which PyYAML refuses, except where they would decide the nesting."""
    depth = 0
    for line in map(str.rstrip, lines):
        in_brackets = depth > 0 or line.lstrip()[:1] in ("[", "{")
        yield line if line.lstrip(" ")[:1] == "\t" and not in_brackets else line.expandtabs(1)
        depth += sum(map(line.count, "[{")) - sum(map(line.count, "]}"))


def _compose(events: Iterable[yaml.Event], file: str) -> list[Node]:
    """Build nodes from parser events, without recursion and with aliases counted in full."""
    # Each open collection has its entries so far, its place, its anchor and the count at its start.
    stack: list[tuple[list[Node], str, str | None, int]] = [([], file, None, 0)]
    anchors: dict[str, tuple[Node, int]] = {}
    count = 0
    for event in events:
        place = f"{file}:{event.start_mark.line + 1}" if event.start_mark else file
        anchor, before = getattr(event, "anchor", None), count
        if getattr(event, "tag", None):
            raise InputError(f"{place}: YAML tags are not supported")
        if isinstance(event, yaml.CollectionStartEvent):
            if len(stack) > limits.NESTING:
                raise InputError(f"{place}: nested deeper than {limits.NESTING} levels")
            stack.append(([], place, anchor, count))
            continue
        if isinstance(event, yaml.CollectionEndEvent):
            entries, place, anchor, before = stack.pop()
            node = Node(entries, place)
            if isinstance(event, yaml.MappingEndEvent):
                node = Node(list(zip(entries[::2], entries[1::2])), place, is_mapping=True)
        elif isinstance(event, yaml.ScalarEvent):
            node = Node(None if event.value in ("", "~") else event.value, place)
        elif isinstance(event, yaml.AliasEvent):
            if anchor not in anchors:
                raise InputError(f"{place}: unknown alias *{anchor}")
            node, size = anchors[anchor]
            count, anchor = count + size, None
        else:
            continue
        count += 1
        if count > _MOST_VALUES:
            raise InputError(f"{place}: more values than the limit of {_MOST_VALUES}")
        if anchor:
            anchors[anchor] = node, count - before
        stack[-1][0].append(node)
    return stack[0][0]


def warn_at(place: str, message: str) -> None:
    """Warn of something at a place in a file."""
    warnings.warn(f"{place}: {message}", ReductionWarning, stacklevel=2)


def first_entries(node: Node, what: str) -> dict[Text, Node]:
    """Read a mapping as Kira does: of a key that is given twice, the first value counts."""
    entries: dict[Text, Node] = {}
    for key, value in node.pairs(what):
        if key in entries:
            warn_at(key.place, f"{key} is given twice; this one is ignored, as in Kira")
        entries.setdefault(key, value)
    return entries


def known_entries(node: Node, what: str, known: Collection[str]) -> dict[str, Node]:
    """Return the entries of a mapping in which Kira passes over unknown keys."""
    entries = first_entries(node, what)
    for key in entries:
        if key not in known:
            hint = suggestion(key, known)
            warn_at(key.place, f"{what}: the key {excerpt(key)} is ignored, as in Kira{hint}")
    return {key: value for key, value in entries.items() if key in known}
