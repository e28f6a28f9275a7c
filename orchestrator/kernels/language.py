"""The small subset of Python in which the inner loops are written.

A *kernel* may use local variables, ``if``, ``while``, ``for ... in range``, arithmetic, single
comparisons, ``len``, ``min``, ``max``, constant numbers of its module, other kernels and the
intrinsics below. Its arguments are numbers, arrays, or objects whose class annotates such fields.
All of that means what it does in Python, and anything else is a SyntaxError. But the data are the
machine's:

- Numbers are numpy's int64 and float64, so an integer wraps. An operation does not mix the two.
- An array arrives flat. An entry that is read is a copy, and is widened to such a number.
- An index must be from 0 to below the length, a shift from 0 to 63, and a divisor not 0. What is
  stored must fit its array. These are the caller's duties, which `kernel` can check. A float that
  is given to ``int`` must fit too.
"""

import ast
import builtins
import inspect
import linecache
import re
from collections.abc import Callable, Iterator
from functools import cache, cached_property
from typing import Annotated, Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

#: How many sample points one instruction works on.
LANES = 32
#: What `nonzero` gives if no lane is zero.
ALL_LANES = (1 << LANES) - 1
#: The prime of all planning; reduction modulo a Mersenne prime is a shift and an addition.
PRIME = 2**61 - 1

Ints = Annotated[NDArray[np.int64], "Ints"]
Words = Annotated[NDArray[np.int32], "Words"]
Bytes = Annotated[NDArray[np.uint8], "Bytes"]
Reals = Annotated[NDArray[np.float64], "Reals"]
#: `LANES` floats, and an array of such. A float is broadcast where `Lanes` are expected.
Lanes = Annotated[Any, "Lanes"]
LaneArray = Annotated[NDArray[np.float64], "LaneArray"]

#: For each kind of array, the type of its entries and how many of them one index counts.
ARRAYS: dict[str, tuple[type, int]] = {
    "Ints": (np.int64, 1),
    "Words": (np.int32, 1),
    "Bytes": (np.uint8, 1),
    "Reals": (np.float64, 1),
    "LaneArray": (np.float64, LANES),
}
#: What a checked kernel raises for each kind of fault. It reports the kind by its position here.
FAULTS = {
    "index": (IndexError, "an index is out of range"),
    "shift": (ValueError, "a shift is out of range"),
    "divisor": (ZeroDivisionError, "a divisor is zero"),
    "store": (OverflowError, "a value does not fit its array"),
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
    """Intrinsic: the position of the lowest bit that is set, or 64."""
    return (a & -a).bit_length() - 1 if a else 64


def nonzero(a: Lanes) -> int:
    """Intrinsic: a bit for each lane that is not zero."""
    return sum(1 << lane for lane in np.flatnonzero(a).tolist())


def fma(a: Lanes, b: Lanes, c: Lanes) -> Lanes:
    """Intrinsic: ``a * b + c`` with a single rounding."""
    raise TypeError("fma exists only inside a kernel")


def prefetch(array: LaneArray, index: int) -> None:
    """Intrinsic: begin to load an entry into the processor's cache. Any index is allowed."""


class Parameter(NamedTuple):
    """A number or an array that a kernel takes: an argument, or one of its `fields`."""

    argument: str
    fields: tuple[str, ...]
    kind: str


@cache
def _annotations(owner: Any) -> dict[str, Any]:
    return inspect.get_annotations(owner, eval_str=True)


def _kind(annotation: Any) -> str:
    if annotation in (int, float, None):
        return annotation.__name__ if annotation else "None"
    if not hasattr(annotation, "__metadata__"):
        raise SyntaxError(f"not a type of a kernel: {annotation}")
    return str(annotation.__metadata__[0])


class KernelSource:
    """The text of a function in this language."""

    #: Whether its code is copied into each kernel that calls it.
    inline = True

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function, self.name = function, function.__name__
        code = function.__code__
        self.arguments = code.co_varnames[: code.co_argcount]

    @cached_property
    def text(self) -> str:
        """The definition, as it stands in its file."""
        code = self.function.__code__
        lines = linecache.getlines(code.co_filename)[code.co_firstlineno - 1 :]
        found = _DEFINITION.match("".join(lines))
        if found is None:
            raise OSError(f"the source of {self.name} is missing")
        return found[0]

    @cached_property
    def tree(self) -> ast.FunctionDef:
        """The parsed text, with the line numbers of its file."""
        before = "\n" * (self.function.__code__.co_firstlineno - 1)
        return cast(ast.FunctionDef, ast.parse(before + self.text).body[0])

    def outside(self, name: str) -> Any:
        """Return what a name means in the kernel's module, or None."""
        return self.function.__globals__.get(name, vars(builtins).get(name))

    @cached_property
    def assigned(self) -> set[str]:
        """The variables that its body gives a value."""
        names = (node for node in ast.walk(self.tree) if isinstance(node, ast.Name))
        return {name.id for name in names if isinstance(name.ctx, ast.Store)}

    def helpers(self) -> list["KernelSource"]:
        """Return the other kernels that this one calls."""
        named = map(self.outside, self.function.__code__.co_names)
        return [value for value in named if isinstance(value, KernelSource) and value is not self]

    @cached_property
    def mentioned(self) -> set[str]:
        """The fields and the global names that it mentions, itself or through its helpers."""
        own = set(self.function.__code__.co_names)
        return own.union(*(helper.mentioned for helper in self.helpers()))

    def _flattened(self, argument: str, fields: tuple[str, ...], kind: Any) -> Iterator[Parameter]:
        """Take an object apart into those of its fields that may be needed."""
        if not (isinstance(kind, type) and (inner := _annotations(kind))):
            yield Parameter(argument, fields, _kind(kind))
            return
        for name in filter(self.mentioned.__contains__, inner):
            yield from self._flattened(argument, (*fields, name), inner[name])

    @cached_property
    def signature(self) -> tuple[list[Parameter], str]:
        """The parameters, and the kind of the result."""
        types = _annotations(self.function)
        has_stars = self.function.__code__.co_flags & (inspect.CO_VARARGS | inspect.CO_VARKEYWORDS)
        is_special = has_stars or self.function.__code__.co_kwonlyargcount
        if is_special or self.function.__defaults__ or list(types) != [*self.arguments, "return"]:
            raise SyntaxError(f"{self.name}: a kernel has plain arguments, and all its types")
        parameters = [p for name in self.arguments for p in self._flattened(name, (), types[name])]
        return parameters, _kind(types["return"])
