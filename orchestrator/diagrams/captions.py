"""What stands below a diagram: its integral, and its numerator in scalar products."""

import re

from ..algebra.polynomial import Monomial
from ..topology.model import index_text
from .legs import Names, is_negative
from .lines import Momentum, NoGraph, read_line, scaled
from .markup import GREY, Label

#: A numerator that takes more characters than this is called by its name.
_LONGEST = 40


def _line_text(names: Names, position: int) -> str:
    """Write a line as a square or as one scalar product where it is one, plus a constant."""
    topology = names.topology

    def side(momentum: Momentum) -> str:
        text = names.text(names.terms(momentum))
        return text if text in names.names else f"({text})"

    try:
        line = read_line(topology, position)
    except NoGraph:
        return topology.linear_text(topology.lines[position]).replace(" ", "")
    if line.direction:
        factor, direction = line.factor, line.direction
        if is_negative(names.terms(direction)[0][0]):
            factor, direction = -factor, scaled(direction, -1)
        product = factor, f"{side(line.momentum)}.{side(direction)}"
        constant = topology.lines[position].get(None, topology.zero)
    else:
        product, constant = (line.factor, f"{side(line.momentum)}^2"), -line.factor * line.mass
    return names.text([product, (constant, "")] if constant else [product])


def _factor_text(names: Names, position: int, power: int) -> str:
    text = _line_text(names, position)
    if len(text) > _LONGEST:
        text = names.topology.line_names[position]
    elif power > 1 or not re.fullmatch(r"(\w+|\([^()]*\))\^2", text):
        text = f"[{text}]" if "(" in text else f"({text})"
    return text if power == 1 else f"{text}^{power}"


def caption(names: Names, integral: Monomial, remark: str, width: float) -> list[tuple[Label, str]]:
    """Return the lines below a diagram, each with its class."""
    topology = names.topology

    def formula(text: str) -> Label:
        return Label.formula(text, [*names.names, *topology.line_names], 14)

    rows: list[str] = []
    for factor in (_factor_text(names, k, power) for k, power in enumerate(integral) if power > 0):
        if rows and formula(f"{rows[-1]}*{factor}").width <= width:
            rows[-1] += f"*{factor}"
        else:
            rows.append(f"\u00d7 {factor}")
    texts = [topology.name + index_text(integral)]
    if Label.plain(texts[0]).width > width:
        texts = [topology.name, index_text(integral)]
    return [
        *((Label.plain(text), "integral") for text in texts),
        *((formula(row), "numerator") for row in rows),
        *([(Label.plain(remark, 11, GREY), "remark")] if remark else []),
    ]
