"""Kernels: Python functions that are compiled to machine code when they are first called.

Numba would do the same, but importing it takes as long as compiling everything here, and its
own compiling comes on top. This needs some tens of milliseconds a kernel, and later runs find the
code in the user's cache.

A running kernel does not hold the interpreter lock. It does not check its indices either, so its
caller sizes every array. With ``DIRECT_IBP_CHECK_INDICES=1`` in the environment, as in the tests,
a wrong index raises IndexError instead, and so for the other duties that `language` lists.
"""

from __future__ import annotations

import ctypes
import os
import threading
from collections.abc import Callable
from typing import Any, Generic, ParamSpec, TypeVar, cast

from .language import ARRAYS, FAULTS, KernelSource

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_LOCK = threading.Lock()
_CTYPES = {"int": ctypes.c_int64, "float": ctypes.c_double, "None": None}
_view = (ctypes.c_char * 0).from_buffer
_CHECKED = os.environ.get("DIRECT_IBP_CHECK_INDICES") == "1"


class Kernel(KernelSource, Generic[_Arguments, _Result]):
    """A function in the subset of Python that `language` describes. Use it as a decorator."""

    def __init__(self, function: Callable[_Arguments, _Result]) -> None:
        super().__init__(function)
        self._native: Any = None

    def __call__(self, *arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        if keywords or len(arguments) != len(self.arguments):
            raise TypeError(f"{self.name} takes {', '.join(self.arguments)}, by position")
        if self._native is None:
            self._load()
        values = self._machine_values(dict(zip(self.arguments, arguments)))
        if not _CHECKED:
            return cast(_Result, self._native(*values))
        fault = ctypes.c_int64()
        result = self._native(*values, ctypes.addressof(fault))
        if fault.value:
            line, kind = divmod(fault.value, len(FAULTS))
            error, reason = list(FAULTS.values())[kind]
            raise error(f"{self.name}: {reason} in line {line}")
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
                raise OverflowError(f"{self.name}: {name} does not fit into 64 bits")
            else:
                values.append(value)
        return values

    def _load(self) -> None:
        from .machine_code import address_of

        with _LOCK:
            address = address_of(self, _CHECKED)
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


def load_llvm() -> None:
    """Do now what the first call of a kernel would have to wait for."""
    from .machine_code import llvm

    with _LOCK:
        llvm()
