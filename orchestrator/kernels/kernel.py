"""Kernels: Python functions that are compiled to machine code when they are first called.

Numba would do the same, but importing it takes as long as compiling everything here, and its
own compiling comes on top. This needs some tens of milliseconds a kernel, and no cache on disk.

A running kernel does not hold the interpreter lock. It does not check its indices either, so its
caller sizes every array. With ``DIRECT_IBP_CHECK_INDICES=1`` in the environment, as in the tests,
a wrong index raises IndexError instead, and so for the other duties that `language` lists.
"""

from __future__ import annotations

import ctypes
import os
import threading
from collections.abc import Callable, Sequence
from functools import cache
from types import ModuleType
from typing import Any, Generic, ParamSpec, TypeVar, cast

from .language import ARRAYS, FAULTS, KernelSource

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_LOCK = threading.Lock()
_THREADS: list[threading.Thread] = []
_KERNELS: list[Kernel] = []
_CTYPES = {"int": ctypes.c_int64, "float": ctypes.c_double, "None": None}
_view = (ctypes.c_char * 0).from_buffer
_CHECKED = os.environ.get("DIRECT_IBP_CHECK_INDICES") == "1"


class Kernel(KernelSource, Generic[_Arguments, _Result]):
    """A function in the subset of Python that `language` describes. Use it as a decorator."""

    def __init__(self, function: Callable[_Arguments, _Result]) -> None:
        super().__init__(function)
        self._native: Any = None
        _KERNELS.append(self)

    def __call__(self, *arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        if keywords or len(arguments) != len(self.arguments):
            raise TypeError(f"{self.tree.name} takes {', '.join(self.arguments)}, by position")
        while self._native is None:
            _compile([self], patience=0.002)
        values = self._machine_values(dict(zip(self.arguments, arguments)))
        if not _CHECKED:
            return cast(_Result, self._native(*values))
        fault = ctypes.c_int64()
        result = self._native(*values, ctypes.addressof(fault))
        if fault.value:
            line, kind = divmod(fault.value, len(FAULTS))
            error, reason = list(FAULTS.values())[kind]
            raise error(f"{self.tree.name}: {reason} in line {line}")
        return cast(_Result, result)

    def _machine_values(self, given: dict[str, Any]) -> list[Any]:
        """List each number, and the address and the length of each array."""
        values: list[Any] = []
        for name, fields, kind in self.signature[0]:
            value = given[name]
            for field in fields:
                value = getattr(value, field)
            if kind in ARRAYS:
                entry, width = ARRAYS[kind]
                flags = value.flags
                if value.dtype != entry or not flags.c_contiguous:
                    raise TypeError(f"{'.'.join([name, *fields])} is not a flat {kind}")
                # Asking numpy takes far longer, and would be most of the time of a short call.
                start = ctypes.addressof(_view(value)) if flags.writeable else value.ctypes.data
                values += start, value.size // width
            elif kind == "int" and not -(2**63) <= value < 2**63:
                raise OverflowError(f"{self.tree.name}: {name} does not fit into 64 bits")
            else:
                values.append(value)
        return values

    def _bind(self, address: int) -> None:
        parameters, result = self.signature
        types: list[Any] = []
        for *_, kind in parameters:
            types += [ctypes.c_void_p, ctypes.c_int64] if kind in ARRAYS else [_CTYPES[kind]]
        if _CHECKED:
            types.append(ctypes.c_void_p)
        self._native = ctypes.CFUNCTYPE(_CTYPES[result], *types)(address)


class Subroutine(Kernel[_Arguments, _Result]):
    """A long kernel that others call from several places. It is compiled once, not inlined."""

    inline = False


class LateKernel(Kernel[_Arguments, _Result]):
    """A kernel that the smallest jobs do without, so that it is compiled after the others."""


class LazyKernel(Kernel[_Arguments, _Result]):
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
    entries = [k for k in chosen if k not in helpers and not isinstance(k, LazyKernel)]
    # Python 3.11 may fail if two threads build syntax trees at once, so that is done on this one.
    for kernel in (*entries, *helpers):
        _ = kernel.tree, kernel.signature

    def work(earlier: Sequence[threading.Thread]) -> None:
        for thread in earlier:
            thread.join()
        _compile([kernel for kernel in entries if not isinstance(kernel, LateKernel)])
        _compile(entries)

    thread = threading.Thread(target=work, args=(list(_THREADS),))
    thread.start()
    _THREADS.append(thread)
