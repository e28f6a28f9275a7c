"""An amplitude that only FORM holds.

Python sees its distinct products of propagators, chains of functions and integrals, and then the
collected coefficients, one at a time.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from .. import tuning
from ..algebra.fraction import Frac
from ..errors import ComputationError, excerpt
from ..form.session import FormSession, TermTooLarge
from ..form.text import LAYOUT, printable, render
from ..reduction.fixed_values import Values
from .amplitude import Amplitude, Source, Substitutions
from .insertion import Bracket, Insertion
from .terms import Chain, Integral, Master, Piece, Product, Table, powers_of, powers_text

#: The four parts of an `insertion.Bracket`, told apart by the first letters of u and of ``fam``.
_BRACKET = re.compile(r"\+?([^uf()]*+)([^f()]*+)(fam[^()]*+)\(([^()]*+)\)")
_INTEGRAL = re.compile(r"fam[^(]*+")
_DIVIDING = re.compile(r"u(\d++)(?!\^-)")
_MONOMIAL = re.compile(r"(?:[a-z]++\d*+(?:\^-?\d++)?+\*?+)++")


class FormAmplitude(Amplitude):
    """Runs its programs in a session whose folder holds the parts of the amplitude."""

    def __init__(self, source: Source, session: FormSession) -> None:
        super().__init__(source)
        self._session = session
        #: FORM's number for each product and for each chain.
        self._products: list[int] = []
        self._chains: list[int] = []
        #: What `collect` finds: the integrals by their text, the u that divide, and the power of
        #: each variable that FORM multiplied by so that none is negative.
        self._integrals: dict[str, Integral | None] = {}
        self._dividing: set[int] = set()
        self._offsets: list[int] = []
        self._collected = session.folder / "collected.txt"

    def _run(self, name: str, inputs: tuple[str, ...], **data: object) -> Path:
        words, kinematics = self.source.words, self.source.words.project.kinematics
        program = render(
            name,
            stem=self.source.stem,
            momenta=list(map(printable, kinematics.momenta)),
            loops=kinematics.loops,
            parameters=list(map(printable, kinematics.parameters)),
            lines=kinematics.size,
            variables=self.denominators.size,
            symbols=len(self.denominators.symbols),
            inner=[(f"y{j}", f"x{self.denominators.position(j)}") for j in self.denominators.inner],
            propagators=len(self.denominators.lines),
            functions=bool(words.functions),
            **{"inverses": len(self.denominators.factors), **data},
        )
        try:
            return self._session.run(name, program, inputs)
        except TermTooLarge:
            raise self.source.fault("a term or a number is too large for FORM") from None

    def survey(self) -> tuple[list[Product], list[Chain]]:
        parts = self.source.parts
        self._session.expect(tuning.GROWTH_IN_LINES * sum(path.stat().st_size for path in parts))
        names = tuple(path.name for path in parts)
        result = self._run("survey", names, parts=len(parts), imaginary=self.denominators.imaginary)
        self._session.restart()
        for path in parts:
            path.unlink()
        products, chains = [], []
        listed = result.read_text().translate(LAYOUT).split(";")[1:-1]
        for number, text in enumerate(listed, 1):
            if text.startswith("f("):
                self._chains.append(number)
                chains.append(tuple(map(int, text[2:-1].split(","))))
            elif _MONOMIAL.fullmatch(text):
                self._products.append(number)
                products.append(Product.of(powers_of(text)))
            else:
                raise ComputationError(f"cannot read FORM's output at {excerpt(text)}")
        return products, chains

    def collect(self, tables: Substitutions) -> list[Integral]:
        self._run(
            "collect",
            (f"{self.source.stem}.sav",),
            tables=tables,
            poles=[_pole_weights(tables, f"x{k}") for k in range(self.denominators.size)],
            products=list(zip(self._products, tables.routes.entries)),
            chains=list(zip(self._chains, tables.structures.entries)),
        ).rename(self._collected)
        self._session.stop()
        dropped, *self._offsets = map(int, (self._session.folder / "notes.txt").read_text().split())
        if dropped:
            self.source.words.checks.scaleless_terms()
        texts = set[str]()
        for block in _blocks(self._collected):
            self._dividing.update(map(int, set(_DIVIDING.findall(block))))
            texts.update(_INTEGRAL.findall(block))
            self.term_count += block.count("+") + block.count("-")
        for text in sorted(texts):
            powers = powers_of(text)
            monomial = tuple(powers.get(f"z{k}", 0) for k in range(self.source.words.project.size))
            self._integrals[text] = (powers["fam"] - 2, monomial) if powers["fam"] > 1 else None
        return list(filter(None, self._integrals.values()))

    def divisors(self) -> Iterable[Frac]:
        size = self.denominators.size
        yield from (Frac.variable(size, k) for k, power in enumerate(self._offsets) if power)
        yield from map(self.denominators.factor, self._dividing)

    def insert(self, table: Table, at: Values) -> Iterator[Piece]:
        alone: dict[Master | None, Frac] = {None: Frac.constant(self.denominators.size, 1)}
        rows = {text: table[key] if key else alone for text, key in self._integrals.items()}
        insertion = Insertion(self.field, rows, self.denominators.factors, self._offsets, at)
        return insertion.pieces(_brackets(self._collected))

    def unbundle(
        self, pieces: Iterable[Piece], bundles: Mapping[int, str], at: Values
    ) -> Iterator[Piece]:
        size, stem = self.denominators.size, self._session.folder / f"{self.source.stem}-reduced"
        masters: dict[Master | None, int] = {}

        def term(piece: Piece) -> str:
            powers = dict(piece.powers, fam=masters.setdefault(piece.master, len(masters) + 1))
            powers |= {f"u{j}": power for j, power in piece.value.powers.items()}
            bundle = [f"bundle({powers.pop('shape')})"] if powers.get("shape") in bundles else []
            return "*".join([f"+({piece.value.top})", *bundle, *powers_text(powers.items())])

        parts = _in_parts(map(term, pieces), stem)
        self._collected.unlink()
        names = tuple(path.name for path in parts)
        self._session.expect(tuning.GROWTH_IN_LINES**2 * sum(path.stat().st_size for path in parts))
        factors = list(self.field.factors)  # Here each u is the inverse of one of these.
        result = self._run(
            "unbundle", names, parts=len(parts), bundles=bundles, inverses=len(factors)
        )
        self._session.stop()
        rows = {
            powers_text([("fam", number)])[0] + "*": {master: Frac.constant(size, 1)}
            for master, number in masters.items()
        }
        return Insertion(self.field, rows, factors, [0] * size, at).pieces(_brackets(result))


def _in_parts(terms: Iterable[str], stem: Path) -> list[Path]:
    """Write terms into files that FORM can compile one at a time."""
    parts: list[Path] = []
    rest, most = iter(terms), tuning.AMPLITUDE_BLOCK_BYTES
    while not parts or parts[-1].stat().st_size > most:
        parts.append(Path(f"{stem}-{len(parts) + 1}.txt"))
        with open(parts[-1], "w") as file:
            written = file.write("0\n")
            while written <= most and (term := next(rest, None)):
                written += file.write(f"{term}\n")
    return parts


def _pole_weights(tables: Substitutions, variable: str) -> str:
    """Write the arguments of FORM's ``count`` that bound the power of one over a variable."""
    weights = [f"{variable},-1"]
    for product, texts in tables.images.items():
        if powers := re.findall(rf"{variable}\^-(\d+)", "+".join(texts)):
            weights.append(f"{product},{max(map(int, powers))}")
    return ",".join(weights)


def _brackets(path: Path) -> Iterator[Bracket]:
    for text in _blocks(path):
        found = _BRACKET.findall(text)
        if len(found) != text.count(")") or len(found) != text.count("fam"):
            raise ComputationError(f"cannot read FORM's output at {excerpt(text)}")
        yield from found


def _blocks(path: Path) -> Iterator[str]:
    """Read a sum of ``symbols*(polynomial)`` from a file, a few whole brackets at a time."""
    pending: list[str] = []
    with open(path) as file:
        while block := file.read(tuning.AMPLITUDE_BLOCK_BYTES):
            closed, end, rest = block.translate(LAYOUT).rpartition(")")
            if end:
                yield "".join([*pending, closed, end])
                pending = []
            pending.append(rest)
    if "".join(pending) not in ("", "0"):
        raise ComputationError(f"FORM's output ends early, at {excerpt(''.join(pending))}")
