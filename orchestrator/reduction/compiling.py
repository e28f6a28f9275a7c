"""Compiling the kernels ahead, in the order in which a reduction needs them.

LLVM works without Python's interpreter lock. So the kernels of the first step are begun before the
rest of the solver is even imported.
"""

from ..elimination import echelon, groebner, operators
from ..kernels import arrays
from ..kernels.kernel import compile_ahead


def compile_for_basis() -> None:
    """Start on the kernels that find the masters."""
    compile_ahead(arrays, echelon, groebner, operators)


def compile_for_reduction() -> None:
    """Start on all kernels. Call it once the solver is imported."""
    compile_for_basis()
    compile_ahead()
