"""A job's reduction at the user's numerical points."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..errors import InputError
from ..formats.kira_points import Sample
from ..formats.kira_tables import point_text
from ..reduction.points import Evaluator
from ..runtime.settings import Settings
from .configuration import Named, named_text
from .system import System


class PointTable:
    """Some integrals in terms of a reduction's basis, at any numerical point."""

    def __init__(self, system: System, integrals: Sequence[Named], settings: Settings) -> None:
        evaluator = Evaluator(system.request(integrals), settings)
        self._evaluator, self._symbols = evaluator, ("d", *system.project.invariants)
        self.basis = list(map(system.name, evaluator.basis))
        masters = list(map(system.name, evaluator.masters))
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

    def pieces(
        self, integrals: Iterable[Named], prime: int, samples: Iterable[Sample]
    ) -> Iterator[str]:
        """Write one file of points."""
        basis = {master: named_text(master) for master in self.basis}
        layout = [
            (named_text(integral), [(basis[master], i) for master, i in self._terms[integral]])
            for integral in integrals
            if integral not in basis
        ]
        yield f"{{{prime}"
        for place, values in samples:
            try:
                found = self._evaluator.at(prime, [values.get(name, 1) for name in self._symbols])
            except ZeroDivisionError:
                raise InputError(f"{place}: modulo {prime}, the result has a pole here") from None
            rules = (
                (text, [(m, found[i]) for m, i in terms if found[i]]) for text, terms in layout
            )
            yield ",\n" + point_text(list(values.values()), rules)
        yield "}\n"
