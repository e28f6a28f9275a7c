"""Finished reductions in the cache. A hit needs neither FORM nor the solver's imports.

A small result is one entry of the kind "result". A large table has its records beside that, in
entries of the kind "records", and is kept apart for each way to write the dimension.
"""

import functools
import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import log
from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial
from ..algebra.table import FractionTable
from ..algebra.table_records import Records
from ..expansion.targets import Target
from ..runtime.cache import Cache
from ..runtime.settings import Settings
from ..topology.existence import singular_sectors
from .fixed_values import warn_of_integer_dimension
from .named_basis import in_named_basis
from .needed_sectors import narrowed
from .request import FormalParts, Outcome, Request
from .tabled_terms import TabledTerms


def outcome_of(request: Request, settings: Settings) -> Outcome:
    """Return the stored outcome of a request, or else solve it and store that."""
    request = narrowed(request) if settings.needed_sectors else request
    request, settings = in_named_basis(request, settings)
    project = request.project
    warn_of_integer_dimension(project, request.at)
    cache = Cache(settings.cache, project.fingerprint, not (settings.keep_form or request.proof))
    entries = _Entries(cache, request, settings) if cache.folder and not request.rules else None
    if entries and (outcome := entries.load()):
        log.choice("the cache", "it has this result")
        outcome.formal.warn(request)
        return outcome

    from .attempts import solve

    outcome = (entries and entries.load_earlier()) or solve(request, settings)
    if entries and outcome.settled:
        entries.save(outcome)
    return outcome


class _Entries:
    """The places of one request's result."""

    def __init__(self, cache: Cache, request: Request, settings: Settings) -> None:
        self.cache, self.request, self.settings = cache, request, settings
        targets = [target.key for target in request.targets]
        targets += [("zero", Target.sum("", terms).key) for terms in request.relations]
        if request.lenient:
            targets.append("lenient")
        if request.nested:
            targets.append(("nested", request.nested.key))
        if request.eps_order is not None:
            targets.append(("eps order", request.eps_order))
        # Under the plain key, a result with singular sectors may be a false zero.
        project, values = request.project, request.known_values
        if singular_sectors(project) or singular_sectors(project, values):
            targets += [("singular", sorted(values.items()))]
        options = sorted(request.at.items()), list(request.preferred), request.modulus
        #: The key of results whose masters were searched for, but not counted.
        self.uncounted = settings.key, settings.arithmetic, settings.identities, targets, options
        digest = hashlib.sha256(repr(self.uncounted).encode()).hexdigest()
        #: That of results whose masters were counted, but may be related by partial fractions.
        self.counted = "counted", digest
        self.small = "independent", digest
        self.large = *self.small, request.in_d

    def load(self) -> Outcome | None:
        return self._load(self.small)

    def _load(self, key: tuple[str, str]) -> Outcome | None:
        if (data := self.cache.load("result", key)) is not None:
            return self._outcome(data, self._listed_terms(data))
        if (data := self.cache.load("result", (*key, self.request.in_d))) is not None:
            terms = self._tabled_terms(data)
            return None if terms is None else self._outcome(data, terms)
        return None

    def load_earlier(self) -> Outcome | None:
        """Return a result under one of the older keys, if its masters are still the right ones."""
        from .basis import find_basis
        from .workspace import Workspace

        found = self._load(self.counted)
        if found is None and (data := self.cache.load("result", self.uncounted)) is not None:
            found = self._outcome(data, self._listed_terms(data))
        if found is None:
            return None
        with Workspace(self.request.project, self.settings) as workspace:
            basis = find_basis(workspace)
        known = {*basis.masters, *self.request.preferred}
        agree = len(found.masters) == len(basis.masters) and known.issuperset(found.masters)
        return found if agree and not basis.unsettled else None

    def save(self, outcome: Outcome) -> None:
        terms, formal = outcome.terms, outcome.formal._replace(targets=[*outcome.formal.targets])
        head: dict[str, object] = {"masters": outcome.masters, "formal": formal}
        if outcome.orders:
            head["orders"] = outcome.orders.start, outcome.orders.stop
        if not isinstance(terms, TabledTerms):
            written = [[(m, value.key) for m, value in found.items()] for found in terms]
            self.cache.save("result", self.small, lambda: head | {"terms": written})
            return
        table = terms.coefficients
        arrays = terms.starts, terms.columns, table.powers, table.spans, table.rows
        # The parts are named by their content: two runs may cut the same table differently.
        parts = [self._write_part(piece) for piece in table.records.pieces()]
        entry = head | {
            "factors": [Frac(factor).key for factor in table.factors],
            "arrays": [(a.dtype.str, a.shape, self._write_part(a.tobytes())) for a in arrays],
            "records": parts,
        }
        self.cache.save("result", self.large, lambda: entry)

    def _write_part(self, payload: bytes | bytearray) -> str:
        self.cache.write("records", name := hashlib.sha256(payload).hexdigest(), payload)
        return name

    def _outcome(self, data: Any, terms: Sequence[Polynomial]) -> Outcome:
        example, removed, targets = data.get("formal", FormalParts())
        formal = FormalParts(example and tuple(example), list(map(tuple, removed)), set(targets))
        top_sector = self.settings.top_sector
        orders = range(*data["orders"]) if "orders" in data else None
        return Outcome(
            self.request, top_sector, _masters(data), terms, formal=formal, orders=orders
        )

    def _listed_terms(self, data: Any) -> list[Polynomial]:
        read = functools.cache(
            lambda text: Frac.from_key(len(self.request.project.parameters), text)
        )
        return [{tuple(m): read(text) for m, text in found} for found in data["terms"]]

    def _tabled_terms(self, data: Any) -> TabledTerms | None:
        size, records, arrays = len(self.request.project.parameters), Records(), []
        for kind, shape, name in data["arrays"]:
            if (payload := self.cache.read("records", name)) is None:
                return None
            arrays.append(np.frombuffer(payload, kind).reshape(shape))
        for name in data["records"]:
            if (payload := self.cache.read("records", name)) is None:
                return None
            records.append(payload)
        starts, columns, powers, spans, rows = arrays
        factors = [Frac.from_key(size, key).num for key in data["factors"]]
        table = FractionTable(size, factors, powers, records, spans, rows, self.request.in_d)
        return TabledTerms(_masters(data), starts, columns, table)


def _masters(data: Any) -> list[Monomial]:
    return list(map(tuple, data["masters"]))
