"""Checking a recurrence: the identity in n, and then each integer at which that says nothing."""

from dataclasses import dataclass, replace
from functools import partial

from ..algebra.fraction import Frac
from ..algebra.polynomial import Polynomial, specialised, sum_of
from ..algebra.printing import fraction_text
from ..errors import excerpt
from ..expansion.engine import Engine
from ..symmetry.conjugate import Conjugate
from ..topology.model import sector_of
from ..topology.power import Power, PowerRange, late_poles
from .checking import Claim, Refuted, Verifier
from .low_powers import conjugates_for
from .reading import Certificate, field, optional_list
from .verdict import Proved

_MOST_GAPS = 100


@dataclass(frozen=True)
class _Identity:
    """The `conjugates` give `general`, which is `stated` once all values are put in."""

    label: str
    stated: Polynomial
    general: Polynomial
    conjugates: list[Conjugate]


class RecurrenceCheck:
    """Checks the certificate of a recurrence for the target `power`."""

    def __init__(self, certificate: Certificate, power: Power, engine: Engine) -> None:
        self.certificate, self.power, self.engine = certificate, power, engine
        self.data, self.first = certificate.data, len(certificate.general.parameters)
        self.top_sector = field(self.data, "top_sector", bool) and "simpler_terms" not in self.data

    def run(self) -> Proved:
        """Raise `Refuted` unless every claim holds."""
        certificate = self.certificate
        stated = self._stated_terms()
        powers = self._stated_range(stated)
        (general,), (conjugates,) = certificate.proven_terms([stated]), certificate.conjugates(1)
        identity = _Identity("the recurrence", stated, general, conjugates)
        verifier = self._verifier(powers, self.top_sector, certificate.used.get(0))
        verifier.check(Claim(identity.label, general, {}, conjugates))
        self._check_gaps(identity, powers)
        self._check_boundary(replace(powers, start={}, exceptions=()))
        bounds = " and ".join(f"{name} >= {low}" for name, low in powers.start.items())
        zeros = " or ".join(f"{self._text(factor)} = 0" for factor in powers.exceptions)
        extent = f"for integer {bounds} except where {zeros}" if zeros else f"for integer {bounds}"
        return Proved("the recurrence", [self.power.text], self.top_sector, extent)

    def _text(self, value: Frac) -> str:
        return fraction_text(value, self.certificate.names)

    def _verifier(self, powers: PowerRange, top_sector: bool, eps: object = None) -> Verifier:
        size, power = len(self.certificate.names), self.power
        symbolic = {
            k: Frac.variable(size, powers.variable(name)) * power.sign(k)
            for k, name in powers.positions.items()
        }
        propagators = power.propagators & sum(1 << k for k in symbolic)
        return Verifier(self.engine, top_sector, size, symbolic, eps, propagators=propagators)

    def _stated_terms(self) -> Polynomial:
        """Read all terms, and check what the file says about them."""
        certificate, data, power = self.certificate, self.data, self.power
        terms = certificate.terms(data.get("terms"), certificate.at)
        if power.integral not in terms or next(iter(terms)) != power.integral:
            raise Refuted(f"the first term is not the target {excerpt(power.text)}")
        order = power.order(terms)
        if "order" in data and field(data, "order", int) != order:
            raise Refuted(f"the order of the recurrence is {order}, not {data['order']}")
        simpler = certificate.terms(data.get("simpler_terms", []), certificate.at)
        (top,), symbolic = certificate.general.top_sectors, sum(1 << k for k in power.names)
        if any(sector_of(m) & ~symbolic & ~top for m in (*terms, *simpler)):
            raise Refuted("a term lies under no top sector")
        if any((certificate.general.sector(m) | symbolic) & top == top for m in simpler):
            raise Refuted("one of the simpler terms lies in the top sector")
        return sum_of([terms, simpler])

    def _stated_range(self, stated: Polynomial) -> PowerRange:
        given = field(self.data, "valid_from", dict)
        start = {name: field(given, name, int) for name in self.power.symbols}
        if len(given) > len(start):
            raise Refuted("'valid_from' has a name that is no power of the target")
        powers = PowerRange(self.power, self.first, start, at=self.certificate.at)
        for k, name in powers.numerators.items():
            if any(monomial[k] + start[name] < 0 for monomial in stated):
                raise Refuted(f"the recurrence does not hold from {name} = {start[name]}")
        if "exceptions" not in self.data:  # Then they are the poles that the terms show.
            return replace(powers, exceptions=powers.gaps([stated]).surfaces)
        texts = field(self.data, "exceptions", list)
        if not all(isinstance(text, str) for text in texts):
            raise Refuted("an exception is no text")
        exceptions = [self.certificate.coefficient(text, self.certificate.at) for text in texts]
        if not all(value and value.den.is_one() for value in exceptions):
            raise Refuted("an exception is zero, or no polynomial")
        return replace(powers, exceptions=exceptions)

    def _gaps(self, identity: _Identity, powers: PowerRange) -> list[tuple[str, int]]:
        """List values of single symbols that cover all places where an identity says nothing."""
        sums = [identity.general, *(conjugate.integrands for conjugate in identity.conjugates)]
        gaps = powers.gaps(sums, late_poles(identity.general, self.certificate.at))
        values = set(gaps.values)
        for surface in gaps.surfaces:
            if (slices := powers.slices_over(surface)) is None:
                raise Refuted(f"{identity.label} is not proved where {self._text(surface)} = 0")
            values.update(slices)
        if len(values) > _MOST_GAPS:
            raise Refuted(f"the conjugates prove nothing at {len(values)} powers in the range")
        return sorted(values)

    def _check_gaps(self, identity: _Identity, powers: PowerRange) -> None:
        for name, value in self._gaps(identity, powers):
            if (rest := powers.slice(name, value)) is None:
                continue
            label = f"{identity.label} at {name} = {value}"
            try:
                stated = powers.put(identity.stated, name, value)
            except ZeroDivisionError:
                raise Refuted(f"{label} has a pole") from None
            found = self._restricted(
                replace(identity, label=label, stated=stated), powers, name, value
            )
            found = found or self._proved_anew(label, stated, rest, self.top_sector)
            if found is None:
                raise Refuted(
                    f"{label} does not follow: there its conjugates have a pole or leave the "
                    "family, or a factor cancels at the fixed values"
                )
            self._check_gaps(found, rest)

    def _restricted(
        self, identity: _Identity, powers: PowerRange, name: str, value: int
    ) -> _Identity | None:
        """Give a symbol a value in the conjugates, if they then still prove what is stated."""
        put = partial(powers.put, name=name, value=value)
        try:
            general = put(identity.general)
            parts = [replace(c, integrands=put(c.integrands)) for c in identity.conjugates]
            if specialised(general, self.certificate.at) != identity.stated:
                return None
        except ZeroDivisionError:
            return None
        lines = [k for k, symbol in powers.numerators.items() if symbol == name]
        if any(seed[k] < 0 for part in parts for seed in part.integrands for k in lines):
            return None
        return replace(identity, general=general, conjugates=parts)

    def _proved_anew(
        self, label: str, stated: Polynomial, powers: PowerRange, top_sector: bool
    ) -> _Identity | None:
        """Look for other conjugates, and check them like those in the file."""
        verifier, at = self._verifier(powers, top_sector), self.certificate.at
        late = {k: v for k, v in at.items() if k not in self.certificate.invariants}
        if (found := conjugates_for(verifier, stated, late)) is None:
            return None
        general, conjugates = found
        verifier.check(Claim(label, general, {}, conjugates))
        agrees = specialised(general, at) == stated
        return _Identity(label, stated, general, conjugates) if agrees else None

    def _check_boundary(self, integers: PowerRange) -> None:
        certificate = self.certificate
        for number, entry in enumerate(optional_list(self.data, "boundary_relations"), 1):
            terms = certificate.terms(field(entry, "terms", list), certificate.at, symbolic=False)
            certificate.expect(entry, ("terms",))
            for monomial, value in terms.items():
                certificate.general.check_integral(monomial, "boundary_relations")
                if max(value.variables(), default=0) >= self.first:
                    raise Refuted(f"boundary relation {number} depends on a symbolic power")
            label = f"boundary relation {number}"
            if self._proved_anew(label, terms, integers, top_sector=True) is None:
                raise Refuted(f"{label} does not follow from the identities near it")
