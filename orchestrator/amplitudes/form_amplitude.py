"""An amplitude that only FORM holds.

Python sees its distinct integrals and then the result, one coefficient at a time.
"""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial
from ..algebra.printing import factored
from ..algebra.syntax import parse
from ..errors import ComputationError, InputError, excerpt
from ..form.session import FormFailure, FormSession, TermTooLarge
from ..form.text import LAYOUT, FormText, render
from ..topology.model import Topology, indices_of
from ..topology.scope import symbol_scope
from .amplitude import FAULTS, Amplitude, Piece, Source, Table, Values
from .imaginary import with_real_denominator

_BRACKET = re.compile(r"\+?((?:(?:master|y\d+)(?:\^-?\d+)?\*)+)\(([^()]*)")
_POWER = re.compile(r"(master|y\d+)(?:\^(-?\d+))?")
#: How much larger than its text an amplitude gets in lines, and the size of a term in FORM.
_EXPANSION, _TERM_BYTES = 20, 30


class FormAmplitude(Amplitude):
    """Runs two programs in a session whose folder holds the parts of the amplitude."""

    def __init__(self, topology: Topology, source: Source, session: FormSession) -> None:
        super().__init__(topology, source)
        self._session = session
        #: The symbols that stand in denominators, and the value of each ``den(number)``.
        self._inner: list[int] = []
        self._inverses: list[Frac] = []

    def collect(self, at: Values) -> list[Monomial]:
        source, session = self.source, self._session
        session.expect(_EXPANSION * sum(path.stat().st_size for path in source.parts))
        program = render(
            "collect",
            symbols=len(source.symbols),
            imaginary=source.imaginary,
            parts=len(source.parts),
            stem=source.stem,
            vanishing=[k for k, value in at.items() if not value],
            **FormText(self.topology).family(),
        )
        try:
            result = session.run("collect", program, tuple(path.name for path in source.parts))
        except TermTooLarge:
            raise source.fault("a term or a number is too large for FORM") from None
        except FormFailure as failure:
            if "Division by zero" in str(failure).replace("\n", ""):
                raise source.fault("division by zero") from None
            raise
        session.restart()
        for path in source.parts:
            path.unlink()
        *denominators, listed, _ = result.read_text().translate(LAYOUT).split(";")
        if fault := re.search(r"fault\((\d)\)", listed):
            raise source.fault(FAULTS[int(fault[1])])
        if any(re.search("[qz][0-9]|integral", text) for text in denominators):
            raise source.fault(FAULTS[2])
        self._read_denominators(denominators)
        return [
            indices_of(tuple(map(int, text.split(","))))
            for text in re.findall(r"\(([^()]*)\)", listed)
        ]

    def _read_denominators(self, texts: list[str]) -> None:
        self._inner = sorted({int(j) for text in texts for j in re.findall(r"y(\d+)", text)})
        names = [f"x{k}" for k in range(len(self.topology.parameters))]
        scope = symbol_scope(names + [f"y{j}" for j in self._inner])
        try:
            self._inverses = [
                self._real(1 / scope.fraction(text, parse(text, True))) for text in texts
            ]
        except (InputError, ZeroDivisionError) as error:
            raise self.source.fault(f"in a denominator: {str(error).rpartition(': ')[2]}") from None

    def _real(self, value: Frac) -> Frac:
        """Treat an imaginary unit that stands in denominators; FORM treats any other."""
        if (unit := self.source.imaginary) is None or unit not in self._inner:
            return value
        return with_real_denominator(value, len(self.topology.parameters) + self._inner.index(unit))

    def fractions(self) -> Iterable[Frac]:
        return self._inverses

    def insert(self, table: Table, at: Values) -> Iterator[Piece]:
        inner, inverses = self._inner, [value.substitute(at) for value in self._inverses]
        text, first = FormText(self.topology, len(inner)), len(self.topology.parameters)
        written = _Table(table)
        program = render(
            "insert",
            symbols=len(self.source.symbols),
            values=at,
            stem=self.source.stem,
            renamed=[(f"y{j}", f"x{first + i}") for i, j in enumerate(inner)],
            table=written.entries,
            factors=written.factors(),
            inverses=[text.fraction(value) for value in inverses],
            reciprocals=[text.fraction(1 / Frac.variable(text.size, k)) for k in range(text.size)],
            **text.family(),
        )
        saved = (self._session.folder / f"{self.source.stem}.sav").stat().st_size
        # Each term becomes a row of the table, which takes about as much room as its text.
        self._session.expect(saved * len(program) // (_TERM_BYTES * max(len(table), 1)))
        result = self._session.run("insert", program, (f"{self.source.stem}.sav",))
        masters = [None, *written.masters]
        common = [
            Frac.constant(text.size, 1),
            *(d.embed(text.size) for d in written.denominators()),
        ]
        for outside, inside in _brackets(result):
            powers = {name: int(exponent or 1) for name, exponent in _POWER.findall(outside)}
            number = powers.pop("master") - 1
            symbols = {int(name[1:]): exponent for name, exponent in powers.items()}
            value = self._real(text.parse(inside) / common[number])
            yield Piece(masters[number], symbols, value, inner)


class _Table:
    """A reduction table in FORM's terms, with each denominator as a product of symbols f."""

    def __init__(self, table: Table) -> None:
        #: For each master, the highest power of each factor.
        self.masters: dict[Monomial, dict[int, int]] = {}
        self._numbers: dict[Monomial, int] = {}
        self._factors: dict[Frac, int] = {}
        self._below: dict[str, tuple[str, dict[int, int]]] = {}
        self._one: Frac | None = None
        self.entries = [
            (
                ",".join(map(str, indices_of(integral))),
                "\n  + ".join(map(self._term, terms.items())) or "0",
            )
            for integral, terms in table.items()
        ]

    def _denominator(self, value: Frac) -> tuple[str, dict[int, int]]:
        if (key := str(value.den)) not in self._below:
            number, _, below = factored(Frac(value.den).inverse())
            parts, powers = [f"({number})"], {}
            for factor, power in below:
                if len(factor) == 1:  # A variable can simply have a negative power.
                    parts.append(f"{factor}^-{power}")
                else:
                    powers[index := self._factors.setdefault(Frac(factor), len(self._factors))] = (
                        power
                    )
                    parts.append(f"f{index}^{power}")
            self._below[key] = "*".join(parts), powers
        return self._below[key]

    def _term(self, term: tuple[Monomial, Frac]) -> str:
        master, value = term
        below, powers = self._denominator(value)
        highest = self.masters.setdefault(master, {})
        highest |= {index: max(power, highest.get(index, 0)) for index, power in powers.items()}
        self._one = self._one or value * 0 + 1
        return f"master^{self._numbers.setdefault(master, len(self.masters))}*{below}*({value.num})"

    def factors(self) -> list[tuple[str, list[tuple[int, int]]]]:
        """List each factor with its highest power for the masters, by FORM's number of those."""
        numbered = list(enumerate(self.masters.values(), 2))
        return [
            (
                factor.key,
                [(number, highest[index]) for number, highest in numbered if index in highest],
            )
            for factor, index in self._factors.items()
        ]

    def denominators(self) -> Iterator[Frac]:
        """Yield the common denominator of each master."""
        factors = list(self._factors)
        for highest in self.masters.values():
            assert self._one is not None
            value = self._one
            for index, power in highest.items():
                value *= factors[index] ** power
            yield value


def _brackets(path: Path) -> Iterator[tuple[str, str]]:
    """Read a sum of ``symbols*(polynomial)`` from a file, one bracket at a time."""
    pending: list[str] = []
    with open(path) as file:
        while block := file.read(1 << 20):
            *closed, rest = block.translate(LAYOUT).split(")")
            for end in closed:
                text, pending = "".join([*pending, end]), []
                if (match := _BRACKET.fullmatch(text)) is None:
                    raise ComputationError(f"cannot read FORM's output at {excerpt(text)}")
                yield match[1], match[2]
            pending.append(rest)
    if "".join(pending) not in ("", "0"):
        raise ComputationError(f"FORM's output ends early, at {excerpt(''.join(pending))}")
