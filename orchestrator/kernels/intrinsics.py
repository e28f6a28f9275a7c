"""The machine code of the intrinsics that `language` declares."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir

from .language import LANES, PRIME

_INT, _WIDE = ir.IntType(64), ir.IntType(128)


def _mulmod(code: Any, a: Any, b: Any, c: Any) -> Any:
    prime = _INT(PRIME)
    wide = code.add(code.mul(code.zext(a, _WIDE), code.zext(b, _WIDE)), code.zext(c, _WIDE))
    high = code.trunc(code.lshr(wide, _WIDE(PRIME.bit_length())), _INT)
    folded = code.add(code.and_(code.trunc(wide, _INT), prime), high)
    return code.select(code.icmp_unsigned(">=", folded, prime), code.sub(folded, prime), folded)


def _mulhigh(code: Any, a: Any, b: Any) -> Any:
    wide = code.mul(code.sext(a, _WIDE), code.sext(b, _WIDE))
    return code.trunc(code.lshr(wide, _WIDE(64)), _INT)


def _nonzero(code: Any, lanes: Any) -> Any:
    flags = code.fcmp_unordered("!=", lanes, lanes.type(None))
    return code.zext(code.bitcast(flags, ir.IntType(LANES)), _INT)


#: Each takes LLVM's builder and the arguments.
INTRINSICS: dict[str, Callable[..., Any]] = {
    "mulmod": _mulmod,
    "mulhigh": _mulhigh,
    "lowest_bit": lambda code, value: code.cttz(value, ir.IntType(1)(1)),
    "nonzero": _nonzero,
    "int": lambda code, value: code.fptosi(value, _INT),
    "float": lambda code, value: code.sitofp(value, ir.DoubleType()),
}
