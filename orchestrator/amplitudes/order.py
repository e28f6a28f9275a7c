"""The place of each name among the functions of a term.

FORM writes a function without arguments, such as a projector ``PL``, just as it writes a symbol,
and the file has no declarations. So the order is taken from the terms. A name that is always to
the left of the functions, or always to their right, travels as a symbol and is written on that
side. One that stands on both sides, or between them, becomes a function and keeps its place.

But people write ``Nc`` or ``xi`` anywhere in a term, and expect it to cancel. No order tells those
from a projector, so their spelling does: the usual names of constants always commute, and so, with
a warning, do others in lower case that do not sound like a spinor or a matrix.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from ..algebra.syntax import NAME
from .terms import skeleton
from .vocabulary import Vocabulary

#: A set of names is a bit mask. This bit stands for all functions, and bit j + 1 for y number j.
_FUNCTIONS = 1
#: A name with a higher power, alone or in a bracket, is a symbol; and so is one that divides.
_HIGHEST_POWER = 2
#: The usual names of colour factors, couplings, gauge parameters, masses, charges and numbers.
_USUAL_CONSTANT = re.compile(
    r"(?i:n[acfghlr]?|c[afr]|t[fr]|xi\w*|gauge\w*|alpha\w*|a_?s|g_?[sw]|[sc]w|el|pi|zeta\d+|vev)"
    r"|[cexyzZ]\d*|g[0-4]?|[mM][a-zHWZ]?\d*|[LQZ][a-z]|dZ\w*|GF|I2R|SUNN|[dD]|eps?"
)
#: Spinors, projectors and other matrices, as they are called in lower case.
_LIKE_A_MATRIX = re.compile(
    r"(?:[uvw]b?|p[lrmp]?|ga?[567]|t[a-c]?)_?\d*"
    r"|\w*(?:bar|sl|proj|gam|sig|spin|psi|chi|omega|tau|mat|left|right|plus|minus)\w*",
    re.IGNORECASE,
)
_POWER = re.compile(r"y(\d++)\^(-?\d++)")
_INTEGRAL = re.compile(r"integral\([^)]*+\)")
_FUNCTION = re.compile(r"f\((\d++)\)")
_PLAIN_BRACKET = re.compile(r"\([^()yf]*+\)")
_SIGN = re.compile(r"[-+]")
_ATOM = re.compile(r"([yf])(\d++)")


def _bit(symbol: int) -> int:
    return 2 << symbol


def _bits(mask: int) -> Iterator[int]:
    while mask:
        yield (lowest := mask & -mask)
        mask ^= lowest


@dataclass
class _Level:
    """An open bracket: what stands to the left of it, in its present term, and anywhere in it."""

    outside: int = 0
    term: int = 0
    inside: int = 0


class _Precedence:
    """Collects which names stand to the left of which, in any product of an internal text."""

    def __init__(self, words: Vocabulary, names: int) -> None:
        self._words = words
        #: The names that may still be functions.
        self.names = names
        #: What stands to the left of each name: at all, and with no bracket between the two.
        self.before: dict[int, int] = {}
        self.directly_before: dict[int, int] = {}
        self._levels = [_Level()]
        self._product = lru_cache(1 << 16)(self._read_product)

    def read(self, text: str) -> None:
        """Take a run of terms. Brackets may stay open until a later one."""
        for number, power in set(_POWER.findall(text)):
            if not 0 <= int(power) <= _HIGHEST_POWER:
                self.names &= ~_bit(int(number))
        text = _FUNCTION.sub(r"f\1", _INTEGRAL.sub("1", text))
        for _ in range(2):  # Most brackets are those of coefficients, and need no closer look.
            text = _PLAIN_BRACKET.sub("1", text)
        for part in skeleton(text, r"[yf]\d++"):
            if part == "(":
                self._levels.append(_Level(self._levels[-1].outside | self._levels[-1].term))
            elif part.startswith(")"):
                self._close(int(part[2:] or 1))
            else:
                self._terms(*_SIGN.split(part))

    def _terms(self, first: str, *others: str) -> None:
        """Take a stretch without brackets, whose first term continues the present one."""
        level, atoms = self._levels[-1], self._product(first)
        self._follows(atoms, level.outside | level.term)
        level.term |= atoms
        level.inside |= atoms
        if others:
            atoms = 0
            for term in set(others):
                atoms |= self._product(term)
            self._follows(atoms, level.outside)
            level.term = self._product(others[-1])
            level.inside |= atoms

    def _close(self, power: int) -> None:
        inside = self._levels.pop().inside
        if power > _HIGHEST_POWER:
            self.names &= ~inside
        if power > 1:
            self._follows(inside, inside)
        self._levels[-1].term |= inside
        self._levels[-1].inside |= inside

    def _follows(self, atoms: int, left: int) -> None:
        if left:
            for atom in _bits(atoms):
                self.before[atom] = self.before.get(atom, 0) | left

    def _read_product(self, text: str) -> int:
        left = 0
        for letter, number in _ATOM.findall(text):
            if letter == "y":
                atom = _bit(int(number)) & self.names
            else:
                atom = 0 if self._words.commutes(int(number)) else _FUNCTIONS
            if atom:
                self._follows(atom, left)
                self.directly_before[atom] = self.directly_before.get(atom, 0) | left
                left |= atom
        return left

    def left_of(self, atoms: int) -> int:
        """Return all that stands to the left of some names in some term."""
        left = 0
        for atom in _bits(atoms):
            left |= self.before.get(atom, 0)
        return left

    def enclosed(self) -> int:
        """Return the functions, with the names that have some on their left and on their right."""
        functions = _FUNCTIONS
        while True:
            candidates = _bits(self.left_of(functions) & self.names & ~functions)
            found = sum(name for name in candidates if self.left_of(name) & functions)
            if not found:
                return functions
            functions |= found


def _is_usual_constant(name: str) -> bool:
    """A name like ``[N^2-1]`` is judged by the names within it."""
    return all(map(_USUAL_CONSTANT.fullmatch, re.findall(NAME, name)))


def _is_likely_symbol(name: str) -> bool:
    others = [part for part in re.findall(NAME, name) if not _is_usual_constant(part)]
    return all(part[0].islower() and not _LIKE_A_MATRIX.fullmatch(part) for part in others)


def keep_order(words: Vocabulary, parts: Iterable[Path]) -> None:
    """Set `words.order`, and rewrite the parts of an amplitude if some names must be functions."""
    symbols = words.denominators.symbols
    undeclared = words.plain_names.difference(words.commuting, words.denominators.inner)
    names = sum(_bit(j) for j in undeclared if not _is_usual_constant(symbols[j]))
    if not names or (names.bit_count() == 1 and not words.functions):
        return
    found = _Precedence(words, names)
    for path in parts:
        with open(path) as file:
            for line in file:
                found.read(line)
    enclosed = found.enclosed()
    likely = [j for j, name in enumerate(symbols) if _bit(j) & enclosed and _is_likely_symbol(name)]
    if likely:
        words.checks.taken_to_commute([symbols[j] for j in likely], "among functions")
        found.names &= ~sum(map(_bit, likely))
    functions = found.enclosed()
    kept = [j for j in range(len(symbols)) if _bit(j) & functions]
    if kept:
        images = {f"y{j}": words.without_arguments(symbols[j]) for j in kept}
        words.kept_in_place = [symbols[j] for j in kept]
        for path in parts:
            path.write_text(re.sub(r"y\d++", lambda m: images.get(m[0], m[0]), path.read_text()))
    words.order = _written_order(words, found, functions)


def _next_free(
    found: _Precedence, waits_for: dict[int, int], names: int, pending: int
) -> int | None:
    """Choose a name that waits for none that is pending.

    Across brackets even symbols stand in both orders, so that order counts only if it can.
    """
    first = None
    for atom, left in waits_for.items():
        if not left & pending:
            if not found.before.get(atom, 0) & names & ~atom:
                return atom
            first = first or atom
    return first


def _written_order(words: Vocabulary, found: _Precedence, functions: int) -> dict[str, int]:
    """Find an order of the y and of ``shape`` that no term contradicts, or else warn."""
    symbols, names = words.denominators.symbols, found.names & ~functions
    waits_for = {}
    for name in map(_bit, range(len(symbols))):
        left = found.directly_before.get(name, 0) & names & ~name
        if found.left_of(name) & functions:
            left |= _FUNCTIONS
        waits_for[name] = left if name & names else 0
    waits_for[_FUNCTIONS] = found.left_of(functions) & names
    order: dict[str, int] = {}
    pending, clashing = sum(waits_for), 0
    while waits_for:
        atom = _next_free(found, waits_for, names & pending, pending)
        if atom is None:
            atom = next(a for a, left in waits_for.items() if not left & pending & _FUNCTIONS)
            clashing |= atom | waits_for[atom] & pending
        del waits_for[atom]
        pending ^= atom
        order["shape" if atom == _FUNCTIONS else f"y{atom.bit_length() - 2}"] = len(order)
    if clashing:
        clash = [name for j, name in enumerate(symbols) if _bit(j) & clashing]
        words.checks.taken_to_commute(clash, "in several orders")
    return order
