"""The small subset of Python in which the inner loops are written.

A *kernel* may use local variables, ``if``, ``while``, ``for ... in range``, arithmetic, single
comparisons, indexing of flat arrays, integer constants of its module, other kernels and the
intrinsics below. Integers have 64 bits and wrap, and ``//`` and ``%`` round towards zero, as
``int`` does with a float. An entry of a narrower array is widened when it is read.
"""

import ast
import linecache
import re
from collections.abc import Callable
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

#: How many sample points one instruction works on.
LANES = 32
#: The prime of all planning; reduction modulo a Mersenne prime is a shift and an addition.
PRIME = 2**61 - 1

Ints = NDArray[np.int64]
Words = NDArray[np.int32]
Bytes = NDArray[np.uint8]
Reals = NDArray[np.float64]
#: `LANES` floats, and an array of such. A float is broadcast where `Lanes` are expected.
Lanes = Any
LaneArray = NDArray[np.float64]

#: For each kind of array, the type of its entries and how many of them one index counts.
ARRAYS: dict[str, tuple[type, int]] = {
    "Ints": (np.int64, 1),
    "Words": (np.int32, 1),
    "Bytes": (np.uint8, 1),
    "Reals": (np.float64, 1),
    "LaneArray": (np.float64, LANES),
}
#: A function at the top level of a file. Parsing just that is quicker than parsing all the file.
_DEFINITION = re.compile(r"(?:@.*\n)*def .*\n(?:[ )#].*\n|\n)*")


def mulmod(a: int, b: int, c: int) -> int:
    """Intrinsic: ``a * b + c`` modulo `PRIME`, for residues."""
    return (a * b + c) % PRIME


def mulhigh(a: int, b: int) -> int:
    """Intrinsic: the upper 64 bits of a product."""
    return a * b >> 64


def lowest_bit(a: int) -> int:
    """Intrinsic: the position of the lowest bit that is set."""
    return (a & -a).bit_length() - 1


def nonzero(a: Lanes) -> int:
    """Intrinsic: a bit for each lane that is not zero."""
    return sum(1 << lane for lane in np.flatnonzero(a).tolist())


def fma(a: Lanes, b: Lanes, c: Lanes) -> Lanes:
    """Intrinsic: ``a * b + c`` with a single rounding."""
    raise TypeError("fma exists only inside a kernel")


def rint(a: Lanes) -> Lanes:
    """Intrinsic: the nearest integer."""
    return np.rint(a)


class Source:
    """The text of a function in this language."""

    #: Whether its code is copied into each kernel that calls it.
    inline = True

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    @cached_property
    def tree(self) -> ast.FunctionDef:
        """The parsed source, with the line numbers of its file."""
        code = self.function.__code__
        before = code.co_firstlineno - 1
        found = _DEFINITION.match("".join(linecache.getlines(code.co_filename)[before:]))
        if found is None:
            raise OSError(f"the source of {self.function.__name__} is missing")
        return cast(ast.FunctionDef, ast.parse("\n" * before + found[0]).body[0])

    @cached_property
    def assigned(self) -> set[str]:
        """The variables that its body gives a value."""
        names = (node for node in ast.walk(self.tree) if isinstance(node, ast.Name))
        return {name.id for name in names if isinstance(name.ctx, ast.Store)}

    @cached_property
    def types(self) -> list[str]:
        """The annotation of each argument, and last that of the result."""
        annotations = [argument.annotation for argument in self.tree.args.args]
        return [ast.unparse(node) for node in (*annotations, self.tree.returns) if node]
