"""Translates a kernel's syntax tree to LLVM's intermediate form, and that to machine code."""

from __future__ import annotations

import ast
from collections.abc import Sequence
from functools import cache
from itertools import count
from typing import Any

from llvmlite import binding, ir

from .intrinsics import INTRINSICS
from .language import ARRAYS, LANES, Source

_INT, _FLOAT = ir.IntType(64), ir.DoubleType()
_WORD, _BYTE = ir.IntType(32), ir.IntType(8)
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
    ast.FloorDiv: "sdiv",
    ast.Mod: "srem",
    ast.BitAnd: "and_",
    ast.BitOr: "or_",
    ast.LShift: "shl",
    ast.RShift: "ashr",
}
_FLOAT_OPERATIONS = {ast.Add: "fadd", ast.Sub: "fsub", ast.Mult: "fmul", ast.Div: "fdiv"}
_COMPARISONS = {
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
}
_SERIAL = count()


@cache
def _compiler() -> tuple[Any, Any]:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    target = binding.Target.from_default_triple()
    machine = target.create_target_machine(binding.get_host_cpu_name(), features, opt=1, jit=True)
    return machine, binding.create_mcjit_compiler(binding.parse_assembly(""), machine)


def machine_code(kernels: Sequence[Source], checked: bool = False) -> list[int]:
    """Compile kernels for this processor and return their addresses.

    A `checked` kernel also takes the length of each array, and then a place where it leaves the
    line of a wrong index before it returns at once.
    """
    machine, engine = _compiler()
    module = ir.Module()
    module.triple = binding.get_process_triple()
    names = [f"{kernel.tree.name}.{next(_SERIAL)}" for kernel in kernels]
    for kernel, name in zip(kernels, names):
        _Function(module, kernel, name, checked)
    parsed = binding.parse_assembly(str(module))
    if checked:
        parsed.verify()
    # These few passes give nearly the speed of the whole pipeline in a fraction of its time.
    passes = binding.create_new_module_pass_manager()
    passes.add_always_inliner_pass()
    passes.add_sroa_pass()
    passes.add_simplify_cfg_pass()
    passes.add_global_dead_code_eliminate_pass()
    passes.run(parsed, binding.create_pass_builder(machine, binding.PipelineTuningOptions()))
    engine.add_module(parsed)
    engine.finalize_object()
    return [int(engine.get_function_address(name)) for name in names]


class _Function:
    """Emits one function into a module. Every variable is a stack slot until LLVM removes it."""

    def __init__(self, module: Any, kernel: Source, name: str, checked: bool) -> None:
        self.module, self.globals = module, kernel.function.__globals__
        *arguments, result = (_TYPES[kind] for kind in kernel.types)
        names = [argument.arg for argument in kernel.tree.args.args]
        arrays = [name for name, kind in zip(names, kernel.types) if kind in ARRAYS and checked]
        arguments += [*[_INT] * len(arrays), *[_INT.as_pointer()] * checked]
        self.function = ir.Function(module, ir.FunctionType(result, arguments), name)
        self.lengths = dict(zip(arrays, self.function.args[len(names) :]))
        self.fault = self.function.args[-1] if checked else None
        self.entry = ir.IRBuilder(self.function.append_basic_block())
        first = self.block()
        self.code = ir.IRBuilder(first)
        self.slots: dict[str, Any] = {}
        self.loops: list[tuple[Any, Any]] = []
        # Compiling takes time for each instruction, so a value that is at hand is not loaded again.
        self.at_hand: dict[tuple[str, Any], Any] = {}
        self.unchanged = dict(zip(names, self.function.args))
        for argument in [name for name in names if name in kernel.assigned]:
            self.store(ast.Name(argument), self.unchanged.pop(argument))
        self.run(kernel.tree.body)
        if not self.code.block.is_terminated:
            self.code.ret_void() if kernel.types[-1] == "None" else self.code.unreachable()
        self.entry.branch(first)

    def block(self) -> Any:
        return self.function.append_basic_block()

    def jump(self, target: Any, then: Any) -> None:
        if not self.code.block.is_terminated:
            self.code.branch(target)
        self.code.position_at_end(then)

    def run(self, body: list[ast.stmt]) -> None:
        for statement in body:
            self.statement(statement)

    def statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Expr(ast.Constant()):
                pass
            case ast.Expr(value):
                self.value(value)
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)):
                for target, result in zip(targets, [self.value(v) for v in values], strict=True):
                    self.store(target, result)
            case ast.Assign([target], value):
                self.store(target, self.value(value))
            case ast.AugAssign(target, operation, value):
                self.store(target, self.value(ast.BinOp(target, operation, value)))
            case ast.If(test, body, otherwise):
                yes, no, after = self.block(), self.block(), self.block()
                self.branch(test, yes, no)
                self.run(body)
                self.jump(after, no)
                self.run(otherwise)
                self.jump(after, after)
            case ast.While(test, body):
                self.loop(test, body, [])
            case ast.For(target, ast.Call(ast.Name("range"), bounds), body):
                self.counted_loop(target, bounds, body)
            case ast.Break() | ast.Continue():
                self.code.branch(self.loops[-1][isinstance(node, ast.Break)])
            case ast.Return(value):
                self.code.ret(self.value(value)) if value else self.code.ret_void()
            case _:
                raise SyntaxError(f"not allowed in a kernel: {ast.unparse(node)}")

    def counted_loop(self, target: ast.expr, bounds: list[ast.expr], body: list[ast.stmt]) -> None:
        start, stop = (ast.Constant(0), bounds[0]) if len(bounds) == 1 else bounds[:2]
        step = ast.literal_eval(bounds[2]) if len(bounds) == 3 else 1
        end = ast.Name(f"end.{len(self.loops)}")
        self.store(end, self.value(stop))
        self.store(target, self.value(start))
        test = ast.Compare(target, [ast.Lt() if step > 0 else ast.Gt()], [end])
        advance = ast.BinOp(target, ast.Add(), ast.Constant(step))
        self.loop(test, body, [ast.Assign([target], advance)])

    def loop(self, test: ast.expr, body: list[ast.stmt], advance: list[ast.stmt]) -> None:
        top, inside, bottom, after = (self.block() for _ in range(4))
        self.jump(top, top)
        self.branch(test, inside, after)
        self.loops.append((bottom, after))
        self.run(body)
        self.loops.pop()
        self.jump(bottom, bottom)
        self.run(advance)
        self.jump(top, after)

    def branch(self, test: ast.expr, yes: Any, no: Any) -> None:
        """Jump on a condition, and go on emitting in `yes`."""
        match test:
            case ast.BoolOp(operation, [*leading, last]):
                for part in leading:
                    more = self.block()
                    self.branch(
                        part, *((more, no) if isinstance(operation, ast.And) else (yes, more))
                    )
                    self.code.position_at_end(more)
                self.branch(last, yes, no)
            case ast.Compare(left, [comparison], [right]):
                sign = _COMPARISONS[type(comparison)]
                a, b = self.value(left), self.value(right)
                compare = self.code.icmp_signed if a.type == _INT else self.code.fcmp_ordered
                self.code.cbranch(compare(sign, a, b), yes, no)
            case _:
                self.branch(ast.Compare(test, [ast.NotEq()], [ast.Constant(0)]), yes, no)
        self.code.position_at_end(yes)

    def give_up_if(self, condition: Any, line: Any) -> None:
        with self.code.if_then(condition, likely=False):
            self.code.store(line, self.fault)
            result = self.function.function_type.return_type
            self.code.ret_void() if result == _TYPES["None"] else self.code.ret(result(None))

    def address(self, node: ast.expr) -> Any:
        if isinstance(node, ast.Subscript):
            index = self.value(node.slice)
            if self.fault is not None:
                length = self.lengths[ast.unparse(node.value)]
                self.give_up_if(self.code.icmp_unsigned(">=", index, length), _INT(node.lineno))
            return self.code.gep(self.value(node.value), [index])
        assert isinstance(node, ast.Name)
        return self.slots[node.id]

    def store(self, target: ast.expr, value: Any) -> None:
        if isinstance(target, ast.Name) and target.id not in self.slots:
            self.slots[target.id] = self.entry.alloca(value.type)
        address = self.address(target)
        if (kind := address.type.pointee) in (_WORD, _BYTE):
            self.code.store(self.code.trunc(value, kind), address)
        else:
            self.code.store(value := self.widen(value, kind), address, align=8)
        if isinstance(target, ast.Name):
            self.at_hand[target.id, self.code.block] = value

    def variable(self, node: ast.Name) -> Any:
        if node.id in self.unchanged:
            return self.unchanged[node.id]
        if node.id not in self.slots:
            return _INT(self.globals[node.id])
        if (key := (node.id, self.code.block)) not in self.at_hand:
            self.at_hand[key] = self.load(node)
        return self.at_hand[key]

    def load(self, node: ast.expr) -> Any:
        address = self.address(node)
        if (kind := address.type.pointee) in (_WORD, _BYTE):
            extend = self.code.sext if kind == _WORD else self.code.zext
            return extend(self.code.load(address), _INT)
        return self.code.load(address, align=8)

    def widen(self, value: Any, wanted: Any) -> Any:
        """Broadcast a float where lanes are wanted."""
        if (value.type, wanted) != (_FLOAT, _LANES):
            return value
        first = self.code.insert_element(_LANES(ir.Undefined), value, _INT(0))
        return self.code.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

    def value(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(number):
                return _FLOAT(number) if isinstance(number, float) else _INT(number)
            case ast.Name():
                return self.variable(node)
            case ast.Subscript():
                return self.load(node)
            case ast.UnaryOp(ast.USub(), operand):
                inner = self.value(operand)
                return self.code.neg(inner) if inner.type == _INT else self.code.fneg(inner)
            case ast.BinOp(left, operation, right):
                a, b = self.value(left), self.value(right)
                table = _INTEGER_OPERATIONS if a.type == _INT else _FLOAT_OPERATIONS
                emit = getattr(self.code, table[type(operation)])
                return emit(self.widen(a, b.type), self.widen(b, a.type))
            case ast.Call(ast.Name(name), arguments):
                return self.call(name, arguments)
        raise SyntaxError(f"not allowed in a kernel: {ast.unparse(node)}")

    def call(self, name: str, nodes: list[ast.expr]) -> Any:
        arguments = [self.value(node) for node in nodes]
        if name in INTRINSICS:
            return INTRINSICS[name](self.code, *arguments)
        if name in ("fma", "rint"):
            name = f"llvm.{name}.v{LANES}f64"
            if name not in self.module.globals:
                ir.Function(self.module, ir.FunctionType(_LANES, [_LANES] * len(arguments)), name)
            return self.call_function(name, arguments)
        kernel, checked = self.globals[name], self.fault is not None
        if (name := f"{kernel.function.__module__}.{name}") not in self.module.globals:
            helper = _Function(self.module, kernel, name, checked).function
            helper.linkage = "internal"
            helper.attributes.add("alwaysinline" if kernel.inline else "noinline")
        if not checked:
            return self.call_function(name, arguments)
        arrays = [ast.unparse(node) for node, kind in zip(nodes, kernel.types) if kind in ARRAYS]
        result = self.call_function(name, [*arguments, *map(self.lengths.get, arrays), self.fault])
        line = self.code.load(self.fault)
        self.give_up_if(self.code.icmp_signed("!=", line, _INT(0)), line)
        return result

    def call_function(self, name: str, arguments: list[Any]) -> Any:
        callee = self.module.globals[name]
        return self.code.call(
            callee, [self.widen(v, a.type) for v, a in zip(arguments, callee.args)]
        )
