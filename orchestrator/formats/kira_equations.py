"""Kira's files of equations: lines of ``integral*coefficient``, which add up to zero.

A blank line ends an equation. An integral is written with its family and indices, or as one
number, its *weight*. Files may be large and compressed, so they are read a line at a time, and
equal texts are interpreted once.
"""

import gzip
import re
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from flint import fmpq_mpoly

from .. import limits
from ..algebra.fraction import Frac, context
from ..algebra.polynomial import Monomial
from ..algebra.syntax import NAME, TYPOGRAPHY, Text, complaint
from ..errors import InputError
from ..topology.scope import symbol_scope

#: The name of an integral's family, and its monomial.
Named = tuple[str, Monomial]
#: The family of the user's own weights, and that of amplitudes. Each has one index.
WEIGHTS, AMPLITUDES = "Tuserweight", "FORMFACTOR"
_EXPECTED = "expected integral*coefficient"
_ENDINGS = (".kira", ".kira.gz")
_INDICES = r"(?P<indices>[-+]?[0-9]{1,39}(?:,[-+]?[0-9]{1,39})*+)"
_SPELLINGS = [
    re.compile(pattern)
    for pattern in (
        rf"(?P<head>{NAME})?\[{_INDICES}\]",
        rf"\[(?P<head>{NAME}),{_INDICES}\]",
        r"(?P<head>)(?P<indices>[0-9]{1,39})",
    )
]
_SYMBOL = re.compile(rf"(?<![\w.]){NAME}")
#: A polynomial that is multiplied out cannot grow while it is read, so FLINT may read it.
_FACTOR = r"(?:[0-9]++|x[0-9]++(?:\^[0-9]{1,3}+)?)"
_TERMS = rf"-?{_FACTOR}(?:[-+*]{_FACTOR})*+"
_EXPANDED = re.compile(rf"{_TERMS}|\({_TERMS}\)")


def equation_files(path: Path) -> list[Path]:
    """List a file, or those in a folder and below it that have one of Kira's endings."""
    if not path.is_dir():
        return [path]
    files = sorted(file for file in path.rglob("*") if file.name.endswith(_ENDINGS))
    if not files:
        raise InputError(f"{path}: holds no file that ends in {' or '.join(_ENDINGS)}")
    return files


def read_named(text: str, family: str | None = None) -> Named:
    """Read an integral. Bare indices are of some `family`, and a bare number is a weight."""
    flat = "" if re.search(r"\w\s+\w", text) else "".join(text.split())
    match = next(filter(None, (spelling.fullmatch(flat) for spelling in _SPELLINGS)), None)
    head = match and (WEIGHTS if flat.isdigit() else match["head"] or family)
    if not match or not head:
        raise complaint(text, "expected an integral, such as fam[1,1,0], or a weight, such as 12")
    monomial = tuple(-int(index) for index in match["indices"].split(","))
    if head == WEIGHTS and (len(monomial) > 1 or monomial[0] > 0):
        raise complaint(text, "a weight is one number, and not negative")
    if head != WEIGHTS and max(map(abs, monomial)) > limits.EXPONENT:
        raise complaint(text, f"an index exceeds the limit of {limits.EXPONENT}")
    return head, monomial


def _lines(path: Path) -> Iterator[str]:
    try:
        with open(path, "rb") as start:
            opened = gzip.open if start.read(2) == b"\x1f\x8b" else open
        with opened(path, "rt", encoding="utf-8-sig", errors="replace") as stream:
            while line := stream.readline(limits.EQUATION_LINE):
                if len(line) == limits.EQUATION_LINE:
                    raise InputError(f"{path}: a line has over {limits.EQUATION_LINE} characters")
                yield line
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}") from None


class EquationTexts:
    """The equations of some files. Each term is the number of an integral and of a coefficient.

    The distinct `integrals` and `coefficients` are texts, with the place where they first stood.
    """

    def __init__(self) -> None:
        self.equations: list[list[tuple[int, int]]] = []
        self._integrals: dict[str, int] = {}
        self._coefficients: dict[str, int] = {}
        self.integrals: list[Text] = []
        self.coefficients: list[Text] = []

    def term(self, integral: str, coefficient: str, place: str) -> tuple[int, int]:
        """Number the two texts of a term."""
        if integral not in self._integrals:
            self._integrals[integral] = len(self.integrals)
            self.integrals.append(Text(integral, place))
        if coefficient not in self._coefficients:
            self._coefficients[coefficient] = len(self.coefficients)
            self.coefficients.append(Text(coefficient, place))
        return self._integrals[integral], self._coefficients[coefficient]

    def read(self, path: Path) -> None:
        """Add the equations of a system's file.

        Kira allows no comments there, and in its other files a line with one ends a sum. So one
        that stands between two terms has no sure meaning, and is refused.
        """
        self._read(path, is_system=True)

    def read_sums(self, path: Path) -> None:
        """Add the sums of a file of relations or amplitudes."""
        for text in self._read(path, is_system=False):
            raise complaint(text, _EXPECTED)

    def read_basis(self, path: Path) -> list[Text]:
        """Add the linear combinations of a file of masters, and return its plain integrals."""
        return self._read(path, is_system=False)

    def _read(self, path: Path, is_system: bool) -> list[Text]:
        terms, lone, comment = list[tuple[int, int]](), [], ""
        name = str(path)
        for number, line in enumerate(_lines(path), 1):
            code, place = line.partition("#")[0].strip(), f"{name}:{number}"
            integral, star, coefficient = code.partition("*")
            if coefficient and comment:
                raise InputError(f"{comment}: a comment stands within an equation")
            if coefficient:
                terms.append(self.term(integral, coefficient, place))
            elif code and (is_system or star or terms):
                raise complaint(Text(code, place), _EXPECTED)
            elif code:
                lone.append(Text(code.lstrip("- "), place))
            elif terms and is_system and line.strip():
                comment = place
            elif terms:
                self.equations.append(terms)
                terms, comment = [], ""
        if terms:
            self.equations.append(terms)
        return lone

    def symbols(self) -> list[str]:
        """List the names in the coefficients but for d, in the order in which they appear."""
        found = dict.fromkeys(name for text in self.coefficients for name in _SYMBOL.findall(text))
        return [name for name in found if name != "d"]

    def fractions(self, invariants: Sequence[str]) -> list[Frac]:
        """Read the coefficients, in eps and some invariants that include the `symbols`."""
        names = ["d", *invariants]
        scope, ring = symbol_scope(names), context(len(names))
        variables = dict(zip(names, ring.names()))
        eps, *others = ring.gens()

        def fraction(text: Text) -> Frac:
            plain = _SYMBOL.sub(lambda match: variables[match[0]], text.translate(TYPOGRAPHY))
            if _EXPANDED.fullmatch(plain):
                return Frac(fmpq_mpoly(plain, ring).compose(4 - 2 * eps, *others))
            return scope.fraction(text).compose([4 - 2 * eps, *others])

        return list(map(fraction, self.coefficients))
