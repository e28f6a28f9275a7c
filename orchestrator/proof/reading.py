"""Reading a certificate as claims, and checking them. Nothing in the file is trusted."""

import json
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from .. import limits
from ..algebra.formula import TooLarge
from ..algebra.fraction import Frac
from ..algebra.polynomial import Monomial, Polynomial, accumulate, specialised, sum_of
from ..algebra.syntax import NAME
from ..errors import InputError, excerpt
from ..expansion.engines import open_engine
from ..expansion.targets import expand_targets
from ..form.session import form_command
from ..formats.coefficients import read_coefficient
from ..formats.document import from_data
from ..formats.files import read_text
from ..formats.targets import read_target, read_values
from ..formats.topology_file import describe, read_vectors
from ..runtime.settings import Settings
from ..topology.build import build_topology, build_vector, specialise_checked
from ..topology.conjugate import Conjugate
from ..topology.model import index_text
from ..topology.momentum_map import MomentumMap
from ..topology.relabelling import Relabelling
from ..topology.scope import symbol_scope
from .checking import Claim, Refuted, Verifier
from .writing import FORMAT

_SYMBOLIC = re.compile(rf"-({NAME})([-+][0-9]{{1,9}})?")


def read_certificate(path: Path) -> Any:
    """Read the JSON of a certificate."""
    try:
        return json.loads(read_text(path, limits.CERTIFICATE_BYTES))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: not valid JSON: {error.msg}") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"{path}: a number is too long, or the nesting too deep") from None


def _field(data: Any, key: str, kind: type) -> Any:
    if not isinstance(data, Mapping) or type(data.get(key)) is not kind:
        raise Refuted(f"the key {key!r} is missing or has the wrong type")
    return data[key]


class _Reader:
    def __init__(self, data: Any, place: str) -> None:
        self.data, self.proof = data, _field(data, "proof", dict)
        node = from_data(_field(self.proof, "topology", dict), f"{place}: proof")
        self.general = build_topology(describe(node, f"{place}: proof"))
        if _field(data, "topology", str) != self.general.name:
            raise Refuted("the proof is for another topology")
        self.at = read_values(self.general, _field(data, "at", dict))
        self.used = read_values(self.general, _field(self.proof, "at", dict))
        if any(self.at.get(k) != value for k, value in self.used.items()):
            raise Refuted("the proof is for other values of the parameters")
        self.invariants = {k: value for k, value in self.used.items() if k}
        self.topology = specialise_checked(self.general, self.invariants)
        self.symbols: dict[int, str] = {}
        if "reductions" not in data:
            first = _field((_field(data, "terms", list) or [None])[0], "integral", list)
            matches = {k: _SYMBOLIC.fullmatch(a) for k, a in enumerate(first) if isinstance(a, str)}
            self.symbols = {k: match[1] for k, match in matches.items() if match}
            if any(top >> k & 1 for top in self.general.top_sectors for k in self.symbols):
                raise Refuted("a propagator has a symbolic power")
        self.variables = [*self.general.parameters, *dict.fromkeys(self.symbols.values()), "d"]
        if len(set(self.variables)) < len(self.variables):
            raise Refuted("a symbolic power has the name of a parameter")
        self.scope = symbol_scope(self.variables[:-1])
        self.scope.names["d"] = 4 - Frac.variable(self.scope.size, 0) * 2
        self.images = [self.scope.fraction(name).num for name in self.variables]
        self.coefficient = cache(
            lambda text: read_coefficient(text, self.scope, self.variables, self.images)
        )

    def integral(self, indices: Any) -> Monomial:
        if not isinstance(indices, list) or len(indices) != self.topology.size:
            raise Refuted(f"{excerpt(str(indices))} is not an integral of {self.topology.name}")
        exponents = []
        for k, index in enumerate(indices):
            match = _SYMBOLIC.fullmatch(index) if isinstance(index, str) else None
            if match and match[1] == self.symbols.get(k):
                exponents.append(-int(match[2] or 0))
            elif type(index) is int and k not in self.symbols and abs(index) <= 2 * limits.EXPONENT:
                exponents.append(-index)
            else:
                raise Refuted(f"{excerpt(str(indices))} has an index that cannot be read")
        return tuple(exponents)

    def terms(self, entries: Any, values: Mapping[int, Any]) -> Polynomial:
        if not isinstance(entries, list):
            raise Refuted("a list of terms is missing")
        terms: Polynomial = {}
        for entry in entries:
            value = self.coefficient(_field(entry, "coefficient", str))
            if values and value.variables() & values.keys():
                raise Refuted("a coefficient depends on a parameter that has a value")
            accumulate(terms, self.integral(_field(entry, "integral", list)), value)
        return terms

    def mapping(self, data: Any) -> MomentumMap | Relabelling:
        lines = {f"D{k + 1}": k for k in range(self.topology.size)}
        if (
            isinstance(data, dict)
            and data
            and all(str(name) in lines for name in (*data, *data.values()))
        ):
            return Relabelling(tuple((lines[old], lines[new]) for old, new in data.items()))
        images = []
        for name in self.topology.momenta:
            parts = self.topology.scope.momentum(_field(data, name, str)).components
            image = {j: value for j, value in parts.items() if isinstance(value, Frac)}
            if len(image) < len(parts):
                raise Refuted("a momentum map is not linear")
            images.append({j: value for j, value in image.items() if value})
        return MomentumMap(tuple(images))

    def conjugates(self, count: int) -> list[list[Conjugate]]:
        vectors = read_vectors(from_data(_field(self.proof, "vectors", list), "proof"))
        sources: dict[str, list[Any]] = {
            "vector": [build_vector(self.topology, name, parts) for name, parts in vectors.items()],
            "map": list(map(self.mapping, _field(self.proof, "maps", list))),
        }

        def conjugate(entry: Any) -> Conjugate:
            kind = "map" if isinstance(entry, dict) and "map" in entry else "vector"
            if not 0 <= _field(entry, kind, int) < len(sources[kind]):
                raise Refuted(f"there is no {kind} {entry[kind]}")
            return Conjugate(sources[kind][entry[kind]], self.terms(entry.get("terms"), self.used))

        lists = _field(self.proof, "conjugates", list)
        if len(lists) != count or not all(isinstance(entries, list) for entries in lists):
            raise Refuted("each result needs one list of conjugates")
        return [list(map(conjugate, entries)) for entries in lists]

    def proven_terms(self, stated: list[Polynomial]) -> list[Polynomial]:
        """Return the terms that the conjugates must give, having checked that they are `stated`."""
        if self.used == self.at:
            return stated
        general = [self.terms(entries, self.used) for entries in _field(self.proof, "terms", list)]
        if [specialised(terms, self.at) for terms in general] != stated:
            raise Refuted("the results are not the proven ones at the given values")
        return general

    def check(self, settings: Settings) -> str:
        top_sector, topology = _field(self.data, "top_sector", bool), self.topology
        powers = {k: self.scope.fraction(name) for k, name in self.symbols.items()}
        with open_engine(topology, settings.engine, settings.keep_form, settings.jobs) as engine:
            if "reductions" in self.data:
                entries = _field(self.data, "reductions", list)
                targets = [
                    read_target(self.general, _field(entry, "target", str)) for entry in entries
                ]
                labels = [excerpt(target.text) for target in targets]
                lefts = expand_targets(engine, targets, self.invariants)
                stated = [self.terms(entry.get("terms"), self.at) for entry in entries]
                rights = self.proven_terms(stated)
                masters = set(map(self.integral, _field(self.data, "masters", list)))
                if strays := {m for terms in stated for m in terms} - masters:
                    raise Refuted(f"{index_text(min(strays))} is not among the masters")
            else:
                labels, lefts, rights = (
                    ["the recurrence"],
                    self.proven_terms([self.recurrence()]),
                    [{}],
                )
                top_sector = "simpler_terms" not in self.data
            parts = zip(labels, lefts, rights, self.conjugates(len(labels)))
            claims = [Claim(*part) for part in parts]
            verifier = Verifier(engine, top_sector, self.scope.size, powers, self.used.get(0))
            verifier.prepare(claims)
            for done, claim in enumerate(claims):
                settings.progress("verifying", done, len(claims))
                verifier.check(claim)
        what = (
            "the recurrence"
            if self.symbols
            else f"{len(claims)} reduction{'s' * (len(claims) != 1)}"
        )
        declared = topology.zero_sectors or topology.single_zero_sectors
        notes = [
            *(["up to simpler topologies"] if top_sector else []),
            *(["given the declared zero sectors"] if declared else []),
            *(f"at {self.general.parameters[k]}={value}" for k, value in self.at.items()),
        ]
        return ", ".join([f"proved {what} of {topology.name}", *notes])

    def recurrence(self) -> Polynomial:
        """Return the terms of a recurrence, none of which may leave the family in its range."""
        terms = self.terms(self.data["terms"], self.at)
        first = _field(self.data, "valid_from", dict)
        for k, name in self.symbols.items():
            if any(monomial[k] + _field(first, name, int) < 0 for monomial in terms):
                raise Refuted(f"the recurrence does not hold from {name} = {first[name]}")
        return sum_of([terms, self.terms(self.data.get("simpler_terms", []), self.at)])


def check_certificate(data: Any, place: str, settings: Settings) -> str:
    """Say what a certificate proves, or raise `Refuted`."""
    if not isinstance(data, Mapping):
        raise InputError(f"{place}: a certificate is a JSON object")
    proof = data.get("proof")
    versions = [part.get("format") for part in (data, proof) if isinstance(part, Mapping)]
    if any(isinstance(version, int) and version > FORMAT for version in versions):
        raise InputError(f"{place}: this release reads format {FORMAT}; upgrade direct-ibp")
    if settings.engine == "form":
        form_command()  # A wrong $FORM is the user's fault, not the certificate's.
    try:
        return _Reader(data, place).check(settings)
    except (InputError, TooLarge) as error:
        raise Refuted(str(error)) from None
    except ZeroDivisionError:
        raise Refuted("it divides by zero") from None
