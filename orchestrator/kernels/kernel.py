"""Kernels: Python functions that are compiled to machine code when they are first called.

Numba would do the same, but importing it takes as long as compiling everything here, and its
own compiling comes on top. This needs some tens of milliseconds a kernel, and no cache on disk.

A running kernel does not hold the interpreter lock. It does not check its indices either, so its
caller sizes every array. With ``DIRECT_IBP_CHECK_INDICES=1`` in the environment, as in the tests,
a wrong index raises IndexError instead.
"""

from __future__ import annotations

import ctypes
import os
import threading
from collections.abc import Callable, Sequence
from functools import cache
from types import ModuleType
from typing import Any, Generic, ParamSpec, TypeVar, cast

from .language import ARRAYS, Source

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_LOCK = threading.Lock()
_THREADS: list[threading.Thread] = []
_KERNELS: list[Kernel] = []
_CTYPES = {"int": ctypes.c_int64, "float": ctypes.c_double, "None": None}
_CHECKED = os.environ.get("DIRECT_IBP_CHECK_INDICES") == "1"


class Kernel(Source, Generic[_Arguments, _Result]):
    """A function in the subset of Python that `language` describes. Use it as a decorator."""

    def __init__(self, function: Callable[_Arguments, _Result]) -> None:
        super().__init__(function)
        self._native: Any = None
        _KERNELS.append(self)

    def __call__(self, *arguments: _Arguments.args, **_: _Arguments.kwargs) -> _Result:
        while self._native is None:
            _compile([self], patience=0.002)
        values: list[Any] = list(arguments)
        lengths = []
        for i, (value, kind) in enumerate(zip(values, self.types[:-1], strict=True)):
            if kind in ARRAYS:
                if value.dtype != ARRAYS[kind][0] or not value.flags.c_contiguous:
                    raise TypeError(f"argument {i} of {self.tree.name} is not a flat {kind}")
                values[i] = value.ctypes.data
                lengths.append(value.size // ARRAYS[kind][1])
        if not _CHECKED:
            return cast(_Result, self._native(*values))
        line = ctypes.c_int64()
        result = self._native(*values, *lengths, ctypes.addressof(line))
        if line.value:
            raise IndexError(f"{self.tree.name}: an index is out of range in line {line.value}")
        return cast(_Result, result)

    def helpers(self) -> list[Kernel]:
        """Return the kernels that this one calls."""
        named = map(self.function.__globals__.get, self.function.__code__.co_names)
        return [value for value in named if isinstance(value, Kernel)]

    def _bind(self, address: int) -> None:
        *arguments, result = (_CTYPES.get(kind, ctypes.c_void_p) for kind in self.types)
        if _CHECKED:
            arguments += [ctypes.c_int64 for kind in self.types if kind in ARRAYS]
            arguments.append(ctypes.c_void_p)
        self._native = ctypes.CFUNCTYPE(result, *cast(list[Any], arguments))(address)


class Subroutine(Kernel[_Arguments, _Result]):
    """A long kernel that others call from several places. It is compiled once, not inlined."""

    inline = False


class Late(Kernel[_Arguments, _Result]):
    """A kernel that the smallest jobs do without, so that it is compiled after the others."""


class Rare(Kernel[_Arguments, _Result]):
    """A kernel that most jobs do without, so that it is not compiled ahead."""


def _compile(kernels: Sequence[Kernel], patience: float = -1) -> None:
    """Compile what is missing, unless another thread is at it for longer than `patience`."""
    from .compiler import machine_code

    if not _LOCK.acquire(timeout=patience):
        return
    try:
        missing = [kernel for kernel in kernels if kernel._native is None]
        for kernel, address in zip(missing, machine_code(missing, _CHECKED) if missing else ()):
            kernel._bind(address)
    finally:
        _LOCK.release()


@cache
def compile_ahead(*modules: ModuleType) -> None:
    """Start compiling the kernels of some modules, or all that are known, on another thread."""
    names = {module.__name__ for module in modules}
    chosen = [k for k in _KERNELS if not names or k.function.__module__ in names]
    helpers = {helper for kernel in _KERNELS for helper in kernel.helpers()}
    entries = [k for k in chosen if k not in helpers and not isinstance(k, Rare)]
    # Python 3.11 may fail if two threads build syntax trees at once, so that is done on this one.
    for kernel in (*entries, *helpers):
        _ = kernel.tree

    def work(earlier: Sequence[threading.Thread]) -> None:
        for thread in earlier:
            thread.join()
        _compile([kernel for kernel in entries if not isinstance(kernel, Late)])
        _compile(entries)

    thread = threading.Thread(target=work, args=(list(_THREADS),))
    thread.start()
    _THREADS.append(thread)
