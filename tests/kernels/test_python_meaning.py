"""Whatever the compiler accepts means what it does in Python. The rest is refused."""

import importlib.util
import math
import random
import textwrap
from itertools import count, product

import numpy as np
import pytest

from orchestrator.kernels import kernel

HEAD = """
from dataclasses import dataclass
from orchestrator.kernels.kernel import Kernel
from orchestrator.kernels.language import Bytes, Ints, Words, lowest_bit

i, HALF, HUGE = 77, 0.5, 2**64

@dataclass
class Pair:
    cells: Ints
    offset: int

@Kernel
def bump(cells: Ints) -> int:
    cells[0] = (cells[0] + 1) % 4
    return cells[0]

@Kernel
def same(a: int) -> int:
    return a

@Kernel
def of_pair(pair: Pair, a: int) -> int:
    return pair.cells[a % len(pair.cells)] + pair.offset

def plain(a):
    return a
"""
ARGUMENTS = "a: int, b: int, cells: Ints"
SMALL = [-7, -1, 0, 1, 3, 6]
SERIAL = count()


@pytest.fixture
def define(tmp_path):
    """Return a kernel with some body, and the same module's function as Python runs it."""

    def load(text):
        path = tmp_path / f"kernel{next(SERIAL)}.py"
        path.write_text(text)
        spec = importlib.util.spec_from_file_location(path.stem, path)
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
        return module

    def both(body, arguments=ARGUMENTS):
        text = f"{HEAD}\n@Kernel\ndef f({arguments}) -> int:\n{textwrap.indent(body, '    ')}\n"
        return load(text).f, load(text.replace("@Kernel\n", "")).f

    return both


def agree(compiled, python):
    for a, b in product(SMALL, SMALL):
        ours, theirs = np.arange(4), list(range(4))
        assert (compiled(a, b, ours), ours.tolist()) == (python(a, b, theirs), theirs)


@pytest.mark.parametrize(
    "body",
    [
        "k = 99\nfor k in range(a, b):\n    cells[1] += k\nreturn k",
        "k = 99\nfor k in range(a, b, -2):\n    if k == 1:\n        break\nreturn k",
        "for k in range(a):\n    k += 2\n    cells[1] += k\nreturn 0",
        "for k in range(a):\n    for k in range(b):\n        a += k\n    a += k\nreturn a",
        "for a in range(a, a + b):\n    b -= 1\nreturn 10 * a + b",
        "for k in range(bump(cells), 2 * bump(cells)):\n    a += k\nreturn a",
        "for cells[2] in range(a):\n    b += cells[2]\nreturn b",
        "if b:\n    return 100 * (a // b) + a % b\nreturn 100 * (a // 4) + a % -4",
        "cells[bump(cells)] += a\nreturn 0",
        "cells[cells[0]] += bump(cells)\nreturn 0",
        "cells[cells[0]] = bump(cells) + 5\nreturn 0",
        "cells[0], cells[cells[0]] = 2, a\nreturn 0",
        "if a and bump(cells) > 1 or bump(cells) == b:\n    return 1\nreturn 0",
        "return 10 * min(a, b) + max(a, b) + len(cells) + lowest_bit(a) + i + True",
        "return int(float(a) * HALF) + (a >> 1) + -(b << 2)",
    ],
)
def test_a_construct_means_what_it_does_in_python(define, body):
    agree(*define(body))


@pytest.mark.parametrize(
    "body",
    [
        "for k in range(a):\n    b += 1\nelse:\n    b = 0\nreturn b",
        "while a > 0:\n    a -= 1\nelse:\n    b = 0\nreturn b",
        "for k in range(a):\n    b += 1\nreturn k",
        "if a:\n    k = 1\nreturn k",
        "b = i\ni = 1\nreturn b",
        "if a:\n    return 1",
        "return",
        "return 1\nreturn 2",
        "for k in range(0, 5, b):\n    a += k\nreturn a",
        "for k in range(0, 5, 0):\n    a += k\nreturn a",
        "for k in cells:\n    a += k\nreturn a",
        "range = 3\nfor k in range(a):\n    a += k\nreturn a",
        "lowest_bit = 3\nreturn lowest_bit(a)",
        "return same(a, b)",
        "return same(a, a=b)",
        "return plain(a)",
        "return a / b",
        "return a**2",
        "return a + 0.5",
        "a = 0.5\nreturn b",
        "return HALF",
        "return HUGE",
        "return 9223372036854775808",
        "return a < b",
        "return a or b",
        "if a < b < 3:\n    return 1\nreturn 0",
        "if a is b:\n    return 1\nreturn 0",
        "if a < 0.5:\n    return 1\nreturn 0",
        "if cells:\n    return 1\nreturn 0",
        "other = cells\nreturn other[0]",
        "cells = cells\nreturn 0",
        "cells[0] = 0.5\nreturn 0",
        "a, b = 1, 2, 3\nreturn a",
        "global i\ni = 3\nreturn i",
    ],
)
def test_any_other_is_refused_with_its_line(define, body):
    with pytest.raises(SyntaxError, match=r"f, line \d+: not allowed in a kernel"):
        define(body)[0](1, 2, np.arange(4))


@pytest.mark.parametrize("arguments", ["a", "a: int = 3", "a: int, *more: int", "a: bool"])
def test_other_kinds_of_argument_are_refused(define, arguments):
    with pytest.raises(SyntaxError):
        define("return 1", arguments)[0](1)


def test_a_call_from_python_loses_nothing(define):
    compiled = define("return a", "a: int")[0]
    with pytest.raises(OverflowError):
        compiled(2**63)
    with pytest.raises(TypeError):
        compiled(1, b=2)


def test_floats_compare_as_in_python(define):
    signs = ["==", "!=", "<", "<=", ">", ">="]
    tests = [*(f"x {sign} y" for sign in signs), "x", "min(x, y) == x", "max(x, y) == x"]
    body = "".join(f"if {test}:\n    bits += {1 << k}\n" for k, test in enumerate(tests))
    compiled, python = define(f"bits = 0\n{body}return bits", "x: float, y: float")
    for x, y in product([0.0, -0.0, 1.5, -math.inf, math.nan], repeat=2):
        assert compiled(x, y) == python(x, y)


def test_a_dataclass_is_passed_on_by_its_fields(define):
    compiled, python = define("return of_pair(pair, a) * pair.offset", "pair: Pair, a: int")
    pair = python.__globals__["Pair"](np.array([5, -6, 7]), 3)
    assert [compiled(pair, a) for a in SMALL] == [python(pair, a) for a in SMALL]


@pytest.mark.parametrize(
    ("body", "error"),
    [
        ("return 1 // (a - 300)", ZeroDivisionError),
        ("return 1 << -a", ValueError),
        ("return 1 >> a", ValueError),
        ("text[0] = a\nreturn 0", OverflowError),
        ("return text[a - 301]", IndexError),
    ],
)
def test_a_checked_kernel_reports_a_broken_duty(define, monkeypatch, body, error):
    monkeypatch.setattr(kernel, "_CHECKED", True)
    with pytest.raises(error, match="in line"):
        define(body, "a: int, text: Bytes")[0](300, np.zeros(1, np.uint8))


def expression(draw, depth=2):
    if not depth:
        return draw.choice(["a", "b", "c", "k", "3", "-2", "bump(cells)", "cells[a % 4]"])
    x, y = expression(draw, depth - 1), expression(draw, draw.randrange(depth))
    forms = ["X + Y", "X - Y", "X * Y", "X // (Y | 1)", "X % (Y | 1)", "X & Y", "X >> (Y & 3)"]
    form = draw.choice([*forms, "min(X, Y)", "max(X, -Y)"])
    return f"({form.replace('X', x).replace('Y', y)})"


def statements(draw, depth, in_loop=False):
    """Each value is cut to a few bits, so that none wraps and every loop is short."""
    lines = []
    for _ in range(draw.randint(1, 3)):
        name, value = draw.choice("abck"), f"{expression(draw)} % 11 - 4"
        test = f"{value} {draw.choice(['<', '>=', '!=', 'and', 'or'])} {expression(draw, 0)}"
        kind = draw.randrange(7 if depth else 3)
        if kind == 0:
            lines.append(f"{name} = {value}")
        elif kind == 1:
            lines.append(f"cells[bump(cells)], {name} = {expression(draw)} % 4, {value}")
        elif kind == 2:
            leave = draw.choice(["break", "continue"]) if in_loop else f"return {name}"
            lines.append(f"if {test}:\n    {leave}")
        elif kind == 3:
            yes, no = (statements(draw, depth - 1, in_loop) for _ in range(2))
            lines.append(f"if {test}:\n{yes}\nelse:\n{no}")
        elif kind == 4:
            body = statements(draw, depth - 1, True)
            lines.append(f"while fuel > 0 and ({test}):\n    fuel -= 1\n{body}")
        else:
            bounds = f"{expression(draw, 0)}, {value}, {draw.choice([1, 2, -1, -3])}"
            lines.append(f"for {name} in range({bounds}):\n{statements(draw, depth - 1, True)}")
    return textwrap.indent("\n".join(lines), "    ")


@pytest.mark.parametrize("seed", range(12))
def test_a_random_kernel_agrees_with_python(define, monkeypatch, seed):
    monkeypatch.setattr(kernel, "_CHECKED", seed % 3 == 0)
    body = textwrap.dedent(statements(random.Random(seed), 2))
    agree(*define(f"c, k, fuel = 1, 2, 9\n{body}\nreturn a + 20 * b + 400 * c + 8000 * k"))
