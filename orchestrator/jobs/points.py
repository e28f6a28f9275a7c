"""A job's reduction at the user's numerical points.

Kira's file of them has ``prime P``, a line of symbols, and a line for each point.
"""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from flint import fmpz

from .. import limits
from ..algebra.fraction import rational_residue
from ..algebra.polynomial import Monomial
from ..algebra.syntax import NAME, TYPOGRAPHY, Text
from ..errors import InputError, VanishedPivot, excerpt, suggestion
from ..formats.files import read_text
from ..reduction.points import Evaluator
from ..reduction.request import Request
from ..runtime.settings import Settings
from ..topology.scope import symbol_scope
from .configuration import Named, named_text
from .folders import Folders, PendingFiles
from .job_file import ReductionJob


class NumericalPoint(NamedTuple):
    """One point: the residue of each symbol, in the file's order."""

    place: str
    values: dict[str, int]


def read_points(
    path: Path, invariants: Sequence[str], fixed: Collection[str], needed: Collection[str]
) -> dict[int, list[NumericalPoint]]:
    """Return the points of each prime. They must give a value to each of the `needed` symbols."""
    points: dict[int, list[NumericalPoint]] = {}
    prime, symbols, starts_block = 0, list[str](), False
    for place, words in _lines(path):
        if words[0] == "prime":
            prime, starts_block = _prime(words[1:], place), True
        elif not prime:
            raise InputError(f"{place}: expected the word prime and a prime number")
        elif starts_block:
            _check_symbols(words, place, invariants, needed)
            if symbols not in ([], words):
                raise InputError(f"{place}: each prime needs the symbols {' '.join(symbols)}")
            symbols, starts_block = words, False
        elif len(words) != len(symbols):
            raise InputError(f"{place}: expected {len(symbols)} values, found {len(words)}")
        else:
            values = {name: _residue(word, prime, place) for name, word in zip(symbols, words)}
            for name in fixed:
                if values.get(name, 1) != 1:
                    raise InputError(f"{place}: {name} is the symbol_to_replace_by_one; give it 1")
            points.setdefault(prime, []).append(NumericalPoint(place, values))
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
    words: list[str], place: str, invariants: Sequence[str], needed: Collection[str]
) -> None:
    known = ("d", *invariants)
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


class PointTable:
    """Some integrals in terms of a reduction's basis, at any numerical point."""

    def __init__(
        self,
        request: Request,
        name: Callable[[Monomial], Named],
        integrals: Sequence[Named],
        settings: Settings,
        relations: Request | None = None,
    ) -> None:
        """The `request` asks for the integrals, and `relations` for the user's, without them."""
        evaluator = Evaluator(request, settings)
        self._relations = Evaluator(relations, settings) if relations else None
        self._evaluator, self._symbols = evaluator, ("d", *request.project.invariants)
        self._progress = settings.progress
        self.basis = list(map(name, evaluator.basis))
        masters = list(map(name, evaluator.masters))
        #: For each integral, the master and the position of each coefficient, the simplest last.
        self._terms: dict[Named, list[tuple[Named, int]]] = {i: [] for i in integrals}
        ranks = np.array([self.basis.index(master) for master in masters], np.int64)
        for i in np.argsort(-ranks[evaluator.columns], kind="stable").tolist():
            if evaluator.generic[1][i]:
                term = masters[evaluator.columns[i]], i
                self._terms[integrals[evaluator.targets[i]]].append(term)

    def masters_of(self, integrals: Iterable[Named]) -> set[Named]:
        """Return the masters that occur in some of the integrals."""
        return {master for integral in integrals for master, _ in self._terms[integral]}

    def write(
        self,
        files: PendingFiles,
        folders: Folders,
        job: ReductionJob,
        points: Mapping[int, Sequence[NumericalPoint]],
        parts: Mapping[str, Sequence[Named]],
    ) -> None:
        """Write the files of a job's points, for each family's part of the integrals."""
        for name, part in parts.items():
            for prime, samples in points.items():
                for number, start in enumerate(range(0, len(samples), job.points_per_file)):
                    self._progress("points", start, len(samples))
                    some = samples[start : start + job.points_per_file]
                    path = folders.points(name, job.points or "", prime, number)
                    files.write(path, self._pieces(part, prime, some))

    def _pieces(
        self, integrals: Iterable[Named], prime: int, samples: Iterable[NumericalPoint]
    ) -> Iterator[str]:
        """Write one file of points."""
        basis = {master: named_text(master) for master in self.basis}
        layout = [
            (named_text(integral), [(basis[master], i) for master, i in self._terms[integral]])
            for integral in integrals
            if integral not in basis
        ]
        yield f"{{{prime}"
        for sample in samples:
            found, rules = self._at(prime, sample), []
            for integral, terms in layout:
                right = "".join([f" + {master}*{found[i]}\n" for master, i in terms if found[i]])
                rules.append(f"{integral} ->\n" + (right or "0\n"))
            values = ", ".join(map(str, sample.values.values()))
            yield ",\n{{" + values + "},\n{" + ",\n".join(rules) + "}}"
        yield "}\n"

    def _at(self, prime: int, sample: NumericalPoint) -> list[int]:
        """Relations may hold at this point alone, and then imply less than in the general plan."""
        point, relations = [sample.values.get(name, 1) for name in self._symbols], self._relations
        try:
            if relations:
                rank = len(relations.independent(prime, relations.at(prime, point)))
                if rank < len(relations.independent(*relations.generic)):
                    cause = "the extra_relations relate fewer masters here than at other points"
                    raise InputError(f"{sample.place}: {cause}; list only independent ones")
            return self._evaluator.at(prime, point)
        except VanishedPivot:
            cause = f"modulo {prime}, the result has a pole here"
            raise InputError(f"{sample.place}: {cause}") from None
