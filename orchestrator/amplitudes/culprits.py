"""Finding the line of a fault that shows only once the amplitude is multiplied out.

FORM's survey says which product of propagators, or which chain of functions, is at fault, but not
where it stands. So the file is read once more, a term at a time. That happens only on the way to
an error or a warning, and costs other runs nothing.
"""

import contextlib
import re
import warnings
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from ..algebra.formula import TooLarge
from ..errors import InputError, ReductionWarning
from .reader import numbered_terms
from .terms import Chain, Product
from .vocabulary import Vocabulary

#: What makes products and chains; then a factor that does not; then a minus sign.
_WORD = re.compile(r"(integral\([^)]*\)|f\(\d+\)|[wz]\d+|\^-?\d+)|([xyu]\d+|q\d+\.q\d+|[1-9]\d*)|-")
#: The search ends once so many bytes have been multiplied out, which takes some seconds.
_MOST_EVALUATED = 1 << 20
_MOST_SOUGHT = 20


def _bare(text: str) -> str:
    """Replace all coefficients by 1, so that many terms look alike and none cancel.

    >>> _bare("-3*x0^2*w12*(f(4)-q0.q1*integral(1,-2))")
    '+1*1^2*w12*(f(4)+1*integral(1,-2))'
    """
    return _WORD.sub(lambda match: match[1] or ("1" if match[2] else "+"), text)


def first_line_with(
    culprits: Sequence[Product | Chain], path: Path, words: Vocabulary
) -> int | None:
    """Return the line of the first term with one of some products or chains, if it is found."""
    culprits = culprits[:_MOST_SOUGHT]
    if not path.is_file():  # A pipe cannot be read again.
        return None
    evaluated = 0

    @lru_cache(1 << 16)
    def holds(text: str) -> bool:
        nonlocal evaluated
        if (evaluated := evaluated + len(text)) > _MOST_EVALUATED:
            raise TooLarge
        terms = words.denominators.evaluator.value(text)
        return any(Product.of(dict(p)) in culprits or chain in culprits for p, chain in terms)

    with warnings.catch_warnings(), contextlib.suppress(InputError, TooLarge):
        warnings.simplefilter("ignore", ReductionWarning)  # The first reading has given them.
        for line, text in numbered_terms(path, words):
            if any(_may_hold(culprit, text) for culprit in culprits) and holds(_bare(text)):
                return line
    return None


def _may_hold(culprit: Product | Chain, text: str) -> bool:
    """Rule out most terms at a glance."""
    if not isinstance(culprit, Product):
        return all(f"f({number})" in text for number in culprit)
    enough = text.count("integral") >= culprit.integrals or ")^" in text.partition("integral")[2]
    return enough and all(f"w{number}" in text for number in culprit.propagators)
