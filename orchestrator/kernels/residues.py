"""Helpers for kernels that work modulo the planning prime."""

from .kernel import Kernel
from .language import PRIME, mulmod


@Kernel
def negated_inverse(value: int) -> int:
    """Return minus one over a residue, by Fermat's little theorem."""
    result, exponent = PRIME - 1, PRIME - 2
    while exponent:
        if exponent & 1:
            result = mulmod(result, value, 0)
        value, exponent = mulmod(value, value, 0), exponent >> 1
    return result
