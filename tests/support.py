"""What several test files share. Values are compared through sympy, never as text."""

import json
import os
import random
import re
import subprocess
import sys
import time
from pathlib import Path

import psutil
import sympy
import yaml

from orchestrator.form.session import form_command

ROOT = Path(__file__).parent.parent
DATA = Path(__file__).parent / "data"
COMMAND = [sys.executable, "-m", "orchestrator"]
PAPER = json.loads((DATA / "paper.json").read_text())["formulas"]
FUNCTIONS = {
    "gamma",
    "RisingFactorial",
    "factorial",
    "binomial",
    "hyper",
    "Sum",
    "appellf1",
    "sqrt",
}
eps, chi, s12, n = sympy.symbols("eps chi s12 n")


def formula(text):
    """Read a formula of the tests' own data, or one that the product wrote."""
    names = {name: sympy.Symbol(name) for name in set(re.findall(r"[A-Za-z]\w*", text)) - FUNCTIONS}
    names |= {"W": sympy.Function("W"), "num": lambda x: x, "den": lambda x: 1 / sympy.S(x)}
    return sympy.parse_expr(text.replace("^", "**"), names)


def paper(name):
    return formula(PAPER[name]["value"])


def same(left, right):
    """Tell whether two rational functions are equal, at two exact random points."""
    difference = sympy.S(left) - sympy.S(right)
    return all(difference.xreplace(point(difference.free_symbols, seed)) == 0 for seed in (1, 2))


def point(symbols, seed=1):
    """Give each symbol a rational value that depends only on its name; n gets an integer."""

    def value(name):
        generator = random.Random(f"{name} {seed}")
        return (
            generator.randrange(5, 12)
            if name == "n"
            else sympy.Rational(generator.randrange(10**5), 100003)
        )

    return {symbol: sympy.S(value(symbol.name)) for symbol in symbols}


def proportional(left, right, variables):
    """Tell whether two expressions that are linear in `variables` differ only by a factor."""
    a, b = ([sympy.diff(side, v) for v in variables] for side in (left, right))
    return any(a) and any(b) and all(same(x * v, y * u) for x, y in zip(a, b) for u, v in zip(a, b))


def same_terms(left, right):
    return all(same(left.get(key, 0), right.get(key, 0)) for key in {*left, *right})


def combine(pairs):
    """Add up sums of masters, each given with its factor."""
    total = {}
    for factor, terms in pairs:
        for master, value in terms.items():
            total[master] = total.get(master, 0) + factor * value
    return total


def evaluate(coefficient, power, values):
    """Evaluate a closed form as the documentation says, to 40 digits."""
    return sympy.N(coefficient.subs(values).subs(n, power).doit(), 40)


def close(left, right):
    return abs(left - right) <= 1e-30 * (1 + abs(right))


def topology_file(folder, name, **changes):
    """Copy a bundled topology without its vectors and shorthands, and with some keys changed."""
    data = yaml.safe_load((ROOT / "topologies" / f"{name}.yaml").read_text())
    data = {key: value for key, value in data.items() if key not in ("vectors", "shorthands")}
    path = folder / f"{name}.yaml"
    path.write_text(yaml.safe_dump(data | changes, sort_keys=False))
    return path


def run_form(folder, program):
    """Run a program in the real FORM, and return the finished process."""
    (folder / "test.frm").write_text(program)
    return subprocess.run(
        [*form_command(), "-q", "test.frm"], cwd=folder, capture_output=True, text=True
    )


def form_result(folder, program):
    """Run a program that prints one expression F, and return that without its layout."""
    process = run_form(folder, program)
    assert process.returncode == 0, process.stdout
    return re.sub(r"[\s\\]", "", process.stdout.rpartition("F =")[2].partition(";")[0])


def by_master(text, head):
    """Read a FORM sum as the coefficient of each integral, and of None for the rest."""
    found = {}

    def name(match):
        return found.setdefault(tuple(map(int, match[1].split(","))), f"master{len(found)}")

    value = formula(re.sub(rf"{head}\(([-0-9,]+)\)", name, " ".join(text.split())))
    terms = {indices: value.diff(sympy.Symbol(symbol)) for indices, symbol in found.items()}
    return terms | {None: value.xreplace({sympy.Symbol(symbol): 0 for symbol in found.values()})}


def chosen_seeds(variable, everyday):
    """Read seeds from the environment: ``500``, ``20@300`` (from 300 on) or ``1@7,1@295``."""
    chosen = []
    for part in filter(None, os.environ.get(variable, "").split(",")):
        count, _, first = part.partition("@")
        chosen += range(int(first or 0), int(first or 0) + int(count))
    return chosen or everyday


def wait_for(condition, seconds=60):
    """Return the first true value of a condition; the time limit only guards against a hang."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the awaited event did not happen"
        time.sleep(0.01)
    return value


def processes_in(folder):
    """List the live processes that work in a folder or below it, as FORM and its host do."""
    every = psutil.process_iter(["cwd", "name"])
    return [process for process in every if (process.info["cwd"] or "").startswith(str(folder))]


def refused(result, *fragments):
    assert (result.code, result.out) == (2, ""), result
    assert all(fragment in result.err for fragment in fragments), result.err
    return True
