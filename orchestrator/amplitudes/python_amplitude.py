"""An amplitude in Python's memory. It is for small input, and checks the FORM route."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache

from ..algebra.formula import TooLarge
from ..algebra.fraction import Frac, total
from ..algebra.polynomial import Monomial, accumulate, specialised, sum_of
from ..errors import InputError
from .amplitude import Amplitude, Integral, Plan, Source, Table, Values
from .derivatives import differentiated
from .quotients import Piece, Quotient
from .terms import Chain, Powers, Product, Sum, merged, multiply

#: The terms of the coefficient of each monomial that passes through, and each master.
_Gathered = dict[tuple[Powers, Monomial | None], list[Frac]]


class PythonAmplitude(Amplitude):
    """Follows the same plan as FORM does, with a `Sum` in place of the expression."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._evaluator = self.denominators.evaluator
        #: The rest of the terms that have some product and some chain; either may be empty.
        self._read: dict[tuple[Powers, Chain], Sum] = {}
        self._products: list[Powers] = []
        self._chains: list[Chain] = []
        #: The coefficient of each integral and each monomial of what passes through.
        self._terms: dict[tuple[Integral | None, Powers], Frac] = {}

    def survey(self) -> tuple[list[Product], list[Chain]]:
        try:
            terms = sum_of(self._evaluator.value(path.read_text()) for path in self.source.parts)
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

    def collect(self, plan: Plan) -> list[Integral]:
        value, substitute = cache(self._evaluator.value), self._evaluator.substitute
        products, chains = (
            dict(zip(self._products, plan.products)),
            dict(zip(self._chains, plan.chains)),
        )
        texts = {f"c{k}": text for k, text in enumerate(plan.scalars)} | plan.abbreviations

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
            for dot, images in plan.images.items() if route else ():
                terms = substitute(terms, {dot: value(images[route - 1])}.get)
                if dot in plan.derivatives:
                    terms = differentiated(terms)
            for (powers, _), coefficient in terms.items():
                self._take(plan, powers, coefficient)
        return list(dict.fromkeys(integral for integral, _ in self._terms if integral))

    def _take(self, plan: Plan, powers: Powers, value: Frac) -> None:
        """File a term in which all scalar products that have a route are written in lines."""
        exponents = dict(powers)
        if any(name[0] == "q" for name in exponents):
            self.source.words.doubts.scaleless_terms()
            return
        monomial = tuple(exponents.pop(f"z{k}", 0) for k in range(plan.project.size))
        route = exponents.pop("route", 0)
        outer, value = self._split(exponents, value)
        integral = (plan.families[route - 1], monomial) if route else None
        accumulate(self._terms, (integral, outer), value)

    def _split(self, exponents: dict[str, int], value: Frac) -> tuple[Powers, Frac]:
        """Move the symbols that belong there into a coefficient, and return the others too."""
        known = self.denominators
        value = value.embed(known.size)
        if (unit := f"y{known.imaginary}") in exponents:
            pairs, exponents[unit] = divmod(exponents[unit], 2)
            value *= (-1) ** (pairs % 2)
        for name in list(exponents):
            if name[0] == "u":
                value /= known.factor(int(name[1:])) ** exponents.pop(name)
            elif name[0] == "y" and (position := known.position(int(name[1:]))):
                value *= Frac.variable(known.size, position) ** exponents.pop(name)
        return merged(exponents.items()), value

    def divisors(self) -> Iterable[Frac]:
        return (Frac(value.den) for value in self._terms.values())

    def insert(self, table: Table, at: Values) -> Iterator[Piece]:
        gathered: _Gathered = {}
        for (integral, powers), value in specialised(self._terms, at).items():
            if integral is None:
                gathered[powers, None] = [value]
            for master, coefficient in table[integral].items() if integral else ():
                term = value * coefficient.embed(value.size)
                gathered.setdefault((powers, master), []).append(term)
        return _pieces(gathered)

    def unbundle(
        self, pieces: Iterable[Piece], bundles: Mapping[int, str], at: Values
    ) -> Iterator[Piece]:
        gathered: _Gathered = {}
        sums = {number: self._evaluator.value(text) for number, text in bundles.items()}
        for piece in pieces:
            powers, value = dict(piece.powers), piece.value.fraction()
            if powers.get("shape") not in sums:
                gathered.setdefault((merged(powers.items()), piece.master), []).append(value)
                continue
            for (own, _), factor in sums[powers.pop("shape")].items():
                outer, factor = self._split(
                    dict(merged(own, powers.items())), factor.substitute(at)
                )
                gathered.setdefault((outer, piece.master), []).append(value * factor)
        return _pieces(gathered)


def _pieces(gathered: _Gathered) -> Iterator[Piece]:
    """Add up each coefficient. As from FORM, the pieces come by their y and then by shape."""

    def order(key: tuple[Powers, Monomial | None]) -> tuple[Powers, int]:
        return tuple(pair for pair in key[0] if pair[0] != "shape"), dict(key[0]).get("shape", 0)

    for powers, master in sorted(gathered, key=order):
        yield Piece(master, dict(powers), Quotient.of(total(gathered[powers, master])))
