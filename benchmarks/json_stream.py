"""Read one list out of a JSON object that is too large to load, an item at a time."""

import json
import re
from collections.abc import Iterator
from typing import Any, TextIO

_SPACE = re.compile(r"\s*")


def items(file: TextIO, key: str, block: int = 2**22) -> Iterator[Any]:
    """Yield the items of the list under a key of the outermost object.

    >>> import io
    >>> list(items(io.StringIO('{"a": {"b": [0]}, "b": [1, [2]]}'), "b"))
    [1, [2]]
    """
    reader = _Reader(file, block)
    reader.mark("{")
    while reader.value() != key:
        reader.mark(":")
        reader.value()
        if reader.mark(",}") == "}":
            raise ValueError(f"the JSON has no key {key!r}")
    reader.mark(":")
    reader.mark("[")
    more = reader.peek() != "]"
    while more:
        yield reader.value()
        more = reader.mark(",]") == ","


class _Reader:
    """A window on a file, which grows until it holds the next value."""

    def __init__(self, file: TextIO, block: int) -> None:
        self._file, self._block = file, block
        self._text, self._position = "", 0
        self._decoder = json.JSONDecoder()

    def peek(self) -> str:
        while True:
            if space := _SPACE.match(self._text, self._position):
                self._position = space.end()
            if self._position < len(self._text):
                return self._text[self._position]
            self._read_more()

    def mark(self, allowed: str) -> str:
        if (found := self.peek()) not in allowed:
            raise ValueError(f"the JSON has {found!r} in place of one of {allowed!r}")
        self._position += 1
        return found

    def value(self) -> Any:
        self.peek()
        while True:
            try:
                value, end = self._decoder.raw_decode(self._text, self._position)
            except json.JSONDecodeError:
                end = len(self._text)
            # A number that the window cuts short would parse too, so look at what follows.
            if end < len(self._text) and self._text[end] not in ".eE":
                self._position = end
                return value
            self._read_more()

    def _read_more(self) -> None:
        rest = self._text[self._position :]
        if not (more := self._file.read(max(self._block, len(rest)))):
            raise ValueError("the JSON is malformed, or ends early")
        self._text, self._position = rest + more, 0
