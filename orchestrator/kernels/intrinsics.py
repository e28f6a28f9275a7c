"""The machine code of the intrinsics that `language` declares."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir

from .language import LANES, PRIME, fma, lowest_bit, mulhigh, mulmod, nonzero, rint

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


def _on_lanes(code: Any, name: str, *arguments: Any) -> Any:
    name, lanes = f"llvm.{name}.v{LANES}f64", arguments[0].type
    if name not in code.module.globals:
        ir.Function(code.module, ir.FunctionType(lanes, [lanes] * len(arguments)), name)
    return code.call(code.module.globals[name], arguments)


#: For each function, the kinds of its arguments, and what emits it from LLVM's builder and those.
INTRINSICS: dict[object, tuple[list[str], Callable[..., Any]]] = {
    mulmod: (["int", "int", "int"], _mulmod),
    mulhigh: (["int", "int"], _mulhigh),
    lowest_bit: (["int"], lambda code, a: code.cttz(a, ir.IntType(1)(0))),
    nonzero: (["Lanes"], _nonzero),
    fma: (["Lanes", "Lanes", "Lanes"], lambda code, *values: _on_lanes(code, "fma", *values)),
    rint: (["Lanes"], lambda code, a: _on_lanes(code, "rint", a)),
    int: (["float"], lambda code, a: code.fptosi(a, _INT)),
    float: (["int"], lambda code, a: code.sitofp(a, ir.DoubleType())),
}
