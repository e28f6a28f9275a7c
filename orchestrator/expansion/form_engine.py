"""The engine that renders templates, runs them in FORM and reads the results."""

import contextlib
from collections.abc import Sequence
from pathlib import Path

from .. import log, tuning
from ..algebra import formula
from ..algebra.formula import Formula
from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial
from ..form.session import FormSession
from ..form.text import FormText, brackets, render
from ..topology.model import Topology, Vector
from .engine import Divergence, Engine


class FormEngine(Engine):
    """Keeps one FORM process, which starts while Python does other work."""

    def __init__(self, topology: Topology, keep: Path | None = None, workers: int = 1) -> None:
        super().__init__(topology)
        self._text = FormText(topology)
        self._keep, self._workers = keep, workers
        self._session = FormSession(keep)

    def _run(
        self, session: FormSession, template: str, count: int, **data: object
    ) -> list[dict[Monomial, Frac]]:
        """Run a template whose result is a sum of ``term(item, ...)*(coefficient)``."""
        program = render(template, **data, **self._text.family())
        items: list[dict[Monomial, Frac]] = [{} for _ in range(count)]
        for arguments, text in brackets(session.run(template, program).read_text()):
            if value := self._text.coefficient(text):
                items[arguments[0]][arguments[1:]] = value
        return items

    def divergences(self, vectors: Sequence[Vector]) -> list[Divergence]:
        if not vectors:
            return []
        loops = self.topology.loops
        written = [
            {ij: self._text.polynomial(c) for ij, c in vector.components.items() if ij[0] < loops}
            or {(0, 0): "0"}
            for vector in vectors
        ]
        items = self._run(self._session, "divergences", len(vectors), vectors=written)
        return [
            self._completed(vector, {(key[1:], key[0]): c for key, c in item.items()})
            for vector, item in zip(vectors, items)
        ]

    def expand(self, formulas: Sequence[Formula]) -> list[Polynomial]:
        if not formulas:
            return []
        written = [self._text.formula(value) for value in formulas]
        terms = sum(map(formula.term_count, formulas))
        with contextlib.ExitStack() as stack:
            session = self._session
            if self._workers > 1 and terms >= tuning.TERMS_FOR_FORM_THREADS:
                log.choice("FORM with threads", "the numerators may have %d terms", terms)
                session = FormSession(self._keep, self._workers)
                stack.callback(session.close)
            session.expect(terms * tuning.FORM_TERM_BYTES)
            return self._run(session, "numerators", len(written), numerators=written)

    def close(self) -> None:
        self._session.close()
