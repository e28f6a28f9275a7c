"""Reading back coefficients, which may have a million terms."""

import re
from collections.abc import Sequence

from flint import fmpq_mpoly

from ..algebra.fraction import Frac, context
from ..algebra.syntax import NAME
from ..topology.scope import Scope

_ATOM = r"(?:[0-9]++|x[0-9]++(?:\^[0-9]{1,4})?)"
_FLAT = re.compile(rf"-?{_ATOM}(?:[-+*]{_ATOM})*+")
_LONG_BRACKET = re.compile(r"\(([^()]{200,}+)\)")
_NAME = re.compile(NAME)


def read_coefficient(
    text: str, scope: Scope, variables: Sequence[str], images: Sequence[fmpq_mpoly]
) -> Frac:
    """Read a fraction in `variables`, which stand for `images`; `scope` must agree with that.

    A long bracket that is a plain polynomial goes to FLINT's reader, once it has been checked
    character by character. All the rest goes through the general parser.
    """
    numbers = {name: f"x{i}" for i, name in enumerate(variables)}
    ring = context(len(variables))
    found: dict[str, Frac] = {}

    def shorten(match: re.Match[str]) -> str:
        renamed = _NAME.sub(lambda word: numbers.get(word[0], "?"), match[1])
        if not _FLAT.fullmatch(renamed):
            return match[0]
        name = f"\u03c0{len(found)}_"
        found[name] = Frac(fmpq_mpoly(renamed, ring).compose(*images))
        return f"({name})"

    short = text if "\u03c0" in text else _LONG_BRACKET.sub(shorten, text)
    return Scope(scope.size, scope.names | found).fraction(short) if found else scope.fraction(text)
