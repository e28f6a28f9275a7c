"""Translates a kernel's syntax tree to LLVM's intermediate form."""

from __future__ import annotations

import ast
from collections.abc import Callable
from typing import Any, NoReturn, cast

from llvmlite import ir

from . import language
from .language import ARRAYS, FAULTS, LANES, PRIME, KernelSource

_INT, _FLOAT = ir.IntType(64), ir.DoubleType()
_WIDE, _WORD, _BYTE = ir.IntType(128), ir.IntType(32), ir.IntType(8)
_LANES = ir.VectorType(_FLOAT, LANES)
_TYPES = {
    "int": _INT,
    "float": _FLOAT,
    "Lanes": _LANES,
    "Ints": _INT.as_pointer(),
    "Words": _WORD.as_pointer(),
    "Bytes": _BYTE.as_pointer(),
    "Reals": _FLOAT.as_pointer(),
    "LaneArray": _LANES.as_pointer(),
    "None": ir.VoidType(),
}
_INTEGER_OPERATIONS = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.BitAnd: "and_",
    ast.BitOr: "or_",
    ast.LShift: "shl",
    ast.RShift: "ashr",
}
_FLOAT_OPERATIONS = {ast.Add: "fadd", ast.Sub: "fsub", ast.Mult: "fmul", ast.Div: "fdiv"}
_COMPARISONS = dict(
    zip([ast.Eq, ast.NotEq, ast.Lt, ast.LtE, ast.Gt, ast.GtE], ["==", "!=", "<", "<=", ">", ">="])
)


def translated(kernel: KernelSource, name: str, checked: bool) -> Any:
    """Return a module in which the function `name` does what a kernel does.

    An array is passed as its address and its length. A `checked` kernel takes last a place where
    it leaves the line and the kind of a fault, before it returns at once.
    """
    module = ir.Module()
    _Function(module, kernel, name, checked)
    return module


def described(kernel: KernelSource, checked: bool) -> tuple[object, ...]:
    """List all that `translated` learns from a kernel, in a small part of its time.

    Stored machine code is found by this. So whatever `_Function` looks at must be here.
    """
    code = kernel.function.__code__
    meanings: dict[str, object] = {}
    for name in code.co_names:
        value = kernel.outside(name)
        if value is kernel:
            meanings[name] = "itself"
        elif isinstance(value, KernelSource):
            meanings[name] = described(value, checked)
        elif isinstance(value, float):
            meanings[name] = value.hex()
        elif isinstance(value, int):
            meanings[name] = int(value)
        else:
            meanings[name] = getattr(value, "__module__", None), getattr(value, "__name__", None)
    # A checked kernel reports the line of a fault.
    line = code.co_firstlineno if checked else None
    return kernel.text, kernel.arguments, kernel.signature, kernel.inline, line, meanings


class _Function:
    """Emits one function into a module. Every variable is a stack slot until LLVM removes it."""

    def __init__(self, module: Any, kernel: KernelSource, name: str, checked: bool) -> None:
        self.module, self.kernel, self.node = module, kernel, cast(ast.stmt, kernel.tree)
        parameters, result = kernel.signature
        types = []
        for *_, kind in parameters:
            types += [_TYPES[kind], _INT] if kind in ARRAYS else [_TYPES[kind]]
        if checked:
            types.append(_INT.as_pointer())
        self.result = _TYPES[result]
        self.function = ir.Function(module, ir.FunctionType(self.result, types), name)
        #: By dotted names: the numbers that never change; each array's kind, start and length.
        self.numbers: dict[str, Any] = {}
        self.arrays: dict[str, tuple[str, Any, Any]] = {}
        given = iter(self.function.args)
        for argument, fields, kind in parameters:
            if kind in ARRAYS:
                self.arrays[".".join([argument, *fields])] = kind, next(given), next(given)
            else:
                self.numbers[".".join([argument, *fields])] = next(given)
        self.fault = next(given, None)
        self.entry = ir.IRBuilder(self.block())
        self.code = ir.IRBuilder(first := self.block())
        self.slots: dict[str, Any] = {}
        #: The variables that have a value on every path to here; None if no path leads here.
        self.bound: set[str] | None = set()
        #: For each open loop, where `continue` and `break` go.
        self.loops: list[tuple[Any, Any]] = []
        # Compiling takes time for each instruction, so a value that is at hand is not loaded again.
        self.at_hand: dict[tuple[str, Any], Any] = {}
        for argument in [name for name in kernel.arguments if name in kernel.assigned]:
            if argument not in self.numbers:
                self.refuse(f"assigning to {argument}, which is no number")
            self.store(ast.Name(argument), self.numbers.pop(argument))
        self.run(kernel.tree.body)
        if self.bound is not None:
            self.statement(ast.Return(None))
        if not self.code.block.is_terminated:
            self.code.unreachable()
        self.entry.branch(first)

    def refuse(self, what: str) -> NoReturn:
        place = f"{self.kernel.name}, line {self.node.lineno}"
        raise SyntaxError(f"{place}: not allowed in a kernel: {what}")

    def block(self) -> Any:
        return self.function.append_basic_block()

    def jump(self, target: Any, then: Any) -> None:
        if not self.code.block.is_terminated:
            self.code.branch(target)
        self.code.position_at_end(then)

    def run(self, body: list[ast.stmt]) -> None:
        for self.node in body:
            if self.bound is None:
                self.refuse("a statement that is never reached")
            self.statement(self.node)

    def statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Expr(ast.Constant()):
                pass
            case ast.Expr(ast.Call(ast.Name(name), arguments, [])):
                self.call(name, arguments)
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)) if len(targets) == len(values):
                for target, result in zip(targets, [self.value(value) for value in values]):
                    self.store(target, result)
            case ast.Assign([target], value):
                self.store(target, self.value(value))
            case ast.AugAssign(ast.Subscript() as target, operation, value):
                address = self.address(target)
                self.write(address, self.binary(self.read(address), operation, self.value(value)))
            case ast.AugAssign(target, operation, value):
                self.store(target, self.binary(self.value(target), operation, self.value(value)))
            case ast.If(test, body, otherwise):
                self.choice(test, body, otherwise)
            case ast.While(test, body, []):
                self.while_loop(test, body)
            case ast.For(target, ast.Call(ast.Name(name), bounds, []), body, []):
                self.for_loop(target, name, bounds, body)
            case ast.Break() | ast.Continue():
                self.code.branch(self.loops[-1][isinstance(node, ast.Break)])
                self.bound = None
            case ast.Return(None) if self.result == _TYPES["None"]:
                self.code.ret_void()
                self.bound = None
            case ast.Return(ast.expr() as value):
                self.code.ret(self.converted(self.value(value), self.result))
                self.bound = None
            case ast.Return():
                self.refuse("ending without a result")
            case _:
                self.refuse(ast.unparse(node))

    def choice(self, test: ast.expr, body: list[ast.stmt], otherwise: list[ast.stmt]) -> None:
        yes, no, after = self.block(), self.block(), self.block()
        before = self.bound
        self.branch(test, yes, no)
        self.run(body)
        self.jump(after, no)
        in_body, self.bound = self.bound, before
        self.run(otherwise)
        self.jump(after, after)
        if in_body is not None:
            self.bound = in_body if self.bound is None else in_body & self.bound

    def while_loop(self, test: ast.expr, body: list[ast.stmt]) -> None:
        top, inside, after = self.block(), self.block(), self.block()
        before = self.bound
        self.jump(top, top)
        self.branch(test, inside, after)
        self.loop_body(body, top, after)
        self.jump(top, after)
        self.bound = before

    def for_loop(
        self, target: ast.expr, name: str, bounds: list[ast.expr], body: list[ast.stmt]
    ) -> None:
        """A loop counts apart from its variable, which the body may change and may read later."""
        if self.named(name) is not range or not 1 <= len(bounds) <= 3:
            self.refuse("a loop over anything but a range")
        values = [self.converted(self.value(bound), _INT) for bound in bounds]
        start, stop = values[:2] if len(values) > 1 else (_INT(0), values[0])
        step = values[2] if len(values) == 3 else _INT(1)
        if not isinstance(step, ir.Constant) or step.constant == 0:
            self.refuse("a step that is zero, or no constant")
        top, inside, bottom, after = (self.block() for _ in range(4))
        before, outside = self.bound, self.code.block
        self.jump(top, top)
        counter = self.code.phi(_INT)
        goes_on = self.code.icmp_signed("<" if step.constant > 0 else ">", counter, stop)
        self.code.cbranch(goes_on, inside, after)
        self.code.position_at_end(inside)
        self.store(target, counter)
        self.loop_body(body, bottom, after)
        self.jump(bottom, bottom)
        counter.add_incoming(start, outside)
        counter.add_incoming(self.code.add(counter, step), bottom)
        self.jump(top, after)
        self.bound = before

    def loop_body(self, body: list[ast.stmt], again: Any, after: Any) -> None:
        self.loops.append((again, after))
        self.run(body)
        self.loops.pop()

    def branch(self, test: ast.expr, yes: Any, no: Any) -> None:
        """Jump on a condition, and go on emitting in `yes`."""
        match test:
            case ast.BoolOp(operation, [*leading, last]):
                for part in leading:
                    more = self.block()
                    targets = (more, no) if isinstance(operation, ast.And) else (yes, more)
                    self.branch(part, *targets)
                    self.code.position_at_end(more)
                self.branch(last, yes, no)
            case ast.Compare(left, [comparison], [right]) if type(comparison) in _COMPARISONS:
                sign = _COMPARISONS[type(comparison)]
                self.code.cbranch(self.compare(sign, self.value(left), self.value(right)), yes, no)
            case _:
                value = self.value(test)
                self.code.cbranch(self.compare("!=", value, value.type(None)), yes, no)
        self.code.position_at_end(yes)

    def compare(self, sign: str, a: Any, b: Any) -> Any:
        if a.type != b.type or a.type == _LANES:
            self.refuse("comparing anything but two integers or two floats")
        if a.type == _INT:
            return self.code.icmp_signed(sign, a, b)
        # What is not a number is unequal to everything, and is neither less nor more.
        return (self.code.fcmp_unordered if sign == "!=" else self.code.fcmp_ordered)(sign, a, b)

    def require(self, duty: str, a: Any, sign: str, b: Any) -> None:
        """In a checked kernel, report a fault unless a comparison without signs holds."""
        if self.fault is not None:
            fault = self.node.lineno * len(FAULTS) + list(FAULTS).index(duty)
            self.go_on_if(self.code.icmp_unsigned(sign, a, b), _INT(fault))

    def go_on_if(self, condition: Any, fault: Any) -> None:
        good, bad = self.block(), self.block()
        self.code.cbranch(condition, good, bad)
        self.code.position_at_end(bad)
        self.code.store(fault, self.fault)
        self.code.ret_void() if self.result == _TYPES["None"] else self.code.ret(self.result(None))
        self.code.position_at_end(good)

    def array(self, name: str, kind: str | None = None) -> tuple[Any, Any]:
        """Return the start and the length of an array."""
        if name not in self.arrays or kind not in (None, self.arrays[name][0]):
            self.refuse(f"using {name} as {kind or 'an array'}")
        return self.arrays[name][1:]

    def address(self, node: ast.Subscript) -> Any:
        start, length = self.array(_dotted(node.value))
        index = self.converted(self.value(node.slice), _INT)
        self.require("index", index, "<", length)
        return self.code.gep(start, [index])

    def store(self, target: ast.expr, value: Any) -> None:
        if isinstance(target, ast.Subscript):
            self.write(self.address(target), value)
        elif isinstance(target, ast.Name):
            if target.id not in self.slots:
                self.slots[target.id] = self.entry.alloca(value.type)
            self.at_hand[target.id, self.code.block] = self.write(self.slots[target.id], value)
            self.bound = {*(self.bound or ()), target.id}
        else:
            self.refuse(f"assigning to {ast.unparse(target)}")

    def write(self, address: Any, value: Any) -> Any:
        if (kind := address.type.pointee) in (_WORD, _BYTE):
            narrow = self.code.trunc(self.converted(value, _INT), kind)
            if self.fault is not None:
                self.require("store", self.widened(narrow), "==", value)
            return self.code.store(narrow, address)
        self.code.store(value := self.converted(value, kind), address, align=8)
        return value

    def read(self, address: Any) -> Any:
        if address.type.pointee in (_WORD, _BYTE):
            return self.widened(self.code.load(address))
        return self.code.load(address, align=8)

    def widened(self, narrow: Any) -> Any:
        return (self.code.sext if narrow.type == _WORD else self.code.zext)(narrow, _INT)

    def converted(self, value: Any, wanted: Any) -> Any:
        """Insist on a type, but broadcast a float where lanes are wanted."""
        if value.type == wanted:
            return value
        if (value.type, wanted) != (_FLOAT, _LANES):
            self.refuse(f"a value of the type {value.type} in the place of {wanted}")
        first = self.code.insert_element(_LANES(ir.Undefined), value, _INT(0))
        return self.code.shuffle_vector(first, first, ir.VectorType(_WORD, LANES)(None))

    def named(self, name: str) -> Any:
        """Look up a name outside the kernel, unless a variable hides it."""
        if name in self.kernel.assigned or name in self.kernel.arguments:
            return None
        return self.kernel.outside(name)

    def variable(self, name: str) -> Any:
        if name in self.numbers:
            return self.numbers[name]
        if name not in self.kernel.assigned:
            return self.constant(self.named(name), name)
        if name not in (self.bound or ()):
            self.refuse(f"reading {name} where it may have no value")
        if (key := (name, self.code.block)) not in self.at_hand:
            self.at_hand[key] = self.read(self.slots[name])
        return self.at_hand[key]

    def constant(self, number: object, name: str) -> Any:
        if isinstance(number, float):
            return _FLOAT(number)
        if not isinstance(number, int) or not -(2**63) <= number < 2**63:
            self.refuse(f"{name}, which is no number of 64 bits")
        return _INT(int(number))

    def value(self, node: ast.expr) -> Any:
        match node:
            case ast.Name() | ast.Attribute():
                return self.variable(_dotted(node))
            case ast.Subscript():
                return self.read(self.address(node))
            case ast.BinOp(left, operation, right):
                return self.binary(self.value(left), operation, self.value(right))
            case ast.Constant(number):
                return self.constant(number, repr(number))
            case ast.UnaryOp(ast.USub(), ast.Constant(int() as number)):
                return self.constant(-number, repr(-number))
            case ast.UnaryOp(ast.USub(), operand):
                inner = self.value(operand)
                return self.code.neg(inner) if inner.type == _INT else self.code.fneg(inner)
            case ast.Call(ast.Name(name), arguments, []):
                if (result := self.call(name, arguments)).type != _TYPES["None"]:
                    return result
        return self.refuse(ast.unparse(node))

    def binary(self, a: Any, operation: ast.operator, b: Any) -> Any:
        kind = _LANES if b.type == _LANES else a.type
        a, b = self.converted(a, kind), self.converted(b, kind)
        if kind == _INT and isinstance(operation, ast.FloorDiv | ast.Mod):
            return self.floor_division(a, b)[isinstance(operation, ast.Mod)]
        table = _INTEGER_OPERATIONS if kind == _INT else _FLOAT_OPERATIONS
        if type(operation) not in table:
            self.refuse(f"the operation {type(operation).__name__} on the type {kind}")
        if isinstance(operation, ast.LShift | ast.RShift):
            self.require("shift", b, "<", _INT(64))
        return getattr(self.code, table[type(operation)])(a, b)

    def floor_division(self, a: Any, b: Any) -> tuple[Any, Any]:
        """The processor rounds towards zero, which leaves a remainder with the sign of a, not b."""
        self.require("divisor", b, "!=", _INT(0))
        code = self.code
        quotient, rest = code.sdiv(a, b), code.srem(a, b)
        signs_differ = code.ashr(code.xor(rest, b), _INT(63))
        step = code.select(code.icmp_signed("==", rest, _INT(0)), _INT(0), signs_differ)
        return code.add(quotient, step), code.add(rest, code.and_(step, b))

    def call(self, name: str, nodes: list[ast.expr]) -> Any:
        function = self.named(name)
        if isinstance(function, KernelSource) and len(nodes) == len(function.arguments):
            return self.call_kernel(function, dict(zip(function.arguments, nodes)))
        if function is len and len(nodes) == 1:
            return self.array(_dotted(nodes[0]))[1]
        if function is language.prefetch and len(nodes) == 2:
            start, index = self.array(_dotted(nodes[0]), "LaneArray")[0], self.value(nodes[1])
            return _prefetch(self.code, self.code.gep(start, [self.converted(index, _INT)]))
        values = [self.value(node) for node in nodes]
        if function in (min, max) and len(values) == 2:
            a, b = values
            return self.code.select(self.compare("<" if function is min else ">", b, a), b, a)
        if function not in _INTRINSICS or len(_INTRINSICS[function][0]) != len(values):
            self.refuse(f"calling {name} with {len(values)} arguments")
        kinds, emit = _INTRINSICS[function]
        return emit(self.code, *(self.converted(v, _TYPES[kind]) for v, kind in zip(values, kinds)))

    def call_kernel(self, kernel: KernelSource, nodes: dict[str, ast.expr]) -> Any:
        values: list[Any] = []
        for argument, fields, kind in kernel.signature[0]:
            node = nodes[argument]
            if kind in ARRAYS:
                values += self.array(".".join([_dotted(node), *fields]), kind)
            elif fields:
                field = self.variable(".".join([_dotted(node), *fields]))
                values.append(self.converted(field, _TYPES[kind]))
            else:
                values.append(self.converted(self.value(node), _TYPES[kind]))
        name, checked = f"{kernel.name}.at.{id(kernel)}", self.fault is not None
        if name not in self.module.globals:
            helper = _Function(self.module, kernel, name, checked).function
            helper.linkage = "internal"
            helper.attributes.add("alwaysinline" if kernel.inline else "noinline")
        if not checked:
            return self.code.call(self.module.globals[name], values)
        result = self.code.call(self.module.globals[name], [*values, self.fault])
        fault = self.code.load(self.fault)
        self.go_on_if(self.code.icmp_signed("==", fault, _INT(0)), fault)
        return result


def _dotted(node: ast.expr) -> str:
    """Return the text of an expression, quickly if it is a name or a field."""
    if isinstance(node, ast.Attribute):
        return f"{_dotted(node.value)}.{node.attr}"
    return node.id if isinstance(node, ast.Name) else ast.unparse(node)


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


def _fma(code: Any, *values: Any) -> Any:
    declared = ir.FunctionType(_LANES, [_LANES] * 3)
    return code.call(code.module.declare_intrinsic(f"llvm.fma.v{LANES}f64", (), declared), values)


def _prefetch(code: Any, lanes: Any) -> Any:
    """Ask for each cache line of 64 bytes: for reading, for all levels of the cache, as data."""
    start = code.bitcast(lanes, _BYTE.as_pointer())
    declared = ir.FunctionType(_TYPES["None"], [start.type, _WORD, _WORD, _WORD])
    function = code.module.declare_intrinsic("llvm.prefetch.p0", (), declared)
    for offset in range(0, 8 * LANES, 64):
        call = code.call(function, [code.gep(start, [_INT(offset)]), _WORD(0), _WORD(3), _WORD(1)])
    return call


#: For each function, the kinds of its arguments, and what emits it from LLVM's builder and those.
_INTRINSICS: dict[object, tuple[list[str], Callable[..., Any]]] = {
    language.mulmod: (["int", "int", "int"], _mulmod),
    language.mulhigh: (["int", "int"], _mulhigh),
    language.lowest_bit: (["int"], lambda code, a: code.cttz(a, ir.IntType(1)(0))),
    language.nonzero: (["Lanes"], _nonzero),
    language.fma: (["Lanes", "Lanes", "Lanes"], _fma),
    int: (["float"], lambda code, a: code.fptosi(a, _INT)),
    float: (["int"], lambda code, a: code.sitofp(a, _FLOAT)),
}
