"""Reading a certificate. Nothing in the file is trusted; `claims` checks what it says."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any

from .. import limits
from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial, accumulate, add_multiple, specialised
from ..algebra.roots import terms_with_squares
from ..algebra.syntax import NAME
from ..errors import InputError, excerpt
from ..formats.document import from_data
from ..formats.files import read_text
from ..formats.json_data import CoefficientReader
from ..formats.notation import DIMENSIONS
from ..formats.powers import read_power
from ..formats.targets import read_values
from ..formats.topology_file import read_topology, read_vectors
from ..symmetry.conjugate import Conjugate
from ..symmetry.fraction_identity import FractionIdentity, Routed
from ..symmetry.momentum_map import MomentumMap, Relabelling
from ..topology.build import build_vector, check_values
from ..topology.model import Vector, sector_of, without_eps
from ..topology.project import COMBINATION, as_project
from .checking import Refuted
from .writing import FORMAT

_SYMBOLIC = re.compile(rf"(-?{NAME})([-+][0-9]{{1,4}})?")
_COMMON_KEYS = ("format", "topology", "dimension", "top_sector", "at", "proof")
_BASIS_KEYS = ("masters", "master_families", "combinations", "roots")
#: The keys of the results in a basis, under the one that tells them apart.
_RESULT_KEYS = {
    "reductions": ("reductions",),
    "matrices": ("matrices", "epsilon_form"),
    "rules": ("rules", "complete", "open", "digest"),
}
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
    "by": "a dimension shift has no proof",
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


def optional_list(data: Mapping[str, Any], key: str) -> list[Any]:
    """Return a list that may be left out if it is empty."""
    return list(field(data, key, list)) if key in data else []


class Certificate:
    """The topology and values of a certificate, and readers for its other parts.

    The results are stated `at` some values, of which the conjugates have those in `used`.
    `special` is the `project` with these. A recurrence has a `power`, and just one family:
    `general`, or with the values `topology`.
    """

    proof_keys: tuple[str, ...] = (
        "format",
        "topology",
        "at",
        "vectors",
        "maps",
        "partial_fractions",
        "conjugates",
        "terms",
    )

    def __init__(self, data: Any, place: str) -> None:
        self.data, self.proof = data, field(data, "proof", dict)
        #: The keys that mean nothing to this release.
        self.unchecked: dict[str, None] = {}
        #: "reductions", "matrices" or "rules", or None for a recurrence.
        self.kind = next((key for key in _RESULT_KEYS if key in data), None)
        self._read_keys()
        node = from_data(field(self.proof, "topology", dict), f"{place}: proof")
        self.project = as_project(read_topology(node, f"{place}: proof"))
        self.project.require_families()
        self.general = self.project.kinematics
        self._numbers = {family.name: k for k, family in enumerate(self.project.families)}
        if field(data, "topology", str) != self.project.name:
            raise Refuted("the proof is for another topology")
        self.at = read_values(self.general, field(data, "at", dict))
        self.used = read_values(self.general, field(self.proof, "at", dict))
        if any(self.at.get(k) != value for k, value in self.used.items()):
            raise Refuted("the proof is for other values of the parameters")
        self.power = None
        if self.kind is None:
            if not self.project.is_lone:
                raise Refuted("a recurrence belongs to one family, not to a project")
            self.power = read_power(self.general, field(data, "target", str))
        self._read_roots()
        #: The names of the variables of all coefficients.
        self.names = [*self.general.parameters, *(self.power.symbols if self.power else ())]
        self._read = self.coefficient_reader(self.names)
        if self.power is None:
            self._read_combinations()
        # A general identity holds at a point only if the families and masters are defined there.
        check_values(self.project, without_eps(self.at))
        for terms in self.project.combinations:
            terms_with_squares(specialised(terms, self.at), self.general.roots)
        self.invariants = without_eps(self.used)
        self.special = check_values(self.project, self.invariants)
        self.topology = self.special.kinematics

    def _read_roots(self) -> None:
        """Make each square root a further variable. The identities then hold for either sign."""
        texts = optional_list(self.data, "roots")
        if not texts:
            return
        if self.kind == "rules" or len(texts) > limits.ROOTS:
            raise Refuted("it cannot have these square roots")
        if not all(isinstance(text, str) for text in texts) or len(set(texts)) < len(texts):
            raise Refuted("the key 'roots' must list the texts of different squares")
        squares = list(map(self.coefficient_reader(self.general.parameters), texts))
        if any(not square or square.variables() & {0, *self.at} for square in squares):
            raise Refuted("the square of a root is zero, or depends on eps or on a fixed invariant")
        self.project = self.project.with_roots(squares, texts)
        self.general = self.project.kinematics

    def _read_combinations(self) -> None:
        listed = optional_list(self.data, "combinations")
        sums, split = [self.terms(entries, {}) for entries in listed], self.project.split
        own = [{split(monomial): value for monomial, value in terms.items()} for terms in sums]
        self.project = self.project.with_combinations(own)
        for terms in self.project.combinations:
            for integral in terms:
                self.project.check_integral(integral, "combinations")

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
        own = (*_BASIS_KEYS, *_RESULT_KEYS[self.kind]) if self.kind else _RECURRENCE_KEYS
        results = chain(_RECURRENCE_KEYS, *_RESULT_KEYS.values())
        if mixed := [key for key in results if key in data and key not in own]:
            raise Refuted(f"it proves {self.kind or 'a recurrence'}, and not its key {mixed[0]!r}")
        self.expect(data, (*_COMMON_KEYS, *own))
        self.expect(self.proof, self.proof_keys)

    def expect(self, data: Mapping[Any, Any], keys: Iterable[str]) -> None:
        """Note all keys of an object but those that are checked."""
        self.unchecked.update((str(key), None) for key in data if key not in keys)

    def coefficient_reader(self, names: Sequence[str]) -> Callable[[str], Frac]:
        """Return the function that reads a fraction in some variables, eps first."""
        # A root is named by its text, which the parser cannot take for a symbol.
        roots = {names[k]: f"root_{k}" + "_" * max(map(len, names)) for k in self.general.roots}
        reader = CoefficientReader([roots.get(name, name) for name in names])

        @cache
        def read(text: str) -> Frac:
            if match := self._other_dimension.search(text):
                cause = f"a coefficient is written in {match[0]}"
                raise Refuted(f"the key 'dimension' is wrong: {cause}")
            for root, symbol in roots.items():
                text = text.replace(root, symbol)
            return reader.read(text)

        return read

    def coefficient(self, text: str, values: Mapping[int, Any]) -> Frac:
        """Read a coefficient, in which the parameters with `values` no longer occur."""
        value = self._read(text)
        if values and value.variables() & values.keys():
            raise Refuted("a coefficient depends on a parameter that has a value")
        return value

    def integral(self, indices: Any, symbolic: bool = True) -> Monomial:
        """Read indices. Unless told otherwise, they have the symbols of the target."""
        if not isinstance(indices, list) or len(indices) != self.project.size:
            raise Refuted(f"{excerpt(str(indices))} is not an integral of {self.project.name}")
        exponents, symbols = [], {}
        if (power := self.power) and symbolic:
            symbols = {k: f"-{n}" if power.sign(k) > 0 else n for k, n in power.names.items()}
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

    def family(self, name: Any) -> int:
        """Return the number of a family. A lone one need not be named."""
        if name is None and self.project.is_lone:
            return 0
        if not isinstance(name, str) or name not in self._numbers:
            raise Refuted(f"the family {excerpt(str(name))} is not among those of the proof")
        return self._numbers[name]

    def master(self, given: Any, family: Any, symbolic: bool = True) -> Monomial:
        """Read an integral of the project, or the number of a linear combination."""
        if type(given) is not int:
            return self.project.join(self.family(family), self.integral(given, symbolic))
        if not 1 <= given <= len(self.project.combinations) or family not in (None, COMBINATION):
            raise Refuted(f"there is no linear combination {excerpt(str(given))}")
        return self.project.combination(given)

    def masters(self) -> list[Monomial]:
        """Read the list of masters."""
        listed = field(self.data, "masters", list)
        families = self.data.get("master_families", [None] * len(listed))
        if not isinstance(families, list) or len(families) != len(listed):
            raise Refuted("the key 'master_families' does not run parallel to 'masters'")
        masters = list(map(self.master, listed, families))
        for integral in (m for master in masters for m in self.project.meaning(master)):
            self.project.check_integral(integral, "masters")
        return masters

    def plain(self, terms: Polynomial) -> Polynomial:
        """Put the definition of each linear combination in its place, at the values in `used`."""
        if not self.project.combinations:
            return terms
        result: Polynomial = {}
        for master, value in terms.items():
            add_multiple(result, specialised(self.project.meaning(master), self.used), value)
        return result

    def terms(self, entries: Any, values: Mapping[int, Any], symbolic: bool = True) -> Polynomial:
        """Read a sum of the project's integrals."""
        terms: Polynomial = {}
        for entry, value in self._entries(entries, values, ("integral", "family")):
            accumulate(
                terms, self.master(entry.get("integral"), entry.get("family"), symbolic), value
            )
        return terms

    def integrands(self, entries: Any, result: int) -> Polynomial:
        """Read a sum of one family's own integrals, in the proof of the result at a position."""
        terms: Polynomial = {}
        for entry, value in self._entries(entries, self.used, ("integral",)):
            accumulate(terms, self.integral(field(entry, "integral", list)), value)
        return terms

    def _entries(
        self, entries: Any, values: Mapping[int, Any], keys: Iterable[str]
    ) -> Iterator[tuple[Any, Frac]]:
        """Yield each entry of a sum with its coefficient. The caller reads its other `keys`."""
        if not isinstance(entries, list):
            raise Refuted("a list of terms is missing")
        for entry in entries:
            value = self.coefficient(field(entry, "coefficient", str), values)
            self.expect(entry, ("coefficient", *keys))
            yield entry, value

    def _mapping(self, data: Any) -> MomentumMap | Relabelling:
        lines = {f"D{k + 1}": k for k in range(self.topology.size)}
        names = [*data, *data.values()] if isinstance(data, dict) else []
        if names and all(str(name) in lines for name in names):
            return Relabelling(tuple((lines[old], lines[new]) for old, new in data.items()))
        images = []
        for name in self.topology.momenta:
            parts = self.topology.scope.momentum(field(data, name, str)).components
            image = {j: value for j, value in parts.items() if isinstance(value, Frac)}
            if len(image) < len(parts):
                raise Refuted("a momentum map is not linear")
            images.append({j: value for j, value in image.items() if value})
        return MomentumMap(tuple(images))

    def _identity(self, entries: Any) -> FractionIdentity:
        """Read an identity of partial fractions."""
        if not isinstance(entries, list) or not entries:
            raise Refuted("an identity of partial fractions has no parts")
        parts, weights = [], []
        for entry, weight in self._entries(entries, self.used, ("family", "integral", "map")):
            corner = self.integral(field(entry, "integral", list), symbolic=False)
            mapping = self._mapping(field(entry, "map", dict))
            if not set(corner) <= {0, -1} or not isinstance(mapping, MomentumMap):
                raise Refuted(
                    "a part of partial fractions needs indices 0 and 1, and a momentum map"
                )
            parts.append(Routed(self.family(entry.get("family")), sector_of(corner), mapping))
            weights.append(weight)
        return FractionIdentity(tuple(parts), tuple(weights))

    def conjugates(self, count: int) -> list[list[Conjugate]]:
        """Read the conjugates of each of so many results."""
        vectors = read_vectors(from_data(field(self.proof, "vectors", list), "proof"))
        sources: dict[str, list[Any]] = {
            "vector": list(vectors.items()),
            "map": list(map(self._mapping, field(self.proof, "maps", list))),
            "partial_fractions": list(
                map(self._identity, optional_list(self.proof, "partial_fractions"))
            ),
        }

        @cache
        def vector(family: int, number: int) -> Vector:
            """A vector is written in the lines of the family that uses it."""
            return build_vector(self.special.families[family], *sources["vector"][number])

        def conjugate(entry: Any, result: int) -> Conjugate:
            keys = entry if isinstance(entry, dict) else ()
            kind = next((key for key in ("map", "partial_fractions") if key in keys), "vector")
            if not 0 <= field(entry, kind, int) < len(sources[kind]):
                raise Refuted(f"there is no {kind} {entry[kind]}")
            places = ("family", "into") if kind == "map" else ("family",)
            self.expect(entry, (kind, "terms", *places))
            family = into = self.family(entry.get("family"))
            if kind == "map" and "into" in entry:
                into = self.family(entry["into"])
            source = vector(family, entry[kind]) if kind == "vector" else sources[kind][entry[kind]]
            return Conjugate(source, self.integrands(entry.get("terms"), result), family, into)

        lists = field(self.proof, "conjugates", list)
        if len(lists) != count or not all(isinstance(entries, list) for entries in lists):
            raise Refuted("each result needs one list of conjugates")
        return [[conjugate(entry, k) for entry in entries] for k, entries in enumerate(lists)]

    def proven_terms(self, stated: list[Polynomial]) -> list[Polynomial]:
        """Return the terms that the conjugates must give, having checked that they are `stated`."""
        roots = self.general.roots
        if self.used == self.at and not roots:
            return stated
        general = [self.terms(entries, self.used) for entries in field(self.proof, "terms", list)]
        if [terms_with_squares(specialised(terms, self.at), roots) for terms in general] != stated:
            raise Refuted("the results are not the proven ones at the given values")
        return general
