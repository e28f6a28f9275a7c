"""A job's reduction at the user's numerical points."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..errors import InputError, VanishedPivot
from ..reduction.points import Evaluator
from ..runtime.settings import Settings
from .configuration import Configuration, Named, named_text
from .points_file import Sample
from .system import Setup, System
from .table_text import point_text


class PointTable:
    """Some integrals in terms of a reduction's basis, at any numerical point."""

    def __init__(
        self,
        configuration: Configuration,
        setup: Setup,
        integrals: Sequence[Named],
        settings: Settings,
    ) -> None:
        system, self._relations = System(configuration, setup), None
        evaluator = Evaluator(system.request(integrals), settings)
        if setup.relations:
            plain = System(configuration, Setup(setup.tops))
            self._relations = Evaluator(plain.request(sums=setup.relations), settings)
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
        for sample in samples:
            found = self._at(prime, sample)
            rules = (
                (text, [(m, found[i]) for m, i in terms if found[i]]) for text, terms in layout
            )
            yield ",\n" + point_text(list(sample.values.values()), rules)
        yield "}\n"

    def _at(self, prime: int, sample: Sample) -> list[int]:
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
