"""Targets, lists of integrals and the values of ``--at``."""

import os
import re
from collections.abc import Iterable, Mapping
from itertools import accumulate
from pathlib import Path

from flint import fmpq

from .. import limits
from ..algebra.polynomial import Monomial
from ..algebra.syntax import NAME, TYPOGRAPHY, Text, complaint
from ..errors import InputError, excerpt, suggestion
from ..expansion.targets import Target
from ..topology.model import Topology, index_text
from ..topology.scope import symbol_scope
from .files import read_text
from .names import Spelling

_INDICES = r"(?P<indices>[-+]?[0-9]+(?:,[-+]?[0-9]+)*+),?"
#: Kira's, FORM's, LiteRed's, FeynCalc's and FIRE's ways to write an integral, without spaces.
_SPELLINGS = [
    re.compile(pattern)
    for pattern in (
        rf"(?P<head>{NAME})?\[{_INDICES}\]",
        rf"(?P<head>{NAME})\({_INDICES}\)",
        rf"j?\[(?P<head>{NAME}),{_INDICES}\]",
        rf"GLI\[(?P<head>{NAME}),\{{{_INDICES}\}}\]",
        rf"(?P<head>)\{{{_INDICES}\}}",
        rf"(?P<head>)[FG]\[[0-9]+,\{{{_INDICES}\}}\]",
        rf"(?P<head>)\{{[0-9]+,\{{{_INDICES}\}}\}}",
    )
]
#: FIRE's ``{problem, {indices}}`` tells its families apart by number.
_PROBLEM = re.compile(r"(?:[FG]\s*\[|\{)\s*([0-9]+)\s*,\s*\{")
_COMMENT = re.compile(r"#.*|^\* .*|\(\*(?s:.*?)(?:\*\)|\Z)", re.MULTILINE)


def _spelling(text: str) -> re.Match[str] | None:
    if re.search(r"\w\s+\w", text):
        return None
    flat = "".join(text.translate(TYPOGRAPHY).split())
    return next(filter(None, (spelling.fullmatch(flat) for spelling in _SPELLINGS)), None)


def head_of(text: str) -> str | None:
    """Return the family that an integral names, if it names one."""
    match = _spelling(text)
    return (match["head"] or None) if match else None


def _names_family(topology: Topology, head: str) -> bool:
    """Tell whether a head is the family's name, as given or as our own tables spell it."""
    return head.replace("_", "") == topology.name.replace("_", "") or any(
        head == Spelling.of(topology, language).head for language in ("form", "mathematica")
    )


def read_integral(topology: Topology, text: str) -> Monomial | None:
    """Read a list of indices. Returns None if the text does not look like one."""
    match = _spelling(text)
    if match is None:
        if set(text) & set("[]{}"):
            example = index_text(topology.corner(topology.top_sectors[0]))
            raise complaint(text, f"expected one integral with integer indices, such as {example}")
        return None
    head, indices = match["head"], match["indices"].split(",")
    if head and not _names_family(topology, head):
        raise complaint(text, f"this integral is of the family {head!r}, not {topology.name!r}")
    if len(indices) != topology.size:
        raise complaint(text, f"{topology.name} has {topology.size} indices, not {len(indices)}")
    if any(len(index) > 9 or abs(int(index)) > limits.EXPONENT for index in indices):
        raise complaint(text, f"an index exceeds the limit of {limits.EXPONENT}")
    monomial = tuple(-int(index) for index in indices)
    topology.check_integral(monomial, text)
    return monomial


def as_text(target: object) -> str:
    """Turn a target of the Python API into the text that it stands for."""
    if isinstance(target, str):
        return target
    if isinstance(target, tuple | list):
        return f"[{','.join(map(str, target))}]"
    if isinstance(target, int) or hasattr(target, "free_symbols"):
        return str(target)
    raise InputError(f"{excerpt(repr(target))}: a target is a text, indices or a sympy expression")


def top_corner(topology: Topology, text: str) -> Monomial:
    """Return the integrand of the top sector, which an expression multiplies."""
    if len(topology.top_sectors) > 1:
        raise complaint(text, f"{topology.name} has several top sectors; give a list of indices")
    return topology.corner(topology.top_sectors[0])


def read_target(topology: Topology, text: str) -> Target:
    """Read a list of indices, or an expression that multiplies the top sector's integrand."""
    if (integral := read_integral(topology, text)) is not None:
        return Target(text, integral)
    return Target(text, top_corner(topology, text), topology.scope.scalar(text))


def read_masters(topology: Topology, texts: Iterable[str]) -> list[Monomial]:
    """Read preferred masters, each of which must be a single integral. Repeats count once."""
    masters: dict[Monomial, None] = {}
    for text in texts:
        if re.search(r"[\])]\s*\*", text) and re.search(r"[0-9]\s*,", text):
            raise complaint(text, "linear combinations cannot be masters; list single integrals")
        target = read_target(topology, text)
        integral = single_integral(topology, target)
        if integral is None:
            raise complaint(text, "a master must be a single integral")
        topology.check_integral(integral, text)
        masters[integral] = None
    return list(masters)


def single_integral(topology: Topology, target: Target) -> Monomial | None:
    """Return the integral that a target is, if it is just one with no coefficient."""
    if target.factor is None:
        return target.base
    if getattr(target.factor, "terms", 1) > 1000:
        return None
    expanded = topology.in_lines(target.factor)
    if list(expanded.values()) != [topology.one]:
        return None
    return tuple(a + b for a, b in zip(target.base, *expanded))


def read_list(file: str | os.PathLike[str]) -> list[Text]:
    """Read one entry from each line of a file, or the entries of a Mathematica list."""
    content = read_text(Path(file), limits.LIST_BYTES).translate(TYPOGRAPHY)
    content = _COMMENT.sub(lambda match: "\n" * match[0].count("\n"), content)
    found = re.fullmatch(r"(\s*+)\{(?!\s*[-+]?[0-9]+\s*[,}])(.*)\}\s*+;?\s*+", content, re.DOTALL)
    braced = found is not None and _is_one_list(found[2])
    if found and braced:
        content = found[1] + found[2]
    entries, depth, start, line, first = [], 0, 0, 1, 1
    for mark in re.finditer(r"[][{}(),\n]|\Z", content):
        sign = mark[0]
        depth += (sign in ("[", "{", "(")) - (sign in ("]", "}", ")"))
        # Outside a list, a comma parts only what is in brackets, so that 1,1,0 is no three targets.
        closed = content[mark.start() - 1 : mark.start()] in ("]", "}", ")")
        parts = sign == "," if braced else sign == "\n" or (sign == "," and closed)
        if not sign or (depth <= 0 and parts):
            piece = content[start : mark.start()]
            text = " ".join(piece.split()).removesuffix(";")
            # Kira's older lists have dashes, and our own list of masters for FORM is a sum.
            if text[:1] in ("-", "+") and _spelling(text[1:]):
                text = text[1:].strip()
            if text:
                blank = piece[: len(piece) - len(piece.lstrip())].count("\n")
                entries.append(Text(text, f"{file}:{first + blank}"))
            depth, start, first = 0, mark.end(), line + (sign == "\n")
        line += sign == "\n"
    _check_one_problem(entries)
    return entries


def _is_one_list(inside: str) -> bool:
    """Tell whether the braces around a text belong together, as those of ``{a} {b}`` do not."""
    return (
        min(accumulate(1 if c == "{" else -1 for c in re.findall("[{}]", inside)), default=0) >= 0
    )


def _check_one_problem(entries: Iterable[Text]) -> None:
    """Refuse a list of FIRE's with several families, which would all be taken for ours."""
    first = None
    for entry in entries:
        if match := _PROBLEM.match(entry):
            first = first or match[1]
            if match[1] != first:
                cause = f"the list mixes FIRE's problems {first} and {match[1]}; give one at a time"
                raise complaint(entry, cause)


def read_values(topology: Topology, at: str | Mapping[object, object] | None) -> dict[int, fmpq]:
    """Read ``name=value,...``, or a mapping, as rational values by the parameter's position."""
    if isinstance(at, str):
        parts = [part.partition("=") for part in at.split(",") if part.strip()]
        for name, sign, _ in parts:
            if not sign:
                raise InputError(f"--at: expected name=value, found {excerpt(name)}")
        pairs = [(name.strip(), value) for name, _, value in parts]
    else:
        pairs = [(str(name), str(value)) for name, value in (at or {}).items()]
    values: dict[int, fmpq] = {}
    numbers = symbol_scope([])
    for name, text in pairs:
        if name != "d" and name not in topology.parameters:
            hint = suggestion(name, topology.parameters)
            raise InputError(f"--at: unknown symbol {excerpt(name)}{hint}")
        value = numbers.fraction(Text(text, f"--at {name}")).number()
        position = 0 if name == "d" else topology.parameters.index(name)
        if position in values:
            raise InputError(f"--at: {topology.parameters[position]} is given twice")
        if name not in topology.fixed:
            values[position] = (4 - value) / 2 if name == "d" else value
        elif value != topology.fixed[name]:
            raise InputError(f"--at: the topology already sets {name} to {topology.fixed[name]}")
    return dict(sorted(values.items()))
