"""Compiles the few inner loops, written in a small subset of Python, to machine code by llvmlite.

Numba would do the same, but importing it takes as long as compiling everything here, and its
own compiling comes on top. This needs some tens of milliseconds a kernel, and no cache on disk.

A kernel may use local variables, ``if``, ``while``, ``for ... in range``, arithmetic, single
comparisons, indexing of flat arrays, integer constants of its module, other kernels and the
intrinsics below. Integers have 64 bits and wrap. Indices are not checked. A running kernel does
not hold the interpreter lock.
"""

from __future__ import annotations

import ast
import ctypes
import inspect
import threading
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import Any, Generic, ParamSpec, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

#: How many sample points one instruction works on.
LANES = 32
#: The prime of all planning; reduction modulo a Mersenne prime is a shift and an addition.
PRIME = 2**61 - 1

Ints = NDArray[np.int64]
Reals = NDArray[np.float64]
#: `LANES` floats, and an array of such. A float is broadcast where `Lanes` are expected.
Lanes = Any
LaneArray = NDArray[np.float64]

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_LOCK = threading.Lock()
_KERNELS: list[Kernel] = []
_DTYPES = {"Ints": np.int64, "Reals": np.float64, "LaneArray": np.float64}
_CTYPES = {"int": ctypes.c_int64, "float": ctypes.c_double, "None": None}


def mulmod(a: int, b: int, c: int) -> int:
    """Intrinsic: ``a * b + c`` modulo `PRIME`, for residues."""
    return (a * b + c) % PRIME


def fma(a: Lanes, b: Lanes, c: Lanes) -> Lanes:
    """Intrinsic: ``a * b + c`` with a single rounding."""
    raise TypeError("fma exists only inside a kernel")


def rint(a: Lanes) -> Lanes:
    """Intrinsic: the nearest integer."""
    return np.rint(a)


class Kernel(Generic[_Arguments, _Result]):
    """A function that is compiled when it is first called. Use the class as a decorator."""

    def __init__(self, function: Callable[_Arguments, _Result]) -> None:
        self.function = function
        self._native: Any = None
        _KERNELS.append(self)

    @cached_property
    def tree(self) -> ast.FunctionDef:
        """The parsed source."""
        code = self.function.__code__
        return _definitions(inspect.getmodule(self.function))[code.co_name]

    @cached_property
    def types(self) -> list[str]:
        """The annotation of each argument, and last that of the result."""
        annotations = [argument.annotation for argument in self.tree.args.args]
        return [ast.unparse(node) for node in (*annotations, self.tree.returns) if node]

    def __call__(self, *arguments: _Arguments.args, **_: _Arguments.kwargs) -> _Result:
        while self._native is None:
            _compile([self], patience=0.002)
        values: list[Any] = list(arguments)
        for i, (value, kind) in enumerate(zip(values, self.types[:-1], strict=True)):
            if kind in _DTYPES:
                if value.dtype != _DTYPES[kind] or not value.flags.c_contiguous:
                    raise TypeError(f"argument {i} of {self.tree.name} is not a flat {kind}")
                values[i] = value.ctypes.data
        return cast(_Result, self._native(*values))


def _compile(kernels: Sequence[Kernel], patience: float = -1) -> None:
    """Compile what is missing, unless another thread is at it for longer than `patience`."""
    from .jit_backend import machine_code

    if not _LOCK.acquire(timeout=patience):
        return
    try:
        missing = [kernel for kernel in kernels if kernel._native is None]
        for kernel, address in zip(missing, machine_code(missing) if missing else ()):
            *arguments, result = (_CTYPES.get(kind, ctypes.c_void_p) for kind in kernel.types)
            kernel._native = ctypes.CFUNCTYPE(result, *cast(list[Any], arguments))(address)
    finally:
        _LOCK.release()


@cache
def compile_ahead(*first: str) -> None:
    """Start compiling all known kernels on another thread, those of some modules first."""

    def work() -> None:
        kernels = list(_KERNELS)
        helpers = {
            id(k.function.__globals__.get(n)) for k in kernels for n in k.function.__code__.co_names
        }
        entries = [kernel for kernel in kernels if id(kernel) not in helpers]
        _compile([kernel for kernel in entries if kernel.function.__module__.endswith(first)])
        _compile(entries)

    threading.Thread(target=work).start()


@cache
def _definitions(module: Any) -> dict[str, ast.FunctionDef]:
    body = ast.parse(inspect.getsource(module)).body
    return {node.name: node for node in body if isinstance(node, ast.FunctionDef)}


def ints(size: int, fill: int = 0) -> Ints:
    """Allocate an array for a kernel. Zeros cost no memory until they are written."""
    return np.full(size, fill, np.int64) if fill else np.zeros(size, np.int64)


def grown(array: Ints, size: int) -> Ints:
    """Return an array with the same start and room for at least `size` entries."""
    if size <= len(array):
        return array
    larger = ints(max(size, 2 * len(array)))
    larger[: len(array)] = array
    return larger


def spans(starts: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """List the positions from ``starts[i]`` to ``starts[i + 1]`` for each chosen i.

    Returns, for each position, which of `chosen` it belongs to, and the position itself.
    """
    counts = starts[chosen + 1] - starts[chosen]
    owner = np.repeat(np.arange(len(chosen)), counts)
    return owner, np.arange(len(owner)) + (starts[chosen + 1] - np.cumsum(counts))[owner]
