"""An amplitude in Python's memory. It is for small input, and checks the FORM route."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache

from ..algebra.factored import LongSums
from ..algebra.formula import TooLarge
from ..algebra.fraction import Frac, total
from ..algebra.polynomial import accumulate, specialised, sum_of
from ..errors import InputError
from ..reduction.fixed_values import Values
from .amplitude import Amplitude, Source, Substitutions
from .derivatives import differentiated
from .terms import Chain, Integral, Master, Piece, Powers, Product, Sum, Table, merged, multiply

#: The terms of the coefficient of each monomial that passes through, and each master.
_Gathered = dict[tuple[Powers, Master | None], list[Frac]]


class PythonAmplitude(Amplitude):
    """Makes the same substitutions as FORM, with a `Sum` in place of the expression."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._expander = self.denominators.expander
        #: The rest of the terms that have some product and some chain; either may be empty.
        self._read: dict[tuple[Powers, Chain], Sum] = {}
        self._products: list[Powers] = []
        self._chains: list[Chain] = []
        #: The coefficient of each integral and each monomial of what passes through.
        self._terms: dict[tuple[Integral | None, Powers], Frac] = {}

    def survey(self) -> tuple[list[Product], list[Chain]]:
        try:
            terms = sum_of(self._expander.value(path.read_text()) for path in self.source.parts)
        except (InputError, TooLarge) as error:  # Its place is in a text that users never see.
            raise self.source.fault(str(error).rpartition(": ")[2]) from None
        for (powers, chain), value in terms.items():
            product = tuple(pair for pair in powers if pair[0][0] in "mrzw")
            integrals = dict(product).get("marker", 0)
            if integrals == 1 and not any(name[0] == "w" for name, _ in product):
                product = ()
            rest = tuple(pair for pair in powers if pair not in product and pair[0] != "marker")
            self._read.setdefault((product, chain), {})[rest, ()] = value
        self._products = list(dict.fromkeys(product for product, _ in self._read if product))
        self._chains = list(dict.fromkeys(chain for _, chain in self._read if chain))
        return [Product.of(dict(powers)) for powers in self._products], self._chains

    def collect(self, tables: Substitutions) -> list[Integral]:
        value, substitute = cache(self._expander.value), self._expander.substitute
        products = dict(zip(self._products, tables.routes.entries))
        chains = dict(zip(self._chains, tables.structures.entries))
        texts = {f"c{k}": text for k, text in enumerate(tables.scalars)}
        texts |= tables.abbreviations

        def image(name: str) -> Sum | None:
            return value(texts[name]) if name in texts else None

        @cache
        def structure(chain: Chain) -> Sum:
            scalars = value(re.sub(r"scalar\((\d+)\)", r"c\1", chains.get(chain, "1")))
            return substitute(substitute(scalars, image), image)

        routed: dict[int, Sum] = {}
        for (product, chain), terms in self._read.items():
            terms = multiply(multiply(terms, value(products.get(product, "1"))), structure(chain))
            for key, coefficient in terms.items():
                accumulate(routed.setdefault(dict(key[0]).get("route", 0), {}), key, coefficient)
        for route, terms in routed.items():
            for dot, images in tables.images.items() if route else ():
                terms = substitute(terms, {dot: value(images[route - 1])}.get)
                if dot in tables.projection.derivatives:
                    terms = differentiated(terms)
            for (powers, _), coefficient in terms.items():
                self._take(tables, powers, coefficient)
        self.term_count = sum(len(value.num) for value in self._terms.values())
        return list(dict.fromkeys(integral for integral, _ in self._terms if integral))

    def _take(self, tables: Substitutions, powers: Powers, value: Frac) -> None:
        """File a term in which all scalar products that have a route are written in lines."""
        exponents = dict(powers)
        if any(name[0] == "q" for name in exponents):
            self.source.words.checks.scaleless_terms()
            return
        monomial = tuple(exponents.pop(f"z{k}", 0) for k in range(self.source.words.project.size))
        route = exponents.pop("route", 0)
        outer, value = self.split(exponents, value)
        integral = (tables.routes.families[route - 1], monomial) if route else None
        accumulate(self._terms, (integral, outer), value)

    def divisors(self) -> Iterable[Frac]:
        return (Frac(value.den) for value in self._terms.values())

    def insert(self, table: Table, at: Values) -> Iterator[Piece]:
        gathered: _Gathered = {}
        for (integral, powers), value in specialised(self._terms, at).items():
            if integral is None:
                gathered[powers, None] = [value]
                continue
            for master, coefficient in table[integral].items():
                term = value * coefficient.embed(value.size)
                gathered.setdefault((powers, master), []).append(term)
        return _pieces(self.field, gathered)

    def unbundle(
        self, pieces: Iterable[Piece], bundles: Mapping[int, str], at: Values
    ) -> Iterator[Piece]:
        gathered: _Gathered = {}
        sums = {number: self._expander.value(text) for number, text in bundles.items()}
        for piece in pieces:
            powers, value = dict(piece.powers), self.field.fraction(piece.value)
            if powers.get("shape") not in sums:
                gathered.setdefault((merged(powers.items()), piece.master), []).append(value)
                continue
            for (own, _), factor in sums[powers.pop("shape")].items():
                outer, factor = self.split(dict(merged(own, powers.items())), factor.substitute(at))
                gathered.setdefault((outer, piece.master), []).append(value * factor)
        return _pieces(self.field, gathered)


def _pieces(field: LongSums, gathered: _Gathered) -> Iterator[Piece]:
    """Add up each coefficient. As from FORM, the pieces come by their y and then by shape."""

    def order(key: tuple[Powers, Master | None]) -> tuple[Powers, int]:
        return tuple(pair for pair in key[0] if pair[0] != "shape"), dict(key[0]).get("shape", 0)

    for powers, master in sorted(gathered, key=order):
        if value := total(gathered[powers, master]):
            yield Piece(master, dict(powers), field.of(value))
