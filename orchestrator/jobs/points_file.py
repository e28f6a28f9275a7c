"""Kira's files of numerical points: ``prime P``, a line of symbols, and a line for each point."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

from flint import fmpz

from .. import limits
from ..algebra.fraction import rational_residue
from ..algebra.syntax import NAME, TYPOGRAPHY, Text
from ..errors import InputError, excerpt, suggestion
from ..formats.files import read_text
from ..topology.model import Topology
from ..topology.scope import symbol_scope


class Sample(NamedTuple):
    """One point: the residue of each symbol, in the file's order."""

    place: str
    values: dict[str, int]


def read_points(path: Path, topology: Topology, needed: Collection[str]) -> dict[int, list[Sample]]:
    """Return the points of each prime. They must give a value to each of the `needed` symbols."""
    points: dict[int, list[Sample]] = {}
    prime, symbols, starts_block = 0, list[str](), False
    for place, words in _lines(path):
        if words[0] == "prime":
            prime, starts_block = _prime(words[1:], place), True
        elif not prime:
            raise InputError(f"{place}: expected the word prime and a prime number")
        elif starts_block:
            _check_symbols(words, place, topology, needed)
            if symbols not in ([], words):
                raise InputError(f"{place}: each prime needs the symbols {' '.join(symbols)}")
            symbols, starts_block = words, False
        elif len(words) != len(symbols):
            raise InputError(f"{place}: expected {len(symbols)} values, found {len(words)}")
        else:
            values = {name: _residue(word, prime, place) for name, word in zip(symbols, words)}
            for name in topology.fixed:
                if values.get(name, 1) != 1:
                    raise InputError(f"{place}: {name} is the symbol_to_replace_by_one; give it 1")
            points.setdefault(prime, []).append(Sample(place, values))
    if not points:
        raise InputError(f"{path}: lists no point")
    return points


def _lines(path: Path) -> Iterator[tuple[str, list[str]]]:
    lines = read_text(path, limits.LIST_BYTES).translate(TYPOGRAPHY).split("\n")
    for number, line in enumerate(lines, 1):
        if words := line.partition("#")[0].split():
            yield f"{path}:{number}", words


def _prime(words: list[str], place: str) -> int:
    text = " ".join(words)
    if not (re.fullmatch("[0-9]{1,19}", text) and int(text) < 2**63 and fmpz(text).is_prime()):
        raise InputError(f"{place}: {excerpt(text)} is not a prime below 2^63")
    return int(text)


def _check_symbols(
    words: list[str], place: str, topology: Topology, needed: Collection[str]
) -> None:
    known = ("d", *topology.invariants)
    for i, word in enumerate(words):
        if not re.fullmatch(NAME, word):
            raise InputError(f"{place}: expected the symbols' names, such as: {' '.join(known)}")
        if word not in known:
            raise InputError(f"{place}: unknown symbol {excerpt(word)}{suggestion(word, known)}")
        if word in words[:i]:
            raise InputError(f"{place}: {word} is given twice")
    if missing := [name for name in known if name in needed and name not in words]:
        raise InputError(f"{place}: the points need a value for {', '.join(missing)}")


def _residue(word: str, prime: int, place: str) -> int:
    if re.fullmatch("[0-9]{1,100}", word):
        return int(word) % prime
    try:
        return rational_residue(symbol_scope([]).fraction(Text(word, place)).number(), prime)
    except ZeroDivisionError:
        raise InputError(f"{place}: {excerpt(word)} has no value modulo {prime}") from None
