"""Targets, lists of integrals, and the values of ``--at`` and ``--range``."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import accumulate
from pathlib import Path

from flint import fmpq

from .. import limits
from ..algebra.formula import Formula, term_count
from ..algebra.polynomial import Monomial, times
from ..algebra.syntax import NAME, TYPOGRAPHY, Text, complaint
from ..errors import InputError, excerpt, suggestion
from ..expansion.targets import Target
from ..topology.model import Topology, index_text
from ..topology.project import Project, as_project
from ..topology.ranges import Bounds, count_within, integrals_within, sectors_under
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


def is_integral(text: str) -> bool:
    """Tell whether a text looks like one integral."""
    return _spelling(text) is not None


def head_of(text: str) -> str | None:
    """Return the family that an integral names, if it names one."""
    match = _spelling(text)
    return (match["head"] or None) if match else None


@lru_cache(maxsize=8)
def _heads(project: Project) -> dict[str, int]:
    """Number the names of the families: as given, as our tables spell them, and without _."""
    names = [family.name for family in project.families]
    spellings = [Spelling.of(project, language).heads for language in ("mathematica", "form")]
    ways = [[name.replace("_", "") for name in names], *spellings, names]
    return {name: number for way in ways for number, name in enumerate(way)}


def _family_named(project: Project, head: str | None, text: str) -> int:
    project.require_families()
    first, names = project.families[0], [family.name for family in project.families]
    if not head:
        if len(names) > 1:
            example = first.name + index_text(first.corner(first.top_sectors[0]))
            cause = f"there are several families, so name one, as in {example}, or use --family"
            raise complaint(text, cause)
        return 0
    if head in names:
        return names.index(head)
    heads = _heads(project)
    if (number := heads.get(head, heads.get(head.replace("_", "")))) is None:
        known = repr(first.name) if len(names) == 1 else f"one of {excerpt(', '.join(names), 200)}"
        raise complaint(text, f"this integral is of the family {head!r}, not {known}")
    return number


def read_integral(given: Topology | Project, text: str) -> Monomial | None:
    """Read a list of indices. Returns None if the text does not look like one."""
    project, match = as_project(given), _spelling(text)
    if match is None:
        if set(text) & set("[]{}"):
            project.require_families()
            first = project.families[0]
            example = project.short_text(project.corner(first.top_sectors[0]))
            raise complaint(text, f"expected one integral with integer indices, such as {example}")
        return None
    number, indices = _family_named(project, match["head"], text), match["indices"].split(",")
    family = project.families[number]
    if len(indices) != family.size:
        raise complaint(text, f"{family.name} has {family.size} indices, not {len(indices)}")
    if any(len(index) > 9 or abs(int(index)) > limits.EXPONENT for index in indices):
        raise complaint(text, f"an index exceeds the limit of {limits.EXPONENT}")
    monomial = tuple(-int(index) for index in indices)
    check_degree(monomial, text)
    family.check_integral(monomial, text)
    return project.join(number, monomial)


def check_degree(monomial: Sequence[int], text: str) -> None:
    """Refuse an integral whose numerators together pass the limit, as an expression would."""
    degree = sum(exponent for exponent in monomial if exponent > 0)
    if degree > limits.EXPONENT:
        cause = f"the degree of its numerator, {degree}, exceeds the limit of {limits.EXPONENT}"
        raise complaint(text, cause)


def as_text(target: object, with_head: bool = False) -> str:
    """Turn a target of the Python API into the text that it stands for.

    An `Integral` keeps its family only `with_head`, so that a lone family takes another's masters.
    """
    if isinstance(target, str):
        return target
    if isinstance(target, tuple | list):
        named = with_head or getattr(target, "is_of_project", False)
        head = getattr(target, "family", "") if named else ""
        return f"{head}[{','.join(map(str, target))}]"
    if isinstance(target, int) or hasattr(target, "free_symbols"):
        return str(target)
    raise InputError(f"{excerpt(repr(target))}: a target is a text, indices or a sympy expression")


def top_corner(topology: Topology, text: str) -> Monomial:
    """Return the integrand of the top sector, which an expression multiplies."""
    if len(topology.top_sectors) > 1:
        raise complaint(text, f"{topology.name} has several top sectors; give a list of indices")
    return topology.corner(topology.top_sectors[0])


def read_target(given: Topology | Project, text: str) -> Target:
    """Read a list of indices, or an expression that multiplies the top sector's integrand."""
    project = as_project(given)
    if (integral := read_integral(project, text)) is not None:
        return Target(text, integral)
    family = project.families[_family_named(project, None, text)]
    return Target(text, project.join(0, top_corner(family, text)), family.scope.scalar(text))


def read_masters(given: Topology | Project, texts: Iterable[str]) -> list[Monomial]:
    """Read preferred masters, each of which must be a single integral. Repeats count once."""
    project, masters = as_project(given), []
    for text in texts:
        if (integral := single_integral(project, read_target(project, text))) is None:
            cause = "a master must be a single integral, or lines of integral*coefficient"
            raise complaint(text, cause)
        project.check_integral(integral, text)
        masters.append(integral)
    return list(dict.fromkeys(masters))


def single_integral(given: Topology | Project, target: Target) -> Monomial | None:
    """Return the integral that a target is, if it is just one with no coefficient."""
    project = as_project(given)
    if target.factor is None:
        return target.base or None
    family, base = project.split(target.base)
    monomial = as_monomial(project.families[family], target.factor)
    return None if monomial is None else project.join(family, times(base, monomial))


def as_monomial(family: Topology, value: Formula) -> Monomial | None:
    """Return the product of lines that a formula is, if it is one with no coefficient."""
    if term_count(value) > 1000:  # Hardly one term, and slow to multiply out.
        return None
    expanded = family.in_lines(value)
    return next(iter(expanded)) if list(expanded.values()) == [1] else None


def read_list(file: str | os.PathLike[str]) -> list[Text]:
    """Read one entry from each line of a file, or the entries of a Mathematica list."""
    content = read_text(Path(file), limits.LIST_BYTES).translate(TYPOGRAPHY)
    content = _COMMENT.sub(lambda match: "\n" * match[0].count("\n"), content)
    inside = _inside_of_list(content)
    entries, line = [], 1
    for piece, end in _pieces(content if inside is None else inside, is_list=inside is not None):
        text = " ".join(piece.split()).removesuffix(";")
        # Kira's older lists have dashes, and our own list of masters for FORM is a sum.
        if text[:1] in ("-", "+") and is_integral(text[1:]):
            text = text[1:].strip()
        if text:
            blank_lines = piece.count("\n", 0, len(piece) - len(piece.lstrip()))
            entries.append(Text(text, f"{file}:{line + blank_lines}"))
        line += (piece + end).count("\n")
    _check_one_problem(entries)
    return entries


def _inside_of_list(content: str) -> str | None:
    """Drop the braces of one Mathematica list. Neither ``{1,1,0}`` nor ``{a} {b}`` is one."""
    found = re.fullmatch(r"(\s*+)\{(?!\s*[-+]?[0-9]+\s*[,}])(.*)\}\s*+;?\s*+", content, re.DOTALL)
    if found is None:
        return None
    depths = accumulate(1 if brace == "{" else -1 for brace in re.findall("[{}]", found[2]))
    return found[1] + found[2] if min(depths, default=0) >= 0 else None


def _pieces(content: str, is_list: bool) -> Iterator[tuple[str, str]]:
    """Cut a text where an entry ends, outside all brackets. Yields each piece and what ends it."""
    depth = start = 0
    for mark in re.finditer(r"[][{}(),\n]", content):
        sign = mark[0]
        if sign in "[{(":
            depth += 1
        elif sign in "]})":
            depth -= 1
        elif depth <= 0:
            # Outside a list, a comma counts only after a bracket: 1,1,0 is not three targets.
            after_bracket = content.endswith(("]", "}", ")"), 0, mark.start())
            ends_entry = sign == "," if is_list else sign == "\n" or after_bracket
            if ends_entry:
                yield content[start : mark.start()], sign
                depth, start = 0, mark.end()
    yield content[start:], ""


def _check_one_problem(entries: Iterable[Text]) -> None:
    """Refuse a list of FIRE's with several families, which would all be taken for ours."""
    first = None
    for entry in entries:
        if match := _PROBLEM.match(entry):
            first = first or match[1]
            if match[1] != first:
                cause = f"the list mixes FIRE's problems {first} and {match[1]}; give one at a time"
                raise complaint(entry, cause)


def read_values(
    given: Topology | Project, at: str | Mapping[object, object] | None
) -> dict[int, fmpq]:
    """Read ``name=value,...``, or a mapping, as rational values by the parameter's position."""
    topology = as_project(given).kinematics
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


def read_bounds(given: str | Mapping[str, int]) -> Bounds:
    """Read ``r=7,s=4,d=0``, or such a mapping. Without d the dots are bounded by r alone."""
    parts = given.split(",") if isinstance(given, str) else [f"{k}={v}" for k, v in given.items()]
    values: dict[str, int] = {}
    for part in parts:
        match = re.fullmatch(r"\s*([rsd])\s*=\s*([0-9]{1,9})\s*", part)
        if match is None or int(match[2]) > limits.EXPONENT:
            raise InputError(
                f"--range: expected r, s or d with a whole number from 0 to {limits.EXPONENT}, "
                f"as in r=7,s=4,d=0; found {excerpt(part)}"
            )
        if match[1] in values:
            raise InputError(f"--range: {match[1]} is given twice")
        values[match[1]] = int(match[2])
    if missing := [name for name in "rs" if name not in values]:
        raise InputError(f"--range: {missing[0]} is missing; write for example r=7,s=4")
    return Bounds(values["r"], values["s"], values.get("d", values["r"]))


def range_targets(topology: Topology | Project, given: str | Mapping[str, int]) -> list[Target]:
    """Return every integral within some bounds, under every top sector of every family."""
    project, bounds = as_project(topology), read_bounds(given)
    most = max((top.bit_count() for f in project.families for top in f.top_sectors), default=0)
    if bounds.r < most:
        raise InputError(f"--range: r={bounds.r} is less than the {most} lines of a top sector")
    sectors, count = [], 0
    for number, family in enumerate(project.families):
        for sector in sectors_under(family.top_sectors):
            sectors.append((number, sector))
            if (count := count + count_within(family, sector, bounds)) > limits.RANGE:
                raise InputError(f"--range: more integrals than the limit of {limits.RANGE}")
    targets = []
    for number, sector in sorted(sectors):
        family, digits = project.families[number], project.join(number, ())
        integrals = integrals_within(family, sector, bounds)
        targets += [Target(family.name + index_text(m), m + digits) for m in integrals]
    return targets
