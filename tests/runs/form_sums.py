"""Run `apply`, and read the sum that it writes."""

import re

import sympy
from support import same


def read_sum(text):
    """Return a FORM sum in sympy. ``p.q`` is the symbol ``p_q``, with the names in order."""
    text = re.sub(r"[\s\\;]", "", re.sub(r"^\*.*", "", text, flags=re.MULTILINE))
    text = re.sub(r"([a-zA-Z]\w*)\.([a-zA-Z]\w*)", lambda m: "_".join(sorted(m.groups())), text)
    names = {name: sympy.Symbol(name) for name in re.findall(r"[a-zA-Z]\w*", text)}
    names |= {name: sympy.Function(name) for name in re.findall(r"([a-zA-Z]\w*)\(", text)}
    names |= {"num": sympy.S, "den": lambda x: 1 / sympy.S(x), "i_": sympy.I}
    names["rat"] = lambda a, b: sympy.S(a) / b
    terms, depth, start = [], 0, 0
    # Python's parser cannot take a long sum at once.
    for k, character in enumerate(text):
        depth += (character == "(") - (character == ")")
        if character in "+-" and not depth and k and text[k - 1] != "^":
            terms, start = [*terms, text[start:k]], k
    return sympy.Add(
        *(sympy.parse_expr(t.replace("^", "**"), names) for t in [*terms, text[start:]])
    )


def applied(cli, topology, expression, *options):
    """Reduce a file, or a text that is saved beside the topology, and return the result."""
    if isinstance(expression, str):
        (topology.parent / "input.txt").write_text(expression)
        expression = topology.parent / "input.txt"
    output = expression.with_name("output.txt")
    result = cli("apply", topology, expression, "-o", output, "--jobs", 1, *options)
    assert result.code == 0, result.err
    return read_sum(output.read_text())


def integrals(value, prefix):
    """List the integrals in a sum whose heads begin so, those with the fewest lines first."""
    found = (f for f in value.atoms(sympy.Function) if f.name.startswith(prefix))
    return sorted(found, key=lambda f: (sum(int(index) > 0 for index in f.args), str(f)))


def vanishes(value):
    """Tell whether a sum is zero, with each function as one more variable."""
    functions = sorted(value.atoms(sympy.Function), key=str)
    return same(value.xreplace({f: sympy.Symbol(f"f{k}") for k, f in enumerate(functions)}), 0)
