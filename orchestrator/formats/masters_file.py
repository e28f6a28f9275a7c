"""Preferred masters, which may be linear combinations, and other files of sums of integrals.

As in Kira, lines of ``integral*coefficient`` add up until a blank line. A line may also be any
other linear expression in integrals, and in a Mathematica list each entry is a sum of its own.
"""

import os
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from pathlib import Path

from .. import limits
from ..algebra import formula
from ..algebra.formula import Leaf, TooLarge
from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial, add_multiple, unit_monomial
from ..algebra.roots import terms_with_squares
from ..algebra.syntax import NAME, TYPOGRAPHY, Text, complaint, parse
from ..errors import InputError, excerpt
from ..topology.project import Project
from ..topology.scope import Scope
from .files import read_text
from .root_text import RootNames, Values, has_root
from .targets import as_text, is_integral, read_integral, read_list, read_masters

#: An integral within a longer text, with brackets or, as in FORM, with parentheses.
_INTEGRAL = re.compile(
    rf"(?<!\w)(?:{NAME}\s*)?\[[^][]*\]"
    rf"|(?<!\w)(?!(?:num|den)\b){NAME}\s*\(\s*[-+]?[0-9]+\s*(?:,\s*[-+]?[0-9]+\s*)*\)"
)


class Sum(list[str]):
    """The lines of one linear combination."""


def _is_term(text: str) -> bool:
    """Tell whether a text holds an integral and more."""
    return not is_integral(text) and _INTEGRAL.search(text) is not None


def _line_number(entry: Text) -> int:
    return int(entry.place.rpartition(":")[2])


def _blocks(
    file: str | os.PathLike[str], all_are_sums: bool = False, as_kira: bool = False
) -> list[list[Text]]:
    """Group the entries of a file between blank lines. In a list each stands alone.

    For Kira a line is blank even if it has a comment.
    """
    entries, lines = read_list(file), read_text(Path(file), limits.LIST_BYTES).split("\n")
    blocks: list[list[Text]] = []
    is_list = not is_integral(first := _first_code(lines)) and first.startswith("{")
    for entry in entries:
        between = lines[_line_number(blocks[-1][-1]) : _line_number(entry)] if blocks else [""]
        if as_kira:
            between = [line.partition("#")[0] for line in between]
        if is_list or not all(line.strip() for line in between):
            blocks.append([])
        blocks[-1].append(entry)

    def signed(entry: Text) -> Text:
        """In a list a dash before an integral means nothing, but in a sum it is a sign."""
        sign = lines[_line_number(entry) - 1].translate(TYPOGRAPHY).lstrip()[:1]
        return Text(sign + entry, entry.place) if sign in "+-" and is_integral(entry) else entry

    return [
        list(map(signed, block)) if all_are_sums or any(map(_is_term, block)) else block
        for block in blocks
    ]


def _first_code(lines: Iterable[str]) -> str:
    """Return the first line that is no comment."""
    stripped = (line.strip() for line in lines)
    return next((line for line in stripped if line and not line.startswith(("#", "(*"))), "")


def _has_a_master_on_each_line(lines: Sequence[str]) -> bool:
    """Tell a basis that Mathematica has exported as text from one combination over many lines.

    Some of its lines are sums, and none goes on with a plus. Only ``ep`` or a root decides it.
    """
    is_published = any(has_root(line) or re.search(r"\bep\b", line) for line in lines)
    counts = (sum(not has_root(found) for found in _INTEGRAL.findall(line)) for line in lines)
    return is_published and max(counts) > 1 and not any(line[0] == "+" for line in lines)


def read_master_entries(file: str | os.PathLike[str], as_kira: bool = False) -> list[str | Sum]:
    """Read a file of masters: a text for each plain one, and a `Sum` for each combination."""
    entries: list[str | Sum] = []
    blocks = _blocks(file, as_kira=as_kira)
    if not as_kira and len(blocks) == 1 and _has_a_master_on_each_line(blocks[0]):
        blocks = [[line] for line in blocks[0]]
    for block in blocks:
        open_sum: Sum | None = None
        for position, entry in enumerate(block):
            if not _is_term(entry):
                entries.append(entry)
            elif open_sum is None:
                entries.append(open_sum := Sum([entry]))
            elif entries[-1] is open_sum:
                open_sum.append(entry)
            else:
                cause = "this integral stands within a combination; add *1, or a blank line"
                raise complaint(block[position - 1], cause)
    return entries


def read_sums(project: Project, file: str | os.PathLike[str]) -> list[Polynomial]:
    """Read a file in which every block is one sum, even if it has no coefficients."""
    return [read_sum(project, block) for block in _blocks(file, all_are_sums=True, as_kira=True)]


def read_sum(project: Project, lines: Iterable[str], roots: Sequence[str] = ()) -> Polynomial:
    """Add up texts that are linear in integrals, with coefficients in the invariants and eps.

    The texts call the project's square roots by the names `roots`.
    """
    kinematics, size = project.kinematics, len(project.parameters)
    names = {"ep": Frac.variable(size, 0)}
    names |= {name: v for name, v in kinematics.scope.names.items() if isinstance(v, Frac)}
    names |= {name: Frac.variable(size, k) for name, k in zip(roots, kinematics.roots)}
    total: Polynomial = {}
    for line in lines:
        add_multiple(total, _read_linear(project, line, names), 1)
    try:
        return terms_with_squares(total, kinematics.roots)
    except ZeroDivisionError:
        raise complaint(line, "this divides by zero, for one sign of a root") from None


def _read_linear(project: Project, text: str, names: Mapping[str, Frac]) -> Polynomial:
    place = getattr(text, "place", "")
    integrals: list[Monomial] = []
    if is_integral(text) and (alone := read_integral(project, text)) is not None:
        return {alone: project.one}
    scope = Scope(len(project.parameters), dict(names))

    def named(match: re.Match[str]) -> str:
        """Put a name in the integral's place, so that the parser of formulas can read the rest."""
        if (integral := read_integral(project, Text(match[0], place))) is None:
            raise complaint(text, "expected an integral with integer indices", match.start())
        name = f"I{len(integrals)}".ljust(len(match[0]), "_")
        while name in scope.names:
            name += "_"
        scope.names[name] = Leaf(len(integrals))
        integrals.append(integral)
        return name

    def image(label: Hashable) -> Polynomial:
        assert isinstance(label, int)
        return {unit_monomial(len(integrals), label): project.one}

    plain = _INTEGRAL.sub(named, text.translate(TYPOGRAPHY))
    try:
        tree = parse(Text(plain, place), quotients=True)
    except InputError as error:
        raise InputError(str(error).replace(excerpt(plain), excerpt(text))) from None
    value = scope.scalar(text, tree)
    try:
        is_linear = formula.degree(value) <= 1
        terms = formula.expand(value, image, len(integrals)) if is_linear else {}
    except TooLarge as error:
        raise complaint(text, str(error)) from None
    if not is_linear or not all(map(any, terms)):
        raise complaint(text, "each term must be one integral times a coefficient")
    total: Polynomial = {}
    for monomial, coefficient in terms.items():
        add_multiple(total, {integrals[monomial.index(1)]: coefficient}, 1)
    return total


def as_entry(master: object, with_head: bool) -> str | Sum:
    """Take a master of the Python API. A mapping gives the coefficient of each integral."""
    if isinstance(master, Sum):
        return master
    if isinstance(master, Mapping):
        return Sum(f"{as_text(m, with_head)}*({value})" for m, value in master.items())
    text = as_text(master, with_head)
    return Sum([text]) if _is_term(text) else text


def read_basis(
    project: Project, entries: Sequence[str | Sum], roots_at: Values | None = None
) -> tuple[Project, list[Monomial]]:
    """Return the project with the combinations among some masters, and the masters in order.

    Square roots are taken only with `roots_at`, the values that go into their squares.
    """
    roots = RootNames(project, roots_at or {})
    texts = [list(map(roots.named, entry)) for entry in entries if isinstance(entry, Sum)]
    if roots.squares and roots_at is None:
        first = next(line for entry in entries for line in entry if has_root(line))
        takers = "reduce, masters, differential-equations and dimension-shift"
        raise complaint(first, f"a master may have a square root only for {takers}")
    if roots.squares:
        project = project.with_roots(list(roots.squares.values()))
    sums = [read_sum(project, lines, list(roots.squares)) for lines in texts]
    if sums:
        split = project.split
        project = project.with_combinations([{split(m): c for m, c in s.items()} for s in sums])
    numbers, masters = iter(range(1, len(sums) + 1)), []
    for entry in entries:
        if isinstance(entry, Sum):
            masters.append(project.combination(next(numbers)))
        else:
            masters += read_masters(project, [entry])
    return project, list(dict.fromkeys(masters))
