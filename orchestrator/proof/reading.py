"""Reading a certificate. Nothing in the file is trusted; `claims` checks what it says."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from .. import limits
from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial, accumulate, specialised
from ..algebra.syntax import NAME
from ..errors import InputError, excerpt
from ..formats.coefficients import read_coefficient
from ..formats.document import from_data
from ..formats.files import read_text
from ..formats.notation import DIMENSIONS
from ..formats.powers import read_power
from ..formats.targets import read_values
from ..formats.topology_file import describe, read_vectors
from ..topology.build import build_topology, build_vector, specialise_checked
from ..topology.conjugate import Conjugate
from ..topology.momentum_map import MomentumMap
from ..topology.relabelling import Relabelling
from ..topology.scope import symbol_scope
from .checking import Refuted
from .writing import FORMAT

_SYMBOLIC = re.compile(rf"-({NAME})([-+][0-9]{{1,4}})?")
_COMMON_KEYS = ("format", "topology", "dimension", "top_sector", "at", "proof")
_PROOF_KEYS = ("format", "topology", "at", "vectors", "maps", "conjugates", "terms")
_REDUCTION_KEYS = ("masters", "reductions")
_RECURRENCE_KEYS = (
    "target",
    "valid_from",
    "terms",
    "simpler_terms",
    "exceptions",
    "order",
    "boundary_relations",
)
#: Keys of results that no certificate proves.
_UNPROVABLE = {
    "modulus": "results modulo a prime have no proof",
    "kind": "a closed form has no proof, only its recurrence has",
    "recurrence": "a closed form has no proof, only its recurrence has",
}


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Refuse a repeated key, of which a person would read the first and a program the last."""
    data = dict(pairs)
    if len(data) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise Refuted(f"the key {excerpt(key)} is given twice")
    return data


def read_certificate(path: Path) -> Any:
    """Read the JSON of a certificate."""
    try:
        text = read_text(path, limits.CERTIFICATE_BYTES)
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: not valid JSON: {error.msg}") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"{path}: a number is too long, or the nesting too deep") from None


def field(data: Any, key: str, kind: type) -> Any:
    """Return the value of a key that must be there."""
    if not isinstance(data, Mapping) or type(data.get(key)) is not kind:
        raise Refuted(f"the key {key!r} is missing or has the wrong type")
    return data[key]


class Certificate:
    """The topology and values of a certificate, and readers for its other parts.

    The results are stated `at` some values, of which the conjugates have those in `used`.
    `topology` is the `general` one with these. A recurrence has a `power`.
    """

    def __init__(self, data: Any, place: str) -> None:
        self.data, self.proof = data, field(data, "proof", dict)
        #: The keys that mean nothing to this release.
        self.unchecked: dict[str, None] = {}
        self._read_keys()
        node = from_data(field(self.proof, "topology", dict), f"{place}: proof")
        self.general = build_topology(describe(node, f"{place}: proof"))
        if field(data, "topology", str) != self.general.name:
            raise Refuted("the proof is for another topology")
        self.at = read_values(self.general, field(data, "at", dict))
        self.used = read_values(self.general, field(self.proof, "at", dict))
        if any(self.at.get(k) != value for k, value in self.used.items()):
            raise Refuted("the proof is for other values of the parameters")
        # A general identity holds at a point only if the family is defined there.
        specialise_checked(self.general, {k: value for k, value in self.at.items() if k})
        self.invariants = {k: value for k, value in self.used.items() if k}
        self.topology = specialise_checked(self.general, self.invariants)
        self.power = (
            None if "reductions" in data else read_power(self.general, field(data, "target", str))
        )
        #: The names of the variables of all coefficients.
        self.names = [*self.general.parameters, *(self.power.symbols if self.power else ())]
        scope, variables = symbol_scope(self.names), [*self.names, "d"]
        scope.names["d"] = 4 - Frac.variable(scope.size, 0) * 2
        images = [scope.fraction(name).num for name in variables]
        self._read = cache(lambda text: read_coefficient(text, scope, variables, images))

    def _read_keys(self) -> None:
        data = self.data
        if {field(data, "format", int), field(self.proof, "format", int)} != {FORMAT}:
            raise Refuted("its format is unknown")
        if field(data, "dimension", str) not in DIMENSIONS:
            raise Refuted("the key 'dimension' must be eps or d")
        (other,) = set(DIMENSIONS) - {data["dimension"]}
        self._other_dimension = re.compile(rf"{other}\b(?<!\w{other})")
        for key, reason in _UNPROVABLE.items():
            if data.get(key) is not None:
                raise Refuted(f"it has the key {key!r}, but {reason}")
        is_reduction = "reductions" in data
        if is_reduction and (mixed := [key for key in _RECURRENCE_KEYS if key in data]):
            raise Refuted(f"it proves reductions, and not its key {mixed[0]!r}")
        self.expect(data, (*_COMMON_KEYS, *(_REDUCTION_KEYS if is_reduction else _RECURRENCE_KEYS)))
        self.expect(self.proof, _PROOF_KEYS)

    def expect(self, data: Mapping[Any, Any], keys: Iterable[str]) -> None:
        """Note all keys of an object but those that are checked."""
        self.unchecked.update((str(key), None) for key in data if key not in keys)

    def coefficient(self, text: str, values: Mapping[int, Any]) -> Frac:
        """Read a coefficient, in which the parameters with `values` no longer occur."""
        if match := self._other_dimension.search(text):
            raise Refuted(f"the key 'dimension' is wrong: a coefficient is written in {match[0]}")
        value = self._read(text)
        if values and value.variables() & values.keys():
            raise Refuted("a coefficient depends on a parameter that has a value")
        return value

    def integral(self, indices: Any, symbolic: bool = True) -> Monomial:
        """Read indices. Unless told otherwise, they have the symbols of the target."""
        if not isinstance(indices, list) or len(indices) != self.topology.size:
            raise Refuted(f"{excerpt(str(indices))} is not an integral of {self.topology.name}")
        exponents, symbols = [], self.power.names if self.power and symbolic else {}
        for k, index in enumerate(indices):
            match = _SYMBOLIC.fullmatch(index) if isinstance(index, str) else None
            if match and match[1] == symbols.get(k):
                exponents.append(-int(match[2] or 0))
            elif type(index) is int and k not in symbols and abs(index) <= 2 * limits.EXPONENT:
                exponents.append(-index)
            elif symbols:
                raise Refuted(f"{excerpt(str(indices))} does not have the powers of the target")
            else:
                raise Refuted(f"{excerpt(str(indices))} has an index that cannot be read")
        return tuple(exponents)

    def terms(self, entries: Any, values: Mapping[int, Any], symbolic: bool = True) -> Polynomial:
        """Read a sum of integrals."""
        if not isinstance(entries, list):
            raise Refuted("a list of terms is missing")
        terms: Polynomial = {}
        for entry in entries:
            value = self.coefficient(field(entry, "coefficient", str), values)
            accumulate(terms, self.integral(field(entry, "integral", list), symbolic), value)
            self.expect(entry, ("coefficient", "integral"))
        return terms

    def _mapping(self, data: Any) -> MomentumMap | Relabelling:
        lines = {f"D{k + 1}": k for k in range(self.topology.size)}
        if (
            isinstance(data, dict)
            and data
            and all(str(name) in lines for name in (*data, *data.values()))
        ):
            return Relabelling(tuple((lines[old], lines[new]) for old, new in data.items()))
        images = []
        for name in self.topology.momenta:
            parts = self.topology.scope.momentum(field(data, name, str)).components
            image = {j: value for j, value in parts.items() if isinstance(value, Frac)}
            if len(image) < len(parts):
                raise Refuted("a momentum map is not linear")
            images.append({j: value for j, value in image.items() if value})
        return MomentumMap(tuple(images))

    def conjugates(self, count: int) -> list[list[Conjugate]]:
        """Read the conjugates of each of so many results."""
        vectors = read_vectors(from_data(field(self.proof, "vectors", list), "proof"))
        sources: dict[str, list[Any]] = {
            "vector": [build_vector(self.topology, name, parts) for name, parts in vectors.items()],
            "map": list(map(self._mapping, field(self.proof, "maps", list))),
        }

        def conjugate(entry: Any) -> Conjugate:
            kind = "map" if isinstance(entry, dict) and "map" in entry else "vector"
            if not 0 <= field(entry, kind, int) < len(sources[kind]):
                raise Refuted(f"there is no {kind} {entry[kind]}")
            self.expect(entry, (kind, "terms"))
            return Conjugate(sources[kind][entry[kind]], self.terms(entry.get("terms"), self.used))

        lists = field(self.proof, "conjugates", list)
        if len(lists) != count or not all(isinstance(entries, list) for entries in lists):
            raise Refuted("each result needs one list of conjugates")
        return [list(map(conjugate, entries)) for entries in lists]

    def proven_terms(self, stated: list[Polynomial]) -> list[Polynomial]:
        """Return the terms that the conjugates must give, having checked that they are `stated`."""
        if self.used == self.at:
            return stated
        general = [self.terms(entries, self.used) for entries in field(self.proof, "terms", list)]
        if [specialised(terms, self.at) for terms in general] != stated:
            raise Refuted("the results are not the proven ones at the given values")
        return general
